//! Dragging a slider at the end of a run.

use oncofront_core::solver::Simulation;

use super::*;
use crate::session::live::Command;

const C_VEL: &str = "Front speed factor slider";

/// At the end of a run on a mesh finer than a preview's.
fn finished() -> Window {
    let mut scenario = small();
    scenario.domain.cells = 144;
    let mut window = Window::new(scenario);
    window.play_to_the_end();
    window
}

fn names(window: &Window) -> Vec<&str> {
    window.frame().branches.iter().map(|branch| branch.name.as_str()).collect()
}

#[test]
fn the_whole_run_follows_the_hand_and_becomes_one_branch() {
    let mut window = finished();
    let first = window.metrics();
    let [usual, low, high] = [0.75, 0.2, 1.0].map(|share| window.along(C_VEL, share));
    window.hold(usual, low);
    let preview = window.frame().preview.clone().unwrap();
    assert!(
        window.snapshot().grid.nx == 128 && window.shows("Preview") && names(&window) == ["first"]
    );
    assert!(preview.curve.len() == 11 && window.metrics().area < 0.95 * first.area);
    window.harness.hover_at(high);
    window.settle();
    assert!(window.metrics().area > 1.02 * first.area);
    window.button(high, false);
    window.settle();

    let mut all_along = Scenario::clone(&window.frame().branches[0].scenario);
    all_along.model.c_vel = 50_000.0;
    let mut full = Simulation::new(&all_along).unwrap();
    (0..10).for_each(|_| full.step().unwrap());
    assert!(*window.snapshot() == full.snapshot() && window.frame().preview.is_none());
    assert_eq!(names(&window), ["first", "c_vel = 50000"]);

    window.enter("Front speed factor value", "300");
    window.enter("Proliferation value", "1");
    assert_eq!(names(&window), ["first", "c_vel = 300, μ₁ = 1"]);
    let reference = window.frame().reference.clone().unwrap();
    assert!(
        reference.name == "first" && reference.curve[10] == first && reference.front.len() == 1
    );
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!((names(&window)[1], window.snapshot().parameters.mu1), ("c_vel = 300", 0.25));

    window.click("Go on");
    window.wait_until(|window| window.frame().is_at_end());
    assert!(window.metrics().t == 1.5 && window.frame().branch().scenario.events.is_empty());
}

#[test]
fn a_what_if_keeps_other_changes_lasts_through_a_session_and_is_kept_once_renamed() {
    let mut window = Window::new(small());
    window.click("Step");
    window.enter("Haptotaxis value", "0.02");
    window.enter("Proliferation value", "2");
    window.play_to_the_end();
    window.enter("Proliferation value", "0.5");
    let scenario = &window.frame().branch().scenario;
    assert!(scenario.model.mu1 == 0.5 && scenario.events.len() == 1);
    window.menu("File", "Save session");
    window.enter("File name", "trial");

    let mut again = Window::new(small());
    again.drop_file(&window.path("trial.oncofront"));
    again.enter("Proliferation value", "0.75");
    assert_eq!(names(&again), ["first", "μ₁ = 0.75"]);
    again.menu("Tools", "Branches…");
    again.enter("Name of μ₁ = 0.75", "kept");
    again.enter("Proliferation value", "1");
    assert_eq!(names(&again), ["first", "kept", "μ₁ = 1"]);
}

#[test]
fn a_drag_that_began_in_mid_run_stays_an_event() {
    let mut window = Window::new(small());
    window.click("Step");
    let [from, to] = [0.5, 0.9].map(|share| window.along(C_VEL, share));
    window.hold(from, from.lerp(to, 0.5));
    window.harness.state_mut().session.send(Command::Play);
    window.wait_until(|window| window.frame().is_at_end());
    window.harness.hover_at(to);
    window.button(to, false);
    window.settle();
    assert!(names(&window) == ["first"] && window.frame().branch().scenario.events.len() == 2);
}

#[test]
fn compare_takes_the_branch_that_was_just_left() {
    let mut window = super::experiments::two_branches();
    window.click("As published");
    let first = window.frame().branches[0].id;
    window.harness.state_mut().session.send(Command::Activate(first));
    window.settle();
    window.click("As published");
    window.click("Compare");
    assert!(window.frame().compared.as_ref().unwrap().0.id == first);
}

#[test]
fn a_preview_in_longer_steps_keeps_the_full_runs_clock_and_so_its_ghost() {
    let mut scenario = small();
    scenario.time.end = 4.0;
    let mut window = Window::new(scenario);
    window.play_to_the_end();
    let [usual, low] = [0.75, 0.2].map(|share| window.along(C_VEL, share));
    window.hold(usual, low);
    let (reference, preview) =
        (window.frame().reference.clone().unwrap(), window.frame().preview.clone().unwrap());
    assert_eq!(preview.curve.len(), 31);
    assert_eq!([reference.t, window.metrics().t, preview.curve[30].t], [4.0; 3]);
    assert_eq!(preview.scene.scenario.time.step, 0.1);
}
