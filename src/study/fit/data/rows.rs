//! The rows of one table that are asked for.

use std::cmp::Ordering;

use oncofront_core::scenario::Scenario;
use oncofront_core::table::{
    DateOrder, Numbers, Record, Table, Written, date_in_days, duration_in_hours,
    is_about_replicates, is_gap, is_value, names_a_time, time_unit_in, words_of,
};
use oncofront_kernels::text::{conversion, counted, excerpt, parse_number};

use super::cells::{Calendar, date_order, numbers_of};
use super::columns::{self, DataColumn, unit_of_cell};
use super::doubt::{Doubt, RemedyChange};
use super::headings::ColumnRole;
use super::layout::{Arranged, arranged};
use crate::study::fit::plan::{Filter, FitPlan};

/// A row that begins with one of these words may be a summary of the others.
const SUMMARIES: [&str; 10] =
    ["total", "sum", "mean", "average", "avg", "median", "sd", "stdev", "sem", "grand"];
/// A column whose heading has a word that starts so does not label groups.
const REMARKS: [&str; 8] =
    ["rep", "well", "sample", "spheroid", "note", "comment", "date", "column"];
/// A column with at most this many distinct values may label groups.
const MOST_GROUPS: usize = 12;

pub(super) struct Rows {
    pub(super) table: Table,
    /// What tells the table from the plan's others.
    pub(super) label: String,
    pub(super) columns: Vec<DataColumn>,
    /// The index among `columns` of the time.
    time: usize,
    pub(super) numbers: Numbers,
    pub(super) calendar: Calendar,
    /// The indices of the records that pass the filters and have a time.
    pub(super) kept: Vec<usize>,
    summaries: Vec<bool>,
    /// If it lists doses: the column of each filter, and whether each record passes it.
    pub(super) filtered_doses: Vec<(usize, Vec<bool>)>,
    /// The titles of the columns that hold numbers and are not used.
    pub(super) unused: Vec<String>,
    pub(super) warnings: Vec<Doubt>,
}

impl Rows {
    /// All rows of a table. [`Self::select`] then applies the filters.
    pub(super) fn new(table: &Table, plan: &FitPlan, scenario: &Scenario) -> Result<Self, Doubt> {
        let label = plan.label_of(table);
        let Arranged { mut table, meanings, mut unused, .. } = arranged(table, plan, scenario)?;
        columns::check(&table, &meanings, scenario, plan.more_tables.is_empty())?;
        let mut warnings: Vec<_> = table.warnings.iter().cloned().map(Doubt::new).collect();
        let columns = columns::with_units(&table, &meanings, scenario, &mut warnings)?;
        let time =
            columns.iter().position(|it| it.role == ColumnRole::Time).expect("this was checked");
        let summaries = (0..table.records.len())
            .map(|row| is_summary(&table, row, columns[time].place))
            .collect();
        let filtered: Vec<_> =
            plan.filters.iter().filter_map(|it| columns::find(&table, &it.heading).ok()).collect();
        unused.retain(|title| !filtered.iter().any(|&place| table.title(place) == *title));
        for place in 0..table.headings.len() {
            let role =
                columns.iter().find(|column| column.place == place).map(|column| column.role);
            // A gap in a column of numbers is common, so only a pattern shows that they label blocks.
            let fewest = match role {
                Some(role) if role.is_label() => 1,
                Some(role) if role.is_site() => 2,
                None if filtered.contains(&place) || !table.cells(place).any(is_value) => 2,
                _ => continue,
            };
            if table.carry_down(place, fewest) && (role.is_some() || filtered.contains(&place)) {
                table.remarks.push(format!(
                    "{} is written once for each block of rows.",
                    table.title(place)
                ));
            }
        }
        let is_numeric =
            |column: &&DataColumn| column.role != ColumnRole::Image && !column.role.is_label();
        let numeric: Vec<_> =
            columns.iter().filter(is_numeric).map(|column| column.place).collect();
        let times = table.cells(columns[time].place).filter(|cell| cell.parse::<f64>().is_err());
        let order = date_order(times.chain(plan.time_zero.as_deref()), plan)?;
        Ok(Self {
            numbers: numbers_of(&table, &numeric, plan),
            calendar: Calendar { order, zero: 0.0 },
            kept: (0..table.records.len()).collect(),
            table,
            label,
            columns,
            time,
            summaries,
            filtered_doses: Vec::new(),
            unused,
            warnings,
        })
    }

