//! Sliders, the clock, the view, and what the window says when something is wrong.

use super::*;
use crate::gui::actions;
use crate::scenario::{Extension, PARAMETERS};
use crate::view::{ColourMap, Field};

#[test]
fn dragging_c_vel_changes_the_speeds_at_once_while_paused() {
    let mut window = Window::new(small());
    let before = window.snapshot().clone();
    window.drag_slider("Front speed factor slider", 0.8);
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
        let crate::scenario::Kind::Real(scale) = row.kind else { continue };
        for (share, end) in [0.0, 1.0].into_iter().zip(scale.slider) {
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
    let mut window = Window::new(small());
    window.play_to_the_end();
    assert!(window.metrics().t == 1.0 && window.shows("The end time is reached"));
    window.click("Go on");
    window.wait_until(|window| window.frame().is_at_end());
    assert_eq!(window.metrics().t, 1.5);
    window.click("Nodal");
    assert!(window.shows("It makes new cells as the front advances"));
    window.click("Restart");
    window.wait_until(|window| window.frame().is_at_end());
    let branch = window.frame().branch();
    assert!(
        branch.scenario.numerics.extension == Extension::Nodal && branch.scenario.events.is_empty()
    );
    assert!(window.metrics().mass_defect > 1e-3 && window.shows("Plot of mass balance"));
}

#[test]
fn a_typed_value_may_have_a_decimal_comma_and_a_bad_one_is_explained() {
    let mut window = Window::new(small());
    window.enter("Proliferation value", "0,75");
    assert_eq!(window.snapshot().parameters.mu1, 0.75);
    for (text, message) in [("-1", "model.mu1: -1 is out of range"), ("1,500", "is ambiguous")] {
        window.enter("Proliferation value", text);
        assert!(window.shows(message) && window.snapshot().parameters.mu1 == 0.75, "{text}");
    }
    window.write("Proliferation value", "2 sr");
    window.press(Modifiers::NONE, Key::Escape);
    assert!(window.snapshot().parameters.mu1 == 0.75 && !window.frame().playing);
    window.click("f(v)");
    window.enter("Law formula", "v^2");
    assert_eq!(
        crate::scenario::parameter("model.mu1_law").unwrap().text(&window.frame().scene.scenario),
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
    window.click("Presets");
    let preset = &crate::scenario::PRESETS[1];
    assert!(window.shows(preset.explanation()));
    window.click(preset.title);
    let branch = window.frame().branch();
    assert!(*branch.scenario == Scenario::preset(preset.name).unwrap() && window.frame().playing);
}

#[test]
fn the_view_follows_its_switches_the_wheel_and_the_pointer() {
    let mut window = Window::new(small());
    for label in ["Level set φ", "Matrix v", "c = 0.5", "Arrows"] {
        window.click(label);
    }
    let view = &window.app().view;
    assert!(
        view.panels == [Field::Cancer, Field::LevelSet]
            && view.overlays.isoline
            && !view.overlays.arrows
    );
    window.harness.hover_at(window.at([7.5, 4.0]));
    window.settle();
    assert!(window.shows("c(7.5, 4) = 0.000") && window.shows("φ(7.5, 4) = −2.00"));

    window.harness.event(Event::Zoom(4.0));
    window.settle();
    let zoomed = window.app().view.region.unwrap();
    assert!((zoomed.size()[0] - 2.0).abs() < 1e-9 && window.shows("c(7.5, 4)"));
    window.drag(window.pane().center(), window.pane().right_center());
    assert!((zoomed.min[0] - window.app().view.region.unwrap().min[0] - 1.0).abs() < 1e-3);
    window.press(Modifiers::NONE, Key::ArrowUp);
    assert!((window.app().view.region.unwrap().min[1] - zoomed.min[1] - 0.2).abs() < 1e-3);
    window.press(Modifiers::NONE, Key::Num0);
    assert_eq!(window.app().view.region, None);

    window.click("Colours of Cancer cells c");
    window.click("Cividis");
    window.enter("c to", "0,4");
    assert_eq!(
        (window.app().view.c.map, window.app().view.c.range),
        (ColourMap::Cividis, [0.0, 0.4])
    );
}

#[test]
fn a_warning_is_shown() {
    let mut scenario = small();
    scenario.set("initial.tumour", "1 - x").unwrap();
    scenario.model.eta = 0.0;
    assert!(Window::new(scenario).shows("The tumour touches the wall"));
}

#[test]
fn a_panic_in_the_solver_pauses_at_the_last_good_state() {
    let mut window = Window::new(small());
    window.harness.state_mut().send(Command::PanicAt(7));
    window.click("Play");
    window.wait_until(|window| window.frame().failure.is_some());
    assert!(
        window.snapshot().step == 6 && !window.frame().playing && window.shows("a planted bug")
    );
    window.harness.state_mut().send(Command::PanicAt(u64::MAX));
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
    assert!(window.shows("Paused at the last good state") && window.shows("model.mu1"));
    assert_eq!((window.snapshot().step, window.metrics().area), (1, good));
    window.press(Modifiers::COMMAND, Key::Z);
    window.play_to_the_end();
}

#[test]
fn every_action_has_its_own_key_and_is_in_a_menu_and_the_help_sheet() {
    let mut window = Window::new(small());
    let shortcuts: Vec<_> = actions::all().filter_map(|action| action.shortcut).collect();
    assert!(shortcuts.iter().enumerate().all(|(at, keys)| !shortcuts[..at].contains(keys)));
    for (menu, title) in actions::Menu::ALL {
        window.click(title);
        assert!(menu.groups().iter().copied().flatten().all(|action| window.shows(action.label)));
        window.press(Modifiers::NONE, Key::Escape);
    }
    window.press(Modifiers::NONE, Key::F1);
    assert!(actions::all().all(|action| window.shows(action.label)));
}
