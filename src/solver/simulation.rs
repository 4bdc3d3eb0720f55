//! A run of a scenario: stepping it, steering it and reading it.

use super::measure::Survey;
use super::state::State;
use super::step::{Settings, Stepper};
use super::{Checkpoint, FrontPoint, Metrics, Snapshot, StepError, Warning};
use crate::model::Enzyme;
use crate::profile::{Stage, StageCost};
use crate::scenario::{Change, Event, Scenario, ScenarioError, is_live, parse_value};
use crate::simd::Arch;
use crate::threads;

/// A snapshot's φ is a distance up to this many cells from the front.
const SNAPSHOT_REACH: usize = 4;

/// A run of a [`Scenario`].
///
/// It computes on the [rayon] pool that it is called from. Its results are the same to the bit for
/// any number of threads.
pub struct Simulation {
    /// As at t = 0, with every event.
    scenario: Scenario,
    /// With the first `events_applied` events in force.
    current: Scenario,
    events_applied: usize,
    /// The time at step 0: not 0 only in a preview.
    origin: f64,
    state: State,
    stepper: Stepper,
    enzyme: Enzyme,
    survey: Survey,
    front: Vec<FrontPoint>,
}

impl Simulation {
    /// The scenario at t = 0.
    ///
    /// # Errors
    /// If a value is out of range, or an initial field is not finite everywhere.
    pub fn new(scenario: &Scenario) -> Result<Self, ScenarioError> {
        scenario.validate()?;
        let mut state = State::initial(scenario)?;
        state.update_sources(scenario.model.r_m);
        state.ledger.mass_given = Survey::of(&state).cancer_mass(state.grid.h);
        Self::start(scenario, scenario.clone(), 0, 0.0, state)
    }

    /// Continues from `checkpoint`. The events that it has not seen happen when they are due.
    pub(crate) fn resume(
        scenario: &Scenario,
        checkpoint: &Checkpoint,
    ) -> Result<Self, ScenarioError> {
        let current = in_force(scenario, checkpoint)?;
        let state = checkpoint.state(&current)?;
        Self::start(scenario, current, checkpoint.events_applied(), 0.0, state)
    }

    /// As [`Self::resume`], on a mesh of `cells` cells. With `nodal` it keeps k/h as nearly as
    /// whole steps to the end allow, because that extension's answer depends on it.
    #[cfg(any(test, feature = "gui"))]
    pub(crate) fn preview(
        scenario: &Scenario,
        checkpoint: &Checkpoint,
        cells: usize,
    ) -> Result<Self, ScenarioError> {
        let mut current = in_force(scenario, checkpoint)?;
        let fine = checkpoint.state(&current)?;
        let origin = current.time.after(checkpoint.step());
        let coarsening = current.domain.cells as f64 / cells as f64;
        let remaining = current.time.after(current.time.steps()) - origin;
        if current.numerics.extension == crate::Extension::Nodal && remaining > 0.0 {
            current.time.step =
                remaining / (remaining / (current.time.step * coarsening)).round().max(1.0);
        }
        current.domain.cells = cells;
        let mut state = fine.resampled(current.domain.grid(), &current.numerics);
        state.update_sources(current.model.r_m);
        Self::start(scenario, current, checkpoint.events_applied(), origin, state)
    }

    fn start(
        scenario: &Scenario,
        current: Scenario,
        events_applied: usize,
        origin: f64,
        state: State,
    ) -> Result<Self, ScenarioError> {
        let mut simulation = Self {
            scenario: scenario.clone(),
            events_applied,
            origin,
            stepper: Stepper::new(&state.grid, Arch::new()),
            enzyme: Enzyme::solve(&current.model),
            survey: Survey::of(&state),
            front: Vec::new(),
            current,
            state,
        };
        simulation.apply_due_events()?;
        simulation.update_front();
        Ok(simulation)
    }

    /// Takes one time step, and then applies the events that have come due. It may go on past the
    /// scenario's end time.
    ///
    /// # Errors
    /// If the step fails even when divided. The state is then as it was.
    pub fn step(&mut self) -> Result<(), StepError> {
        threads::attentively(|| {
            let Scenario { model, numerics, time, .. } = &self.current;
            let settings = Settings { model, numerics, gain: self.enzyme.gain(model.c_vel) };
            self.stepper.step(&mut self.state, settings, time.step)?;
            self.survey = Survey::of(&self.state);
            self.apply_due_events().expect("the scenario's events were validated");
            self.update_front();
            self.stepper.stopwatch.book(Stage::Metrics, 0);
            Ok(())
        })
    }