    pub(super) fn time(&self) -> &DataColumn {
        &self.columns[self.time]
    }

    /// Its earliest date, in days and as it is written, if its times are dates.
    pub(super) fn first_date(&self) -> Option<(f64, &str)> {
        let cells = self.table.cells(self.time().place).filter(|cell| cell.parse::<f64>().is_err());
        let dates = cells.filter_map(|cell| Some((date_in_days(cell, self.calendar.order)?, cell)));
        dates.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Keeps the rows that are measurements and pass the plan's filters. Returns whether each filter
    /// has let some row pass.
    pub(super) fn select(&mut self, plan: &FitPlan) -> Result<Vec<bool>, Doubt> {
        if !self.has_measurements() {
            self.kept.clear();
            for filter in &plan.filters {
                if self.filtered(&filter.heading).is_ok() {
                    self.filter(filter, plan)?;
                }
            }
            return Ok(vec![false; plan.filters.len()]);
        }
        let mut kept = Vec::new();
        for &row in &self.kept {
            kept.extend(self.is_measurement(&self.table.records[row])?.then_some(row));
        }
        if kept.len() < self.kept.len() && !self.has_doses() {
            let count = counted(self.kept.len() - kept.len(), "row");
            self.table.remarks.push(format!("Left out as doses or missing values: {count}."));
        }
        self.kept = kept;
        let are_met = plan
            .filters
            .iter()
            .map(|filter| self.filter(filter, plan))
            .collect::<Result<_, _>>()?;
        let (records, time) = (&self.table.records, self.time().place);
        let (kept, left_out): (Vec<usize>, Vec<usize>) = self
            .kept
            .iter()
            .partition(|&&row| !is_gap(records[row].cell(time)) && !self.summaries[row]);
        if let Some(&first) = left_out.first() {
            let (count, line) = (counted(left_out.len(), "row"), records[first].line);
            self.warnings.push(Doubt::new(format!(
                "left out as a summary, or for want of a time: {count}, from line {line}"
            )));
        }
        self.kept = kept;
        self.warnings.extend(self.pooling_warnings());
        Ok(are_met)
    }

    /// Whether NONMEM's columns, if there are any, mark the row as a measurement.
    fn is_measurement(&self, record: &Record) -> Result<bool, Doubt> {
        let flag = |role| self.column(role).map(|column| self.number(record, column)).transpose();
        let is_set = |flag: Option<Option<f64>>| flag.flatten().is_some_and(|number| number != 0.0);
        let (missing, event) = (flag(ColumnRole::Missing)?, flag(ColumnRole::Event)?);
        let mut doses =
            self.columns.iter().filter(|it| it.role.is_dose()).map(|it| self.number(record, it));
        let has_dose = doses.any(|dose| is_set(dose.ok()));
        let is_dose =
            missing.is_none() && event.is_none() && (has_dose || is_set(flag(ColumnRole::Dose)?));
        let is_blank = || {
            self.columns.iter().all(|it| !it.role.is_measured() || is_gap(record.cell(it.place)))
        };
        let is_zero = |column: &DataColumn| self.numbers.read(record.cell(column.place)) == Ok(0.0);
        Ok(!(is_set(missing)
            || is_set(event)
            || has_dose && is_blank()
            || is_dose && self.columns.iter().any(|it| it.role.is_measured() && is_zero(it))))
    }

    /// The column that a filter means, and the unit of a bare number in it. `Day>=4` finds the time
    /// under any heading.
    fn filtered<'a>(&'a self, heading: &'a str) -> Result<(usize, Option<&'a str>), String> {
        let found = columns::find(&self.table, heading);
        let place = found
            .clone()
            .or_else(|cause| names_a_time(heading).then_some(self.time().place).ok_or(cause))?;
        let own = self
            .columns
            .iter()
            .find(|column| column.place == place)
            .and_then(|it| it.unit.as_deref());
        let unit = time_unit_in(heading).filter(|_| found.is_err());
        Ok((place, unit.or(own).or_else(|| self.table.cells(place).find_map(unit_of_cell))))
    }

