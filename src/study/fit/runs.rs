//! The runs of a fit. Each is made once, and kept in memory and in the fit's folder.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oncofront_core::files;
use oncofront_core::scenario::Scenario;
use serde::{Deserialize, Serialize};

use super::observe::Query;
use super::readout::observe;
use crate::job::{JobError, Progress, guarded};

const MAX_BYTES: u64 = 256 << 20;

/// The cache of runs, and the status that the window shows. It is valid for one scenario and one
/// set of data only.
#[derive(Default)]
pub(crate) struct RunCache {
    folder: Option<PathBuf>,
    is_read_only: bool,
    cache: Mutex<HashMap<String, Arc<FitRun>>>,
    /// The runs that the present fit has asked for.
    requested: Mutex<HashSet<String>>,
    status: Mutex<FitStatus>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct FitRun {
    /// Its key in the cache, which holds all that distinguishes it from the fit's other runs.
    name: String,
    /// The value of each query. Empty if the run failed.
    pub(super) found: Vec<f64>,
    pub(super) failure: Option<String>,
    pub(super) warnings: Vec<String>,
}

/// What the window shows of a fit under way.
#[derive(Clone, Default)]
pub(crate) struct FitStatus {
    /// What the fit is doing, in words.
    pub(crate) activity: &'static str,
    pub(crate) best: Option<BestSoFar>,
}

/// The best point so far.
#[derive(Clone)]
pub(crate) struct BestSoFar {
    /// The name and the value of each unknown.
    pub(crate) values: Vec<(String, f64)>,
    /// The model's value at each data point.
    pub(crate) model: Vec<f64>,
    pub(super) cost: f64,
}

/// A run's key in the cache, and how to make the run if it is not there.
pub(super) struct RunRequest<'a> {
    pub(super) name: String,
    pub(super) scenario: &'a dyn Fn() -> Result<Scenario, JobError>,
    pub(super) parts: u32,
    pub(super) queries: &'a [Query],
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl RunCache {
    pub(super) fn in_folder(folder: PathBuf) -> Self {
        Self { folder: Some(folder), ..Self::default() }
    }

    /// Takes runs from `folder`, and keeps new ones in memory alone.
    pub(super) fn reading(folder: PathBuf) -> Self {
        Self { is_read_only: true, ..Self::in_folder(folder) }
    }

    /// The run, if it is in memory or in the folder. A damaged file counts as missing.
    pub(super) fn cached(&self, request: &RunRequest, progress: &Progress) -> Option<Arc<FitRun>> {
        let in_memory = locked(&self.cache).get(&request.name).cloned();
        let run = in_memory.or_else(|| {
            let run: FitRun =
                toml::from_slice(&files::read(&self.path(&request.name)?, MAX_BYTES).ok()?).ok()?;
            let is_whole = run.failure.is_some() || run.found.len() == request.queries.len();
            let is_sound = is_whole && run.found.iter().all(|value| value.is_finite());
            (run.name == request.name && is_sound).then(|| Arc::new(run))
        })?;
        Some(self.remember(run, progress))
    }

    /// Makes the run and caches it, even if it fails. The only errors are cancellation and a file
    /// that cannot be written.
    pub(super) fn make(
        &self,
        request: &RunRequest,
        progress: &Progress,
    ) -> Result<Arc<FitRun>, JobError> {
        let (notes, name) = (progress.part(), request.name.clone());
        let found =
            guarded(|| observe(&(request.scenario)()?, request.parts, request.queries, &notes));
        let run = FitRun { name, warnings: notes.take_notes(), ..FitRun::default() };
        let run = match found {
            Ok(found) => FitRun { found, ..run },
            Err(error) => FitRun { failure: Some(error.into_reason()?), ..run },
        };
        if let Some(path) = self.path(&run.name).filter(|_| !self.is_read_only) {
            files::write_toml(&path, &run)?;
        }
        Ok(self.remember(Arc::new(run), progress))
    }

    fn remember(&self, run: Arc<FitRun>, progress: &Progress) -> Arc<FitRun> {
        locked(&self.cache).insert(run.name.clone(), run.clone());
        let mut requested = locked(&self.requested);
        requested.insert(run.name.clone());
        // The total is only an estimate, so keep it ahead of the count.
        let done = requested.len() as u64;
        progress.set(done, progress.get().1.max(done + done / 8 + 1));
        run
    }

    /// The file of a run, named by the FNV-1a hash of its key, which is the same on every machine.
    fn path(&self, name: &str) -> Option<PathBuf> {
        let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        let hash = name.bytes().fold(0xcbf2_9ce4_8422_2325, mix);
        Some(self.folder.as_ref()?.join(format!("{hash:016x}.toml")))
    }

    pub(super) fn begin(&self) {
        locked(&self.requested).clear();
    }

    pub(super) fn count(&self) -> usize {
        locked(&self.requested).len()
    }

    /// The reason for each failed run of the present fit, in a fixed order.
    pub(super) fn failures(&self) -> Vec<String> {
        let (requested, cache) = (locked(&self.requested).clone(), locked(&self.cache));
        let mut failures: Vec<_> =
            requested.iter().filter_map(|name| cache.get(name)?.failure.clone()).collect();
        failures.sort();
        failures
    }

    /// Names the fit's next stage. Costs of different stages are not comparable, so the next point
    /// offered becomes the best so far.
    pub(super) fn begin_activity(&self, activity: &'static str) {
        let mut status = locked(&self.status);
        status.activity = activity;
        status.best.iter_mut().for_each(|best| best.cost = f64::INFINITY);
    }

    /// Records `candidate` if its `cost` is the lowest so far.
    pub(super) fn offer(&self, cost: f64, candidate: impl FnOnce() -> BestSoFar) {
        let best = &mut locked(&self.status).best;
        if best.as_ref().is_none_or(|best| cost < best.cost) {
            *best = Some(candidate());
        }
    }

    pub(crate) fn status(&self) -> FitStatus {
        locked(&self.status).clone()
    }
}
