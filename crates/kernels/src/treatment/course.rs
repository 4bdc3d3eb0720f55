//! The variables through one substep of the fields, in steps of their own.
//!
//! The fields reach them only through the readings, which follow a parabola through the substep.

use std::cell::RefCell;

use nalgebra_sparse::na::{DMatrix, DVector};

use super::Treatment;
use super::rosenbrock::{self, RosenbrockStep};
use crate::equation_error::{EquationError, EquationErrorKind};
use crate::model::{Moment, Term};

/// A step may make this share of the tolerance as its error, since errors add up.
const SHARE_OF_TOLERANCE: f64 = 0.01;
/// A variable that forgets its errors is followed down to this share of its greatest size,
const FLOOR_OF_FORGETTING: f64 = 1e-6;
/// and any other, which may grow again from next to nothing, to this.
const FLOOR_OF_OTHERS: f64 = 1e-12;
const MAX_STEPS: usize = 100_000;
/// A variable above this has blown up.
const ENORMOUS: f64 = 1e100;

/// The globals at the start of a substep, and how the readings among them go on.
pub struct ReadingPath<'a> {
    pub before: &'a [f64],
    pub after: &'a [f64],
    /// The changes in the substep before, and its length. They are empty after a start.
    pub last_changes: &'a [f64],
    pub last_length: f64,
}

/// The variables at the end of one of their own steps.
pub(super) struct Knot {
    /// Since the start of the substep.
    pub(super) elapsed: f64,
    variables: DVector<f64>,
    /// The times, on the near sides of any jumps in t, between which the step up to here lies.
    limits: [f64; 2],
}

pub struct Course<'a> {
    pub(super) treatment: &'a Treatment,
    pub(super) start: f64,
    pub(super) length: f64,
    /// Each global at the start, with the slope, the bend and the floor of its parabola if it is a reading.
    parabolas: Vec<[f64; 4]>,
    pub(super) knots: Vec<Knot>,
    /// Working memory for the globals and for a tape.
    scratch: RefCell<[Vec<f64>; 2]>,
}

impl<'a> Course<'a> {
    /// From the time `start` on, for a time `length`. `sizes` has the greatest magnitude of each
    /// variable so far.
    pub fn solve(
        treatment: &'a Treatment,
        [start, length]: [f64; 2],
        path: ReadingPath,
        tolerance: f64,
        sizes: &[f64],
    ) -> Result<Self, EquationError> {
        let variables = DVector::from_column_slice(&path.before[..treatment.variables.len()]);
        let mut course = Self {
            treatment,
            start,
            length,
            parabolas: Vec::new(),
            knots: vec![Knot { elapsed: 0.0, variables: variables.clone(), limits: [start; 2] }],
            scratch: RefCell::default(),
        };
        course.follow(path);
        let (end, rounding) = (start + length, 1e-14 * (start + length));
        if treatment.rates.are_all_zero {
            course.knots.push(Knot { elapsed: length, variables, limits: [start, end] });
            return Ok(course);
        }
        let mut sizes = sizes.to_vec();
        let mut from = start;
        loop {
            let jump = treatment.rates.signals.next_jump(from + rounding, end - 2.0 * rounding);
            let limits =
                [from + rounding, (jump.unwrap_or(end) - 2.0 * rounding).max(from + rounding)];
            course.advance_to(
                jump.map_or(length, |jump| jump - start),
                limits,
                tolerance,
                &mut sizes,
            )?;
            let Some(jump) = jump else { return Ok(course) };
            from = jump;
        }
    }

    /// Takes other readings. The variables stay as they are, so their rates must not read any.
    pub fn follow(
        &mut self,
        ReadingPath { before, after, last_changes, last_length }: ReadingPath,
    ) {
        let parabola = |n: usize| {
            let slope = (after[n] - before[n]) / self.length;
            let bend = |change: &f64| (slope - change / last_length) / (self.length + last_length);
            [
                before[n],
                slope,
                last_changes.get(n).filter(|_| !self.treatment.is_count(n)).map_or(0.0, bend),
                self.treatment.floor_of(n, before[n].min(after[n])),
            ]
        };
        self.parabolas = (0..before.len()).map(parabola).collect();
    }

