//! Every branch of a session, kept within a memory budget by keyframes and recomputation.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use oncofront_core::scenario::{Change, Event, Scenario, ScenarioError};
use oncofront_core::solver::{Checkpoint, Simulation, SolverError, StepError};
use oncofront_kernels::geometry::vector::moved;
use oncofront_kernels::interrupt::Interrupt;

use super::branch::{Branch, BranchId, StepRecord};
use super::step_map::StepMap;
use crate::session::saved::SavedBranch;

/// The steps between keyframes, until the memory budget thins them. A keyframe costs a fraction of
/// a step, and a rewind recomputes the steps since the last one.
const FIRST_STRIDE: u64 = 4;
const UNDO_DEPTH: usize = 200;

/// Identifies one version of one branch. An edit gives the branch a new one, which makes states
/// computed before it stale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BranchVersion(u64);

impl BranchVersion {
    fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// A simulation somewhere along a branch.
pub(super) struct Playhead {
    pub(super) version: BranchVersion,
    pub(super) simulation: Simulation,
}

/// A branch with its keyframes, from which any of its steps can be recomputed, and its undo
/// history.
pub(super) struct BranchRun {
    pub(super) branch: Branch,
    pub(super) version: BranchVersion,
    /// The last good step, if the one after it failed.
    pub(super) failed_at: Option<u64>,
    keyframes: StepMap<Arc<Checkpoint>>,
    pub(super) undo: Vec<Arc<Scenario>>,
    pub(super) redo: Vec<Arc<Scenario>>,
}

impl BranchRun {
    fn new(branch: Branch, keyframes: StepMap<Arc<Checkpoint>>) -> Self {
        let (undo, redo) = Default::default();
        Self { branch, version: BranchVersion::new(), failed_at: None, keyframes, undo, redo }
    }

    /// The simulation in `playhead`, if it stands at `step` of this run.
    pub(super) fn at<'a>(
        &self,
        playhead: &'a Option<Playhead>,
        step: u64,
    ) -> Option<&'a Simulation> {
        self.simulation_in(playhead).filter(|simulation| simulation.steps_taken() == step)
    }

    /// The simulation in `playhead`, if it belongs to the present version of this run.
    pub(super) fn simulation_in<'a>(
        &self,
        playhead: &'a Option<Playhead>,
    ) -> Option<&'a Simulation> {
        Some(&playhead.as_ref().filter(|playhead| playhead.version == self.version)?.simulation)
    }

    /// Lets the next changes be undone as one.
    pub(super) fn begin_edit(&mut self) {
        if self.undo.len() == UNDO_DEPTH {
            self.undo.remove(0);
        }
        self.undo.push(Arc::clone(&self.branch.scenario));
        self.redo.clear();
    }

    /// Adds `change` at `step`. A playhead that stands there takes it at once.
    pub(super) fn apply(
        &mut self,
        playhead: &mut Option<Playhead>,
        step: u64,
        change: Change,
    ) -> Result<(), ScenarioError> {
        let arrived = self.at(playhead, step).is_some();
        if let Some(playhead) = playhead.as_mut().filter(|_| arrived) {
            playhead.simulation.apply(change)?;
            self.rewrite(playhead.simulation.scenario().events.clone());
            playhead.version = self.version;
        } else {
            let mut events = self.branch.scenario.events.clone();
            let at = events.partition_point(|event| self.branch.step_of(event) <= step);
            events.insert(at, Event { t: self.branch.scenario.time.after(step), change });
            self.rewrite(events);
        }
        Ok(())
    }

    /// Replaces the scenario, except for its end time, and forgets the results that the change
    /// invalidates.
    pub(super) fn replace(&mut self, mut scenario: Scenario) {
        let events = std::mem::replace(&mut scenario.events, self.branch.scenario.events.clone());
        scenario.time.end = self.branch.scenario.time.end;
        if scenario != *self.branch.scenario {
            self.branch.scenario = Arc::new(scenario);
            self.branch.clear();
            self.keyframes = StepMap::new(FIRST_STRIDE);
            (self.version, self.failed_at) = (BranchVersion::new(), None);
        }
        self.rewrite(events);
    }

    /// Sets a key that changes no result. Its results stay, and so do its earlier versions, with the new value.
    pub(super) fn relabel(&mut self, key: &str, value: &toml::Value) -> Result<(), ScenarioError> {
        let before = Arc::clone(&self.branch.scenario);
        Arc::make_mut(&mut self.branch.scenario).relabel(key, value)?;
        let events = before.events.iter().zip(&self.branch.scenario.events);
        self.branch.planned = events
            .filter(|(old, _)| self.branch.is_planned(old))
            .map(|(_, new)| new.clone())
            .collect();
        for scenario in self.undo.iter_mut().chain(&mut self.redo) {
            // A version from before a name was added has nothing to relabel.
            Arc::make_mut(scenario).relabel(key, value).ok();
        }
        self.version = BranchVersion::new();
        Ok(())
    }

    /// Takes the caption, the view and the labels of an equal scenario, as when its file was edited.
    pub(super) fn take_words_of(&mut self, equal: Scenario) {
        (self.branch.scenario, self.version) = (Arc::new(equal), BranchVersion::new());
    }

    /// Moves the end time. If the old or the new end falls within a step, that step changes its
    /// length and must be recomputed.
    pub(super) fn set_end(&mut self, end: f64) {
        let time = &mut Arc::make_mut(&mut self.branch.scenario).time;
        let ends = [std::mem::replace(&mut time.end, end), end];
        let short =
            ends.into_iter().filter(|&end| ends[0] != ends[1] && time.is_between_steps(end));
        if let Some(step) = short.map(|end| time.step_at(end)).min() {
            self.keyframes.retain(|at, _| at < step);
            self.branch.truncate(step - 1);
            self.version = BranchVersion::new();
        }
    }

    /// Replaces the events, and forgets the results from the first event that differs.
    fn rewrite(&mut self, events: Vec<Event>) {
        let old = std::mem::replace(&mut Arc::make_mut(&mut self.branch.scenario).events, events);
        let new = &self.branch.scenario.events;
        let shared = old.iter().zip(new).take_while(|(old, new)| old == new).count();
        let differing = old.get(shared).into_iter().chain(new.get(shared));
        if let Some(step) = differing.map(|event| self.branch.step_of(event)).min() {
            self.keyframes.retain(|at, keyframe| at <= step && keyframe.events_applied() <= shared);
            self.branch.truncate(step);
            (self.version, self.failed_at) = (BranchVersion::new(), None);
        }
    }

    /// Stores a keyframe.
    pub(super) fn keep(&mut self, keyframe: Checkpoint) {
        self.keyframes.insert(keyframe.step(), Arc::new(keyframe));
    }

    fn bytes(&self) -> usize {
        self.keyframes.iter().map(|(_, keyframe)| keyframe.bytes()).sum()
    }
}

