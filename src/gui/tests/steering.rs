//! Sliders, the clock, the view, and what the window says when something is wrong.

use oncofront_core::scenario::{Extension, PARAMETERS};

use super::*;
use crate::gui::verb::{Verb, menus};
use crate::session::live::Command;
use crate::view::{ColourMap, Field, ViewRegion};

#[test]
fn dragging_c_vel_changes_the_speeds_at_once_while_paused() {
    let mut window = Window::new(small());
    let before = window.snapshot().clone();
    window.drag_slider("Front speed factor slider", 0.96);
    let after = window.snapshot();
    let ratio = after.parameters.c_vel / before.parameters.c_vel;
    assert!(after.step == 0 && (7.0..9.0).contains(&ratio) && !after.front.is_empty());
    for (old, new) in before.front.iter().zip(&after.front) {
        assert!((new.speed / old.speed / ratio - 1.0).abs() < 1e-12);
    }
    window.click("Reset Front speed factor");
    assert_eq!(window.snapshot().front, before.front);
}

#[test]
fn dragging_mu1_changes_the_mass() {
    let masses = [0.0, 1.0].map(|share| {
        let mut window = Window::new(small());
        let start = window.metrics().cancer_mass;
        window.drag_slider("Proliferation slider", share);
        window.play_to_the_end();
        window.metrics().cancer_mass / start
    });
    assert!((masses[0] - 1.0).abs() < 1e-5 && masses[1] > 1.2, "{masses:?}");
}

#[test]
fn every_number_of_the_model_has_a_slider_that_reaches_both_ends() {
    let mut window = Window::new(small());
    for row in PARAMETERS.iter().filter(|row| row.key.starts_with("model.")) {
        let oncofront_core::scenario::ParameterKind::Real(scale) = row.kind else { continue };
        for (share, end) in [0.0, 1.0].into_iter().zip(scale.slider()) {
            window.click_at(window.along(&format!("{} slider", row.label), share));
            assert_eq!(row.number(&window.frame().scene.scenario), Some(end), "{}", row.key);
        }
    }
}

#[test]
fn pause_stops_time_and_step_advances_by_exactly_one() {
    let mut scenario = small();
    scenario.time.end = 1e4;
    let mut window = Window::new(scenario);
    window.click("Playback speed");
    window.click("20 steps/s");
    window.click("Play");
    window.wait_until(|window| window.snapshot().step >= 2);
    window.click("Pause");
    let paused = window.snapshot().step;
    std::thread::sleep(Duration::from_millis(200));
    window.settle();
    assert_eq!(window.snapshot().step, paused);
    window.click("Step");
    assert_eq!(window.snapshot().step, paused + 1);
    window.press(Modifiers::NONE, Key::Period);
    assert_eq!(window.snapshot().step, paused + 2);
    window.press(Modifiers::NONE, Key::Comma);
    assert_eq!(window.snapshot().step, paused + 1);
    // Nothing asks for another frame, so a paused window sleeps.
    window.harness.remove_cursor();
    window.harness.run();
}

#[test]
fn at_the_end_it_offers_to_go_on_and_restart_keeps_the_values() {
    let mut scenario = small();
    scenario.model.eta = 0.0;
    let mut window = Window::new(scenario);
    window.play_to_the_end();
    assert!(window.metrics().t == 1.0 && window.shows("The end time is reached"));
    window.click("Go on");
    window.wait_until(|window| window.frame().is_at_end());
    assert_eq!(window.metrics().t, 1.5);
    window.click("As published");
    window.click("Restart");
    window.wait_until(|window| window.frame().is_at_end());
    let branch = window.frame().branch();
    assert!(
        branch.scenario.numerics.extension == Extension::Nodal && branch.scenario.events.is_empty()
    );
    window.menu("View", "Solver's details");
    assert!(window.metrics().mass_defect > 1e-3 && window.shows("Plot of mass balance"));
}

#[test]
fn a_typed_value_may_have_a_decimal_comma_and_a_bad_one_is_explained() {
    let mut window = Window::new(small());
    window.enter("Proliferation value", "0,75");
    assert_eq!(window.snapshot().parameters.mu1, 0.75);
    for (text, message) in [("-1", "Proliferation: -1 is out of range"), ("1,500", "is ambiguous")]
    {
        window.enter("Proliferation value", text);
        assert!(window.shows(message) && window.snapshot().parameters.mu1 == 0.75, "{text}");
    }
    window.write("Proliferation value", "2 sr");
    window.press(Modifiers::NONE, Key::Escape);
    assert!(window.snapshot().parameters.mu1 == 0.75 && !window.frame().playing);
    window.click("f(v)");
    window.enter("Law formula", "v^2");
    assert_eq!(
        oncofront_core::scenario::parameter("model.mu1_law")
            .unwrap()
            .text(&window.frame().scene.scenario),
        "v^2"
    );
}

