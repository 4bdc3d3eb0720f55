//! Running a sweep, or one machine's share of it.

use std::collections::HashSet;
use std::sync::{Mutex, PoisonError};

use oncofront_core::files::FileError;
use oncofront_kernels::text::without_figures;

use super::outcome::Outcome;
use super::{Curves, FinalShape, Sweep};
use crate::job::{JobError, Progress, guarded};
use crate::study::runner::{Shard, run_in_parallel, run_to_the_end};
use crate::study::slurm::{self, Script};

/// With more finished runs than this, only the last shard merges the table, since merging reads
/// them all.
const FEW_RUNS: usize = 200;

/// The state of the sweep when a shard ends.
pub(crate) struct ShardSummary {
    /// The runs that have finished, in any shard.
    pub(crate) finished: usize,
    /// How many of this shard's runs have failed.
    pub(crate) failed: usize,
    pub(crate) is_merged: bool,
}

impl Sweep {
    /// Runs those of the shard's runs that have not finished, on as many threads as the present
    /// pool has, and merges the table, also when cancelled.
    pub(crate) fn run(&self, shard: Shard, progress: &Progress) -> Result<ShardSummary, JobError> {
        self.prepare_for_runs()?;
        let ours = shard.of(self.plan.runs());
        let (mut left, mut failed_before) = (Vec::new(), 0);
        for run in ours.clone() {
            match self.outcome(run) {
                Some(outcome) => failed_before += usize::from(outcome.failure.is_some()),
                None => left.push(run),
            }
        }
        progress.set((ours.len() - left.len()) as u64, ours.len() as u64);
        self.event_warnings()
            .chain(self.plan.warnings_of_signs())
            .for_each(|warning| progress.note(warning));

        // Warnings that differ only in their numbers are passed on once.
        let told = Mutex::new(HashSet::new());
        let ended = run_in_parallel(&left, progress, |&run| {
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
            Ok(usize::from(outcome.failure.is_some()))
        });
        // The table must not go into a folder that has become another sweep's.
        self.check_folder()?;
        if ended.is_ok() {
            self.check_kept(ours)?;
        }
        let found = self.count_runs();
        let is_merged = ended.is_err() || found <= FEW_RUNS || found >= self.plan.runs();
        let finished = if is_merged { self.write_table() } else { Ok(found) };
        let failed = failed_before + ended?.iter().sum::<usize>();
        Ok(ShardSummary { finished: finished?, failed, is_merged })
    }

    /// Makes the shard's failed runs count as not yet done.
    pub(crate) fn forget_failures(&self, shard: Shard) -> Result<(), FileError> {
        let has_failed = |&run: &usize| self.outcome(run).is_some_and(|it| it.failure.is_some());
        shard.of(self.plan.runs()).filter(has_failed).try_for_each(|run| self.forget(run))
    }

    pub(crate) fn write_slurm_script(&self, tasks: usize) -> Result<Script, JobError> {
        let advice =
            "Submitting it again runs only what is missing. The last task to end merges sweep.csv.";
        slurm::write_script(&self.folder, "sweep", tasks.min(self.plan.runs()), advice)
    }

    /// Runs run number `run`. The only error is that `progress` was cancelled.
    fn compute(&self, run: usize, progress: &Progress) -> Result<Outcome, JobError> {
        let notes = progress.part();
        let end = guarded(|| {
            let scenario = self.scenario_of(run)?;
            // What all runs share was reported when the sweep was set up.
            if scenario.initial.images().ne(self.scenario.initial.images()) {
                scenario.image_warnings().into_iter().for_each(|warning| notes.note(warning + "."));
            }
            let (mut rows, keeps_curves) = (Vec::new(), self.plan.cohort.is_some());
            let simulation = run_to_the_end(&scenario, 1, &notes, |state| {
                rows.extend(keeps_curves.then(|| state.metrics()))
            })?;
            let curves = keeps_curves.then(|| Curves::of(&rows, &scenario));
            Ok((simulation.metrics(), FinalShape::of(&simulation.snapshot().into_whole()), curves))
        });
        let values = self.plan.values(run).map(|(_, value)| value.to_owned()).collect();
        let outcome = Outcome { values, warnings: notes.take_notes(), ..Outcome::default() };
        Ok(match end {
            Ok((metrics, shape, curves)) => {
                Outcome { metrics: Some(metrics), shape, curves, ..outcome }
            }
            Err(error) => Outcome { failure: Some(error.into_reason()?), ..outcome },
        })
    }
}