/// All the branches of a session. There is at least one once the engine has started.
#[derive(Default)]
pub(super) struct History {
    pub(super) runs: Vec<BranchRun>,
    pub(super) probes: Vec<[f64; 3]>,
    /// The most that keyframes may take, in bytes.
    pub(super) budget: usize,
    /// Interrupts a long step when a command arrives.
    pub(super) interrupt: Interrupt,
    next_id: usize,
}

impl History {
    /// The index of the branch in `runs`.
    pub(super) fn find(&self, id: BranchId) -> Option<usize> {
        self.runs.iter().position(|run| run.branch.id == id)
    }

    /// Adds a branch and returns its index.
    pub(super) fn add(&mut self, mut saved: SavedBranch) -> usize {
        saved.name = self.unused_name(&saved.name);
        let branch = Branch::from_saved(self.new_id(), saved);
        self.runs.push(BranchRun::new(branch, StepMap::new(FIRST_STRIDE)));
        self.runs.len() - 1
    }

    /// Adds a branch that shares the past of `parent` up to `step`, and returns its index.
    ///
    /// A playhead that stands there moves over to it.
    pub(super) fn fork(
        &mut self,
        parent: usize,
        step: u64,
        name: &str,
        playhead: &mut Option<Playhead>,
    ) -> usize {
        let (id, name) = (self.new_id(), self.unused_name(name));
        let parent = &self.runs[parent];
        let branch = Branch {
            id,
            name,
            parent: Some(parent.branch.id),
            reference: None,
            ..parent.branch.clone()
        };
        let mut run = BranchRun::new(branch, parent.keyframes.clone());
        let mut events = run.branch.scenario.events.clone();
        events.retain(|event| run.branch.step_of(event) <= step || run.branch.is_planned(event));
        run.rewrite(events);
        run.branch.truncate(step);
        run.keyframes.retain(|at, _| at <= step);
        // A simulation holds its own copy of the events, so drop it and resume from a keyframe.
        if let Some(simulation) = parent.at(playhead, step) {
            run.keep(simulation.checkpoint());
            *playhead = None;
        }
        self.runs.push(run);
        self.runs.len() - 1
    }

