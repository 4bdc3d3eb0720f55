//! What the solver thread does, a small piece at a time so that commands are never kept waiting.

mod commands;
mod storage;
mod what_if;

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use oncofront_core::scenario::ScenarioError;
use oncofront_core::solver::Simulation;
use oncofront_kernels::interrupt::Interrupt;

use super::forecast::{CoarseRun, Forecaster};
use super::history::{BranchRun, BranchVersion, History, Playhead};
use super::{BranchId, Command, Frame, Notice, Preferences, Scene};
use crate::job::panic_text;
use crate::session::{Fitting, SavedSession};
use what_if::WhatIf;

/// A long recomputation shows its progress this often.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(120);
/// While the main run has a step due, a forecast gets one part in this many of the time.
const FORECAST_SHARE: u32 = 4;
/// The number of steps a second is averaged over this many steps.
const RATE_WINDOW: usize = 16;

/// When there is next something to do.
pub(super) enum Due {
    Now,
    At(Instant),
    Never,
}

/// The pieces of work, the most urgent first.
enum Work {
    /// Advance the coarse preview of a what-if.
    WhatIf,
    /// Bring the active branch to the step asked for.
    Main,
    /// Bring the compared branch to the same time.
    Compared { index: usize, step: u64 },
    /// Ask for the next step.
    Advance,
    /// Advance the coarse forecast to the end time.
    Forecast,
    /// Recompute a step for a probe that was placed after it.
    Probe(u64),
}

/// A playhead, and the scene last made from it, which is reused until the playhead moves.
#[derive(Default)]
struct SceneSource {
    playhead: Option<Playhead>,
    shown: Option<(BranchVersion, Arc<Scene>)>,
}

impl SceneSource {
    fn scene(&mut self) -> Option<Arc<Scene>> {
        if let Some(Playhead { version, simulation }) = &self.playhead {
            let shown = self.shown.as_ref();
            let state = shown.map(|(version, scene)| (*version, scene.snapshot.step));
            if state != Some((*version, simulation.steps_taken())) {
                let scene = Scene::new(simulation);
                if let Some((_, last)) = shown {
                    scene.prepare_like(last);
                }
                self.shown = Some((*version, Arc::new(scene)));
            }
        }
        self.shown.as_ref().map(|(_, scene)| Arc::clone(scene))
    }
}

/// Counts the user's edits, to tell whether any are unsaved.
#[derive(Default)]
struct EditState {
    count: u64,
    /// The value of `count` at the last save.
    saved: u64,
    /// Whether a gesture has begun, so that further changes are undone together with it.
    is_in_gesture: bool,
}

pub(super) struct Engine {
    history: History,
    preferences: Preferences,
    /// The index of the active run in the history.
    active: usize,
    /// The step asked for.
    step: u64,
    compared: Option<BranchId>,
    main: SceneSource,
    /// The last scene of `main`.
    scene: Arc<Scene>,
    compared_source: SceneSource,
    /// Recomputes past steps for new probes.
    probe_playhead: Option<Playhead>,
    forecaster: Forecaster,
    /// When the forecast may next run ahead of a step that is due.
    forecast_turn: Instant,
    what_if: Option<WhatIf>,
    playing: bool,
    /// When the last few steps were asked for.
    advances: VecDeque<Instant>,
    next_advance: Instant,
    failure: Option<String>,
    /// Whether even returning to the last good state has failed. Nothing is then done until the
    /// next command.
    stalled: bool,
    fitting: Option<Arc<Fitting>>,
    edits: EditState,
    /// How many commands have been received.
    handled: u64,
    notices: Vec<Notice>,
    /// Whether anything has changed since the last frame.
    changed: bool,
    /// When the last frame was made. `None` forces the next one at once.
    last_frame: Option<Instant>,
    #[cfg(test)]
    panic_at: Option<u64>,
}

impl Engine {
    pub(super) fn new(
        saved: SavedSession,
        preferences: Preferences,
    ) -> Result<Self, ScenarioError> {
        let (mut history, simulation) = storage::restore(&saved)?;
        history.budget = preferences.budget;
        history.record(saved.active, &simulation);
        let (version, step) = (history.runs[saved.active].version, simulation.steps_taken());
        let compared = saved.compared.and_then(|index| history.runs.get(index));
        let scene = Arc::new(Scene::new(&simulation));
        let now = Instant::now();
        Ok(Self {
            compared: compared.map(|run| run.branch.id),
            history,
            preferences,
            active: saved.active,
            step: step.max(saved.step),
            main: SceneSource {
                playhead: Some(Playhead { version, simulation }),
                shown: Some((version, Arc::clone(&scene))),
            },
            scene,
            compared_source: SceneSource::default(),
            probe_playhead: None,
            forecaster: Forecaster::default(),
            forecast_turn: now,
            what_if: None,
            playing: false,
            advances: VecDeque::new(),
            next_advance: now,
            failure: None,
            stalled: false,
            fitting: saved.fitting,
            edits: EditState { count: saved.autosave.into(), ..EditState::default() },
            handled: 0,
            notices: Vec::new(),
            changed: false,
            last_frame: None,
            #[cfg(test)]
            panic_at: None,
        })
    }

