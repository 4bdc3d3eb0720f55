//! Which rows of doses a filter leaves out, and which doses cannot be given.

use std::collections::{HashMap, HashSet};

use oncofront_core::table::{Record, is_gap, words_of};

use crate::study::fit::data::columns::DataColumn;
use crate::study::fit::data::doubt::{Doubt, RemedyChange};
use crate::study::fit::data::headings::{ColumnRole, IGNORE};
use crate::study::fit::data::layout::FILE;
use crate::study::fit::data::rows::Rows;

/// NONMEM's and Monolix's columns for doses that last or repeat,
const NOT_BOLUSES: [&str; 6] = ["addl", "rate", "duration", "dur", "tinf", "ss"];
/// and for where a dose goes.
const ROUTES: [&str; 3] = ["cmt", "adm", "route"];
/// A column with one of these words says what a row holds, and not whose it is.
const KINDS: [&str; 9] =
    ["observable", "kind", "dvid", "ytype", "cmt", "variable", "analyte", "biomarker", "measure"];

/// A filter chooses either measurements, as `Day>=4` does, or animals, as `Group=control` does. Only
/// the second sort leaves doses out.
pub(super) struct DoseFilters<'a> {
    rows: &'a Rows,
    filters: Vec<DoseFilter<'a>>,
}

struct DoseFilter<'a> {
    column: usize,
    passes: &'a [bool],
    /// The cells of its column in rows with a measurement. `None` in a table of doses alone.
    labels: Option<HashSet<&'a str>>,
    /// Whether the column tells apart rows that nothing else does.
    chooses_animals: bool,
}

impl<'a> DoseFilters<'a> {
    pub(super) fn of(rows: &'a Rows) -> Self {
        let measured = || rows.columns.iter().filter(|it| it.role.is_measured());
        let has_measurements = rows.has_measurements();
        let records = rows.table.records.iter();
        let records = records.filter(|record| measured().any(|it| !is_gap(record.cell(it.place))));
        let filter = |(column, passes): &'a (usize, Vec<bool>)| {
            let heading = &rows.table.headings[*column];
            let is_of_rows = rows.columns.iter().any(|it| it.place == *column)
                || words_of(heading).iter().any(|word| KINDS.contains(&word.as_str()))
                || heading == FILE && !has_measurements;
            let mut first_at = HashMap::new();
            let differs = |record: &Record| {
                let sites = rows.columns.iter().filter(|it| it.role.is_site());
                let site = Vec::from_iter(sites.map(|it| record.cell(it.place).to_owned()));
                let cell = record.cell(*column);
                first_at.entry(site).or_insert_with(|| cell.to_owned()) != cell
            };
            (!is_of_rows).then(|| DoseFilter {
                column: *column,
                passes,
                labels: has_measurements
                    .then(|| records.clone().map(|it| it.cell(*column)).collect()),
                chooses_animals: rows.kept.is_empty() || records.clone().any(differs),
            })
        };
        Self { rows, filters: rows.filtered_doses.iter().filter_map(filter).collect() }
    }

    /// Whether the dose in a row is given, and any doubt about that.
    pub(super) fn judge(&self, row: usize) -> (bool, Option<Doubt>) {
        let Self { rows, filters } = self;
        let record = &rows.table.records[row];
        let failed = filters.iter().filter(|filter| {
            let cell = record.cell(filter.column);
            !filter.passes[row]
                && !is_gap(cell)
                && filter.labels.as_ref().is_none_or(|it| it.contains(cell))
        });
        let Some(filter) = failed.max_by_key(|it| it.chooses_animals) else { return (true, None) };
        let title = rows.table.title(filter.column);
        let fate = match (filter.chooses_animals, rows.column(ColumnRole::Subject)) {
            (true, None) => return (false, None),
            (true, Some(_)) => {
                "its dose is left out too, though its subject is fitted; if that is right"
            }
            (false, _) => "its dose is given all the same; if it was another animal's",
        };
        let doubt = Doubt::new(format!(
            "line {}: the filter on {title} leaves this row out, and {fate}, say so with --column condition={title}",
            record.line
        ));
        let remedy = [RemedyChange::name("condition", &title)];
        (
            !filter.chooses_animals,
            Some(doubt.offering(format!("Each {title} is a condition"), remedy)),
        )
    }
}

/// Refuses doses that are not each given once, at once, in one unit and by one route.
pub(super) fn check_boluses(
    rows: &Rows,
    column: &DataColumn,
    given: &[&Record],
) -> Result<(), Doubt> {
    let own = words_of(&rows.table.headings[column.place]);
    let number =
        |record: &Record, place: usize| rows.numbers.read(record.cell(place)).unwrap_or_default();
    for (place, heading) in rows.table.headings.iter().enumerate() {
        let (words, title) = (words_of(heading), rows.table.title(place));
        let filled = || given.iter().copied().filter(|record| !is_gap(record.cell(place)));
        let is_among = |names: &[&str]| {
            matches!(&words[..], [word] if names.contains(&word.as_str()))
                && rows.unused.contains(&title)
        };
        let first = filled().next().map_or("", |record| record.cell(place));
        let other = filled().find(|record| record.cell(place) != first);
        let is_of_units =
            words.split_last().is_some_and(|(last, rest)| last.starts_with("unit") && rest == own);
        let to_ignore = |record: &Record, cause: &str| {
            let cause = format!("{title} says that {cause}, or add --column {IGNORE}={title}");
            Err(rows.at(record, column, &cause).offering_name(IGNORE, &title))
        };
        if let Some(other) = other.filter(|_| is_of_units) {
            let unit = other.cell(place);
            let cause =
                format!("this dose is in {unit} and others in {first}; give all in one unit");
            return Err(rows.at(other, column, &cause));
        } else if let Some(other) = other.filter(|_| is_among(&ROUTES)) {
            return to_ignore(
                other,
                "this dose goes elsewhere than others; give each variable a column of doses",
            );
        } else if is_among(&NOT_BOLUSES)
            && let Some(record) = filled().find(|it| number(it, place) != 0.0)
        {
            return to_ignore(
                record,
                "this dose lasts or repeats, but each row is one dose, given at once; list each dose",
            );
        }
    }
    let Some(event) = rows.column(ColumnRole::Event) else { return Ok(()) };
    match rows.table.records.iter().find(|record| number(record, event.place) >= 3.0) {
        Some(reset) => Err(rows.at(
            reset,
            event,
            "a run cannot be reset; make each occasion a subject of its own",
        )),
        None => Ok(()),
    }
}
