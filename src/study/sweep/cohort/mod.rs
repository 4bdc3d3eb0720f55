//! A sweep whose runs are virtual subjects, each in every arm of a trial. It keeps their whole curves.

mod curves;
mod figure;
mod summary;
mod tables;

use std::collections::HashSet;
use std::path::Path;

use oncofront_core::scenario::{Scenario, ScenarioError};
use oncofront_core::table::{Numbers, Table, is_gap};
use oncofront_kernels::text::{format_number, suggest};
use serde::{Deserialize, Serialize};

use super::plan::check_runs;
use super::{Design, SweepAxis, SweepPlan, Variation};
pub(crate) use curves::Curves;
pub(crate) use summary::CohortSummary;

/// A column with one of these headings names the subjects.
const LABELS: [&str; 6] = ["subject", "id", "name", "patient", "mouse", "animal"];

/// The runs go through the subjects of the first arm, then those of the second, and so on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cohort {
    pub(crate) subjects: Vec<String>,
    /// How many of the plan's axes, from the last back, tell the arms apart.
    keys_of_arms: usize,
}

impl Cohort {
    pub(super) fn fits(&self, plan: &SweepPlan) -> bool {
        plan.design == Design::Samples
            && !self.subjects.is_empty()
            && plan.runs().is_multiple_of(self.subjects.len())
            && self.keys_of_arms <= plan.axes.len()
    }

    pub(crate) fn subject_of(&self, run: usize) -> &str {
        &self.subjects[run % self.subjects.len()]
    }
}

impl SweepPlan {
    /// `count` subjects that are drawn from the distributions and ranges among `variations`. Each
    /// combination of the lists is an arm.
    pub(crate) fn drawn_cohort(
        variations: Vec<Variation>,
        count: usize,
        seed: u64,
    ) -> Result<Self, ScenarioError> {
        check_runs(count)?;
        Self::cohort(
            (1..=count).map(|number| number.to_string()).collect(),
            Vec::new(),
            variations,
            seed,
        )
    }

    /// A subject for each row of the table at `path`, whose headings are keys or names of parameters.
    pub(crate) fn listed_cohort(
        path: &Path,
        scenario: &Scenario,
        variations: Vec<Variation>,
        seed: u64,
    ) -> Result<Self, ScenarioError> {
        let tables = Table::read_plain(path).map_err(ScenarioError::new)?;
        let (subjects, axes) = match &tables[..] {
            [table] => subjects_in(table, scenario),
            _ => Err("several sheets hold a table; keep one".to_owned()),
        }
        .map_err(|cause| ScenarioError::new(cause).in_file(path))?;
        Self::cohort(subjects, axes, variations, seed)
    }

    fn cohort(
        subjects: Vec<String>,
        mut axes: Vec<SweepAxis>,
        variations: Vec<Variation>,
        seed: u64,
    ) -> Result<Self, ScenarioError> {
        let (lists, draws): (Vec<_>, Vec<_>) = variations.into_iter().partition(Variation::is_list);
        let mut random = fastrand::Rng::with_seed(seed);
        axes.extend(draws.into_iter().map(|draw| draw.sampled(subjects.len(), &mut random)));

        let keys_of_arms = lists.len();
        if keys_of_arms > 0 {
            let arms = Self::grid(lists)?;
            let runs = arms.runs().saturating_mul(subjects.len());
            check_runs(runs)?;
            axes.iter_mut().for_each(|axis| {
                axis.values = axis.values.iter().cycle().take(runs).cloned().collect()
            });
            for (place, axis) in arms.axes.iter().enumerate() {
                let value =
                    |run: usize| axis.values[arms.index(run / subjects.len(), place)].clone();
                axes.push(SweepAxis { values: (0..runs).map(value).collect(), ..axis.clone() });
            }
        }
        let mut plan = Self::new(Design::Samples, axes)?;
        plan.cohort = Some(Cohort { subjects, keys_of_arms });
        Ok(plan)
    }