    /// The flag that interrupts a long step when it is raised.
    pub(super) fn interrupt(&self) -> Interrupt {
        self.history.interrupt.clone()
    }

    pub(super) fn handle(&mut self, commands: Vec<Command>) {
        let mut commands = commands.into_iter().peekable();
        while let Some(command) = commands.next() {
            (self.handled, self.changed, self.stalled) = (self.handled + 1, true, false);
            if !commands.peek().is_some_and(|next| next.supersedes(&command)) {
                self.guarded(|engine| engine.carry_out(command));
            }
        }
    }

    pub(super) fn due(&self) -> Due {
        match self.next_work() {
            Some(_) => Due::Now,
            None if self.playing => Due::At(self.next_advance),
            None => Due::Never,
        }
    }

    /// The least time between frames while the run plays and no command arrives.
    pub(super) fn busy_interval(&self) -> Duration {
        if self.playing { self.preferences.busy_interval } else { Duration::ZERO }
    }

    /// Does the most urgent piece of work, if there is any.
    pub(super) fn work(&mut self) {
        let Some(work) = self.next_work() else { return };
        self.guarded(|engine| match work {
            Work::WhatIf => engine.preview_what_if(),
            Work::Main => engine.work_towards(),
            Work::Compared { index, step } => engine.work_towards_compared(index, step),
            Work::Advance => engine.advance(),
            Work::Forecast => engine.forecast(),
            Work::Probe(step) => engine.probe(step),
        });
    }

    /// Whether a frame would show something new. During a short seek, frames wait until it ends.
    pub(super) fn has_news(&self) -> bool {
        // A preview hides the full run, and redrawing it often would only slow that run.
        let is_hidden = self.what_if.as_ref().is_some_and(|what_if| !what_if.is_held);
        let interval = if is_hidden { 4 * PROGRESS_INTERVAL } else { PROGRESS_INTERVAL };
        let is_overdue = self.last_frame.is_none_or(|last| last.elapsed() > interval);
        self.changed && (!self.is_seeking() || is_overdue)
    }

    pub(super) fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    pub(super) fn frame(&mut self) -> Frame {
        let mut compared_source = None;
        let preview = self.what_if.as_ref().and_then(|what_if| what_if.previews.latest.clone());
        self.guarded(|engine| {
            if preview.is_none() {
                engine.scene = engine.main.scene().unwrap_or_else(|| Arc::clone(&engine.scene));
            }
            compared_source = engine.compared_source.scene();
        });
        (self.changed, self.last_frame) = (false, Some(Instant::now()));
        let reference = self.what_if.as_ref().map(|what_if| &what_if.reference);
        let compared = self.compared_index().map(|index| self.history.runs[index].branch.clone());
        Frame {
            acknowledged: self.handled,
            scene: Arc::clone(preview.as_ref().map_or(&self.scene, |preview| &preview.scene)),
            reference: reference.or(self.run().branch.reference.as_ref()).cloned(),
            held_what_if: self
                .what_if
                .as_ref()
                .filter(|it| it.is_held)
                .map(|it| Arc::new(it.scenario.clone())),
            preview,
            branches: self.history.runs.iter().map(|run| run.branch.clone()).collect(),
            active: self.active,
            // Just after a change of branch, the two scenes may still differ in their dimensions.
            compared: compared.zip(
                compared_source
                    .filter(|it| it.scenario.is_solid() == self.scene.scenario.is_solid()),
            ),
            step: self.step,
            seeking: self.is_seeking(),
            playing: self.playing,
            failure: self.failure.clone(),
            steps_per_second: self.rate(),
            forecast: self.forecaster.latest.clone(),
            probes: self.history.probes.clone(),
            fitting: self.fitting.clone(),
            can_undo: !self.run().undo.is_empty(),
            can_redo: !self.run().redo.is_empty(),
            unsaved: Some(self.edits.count).filter(|&count| count != self.edits.saved),
            history_bytes: self.history.bytes(),
        }
    }

    fn run(&self) -> &BranchRun {
        &self.history.runs[self.active]
    }

    /// The main simulation, once it has reached the step asked for.
    fn present(&self) -> Option<&Simulation> {
        self.run().at(&self.main.playhead, self.step)
    }

    fn compared_index(&self) -> Option<usize> {
        let is_solid = |index: usize| self.history.runs[index].branch.scenario.is_solid();
        self.compared
            .and_then(|id| self.history.find(id))
            .filter(|&index| is_solid(index) == is_solid(self.active))
    }

    fn is_seeking(&self) -> bool {
        matches!(self.next_work(), Some(Work::WhatIf | Work::Main | Work::Compared { .. }))
    }

