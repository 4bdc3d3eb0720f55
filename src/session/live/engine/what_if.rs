//! What-ifs. Moving a slider after a run has ended shows what the whole run would have been with
//! that value. So does changing the treatment, at any time.
//!
//! While the slider is held, coarse runs from t = 0 follow it. On release, the full run becomes a
//! branch, and the last coarse run stays on show until the full one has been computed.

use std::sync::Arc;

use oncofront_core::scenario::{ParameterKind, Scenario, ScenarioError, name_of};
use oncofront_core::solver::Simulation;
use toml::Value;

use super::Engine;
use crate::session::ReferenceRun;
use crate::session::live::Notice;
use crate::session::live::forecast::{CoarseRun, Forecaster};

/// A what-if is called by at most this many of its values.
const NAMED_VALUES: usize = 2;

pub(super) struct WhatIf {
    pub(super) scenario: Scenario,
    pub(super) reference: Arc<ReferenceRun>,
    /// Whether the slider is still held.
    pub(super) is_held: bool,
    pub(super) previews: Forecaster,
}

impl Engine {
    /// Whether a new value starts a what-if. A drag that began before the end of the run stays an
    /// ordinary event.
    pub(super) fn asks_what_if(&self) -> bool {
        let is_over = self.step > 0 && self.step >= self.run().branch.end();
        is_over && !self.playing && !self.edits.is_in_gesture
    }

    pub(super) fn ask_what_if(
        &mut self,
        settings: &[(String, Value)],
    ) -> Result<(), ScenarioError> {
        let asked = self.what_if.as_ref().map(|what_if| &what_if.scenario);
        let scenario = asked.unwrap_or(&self.run().branch.scenario).with_all_of(settings)?;
        let (mut reference, mut previews) = match self.what_if.take() {
            Some(WhatIf { reference, previews, .. }) => (reference, previews),
            None => (self.reference(), Forecaster::default()),
        };
        for (key, _) in settings {
            // All the keys of one event count as that event.
            let event = key.strip_prefix("events.").and_then(|rest| rest.split('.').next());
            let key = event.map_or_else(|| key.clone(), |name| format!("events.{name}"));
            if !reference.keys.contains(&key) {
                Arc::make_mut(&mut reference).keys.push(key);
            }
        }
        previews.request();
        self.what_if = Some(WhatIf { scenario, reference, is_held: true, previews });
        Ok(())
    }

    /// The run to draw a what-if against: the present one, unless that is itself a what-if, whose
    /// reference is then kept.
    fn reference(&self) -> Arc<ReferenceRun> {
        let branch = &self.run().branch;
        let is_of_the_present = |reference: &&Arc<ReferenceRun>| {
            // Runs that an event ends each have their own last time.
            branch.scenario.equations.rules.iter().any(|rule| rule.stops)
                || self.present().is_none_or(|present| present.time() == reference.t)
        };
        if let Some(reference) = branch.reference.as_ref().filter(is_of_the_present) {
            return Arc::clone(reference);
        }
        let present = self.present().map(Simulation::snapshot);
        let keys =
            branch.reference.as_ref().map(|reference| reference.keys.clone()).unwrap_or_default();
        let (state, curve) =
            (present.as_ref().unwrap_or(&self.scene.snapshot), branch.metrics().copied().collect());
        Arc::new(ReferenceRun::new(branch.name.clone(), state, curve, keys))
    }

    /// Turns the held what-if into a branch, which replaces the previous what-if.
    pub(super) fn release_what_if(&mut self) {
        let Some(mut what_if) = self.what_if.take_if(|what_if| what_if.is_held) else { return };
        if what_if.scenario == *self.run().branch.scenario {
            return;
        }
        // A run that has not begun has no result to keep.
        let has_begun = self.run().branch.head > 0 || self.run().branch.reference.is_some();
        let is_first = has_begun && self.run().branch.reference.is_none();
        self.head_for_the_end_if_there();
        if is_first {
            let index = self.history.fork(self.active, self.step, "What if", &mut None);
            self.activate(index, self.step);
        }
        let run = &mut self.history.runs[self.active];
        run.begin_edit();
        run.replace(what_if.scenario.clone());
        run.branch.reference = has_begun.then(|| Arc::clone(&what_if.reference));
        self.forecaster = Forecaster::default();
        self.name_what_if();
        if is_first {
            self.notices.push(Notice::Branched(self.run().branch.name.clone()));
        }
        what_if.is_held = false;
        what_if.previews.skip_to_the_last();
        self.what_if = Some(what_if);
        self.last_frame = None;
        self.after_edit();
    }

    /// Before a change to a run that an event has ended, whose end may then come later.
    pub(super) fn head_for_the_end_if_there(&mut self) {
        let branch = &self.run().branch;
        if branch.stop == Some(self.step) {
            self.step = branch.scenario.time.steps();
        }
    }

    /// If the active branch is a what-if, calls it by its values, as in `c_vel = 500, μ₁ = 1`.
    pub(super) fn name_what_if(&mut self) {
        let branch = &self.run().branch;
        let Some(reference) = &branch.reference else { return };
        // After an undo, a key may have its old value again.
        let parent = branch
            .parent
            .and_then(|id| self.history.find(id))
            .map(|at| &self.history.runs[at].branch.scenario);
        let value = |scenario: &Scenario, key: &str| {
            let key = key.strip_suffix(".value").unwrap_or(key);
            let is_set_later = scenario.events.iter().any(|event| event.change.sets(key));
            (scenario.row(key).ok().map(|row| row.get(scenario)), is_set_later)
        };
        let is_back = |key: &&String| {
            let own = value(&branch.scenario, key);
            own.0.is_some() && parent.is_some_and(|parent| value(parent, key) == own)
        };
        let is_same = parent.is_some_and(|parent| *parent == branch.scenario);
        let values = reference.keys.iter().filter(|key| !is_same && !is_back(key)).map(|key| {
            match branch.scenario.row(key.strip_suffix(".value").unwrap_or(key)) {
                Ok(row) if !matches!(row.kind, ParameterKind::Formula) => {
                    format!("{} = {}", row.name(), row.text(&branch.scenario))
                }
                _ => format!("{} changed", name_of(key)),
            }
        });
        let values: Vec<_> = values.collect();
        let name = match values.len() {
            0 => "unchanged".to_owned(),
            count if count > NAMED_VALUES => {
                format!("{} and {} more", values[..NAMED_VALUES].join(", "), count - NAMED_VALUES)
            }
            _ => values.join(", "),
        };
        self.history.name(self.active, &name);
    }

    pub(super) fn preview_what_if(&mut self) {
        let Some(WhatIf { scenario, previews, .. }) = &mut self.what_if else { return };
        if previews.work(&self.history.interrupt, || CoarseRun::from_the_start(scenario)) {
            (self.changed, self.last_frame) = (true, None);
        }
    }
}
