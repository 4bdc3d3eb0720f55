//! Reading the rows into points, and refusing what no run could be held against.

mod start;

use std::f64::consts::PI;

use super::columns::{self, Column};
use super::conditions::{self, Condition};
use super::headings::Role;
use super::pictures::{Picture, Ruler};
use super::rows::Rows;
use super::{Data, Measure, MeasuredOutline, Point, Reading, Scale, TableCell};
use crate::geometry::vector::norm;
use crate::image::{Files, Image};
use crate::scenario::{Scenario, Time};
use crate::study::fit::observe::{MeasuredValue, Probe};
use crate::study::fit::plan::{Comparison, Plan};
use crate::table::{Record, is_gap};
use crate::text::{conversion, counted, format_number, significant};
use crate::view::{Metric, Unit};

/// A reading, before replicates are gathered.
#[derive(Clone, Copy)]
struct Entry {
    condition: usize,
    measure: usize,
    t: f64,
    place: f64,
    probe: Probe,
    value: f64,
    sd: Option<f64>,
    cell: TableCell,
    factor: f64,
}

impl Entry {
    fn site(&self) -> (usize, usize, f64, f64) {
        (self.condition, self.measure, self.t, self.place)
    }
}

/// An image of the data, kept in case a run is to start from it.
struct TimedImage {
    condition: usize,
    t: f64,
    image: Image,
}

struct Reader<'a> {
    plan: &'a Plan,
    rows: &'a Rows<'a>,
    files: &'a mut Files,
    conditions: Vec<Condition>,
    /// That of the images, in conditions with no image of their own.
    ruler: Option<Ruler>,
    /// What each of the data's measures is.
    roles: Vec<Role>,
    entries: Vec<Entry>,
    pictures: Vec<TimedImage>,
    data: Data,
}

