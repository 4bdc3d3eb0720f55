//! Coarse runs to the end time, which follow a slider: from the present, or from the start.

use std::sync::Arc;
use std::time::{Duration, Instant};

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::{Firings, Metrics, Simulation, SolverError, StepError};
use oncofront_kernels::interrupt::Interrupt;

use super::Scene;

/// For this long, a newer value restarts the forecast. After that the running forecast is finished
/// first, or a slider that keeps moving would never get one.
const RESTART_WINDOW: Duration = Duration::from_millis(80);

/// Where a run is heading if nothing more is changed.
pub(crate) struct Forecast {
    /// The state at the end time.
    pub(crate) scene: Arc<Scene>,
    pub(crate) curve: Vec<Metrics>,
    pub(crate) firings: Firings,
}

/// A forecast under way.
pub(super) struct CoarseRun {
    simulation: Simulation,
    /// The mass defect caused by moving to the coarse mesh, which is left out of the curve.
    resampling_defect: f64,
    /// The time step of the full run.
    full_step: f64,
    curve: Vec<Metrics>,
}

impl CoarseRun {
    pub(super) fn from_the_present(scenario: &Scenario, present: &Simulation) -> Option<Self> {
        let simulation = Simulation::preview(scenario, &present.checkpoint()).ok()?;
        let resampling_defect = simulation.metrics().mass_defect - present.metrics().mass_defect;
        let full_step = present.current().time.step;
        Some(Self { simulation, resampling_defect, full_step, curve: vec![present.metrics()] })
    }

    pub(super) fn from_the_start(scenario: &Scenario) -> Option<Self> {
        let simulation = Simulation::new(&scenario.previewed(0.0)).ok()?;
        Some(Self {
            curve: vec![simulation.metrics()],
            simulation,
            resampling_defect: 0.0,
            full_step: scenario.time.step,
        })
    }

    /// The finished forecast. It takes the full run's end time, which its own longer steps match
    /// only to within rounding.
    fn into_forecast(self) -> Forecast {
        let (mut scene, mut curve) = (Scene::new(&self.simulation), self.curve);
        let time = &mut scene.scenario.time;
        time.step = self.full_step;
        let end = scene.snapshot.metrics.progressed_at.unwrap_or(time.after(time.steps()));
        for metrics in curve.last_mut().into_iter().chain([&mut scene.snapshot.metrics]) {
            metrics.t = end;
        }
        Forecast { scene: Arc::new(scene), curve, firings: self.simulation.firing_list().clone() }
    }
}

#[derive(Default)]
pub(super) struct Forecaster {
    pub(super) latest: Option<Arc<Forecast>>,
    /// Whether something has changed since the running forecast started.
    outdated: bool,
    /// Since when the user has been waiting.
    waiting_since: Option<Instant>,
    running: Option<CoarseRun>,
}

impl Forecaster {
    pub(super) fn request(&mut self) {
        self.outdated = true;
        self.waiting_since.get_or_insert_with(Instant::now);
    }

    /// Drops a running forecast that is outdated. Call it when no newer value will follow.
    pub(super) fn skip_to_the_last(&mut self) {
        self.running.take_if(|_| self.outdated);
    }

    pub(super) fn is_busy(&self) -> bool {
        self.outdated || self.running.is_some()
    }

    /// Does one coarse step, and says whether `latest` has changed.
    pub(super) fn work(
        &mut self,
        interrupt: &Interrupt,
        start: impl FnOnce() -> Option<CoarseRun>,
    ) -> bool {
        let may_restart = self.waiting_since.is_some_and(|since| since.elapsed() < RESTART_WINDOW);
        if self.outdated && (may_restart || self.running.is_none()) {
            (self.outdated, self.running) = (false, start());
        }
        let Some(CoarseRun { simulation, resampling_defect, curve, .. }) = &mut self.running else {
            return self.deliver(None);
        };
        simulation.heed(interrupt);
        match simulation.advance() {
            Ok(()) => {}
            Err(SolverError::Step(StepError::Interrupted)) => return false,
            Err(_) => return self.deliver(None),
        }
        let mut metrics = simulation.metrics();
        metrics.mass_defect -= *resampling_defect;
        curve.push(metrics);
        if !simulation.is_finished() {
            return false;
        }
        let forecast = self.running.take().map(CoarseRun::into_forecast);
        self.deliver(forecast)
    }

    fn deliver(&mut self, forecast: Option<Forecast>) -> bool {
        self.latest = forecast.map(Arc::new);
        self.running = None;
        self.waiting_since = self.outdated.then(Instant::now);
        true
    }
}
