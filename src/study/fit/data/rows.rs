//! The rows that are asked for, and their cells as numbers.

use oncofront_core::table::{Numbers, Record, Table, is_gap, is_number};
use oncofront_kernels::text::{counted, excerpt, parse_number};

use super::columns::{self, DataColumn};
use super::headings::ColumnRole;
use crate::study::fit::plan::Filter;

/// A row that begins with one of these words may be a summary of the others.
const SUMMARIES: [&str; 10] =
    ["total", "sum", "mean", "average", "avg", "median", "sd", "stdev", "sem", "grand"];
/// A column with one of these in its heading only labels replicates.
const REPLICATES: [&str; 9] =
    ["rep", "well", "id", "sample", "spheroid", "note", "comment", "date", "run"];
/// A column with at most this many distinct values may label groups.
const MOST_GROUPS: usize = 12;

pub(super) struct Rows<'a> {
    pub(super) table: &'a Table,
    pub(super) columns: &'a [DataColumn],
    numbers: Numbers,
    /// The indices of the records that pass the filters and have a time.
    pub(super) kept: Vec<usize>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        table: &'a Table,
        columns: &'a [DataColumn],
        filters: &[Filter],
        warnings: &mut Vec<String>,
    ) -> Result<Self, String> {
        let is_numeric = |column: &&DataColumn| {
            !matches!(column.role, ColumnRole::Image | ColumnRole::Condition)
        };
        let cells = columns
            .iter()
            .filter(is_numeric)
            .flat_map(|column| table.records.iter().map(|record| record.cell(column.place)));
        let numbers = Numbers::among(cells.filter(|cell| is_number(cell)));
        let mut rows = Self { table, columns, numbers, kept: (0..table.records.len()).collect() };
        for filter in filters {
            rows.filter(filter, filters)?;
        }
        let time =
            columns.iter().find(|column| column.role == ColumnRole::Time).map_or(0, |it| it.place);
        let (kept, left_out): (Vec<usize>, Vec<usize>) = rows.kept.iter().partition(|&&row| {
            !is_gap(table.records[row].cell(time)) && !is_summary(table, row, time)
        });
        if let Some(&first) = left_out.first() {
            let (count, line) = (counted(left_out.len(), "row"), table.records[first].line);
            warnings.push(format!(
                "left out as a summary, or for want of a time: {count}, from line {line}"
            ));
        }
        rows.kept = kept;
        warnings.extend(rows.pooling_warnings());
        Ok(rows)
    }

    /// Drops the rows that fail `filter`. Several `=` filters on one column are alternatives: a row
    /// need only meet one.
    fn filter(&mut self, filter: &Filter, all: &[Filter]) -> Result<(), String> {
        let (table, Filter { heading, relation, value }) = (self.table, filter);
        let place = columns::find(table, heading)?;
        let numbers = Numbers::among(
            table.records.iter().map(|it| it.cell(place)).filter(|it| is_number(it)),
        );
        let order = |cell: &str, value: &str| match (numbers.read(cell), parse_number(value)) {
            (Ok(cell), Ok(value)) => cell.partial_cmp(&value),
            _ => (cell.to_lowercase() == value.to_lowercase()).then_some(std::cmp::Ordering::Equal),
        };
        let is_equal = |cell: &str, value: &str| order(cell, value).is_some_and(|it| it.is_eq());
        if relation.contains(['<', '>']) {
            parse_number(value).map_err(|cause| format!("{heading}{relation}{value}: {cause}"))?;
        }
        let others = all
            .iter()
            .filter(|it| it.relation == "=" && columns::find(table, &it.heading) == Ok(place));
        let others: Vec<_> = others.map(|other| other.value.as_str()).collect();
        let meets = |cell: &str| match relation.as_str() {
            "=" => is_equal(cell, value),
            "!=" => !is_equal(cell, value),
            "<" => order(cell, value).is_some_and(|it| it.is_lt()),
            "<=" => order(cell, value).is_some_and(|it| it.is_le()),
            ">" => order(cell, value).is_some_and(|it| it.is_gt()),
            _ => order(cell, value).is_some_and(|it| it.is_ge()),
        };
        let cell = |row: &usize| table.records[*row].cell(place);
        if !self.kept.iter().any(|row| meets(cell(row))) {
            let values = table.values(place, MOST_GROUPS).map(|values| values.join(", "));
            let values =
                values.map_or(String::new(), |values| format!("; that column holds {values}"));
            return Err(format!("no row is left with {heading}{relation}{value}{values}"));
        }
        let is_another = |cell: &str| relation == "=" && others.iter().any(|it| is_equal(cell, it));
        self.kept.retain(|row| meets(cell(row)) || is_another(cell(row)));
        Ok(())
    }

    /// Warns of unused columns that seem to label different groups, whose rows are being pooled as
    /// replicates.
    fn pooling_warnings(&self) -> Vec<String> {
        let records = || self.kept.iter().map(|&row| &self.table.records[row]);
        let sites: Vec<_> = self
            .columns
            .iter()
            .filter(|it| !it.role.is_measured() && it.role != ColumnRole::Sd)
            .collect();
        let warning = |(place, heading): (usize, &String)| {
            let words = heading.to_lowercase();
            let mut words = words.split(|letter: char| !letter.is_alphabetic());
            let is_replicate = words.any(|word| REPLICATES.iter().any(|it| word.starts_with(it)));
            if heading.is_empty() || is_replicate || self.columns.iter().any(|it| it.place == place)
            {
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
            is_mixed.then(|| format!(
                "rows with different {heading} ({}) are pooled as replicates; choose some with --where, or name that column condition",
                excerpt(&values.join(", "))
            ))
        };
        self.table.headings.iter().enumerate().filter_map(warning).collect()
    }

    pub(super) fn column(&self, role: ColumnRole) -> Option<&'a DataColumn> {
        self.columns.iter().find(|column| column.role == role)
    }

    /// The number in a cell, in the table's units. `None` for a gap.
    pub(super) fn number(
        &self,
        record: &Record,
        column: &DataColumn,
    ) -> Result<Option<f64>, String> {
        let cell = record.cell(column.place);
        if is_gap(cell) {
            return Ok(None);
        }
        let number = if is_number(cell) {
            self.numbers.read(cell)
        } else {
            Err(format!("\"{}\" is not a number", excerpt(cell)))
        };
        let number = number.and_then(|number| match number.abs() < 1e100 {
            true => Ok(Some(number)),
            false => Err(format!("{} is too large", excerpt(cell))),
        });
        number.map_err(|cause| self.at(record, column, &cause))
    }

    /// An error message that names the line and the column.
    pub(super) fn at(&self, record: &Record, column: &DataColumn, cause: &str) -> String {
        format!("line {}, column {}: {cause}", record.line, self.table.title(column.place))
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
        && (!is_number(record.cell(time)) || !label.contains('.') && is_alone())
}
