//! Looking across the scales, and painting.

use super::*;
use crate::gui::widgets::short;
use crate::view::{Field, Metric};

#[test]
fn a_click_on_an_arrow_shows_the_enzyme_and_the_speed_behind_it() {
    let mut window = Window::new(small());
    window.click_at(window.at([5.5, 4.0]));
    let near = window.snapshot().front.iter().filter(|point| point.position[0] > 5.45);
    let texts =
        near.map(|point| format!("= 153 × {}² = {}", short(point.source), short(point.speed)));
    assert!(texts.into_iter().any(|text| window.shows(&text)));
    assert!(window.shows("Plot of m(z, τ)") && window.shows("Plot of speed against length"));
    assert_eq!(window.frame().scene.front.order.len(), window.snapshot().front.len());
}

#[test]
fn a_probe_has_its_whole_past_and_a_line_has_a_profile() {
    let mut window = Window::new(small());
    window.play_to_the_end();
    window.click("Inspect");
    window.click_at(window.at([4.0, 4.5]));
    let read = |window: &Window| {
        let records = window.frame().branch().curve.iter();
        records.filter_map(|(_, record)| Some(record.probes.first()?[0].1)).collect::<Vec<_>>()
    };
    window.wait_until(|window| read(window).len() == 11);
    let [x, y, _] = window.frame().probes[0];
    let now = Field::named("c").of(window.snapshot()).at([x, y]);
    assert!((read(&window)[0] - 2.0 / 3.0).abs() < 0.02 && (read(&window)[10] - now).abs() < 1e-12);

    assert!(!window.shows("Plot of densities against distance"));
    window.drag(window.at([1.0, 1.0]), window.at([7.0, 6.0]));
    assert!(window.shows("Plot of densities against distance") && window.frame().probes.len() == 1);
    window.click_at(window.at([4.0, 4.5]));
    assert!(window.frame().probes.is_empty());
}

#[test]
fn each_brush_does_what_it_says_and_is_undone() {
    let mut window = Window::new(small());
    window.click("Paint");
    window.click("Step");
    let before = window.snapshot().clone();
    let strokes = [
        ("Seed tumour", 7.0, Field::named("c"), 0.5),
        ("Cut out", 4.0, Field::named("c"), 0.0),
        ("Lay matrix", 1.0, Field::named("v"), 1.0),
        ("Clear matrix", 2.0, Field::named("v"), 0.0),
    ];
    for (brush, y, field, expected) in strokes {
        window.click(brush);
        window.drag(window.at([3.0, y]), window.at([5.0, y]));
        let value = field.of(window.snapshot()).at([4.5, y]);
        assert!((value - expected).abs() < 1e-6, "{brush} left {value}");
    }
    let painted = window.snapshot().clone();
    strokes.iter().for_each(|_| window.click("Undo"));
    assert!(*window.snapshot() == before && !window.frame().can_undo);
    strokes.iter().for_each(|_| window.click("Redo"));
    assert!(*window.snapshot() == painted);
}

#[test]
fn undoing_a_stroke_later_recomputes_the_present_without_it() {
    let mut unpainted = Window::new(small());
    unpainted.play_to_the_end();
    let mut window = Window::new(small());
    window.click("Paint");
    window.click_at(window.at([1.0, 7.0]));
    window.play_to_the_end();
    assert_eq!(window.metrics().islands, 2);
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(window.snapshot() == unpainted.snapshot());
}

#[test]
fn the_initial_formulas_are_checked_as_they_are_typed() {
    let mut window = Window::new(small());
    window.menu("Edit", "Initial state…");
    window.write("Matrix formula", "sqrt(4 - x)");
    assert!(
        window.shows("gives NaN")
            && window.widget("Start a branch from this").accesskit_node().is_disabled()
    );
    window.write("Matrix formula", "x / 8");
    window.write("Tumour formula", "1 - sqrt((x-2)^2 + (y-5)^2)");
    assert!(window.shows("Matrix v: preview") && window.frame().branches.len() == 1);
    window.click("Start a branch from this");
    assert!((window.metrics().area / std::f64::consts::PI - 1.0).abs() < 0.02);
    assert!((Field::named("v").of(window.snapshot()).at([6.0, 1.0]) - 0.75).abs() < 1e-12);
}

#[test]
fn any_metric_can_take_the_place_of_a_chart() {
    let mut window = Window::new(small());
    window.harness.get_by_label_contains("mean  max").click();
    window.settle();
    assert!(Metric::measures(&small()).iter().all(|metric| window.shows(metric.label)));
    window.widget("Perimeter").scroll_to_me();
    window.click("Perimeter");
    assert!(window.shows("Plot of perimeter") && !window.shows("Plot of front speed"));
}

#[test]
fn the_tools_work_on_a_mirror_image_too() {
    let text = "domain = { size = [4, 4], cells = 32, mirror = ['x', 'y'] }\ntime.end = 1
        initial = { tumour = '2 - hypot(x, y)', c = '0.2 * x' }";
    let mut window = Window::new(Scenario::from_toml(text).unwrap());
    assert_eq!(
        (window.snapshot().grid.size(), window.frame().scene.front.lines.len()),
        ([8.0; 2], 1)
    );
    // The picture's point (3, 4.5) is the model's (−1, 0.5).
    window.click("Inspect");
    window.click_at(window.at([3.0, 4.5]));
    let read = |window: &Window| {
        let (_, record) = window.frame().branch().curve.iter().next()?;
        Some(record.probes.first()?[0].1)
    };
    window.wait_until(|window| read(window).is_some());
    assert!((read(&window).unwrap() - 0.2).abs() < 0.01);

    window.click("Paint");
    window.click_at(window.at([1.5, 1.5]));
    window.wait_until(|window| window.metrics().islands == 5);
}
