//! The lane of doses, the list of events, and cohorts.

use egui::{Key, Modifiers, Pos2, pos2, vec2};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Simulation;

use super::{Window, small};
use crate::gui::action::{Action, Purpose};
use crate::session::SavedSession;

/// Doses at 1, 2 and 3, and a switch that is on while c is above 2.
fn dosed() -> Scenario {
    let text = "numerics.extension = 'conservative'\ndomain = { size = [1, 1], cells = 8 }\ntime = { end = 5, step = 0.25 }\n\
        initial = { tumour = 1, c = 1 }\nparameters = { dose = 1, growth = 1 }\nvariables = { drug = { rate = '-drug' }, on = 0 }\n\
        species = { v = false, c = { diffusion = 0, reaction = '(growth - drug - on) * c' } }\n\
        [[events]]\nname = 'doses'\nt = 1\nevery = 1\ntimes = 3\nassign = { drug = 'drug + dose' }\n\
        [[events]]\nname = 'alarm'\nwhen = 'c_max > 2'\nassign = { on = 0.1 }";
    Scenario::from_toml(text).unwrap()
}

impl Window {
    /// The place of time `t` in the lane, for a run that ends at 5.
    fn in_lane(&self, t: f32) -> Pos2 {
        let lane = self.widget("Lane of doses").rect().shrink2(vec2(7.0, 0.0));
        pos2(lane.left() + lane.width() * t / 5.0, lane.center().y)
    }

    fn doses(&self) -> Vec<[f64; 2]> {
        let dose = |t, [before, after]: [f64; 2]| [t, ((after - before) * 1e6).round() / 1e6];
        self.frame()
            .branch()
            .firings()
            .filter_map(|it| Some(dose(it.t, it.change_of("drug")?)))
            .collect()
    }

    #[track_caller]
    fn assert_it_replays(&self) {
        let mut simulation = Simulation::new(&self.frame().branch().scenario).unwrap();
        (0..self.frame().step).for_each(|_| simulation.step().unwrap());
        assert_eq!(simulation.metrics(), self.metrics());
    }

    fn wait_for_the_end(&mut self) {
        self.wait_until(|window| window.frame().is_at_end() && window.frame().preview.is_none());
        self.assert_it_replays();
    }
}

#[test]
fn the_preview_follows_a_dose_that_is_dragged_and_undo_takes_it_back() {
    let mut window = Window::new(dosed());
    window.play_to_the_end();
    let before = window.metrics();
    window.hold(window.in_lane(1.0), window.in_lane(2.5));
    window.wait_until(|window| {
        window.frame().preview.as_ref().is_some_and(|it| it.firings.iter().any(|it| it.t == 4.5))
    });
    assert!(window.frame().is_what_if_held() && window.metrics().c_max > 1.2 * before.c_max);
    window.button(window.in_lane(2.5), false);
    window.wait_for_the_end();
    assert_eq!(
        (window.frame().branches.len(), window.doses()),
        (2, vec![[2.5, 1.0], [3.5, 1.0], [4.5, 1.0]])
    );

    window.drag(window.in_lane(4.5), window.in_lane(3.5));
    window.drag(window.in_lane(3.0), window.in_lane(3.0) - vec2(0.0, 14.0));
    window.wait_for_the_end();
    assert_eq!(window.doses(), [[2.5, 1.5], [3.0, 1.5], [3.5, 1.5]]);
    assert_eq!(
        window.frame().branch().scenario.equations.parameter("dose").unwrap().value.number(),
        Some(1.5)
    );
    (0..3).for_each(|_| window.press(Modifiers::COMMAND, Key::Z));
    window.wait_for_the_end();
    assert_eq!(window.metrics(), before);
}

