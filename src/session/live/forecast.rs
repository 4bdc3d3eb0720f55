//! A coarse run from the present to the end time, done in the solver thread's spare time.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::scenario::{Extension, Scenario};
use crate::solver::{Metrics, Simulation};
use crate::view::Outline;

/// The finest mesh of a forecast. The nodal one can afford more, since its steps are longer too.
const CONSERVATIVE_CELLS: usize = 80;
const NODAL_CELLS: usize = 128;
/// A forecast gives way to a newer value for this long. After that it is finished first, or a
/// slider that keeps moving would never see one.
const PATIENCE: Duration = Duration::from_millis(80);

/// Where the run is heading if nothing more is changed.
#[derive(Debug)]
pub(crate) struct Forecast {
    pub(crate) outline: Outline,
    /// From the present to the end time.
    pub(crate) curve: Vec<Metrics>,
}

struct Preview {
    simulation: Simulation,
    /// The mass defect that comes only of moving to the coarse mesh.
    resampled: f64,
    curve: Vec<Metrics>,
}

#[derive(Default)]
pub(super) struct Forecaster {
    pub(super) latest: Option<Arc<Forecast>>,
    /// Something has changed since the running preview started.
    outdated: bool,
    /// Since when the user has been waiting.
    waiting_since: Option<Instant>,
    running: Option<Preview>,
}

impl Forecaster {
    pub(super) fn request(&mut self) {
        self.outdated = true;
        self.waiting_since.get_or_insert_with(Instant::now);
    }

    pub(super) fn is_busy(&self) -> bool {
        self.outdated || self.running.is_some()
    }

    /// Does one coarse step, and says whether `latest` has changed.
    pub(super) fn work(&mut self, scenario: &Scenario, present: &Simulation) -> bool {
        let patient = self.waiting_since.is_some_and(|since| since.elapsed() < PATIENCE);
        if self.outdated && (patient || self.running.is_none()) {
            self.outdated = false;
            let cells = scenario.domain.cells.min(match present.current().numerics.extension {
                Extension::Conservative => CONSERVATIVE_CELLS,
                Extension::Nodal => NODAL_CELLS,
            });
            let preview = Simulation::preview(scenario, &present.checkpoint(), cells);
            self.running = preview.ok().map(|simulation| Preview {
                resampled: simulation.metrics().mass_defect - present.metrics().mass_defect,
                simulation,
                curve: vec![present.metrics()],
            });
        }
        let Some(Preview { simulation, resampled, curve }) = &mut self.running else {
            return self.deliver(None);
        };
        if simulation.step().is_err() {
            return self.deliver(None);
        }
        let metrics = simulation.metrics();
        curve.push(Metrics { mass_defect: metrics.mass_defect - *resampled, ..metrics });
        if !simulation.is_finished() {
            return false;
        }
        let outline = Outline::of_front(simulation.front());
        let curve = std::mem::take(curve);
        self.deliver(Some(Forecast { outline, curve }))
    }

    fn deliver(&mut self, forecast: Option<Forecast>) -> bool {
        self.latest = forecast.map(Arc::new);
        self.running = None;
        self.waiting_since = self.outdated.then(Instant::now);
        true
    }
}
