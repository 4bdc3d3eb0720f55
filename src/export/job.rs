//! What long jobs have in common: stepping, progress, cancelling and failure.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use crate::files::FileError;
use crate::scenario::ScenarioError;
use crate::solver::Simulation;

#[derive(Debug, thiserror::Error)]
pub(crate) enum JobError {
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    /// Bad input other than the scenario.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{0}")]
    Failed(String),
    #[error("stopped before the end")]
    Cancelled,
}

/// Shared between a job and whoever shows it: a progress bar or the window.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    done: AtomicU64,
    total: AtomicU64,
    cancelled: AtomicBool,
    /// Every note so far, and how many of them have been taken.
    notes: Mutex<(Vec<String>, usize)>,
}

impl Progress {
    pub(crate) fn set(&self, done: u64, total: u64) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    pub(crate) fn add_one(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    /// How much is done, and of how much.
    pub(crate) fn get(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// An error once the job has been cancelled.
    pub(crate) fn check(&self) -> Result<(), JobError> {
        if self.cancelled.load(Relaxed) { Err(JobError::Cancelled) } else { Ok(()) }
    }

    /// Something the user should know. It is passed on once, however often it is noted.
    pub(crate) fn note(&self, text: String) {
        let (notes, _) = &mut *self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        if !notes.contains(&text) {
            notes.push(text);
        }
    }

    /// The notes since the last call.
    pub(crate) fn take_notes(&self) -> Vec<String> {
        let (notes, taken) = &mut *self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        notes[std::mem::replace(taken, notes.len())..].to_vec()
    }
}

/// Turns a panic into an error, so that what a job has already made is kept.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Result<T, JobError>) -> Result<T, JobError> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = crate::session::panic_text(&*panic);
        Err(JobError::Failed(format!(
            "oncofront hit a bug ({cause}); a smaller time.step or numerics.solver=direct may get round it"
        )))
    })
}

/// Steps up to time `until`, or else to the end, showing `visit` every state from the present one
/// on, and whether it is the last.
pub(crate) fn advance(
    simulation: &mut Simulation,
    until: Option<f64>,
    progress: &Progress,
    mut visit: impl FnMut(&Simulation, bool) -> Result<(), JobError>,
) -> Result<(), JobError> {
    guarded(|| {
        loop {
            let time = &simulation.current().time;
            let is_last = simulation.steps_taken() >= time.step_at(until.unwrap_or(time.end));
            simulation.warnings().iter().for_each(|warning| progress.note(warning.to_string()));
            visit(simulation, is_last)?;
            if is_last {
                return Ok(());
            }
            progress.check()?;
            if let Err(error) = simulation.step() {
                return Err(JobError::Failed(format!("at t = {} {error}", simulation.metrics().t)));
            }
        }
    })
}

/// As [`advance`], with the steps as the job's progress.
pub(super) fn advance_counting(
    simulation: &mut Simulation,
    until: Option<f64>,
    progress: &Progress,
    mut visit: impl FnMut(&Simulation, bool) -> Result<(), JobError>,
) -> Result<(), JobError> {
    advance(simulation, until, progress, |simulation, is_last| {
        let time = &simulation.current().time;
        progress.set(simulation.steps_taken(), time.step_at(until.unwrap_or(time.end)));
        visit(simulation, is_last)
    })
}

/// Whether this step is the first at or after a multiple of `interval`.
pub(super) fn is_due(simulation: &Simulation, interval: f64) -> bool {
    let step = simulation.scenario().time.step;
    let multiples = |steps: u64| (steps as f64 * step / interval.max(step) + 1e-6).floor();
    simulation
        .steps_taken()
        .checked_sub(1)
        .is_none_or(|before| multiples(before + 1) > multiples(before))
}