    /// The arm of a run, as in `dose = 2`. Empty if there is only one.
    pub(crate) fn arm_of(&self, run: usize) -> String {
        let count = self.cohort.as_ref().map_or(0, |cohort| cohort.keys_of_arms);
        let axes = self.axes[self.axes.len() - count..].iter();
        Vec::from_iter(axes.map(|axis| format!("{} = {}", axis.name(), axis.label(run)))).join(", ")
    }

    /// Warnings about keys that are drawn on both sides of 0, but mostly on one.
    pub(super) fn warnings_of_signs(&self) -> impl Iterator<Item = String> {
        self.axes.iter().filter(|_| self.cohort.is_some()).filter_map(|SweepAxis { key, values, .. }| {
            let negative = values.iter().filter(|value| value.starts_with('-')).count();
            (negative > 0 && 3 * negative < values.len()).then(|| {
                format!("{key} is negative in {negative} of {} runs. If it cannot be, draw it from lognormal:MEDIAN:SIGMA.", values.len())
            })
        })
    }
}

/// The name of each subject, and its values.
fn subjects_in(
    table: &Table,
    scenario: &Scenario,
) -> Result<(Vec<String>, Vec<SweepAxis>), String> {
    let numbers =
        Numbers::among(table.records.iter().flat_map(|record| &record.cells).map(String::as_str));
    let (mut subjects, mut axes) = (None, Vec::new());
    for (place, heading) in table.headings.iter().enumerate().filter(|(_, it)| !it.starts_with('_'))
    {
        let key = key_under(heading, scenario);
        if key.is_err()
            && subjects.is_none()
            && (place == 0 && heading.is_empty()
                || LABELS.contains(&heading.to_lowercase().as_str()))
        {
            subjects = Some(names_in(table, place)?);
            continue;
        }
        let key = key?;
        let value = |record: &oncofront_core::table::Record| {
            let cell = record.cell(place);
            let refuse = |cause: &str| format!("line {}, column {heading}: {cause}", record.line);
            let value = match numbers.read(cell) {
                _ if is_gap(cell) => return Err(refuse("every subject needs a value")),
                _ if numbers.is_in_doubt(cell) => {
                    return Err(refuse(&format!(
                        "{cell} is ambiguous; write it with a decimal point"
                    )));
                }
                Ok(number) => format_number(number),
                Err(_) => cell.to_owned(),
            };
            let mut trial = scenario.clone();
            // Any word would do as a formula, until its names are looked up.
            let is_valid = trial
                .set(&key, &value)
                .and_then(|()| if numbers.read(cell).is_ok() { Ok(()) } else { trial.validate() });
            is_valid.map(|()| value).map_err(|error| refuse(error.cause()))
        };
        let values = table.records.iter().map(value).collect::<Result<_, _>>()?;
        axes.push(SweepAxis { key, values, log: false });
    }
    if table.records.is_empty() {
        return Err("it lists no subject".to_owned());
    }
    let numbered = || (1..=table.records.len()).map(|number| number.to_string()).collect();
    Ok((subjects.unwrap_or_else(numbered), axes))
}

fn names_in(table: &Table, column: usize) -> Result<Vec<String>, String> {
    let mut seen = HashSet::from([""]);
    match table.records.iter().find(|record| !seen.insert(record.cell(column))) {
        Some(record) => Err(format!("line {}: every subject needs a name of its own", record.line)),
        None => Ok(table.cells(column).map(str::to_owned).collect()),
    }
}

/// The key that a heading stands for. A parameter or a variable needs only its name.
fn key_under(heading: &str, scenario: &Scenario) -> Result<String, String> {
    let candidates = [
        heading.to_owned(),
        format!("parameters.{heading}"),
        format!("variables.{heading}.initial"),
        format!("model.{heading}"),
    ];
    candidates.into_iter().find(|key| scenario.row(key).is_ok()).ok_or_else(|| {
        let rows = scenario.rows();
        let own = scenario.equations.parameters.iter().map(|it| it.name.0);
        let advice = match heading.contains('.') || own.len() == 0 {
            true => suggest(heading, rows.iter().map(|row| row.key)),
            false => suggest(heading, own.chain(["subject"])),
        };
        format!("the column {heading} is no key of the scenario, and has no _ before it to be ignored; {advice}")
    })
}
