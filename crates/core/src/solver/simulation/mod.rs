//! A run of a scenario: stepping it and steering it.

mod applied;
mod reading;
mod steering;

use std::sync::Arc;

use oncofront_kernels::interrupt::Interrupt;
use oncofront_kernels::model::Enzyme;
use oncofront_kernels::profile::{Stage, StageCost};
use oncofront_kernels::simd::Arch;
use oncofront_kernels::threads;
use oncofront_kernels::tissue::TissueTerms;
use oncofront_kernels::tumour::Totals;

use super::compiled::CompiledModel;
use super::controller::{StepPlan, Timeline};
use super::front::front_points;
use super::state::State;
use super::step::Stepper;
use super::{Checkpoint, FrontPoint, SolverError, StepError};
use crate::scenario::{Change, Scenario, ScenarioError};
use applied::AppliedEvents;

/// A run of a [`Scenario`].
///
/// It computes on the [rayon] pool that it is called from. Its results are the same to the bit for
/// any number of threads.
pub struct Simulation {
    /// As at t = 0, with every event. Glimpses share it.
    scenario: Arc<Scenario>,
    /// With the applied events in force. Steps copy it, so its own list of events is cut short.
    current: Scenario,
    applied: AppliedEvents,
    /// The time at step 0. It is 0, except in a preview.
    origin: f64,
    state: State,
    stepper: Stepper,
    enzyme: Enzyme,
    model: CompiledModel,
    totals: Totals,
    front: Vec<FrontPoint>,
    failure: Option<SolverError>,
}

impl Simulation {
    /// The scenario at t = 0.
    ///
    /// # Errors
    /// If a value is out of range, or an initial field or a term is not finite everywhere.
    pub fn new(scenario: &Scenario) -> Result<Self, ScenarioError> {
        scenario.validate()?;
        scenario.check_later_species()?;
        let state = State::initial(scenario)?;
        let simulation = Self::start(scenario, scenario.clone(), 0, 0.0, state)?;
        simulation.check_equations().map_err(|error| scenario.locate(error))?;
        Ok(simulation)
    }

    /// Continues from `checkpoint`. The events that it has not seen happen when they are due.
    #[doc(hidden)]
    pub fn resume(scenario: &Scenario, checkpoint: &Checkpoint) -> Result<Self, ScenarioError> {
        let current = in_force(scenario, checkpoint)?;
        let state = checkpoint.state(&current)?;
        Self::start(scenario, current, checkpoint.events_applied(), 0.0, state)
    }

    /// As [`Self::resume`], but coarser, as [`Scenario::previewed`] decides.
    #[doc(hidden)]
    pub fn preview(scenario: &Scenario, checkpoint: &Checkpoint) -> Result<Self, ScenarioError> {
        let mut current = in_force(scenario, checkpoint)?;
        let fine = checkpoint.state(&current)?;
        let origin = Timeline { time: &current.time, origin: 0.0 }.now(fine.control.clock);
        current = current.previewed(origin);
        let mut state = fine.resampled(current.domain.grid(), &current.numerics);
        state.tumour.update_sources(current.model.r_m);
        Self::start(scenario, current, checkpoint.events_applied(), origin, state)
    }

    /// `current` has the first `events_applied` events of `scenario` in force.
    fn start(
        scenario: &Scenario,
        mut current: Scenario,
        events_applied: usize,
        origin: f64,
        state: State,
    ) -> Result<Self, ScenarioError> {
        current.keep_only_naming_events();
        let mut applied = AppliedEvents::default();
        scenario.events[..events_applied].iter().for_each(|it| applied.add(it.t, &current.time));
        Self::assemble(Arc::new(scenario.clone()), current, applied, origin, state)
    }

