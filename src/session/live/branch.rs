//! One line of an experiment: a scenario with its changes, and the curves computed for it so far.

use std::sync::Arc;

use oncofront_core::scenario::{Change, Event, Scenario};
use oncofront_core::solver::{Firing, Firings, Metrics, Simulation};
use oncofront_kernels::text::Name;

use super::step_map::StepMap;
use crate::session::ReferenceRun;
use crate::session::saved::SavedBranch;

/// The most points kept in a curve, which is more than a plot has pixels.
const CURVE_POINTS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BranchId(pub(super) usize);

/// What is remembered of a step after its fields are gone.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StepRecord {
    pub(crate) metrics: Metrics,
    /// The value of every species at each probe. Empty until this step is recomputed, if the probes
    /// have changed.
    pub(crate) probes: Vec<Vec<(Name, f64)>>,
}

/// A scenario and the curves computed for it. It is cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub(crate) id: BranchId,
    pub(crate) name: String,
    /// The branch that it was made from. `None` for a preset or a file.
    pub(crate) parent: Option<BranchId>,
    pub(crate) scenario: Arc<Scenario>,
    /// The events that came with the scenario. Unlike those that the user adds, they are kept by a
    /// restart or a fork.
    pub(super) planned: Arc<[Event]>,
    /// The last step computed.
    pub(crate) head: u64,
    pub(crate) curve: Arc<StepMap<StepRecord>>,
    /// What its rules have done. Any after `head` are left over from before an edit.
    pub(super) firings: Firings,
    /// The step in which an event has ended the run, once that has been computed.
    pub(crate) stop: Option<u64>,
    /// The name of the preset or the file that the branch descends from.
    pub(crate) source: String,
    /// The run that this branch is drawn against, if it is a what-if. The next what-if replaces
    /// such a branch, unless the user has renamed it.
    pub(crate) reference: Option<Arc<ReferenceRun>>,
}

impl Branch {
    pub(super) fn from_saved(id: BranchId, saved: SavedBranch) -> Self {
        let SavedBranch {
            name,
            scenario,
            planned,
            head,
            curve,
            source,
            reference,
            firings,
            stop,
            ..
        } = saved;
        let planned = planned.iter().filter_map(|&at| scenario.events.get(at));
        let planned = planned.cloned().collect();
        let (scenario, source) = (Arc::new(scenario), source.unwrap_or_else(|| name.clone()));
        let empty = Arc::new(StepMap::new(1));
        let mut branch = Self {
            id,
            name,
            parent: None,
            scenario,
            planned,
            head,
            curve: empty,
            firings,
            stop,
            source,
            reference,
        };
        for (step, metrics) in curve {
            branch.record(step, StepRecord { metrics, probes: Vec::new() });
        }
        branch
    }

    pub(super) fn to_saved(&self, parent: Option<usize>) -> SavedBranch {
        let events = &self.scenario.events;
        SavedBranch {
            name: self.name.clone(),
            scenario: Scenario::clone(&self.scenario),
            planned: (0..events.len()).filter(|&at| self.is_planned(&events[at])).collect(),
            head: self.head,
            curve: self.curve.iter().map(|(step, record)| (step, record.metrics)).collect(),
            source: Some(self.source.clone()),
            reference: self.reference.clone(),
            parent,
            firings: self.firings.clone(),
            stop: self.stop,
        }
    }

    pub(super) fn is_planned(&self, event: &Event) -> bool {
        self.planned.contains(event)
    }

    pub(crate) fn metrics(&self) -> impl Iterator<Item = &Metrics> {
        self.curve.iter().map(|(_, record)| &record.metrics)
    }

    /// The step at which `event` acts.
    pub(crate) fn step_of(&self, event: &Event) -> u64 {
        self.scenario.time.step_at(event.t)
    }

    /// The step at which playing stops.
    pub(crate) fn end(&self) -> u64 {
        self.scenario.time.steps().min(self.stop.unwrap_or(u64::MAX))
    }

    /// The time up to which it has been computed.
    pub(crate) fn computed_until(&self) -> f64 {
        let last = self.firings.iter().next_back().filter(|_| self.stop == Some(self.head));
        last.map_or(self.scenario.time.after(self.head), |stop| stop.t)
    }

    pub(crate) fn firings(&self) -> impl DoubleEndedIterator<Item = &Firing> {
        let until = self.computed_until();
        self.firings.iter().filter(move |firing| firing.t <= until)
    }

    /// Notes what the rules of `simulation` have done, unless a later step has told more.
    pub(super) fn record_rules(&mut self, simulation: &Simulation) {
        let step = simulation.steps_taken();
        if step >= self.head {
            self.firings.clone_from(simulation.firing_list());
        }
        if simulation.has_stopped() {
            self.stop.get_or_insert(step);
        }
    }

    /// Forgets all that was computed.
    pub(super) fn clear(&mut self) {
        self.curve = Arc::new(StepMap::new(1));
        (self.head, self.firings, self.stop) = Default::default();
    }

    pub(super) fn record(&mut self, step: u64, record: StepRecord) {
        self.head = self.head.max(step);
        if self.curve.keeps(step) && self.curve.get(step) != Some(&record) {
            let curve = Arc::make_mut(&mut self.curve);
            curve.insert(step, record);
            if curve.len() > CURVE_POINTS {
                curve.thin();
            }
        }
    }

    /// Forgets what was computed after `step`.
    pub(super) fn truncate(&mut self, step: u64) {
        self.head = self.head.min(step);
        self.stop.take_if(|stop| *stop >= step);
        Arc::make_mut(&mut self.curve).retain(|at, _| at <= step);
    }

    /// The scenario that starts over with the values that the user had set by `step`.
    ///
    /// Planned events stay, and so do strokes painted before the run.
    pub(crate) fn restarted(&self, step: u64) -> Scenario {
        let mut scenario = Scenario::clone(&self.scenario);
        for event in std::mem::take(&mut scenario.events) {
            let at = self.step_of(&event);
            match &event.change {
                _ if self.is_planned(&event) => scenario.events.push(event),
                Change::Set { key, value } if at <= step => {
                    // It was checked when it was made.
                    scenario.set_value(key, value).ok();
                }
                Change::Paint(_) if at == 0 => scenario.events.push(event),
                _ => {}
            }
        }
        scenario
    }
}
