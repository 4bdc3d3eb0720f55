//! The keys `events.*`: events that repeat, wait for a condition, assign or end the run.

use std::sync::Arc;

use oncofront_kernels::formula::Formula;
use oncofront_kernels::model::{Equations, ResolvedEquations, Rule, RulePart, Term};
use oncofront_kernels::text::{Name, excerpt, format_number};
use oncofront_kernels::treatment::Treatment;
use toml::{Table, Value};

use super::read::stroke;
use super::typed::{checked_name, each_entry, no_such_key};
use super::{Change, Event, Scenario, ScenarioError};

pub(super) const KEYS: [&str; 9] =
    ["t", "every", "times", "when", "assign", "set", "paint", "stop", "name"];
const MAX_NAME_LENGTH: usize = 40;
/// Of all scheduled events of a run together.
const MAX_FIRINGS: f64 = 1e6;

pub(super) fn checked_rule_name(name: &str) -> Result<Name, String> {
    let is_plain = |letter: char| letter.is_alphanumeric() || " _-".contains(letter);
    if !name.is_empty()
        && name.trim() == name
        && name.chars().all(is_plain)
        && name.chars().count() <= MAX_NAME_LENGTH
    {
        return Ok(Name::new(name));
    }
    Err(format!(
        "\"{}\" cannot be an event's name; use up to {MAX_NAME_LENGTH} letters, digits, spaces, - and _",
        excerpt(name)
    ))
}

/// A table is the whole rule, and `false` removes the rule or one of its keys.
pub(super) fn set_rule(
    equations: &mut Equations,
    name: &str,
    path: &[&str],
    value: &Value,
) -> Result<(), String> {
    let rules = Arc::make_mut(&mut equations.rules);
    let known = rules.iter().position(|rule| *rule.name == *name);
    let place = match (known, path, value) {
        (Some(place), [], Value::Boolean(false)) => return Ok(_ = rules.remove(place)),
        (None, _, Value::Boolean(false)) => return Err("there is no such event".to_owned()),
        (Some(place), ..) => place,
        (None, ..) => {
            rules.push(Rule { name: checked_rule_name(name)?, ..Rule::default() });
            rules.len() - 1
        }
    };
    let mut rule = rules[place].clone();
    match (path, value) {
        ([], Value::Table(table)) => {
            rule = Rule { name: rule.name, ..Rule::default() };
            each_entry(table, |key, value| set_part(&mut rule, &[key], value))?
        }
        ([], _) => {
            return Err(
                "write it as { t = 1, assign = { drug = \"drug + 1\" } }, or false to leave it out"
                    .to_owned(),
            );
        }
        _ => set_part(&mut rule, path, value)?,
    }
    if rule.name != rules[place].name && rules.iter().any(|other| other.name == rule.name) {
        return Err(format!("another event is called {}", rule.name));
    }
    rules[place] = rule;
    Ok(())
}

pub(super) fn set_part(rule: &mut Rule, path: &[&str], value: &Value) -> Result<(), String> {
    let formula =
        || (value.as_bool() != Some(false)).then(|| Formula::from_value(value)).transpose();
    match (path, value) {
        (["t"], Value::Array(_)) => {
            return Err("an event has one time; use every, or write an event for each".to_owned());
        }
        (["t"], _) => rule.t = formula()?,
        (["every"], _) => rule.every = formula()?,
        (["times"], _) => rule.times = formula()?,
        (["when"], _) => rule.when = formula()?,
        (["assign"], Value::Table(table)) => {
            rule.assign.clear();
            each_entry(table, |target, value| set_part(rule, &["assign", target], value))?
        }
        (["assign"], _) => return Err("write it as { drug = \"drug + 1\" }".to_owned()),
        (["assign", target], _) => {
            let (target, formula) = (checked_name(target)?, formula()?);
            rule.assign.retain(|(own, _)| *own != target);
            rule.assign.extend(formula.map(|formula| (target, formula)));
            rule.assign.sort_by_key(|(target, _)| *target);
        }
        ([key @ ("set" | "paint")], Value::Boolean(false)) => _ = rule.changes.remove(*key),
        ([key @ ("set" | "paint")], _) => {
            rule.changes.insert((*key).to_owned(), value.clone());
            changes_of(rule)?;
        }
        (["stop"], _) => rule.stops = value.as_bool().ok_or("use true or false")?,
        (["name"], _) => {
            rule.name = checked_rule_name(value.as_str().ok_or("write it as a text in quotes")?)?
        }
        _ => return Err(no_such_key(&path.join("."), &KEYS)),
    }
    Ok(())
}

/// The value of the key `events.NAME` that gives `rule`.
pub fn rule_table(rule: &Rule) -> Table {
    let (mut table, mut assign) = (rule.changes.clone(), Table::new());
    for (part, formula) in rule.parts() {
        match part {
            RulePart::Assign(target) => assign.insert(target.to_string(), formula.to_value()),
            _ => table.insert(part.key(), formula.to_value()),
        };
    }
    table.extend((!assign.is_empty()).then(|| ("assign".to_owned(), assign.into())));
    table.extend(rule.stops.then(|| ("stop".to_owned(), true.into())));
    table
}

