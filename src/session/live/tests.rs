//! The engine, driven without its thread so that every test is deterministic, and then the thread.

use std::time::Duration;

use oncofront_core::scenario::{Brush, Change, Event, Scenario, Stroke};
use oncofront_core::solver::{Simulation, Snapshot};

use super::engine::{Due, Engine};
use super::*;
use crate::session::SavedSession;

fn small() -> Scenario {
    let mut scenario = Scenario::preset("conservative").unwrap();
    (scenario.domain.cells, scenario.time.end, scenario.model.r_m) = (32, 2.0, 0.3);
    scenario
}

fn start(scenario: Scenario) -> Engine {
    let preferences = Preferences { pace: None, forecast: false, ..Preferences::default() };
    Engine::new(SavedSession::new("first", scenario), preferences).unwrap()
}

/// Carries out each command and all the work that follows from it.
fn run(engine: &mut Engine, commands: impl IntoIterator<Item = Command>) -> Frame {
    for command in commands {
        engine.handle(vec![command]);
        while !matches!(engine.due(), Due::Never) {
            engine.work();
        }
    }
    engine.frame()
}

fn change(key: &str, value: f64) -> Change {
    Change::Set { key: key.to_owned(), value: value.into() }
}

fn set(key: &str, value: f64) -> Command {
    Command::Change(change(key, value))
}

fn cut() -> Command {
    let stroke = Stroke {
        brush: Brush::Cut,
        radius: 0.6,
        value: 0.0,
        path: vec![[3.0, 4.0, 0.0], [4.0, 5.0, 0.0]],
        is_solid: false,
    };
    Command::Change(Change::Paint(stroke))
}

/// Runs the branch on show afresh, as `oncofront run` would.
fn replayed(frame: &Frame) -> Snapshot {
    let mut simulation = Simulation::new(&frame.branch().scenario).unwrap();
    (0..frame.step).for_each(|_| simulation.step().unwrap());
    simulation.snapshot()
}

#[test]
fn any_mixture_of_commands_shows_what_a_fresh_replay_gives() {
    let mut scenario = small();
    scenario.time.end = 0.55;
    let mut engine = start(scenario);
    let mut state = 7_u64;
    let mut random = |below: u64| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) % below
    };
    for _ in 0..240 {
        let frame = engine.frame();
        let branch = frame.branches[random(frame.branches.len() as u64) as usize].id;
        let command = match random(18) {
            0..3 => Command::Step(random(6) as i64 - 1),
            3 => Command::Seek(random(12)),
            4 | 5 => set("model.c_vel", random(9000) as f64),
            6 => set("model.r_m", 0.25 + 0.01 * random(9) as f64),
            7 => {
                let value = ["nodal", "conservative"][random(2) as usize].into();
                Command::Change(Change::Set { key: "numerics.extension".into(), value })
            }
            8 => cut(),
            9 => Command::EndGesture,
            10 => Command::Undo,
            11 => Command::Redo,
            12 => Command::Activate(branch),
            13 => Command::Compare(Some(branch)),
            14 => Command::SetEnd(0.3 + 0.05 * random(12) as f64),
            15 | 16 => Command::Play,
            _ => Command::Delete(branch),
        };
        let described = format!("{command:?}");
        let frame = run(&mut engine, [command]);
        assert_eq!(frame.failure, None);
        assert_eq!(frame.preview.is_some(), frame.is_what_if_held());
        assert!(
            frame.is_what_if_held() || frame.scene.snapshot == replayed(&frame),
            "after {described}"
        );
    }
}

#[test]
fn history_keeps_to_its_budget_and_still_reaches_every_step() {
    let keyframe = Simulation::new(&small()).unwrap().checkpoint().bytes();
    for budget in [0, 3 * keyframe] {
        let mut engine = start(small());
        let preferences =
            Preferences { pace: None, forecast: false, budget, ..Preferences::default() };
        run(&mut engine, [Command::Configure(preferences)]);
        for _ in 0..40 {
            assert!(run(&mut engine, [Command::Step(1)]).history_bytes <= budget);
        }
        for step in [39, 17, 0, 23] {
            let frame = run(&mut engine, [Command::Seek(step)]);
            assert!(frame.scene.snapshot.step == step && frame.scene.snapshot == replayed(&frame));
        }
    }
}

#[test]
fn the_curves_of_a_long_run_are_thinned_evenly() {
    let mut scenario = small();
    (scenario.domain.cells, scenario.time.step) = (8, 0.0008);
    let frame = run(&mut start(scenario), [Command::Play]);
    let steps: Vec<_> = frame.branch().curve.iter().map(|(step, _)| step).collect();
    assert_eq!(steps, (0..=2500).step_by(4).collect::<Vec<_>>());
}