/// The images that the table names go into `files`.
pub(super) fn read(
    plan: &Plan,
    base: &Scenario,
    files: &mut Files,
) -> Result<(Vec<Condition>, Data), String> {
    let (table, mut doubts) = (&*plan.table, Vec::new());
    let columns = columns::resolve(table, &plan.columns, base, &mut doubts)?;
    let rows = Rows::new(table, &columns, &plan.filters, &mut doubts)?;
    let (conditions, places) = conditions::gather(&rows, base, files)?;
    let time = rows.column(Role::Time).ok_or("no column is the time")?;
    let data = Data {
        clock: scale_of(time),
        has_sd: rows.column(Role::Sd).is_some(),
        doubts,
        ..Data::default()
    };
    let (roles, entries, pictures) = Default::default();
    let mut reader = Reader {
        plan,
        rows: &rows,
        files,
        conditions,
        ruler: Ruler::of(base),
        roles,
        entries,
        pictures,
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

/// With its unit as it is usually written.
fn scale_of(column: &Column) -> Scale {
    const USUAL: [&str; 10] =
        ["µm", "mm", "µm²", "mm²", "µm³", "mm³", "minutes", "hours", "days", "weeks"];
    let unit = column.unit.as_deref().unwrap_or_default();
    let usual = USUAL.into_iter().find(|usual| conversion(unit, usual) == Some(1.0));
    let unit = usual.unwrap_or(unit).replace("_per_", "/");
    Scale { name: column.name.clone(), unit, factor: column.factor }
}

impl Reader<'_> {
    fn read_row(&mut self, row: usize, condition: usize, time: &Column) -> Result<(), String> {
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
            let (measure, sd) = (self.measure(column, condition), self.sd(record, column)?);
            let values = self.values(record, column, condition, t).map_err(|cause| match cause
                .starts_with("line ")
            {
                true => cause,
                false => rows.at(record, column, &cause),
            })?;
            let (cell, factor) = (TableCell { row, column: column.place }, column.factor);
            self.entries.extend(values.into_iter().map(|MeasuredValue { place, probe, value }| {
                Entry { condition, measure, t, place, probe, value, sd, cell, factor }
            }));
        }
        Ok(())
    }

    /// The place of what `column` measures.
    fn measure(&mut self, column: &Column, condition: usize) -> usize {
        if let Some(place) = self.roles.iter().position(|&role| role == column.role) {
            return place;
        }
        let plain = |name: &str, unit: &str| Scale {
            name: name.to_owned(),
            unit: unit.to_owned(),
            factor: 1.0,
        };
        let unit = Unit::length(&self.conditions[condition].scenario);
        let length = |name| Scale { factor: 1.0 / unit.factor, ..plain(name, unit.written()) };
        let (scale, along) = match (column.role, self.plan.comparison) {
            (Role::Image, Comparison::Outline) => {
                (length("radius of the outline"), Some(plain("angle", "°")))
            }
            (Role::Image, _) => (plain("coverage", ""), Some(length("r"))),
            (Role::Species(_), _) => (scale_of(column), self.position().map(scale_of)),
            _ => (scale_of(column), None),
        };
        self.roles.push(column.role);
        self.data.measures.push(Measure { scale, along, is_of_images: column.role == Role::Image });
        self.roles.len() - 1
    }

    fn position(&self) -> Option<&Column> {
        self.rows.column(Role::X).or(self.rows.column(Role::R))
    }

    fn sd(&self, record: &Record, measured: &Column) -> Result<Option<f64>, String> {
        let Some(column) = self.rows.column(Role::Sd) else { return Ok(None) };
        let units = column.unit.as_deref().zip(measured.unit.as_deref());
        let factor = units.map_or(Some(1.0), |(own, theirs)| conversion(own, theirs));
        let factor = factor.ok_or_else(|| {
            self.rows.at(record, column, "its unit is not that of the measurement")
        })?;
        // A start needs none, so a gap is refused later.
        Ok(self.rows.number(record, column)?.map(|sd| sd * factor * measured.factor))
    }

    /// Each value in a cell, with its place and its probe.
    fn values(
        &mut self,
        record: &Record,
        column: &Column,
        condition: usize,
        t: f64,
    ) -> Result<Vec<MeasuredValue>, String> {
        let scenario = &self.conditions[condition].scenario;
        if column.role == Role::Image {
            let mut own =
                Ruler::of(scenario).filter(|_| self.conditions[condition].sets("initial.tumour"));
            let ruler = if own.is_some() { &mut own } else { &mut self.ruler };
            let name = record.cell(column.place);
            let picture =
                Picture::open(name, self.plan, self.files, scenario, ruler, &mut self.data.doubts)?;
            let values = picture.measure(self.plan, scenario)?;
            self.data.outlines.push(MeasuredOutline { condition, t, lines: picture.outline() });
            self.data.report.push(picture.report);
            self.pictures.push(TimedImage { condition, t, image: picture.image });
            return Ok(values);
        }
        let value = self.rows.number(record, column)?.unwrap_or_default() * column.factor;
        let sides @ [across, up, deep] = scenario.domain.grid().sides();
        let beyond = |what: &str| {
            Err(format!("{what} does not fit in the box; check units.length, or raise domain.size"))
        };
        let (place, probe) = match (column.role, self.position()) {
            (Role::Species(species), Some(position)) => {
                let place = self.rows.number(record, position)?;
                let written = place.ok_or_else(|| self.rows.at(record, position, "it is empty"))?;
                let place = significant(written * position.factor, 12);
                let (probe, most) = match position.role {
                    Role::X => (Probe::Across { species, x: place }, across),
                    _ => (Probe::Around { species, r: place }, 0.5 * norm(sides)),
                };
                if !(0.0..=most * (1.0 + 1e-9)).contains(&place) {
                    return beyond(&format!("{} = {}", position.name, format_number(written)));
                }
                (place, probe)
            }
            (role, _) => {
                let name = if let Role::Metric(name) = role { name } else { "radius" };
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
                (0.0, Probe::Metric(Metric::parse(name, scenario)?))
            }
        };
        Ok(vec![MeasuredValue { place, probe, value }])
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
            let at = |entry: &Entry| {
                let line = self.rows.table.records[entry.cell.row].line;
                format!("line {line}: t = {}", self.data.clock.show(entry.t, 6))
            };
            let Time { end, step } = scenario.time;
            if first.t < *origin {
                return Err(format!(
                    "{} is before the run starts, at {}; leave such rows out with --where",
                    at(first),
                    self.data.clock.show(*origin, 6)
                ));
            } else if last.t - origin > end + Time::MARGIN * step {
                let (end, needed) =
                    (self.data.clock.show(end + origin, 6), significant(last.t - origin, 10));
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
        // A measure that only gave the start has nothing left.
        let used: Vec<_> = (0..data.measures.len())
            .filter(|&at| entries.iter().any(|it| it.measure == at))
            .collect();
        let mut places = 0..;
        data.measures.retain(|_| places.next().is_some_and(|place| used.contains(&place)));
        entries
            .iter_mut()
            .for_each(|entry| entry.measure = used.partition_point(|&at| at < entry.measure));

        entries
            .sort_by(|a, b| a.site().partial_cmp(&b.site()).expect("times and places are finite"));
        for site in entries.chunk_by(|a, b| a.site() == b.site()) {
            let (point, first) = (data.points.len(), data.readings.len());
            data.readings.extend(site.iter().map(|&Entry { value, sd, cell, factor, .. }| {
                Reading { point, value, cell, factor, weight: sd.map_or(1.0, |sd| sd.powi(-2)) }
            }));
            let sum = |term: &dyn Fn(f64) -> f64| {
                data.readings[first..].iter().map(|it| it.weight * term(it.value)).sum::<f64>()
            };
            let weight = sum(&|_| 1.0);
            let mean = sum(&|value| value) / weight;
            let (scatter, Entry { condition, measure, t, place, probe, .. }) =
                (sum(&|value| (value - mean).powi(2)), site[0]);
            data.points.push(Point {
                condition,
                measure,
                t,
                place,
                probe,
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
        let column = |column: &Column| {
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
            .map(|condition| data.clock.show(condition.origin, 6))
            .collect::<std::collections::BTreeSet<_>>()
        {
            data.report.push(format!("The data's t = {origin} is the run's t = 0."));
        }
    }
}
