//! The table that is merged from a sweep's finished runs.

use std::path::PathBuf;

use oncofront_core::files::{self, FileError};
use oncofront_core::solver::Metrics;

use super::Sweep;
use super::folder::TABLE;
use crate::export::{MetricsTable, text_cell};
use crate::view::Metric;

impl Sweep {
    pub(crate) fn table_path(&self) -> PathBuf {
        self.folder.join(TABLE)
    }

    /// Merges every finished run into `sweep.csv`, and returns how many there are.
    pub(super) fn write_table(&self) -> Result<usize, FileError> {
        let write = || {
            self.write_cohort_tables()?;
            let mut rows = 0;
            files::write_with(&self.table_path(), |out| {
                self.rows(out).map(|written| rows = written)
            })?;
            Ok(rows)
        };
        let (was_complete, rows) = (self.is_complete(), write()?);
        // If the last shard has ended meanwhile, this table may just have replaced its full one.
        if !was_complete && self.is_complete() { write() } else { Ok(rows) }
    }

    fn is_complete(&self) -> bool {
        self.count_runs() >= self.plan.runs()
    }

    fn rows(&self, out: impl std::io::Write) -> std::io::Result<usize> {
        let (mut csv, mut rows) = (csv::Writer::from_writer(out), 0);
        let further = Metric::further(&self.scenario);
        let standard = Metric::standard(&self.scenario);
        let groups = [&standard, &further]
            .map(|metrics| (metrics, MetricsTable::of(metrics, &self.scenario).header()));
        let [first, later] = groups.each_ref().map(|(_, header)| header.iter().map(String::as_str));
        let cohort = self.plan.cohort.as_ref();
        let keys = cohort
            .map(|_| "subject")
            .into_iter()
            .chain(self.plan.axes.iter().map(|axis| axis.key.as_str()));
        csv.write_record(keys.chain(first).chain(["status", "reason", "warnings"]).chain(later))?;
        for (run, outcome) in
            (0..self.plan.runs()).filter_map(|run| Some((run, self.outcome(run)?)))
        {
            let mut row = Vec::from_iter(cohort.map(|cohort| text_cell(cohort.subject_of(run))));
            row.extend(self.plan.values(run).map(|(_, value)| text_cell(value)));
            let [first, later] = groups.each_ref().map(|(metrics, header)| {
                let mut cells = outcome
                    .metrics
                    .map(|end| self.cells_of(run, &end, metrics, header))
                    .unwrap_or_default();
                cells.resize(header.len(), String::new());
                cells
            });
            row.extend(first);
            row.push(if outcome.failure.is_some() { "failed" } else { "ok" }.to_owned());
            row.extend(
                [outcome.failure.as_deref().unwrap_or_default(), &outcome.warnings.join(" ")]
                    .map(text_cell),
            );
            csv.write_record(row.into_iter().chain(later))?;
            rows += 1;
        }
        csv.flush().map(|()| rows)
    }

    /// A run's metrics in its own physical units, or without those if they do not fit `header`.
    fn cells_of(
        &self,
        run: usize,
        end: &Metrics,
        metrics: &[Metric],
        header: &[String],
    ) -> Vec<String> {
        let has_units = header.len() > metrics.len();
        let own = has_units.then(|| self.scenario_of(run).ok()).flatten();
        let table = MetricsTable::of(metrics, own.as_ref().unwrap_or(&self.scenario));
        let mut cells = table.row(end);
        if table.header() != header {
            cells.truncate(metrics.len());
        }
        cells
    }
}