    fn assemble(
        scenario: Arc<Scenario>,
        current: Scenario,
        applied: AppliedEvents,
        origin: f64,
        state: State,
    ) -> Result<Self, ScenarioError> {
        let enzyme = Enzyme::solve(&current.model);
        let mut simulation = Self {
            scenario,
            applied,
            origin,
            stepper: Stepper::new(&state.tumour, Arch::new()),
            model: CompiledModel::new(&current, enzyme.gain(&current.model))?,
            enzyme,
            totals: Totals::of(&state.tumour),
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
        self.failure.map_or(Ok(()), |error| Err(error.kind()))
    }

    /// Why the last step failed, if it did. Of typed equations it names the species and the place.
    pub fn failure(&self) -> Option<String> {
        self.failure.map(|error| error.to_string())
    }

    /// As [`Self::step`], with all that is known of a failure.
    #[doc(hidden)]
    pub fn advance(&mut self) -> Result<(), SolverError> {
        self.step_towards(self.current.time.end)
    }

    /// As [`Self::step`], stopping at `until` in place of the end time.
    #[doc(hidden)]
    pub fn step_towards(&mut self, until: f64) -> Result<(), SolverError> {
        let plan = self.timeline().next_step(self.state.control.clock, until);
        if self.event_within(plan).is_none() {
            return self.take(plan);
        }
        let before = (self.current.clone(), self.applied.clone(), self.state.clone());
        let outcome = self.take_in_parts(plan);
        if outcome.is_err() {
            (self.current, self.applied, self.state) = before;
            self.recompile().expect("the equations were compiled before");
            self.totals = Totals::of(&self.state.tumour);
            self.update_front();
        }
        outcome
    }

    /// The time of the next event, if it falls within `plan` and steps land on events.
    fn event_within(&self, plan: StepPlan) -> Option<f64> {
        let event = self.scenario.events.get(self.applied.count())?;
        let is_within = event.t < plan.start + plan.length - self.timeline().event_margin(event.t);
        (is_within && self.model.tolerance.is_some()).then_some(event.t)
    }

    /// Takes the step that `plan` describes, stopping for each event within it.
    fn take_in_parts(&mut self, mut plan: StepPlan) -> Result<(), SolverError> {
        let mut so_far = [0; 2];
        loop {
            let parts = self.event_within(plan).map(|t| plan.split_at(t));
            self.take(parts.map_or(plan, |[first, _]| first))?;
            let ledger = &mut self.state.ledger;
            ledger.substeps += so_far[0];
            ledger.newton_iterations += so_far[1];
            so_far = [ledger.substeps, ledger.newton_iterations];
            let Some([_, rest]) = parts else { return Ok(()) };
            plan = rest;
        }
    }

    fn take(&mut self, plan: StepPlan) -> Result<(), SolverError> {
        threads::with_threads_awake(|| {
            self.stepper.step(&mut self.state, &self.model, &self.current.numerics, plan)?;
            self.totals = Totals::of(&self.state.tumour);
            // Newton's method accepts only finite values, and the limiter only moves mass about.
            assert!(self.totals.is_finite(), "a step gave numbers that are not finite");
            let c = &self.model.equations.species[0];
            if !c.moves || !c.is_closed() || c.is_pointwise {
                // What comes and goes through the front is no defect of the method.
                let ledger = &mut self.state.ledger;
                ledger.mass_given = self.totals.cancer_mass() - ledger.mass_grown;
            }
            self.apply_due_events().expect("the scenario's events were validated");
            self.update_front();
            self.stepper.stopwatch.book(Stage::Metrics, 0);
            Ok(())
        })
    }

    /// A copy at time `t`, which lies within the next step. This run is left as it is.
    #[doc(hidden)]
    pub fn glimpse(&self, t: f64) -> Result<Self, SolverError> {
        let Self { scenario, current, applied, origin, state, .. } = self;
        let mut copy = Self::assemble(
            Arc::clone(scenario),
            current.clone(),
            applied.clone(),
            *origin,
            state.clone(),
        )
        .expect("the scenario's events were validated");
        copy.heed(&self.stepper.interrupt);
        copy.step_towards(t).map(|()| copy)
    }

    /// Makes a step give up once `interrupt` is raised, leaving the state as it was.
    #[doc(hidden)]
    pub fn heed(&mut self, interrupt: &Interrupt) {
        self.stepper.interrupt = interrupt.clone();
    }

    /// Divides every substep into `parts` from now on.
    #[doc(hidden)]
    pub fn refine_steps(&mut self, parts: u32) {
        self.stepper.refinement = parts;
    }

    /// Runs even the paper's terms from tapes, as any others are. For tests and benchmarks.
    #[doc(hidden)]
    pub fn without_fused_terms(mut self) -> Self {
        let dimensions = self.state.tumour.grid.nodes().dimensions();
        self.model.terms = TissueTerms::taped(&self.model.equations, dimensions);
        self
    }

    fn update_front(&mut self) {
        let mut speeds = self.model.speed.speeds(&self.state.tumour, self.time());
        // Only an event can have left one that is not finite, and the next step says so.
        speeds.iter_mut().filter(|speed| !speed.is_finite()).for_each(|speed| *speed = 0.0);
        self.front = front_points(&self.state.tumour, &speeds);
    }

    /// Refuses equations that make no sense on the present state.
    fn check_equations(&self) -> Result<(), ScenarioError> {
        self.model.terms.check(&self.state.tumour, self.time())?;
        self.model.speed.motion(&self.state.tumour, self.time())?;
        Ok(())
    }

    fn timeline(&self) -> Timeline<'_> {
        Timeline { time: &self.current.time, origin: self.origin }
    }

    #[doc(hidden)]
    pub fn has_reached(&self, t: f64) -> bool {
        self.timeline().has_reached(self.state.control.clock, t)
    }

    /// The scenario that leads here: as it was at t = 0, with every change as an event.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The scenario with the events so far in force. For the events themselves see
    /// [`Self::scenario`].
    #[doc(hidden)]
    pub fn current(&self) -> &Scenario {
        &self.current
    }

    /// How many steps have been taken.
    pub fn steps_taken(&self) -> u64 {
        self.state.control.clock.step
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.timeline().now(self.state.control.clock)
    }

    /// Whether the end time has been reached.
    pub fn is_finished(&self) -> bool {
        self.has_reached(self.current.time.end)
    }

    #[doc(hidden)]
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint::new(&self.state, self.applied.count())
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