    /// Does one piece of the work that brings `playhead` to `target`: a step, or a jump to a keyframe.
    pub(super) fn work_towards(
        &mut self,
        index: usize,
        playhead: &mut Option<Playhead>,
        target: u64,
    ) -> Result<(), String> {
        let run = &mut self.runs[index];
        let keyframe = run.keyframes.at_or_before(target);
        let from = keyframe.map_or(0, |(step, _)| step);
        let on_the_way = |playhead: &&mut Playhead| {
            let step = playhead.simulation.steps_taken();
            playhead.version == run.version && step < target && step + 1 >= from
        };
        if let Some(Playhead { simulation, .. }) = playhead.as_mut().filter(on_the_way) {
            simulation.heed(&self.interrupt);
            match simulation.advance() {
                Ok(()) => {}
                Err(SolverError::Step(StepError::Interrupted)) => return Ok(()),
                Err(error) => {
                    run.failed_at = Some(simulation.steps_taken());
                    return Err(error.to_string());
                }
            }
        } else {
            // Free the old simulation before the new one takes as much memory.
            *playhead = None;
            let scenario: &Scenario = &run.branch.scenario;
            let simulation = match keyframe {
                Some((_, keyframe)) => Simulation::resume(scenario, keyframe),
                None => Simulation::new(scenario),
            };
            let simulation = simulation.map_err(|error| error.to_string())?;
            *playhead = Some(Playhead { version: run.version, simulation });
        }
        if let Some(playhead) = playhead {
            self.record(index, &playhead.simulation);
        }
        Ok(())
    }

    /// Records the metrics and the probes of `simulation`, and a keyframe if one is due.
    pub(super) fn record(&mut self, index: usize, simulation: &Simulation) {
        let (run, step) = (&mut self.runs[index], simulation.steps_taken());
        let corner = simulation.current().domain.grid().corner();
        let sample = |&point| simulation.sample_all(moved(point, corner, 1.0));
        let probes = self.probes.iter().map(sample).collect();
        run.branch.record_rules(simulation);
        run.branch.record(step, StepRecord { metrics: simulation.metrics(), probes });
        if run.keyframes.keeps(step) && run.keyframes.get(step).is_none() {
            run.keep(simulation.checkpoint());
            self.enforce_budget();
        }
    }

    /// The memory that keyframes take. One that two branches share counts twice.
    pub(super) fn bytes(&self) -> usize {
        self.runs.iter().map(BranchRun::bytes).sum()
    }

    pub(super) fn enforce_budget(&mut self) {
        while self.bytes() > self.budget {
            let Some(run) = self.runs.iter_mut().max_by_key(|run| run.bytes()) else { return };
            let last = run.keyframes.len() == 1;
            run.keyframes.thin();
            // Even the last keyframe may go, since the run can be recomputed from its scenario.
            run.keyframes.retain(|_, _| !last);
        }
    }

    pub(super) fn set_probes(&mut self, probes: Vec<[f64; 3]>) {
        self.probes = probes;
        for run in &mut self.runs {
            Arc::make_mut(&mut run.branch.curve).retain(|_, record| {
                record.probes.clear();
                true
            });
        }
    }

    /// The first step of a run whose probes are yet to be read.
    pub(super) fn first_unprobed(&self, index: usize) -> Option<u64> {
        let run = &self.runs[index];
        let mut records = run.branch.curve.iter();
        let (step, _) = records.find(|(_, record)| record.probes.len() != self.probes.len())?;
        Some(step).filter(|&step| run.failed_at.is_none_or(|last_good| step <= last_good))
    }

    /// Calls a run `name`, with a number if another has that name.
    pub(super) fn name(&mut self, index: usize, name: &str) {
        self.runs[index].branch.name.clear();
        self.runs[index].branch.name = self.unused_name(name);
    }

    fn new_id(&mut self) -> BranchId {
        self.next_id += 1;
        BranchId(self.next_id)
    }

    fn unused_name(&self, wanted: &str) -> String {
        let is_free = |name: &String| self.runs.iter().all(|run| run.branch.name != *name);
        let numbered = (2..).map(|number| format!("{wanted} ({number})"));
        std::iter::once(wanted.to_owned()).chain(numbered).find(is_free).unwrap_or_default()
    }
}
