//! Sharing a sweep's runs among cores and among machines.

use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::Sweep;
use super::folder::Tally;
use super::outcome::Outcome;
use crate::export::{JobError, Progress};

/// Every `count`th run from run number `index`, so that slow corners of a sweep are spread out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text
            .split_once('/')
            .map(|(index, count)| (index.parse::<u32>(), count.parse::<u32>()))
        {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => {
                Ok(Self { index: index as usize - 1, count: count as usize })
            }
            _ => Err("write it as I/N, with I from 1 to N"),
        }
    }
}

impl Sweep {
    /// Runs those of the shard's runs that have not finished, on as many threads as the present
    /// pool has, and merges the table, also when cancelled.
    pub(crate) fn run(&self, shard: Shard, progress: &Progress) -> Result<Tally, JobError> {
        let ours = (shard.index..self.plan.runs()).step_by(shard.count);
        let left: Vec<_> = ours.clone().filter(|&run| self.outcome(run).is_none()).collect();
        progress.set((ours.len() - left.len()) as u64, ours.len() as u64);
        self.overridden().for_each(|warning| progress.note(warning));

        // Whole runs side by side scale better than one run on many threads.
        let threads = rayon::current_num_threads();
        let workers = threads.min(left.len());
        let next = AtomicUsize::new(0);
        let work = || {
            while let Some(&run) = left.get(next.fetch_add(1, Relaxed)) {
                progress.check()?;
                let outcome = Outcome::compute(self, run, progress)?;
                // With a full disk the other workers should stop too.
                self.keep(run, &outcome).inspect_err(|_| next.store(left.len(), Relaxed))?;
                outcome
                    .warnings
                    .iter()
                    .for_each(|warning| progress.note(format!("In some runs: {warning}")));
                progress.add_one();
            }
            Ok(())
        };
        // A pool each, or a run that waits for its own work would pick up another whole run.
        let worker = || {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build();
            pool.map_err(|error| JobError::Failed(format!("cannot start threads: {error}")))?
                .install(work)
        };
        let ended = std::thread::scope(|scope| {
            let handles: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
            handles.into_iter().try_for_each(|handle| {
                handle.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        });
        let tally = self.write_table();
        ended.and(tally.map_err(JobError::from))
    }
}
