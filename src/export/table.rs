//! The CSV tables of metrics and of the front.

use std::io::{self, Write};

use crate::scenario::Scenario;
use crate::solver::{FrontPoint, Metrics};
use crate::text::format_number;
use crate::view::{Metric, Outline, Unit};

/// Metrics in the model's units, each group followed by those of it that have physical ones.
pub(crate) struct MetricsTable {
    columns: Vec<(String, f64, Metric)>,
}

impl MetricsTable {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        Self {
            columns: [
                Self::of(&Metric::standard(scenario), scenario).columns,
                Self::of(&Metric::further(scenario), scenario).columns,
            ]
            .concat(),
        }
    }

    pub(crate) fn of(metrics: &[Metric], scenario: &Scenario) -> Self {
        let plain = metrics.iter().map(|&metric| (metric.name.to_owned(), 1.0, metric));
        let physical = metrics.iter().filter_map(|&metric| {
            let unit = (metric.unit)(scenario);
            Some((unit.column(metric.name)?, unit.factor, metric))
        });
        Self { columns: plain.chain(physical).collect() }
    }

    pub(crate) fn header(&self) -> Vec<String> {
        self.columns.iter().map(|(name, ..)| name.clone()).collect()
    }

    pub(crate) fn row(&self, metrics: &Metrics) -> Vec<String> {
        self.columns
            .iter()
            .map(|(_, factor, metric)| format_number(factor * metric.of(metrics)))
            .collect()
    }

    pub(super) fn write(&self, out: &mut impl Write, rows: &[Metrics]) -> io::Result<()> {
        writeln!(out, "{}", self.header().join(","))?;
        rows.iter().try_for_each(|metrics| writeln!(out, "{}", self.row(metrics).join(",")))
    }
}

/// One row for each front point, in order along the front.
pub(super) fn write_front(
    out: &mut impl Write,
    front: &[FrontPoint],
    scenario: &Scenario,
) -> io::Result<()> {
    const NAMES: [&str; 8] = ["x", "y", "vx", "vy", "speed", "source", "nx", "ny"];
    let (length, speed) = (Unit::length(scenario), Unit::speed(scenario));
    let physical: Vec<_> = [&length, &length, &speed, &speed, &speed]
        .iter()
        .enumerate()
        .filter_map(|(column, unit)| Some((column, (unit.column(NAMES[column])?, unit.factor))))
        .collect();
    let names = NAMES.into_iter().chain(physical.iter().map(|(_, (name, _))| name.as_str()));
    writeln!(out, "{}", names.collect::<Vec<_>>().join(","))?;
    for point in Outline::of_front(front).order.into_iter().map(|index| &front[index]) {
        let values =
            [point.position, point.velocity(), [point.speed, point.source], point.normal].concat();
        let converted = physical.iter().map(|(column, (_, factor))| values[*column] * factor);
        write_numbers(out, values.iter().copied().chain(converted))?;
    }
    Ok(())
}

pub(super) fn write_numbers(
    out: &mut impl Write,
    numbers: impl Iterator<Item = f64>,
) -> io::Result<()> {
    writeln!(out, "{}", numbers.map(format_number).collect::<Vec<_>>().join(","))
}

/// Text on one line, with an apostrophe before it if a spreadsheet might take it for a formula or
/// a date. A number stays a number.
pub(crate) fn text_cell(text: &str) -> String {
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let is_plain =
        line.chars().next().is_none_or(char::is_alphabetic) || line.parse::<f64>().is_ok();
    if is_plain { line } else { format!("'{line}") }
}
