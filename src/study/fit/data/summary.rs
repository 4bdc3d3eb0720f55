//! A table's columns as they will be read, for the user to confirm.

use oncofront_core::scenario::Scenario;
use oncofront_core::table::Table;

use super::columns::{find, name_of};
use super::headings::{ColumnRole, roles};
use super::layout::{Arranged, arranged};
use crate::study::fit::plan::FitPlan;

/// A column with at most this many distinct values lists them.
const MOST_CHOICES: usize = 40;

pub(crate) struct ColumnSummary {
    pub(crate) title: String,
    pub(crate) name: String,
    pub(crate) first_cells: Vec<String>,
    /// Its different values, if they are few.
    pub(crate) choices: Vec<String>,
    /// Whether it holds the values of a wide table, which [`FitPlan::values`] names.
    pub(crate) is_gathered: bool,
}

pub(crate) fn summarise(table: &Table, plan: &FitPlan, scenario: &Scenario) -> Vec<ColumnSummary> {
    let as_it_is = |_| Arranged {
        table: table.clone(),
        meanings: Vec::new(),
        unused: Vec::new(),
        gathered: None,
    };
    let Arranged { table, meanings, gathered, .. } =
        arranged(table, plan, scenario).unwrap_or_else(as_it_is);
    let roles = roles(scenario);
    let summary = |place: usize| {
        let is_gathered = gathered == Some(place);
        let given = plan
            .columns
            .iter()
            .find(|(_, title)| find(&table, title) == Ok(place))
            .map(|(name, _)| name);
        let given = given.or(plan.values.as_ref().filter(|_| is_gathered)).cloned();
        let role = meanings
            .iter()
            .find(|(own, _)| *own == place)
            .map_or(ColumnRole::Ignored, |(_, it)| it.role);
        ColumnSummary {
            title: table.title(place),
            name: given.unwrap_or(name_of(role, &roles).to_owned()),
            first_cells: table.cells(place).take(3).map(str::to_owned).collect(),
            choices: table
                .values(place, MOST_CHOICES)
                .into_iter()
                .flatten()
                .map(str::to_owned)
                .collect(),
            is_gathered,
        }
    };
    (0..table.headings.len()).map(summary).collect()
}