#[test]
fn a_new_resolution_starts_a_branch_with_the_values_set() {
    let mut window = Window::new(small());
    window.enter("Haptotaxis value", "0.01");
    window.enter("End time value", "0.3");
    window.click("Resolution");
    window.click("64 cells");
    window.play_to_the_end();
    let snapshot = window.snapshot();
    assert_eq!((snapshot.grid.nx, snapshot.parameters.eta, snapshot.step), (64, 0.01, 3));
}

#[test]
fn a_preset_plays_from_its_menu() {
    let mut window = Window::new(small());
    window.click("Playback speed");
    window.click("1 step/s");
    window.click("Preset: first");
    let preset = &oncofront_core::scenario::PRESETS[1];
    assert!(window.shows(&preset.about().caption));
    window.click(&preset.about().title);
    let branch = window.frame().branch();
    assert!(*branch.scenario == Scenario::preset(preset.name).unwrap() && window.frame().playing);
    assert!(window.shows("Preset: The paper, with the matrix law"));
    window.enter("Haptotaxis value", "0.01");
    assert!(window.shows("Preset: The paper, with the matrix law (edited)"));
}

#[test]
fn the_switch_beside_the_presets_goes_to_the_papers_method_and_back() {
    let mut window = Window::new(Scenario::preset("conservative").unwrap());
    window.click("Step");
    window.click("As published");
    assert!(window.shows("Preset: The paper's experiment") && window.snapshot().step == 1);
    assert!(*window.frame().branch().scenario == Scenario::default());
    window.click("Conserving mass");
    assert!(window.shows("Preset: The paper, conserving mass") && window.snapshot().step == 1);
    assert!(window.frame().branches.len() == 2 && window.frame().unsaved.is_none());
}

#[test]
fn times_are_typed_in_the_unit_of_the_timeline() {
    let mut scenario = small();
    scenario.set("units.time", "0.5 days").unwrap();
    let mut window = Window::new(scenario);
    assert_eq!(window.widget("End time value").value().unwrap(), "0.5");
    window.enter("End time value", "0,325 days");
    window.play_to_the_end();
    assert!(window.metrics().t == 0.65 && window.shows("t = 0.325 days"));
}

#[test]
fn the_view_follows_its_switches_the_wheel_and_the_pointer() {
    let mut window = Window::new(small());
    for label in ["Level set φ", "Matrix v", "c = 0.5", "Arrows"] {
        window.click(label);
    }
    let view = &window.app().shown.view;
    assert_eq!(view.panels, ["c", "phi"].map(Field::named));
    assert!(view.overlays.isoline && !view.overlays.arrows);
    window.harness.hover_at(window.at([7.5, 4.0]));
    window.settle();
    assert!(window.shows("no c here") && window.shows("φ(7.5, 4) = −2.00"));

    window.harness.event(Event::Zoom(4.0));
    window.settle();
    assert_eq!(
        window.app().shown.view.region,
        Some(ViewRegion { min: [5.625, 3.0], max: [7.625, 5.0] })
    );
    // The panes widen that region to fill their room.
    let on_show = |window: &Window| window.app().shown.viewport.unwrap().region;
    let zoomed = on_show(&window);
    window.drag(window.pane().center(), window.pane().right_center());
    assert!((zoomed.min[0] - on_show(&window).min[0] - 0.5 * zoomed.size()[0]).abs() < 1e-3);
    window.press(Modifiers::NONE, Key::ArrowUp);
    assert!((on_show(&window).min[1] - zoomed.min[1] - 0.1 * zoomed.size()[1]).abs() < 1e-3);
    window.press(Modifiers::NONE, Key::Num0);
    assert_eq!(window.app().shown.view.region.unwrap().size(), [8.0; 2]);

    window.click("Colours of Cancer cells c");
    window.click("Cividis");
    window.enter("c to", "0,4");
    let colouring = window.app().shown.view.colouring(Field::named("c"), &small());
    assert_eq!((colouring.map, colouring.range), (ColourMap::Cividis, [0.0, 0.4]));
}