    /// Drops the rows that fail `filter`, and returns whether any met it. Several `=` filters on one
    /// column are alternatives: a row need only meet one.
    fn filter(&mut self, filter: &Filter, plan: &FitPlan) -> Result<bool, Doubt> {
        let Filter { heading, relation, value } = filter;
        let refuse = |cause: String| {
            Doubt::new(cause)
                .offering(format!("Drop {filter}"), [RemedyChange::RemoveFilter(filter.clone())])
        };
        let (place, unit) = self.filtered(heading).map_err(refuse)?;
        let own_unit = self
            .columns
            .iter()
            .find(|it| it.place == place)
            .and_then(|it| it.unit.as_deref())
            .or(unit);
        let numbers = numbers_of(&self.table, &[place], plan);
        let order = match place == self.time().place {
            true => self.calendar.order,
            false => {
                date_order(self.table.cells(place).take(1000), plan).unwrap_or(DateOrder::DayFirst)
            }
        };
        let amount = |text: &str,
                      bare_unit: Option<&str>,
                      read: &dyn Fn(&str) -> Result<f64, String>| {
            let time = || {
                let days =
                    date_in_days(text, order).map(|day| (day - self.calendar.zero, Some("days")));
                days.or_else(|| Some((duration_in_hours(text)?, Some("h"))))
            };
            let written = || {
                Written::parse(text).and_then(|it| {
                    Some((read(it.amount.number).ok()?, it.amount.unit.or(bare_unit)))
                })
            };
            let (number, from) =
                read(text).ok().map(|number| (number, bare_unit)).or_else(time).or_else(written)?;
            Some(number * from.zip(unit).map_or(Some(1.0), |(from, to)| conversion(from, to))?)
        };
        let compare =
            |cell: &str, value: &str| match amount(cell, own_unit, &|text| numbers.read(text))
                .zip(amount(value, unit, &parse_number))
            {
                Some((cell, value)) if (cell - value).abs() <= 1e-12 * value.abs() => {
                    Some(Ordering::Equal)
                }
                Some((cell, value)) if !cell.is_nan() => cell.partial_cmp(&value),
                _ => (cell.to_lowercase() == value.to_lowercase()).then_some(Ordering::Equal),
            };
        if relation.contains(['<', '>']) && amount(value, unit, &parse_number).is_none() {
            return Err(refuse(format!("{filter}: \"{}\" is not a number", excerpt(value))));
        }
        let is_equal = |cell: &str, value: &str| compare(cell, value) == Some(Ordering::Equal);
        let is_alternative = |other: &&Filter| {
            relation == "="
                && other.relation == "="
                && columns::find(&self.table, &other.heading) == Ok(place)
        };
        let others: Vec<_> = plan.filters.iter().filter(is_alternative).collect();
        let meets = |cell: &str| match relation.as_str() {
            "=" => is_equal(cell, value),
            "!=" => !is_equal(cell, value),
            "<" => compare(cell, value).is_some_and(Ordering::is_lt),
            "<=" => compare(cell, value).is_some_and(Ordering::is_le),
            ">" => compare(cell, value).is_some_and(Ordering::is_gt),
            _ => compare(cell, value).is_some_and(Ordering::is_ge),
        };
        let cell = |row: &usize| self.table.records[*row].cell(place);
        let is_met = self.kept.iter().any(|row| meets(cell(row)));
        let passes = |row: &usize| {
            meets(cell(row)) || others.iter().any(|it| is_equal(cell(row), &it.value))
        };
        let all = self
            .has_doses()
            .then(|| (0..self.table.records.len()).map(|row| passes(&row)).collect());
        self.kept = self.kept.iter().copied().filter(passes).collect();
        self.filtered_doses.extend(all.map(|all| (place, all)));
        Ok(is_met)
    }

