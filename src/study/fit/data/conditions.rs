//! The conditions under which rows were measured, each with a scenario of its own.

use oncofront_core::image::{Files, Image};
use oncofront_core::scenario::{Scenario, ScenarioError, name_of};
use oncofront_core::table::{Record, is_gap, is_number};
use oncofront_kernels::text::{Name, format_number, significant};
use toml::Value;

use super::doubt::Doubt;
use super::headings::{ColumnRole, IGNORE};
use super::rows::Rows;

/// The name of the condition of rows that have no label.
pub(super) const UNNAMED: &str = "unnamed";
const MAX_CONDITIONS: usize = 200;
/// The most knots in an initial profile, so that its formula stays within the parser's limits.
const MAX_KNOTS: usize = 100;

#[derive(Clone)]
pub(crate) struct Condition {
    /// Empty if it is the only one.
    pub(crate) name: String,
    pub(crate) scenario: Scenario,
    /// The time in the data at which its run begins, in the model's units.
    pub(crate) origin: f64,
    /// The keys that the table sets, with their values as typed.
    changes: Vec<(&'static str, String)>,
    pub(super) starts: Vec<InitialPart>,
}

/// A part of the initial state that the data give.
#[derive(Clone)]
pub(super) enum InitialPart {
    Tumour(Box<Image>),
    Profile(Name, String),
}

impl Condition {
    /// Whether the table sets `key` under this condition.
    pub(in crate::study::fit) fn sets(&self, key: &str) -> bool {
        let is_started = |start: &InitialPart| matches!(start, InitialPart::Profile(name, _) if key.strip_prefix("initial.") == Some(name));
        self.changes.iter().any(|(own, _)| *own == key) || self.starts.iter().any(is_started)
    }

    /// Rebuilds this condition's scenario on top of `base`.
    pub(super) fn rebase(&mut self, base: &Scenario, files: &Files) -> Result<(), ScenarioError> {
        let mut scenario = base.clone();
        for (key, value) in &self.changes {
            scenario.set_from(files, key, value)?;
        }
        scenario.check_dimensions_are_those_of(base)?;
        for start in &self.starts {
            match start {
                InitialPart::Tumour(image) => scenario
                    .initial
                    .field_mut(oncofront_core::image::Role::Tumour)
                    .set_image(Image::clone(image)),
                InitialPart::Profile(name, formula) => scenario
                    .set_value(&format!("initial.{name}"), &Value::from(formula.as_str()))?,
            }
        }
        scenario.validate().map(|()| self.scenario = scenario)
    }
}

/// Groups the rows into `conditions`, whose names differ in more than case and spacing. Returns the
/// index of each kept row's condition. Images that the conditions name are added to `files`.
pub(super) fn gather(
    rows: &Rows,
    base: &Scenario,
    files: &mut Files,
    conditions: &mut Vec<Condition>,
) -> Result<Vec<usize>, Doubt> {
    let plain = |label: &str| Vec::from_iter(label.to_lowercase().split_whitespace()).join(" ");
    let labels: Vec<_> =
        rows.columns.iter().filter(|it| it.role == ColumnRole::Condition).collect();
    let mut places = Vec::new();
    for record in rows.kept.iter().map(|&row| &rows.table.records[row]) {
        let changes = changes(rows, record)?;
        let own = labels.iter().map(|column| record.cell(column.place)).filter(|it| !it.is_empty());
        let values = changes.iter().map(|(key, value)| format!("{} = {value}", name_of(key)));
        let name = own.map(str::to_owned).chain(values).collect::<Vec<_>>().join(", ");
        let name = if name.is_empty() { UNNAMED.to_owned() } else { name };
        let is_it = |condition: &Condition| {
            condition.name == name
                || condition.changes == changes && plain(&condition.name) == plain(&name)
        };
        let place = conditions.iter().position(is_it);
        places.push(place.unwrap_or(conditions.len()));
        if place.is_some() {
            continue;
        } else if conditions.len() == MAX_CONDITIONS {
            let doubt = Doubt::new(format!("it has more than {MAX_CONDITIONS} conditions"));
            return Err(labels.iter().fold(doubt, |doubt, it| {
                doubt.offering_name(IGNORE, &rows.table.title(it.place))
            }));
        }
        let at_line = |cause: String| {
            let keys =
                rows.columns.iter().filter(|column| matches!(column.role, ColumnRole::Key(_)));
            let doubt = Doubt::new(format!("line {}: {cause}", record.line));
            keys.fold(doubt, |doubt, column| {
                doubt.offering_name(IGNORE, &rows.table.title(column.place))
            })
        };
        let mut condition =
            Condition { name, scenario: base.clone(), origin: 0.0, changes, starts: Vec::new() };
        condition.rebase(base, files).map_err(|error| at_line(error.to_string()))?;
        for (key, value) in &condition.changes {
            let field = key
                .strip_prefix("initial.")
                .and_then(|name| condition.scenario.initial.named(name));
            if let Some(image) = field.and_then(|field| field.image()) {
                files.hold(image.to_value()["image"].as_str().unwrap_or(value)).map_err(at_line)?;
            }
        }
        conditions.push(condition);
    }
    Ok(places)
}

/// The scenario keys that one row sets, with their values.
fn changes(rows: &Rows, record: &Record) -> Result<Vec<(&'static str, String)>, Doubt> {
    let mut changes = Vec::new();
    for column in &rows.columns {
        let (ColumnRole::Key(key), cell) = (column.role, record.cell(column.place)) else {
            continue;
        };
        if is_gap(cell) {
            return Err(rows.refusal(record, column, "every row needs a value for a key"));
        }
        let number = is_number(cell).then(|| rows.number(record, column).ok().flatten()).flatten();
        changes.push((key, number.map_or_else(|| cell.to_owned(), format_number)));
    }
    Ok(changes)
}

/// A formula in `variable` that joins `knots` by straight lines, and is constant beyond them.
pub(super) fn piecewise_linear(knots: &[[f64; 2]], variable: &str) -> String {
    let mean = |group: &[[f64; 2]]| {
        [0, 1].map(|axis| group.iter().map(|knot| knot[axis]).sum::<f64>() / group.len() as f64)
    };
    let knots: Vec<_> = knots.chunks(knots.len().div_ceil(MAX_KNOTS)).map(mean).collect();
    let text = |number: f64| format_number(significant(number, 7));
    let mut formula = text(knots[0][1]);
    for ends in knots.windows(2).filter(|ends| ends[0][1] != ends[1][1]) {
        let (width, rise) = (ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]);
        let (sign, from) = (if rise < 0.0 { '-' } else { '+' }, text(ends[0][0]));
        formula += &format!(
            " {sign} {}*min(max({variable}-{from},0),{})",
            text(rise.abs() / width),
            text(width)
        );
    }
    // Rounding, or noise in the data, may leave it just below 0.
    format!("max(0, {formula})")
}