#[test]
fn a_branch_keeps_the_planned_events_and_drops_the_later_ones_of_the_user() {
    let mut scenario = small();
    let planned = Event { t: 1.5, change: change("model.c_vel", 100.0) };
    scenario.events.push(planned.clone());
    let mut engine = start(scenario);
    let first = run(&mut engine, [Command::Step(10), set("model.mu1", 1.0), Command::Play]);
    let second = run(&mut engine, [Command::Seek(5), set("model.eta", 0.0)]);
    assert_eq!(second.branch().name, "η changed at t = 0.5");
    let own = Event { t: 0.5, change: change("model.eta", 0.0) };
    assert_eq!(second.branch().scenario.events, [own, planned.clone()]);
    assert_eq!(
        (second.branches[0].head, &second.branches[0].scenario),
        (20, &first.branch().scenario)
    );

    let restarted = run(&mut engine, [Command::Play, Command::Restart]);
    let scenario = &restarted.branch().scenario;
    assert_eq!((scenario.model.eta, scenario.model.c_vel), (0.0, 5000.0));
    assert_eq!(scenario.events, [planned]);
}

#[test]
fn a_probe_placed_late_has_the_same_curve_as_one_placed_early() {
    let probe = || Command::SetProbes(vec![[4.5, 3.2, 0.0]]);
    let curves = [[probe(), Command::Play], [Command::Play, probe()]].map(|commands| {
        let frame = run(&mut start(small()), commands);
        frame.branch().curve.iter().map(|(_, record)| record.probes[0][1].1).collect::<Vec<_>>()
    });
    assert_eq!(curves[0], curves[1]);
    assert!(curves[0].len() == 21 && curves[0][20] < 0.9 * curves[0][0]);
}

#[test]
fn a_bad_change_or_scenario_is_refused_and_the_run_is_untouched() {
    let mut engine = start(small());
    let before = run(&mut engine, [Command::Step(6), Command::Seek(3)]);
    let mut scenario = Box::new(small());
    scenario.set("initial.v", "sqrt(4 - x)").unwrap();
    let load = Command::Load { name: "bad".into(), scenario, unsaved: true };
    let after = run(&mut engine, [set("model.d1", -1.0), set("domain.cells", 64.0), load]);
    assert!(matches!(
        engine.take_notices()[..],
        [Notice::Error(_), Notice::Error(_), Notice::Error(_)]
    ));
    assert!(
        after.branches.len() == 1 && after.unsaved.is_none() && after.scene.id == before.scene.id
    );
}

#[test]
fn a_damaged_session_is_named_for_what_is_wrong_with_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.oncofront");
    let save = Command::Save { path: path.clone(), view: Box::default(), autosave: false };
    run(&mut start(small()), [Command::Step(2), save]);
    let whole = std::fs::read(&path).unwrap();
    let error = |bytes: &[u8]| {
        std::fs::write(&path, bytes).unwrap();
        SavedSession::read(&path).err().unwrap().to_string()
    };
    for length in [0, 5, 19, 20, 25, whole.len() / 2, whole.len() - 1] {
        assert!(error(&whole[..length]).contains("a.oncofront is cut short"), "{length}");
    }
    for place in (40..whole.len()).step_by(whole.len() / 20) {
        let mut flipped = whole.clone();
        flipped[place] ^= 0x10;
        assert!(error(&flipped).contains("a.oncofront is "), "{place}");
    }
    assert!(error(b"oncofront session 2\nanything").contains("install a newer one"));
    assert!(error(b"format = 1\n").contains("is not an oncofront session"));
}

#[test]
fn a_flood_of_commands_never_blocks_and_the_last_value_holds() {
    let (waker, woken) = crossbeam_channel::unbounded();
    let wake = move || waker.send(()).unwrap_or_default();
    let preferences = Preferences { pace: Some(1000), forecast: false, ..Preferences::default() };
    let mut session =
        Session::start(SavedSession::new("first", small()), preferences, wake).unwrap();
    // Far more commands than the channel holds.
    (0..1000).for_each(|value| session.send(set("model.c_vel", value.into())));
    session.send(Command::Play);
    while !session.frame().is_at_end() {
        woken.recv_timeout(Duration::from_secs(120)).unwrap();
        session.poll();
    }
    assert_eq!(session.frame().scene.snapshot.parameters.c_vel, 999.0);
    // The thread ends, and with it the channel.
    drop(session);
    woken.iter().for_each(drop);
}

#[test]
fn a_scenario_that_moves_its_end_can_be_rewound() {
    let mut scenario = small();
    let events = [(0.1, "time.end", 1.0), (0.6, "model.c_vel", 100.0)];
    scenario.events = events.map(|(t, key, value)| Event { t, change: change(key, value) }).into();
    let mut engine = start(scenario);
    assert_eq!(run(&mut engine, [Command::Play]).step, 10);
    let frame = run(&mut engine, [Command::Seek(5), Command::Step(6)]);
    assert!(frame.scene.snapshot == replayed(&frame) && frame.branch().end() == 11);
}
