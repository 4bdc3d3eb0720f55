//! A run of a scenario: stepping it and steering it.

mod reading;

use super::measure::Survey;
use super::motion::Motion;
use super::program::Program;
use super::state::State;
use super::step::{Conditions, Stepper};
use super::tissue::Inspection;
use super::{Checkpoint, FrontPoint, Setback, StepError};
use crate::interrupt::Interrupt;
use crate::model::{Boundary, Enzyme};
use crate::profile::{Stage, StageCost};
use crate::scenario::{Change, Event, Scenario, ScenarioError, Time, parse_value};
use crate::simd::Arch;
use crate::threads;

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
    program: Program,
    survey: Survey,
    front: Vec<FrontPoint>,
    failure: Option<Setback>,
}

impl Simulation {
    /// The scenario at t = 0.
    ///
    /// # Errors
    /// If a value is out of range, or an initial field or a term is not finite everywhere.
    pub fn new(scenario: &Scenario) -> Result<Self, ScenarioError> {
        scenario.validate()?;
        scenario.check_later_species()?;
        let mut state = State::initial(scenario)?;
        state.update_sources(scenario.model.r_m);
        state.ledger.mass_given = Survey::of(&state).cancer_mass(&state.grid);
        let simulation = Self::start(scenario, scenario.clone(), 0, 0.0, state)?;
        simulation.admit().map_err(|error| scenario.locate(error))?;
        Ok(simulation)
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

    /// As [`Self::resume`], but coarser, as [`Scenario::previewed`] decides.
    pub(crate) fn preview(
        scenario: &Scenario,
        checkpoint: &Checkpoint,
    ) -> Result<Self, ScenarioError> {
        let mut current = in_force(scenario, checkpoint)?;
        let fine = checkpoint.state(&current)?;
        let origin = fine.ledger.landed_at.unwrap_or(current.time.multiple(checkpoint.step()));
        current = current.previewed(origin);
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
        let enzyme = Enzyme::solve(&current.model);
        let mut simulation = Self {
            scenario: scenario.clone(),
            events_applied,
            origin,
            stepper: Stepper::new(&state, Arch::new()),
            program: Program::new(&current, enzyme.gain(&current.model))?,
            enzyme,
            survey: Survey::of(&state),
            front: Vec::new(),
            failure: None,
            current,
            state,
        };
        simulation.apply_due_events()?;
        simulation.update_front();
        Ok(simulation)
    }

    /// Takes one time step, and then applies the events that have come due. A step that would pass
    /// the end time stops there. The steps after that go on past it.
    ///
    /// # Errors
    /// If the step fails even when divided. The state is then as it was.
    pub fn step(&mut self) -> Result<(), StepError> {
        self.failure = self.advance().err();
        self.failure.map_or(Ok(()), |setback| Err(setback.kind()))
    }

    /// Why the last step failed, if it did. Of typed equations it names the species and the place.
    pub fn failure(&self) -> Option<String> {
        self.failure.map(|setback| setback.to_string())
    }

    /// As [`Self::step`], with all that is known of a failure.
    pub(crate) fn advance(&mut self) -> Result<(), Setback> {
        self.step_towards(self.current.time.end)
    }

    /// As [`Self::step`], stopping at `until` in place of the end time.
    pub(crate) fn step_towards(&mut self, until: f64) -> Result<(), Setback> {
        let (now, taken, k) = (self.time(), self.steps_taken(), self.current.time.step);
        let is_ahead = !self.has_reached(until);
        // A step that was cut short is made up first, and may be all that there is room for.
        let makes_up = is_ahead && until <= self.time_of(taken) + Time::MARGIN * k;
        let step = if makes_up { taken } else { taken + 1 };
        let whole = self.time_of(step);
        let landed_at = Some(until).filter(|&until| is_ahead && until < whole - Time::MARGIN * k);
        let length = match (self.state.ledger.landed_at, landed_at) {
            (None, None) => k,
            _ => landed_at.unwrap_or(whole) - now,
        };
        threads::attentively(|| {
            let conditions =
                Conditions { program: &self.program, numerics: &self.current.numerics, t: now };
            self.stepper.step(&mut self.state, conditions, length, k)?;
            (self.state.ledger.step, self.state.ledger.landed_at) = (step, landed_at);
            self.survey = Survey::of(&self.state);
            // Newton's method accepts nothing else, and what follows it only shares mass out.
            assert!(self.survey.is_finite(), "a step gave numbers that are not finite");
            let c = &self.program.laws.species[0];
            if !c.moves || c.front != Boundary::Closed {
                // What comes and goes through the front is no defect of the method.
                self.state.ledger.mass_given =
                    self.survey.cancer_mass(&self.state.grid) - self.state.ledger.mass_grown;
            }
            self.apply_due_events().expect("the scenario's events were validated");
            self.update_front();
            self.stepper.stopwatch.book(Stage::Metrics, 0);
            Ok(())
        })
    }

    /// A copy at time `t`, which lies within the next step. This run is left as it is.
    pub(crate) fn glimpse(&self, t: f64) -> Result<Self, Setback> {
        let Self { scenario, current, events_applied, origin, state, .. } = self;
        let mut copy =
            Self::start(scenario, current.clone(), *events_applied, *origin, state.clone())
                .expect("the scenario's events were validated");
        copy.heed(&self.stepper.interrupt);
        copy.step_towards(t).map(|()| copy)
    }

    /// Makes a step give up once `interrupt` is raised, leaving the state as it was.
    pub(crate) fn heed(&mut self, interrupt: &Interrupt) {
        self.stepper.interrupt = interrupt.clone();
    }

    /// Takes each step, and each part of a divided one, in `parts` parts from now on.
    pub(crate) fn refine_steps(&mut self, parts: u32) {
        self.stepper.refinement = parts;
    }

    /// Runs even the paper's terms from tapes, as any others are. For tests and benchmarks.
    #[doc(hidden)]
    pub fn without_fused_terms(self) -> Self {
        Self { program: self.program.taped(), ..self }
    }

    /// Changes a parameter or a term from now on, as in `set("model.c_vel", "500")`.
    /// The change is recorded in [`Self::scenario`].
    ///
    /// # Errors
    /// If there is no such key, it cannot change during a run, or the value is not allowed.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), ScenarioError> {
        self.apply(Change::Set { key: key.to_owned(), value: parse_value(key, value)? })
    }