#[test]
fn single_doses_are_added_resized_and_deleted() {
    let mut window = Window::new(dosed());
    window.play_to_the_end();
    window.click_at(window.in_lane(2.0));
    window.press(Modifiers::NONE, Key::Delete);
    let pos = window.in_lane(4.5);
    window.harness.hover_at(pos);
    for pressed in [true, false] {
        window.harness.event(egui::Event::PointerButton {
            pos,
            button: egui::PointerButton::Secondary,
            pressed,
            modifiers: Modifiers::NONE,
        });
    }
    window.settle();
    window.click("Add a dose here");
    window.drag(pos, pos + vec2(0.0, 14.0));
    window.wait_for_the_end();
    assert_eq!(window.doses(), [[1.0, 1.0], [3.0, 1.0], [4.5, 0.5]]);
}

#[test]
fn the_list_edits_rules_and_a_session_keeps_their_state() {
    let mut window = Window::new(dosed());
    window.click("Treatment…");
    window.write("doses.every", "0");
    assert!(window.shows("must be positive"));
    window.enter("doses.every", "0.5");
    window.enter("doses.times", "");
    assert!(
        window.frame().branches.len() == 1
            && window.frame().branch().scenario.equations.rule("doses").unwrap().times.is_none()
    );
    (0..8).for_each(|_| window.press(Modifiers::NONE, Key::Period));
    assert!(window.doses().len() == 3 && window.shows("on 0 → 0.1"));

    let path = window.path("treated.oncofront");
    window.harness.state_mut().actions.push(Action::Chosen(Purpose::Session, Some(path.clone())));
    window.wait_until(|_| path.exists());
    let mut resumed = SavedSession::read(&path).unwrap().resume().unwrap();
    (0..12).for_each(|_| resumed.step().unwrap());
    window.play_to_the_end();
    assert!(
        resumed.metrics() == window.metrics()
            && resumed.firings().eq(window.frame().branch().firings())
    );
    window.press(Modifiers::NONE, Key::Home);
    (0..5).for_each(|_| window.press(Modifiers::NONE, Key::Period));
    window.assert_it_replays();
}

#[test]
fn each_recipe_treats_the_papers_model() {
    let mut window = Window::new(small());
    assert!(!window.shows("Lane of doses"));
    window.play_to_the_end();
    window.press(Modifiers::SHIFT, Key::T);
    for recipe in ["A drug, in doses", "Radiation, in fractions"] {
        let before = window.metrics().cancer_mass;
        window.menu("Add…", recipe);
        window.wait_for_the_end();
        assert!(window.metrics().cancer_mass < 0.7 * before, "{recipe}");
    }
    for recipe in ["A drug that answers the tumour", "An end at progression", "An event to fill in"]
    {
        window.menu("Add…", recipe);
        window.wait_for_the_end();
    }
    assert_eq!(window.frame().branch().scenario.equations.rules.len(), 6);
}

#[test]
fn a_run_that_an_event_ends_goes_further_when_a_what_if_delays_that() {
    let mut scenario = dosed();
    scenario.set("events.end", "{ when = 'c_max > 2.5', stop = true }").unwrap();
    scenario.set("view.compare", "{ name = 'faster', set = { 'parameters.growth' = 2 } }").unwrap();
    let mut window = Window::new(small());
    window.harness.state_mut().actions.load("ended", scenario, false);
    window.settle();
    window.play_to_the_end();
    let (other, scene) = window.frame().compared.clone().unwrap();
    assert!(
        other.name == "faster"
            && scene.snapshot.metrics.progressed_at.unwrap() < 0.6 * window.metrics().t
    );
    assert!(window.metrics().t < 1.0 && window.shows("Progressed"));
    window.drag(window.in_lane(1.0), window.in_lane(0.25));
    window.wait_for_the_end();
    assert!(window.metrics().t > 2.0, "{:?}", window.metrics());
}

#[test]
fn a_cohort_shows_its_band_and_its_progression() {
    let mut scenario = dosed();
    scenario.set("events.end", "{ when = 'c_max > 2.5', stop = true }").unwrap();
    let mut window = Window::new(scenario);
    window.press(Modifiers::NONE, Key::W);
    window.menu("Across spread", "Log-normal");
    window.click("Run the sweep");
    window.wait_until(|window| window.shows("20 of 20 runs finished"));
    assert!(
        window.shows("20 of 20 subjects progressed")
            && window.shows("Band of the cohort")
            && window.shows("Plot of progression")
    );
}