    /// Adds knots until the time `goal` has elapsed.
    fn advance_to(
        &mut self,
        goal: f64,
        limits: [f64; 2],
        tolerance: f64,
        sizes: &mut [f64],
    ) -> Result<(), EquationError> {
        let mut h = goal;
        let mut worst = 0;
        for _ in 0..MAX_STEPS {
            let Knot { elapsed, variables: y, .. } = &self.knots[self.knots.len() - 1];
            let remaining = goal - elapsed;
            if remaining <= 0.0 {
                return Ok(());
            } else if let Some(n) =
                self.rates(*elapsed, y, limits).iter().position(|rate| !rate.is_finite())
            {
                return Err(EquationError::not_finite(Term::Rate(self.treatment.variables[n])));
            }
            h = if 1.05 * h > remaining { remaining } else { h };
            if elapsed + h == *elapsed {
                break;
            }
            let jacobian = self.jacobian(*elapsed, y, limits);
            let rates = |elapsed: f64, y: &DVector<f64>| self.rates(elapsed, y, limits);
            let Some(step) = rosenbrock::step(rates, &jacobian, *elapsed, y, h) else {
                h *= 0.5;
                continue;
            };
            let excess;
            (worst, excess) = self.worst_error(&step, &jacobian, h, tolerance, sizes);
            if excess <= 1.0 {
                sizes
                    .iter_mut()
                    .zip(&step.y)
                    .for_each(|(size, value)| *size = size.max(value.abs()));
                let elapsed = if h == remaining { goal } else { elapsed + h };
                self.knots.push(Knot { elapsed, variables: step.y, limits });
            }
            if let Some(n) = sizes.iter().position(|&size| size > ENORMOUS) {
                return Err(self.failure(n, true));
            }
            h *= (0.85 / excess.cbrt()).clamp(0.1, 5.0);
        }
        let [first, last] =
            [0, self.knots.len() - 1].map(|knot| self.knots[knot].variables[worst].abs());
        Err(self.failure(worst, last > 1e6 * first && first > 0.0))
    }

    fn failure(&self, variable: usize, blows_up: bool) -> EquationError {
        let kind = if blows_up {
            EquationErrorKind::VariableBlowsUp
        } else {
            EquationErrorKind::VariableTooQuick
        };
        EquationError::everywhere(kind(self.treatment.variables[variable]))
    }

    /// The variable with the greatest error in a step of length `h`, and that error over what it may be.
    fn worst_error(
        &self,
        step: &RosenbrockStep,
        jacobian: &DMatrix<f64>,
        h: f64,
        tolerance: f64,
        sizes: &[f64],
    ) -> (usize, f64) {
        let Knot { elapsed, variables: before, .. } = &self.knots[self.knots.len() - 1];
        let excess = |n: usize| {
            let floor =
                if self.treatment.rates.forgets[n] { FLOOR_OF_FORGETTING } else { FLOOR_OF_OTHERS };
            let mut size = before[n].abs().max(step.y[n].abs()).max(floor * sizes[n]);
            if self.knots[0].variables[n] == 0.0 {
                // It starts from nothing, and its early errors are nothing beside what it will be.
                size *= self.length / (elapsed + h);
            }
            // A rate that is a small difference of large terms is no better than their rounding.
            let terms: f64 = jacobian
                .row(n)
                .iter()
                .zip(before)
                .map(|(slope, value)| (slope * value).abs())
                .sum();
            let rounding = 1e-15 * terms * h.min(jacobian[(n, n)].abs().recip());
            let excess = step.error[n].abs()
                / (SHARE_OF_TOLERANCE * tolerance * size + rounding + f64::MIN_POSITIVE);
            // A step that is long beside a growth gives a small, wrong answer, and a small estimate too.
            let is_sound = step.y[n].is_finite()
                && !excess.is_nan()
                && (h * jacobian[(n, n)] < 1.0 || size == 0.0);
            (n, if is_sound { excess } else { f64::INFINITY })
        };
        (0..before.len()).map(excess).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }

    /// Writes the globals once the time `elapsed` has, with these `variables`.
    fn write_globals(&self, elapsed: f64, variables: &DVector<f64>, globals: &mut Vec<f64>) {
        let readings = self.parabolas[variables.len()..].iter();
        globals.clear();
        globals.extend(variables);
        globals.extend(readings.map(|&[first, slope, bend, floor]| {
            (first + elapsed * (slope + bend * (elapsed - self.length))).clamp(floor, f64::INFINITY)
        }));
    }

    fn evaluate<T>(
        &self,
        elapsed: f64,
        y: &DVector<f64>,
        [first, last]: [f64; 2],
        read: impl FnOnce(Moment, &mut Vec<f64>) -> T,
    ) -> T {
        let [globals, known] = &mut *self.scratch.borrow_mut();
        self.write_globals(elapsed, y, globals);
        read(Moment { t: (self.start + elapsed).clamp(first, last), globals }, known)
    }

    fn rates(&self, elapsed: f64, y: &DVector<f64>, limits: [f64; 2]) -> DVector<f64> {
        self.evaluate(elapsed, y, limits, |now, known| {
            DVector::from_iterator(
                y.len(),
                self.treatment.rates.values.at_point(known, |it| now.value_of(it)),
            )
        })
    }

    fn jacobian(&self, elapsed: f64, y: &DVector<f64>, limits: [f64; 2]) -> DMatrix<f64> {
        let (rates, mut jacobian) = (&self.treatment.rates, DMatrix::zeros(y.len(), y.len()));
        self.evaluate(elapsed, y, limits, |now, known| {
            for (slope, &[row, column]) in
                rates.slopes.at_point(known, |it| now.value_of(it)).zip(&rates.entries)
            {
                jacobian[(row, column)] = if slope.is_finite() { slope } else { 0.0 };
            }
        });
        jacobian
    }

    /// The globals once the time `elapsed` has, which lies within the step that ends at knot `next`.
    pub(super) fn globals_at(&self, next: usize, elapsed: f64) -> Vec<f64> {
        let [from, to] = [&self.knots[next - 1], &self.knots[next]];
        let within = (elapsed < to.elapsed && !self.treatment.rates.are_all_zero).then(|| {
            let jacobian = self.jacobian(from.elapsed, &from.variables, to.limits);
            let rates = |elapsed: f64, y: &DVector<f64>| self.rates(elapsed, y, to.limits);
            rosenbrock::step(
                rates,
                &jacobian,
                from.elapsed,
                &from.variables,
                elapsed - from.elapsed,
            )
        });
        let mut globals = Vec::new();
        self.write_globals(
            elapsed,
            within.flatten().as_ref().map_or(&to.variables, |step| &step.y),
            &mut globals,
        );
        globals
    }

    /// The variables at the end of the substep.
    pub fn end(&self) -> &[f64] {
        self.knots[self.knots.len() - 1].variables.as_slice()
    }

    /// The mean of variable `n` over the substep.
    pub fn mean(&self, n: usize) -> f64 {
        let area = |ends: &[Knot]| {
            (ends[1].elapsed - ends[0].elapsed)
                * ends[0].variables[n].midpoint(ends[1].variables[n])
        };
        self.knots.windows(2).map(area).sum::<f64>() / self.length
    }

    /// The greatest magnitude of variable `n`.
    pub fn peak(&self, n: usize) -> f64 {
        self.knots.iter().fold(0.0, |peak, knot| knot.variables[n].abs().max(peak))
    }

    /// The most by which variable `n` departs from the straight line between its ends.
    pub fn bulge(&self, n: usize) -> f64 {
        let [first, last] = [self.knots[0].variables[n], self.end()[n]];
        let departure =
            |knot: &Knot| knot.variables[n] - first - (last - first) * knot.elapsed / self.length;
        self.knots.iter().fold(0.0, |most, knot| departure(knot).abs().max(most))
    }
}