#[test]
fn each_warning_offers_a_remedy_that_ends_it() {
    let event = "time.tolerance = 'off'\n[[events]]\nt = 0.25\nset = { 'model.mu2' = 0 }";
    for (change, warning, remedy) in [
        ("initial.tumour = '1 - hypot(x, y - 4)'", "touches the wall", "Widen the box"),
        ("model.r_m = 0.15", "too coarse for the enzyme", "Use 64 cells"),
        ("numerics.extension = 'nodal'\ninitial.c = 0.2", "% of the cancer mass", "Conserve mass"),
        (
            "time.tolerance = 'off'\nmodel.mu1 = 5\nmodel.d1 = 0.2\ninitial.c = 0.001",
            "The time step 0.1 is too long",
            "Use tolerance 0.001",
        ),
        ("format = 2\ninitial.c = 0.5", "Fixed steps", "Use error control"),
        (event, "fell between two steps", "Use time step 0.05"),
    ] {
        let usual = ["model.r_m = 0.2", "numerics.extension = 'conservative'"];
        let usual = usual.iter().filter(|line| !change.starts_with(&line[..10]));
        let usual = usual.copied().collect::<Vec<_>>().join("\n");
        let text = format!("domain.cells = 48\ntime.end = 1\nmodel.eta = 0\n{usual}\n{change}");
        let mut window = Window::new(Scenario::from_toml(&text).unwrap());
        window.play_to_the_end();
        assert!(window.shows(warning), "{warning}: {:?}", window.frame().scene.warnings);
        window.click(remedy);
        assert!(!window.shows(warning) && window.metrics().t == 1.0, "{warning}");
    }
}

#[test]
fn the_check_of_accuracy_says_what_to_refine_and_does_it() {
    let mut window = Window::new(small());
    window.click("Check accuracy");
    window.wait_until(|window| window.shows("raise Resolution to 96 cells"));
    window.click("Save the table…");
    window.press(Modifiers::NONE, Key::Enter);
    assert!(window.path("accuracy.csv").exists());
    window.click("Use 96 cells");
    assert!(window.snapshot().grid.nx == 96 && !window.shows("Mesh error"));
}

#[test]
fn pause_and_restart_do_not_wait_for_a_long_step() {
    // Its first step has two thousand parts.
    let long = "time.step = 10\nmodel.mu1 = 100\ninitial.c = 1e-280\nnumerics.solver = 'direct'";
    let mut window = Window::new(Scenario::from_toml(long).unwrap());
    let before = window.snapshot().clone();
    for button in ["Play", "Restart", "Step"] {
        window.widget(button).click();
        let started = Instant::now();
        while window.harness.query_by_label("Pause").is_none() {
            assert!(started.elapsed() < PATIENCE, "it never offered to pause");
            window.harness.step();
        }
        window.click("Pause");
        assert!(*window.snapshot() == before && window.shows("Paused"), "{button}");
    }
}

#[test]
fn a_panic_in_the_solver_pauses_at_the_last_good_state() {
    let mut window = Window::new(small());
    window.harness.state_mut().session.send(Command::PanicAt(7));
    window.click("Play");
    window.wait_until(|window| window.frame().failure.is_some());
    assert!(
        window.snapshot().step == 6 && !window.frame().playing && window.shows("a planted bug")
    );
    window.harness.state_mut().session.send(Command::PanicAt(u64::MAX));
    window.play_to_the_end();
    assert!(!window.shows("Paused at the last good state"));
}

#[test]
fn a_failed_step_pauses_and_says_what_to_change() {
    let mut window = Window::new(small());
    window.click("Step");
    let good = window.metrics().area;
    window.click("f(v)");
    window.enter("Law formula", "1e200");
    window.click("Play");
    window.wait_until(|window| !window.frame().playing);
    assert!(window.shows("Paused at the last good state") && window.shows("Proliferation or"));
    assert_eq!((window.snapshot().step, window.metrics().area), (1, good));
    window.press(Modifiers::COMMAND, Key::Z);
    window.play_to_the_end();
}

#[test]
fn every_action_has_its_own_key_and_is_in_a_menu_and_the_help_sheet() {
    let mut window = Window::new(small());
    let shortcuts: Vec<_> =
        Verb::all(&window.app().shown).filter_map(|verb| verb.wording().shortcut).collect();
    assert!(shortcuts.iter().enumerate().all(|(at, keys)| !shortcuts[..at].contains(keys)));
    for menu in menus(&window.app().shown) {
        window.click(menu.title);
        assert!(menu.groups.iter().flatten().all(|verb| window.shows(&verb.wording().label)));
        window.press(Modifiers::NONE, Key::Escape);
    }
    window.press(Modifiers::NONE, Key::F1);
    assert!(Verb::all(&window.app().shown).all(|verb| window.shows(&verb.wording().label)));
}
