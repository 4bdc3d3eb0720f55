//! The variables' part in a substep.
//!
//! They are solved first, with readings of the tumour that are extrapolated, so that the terms can read
//! them. Once the fields have moved, they are solved again with the true readings.

use oncofront_kernels::equation_error::EquationError;
use oncofront_kernels::text::Name;
use oncofront_kernels::treatment::{Course, Crossing, ReadingPath, Treatment};

use crate::solver::history::{GlobalHistory, History};
use crate::solver::state::State;

/// A variable that drives the fields may depart from a straight line by this share of its size. The
/// fields' own errors then show what it does to them.
const BULGE: f64 = 0.05;

pub(super) struct VariableStep<'a> {
    treatment: &'a Treatment,
    history: &'a History,
    /// The start and the length of the substep.
    span: [f64; 2],
    tolerance: f64,
    /// How many such substeps a whole step would take.
    in_a_step: f64,
    course: Course<'a>,
    before: Vec<f64>,
    /// At the end of the substep.
    pub(super) globals: Vec<f64>,
}

fn path<'a>(before: &'a [f64], after: &'a [f64], history: &'a History) -> ReadingPath<'a> {
    ReadingPath {
        before,
        after,
        last_changes: &history.globals.changes[0],
        last_length: history.lengths[0],
    }
}

impl<'a> VariableStep<'a> {
    /// `step` is the scenario's time step.
    pub(super) fn forecast(
        treatment: &'a Treatment,
        state: &State,
        history: &'a History,
        span @ [_, length]: [f64; 2],
        [tolerance, step]: [f64; 2],
    ) -> Result<Self, EquationError> {
        let before = state.treatment.globals.clone();
        let mut globals = before.clone();
        for (changes, weight) in
            history.globals.changes.iter().zip(history.weights(length).prediction)
        {
            for (n, (global, change)) in globals.iter_mut().zip(changes).enumerate() {
                *global += if treatment.is_count(n) { 0.0 } else { weight * change };
            }
        }
        for (n, global) in globals.iter_mut().enumerate() {
            *global = global.clamp(treatment.floor_of(n, before[n]), f64::INFINITY);
        }
        let course = Course::solve(
            treatment,
            span,
            path(&before, &globals, history),
            tolerance,
            &state.treatment.sizes,
        )?;
        globals[..treatment.variables.len()].copy_from_slice(course.end());
        Ok(Self {
            treatment,
            history,
            span,
            tolerance,
            in_a_step: step / length,
            course,
            before,
            globals,
        })
    }

    /// How much more of variable `n` a whole step would bring. Beside that, one that has only just
    /// begun to rise has no errors worth the name.
    fn coming(&self, n: usize) -> f64 {
        (self.globals[n].abs() - self.before[n].abs()).max(0.0) * self.in_a_step
    }

    fn peak(&self, n: usize) -> f64 {
        self.course.peak(n).max(self.history.globals.peaks.get(n).copied().unwrap_or_default())
    }

    /// A variable that drives the fields, and does something that its values at the ends do not show.
    pub(super) fn hidden_pulse(&self) -> Option<Name> {
        let bulges = |&&n: &&usize| self.course.bulge(n) > BULGE * self.peak(n).max(self.coming(n));
        self.treatment.driving.iter().find(bulges).map(|&n| self.treatment.variables[n])
    }

    /// Whether a variable that drives the fields falls by much of itself, and not evenly.
    pub(super) fn is_too_quick_for_euler(&self) -> bool {
        let is_quick = |&n: &usize| {
            self.coming(n) == 0.0 && self.course.bulge(n) > 4.0 * BULGE * self.course.peak(n)
        };
        self.treatment.driving.iter().any(is_quick)
    }

    /// The globals, with each variable that drives the fields at its mean over the substep.
    pub(super) fn means(&self) -> Vec<f64> {
        let mut means = self.globals.clone();
        self.treatment.driving.iter().for_each(|&n| means[n] = self.course.mean(n));
        means
    }

    /// Reads the tumour of `state`, which has reached the time `end`, and gives it its variables.
    /// Returns the one that has moved furthest from its forecast, and by what share.
    pub(super) fn correct(
        &mut self,
        state: &mut State,
        end: f64,
    ) -> Result<Option<(Name, f64)>, EquationError> {
        let Self { treatment, history, span, tolerance, .. } = *self;
        treatment.read(&state.tumour, None, state.ledger.mass_grown, end, &mut self.globals);
        let path = path(&self.before, &self.globals, history);
        if treatment.rates_read_tumour {
            self.course = Course::solve(treatment, span, path, tolerance, &state.treatment.sizes)?;
        } else {
            self.course.follow(path);
        }
        let share = |n: usize| {
            let size = self.peak(n).max(self.coming(n)).max(f64::MIN_POSITIVE);
            (treatment.variables[n], (self.course.end()[n] - self.globals[n]).abs() / size)
        };
        let worst = (0..treatment.variables.len()).map(share).max_by(|a, b| a.1.total_cmp(&b.1));
        self.globals[..treatment.variables.len()].copy_from_slice(self.course.end());
        state.treatment.globals.clone_from(&self.globals);
        for (n, size) in state.treatment.sizes.iter_mut().enumerate() {
            *size = size.max(self.course.peak(n));
        }
        Ok(worst)
    }

    pub(super) fn crossing(&self, state: &State) -> Option<Crossing> {
        self.course.first_crossing(&state.treatment.were_true, self.history.lengths[0] == 0.0)
    }

    /// For the next substep.
    pub(super) fn next_history(&self) -> GlobalHistory {
        let mut changes = [
            Vec::from_iter(
                self.globals.iter().zip(&self.before).map(|(after, before)| after - before),
            ),
            self.history.globals.changes[0].clone(),
        ];
        // A reading that has fallen to 0, as the area of a tumour that has vanished, falls no further.
        for changes in &mut changes {
            for (change, global) in changes.iter_mut().zip(&self.globals) {
                if *global == 0.0 || !change.is_finite() {
                    *change = 0.0;
                }
            }
        }
        GlobalHistory {
            changes,
            peaks: (0..self.treatment.variables.len()).map(|n| self.peak(n)).collect(),
        }
    }
}