    fn next_work(&self) -> Option<Work> {
        if self.stalled {
            return None;
        }
        match &self.what_if {
            Some(what_if) if what_if.previews.is_busy() => return Some(Work::WhatIf),
            Some(what_if) if what_if.is_held => return None,
            _ => {}
        }
        let Some(present) = self.present() else { return Some(Work::Main) };
        if let Some(index) = self.compared_index() {
            let run = &self.history.runs[index];
            let step = run.branch.scenario.time.step_at(present.time());
            let step = step.min(run.failed_at.or(run.branch.stop).unwrap_or(step));
            if run.at(&self.compared_source.playhead, step).is_none() {
                return Some(Work::Compared { index, step });
            }
        }
        let now = Instant::now();
        let advance = self.playing && now >= self.next_advance;
        if self.forecaster.is_busy() && (!advance || now >= self.forecast_turn) {
            Some(Work::Forecast)
        } else if advance {
            Some(Work::Advance)
        } else {
            self.history.first_unprobed(self.active).map(Work::Probe)
        }
    }

    /// Brings the active branch one piece of work closer to the step asked for.
    fn work_towards(&mut self) {
        #[cfg(test)]
        assert!(self.panic_at.is_none_or(|step| self.step < step), "a planted bug");
        self.changed = true;
        let outcome = self.history.work_towards(self.active, &mut self.main.playhead, self.step);
        self.step = self.step.min(self.run().branch.stop.unwrap_or(self.step));
        if let Err(cause) = outcome {
            self.stalled = self.main.playhead.is_none();
            self.step = self.step.min(self.run().failed_at.unwrap_or(self.step));
            (self.playing, self.failure, self.what_if) = (false, Some(cause), None);
        } else if self.present().is_some() {
            self.what_if = None;
            if self.step >= self.run().branch.end() {
                (self.playing, self.forecaster) = (false, Forecaster::default());
            }
        }
    }

    fn work_towards_compared(&mut self, index: usize, step: u64) {
        self.changed = true;
        if let Err(cause) =
            self.history.work_towards(index, &mut self.compared_source.playhead, step)
        {
            let name = &self.history.runs[index].branch.name;
            self.notices.push(Notice::Error(format!("“{name}” has stopped: {cause}")));
            self.compared = self.compared.filter(|_| self.compared_source.playhead.is_some());
        }
    }

    fn advance(&mut self) {
        if self.step >= self.run().branch.end() {
            (self.playing, self.changed) = (false, true);
            return;
        }
        let now = Instant::now();
        let interval = self.preferences.pace.map(|pace| Duration::from_secs(1) / pace.max(1));
        self.next_advance = now.max(self.next_advance + interval.unwrap_or_default());
        if self.advances.len() > RATE_WINDOW {
            self.advances.pop_front();
        }
        self.advances.push_back(now);
        self.step += 1;
        self.work_towards();
    }

    fn forecast(&mut self) {
        let started = Instant::now();
        let run = &self.history.runs[self.active];
        if let Some(present) = run.at(&self.main.playhead, self.step) {
            let start = || CoarseRun::from_the_present(&run.branch.scenario, present);
            self.changed |= self.forecaster.work(&self.history.interrupt, start);
        }
        self.forecast_turn = self.forecast_turn.max(started - PROGRESS_INTERVAL);
        self.forecast_turn += started.elapsed() * FORECAST_SHARE;
    }

    fn probe(&mut self, step: u64) {
        self.changed = true;
        self.stalled =
            self.history.work_towards(self.active, &mut self.probe_playhead, step).is_err();
        if self.history.first_unprobed(self.active).is_none() {
            self.probe_playhead = None;
        }
    }

    fn rate(&self) -> f64 {
        match (self.advances.front(), self.advances.back()) {
            (Some(first), Some(last)) if last > first => {
                (self.advances.len() - 1) as f64 / (*last - *first).as_secs_f64()
            }
            _ => 0.0,
        }
    }

    /// Runs `task`. If it panics no simulation can be trusted, so the last good step is recomputed.
    fn guarded(&mut self, task: impl FnOnce(&mut Self)) {
        let good = self.main.playhead.as_ref().map(|playhead| playhead.simulation.steps_taken());
        let Err(payload) = catch_unwind(AssertUnwindSafe(|| task(self))) else { return };
        self.stalled = self.failure.is_some();
        self.failure = Some(format!(
            "The solver met a bug ({}). Undo the last change, or lower c_vel or the time step, and \
             play on. Please report it with the saved session.",
            panic_text(&*payload)
        ));
        (self.main.playhead, self.compared_source.playhead, self.probe_playhead) =
            (None, None, None);
        (self.playing, self.changed, self.compared) = (false, true, None);
        (self.forecaster, self.what_if) = (Forecaster::default(), None);
        self.step = self.step.min(good.unwrap_or(self.step));
    }
}
