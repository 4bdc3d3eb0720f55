//! The tables that a fit writes.

use std::path::Path;

use oncofront_core::files::{self, FileError};
use oncofront_core::table::{Numbers, Table, is_gap, is_number};
use oncofront_kernels::text::{format_number, parse_number, significant};

use super::data::FitProblem;
use super::findings::Findings;
use crate::export::text_cell;

fn write(
    path: &Path,
    header: Vec<String>,
    rows: impl Iterator<Item = Vec<String>>,
) -> Result<(), FileError> {
    files::write_with(path, |out| {
        let mut csv = csv::Writer::from_writer(out);
        [header].into_iter().chain(rows).try_for_each(|row| csv.write_record(row))?;
        csv.flush()
    })
}

fn header(names: &str) -> Vec<String> {
    names.split(',').map(str::to_owned).collect()
}

/// A number to 12 digits, which drops the rounding errors of converting units.
fn cell(number: f64) -> String {
    format_number(significant(number, 12))
}

impl Findings {
    pub(super) fn write_estimates(&self, path: &Path) -> Result<(), FileError> {
        let rows = self.estimates.iter().map(|it| {
            vec![
                it.key.clone(),
                cell(it.value),
                cell(it.interval[0]),
                cell(it.interval[1]),
                it.verdict.word().to_owned(),
            ]
        });
        write(path, header("key,estimate,low,high,verdict"), rows)
    }

    pub(super) fn write_profiles(&self, path: &Path) -> Result<(), FileError> {
        let rows = self.estimates.iter().flat_map(|it| {
            it.profile.iter().map(|&[value, rise]| vec![it.key.clone(), cell(value), cell(rise)])
        });
        write(path, header("key,value,chi2_rise"), rows)
    }

    pub(super) fn write_prediction(
        &self,
        problem: &FitProblem,
        path: &Path,
    ) -> Result<(), FileError> {
        let series = self
            .charts
            .iter()
            .flat_map(|chart| chart.series.iter().map(move |series| (chart, series)));
        let rows = series.flat_map(|(chart, series)| {
            series.model.iter().map(move |&[place, model, low, high]| {
                let names = [&problem.conditions[series.condition].name, &chart.labels[1]]
                    .map(|name| text_cell(name));
                let site =
                    series.t.map_or([cell(place), String::new()], |t| [cell(t), cell(place)]);
                [&names[..], &site, &[model, low, high].map(cell)].concat()
            })
        });
        write(path, header("condition,quantity,t,place,model,low,high"), rows)
    }

    /// A row for each reading. Where a row of the data gives several, further columns say which.
    pub(super) fn write_residuals(
        &self,
        problem: &FitProblem,
        path: &Path,
    ) -> Result<(), FileError> {
        let data = &*problem.data;
        let first_in = |table: usize| {
            data.readings.iter().find(|it| it.cell.table == table).map(|it| it.cell.column)
        };
        let firsts: Vec<_> = (0..data.tables.len()).map(first_in).collect();
        let names_its_column =
            data.readings.iter().any(|it| Some(it.cell.column) != firsts[it.cell.table]);
        // The columns of all tables, those with the same title as one.
        let mut titles = Vec::<(String, &String)>::new();
        for (table, _) in &data.tables {
            for (column, heading) in table.headings.iter().enumerate() {
                if titles.iter().all(|(title, _)| *title != table.title(column)) {
                    titles.push((table.title(column), heading));
                }
            }
        }
        let columns_of = |(table, _): &(Table, Numbers)| -> Vec<_> {
            let own: Vec<_> = (0..table.headings.len()).map(|column| table.title(column)).collect();
            titles.iter().map(|(title, _)| own.iter().position(|own| own == title)).collect()
        };
        let columns: Vec<_> = data.tables.iter().map(columns_of).collect();
        let along = data
            .quantities
            .iter()
            .find(|quantity| quantity.is_of_images)
            .and_then(|it| it.along.as_ref());
        let added = [
            names_its_column.then_some("column"),
            along.map(|along| along.name.as_str()),
            Some("measured"),
            Some("model"),
        ];
        let own = titles.iter().map(|(_, heading)| match added.contains(&Some(heading)) {
            true => format!("data_{heading}"),
            false => text_cell(heading),
        });
        // A number is written with a decimal point, and other text so that no spreadsheet computes it.
        let copy = |text: &str, numbers: &Numbers| match numbers
            .read(text)
            .or_else(|_| parse_number(text))
        {
            _ if is_gap(text) => String::new(),
            Ok(number) if is_number(text) && text.parse() != Ok(number) => format_number(number),
            _ if text.starts_with(['=', '+', '-', '@']) => text_cell(text),
            _ => text.to_owned(),
        };
        let rows = data.readings.iter().map(|reading| {
            let (table, numbers) = &data.tables[reading.cell.table];
            let (record, point) = (&table.records[reading.cell.row], &data.points[reading.point]);
            let quantity = &data.quantities[point.quantity];
            let factor = if quantity.is_of_images { quantity.scale.factor } else { reading.factor };
            let place = along.map(|along| {
                if quantity.is_of_images { cell(point.place / along.factor) } else { String::new() }
            });
            let cells = columns[reading.cell.table]
                .iter()
                .map(|column| copy(column.map_or("", |at| record.cell(at)), numbers));
            let cells = cells
                .chain(names_its_column.then(|| text_cell(&table.title(reading.cell.column))))
                .chain(place);
            cells
                .chain([reading.value, self.model[reading.point]].map(|value| cell(value / factor)))
                .collect()
        });
        write(path, own.chain(added.into_iter().flatten().map(str::to_owned)).collect(), rows)
    }
}
