//! Forecast, timeline, branches and comparison.

use oncofront_kernels::model::ProliferationLaw;

use super::*;

/// A run to the end, and a branch from its middle with another μ₁, also run to the end.
pub(super) fn two_branches() -> Window {
    let mut window = Window::new(small());
    window.play_to_the_end();
    window.click_at(window.along("Timeline", 0.5));
    window.enter("Proliferation value", "1.5");
    window.play_to_the_end();
    window
}

#[test]
fn a_dragged_slider_shows_a_forecast_that_follows_it_and_can_be_switched_off() {
    let mut window = Window::new(small());
    let area = |window: &Window| Some(window.frame().forecast.as_ref()?.curve.last()?.area);
    let slider = |window: &Window, share| window.along("Front speed factor slider", share);
    window.hold(slider(&window, 0.02), slider(&window, 0.0));
    window
        .wait_until(|window| area(window).is_some_and(|area| area < 1.001 * window.metrics().area));
    window.drag(slider(&window, 0.0), slider(&window, 0.87));

    // This mesh is as coarse as a forecast's, so the two agree closely.
    let mut full =
        oncofront_core::solver::Simulation::new(&window.frame().branch().scenario).unwrap();
    (0..10).for_each(|_| full.step().unwrap());
    let expected = full.metrics().area;
    assert!(expected > 1.1 * window.metrics().area);
    window
        .wait_until(|window| area(window).is_some_and(|area| (area / expected - 1.0).abs() < 0.02));
    assert!(
        window.snapshot().step == 0
            && window.frame().forecast.as_ref().unwrap().scene.front.lines.len() == 1
    );

    window.menu("Run", "Forecast");
    window.drag_slider("Front speed factor slider", 0.1);
    window.click("Step");
    assert_eq!(area(&window), None);
}

#[test]
fn the_timeline_brings_back_earlier_states_exactly_and_marks_changes() {
    let mut window = Window::new(small());
    (0..3).for_each(|_| window.click("Step"));
    window.enter("Haptotaxis value", "0.02");
    let third = window.snapshot().clone();
    window.play_to_the_end();
    window.drag_slider("Timeline", 0.31);
    assert!(*window.snapshot() == third && window.frame().branches.len() == 1);
    window.harness.hover_at(
        window.along("Timeline", 0.0)
            + vec2(14.0 + 0.3 * (window.widget("Timeline").rect().width() - 28.0), 0.0),
    );
    window.wait_until(|window| window.shows("t = 0.3: η = 0.02"));
}

#[test]
fn a_change_in_the_past_starts_a_branch_that_can_be_renamed_and_deleted() {
    let mut window = two_branches();
    let names = |window: &Window| {
        window.frame().branches.iter().map(|branch| branch.name.clone()).collect::<Vec<_>>()
    };
    assert_eq!(names(&window), ["first", "μ₁ changed at t = 0.5"]);
    let changed = window.metrics();
    window.click("Branch");
    window.click("first");
    assert!(window.metrics().t == 1.0 && window.metrics().cancer_mass < 0.95 * changed.cancer_mass);

    window.menu("Tools", "Branches…");
    window.enter("Name of μ₁ changed at t = 0.5", "fast growth");
    window.enter("History budget", "0");
    window.click("Delete first");
    assert_eq!(names(&window), ["first", "fast growth"]);
    window.click("Really delete first");
    assert_eq!((names(&window), window.metrics()), (vec!["fast growth".to_owned()], changed));
    assert_eq!(window.frame().history_bytes, 0);
}

#[test]
fn two_branches_are_compared_at_the_same_time() {
    let mut window = two_branches();
    window.click("Compare");
    assert!(window.shows("μ₁: 1.5 in A, 0.25 in B") && window.shows("B: first: t = 1.0"));
    window.harness.hover_at(window.at([4.0, 4.8]));
    window.settle();
    assert!(window.shows("Δ = −0.0"));
    window.click_at(window.along("Timeline", 0.3));
    assert!(window.shows("no parameter differs"));
    assert!(window.frame().compared.as_ref().unwrap().1.snapshot == *window.snapshot());
    window.click("Compare");
    assert!(window.frame().compared.is_none() && window.shows("Matrix v: t = 0.3"));
}

#[test]
fn one_click_compares_the_two_laws() {
    let mut window = Window::new(small());
    window.menu("Tools", "Compare the two μ₁ laws");
    window.wait_until(|window| window.frame().is_at_end());
    let (constant, ecm) =
        (window.snapshot(), &window.frame().compared.as_ref().unwrap().1.snapshot);
    assert_eq!(
        (&constant.parameters.mu1_law, &ecm.parameters.mu1_law),
        (&ProliferationLaw::Constant, &ProliferationLaw::Ecm)
    );
    assert!(ecm.step == 10 && ecm.metrics.cancer_mass != constant.metrics.cancer_mass);
    assert!(
        window.app().shown.view.overlays.isoline
            && !window.frame().scene.isoline().lines.is_empty()
    );
}