    /// The error for a filter that no row meets.
    pub(super) fn unmet(&self, filter: &Filter) -> Doubt {
        let values = self
            .filtered(&filter.heading)
            .ok()
            .and_then(|(place, _)| self.table.values(place, MOST_GROUPS));
        let values = values
            .map_or(String::new(), |values| format!("; that column holds {}", values.join(", ")));
        Doubt::new(format!("no row is left with {filter}{values}"))
            .offering(format!("Drop {filter}"), [RemedyChange::RemoveFilter(filter.clone())])
    }

    /// Warns of unused columns that seem to label different groups, whose rows are being pooled as
    /// replicates.
    fn pooling_warnings(&self) -> Vec<Doubt> {
        let records = || self.kept.iter().map(|&row| &self.table.records[row]);
        let sites: Vec<_> = self.columns.iter().filter(|it| it.role.is_site()).collect();
        let warning = |(place, heading): (usize, &String)| {
            let is_remark =
                words_of(heading).iter().any(|word| REMARKS.iter().any(|it| word.starts_with(it)));
            let is_used =
                self.columns.iter().any(|it| it.place == place || it.units_at == Some(place));
            if heading.is_empty() || is_remark || is_used || is_about_replicates(heading) {
                return None;
            }
            let (mut values, mut first_at, mut is_mixed) =
                (Vec::new(), std::collections::HashMap::new(), false);
            for record in records() {
                let (cell, site) = (
                    record.cell(place),
                    Vec::from_iter(sites.iter().map(|it| record.cell(it.place))),
                );
                is_mixed |= *first_at.entry(site).or_insert(cell) != cell;
                if !values.contains(&cell) {
                    values.push(cell);
                }
                if values.len() > MOST_GROUPS.min(self.kept.len() / 2) {
                    return None;
                }
            }
            // Numbers that stand in one row each are readings of something else, and no labels.
            let filled =
                || records().map(|record| record.cell(place)).filter(|cell| !cell.is_empty());
            let are_readings = filled().all(is_value) && filled().count() < values.len();
            (is_mixed && !are_readings).then(|| Doubt::new(format!(
                "rows with different {heading} ({}) are pooled as replicates; choose some with --where, or name that column condition",
                excerpt(&values.join(", "))
            )).offering(format!("Each {heading} is a condition"), [RemedyChange::name("condition", &self.table.title(place))]))
        };
        self.table.headings.iter().enumerate().filter_map(warning).collect()
    }

    pub(super) fn column(&self, role: ColumnRole) -> Option<&DataColumn> {
        self.columns.iter().find(|column| column.role == role)
    }

    /// False for a table of doses alone.
    pub(super) fn has_measurements(&self) -> bool {
        self.columns.iter().any(|column| column.role.is_measured())
    }

    fn has_doses(&self) -> bool {
        self.columns.iter().any(|column| column.role.is_dose())
    }

    pub(super) fn position(&self) -> Option<&DataColumn> {
        self.columns.iter().find(|column| column.role.is_position())
    }
}

/// Whether a row is a summary of others, such as a mean. A row with a valid time counts only if no
/// other row has its label.
fn is_summary(table: &Table, row: usize, time: usize) -> bool {
    let record = &table.records[row];
    let Some(place) = record.cells.iter().position(|cell| !cell.is_empty()) else { return false };
    let label = record.cell(place);
    let word = label.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
    let is_alone =
        || table.records.iter().filter(|other| other.cell(place) == label).nth(1).is_none();
    SUMMARIES.contains(&word.to_lowercase().as_str())
        && (!is_value(record.cell(time)) || !label.contains('.') && is_alone())
}
