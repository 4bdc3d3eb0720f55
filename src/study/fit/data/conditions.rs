//! The conditions under which rows were measured, each with a scenario of its own. Where there are
//! subjects, each is one.

use std::sync::Arc;

use oncofront_core::image::{Files, Image};
use oncofront_core::scenario::{Scenario, ScenarioError, name_of};
use oncofront_core::table::{Record, is_gap, is_number};
use oncofront_kernels::formula::Formula;
use oncofront_kernels::model::Rule;
use oncofront_kernels::text::{Name, format_number, number_value, significant};
use toml::Value;

use super::doubt::Doubt;
use super::headings::{ColumnRole, IGNORE};
use super::rows::Rows;
use crate::study::fit::plan::FitPlan;

/// The name of the condition of rows that have no label.
pub(super) const UNNAMED: &str = "unnamed";
/// Ends the name of the rule that gives one of the data's doses.
pub(super) const OF_THE_DATA: &str = " of the data";
const MAX_CONDITIONS: usize = 200;
const MAX_SUBJECTS: usize = 2000;
/// The most knots in an initial profile, so that its formula stays within the parser's limits.
const MAX_KNOTS: usize = 100;

#[derive(Clone)]
pub(crate) struct Condition {
    /// Empty if it is the only one.
    pub(crate) name: String,
    /// What it is called without its subject. Empty if nothing else labels it.
    pub(crate) group: String,
    /// The label of its subject, or empty.
    pub(crate) subject: String,
    /// The title of the chart that shows it, if it is a subject.
    pub(crate) panel: String,
    pub(crate) scenario: Scenario,
    /// The time in the data at which its run begins, in the model's units.
    pub(crate) origin: f64,
    /// The keys that the table sets, with their values as typed.
    changes: Vec<(&'static str, String)>,
    pub(super) starts: Vec<InitialPart>,
    pub(super) doses: Vec<Dose>,
    /// Whether the data have a column of doses, even if none is for this condition.
    pub(super) takes_doses: bool,
}

/// An amount that is added to a variable, at a time of the data.
#[derive(Clone, Copy)]
pub(super) struct Dose {
    pub(super) t: f64,
    pub(super) variable: Name,
    pub(super) amount: f64,
    /// Where it is listed.
    pub(super) table: usize,
    pub(super) row: usize,
}

/// What a row says of where it belongs.
pub(super) struct RowLabels {
    group: String,
    subject: String,
    changes: Vec<(&'static str, String)>,
}

/// A part of the initial state that the data give.
#[derive(Clone)]
pub(super) enum InitialPart {
    Tumour(Box<Image>),
    Profile(Name, String),
    Value(&'static str, f64),
}

impl Condition {
    /// Whether the table sets `key` under this condition.
    pub(in crate::study::fit) fn sets(&self, key: &str) -> bool {
        let is_started = |start: &InitialPart| match start {
            InitialPart::Tumour(_) => false,
            InitialPart::Profile(name, _) => key.strip_prefix("initial.") == Some(name),
            InitialPart::Value(own, _) => *own == key,
        };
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
                InitialPart::Value(key, value) => scenario.set_value(key, &number_value(*value))?,
            }
        }
        let rule = |(place, Dose { t, variable, amount, .. }): (usize, &Dose)| Rule {
            name: Name::new(&format!("dose {}{OF_THE_DATA}", place + 1)),
            t: Some(Formula::stated(&format_number(significant(t - self.origin, 12)))),
            assign: vec![(
                *variable,
                Formula::stated(&format!("{variable} + {}", format_number(*amount))),
            )],
            ..Rule::default()
        };
        // A scenario that a fit has written holds the doses of its own subject.
        let rules = Arc::make_mut(&mut scenario.equations.rules);
        rules.retain(|rule| !(self.takes_doses && rule.name.ends_with(OF_THE_DATA)));
        rules.extend(self.doses.iter().enumerate().map(rule));
        scenario.validate().map(|()| self.scenario = scenario)
    }
}

impl RowLabels {
    pub(super) fn of(rows: &Rows, record: &Record) -> Result<Self, Doubt> {
        let labels = |role: ColumnRole| {
            let columns = rows.columns.iter().filter(move |column| column.role == role);
            columns
                .map(|column| record.cell(column.place).to_owned())
                .filter(|label| !label.is_empty())
        };
        let changes = changes(rows, record)?;
        let values = changes.iter().map(|(key, value)| format!("{} = {value}", name_of(key)));
        let group = Vec::from_iter(labels(ColumnRole::Condition).chain(values)).join(", ");
        let subject = Vec::from_iter(labels(ColumnRole::Subject)).join(", ");
        match rows.column(ColumnRole::Subject).filter(|_| subject.is_empty()) {
            Some(column) => Err(rows.refusal(record, column, "every row needs a subject")),
            None => Ok(Self { group, subject, changes }),
        }
    }

