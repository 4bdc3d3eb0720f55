//! A cohort's own tables: every curve, and their bands.

use std::io::{self, Write};

use oncofront_core::files::{self, FileError};
use oncofront_kernels::text::{format_number, significant};

use super::{Cohort, CohortSummary};
use crate::export::text_cell;
use crate::study::sweep::{Outcome, Sweep};
use crate::view::Metric;

impl Sweep {
    /// Every run's outcome, without its picture.
    pub(crate) fn outcomes_of_subjects(&self) -> Vec<Option<Outcome>> {
        (0..self.plan.runs())
            .map(|run| Some(Outcome { shape: None, ..self.outcome(run)? }))
            .collect()
    }

    /// Does nothing unless it is a cohort.
    pub(in crate::study::sweep) fn write_cohort_tables(&self) -> Result<(), FileError> {
        let Some(cohort) = &self.plan.cohort else { return Ok(()) };
        let outcomes = self.outcomes_of_subjects();
        files::write_with(&self.folder.join("curves.csv"), |out| {
            self.write_curves(out, cohort, &outcomes)
        })?;
        let summary = CohortSummary::new(self, |run| outcomes[run].as_ref());
        summary.iter().try_for_each(|it| {
            files::write_with(&self.folder.join("cohort.csv"), |out| self.write_bands(out, it))
        })
    }

    fn write_curves(
        &self,
        out: impl Write,
        cohort: &Cohort,
        outcomes: &[Option<Outcome>],
    ) -> io::Result<()> {
        let metrics = [Metric::standard(&self.scenario), Metric::further(&self.scenario)].concat();
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(
            ["subject", "arm"].into_iter().chain(metrics.iter().map(|metric| metric.name)),
        )?;
        for (run, curves) in outcomes
            .iter()
            .enumerate()
            .filter_map(|(run, it)| Some((run, it.as_ref()?.curves.as_ref()?)))
        {
            let labels = [cohort.subject_of(run), &self.plan.arm_of(run)].map(text_cell);
            let columns: Vec<_> = metrics.iter().map(|metric| curves.column_of(metric)).collect();
            for row in curves.rows() {
                let cells = columns.iter().map(|column| {
                    column.map_or(String::new(), |column| format_number(row[column]))
                });
                csv.write_record(labels.iter().cloned().chain(cells))?;
            }
        }
        csv.flush()
    }

    fn write_bands(&self, out: impl Write, summary: &CohortSummary) -> io::Result<()> {
        let mut metrics = Metric::measures(&self.scenario);
        metrics.retain(|it| {
            it.is_own() || it.name == "radius" || it.is_amount && it.name != "time_to_progression"
        });
        let headings = metrics.iter().flat_map(|it| {
            ["p5", "median", "p95"].map(|quantile| format!("{}_{quantile}", it.name))
        });
        let mut csv = csv::Writer::from_writer(out);
        csv.write_record(
            ["arm", "t", "not_progressed"].map(String::from).into_iter().chain(headings),
        )?;
        for arm in summary.arms.iter().filter(|arm| !arm.subjects.is_empty()) {
            let bands: Vec<_> =
                metrics.iter().map(|metric| arm.band(metric, &summary.times)).collect();
            let steps = arm.not_progressed();
            for (place, &t) in summary.times.iter().enumerate() {
                let [_, share] = steps[steps.partition_point(|step| step[0] <= t) - 1];
                let numbers = [t, significant(share, 12)]
                    .into_iter()
                    .chain(bands.iter().flat_map(|band| band[place]));
                csv.write_record(
                    [text_cell(&arm.name)].into_iter().chain(numbers.map(format_number)),
                )?;
            }
        }
        csv.flush()
    }
}
