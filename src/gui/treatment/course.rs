//! A rule as a course of doses, and the keys that change when one of them is moved, resized or deleted.

use oncofront_core::scenario::{Scenario, rule_table};
use oncofront_kernels::formula::Formula;
use oncofront_kernels::model::Rule;
use oncofront_kernels::text::{Name, format_number, number_value, significant};
use oncofront_kernels::treatment::Schedule;
use toml::Value;

use super::Settings;

/// No more doses of one course are shown, or split apart.
pub(super) const MOST_DOSES: u64 = 2000;

pub(in crate::gui) struct Course {
    pub(super) rule: Rule,
    /// `None` if it waits for a condition.
    pub(super) schedule: Option<Schedule>,
    pub(super) times: u64,
    pub(super) amount: Option<Amount>,
    /// The variables that only events change and that it gives a fixed value, with whether that is "on".
    pub(super) switches: Vec<(Name, bool)>,
}

/// The size of a dose.
pub(super) struct Amount {
    pub(super) value: f64,
    /// Doses of the same thing are drawn to one scale.
    pub(super) of: Name,
    source: AmountSource,
}

enum AmountSource {
    /// It is added to the variable, or takes its place.
    Added,
    Given,
    Parameter(Name),
}

impl Course {
    pub(in crate::gui) fn all(scenario: &Scenario) -> Vec<Self> {
        let rules = &scenario.equations.rules;
        let Some(treatment) = (!rules.is_empty()).then(|| scenario.treatment()).flatten() else {
            return Vec::new();
        };
        let course = |(rule, compiled): (&Rule, &oncofront_kernels::treatment::CompiledRule)| {
            let is_still =
                |target: &Name| scenario.equations.variable(target).is_some_and(|it| it.is_still());
            let fixed = rule.assign.iter().filter(|(target, _)| is_still(target));
            let switches = fixed
                .filter_map(|(target, value)| Some((*target, value_of(value, scenario)? != 0.0)))
                .collect();
            Self {
                rule: rule.clone(),
                schedule: compiled.schedule,
                times: compiled.times,
                amount: amount_of(rule, scenario),
                switches,
            }
        };
        rules.iter().zip(&treatment.rules).map(course).collect()
    }

    /// The times of its turns up to `end`.
    pub(super) fn planned(&self, end: f64) -> impl Iterator<Item = f64> {
        let turns = self
            .schedule
            .into_iter()
            .flat_map(|it| (0..self.times.min(MOST_DOSES)).map(move |n| it.time_of(n)));
        turns.take_while(move |&t| t <= end)
    }

    pub(super) fn repeats(&self) -> bool {
        self.rule.every.is_some()
    }

    /// The number of the turn that is nearest to the time `t`.
    pub(super) fn turn_at(&self, t: f64) -> u64 {
        let turn = self.schedule.map_or(0.0, |it| ((t - it.first) / it.every).round());
        (turn as u64).min(self.times.saturating_sub(1))
    }

    fn key(&self, part: &str) -> String {
        format!("events.{}.{part}", self.rule.name)
    }

    /// Whether a drag may set `parameter`, so that its slider follows. One dose among several that
    /// share it takes a number of its own instead.
    fn owns(&self, parameter: Name, scenario: &Scenario) -> bool {
        let mut others = scenario.equations.rules.iter().filter(|rule| rule.name != self.rule.name);
        self.repeats()
            || !others.any(|rule| {
                rule.parts().any(|(_, formula)| formula.names().any(|name| name == parameter.0))
            })
    }

    /// The first dose takes the whole course with it. A later one stretches the course.
    pub(super) fn moved(&self, turn: u64, to: f64, scenario: &Scenario) -> Settings {
        let Some(schedule) = self.schedule else { return Vec::new() };
        let (part, formula, value) = match turn {
            0 => ("t", &self.rule.t, to.max(0.0)),
            _ => (
                "every",
                &self.rule.every,
                significant(((to - schedule.first) / turn as f64).max(1e-3 * scenario.time.end), 4),
            ),
        };
        let parameter = formula
            .as_ref()
            .and_then(|it| parameter_in(it, scenario))
            .filter(|&it| self.owns(it, scenario));
        vec![(
            parameter.map_or_else(|| self.key(part), |name| format!("parameters.{name}")),
            number_value(value),
        )]
    }

    pub(super) fn resized(&self, to: f64, scenario: &Scenario) -> Settings {
        let Some(Amount { of, source, .. }) = &self.amount else { return Vec::new() };
        let (number, key) =
            (format_number(to), |target: &Name| self.key(&format!("assign.{target}")));
        match *source {
            AmountSource::Added => vec![(key(of), format!("{of} + {number}").into())],
            AmountSource::Given => vec![(key(of), number_value(to))],
            AmountSource::Parameter(name) if self.owns(name, scenario) => {
                vec![(format!("parameters.{name}"), number_value(to))]
            }
            AmountSource::Parameter(name) => {
                let with_number = |formula: &Formula| {
                    Formula::renamed(formula.source(), |own| {
                        (own == name.0).then(|| number.clone())
                    })
                };
                self.rule
                    .assign
                    .iter()
                    .map(|(target, formula)| (key(target), with_number(formula).into()))
                    .collect()
            }
        }
    }