/// What the `set` and the `paint` of a rule do.
pub(crate) fn changes_of(rule: &Rule) -> Result<Vec<Change>, String> {
    let mut changes = Vec::new();
    if let Some(set) = rule.changes.get("set") {
        let settings = settings_in(set).ok_or("write it as { \"model.mu1\" = 0.5 }")?;
        changes.extend(settings.into_iter().map(|(key, value)| Change::Set { key, value }));
    }
    changes.extend(rule.changes.get("paint").cloned().map(stroke).transpose()?);
    Ok(changes)
}

/// The keys of a table, which may be quoted (`"model.mu1"`) or nested (`model.mu1`), with their values.
pub(super) fn settings_in(table: &Value) -> Option<Vec<(String, Value)>> {
    let mut settings = Vec::new();
    for (key, value) in table.as_table()? {
        match settings_in(value) {
            Some(inner) => settings
                .extend(inner.into_iter().map(|(rest, value)| (format!("{key}.{rest}"), value))),
            None => settings.push((key.clone(), value.clone())),
        }
    }
    Some(settings)
}

impl Scenario {
    /// What its rules set and paint.
    pub(super) fn changes_of_rules(&self) -> impl Iterator<Item = Change> {
        self.equations.rules.iter().flat_map(|rule| changes_of(rule).unwrap_or_default())
    }

    /// Its variables, outputs and rules with the values at t = 0 put in, if it is valid and has any.
    #[doc(hidden)]
    pub fn treatment(&self) -> Option<Arc<Treatment>> {
        ResolvedEquations::new(&self.equations, &self.model, 1.0).ok()?.treatment
    }

    /// Checks that each rule says when it acts and what it does.
    pub(super) fn validate_rules(&self) -> Result<(), ScenarioError> {
        for rule in self.equations.rules.iter() {
            let Rule { name, t, every, times, when, assign, changes, stops } = rule;
            let key = format!("events.{name}");
            let cause = if every.is_some() && t.is_none() {
                "an event with every needs t, the time at which it first acts"
            } else if t.is_none() && when.is_none() {
                "an event needs t or when"
            } else if t.is_some()
                && every.is_none()
                && times.as_ref().is_some_and(|it| it.number() != Some(1.0))
            {
                "an event with t and times needs every, the time between them"
            } else if assign.is_empty() && changes.is_empty() && !stops {
                "an event needs assign, set, paint or stop"
            } else {
                let changes =
                    changes_of(rule).map_err(|cause| ScenarioError::invalid(&key, cause))?;
                self.validate_changes(changes)
                    .map_err(|error| ScenarioError::invalid(&key, error.without_place()))?;
                continue;
            };
            return Err(ScenarioError::invalid(&key, cause));
        }
        Ok(())
    }

    /// A rule may act at any time, so it may set only what is there all along.
    fn validate_changes(&self, changes: Vec<Change>) -> Result<(), ScenarioError> {
        let mut trial = None;
        for change in changes {
            if let Change::Set { key, value } = &change {
                self.check_is_no_variable(key)?;
                let row = self.row(
                    key.strip_suffix(".value")
                        .filter(|_| key.starts_with("parameters."))
                        .unwrap_or(key),
                )?;
                if row.key.starts_with("time.") || value.as_bool().is_some() {
                    let cause = "only an event at one fixed time can set this; to end the run, use stop = true";
                    return Err(ScenarioError::invalid(key, cause));
                }
            }
            let trial = trial.get_or_insert_with(|| Self { events: Vec::new(), ..self.clone() });
            trial.validate_event(&Event { t: 0.0, change })?;
        }
        Ok(())
    }

    pub(super) fn check_is_no_variable(&self, key: &str) -> Result<(), ScenarioError> {
        let name = key.strip_prefix("variables.").unwrap_or(key);
        match self.equations.variable(name) {
            Some(_) => Err(ScenarioError::invalid(
                key,
                "an event changes a variable with assign, and not with set",
            )),
            None => Ok(()),
        }
    }

    /// Refuses a schedule that would never be done.
    pub(super) fn validate_firings(&self, treatment: &Treatment) -> Result<(), ScenarioError> {
        let counts = treatment.rules.iter().filter_map(|rule| {
            let schedule = rule.schedule?;
            Some((
                ((self.time.end - schedule.first) / schedule.every).clamp(0.0, rule.times as f64),
                rule.name,
                schedule.every,
            ))
        });
        let is_endless = counts.clone().map(|(count, ..)| count).sum::<f64>() > MAX_FIRINGS;
        match counts.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| is_endless) {
            Some((_, name, every)) => Err(ScenarioError::invalid(
                &Term::Rule(name, RulePart::Every).key(),
                format!(
                    "a period of {} passes the limit of {MAX_FIRINGS} firings in a run; raise it, or give times",
                    format_number(every)
                ),
            )),
            None => Ok(()),
        }
    }
}
