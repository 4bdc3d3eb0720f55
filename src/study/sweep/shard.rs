//! Running a sweep, or one machine's share of it.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::folder::Tally;
use super::outcome::Outcome;
use super::{Shape, Sweep};
use crate::job::{JobError, Progress, guarded};
use crate::study::runner::{Shard, side_by_side, to_the_end};
use crate::study::slurm;
use crate::text::without_figures;

impl Sweep {
    /// Runs those of the shard's runs that have not finished, on as many threads as the present
    /// pool has, and merges the table, also when cancelled.
    pub(crate) fn run(&self, shard: Shard, progress: &Progress) -> Result<Tally, JobError> {
        let ours = shard.of(self.plan.runs());
        let left: Vec<_> = ours.clone().filter(|&run| self.outcome(run).is_none()).collect();
        progress.set((ours.len() - left.len()) as u64, ours.len() as u64);
        self.overridden().for_each(|warning| progress.note(warning));

        // Warnings that differ only in their figures are passed on once.
        let told = Mutex::new(HashSet::new());
        let ended = side_by_side(&left, progress, |&run| {
            let outcome = self.compute(run, progress)?;
            self.keep(run, &outcome)?;
            for warning in &outcome.warnings {
                let words = without_figures(warning);
                if told.lock().unwrap_or_else(PoisonError::into_inner).insert(words) {
                    progress.note(format!(
                        "In some runs, such as {}: {warning}",
                        self.plan.caption(run)
                    ));
                }
            }
            progress.add(1);
            Ok(())
        });
        let tally = self.write_table();
        ended.and(tally.map_err(JobError::from))
    }

    pub(crate) fn write_slurm_script(&self, tasks: usize) -> Result<PathBuf, JobError> {
        let advice =
            "Submitting it again runs only what is missing. Each task merges sweep.csv as it ends.";
        slurm::write_script(&self.folder, "sweep", tasks.min(self.plan.runs()), advice)
    }

    /// Runs run number `run`. The only error is that `progress` was cancelled.
    fn compute(&self, run: usize, progress: &Progress) -> Result<Outcome, JobError> {
        let notes = progress.part();
        let end = guarded(|| {
            let scenario = self.scenario_of(run)?;
            // What all runs share was reported when the sweep was set up.
            if scenario.initial.images().ne(self.scenario.initial.images()) {
                scenario.doubts().into_iter().for_each(|doubt| notes.note(doubt + "."));
            }
            let simulation = to_the_end(&scenario, 1, &notes, || {})?;
            Ok((simulation.metrics(), Shape::of(&simulation.snapshot())))
        });
        let values = self.plan.values(run).map(|(_, value)| value.to_owned()).collect();
        let outcome = Outcome { values, warnings: notes.take_notes(), ..Outcome::default() };
        Ok(match end {
            Ok((metrics, shape)) => Outcome { metrics: Some(metrics), shape, ..outcome },
            Err(error) => Outcome { failure: Some(error.into_reason()?), ..outcome },
        })
    }
}
