//! How far a job has got, what it has to say, and whether it should stop.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use oncofront_kernels::interrupt::Interrupt;

use super::JobError;

/// Shared between a job and whoever shows it: a progress bar or the window.
#[derive(Debug, Default)]
pub(crate) struct Progress {
    done: AtomicU64,
    total: AtomicU64,
    pub(crate) cancelled: Interrupt,
    notes: Mutex<Notes>,
}

#[derive(Debug, Default)]
struct Notes {
    /// Every note so far, kept so that none is repeated.
    all: Vec<String>,
    /// How many of them have been passed on.
    taken: usize,
}

impl Progress {
    /// The progress of a part of this job. It has its own count and notes, and is cancelled with
    /// the job.
    pub(crate) fn part(&self) -> Self {
        Self { cancelled: self.cancelled.clone(), ..Self::default() }
    }

    pub(crate) fn set(&self, done: u64, total: u64) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    pub(crate) fn add(&self, done: u64) {
        self.done.fetch_add(done, Relaxed);
    }

    /// How much is done, and of how much.
    pub(crate) fn get(&self) -> (u64, u64) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.raise();
    }

    /// An error once the job has been cancelled.
    pub(crate) fn check(&self) -> Result<(), JobError> {
        if self.cancelled.is_raised() { Err(JobError::Cancelled) } else { Ok(()) }
    }

    /// Something the user should know. It is passed on once, however often it is noted.
    pub(crate) fn note(&self, text: String) {
        let Notes { all: notes, .. } =
            &mut *self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        if !notes.contains(&text) {
            notes.push(text);
        }
    }

    /// The notes since the last call.
    pub(crate) fn take_notes(&self) -> Vec<String> {
        let Notes { all: notes, taken } =
            &mut *self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        notes[std::mem::replace(taken, notes.len())..].to_vec()
    }
}
