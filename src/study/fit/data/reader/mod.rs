//! Reads the rows into data points, and refuses data that no run could be compared with.

mod start;

use std::f64::consts::PI;

use oncofront_core::image::{Files, Image};
use oncofront_core::scenario::{Scenario, Time};
use oncofront_core::table::{Record, is_gap};
use oncofront_kernels::geometry::vector::norm;
use oncofront_kernels::text::{conversion, counted, format_number, significant};

use super::columns::{self, DataColumn};
use super::conditions::{self, Condition};
use super::headings::ColumnRole;
use super::images::{ImageScale, MeasuredImage};
use super::rows::Rows;
use super::{Data, DataPoint, DataScale, MeasuredOutline, MeasuredQuantity, Reading, TableCell};
use crate::study::fit::observe::{MeasuredValue, Observable};
use crate::study::fit::plan::{FitPlan, ImageComparison};
use crate::view::{Metric, Unit};

/// A reading, before replicates are gathered.
#[derive(Clone, Copy)]
struct RawReading {
    condition: usize,
    quantity: usize,
    t: f64,
    place: f64,
    observable: Observable,
    value: f64,
    sd: Option<f64>,
    cell: TableCell,
    factor: f64,
}

impl RawReading {
    /// Readings with the same site are replicates.
    fn site(&self) -> (usize, usize, f64, f64) {
        (self.condition, self.quantity, self.t, self.place)
    }
}

/// An image of the data, kept in case a run is to start from it.
struct TimedImage {
    condition: usize,
    t: f64,
    image: Image,
}

struct DataReader<'a> {
    plan: &'a FitPlan,
    rows: &'a Rows<'a>,
    files: &'a mut Files,
    conditions: Vec<Condition>,
    /// The scale that images share, except in a condition with an initial image of its own.
    image_scale: Option<ImageScale>,
    /// The role of each of the data's quantities.
    roles: Vec<ColumnRole>,
    entries: Vec<RawReading>,
    images: Vec<TimedImage>,
    data: Data,
}

/// Reads the plan's table. The images that it names are added to `files`.
pub(super) fn read(
    plan: &FitPlan,
    base: &Scenario,
    files: &mut Files,
) -> Result<(Vec<Condition>, Data), String> {
    let (table, mut warnings) = (&*plan.table, Vec::new());
    let columns = columns::resolve(table, &plan.columns, base, &mut warnings)?;
    let rows = Rows::new(table, &columns, &plan.filters, &mut warnings)?;
    let (conditions, places) = conditions::gather(&rows, base, files)?;
    let time = rows.column(ColumnRole::Time).ok_or("no column is the time")?;
    let data = Data {
        time_scale: scale_of(time),
        has_sd: rows.column(ColumnRole::Sd).is_some(),
        warnings,
        ..Data::default()
    };
    let (roles, entries, images) = Default::default();
    let mut reader = DataReader {
        plan,
        rows: &rows,
        files,
        conditions,
        image_scale: ImageScale::of(base),
        roles,
        entries,
        images,
        data,
    };
    for (&row, condition) in rows.kept.iter().zip(places) {
        reader.read_row(row, condition, time)?;
    }
    if plan.starts_from_data {
        (0..reader.conditions.len()).try_for_each(|condition| reader.start(condition, base))?;
    }
    reader.check_times()?;
    reader.gather();
    reader.report();
    Ok((reader.conditions, reader.data))
}

/// A column's scale, with its unit in the usual spelling.
fn scale_of(column: &DataColumn) -> DataScale {
    const USUAL: [&str; 10] =
        ["µm", "mm", "µm²", "mm²", "µm³", "mm³", "minutes", "hours", "days", "weeks"];
    let unit = column.unit.as_deref().unwrap_or_default();
    let usual = USUAL.into_iter().find(|usual| conversion(unit, usual) == Some(1.0));
    let unit = usual.unwrap_or(unit).replace("_per_", "/");
    DataScale { name: column.name.clone(), unit, factor: column.factor }
}

