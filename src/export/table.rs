//! The CSV tables of metrics and of the front.

use std::io::{self, Write};

use crate::scenario::{Quantity, Scales, format_number};
use crate::solver::{FrontPoint, Metrics};

/// A column of `metrics.csv`.
pub(crate) struct Metric {
    pub(crate) name: &'static str,
    pub(crate) label: &'static str,
    pub(crate) value: fn(&Metrics) -> f64,
    dimension: Dimension,
}

#[derive(Clone, Copy)]
enum Dimension {
    None,
    Time,
    Length,
    Area,
    Speed,
}

macro_rules! metric {
    ($name:ident, $label:literal, $dimension:ident) => {
        Metric {
            name: stringify!($name),
            label: $label,
            value: |metrics| metrics.$name as f64,
            dimension: Dimension::$dimension,
        }
    };
}

/// Users' scripts rely on this order; new columns go at the end.
pub(crate) static METRICS: &[Metric] = &[
    metric!(t, "Time", Time),
    metric!(area, "Area", Area),
    metric!(perimeter, "Perimeter", Length),
    metric!(cancer_mass, "Cancer mass", None),
    metric!(ecm_mass, "Matrix mass", None),
    metric!(c_min, "Least c", None),
    metric!(c_max, "Greatest c", None),
    metric!(v_min, "Least v", None),
    metric!(v_max, "Greatest v", None),
    metric!(speed_mean, "Mean front speed", Speed),
    metric!(speed_max, "Greatest front speed", Speed),
    metric!(dense_area, "Area with c > 0.5", Area),
    metric!(islands, "Islands", None),
    metric!(mass_grown, "Mass grown", None),
    metric!(mass_defect, "Mass made by the method", None),
    metric!(newton_iterations, "Newton iterations", None),
    metric!(substeps, "Substeps", None),
];

impl Dimension {
    /// The physical size of one model unit, if the scenario says enough.
    fn unit(self, scales: &Scales) -> Option<Quantity> {
        let (length, time) = (scales.length.clone(), scales.time.clone());
        match self {
            Self::None => None,
            Self::Time => time,
            Self::Length => length,
            Self::Area => {
                length.map(|side| Quantity { value: side.value.powi(2), unit: side.unit + "²" })
            }
            Self::Speed => length.zip(time).map(|(length, time)| Quantity {
                value: length.value / time.value,
                unit: format!("{}/{}", length.unit, time.unit),
            }),
        }
    }

    /// The name of the physical twin of a column, as in `area_um2`, and its factor.
    fn column(self, name: &str, scales: &Scales) -> Option<(String, f64)> {
        let Quantity { value, unit } = self.unit(scales)?;
        Some((
            format!("{name}_{}", unit.replace('µ', "u").replace('²', "2").replace('/', "_per_")),
            value,
        ))
    }
}

impl Metric {
    /// The label with its physical unit if there is one, and the factor to that unit.
    pub(crate) fn axis(&self, scales: &Scales) -> (String, f64) {
        match self.dimension.unit(scales) {
            Some(Quantity { value, unit }) => (format!("{} ({unit})", self.label), value),
            None => (self.label.to_owned(), 1.0),
        }
    }
}

/// Every metric in the model's units, then in physical units those that have them.
pub(crate) struct MetricsTable {
    columns: Vec<(String, f64, &'static Metric)>,
}

impl MetricsTable {
    pub(crate) fn new(scales: &Scales) -> Self {
        let plain = METRICS.iter().map(|metric| (metric.name.to_owned(), 1.0, metric));
        let physical = METRICS.iter().filter_map(|metric| {
            metric
                .dimension
                .column(metric.name, scales)
                .map(|(name, factor)| (name, factor, metric))
        });
        Self { columns: plain.chain(physical).collect() }
    }

    pub(crate) fn header(&self) -> Vec<String> {
        self.columns.iter().map(|(name, ..)| name.clone()).collect()
    }

    pub(crate) fn row(&self, metrics: &Metrics) -> Vec<String> {
        self.columns
            .iter()
            .map(|(_, factor, metric)| format_number(factor * (metric.value)(metrics)))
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
    scales: &Scales,
) -> io::Result<()> {
    use Dimension::{Length, Speed};
    const NAMES: [&str; 8] = ["x", "y", "vx", "vy", "speed", "source", "nx", "ny"];
    let physical: Vec<_> = [Length, Length, Speed, Speed, Speed]
        .iter()
        .enumerate()
        .filter_map(|(column, dimension)| Some((column, dimension.column(NAMES[column], scales)?)))
        .collect();
    let names = NAMES.into_iter().chain(physical.iter().map(|(_, (name, _))| name.as_str()));
    writeln!(out, "{}", names.collect::<Vec<_>>().join(","))?;
    for point in crate::view::Outline::of_front(front).order.into_iter().map(|index| &front[index])
    {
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