    /// Makes `change` now, and records it so that the scenario replays it.
    pub(crate) fn apply(&mut self, change: Change) -> Result<(), ScenarioError> {
        let mut trial = self.current.clone();
        trial.validate_event(&Event { t: 0.0, change: change.clone() })?;
        // Typed equations may still fail on this very state.
        let is_typed = trial.equations != Default::default();
        let before = is_typed.then(|| (self.current.clone(), self.state.clone()));
        if let Err(error) = self.enact(&change).and_then(|()| self.admit()) {
            if let Some(before) = before {
                (self.current, self.state) = before;
                self.follow_equations()?;
                self.survey = Survey::of(&self.state);
            }
            return Err(error);
        }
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
            Change::Set { key, value } => {
                self.current.set_value(key, value)?;
                self.follow_equations()?;
                if key.starts_with("species.") || key.starts_with("front.") {
                    (self.state.densities, self.state.ledger.pace) =
                        (self.state.densities_for(&self.current)?, None);
                    self.survey = Survey::of(&self.state);
                }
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
                self.state.ledger.pace = None;
                self.survey = Survey::of(&self.state);
            }
        }
        Ok(())
    }

    fn update_front(&mut self) {
        let Motion { mut speeds, .. } = Motion::of(&self.state, &self.program, self.time());
        // Only an event can have left one that is not finite, and the next step says so.
        speeds.iter_mut().filter(|speed| !speed.is_finite()).for_each(|speed| *speed = 0.0);
        self.front = self.state.front_points(&speeds);
    }

    fn follow_equations(&mut self) -> Result<(), ScenarioError> {
        self.enzyme.update(&self.current.model);
        self.program = Program::new(&self.current, self.enzyme.gain(&self.current.model))?;
        Ok(())
    }

    /// Refuses equations that make no sense on the present state.
    fn admit(&self) -> Result<(), ScenarioError> {
        Inspection::admit(&self.state, &self.program, self.time())?;
        Motion::of(&self.state, &self.program, self.time()).checked(&self.state)?;
        Ok(())
    }

    pub(crate) fn has_reached(&self, t: f64) -> bool {
        self.time() >= t - Time::MARGIN * self.current.time.step
    }

    /// The time at which step number `step` ends, if it is whole.
    fn time_of(&self, step: u64) -> f64 {
        self.origin + self.current.time.multiple(step)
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
        self.state.ledger.landed_at.unwrap_or_else(|| self.time_of(self.steps_taken()))
    }

    /// Whether the end time has been reached.
    pub fn is_finished(&self) -> bool {
        self.has_reached(self.current.time.end)
    }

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
    matches!((first, second), (Change::Set { key: a, .. }, Change::Set { key: b, value }) if a == b && !value.is_table())
}
