//! Variables, outputs and rules, compiled.
//!
//! Formulas read the numbers of the whole tumour from a list of globals: the variables, then the
//! tumour's measures, and then the totals. The last two are its readings.

mod compile;
mod course;
mod crossing;
mod integral;
mod program;
mod rosenbrock;

use crate::formula::{Id, Signals, Tape};
use crate::model::{Measure, Moment, Term};
use crate::text::{Name, significant};
use crate::tumour::{Totals, Tumour};
pub use course::{Course, ReadingPath};
pub use crossing::Crossing;
use integral::Integral;
pub use program::{Evaluation, Program};

#[derive(Debug)]
pub struct Treatment {
    pub variables: Vec<Name>,
    /// The variables that a term or the speed reads, and that change between events.
    pub driving: Vec<usize>,
    pub outputs: Vec<Name>,
    pub rules: Vec<CompiledRule>,
    /// The indices of the rules that wait for a condition.
    pub waiting: Vec<usize>,
    /// Whether a rate reads a measure or a total.
    pub rates_read_tumour: bool,
    /// The value of each variable at t = 0.
    pub starts: Program,
    pub values_of_outputs: Program,
    /// The rates, the conditions, and the integrands of the totals in them and in the terms.
    pub(crate) followed: Vec<(Term, Id)>,
    rates: Rates,
    /// One output for each of the `waiting` rules.
    conditions: Tape,
    measures: Vec<Measure>,
    /// Whether a followed formula reads a measure that the front alone does not give.
    follows_fields: bool,
    integrals: Vec<Integral>,
}

/// The right-hand sides of the variables' equations.
#[derive(Debug)]
struct Rates {
    values: Tape,
    /// The derivatives that are not 0, and the [equation, variable] of each.
    slopes: Tape,
    entries: Vec<[usize; 2]>,
    /// For each variable, whether it only decays in proportion to itself, and so forgets its errors.
    forgets: Vec<bool>,
    /// Their parts that depend on t alone.
    signals: Signals,
    are_all_zero: bool,
}

#[derive(Debug)]
pub struct CompiledRule {
    pub name: Name,
    /// `None` if it waits for a condition.
    pub schedule: Option<Schedule>,
    /// The most times that it acts.
    pub times: u64,
    /// What must hold at a scheduled time for it to act.
    pub guard: Option<Program>,
    pub targets: Vec<Target>,
    /// The new value of each target.
    pub assignments: Program,
    pub stops: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Schedule {
    pub first: f64,
    /// Infinite if the rule does not repeat.
    pub every: f64,
}

impl Schedule {
    /// The time of turn number `n`, rounded so that three turns of 0.1 come at 0.3.
    pub fn time_of(self, n: u64) -> f64 {
        if n == 0 { self.first } else { significant(self.first + n as f64 * self.every, 14) }
    }
}

/// What a rule assigns to, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Variable(usize),
    Species(usize),
}

impl Treatment {
    pub fn count_of_globals(&self) -> usize {
        self.variables.len() + self.measures.len() + self.integrals.len()
    }

    /// Brings the readings among `globals` up to date. Without `totals`, only those that the terms,
    /// the rates and the conditions read are.
    pub fn read(
        &self,
        tumour: &Tumour,
        totals: Option<&Totals>,
        mass_grown: f64,
        t: f64,
        globals: &mut [f64],
    ) {
        let own = (totals.is_none() && self.follows_fields).then(|| Totals::of(tumour));
        let totals = totals.or(own.as_ref());
        let [size, front] = tumour.size_and_front().map(|cells| tumour.grid.measure(cells));
        let over_pi = size / std::f64::consts::PI;
        for (global, &measure) in globals[self.variables.len()..].iter_mut().zip(&self.measures) {
            *global = match (measure, totals) {
                (Measure::Size, _) => size,
                (Measure::Front, _) => front / tumour.grid.h,
                (Measure::Radius, _) if tumour.grid.is_solid() => (0.75 * over_pi).cbrt(),
                (Measure::Radius, _) => over_pi.sqrt(),
                (Measure::MassGrown, _) => mass_grown,
                (_, None) => continue,
                (Measure::DenseSize, Some(totals)) => totals.dense_area,
                (Measure::Islands, Some(totals)) => totals.islands as f64,
                (Measure::Mass(n), Some(totals)) => totals.masses[n],
                (Measure::Least(n), Some(totals)) => totals.extremes[n][0],
                (Measure::Greatest(n), Some(totals)) => totals.extremes[n][1],
            };
        }
        let first = self.variables.len() + self.measures.len();
        for (n, integral) in self.integrals.iter().enumerate() {
            globals[first + n] = integral.over(tumour, Moment { t, globals });
        }
    }

    /// The condition of each of the `waiting` rules: 0 if it is false, and NaN if it makes no sense.
    pub fn conditions(&self, now: Moment) -> Vec<f64> {
        self.conditions.at_point(&mut Vec::new(), |variable| now.value_of(variable)).collect()
    }

    fn measure(&self, global: usize) -> Option<Measure> {
        self.measures.get(global.checked_sub(self.variables.len())?).copied()
    }

    /// Whether global `n` changes by leaps alone, so that its past says nothing of its future.
    pub fn is_count(&self, n: usize) -> bool {
        self.measure(n) == Some(Measure::Islands)
    }

    /// The least that a guess at global `n` may be, if it has had the value `known`. A size or a
    /// mass that is guessed below 0 would have no root.
    pub fn floor_of(&self, n: usize, known: f64) -> f64 {
        let is_amount = self.measure(n).is_some_and(|it| {
            it.is_of_shape() || matches!(it, Measure::DenseSize | Measure::Mass(_))
        });
        if is_amount && known >= 0.0 { 0.0 } else { f64::NEG_INFINITY }
    }
}