    fn name(&self) -> String {
        match (self.group.as_str(), self.subject.as_str()) {
            ("", "") => UNNAMED.to_owned(),
            (only, "") | ("", only) => only.to_owned(),
            (group, subject) => format!("{group}, {subject}"),
        }
    }

    /// Labels that differ only in case and spacing are the same.
    fn are_those_of(&self, condition: &Condition) -> bool {
        is_alike(&self.subject, &condition.subject)
            && (self.group == condition.group
                || self.changes == condition.changes && is_alike(&self.group, &condition.group))
    }

    /// Whether a dose with these labels is given under `condition`. One without is given to all.
    pub(super) fn cover(&self, condition: &Condition) -> bool {
        let is_of = |own: &str, its: &str| own.is_empty() || is_alike(own, its);
        // A column for each animal is headed `Mouse 7`, where a list of doses may say 7.
        let number = condition.subject.rsplit_once(' ').map_or("", |(_, number)| number);
        let is_its = is_of(&self.subject, &condition.subject)
            || is_number(number) && is_alike(&self.subject, number);
        is_its && is_of(&self.group, &condition.group)
    }
}

/// A program that has read subject 7 as a number writes it as 7.0.
fn is_alike(a: &str, b: &str) -> bool {
    let plain = |label: &str| {
        Vec::from_iter(label.strip_suffix(".0").unwrap_or(label).to_lowercase().split_whitespace())
            .join(" ")
    };
    a == b || plain(a) == plain(b)
}

/// Groups the rows into `conditions`. Returns the index of each kept row's condition. Images that the conditions name are added to `files`.
pub(super) fn gather(
    rows: &Rows,
    plan: &FitPlan,
    base: &Scenario,
    files: &mut Files,
    conditions: &mut Vec<Condition>,
) -> Result<Vec<usize>, Doubt> {
    let labels: Vec<_> = rows.columns.iter().filter(|it| it.role.is_label()).collect();
    let (most, of_what) = match rows.column(ColumnRole::Subject) {
        Some(_) => (MAX_SUBJECTS, "subjects"),
        None => (MAX_CONDITIONS, "conditions"),
    };
    let mut places = Vec::<usize>::new();
    for record in rows.kept.iter().map(|&row| &rows.table.records[row]) {
        let own = RowLabels::of(rows, record)?;
        let last = places.last().copied().filter(|&last| own.are_those_of(&conditions[last]));
        let place = last.or_else(|| conditions.iter().position(|it| own.are_those_of(it)));
        places.push(place.unwrap_or(conditions.len()));
        if place.is_some() {
            continue;
        } else if conditions.len() >= most {
            let doubt = Doubt::new(format!("it has more than {most} {of_what}"));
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
        let (name, RowLabels { group, subject, changes }) = (own.name(), own);
        let panel = match (subject.is_empty(), group.is_empty()) {
            (false, false) => group.clone(),
            (false, true) if !plan.more_tables.is_empty() => rows.label.clone(),
            _ => String::new(),
        };
        let (starts, doses, takes_doses) = Default::default();
        let scenario = base.clone();
        let mut condition = Condition {
            name,
            group,
            subject,
            panel,
            scenario,
            origin: 0.0,
            changes,
            starts,
            doses,
            takes_doses,
        };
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