impl DataReader<'_> {
    fn read_row(&mut self, row: usize, condition: usize, time: &DataColumn) -> Result<(), String> {
        let (rows, record) = (self.rows, &self.rows.table.records[row]);
        let t = significant(rows.number(record, time)?.unwrap_or_default() * time.factor, 12);
        let measured = rows.columns.iter().filter(|column| column.role.is_measured());
        let measured: Vec<_> =
            measured.filter(|column| !is_gap(record.cell(column.place))).collect();
        let Some(first) = measured.first() else { return Ok(()) };
        if self.data.has_sd && measured.iter().any(|column| column.role != first.role) {
            return Err(format!(
                "line {}: its sd is ambiguous, since it measures several things; give each a row of its own",
                record.line
            ));
        }
        for column in measured {
            let (quantity, sd) = (self.quantity_index(column, condition), self.sd(record, column)?);
            let values = self.values(record, column, condition, t).map_err(|cause| match cause
                .starts_with("line ")
            {
                true => cause,
                false => rows.at(record, column, &cause),
            })?;
            let (cell, factor) = (TableCell { row, column: column.place }, column.factor);
            self.entries.extend(values.into_iter().map(
                |MeasuredValue { place, observable, value }| RawReading {
                    condition,
                    quantity,
                    t,
                    place,
                    observable,
                    value,
                    sd,
                    cell,
                    factor,
                },
            ));
        }
        Ok(())
    }

    /// The index of the quantity that `column` measures, which is added if it is new.
    fn quantity_index(&mut self, column: &DataColumn, condition: usize) -> usize {
        if let Some(place) = self.roles.iter().position(|&role| role == column.role) {
            return place;
        }
        let plain = |name: &str, unit: &str| DataScale {
            name: name.to_owned(),
            unit: unit.to_owned(),
            factor: 1.0,
        };
        let unit = Unit::length(&self.conditions[condition].scenario);
        let length = |name| DataScale { factor: 1.0 / unit.factor, ..plain(name, unit.written()) };
        let (scale, along) = match (column.role, self.plan.comparison) {
            (ColumnRole::Image, ImageComparison::Outline) => {
                (length("radius of the outline"), Some(plain("angle", "°")))
            }
            (ColumnRole::Image, _) => (plain("coverage", ""), Some(length("r"))),
            (ColumnRole::Species(_), _) => (scale_of(column), self.position().map(scale_of)),
            _ => (scale_of(column), None),
        };
        self.roles.push(column.role);
        self.data.quantities.push(MeasuredQuantity {
            scale,
            along,
            is_of_images: column.role == ColumnRole::Image,
        });
        self.roles.len() - 1
    }

    fn position(&self) -> Option<&DataColumn> {
        self.rows.column(ColumnRole::X).or(self.rows.column(ColumnRole::R))
    }

    /// The standard deviation of this row's value in `measured`, in the model's units.
    fn sd(&self, record: &Record, measured: &DataColumn) -> Result<Option<f64>, String> {
        let Some(column) = self.rows.column(ColumnRole::Sd) else { return Ok(None) };
        let units = column.unit.as_deref().zip(measured.unit.as_deref());
        let factor = units.map_or(Some(1.0), |(own, theirs)| conversion(own, theirs));
        let factor = factor.ok_or_else(|| {
            self.rows.at(record, column, "its unit is not that of the measurement")
        })?;
        // A row that only gives the initial state needs no sd, so a gap is refused later.
        Ok(self.rows.number(record, column)?.map(|sd| sd * factor * measured.factor))
    }

    /// The values in one cell: a single number, or many if the cell names an image.
    fn values(
        &mut self,
        record: &Record,
        column: &DataColumn,
        condition: usize,
        t: f64,
    ) -> Result<Vec<MeasuredValue>, String> {
        let scenario = &self.conditions[condition].scenario;
        if column.role == ColumnRole::Image {
            let mut own = ImageScale::of(scenario)
                .filter(|_| self.conditions[condition].sets("initial.tumour"));
            let image_scale = if own.is_some() { &mut own } else { &mut self.image_scale };
            let name = record.cell(column.place);
            let measured = MeasuredImage::open(
                name,
                self.plan,
                self.files,
                scenario,
                image_scale,
                &mut self.data.warnings,
            )?;
            let values = measured.measure(self.plan, scenario)?;
            self.data.outlines.push(MeasuredOutline { condition, t, lines: measured.outline() });
            self.data.report.push(measured.report);
            self.images.push(TimedImage { condition, t, image: measured.image });
            return Ok(values);
        }
        let value = self.rows.number(record, column)?.unwrap_or_default() * column.factor;
        let sides @ [across, up, deep] = scenario.domain.grid().sides();
        let beyond = |what: &str| {
            Err(format!("{what} does not fit in the box; check units.length, or raise domain.size"))
        };
        let (place, observable) = match (column.role, self.position()) {
            (ColumnRole::Species(species), Some(position)) => {
                let place = self.rows.number(record, position)?;
                let written = place.ok_or_else(|| self.rows.at(record, position, "it is empty"))?;
                let place = significant(written * position.factor, 12);
                let (observable, most) = match position.role {
                    ColumnRole::X => (Observable::Across { species, x: place }, across),
                    _ => (Observable::Around { species, r: place }, 0.5 * norm(sides)),
                };
                if !(0.0..=most * (1.0 + 1e-9)).contains(&place) {
                    return beyond(&format!("{} = {}", position.name, format_number(written)));
                }
                (place, observable)
            }
            (role, _) => {
                let name = if let ColumnRole::Metric(name) = role { name } else { "radius" };
                let area = match name {
                    "radius" if scenario.is_solid() => 4.0 / 3.0 * PI * value.powi(3),
                    "radius" => PI * value * value,
                    "area" | "dense_area" | "volume" | "dense_volume" => value,
                    _ => 0.0,
                };
                // Noise may carry a measurement some way past what is possible.
                if area > 2.0 * across * up * if scenario.is_solid() { deep } else { 1.0 } {
                    return beyond(&format!(
                        "a tumour with {} = {}",
                        column.name,
                        record.cell(column.place)
                    ));
                }
                (0.0, Observable::Metric(Metric::parse(name, scenario)?))
            }
        };
        Ok(vec![MeasuredValue { place, observable, value }])
    }

    fn in_condition(&self, condition: usize) -> String {
        let name = &self.conditions[condition].name;
        if name.is_empty() { String::new() } else { format!(" for the condition {name}") }
    }

    /// Counts times from the start of their runs, and refuses those that no run reaches.
    fn check_times(&mut self) -> Result<(), String> {
        for (place, Condition { scenario, origin, .. }) in self.conditions.iter().enumerate() {
            let own = self.entries.iter().filter(|entry| entry.condition == place);
            let ends = own
                .clone()
                .min_by(|a, b| a.t.total_cmp(&b.t))
                .zip(own.max_by(|a, b| a.t.total_cmp(&b.t)));
            let (first, last) = ends.ok_or_else(|| {
                format!("no measurement is left to fit{}", self.in_condition(place))
            })?;
            let at = |entry: &RawReading| {
                let line = self.rows.table.records[entry.cell.row].line;
                format!("line {line}: t = {}", self.data.time_scale.show(entry.t, 6))
            };
            let Time { end, step, .. } = scenario.time;
            if first.t < *origin {
                return Err(format!(
                    "{} is before the run starts, at {}; leave such rows out with --where",
                    at(first),
                    self.data.time_scale.show(*origin, 6)
                ));
            } else if last.t - origin > end + Time::MARGIN * step {
                let (end, needed) =
                    (self.data.time_scale.show(end + origin, 6), significant(last.t - origin, 10));
                return Err(format!(
                    "{} is beyond the end of the run, at {end}; raise time.end to {}",
                    at(last),
                    format_number(needed)
                ));
            }
        }
        if let Some(entry) =
            self.entries.iter().find(|it| self.data.has_sd && !it.sd.is_some_and(|sd| sd > 1e-100))
        {
            let line = self.rows.table.records[entry.cell.row].line;
            return Err(format!(
                "line {line}: its sd must be a number above 0; to have the noise estimated, name that column ignore"
            ));
        }
        let since =
            |condition: usize, t: f64| significant(t - self.conditions[condition].origin, 12);
        self.entries.iter_mut().for_each(|entry| entry.t = since(entry.condition, entry.t));
        self.data
            .outlines
            .iter_mut()
            .for_each(|outline| outline.t = since(outline.condition, outline.t));
        Ok(())
    }

    /// Gathers replicates into points.
    fn gather(&mut self) {
        let Self { entries, data, .. } = self;
        // Drop the quantities whose readings all went into the initial state.
        let used: Vec<_> = (0..data.quantities.len())
            .filter(|&at| entries.iter().any(|it| it.quantity == at))
            .collect();
        let mut places = 0..;
        data.quantities.retain(|_| places.next().is_some_and(|place| used.contains(&place)));
        entries
            .iter_mut()
            .for_each(|entry| entry.quantity = used.partition_point(|&at| at < entry.quantity));

        entries
            .sort_by(|a, b| a.site().partial_cmp(&b.site()).expect("times and places are finite"));
        for site in entries.chunk_by(|a, b| a.site() == b.site()) {
            let (point, first) = (data.points.len(), data.readings.len());
            data.readings.extend(site.iter().map(
                |&RawReading { value, sd, cell, factor, .. }| Reading {
                    point,
                    value,
                    cell,
                    factor,
                    weight: sd.map_or(1.0, |sd| sd.powi(-2)),
                },
            ));
            let sum = |term: &dyn Fn(f64) -> f64| {
                data.readings[first..].iter().map(|it| it.weight * term(it.value)).sum::<f64>()
            };
            let weight = sum(&|_| 1.0);
            let mean = sum(&|value| value) / weight;
            let (scatter, RawReading { condition, quantity, t, place, observable, .. }) =
                (sum(&|value| (value - mean).powi(2)), site[0]);
            data.points.push(DataPoint {
                condition,
                quantity,
                t,
                place,
                observable,
                count: site.len(),
                weight,
                mean,
                scatter,
            });
        }
        data.readings.sort_by_key(|reading| (reading.cell, reading.point));
    }

    fn report(&mut self) {
        let (table, data) = (self.rows.table, &mut self.data);
        let column = |column: &DataColumn| {
            let (title, unit) = (table.title(column.place), scale_of(column).unit);
            let unit = if unit.is_empty() { unit } else { format!(" in {unit}") };
            if title == column.name { title } else { format!("{title} as {}{unit}", column.name) }
        };
        let columns: Vec<_> = self.rows.columns.iter().map(column).collect();
        let mut counts = format!(
            "{} at {}",
            counted(data.readings.len(), "value"),
            counted(data.points.len(), "point")
        );
        if self.conditions.len() > 1 {
            counts += &format!(", under {}", counted(self.conditions.len(), "condition"));
        }
        data.report.insert(0, format!("{}: {counts}; {}", table.name, columns.join(", ")));
        let late = self.conditions.iter().filter(|condition| condition.origin != 0.0);
        for origin in late
            .map(|condition| data.time_scale.show(condition.origin, 6))
            .collect::<std::collections::BTreeSet<_>>()
        {
            data.report.push(format!("The data's t = {origin} is the run's t = 0."));
        }
    }
}