    /// One more dose like its own, at each of `times`.
    pub(super) fn copied_to(
        &self,
        times: impl Iterator<Item = f64>,
        scenario: &Scenario,
    ) -> Settings {
        let mut table = rule_table(&self.rule);
        table.retain(|key, _| !["every", "times"].contains(&key));
        let single = |(t, name): (f64, String)| {
            let mut table = table.clone();
            table.insert("t".to_owned(), number_value(t));
            (format!("events.{name}"), Value::from(table))
        };
        times.zip(free_names(self.stem(), scenario)).map(single).collect()
    }

    /// Its name, without a number.
    fn stem(&self) -> &str {
        let stem = self
            .rule
            .name
            .trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == ' ');
        if stem.is_empty() || stem.len() > 30 { "dose" } else { stem }
    }

    pub(super) fn deleted(&self) -> Settings {
        vec![(format!("events.{}", self.rule.name), false.into())]
    }

    /// A rule for each of its doses up to the end of the run.
    pub(super) fn split(&self, scenario: &Scenario) -> Settings {
        [self.copied_to(self.planned(scenario.time.end), scenario), self.deleted()].concat()
    }

    /// The doses after that of `turn` become a course of their own.
    pub(super) fn without(&self, turn: u64, scenario: &Scenario) -> Settings {
        let Some(schedule) = self.schedule.filter(|_| self.repeats()) else {
            return self.deleted();
        };
        let mut rest = rule_table(&self.rule);
        rest.insert("t".to_owned(), number_value(schedule.time_of(turn + 1)));
        let left = self.times - turn - 1;
        rest.extend(
            self.rule.times.as_ref().map(|_| ("times".to_owned(), number_value(left as f64))),
        );
        let name = if turn == 0 {
            Some(self.rule.name.to_string())
        } else {
            free_names(self.stem(), scenario).next()
        };
        let later = name.filter(|_| left > 0).map(|name| (format!("events.{name}"), rest.into()));
        let earlier = (turn > 0).then(|| (self.key("times"), number_value(turn as f64)));
        Some(Vec::from_iter(earlier.into_iter().chain(later)))
            .filter(|it| !it.is_empty())
            .unwrap_or_else(|| self.deleted())
    }
}

/// `stem`, `stem 2` and so on, without those that events have.
pub(super) fn free_names(stem: &str, scenario: &Scenario) -> impl Iterator<Item = String> {
    let names =
        std::iter::once(stem.to_owned()).chain((2..).map(move |number| format!("{stem} {number}")));
    names.filter(|name| scenario.equations.rule(name).is_none())
}

/// The parameter with a slider that `formula` is, if it is nothing more.
fn parameter_in(formula: &Formula, scenario: &Scenario) -> Option<Name> {
    let parameter = scenario.equations.parameter(formula.source().trim())?;
    parameter.value.number().map(|_| parameter.name)
}

/// The value of a formula in the parameters alone.
fn value_of(formula: &Formula, scenario: &Scenario) -> Option<f64> {
    let is_constant = || formula.names().all(|name| scenario.equations.parameter(name).is_some());
    let evaluated = || {
        scenario
            .equations
            .initial_values(&scenario.model, ("", formula), &[], 1, &|_, _| f64::NAN)
            .ok()?
            .pop()
    };
    let of_parameter = || scenario.equations.parameter(formula.source().trim())?.value.number();
    formula
        .number()
        .or_else(of_parameter)
        .or_else(|| is_constant().then(evaluated)?.filter(|value| value.is_finite()))
}

/// What a rule adds to a variable or gives it, or else a parameter with "dose" in its name.
fn amount_of(rule: &Rule, scenario: &Scenario) -> Option<Amount> {
    let of_variable = |(target, formula): &(Name, Formula)| {
        let variable = scenario.equations.variable(target)?;
        let added = formula
            .source()
            .strip_prefix(target.0)
            .and_then(|rest| rest.trim_start().strip_prefix('+'));
        let (amount, source) = match added {
            Some(amount) => (Formula::parse(amount.trim()).ok()?, AmountSource::Added),
            None if variable.is_still() => return None,
            None => (formula.clone(), AmountSource::Given),
        };
        let source = parameter_in(&amount, scenario).map_or(source, AmountSource::Parameter);
        Some(Amount { value: value_of(&amount, scenario)?, of: *target, source })
    };
    let of_dose = || {
        let names = rule
            .assign
            .iter()
            .flat_map(|(_, formula)| formula.names())
            .filter(|name| name.to_lowercase().contains("dose"));
        let (name, value) = names
            .filter_map(|name| scenario.equations.parameter(name))
            .find_map(|it| Some((it.name, it.value.number()?)))?;
        Some(Amount { value, of: name, source: AmountSource::Parameter(name) })
    };
    // A tally such as `given + 1` is no dose, if anything else can be one.
    let (tallies, drugs): (Vec<_>, Vec<_>) = rule.assign.iter().partition(|(target, _)| {
        scenario.equations.variable(target).is_some_and(|it| it.is_still())
    });
    let first = |list: Vec<&(Name, Formula)>| list.into_iter().find_map(of_variable);
    first(drugs).or_else(of_dose).or_else(|| first(tallies))
}
