//! The tables that a fit writes.

use std::path::Path;

use oncofront_core::files::{self, FileError};
use oncofront_core::table::{Numbers, is_gap, is_number};
use oncofront_kernels::text::{format_number, significant};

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
        let (table, data) = (&*problem.plan.table, &*problem.data);
        let names_its_column =
            data.readings.iter().any(|reading| reading.cell.column != data.readings[0].cell.column);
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
        let own = table.headings.iter().map(|heading| match added.contains(&Some(heading)) {
            true => format!("data_{heading}"),
            false => text_cell(heading),
        });
        // A number is written with a decimal point, and other text so that no spreadsheet computes it.
        let marks: Vec<_> = (0..table.headings.len())
            .map(|column| {
                Numbers::among(
                    table.records.iter().map(|it| it.cell(column)).filter(|it| is_number(it)),
                )
            })
            .collect();
        let copy = |text: &str, numbers: &Numbers| match numbers.read(text) {
            _ if is_gap(text) => String::new(),
            Ok(number) if is_number(text) && text.parse() != Ok(number) => format_number(number),
            _ if text.starts_with(['=', '+', '-', '@']) => text_cell(text),
            _ => text.to_owned(),
        };
        let rows = data.readings.iter().map(|reading| {
            let (record, point) = (&table.records[reading.cell.row], &data.points[reading.point]);
            let quantity = &data.quantities[point.quantity];
            let factor = if quantity.is_of_images { quantity.scale.factor } else { reading.factor };
            let place = along.map(|along| {
                if quantity.is_of_images { cell(point.place / along.factor) } else { String::new() }
            });
            let cells = marks
                .iter()
                .enumerate()
                .map(|(column, numbers)| copy(record.cell(column), numbers));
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