    /// Changes a parameter from now on, as a slider does: `set("model.c_vel", "500")`.
    /// The change is recorded in [`Self::scenario`].
    ///
    /// # Errors
    /// If there is no such key, it cannot change during a run, or the value is not allowed.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), ScenarioError> {
        self.apply(Change::Set { key: key.to_owned(), value: parse_value(key, value)? })
    }

    /// Makes `change` now, and records it so that the scenario replays it.
    pub(crate) fn apply(&mut self, change: Change) -> Result<(), ScenarioError> {
        self.enact(&change)?;
        self.update_front();
        let event = Event { t: self.time(), change };
        let last = self.events_applied.checked_sub(1).map(|last| &mut self.scenario.events[last]);
        match last {
            Some(last) if last.t == event.t && sets_the_same_key(&last.change, &event.change) => {
                *last = event
            }
            _ => {
                self.scenario.events.insert(self.events_applied, event);
                self.events_applied += 1;
            }
        }
        Ok(())
    }

    fn apply_due_events(&mut self) -> Result<(), ScenarioError> {
        while let Some(event) =
            self.scenario.events.get(self.events_applied).filter(|event| self.has_reached(event.t))
        {
            self.enact(&event.change.clone())?;
            self.events_applied += 1;
        }
        Ok(())
    }

    fn enact(&mut self, change: &Change) -> Result<(), ScenarioError> {
        match change {
            Change::Set { key, .. } if !is_live(key) => {
                return Err(ScenarioError::invalid(
                    key,
                    "cannot change during a run; start again with the new value",
                ));
            }
            Change::Set { key, value } => {
                self.current.set_value(key, value)?;
                self.enzyme.update(&self.current.model);
                match key.as_str() {
                    "model.r_m" => self.state.update_sources(self.current.model.r_m),
                    "numerics.extension" | "numerics.min_cut_fraction" => {
                        self.state.recut(&self.current.numerics)
                    }
                    _ => {}
                }
            }
            Change::Paint(stroke) => {
                self.state.paint(stroke, &self.current.numerics);
                self.state.update_sources(self.current.model.r_m);
                self.survey = Survey::of(&self.state);
            }
        }
        Ok(())
    }

    fn update_front(&mut self) {
        self.front = self.state.front_points(self.enzyme.gain(self.current.model.c_vel));
    }

    fn has_reached(&self, t: f64) -> bool {
        self.steps_taken() >= self.current.time.step_at(t - self.origin)
    }

    /// The scenario that leads here: as it was at t = 0, with every change as an event.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The scenario with the events so far in force.
    pub(crate) fn current(&self) -> &Scenario {
        &self.current
    }

    /// How many steps have been taken.
    pub fn steps_taken(&self) -> u64 {
        self.state.ledger.step
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.origin + self.current.time.after(self.steps_taken())
    }

    /// Whether the end time has been reached.
    pub fn is_finished(&self) -> bool {
        self.has_reached(self.current.time.end)
    }

    /// Measures of the tumour now.
    pub fn metrics(&self) -> Metrics {
        self.survey.metrics(&self.state, &self.front, self.time())
    }

    /// The front now: one point for each straight piece.
    pub fn front(&self) -> &[FrontPoint] {
        &self.front
    }

    /// What the user should know before trusting this state.
    pub fn warnings(&self) -> Vec<Warning> {
        self.survey.warnings(&self.state, &self.current.model)
    }

    /// c and v at a point. Outside the tumour they are 0 and v₀.
    pub fn sample(&self, point: [f64; 2]) -> [f64; 2] {
        self.state.sample(point)
    }

    /// A copy of the fields, the front and the metrics.
    pub fn snapshot(&self) -> Snapshot {
        let state = &self.state;
        let (phi, (c, v)) = rayon::join(
            || state.distances(SNAPSHOT_REACH, state.grid.h),
            || (state.c.clone(), state.v.clone()),
        );
        Snapshot {
            step: self.steps_taken(),
            grid: state.grid,
            parameters: self.current.model.clone(),
            c,
            v,
            v0: state.v0.clone(),
            phi,
            front: self.front.clone(),
            metrics: self.metrics(),
            warnings: self.warnings(),
        }
    }

    #[cfg(any(test, feature = "gui"))]
    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint::new(&self.state, self.events_applied)
    }

    /// What each stage of the step has cost so far.
    pub fn stage_costs(&self) -> &[StageCost] {
        self.stepper.stopwatch.costs()
    }
}

impl std::fmt::Debug for Simulation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Simulation").field("metrics", &self.metrics()).finish_non_exhaustive()
    }
}

/// `scenario` with the values of the events that `checkpoint` has seen.
fn in_force(scenario: &Scenario, checkpoint: &Checkpoint) -> Result<Scenario, ScenarioError> {
    scenario.validate()?;
    let seen = scenario.events.get(..checkpoint.events_applied());
    let mut current = scenario.clone();
    for event in seen.ok_or_else(|| {
        ScenarioError::new("the checkpoint has seen more events than its scenario holds")
    })? {
        if let Change::Set { key, value } = &event.change {
            current.set_value(key, value)?;
        }
    }
    Ok(current)
}

fn sets_the_same_key(first: &Change, second: &Change) -> bool {
    matches!((first, second), (Change::Set { key: a, .. }, Change::Set { key: b, .. }) if a == b)
}
