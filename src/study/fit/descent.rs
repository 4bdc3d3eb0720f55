//! Local minimisation of the cost, by the trust-region reflective method of the `basin` crate.
//!
//! Runs are expensive, so the descent stops as soon as the Jacobian predicts too small a gain.

use std::cell::RefCell;

use basin::{
    BoxBounds, ConstraintDescription, ConstraintSet, ConstraintSolveError, Constraints,
    DenseMatrix, Executor, Jacobian, Residual, TrustRegionReflective,
};

use super::bounds::step_onto_bound;
use super::linear::{LinearStep, ResidualJacobian};
use super::objective::{Direction, Discretisation, Objective, Trial};
use crate::job::JobError;

const MOST_STEPS: u64 = 40;
/// The most attempts at one step, each a quarter as long as the last. Beyond that the model's
/// roughness is to blame.
const MOST_TRIES: usize = 4;
/// The first trust-region radius, in coordinates that run from 0 to 1.
const FIRST_RADIUS: f64 = 0.7;
/// The least gain that is worth a step, as a share of the cost's resolution. Stopping there leaves
/// a value about a seventh of its standard error from the minimum.
const MIN_GAIN: f64 = 0.02;
/// The coarse mesh's minimum is not the true one, so there a step must gain more: this multiple of
/// the cost's resolution, and this share of the cost that a model could still remove.
const COARSE_GAIN: f64 = 0.5;
const COARSE_GAIN_SHARE: f64 = 0.1;

/// The best fit is polished until a step would gain less than this share of the cost's resolution,
/// which leaves a value within a hundredth of its standard error.
const POLISHED_GAIN: f64 = 1e-4;
const MOST_POLISHING_STEPS: usize = 5;

/// Where a descent ended.
pub(super) struct Minimum {
    pub(super) trial: Trial,
    /// False if a lower cost may remain, as when the descent ran out of steps.
    pub(super) has_converged: bool,
}

/// Why a callback stops the optimiser early.
enum Halt {
    Converged,
    Job(JobError),
}

struct Descent<'a> {
    objective: &'a Objective<'a>,
    directions: &'a [Direction],
    bounds: [Vec<f64>; 2],
    state: RefCell<DescentState>,
}

struct DescentState {
    best: Trial,
    /// The most recent Jacobian.
    jacobian: Option<ResidualJacobian>,
    /// How many steps in a row have gained next to nothing.
    idle_steps: usize,
}

impl Objective<'_> {
    /// Minimises the cost from `start`, moving only along `directions`.
    pub(super) fn descend(
        &self,
        start: Trial,
        directions: &[Direction],
    ) -> Result<Minimum, JobError> {
        if directions.is_empty() {
            return Ok(Minimum { trial: start, has_converged: true });
        }
        let first: Vec<_> = directions.iter().map(|direction| start.at[direction[0]]).collect();
        let descent = Descent {
            objective: self,
            directions,
            bounds: [0.0, 1.0].map(|end| vec![end; directions.len()]),
            state: RefCell::new(DescentState { best: start, jacobian: None, idle_steps: 0 }),
        };
        let solver = TrustRegionReflective::new()
            .with_initial_radius(FIRST_RADIUS)
            .with_max_inner_attempts(MOST_TRIES)
            .with_absolute_scaled_gradient_tolerance(None);
        let has_converged = match Executor::from_start(&descent, solver, first)
            .max_iter(MOST_STEPS)
            .run()
        {
            Ok(result) => result.iter() < MOST_STEPS,
            Err(ConstraintSolveError::Evaluation(Halt::Converged)) => true,
            Err(ConstraintSolveError::Evaluation(Halt::Job(error))) => return Err(error),
            Err(_) => return Err(JobError::Failed("the optimiser refused its bounds".to_owned())),
        };
        descent.finish().map(|trial| Minimum { trial, has_converged })
    }

    /// Gauss–Newton steps from the end of a descent, whose rule for stopping suits the many descents
    /// of the profiles, but would show in the digits of the answer.
    pub(super) fn polish(&self, mut best: Trial) -> Result<Trial, JobError> {
        for _ in 0..MOST_POLISHING_STEPS {
            let room: Vec<_> = best.at.iter().map(|at| [-at, 1.0 - at]).collect();
            let LinearStep { step, gain } =
                self.jacobian(&best, &self.directions(&[]))?.best_step(&best.residuals, &room);
            if gain < POLISHED_GAIN * self.misfit.cost_resolution(best.cost) {
                break;
            }
            let along = |share: f64| {
                self.trial(&Vec::from_iter(
                    best.at.iter().zip(&step).map(|(at, step)| (at + share * step).clamp(0.0, 1.0)),
                ))
            };
            let Some(whole) = along(1.0)? else { break };
            // Where residuals are large the step is too long or too short. A parabola through the
            // costs at its two ends says by how much.
            let share = (gain / (whole.cost - best.cost + 2.0 * gain).max(0.25 * gain)).max(0.1);
            let corrected = if (share - 1.0).abs() > 0.2 { along(share)? } else { None };
            match corrected.into_iter().chain([whole]).min_by(|a, b| a.cost.total_cmp(&b.cost)) {
                Some(lower) if lower.cost < best.cost => best = lower,
                _ => break,
            }
        }
        Ok(best)
    }
}

impl Descent<'_> {
    /// The full point for the optimiser's `coordinates`, which cover only the moving directions.
    fn point(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut at = self.state.borrow().best.at.clone();
        for (direction, &coordinate) in self.directions.iter().zip(coordinates) {
            direction.iter().for_each(|&place| at[place] = coordinate.clamp(0.0, 1.0));
        }
        at
    }

    fn coordinates(&self, trial: &Trial) -> Vec<f64> {
        self.directions.iter().map(|direction| trial.at[direction[0]]).collect()
    }

    /// The least gain that is worth another step from a point with this `cost`.
    fn min_gain(&self, cost: f64) -> f64 {
        let misfit = self.objective.misfit;
        match self.objective.mesh {
            Discretisation::Coarse => (COARSE_GAIN * misfit.cost_resolution(cost))
                .max(COARSE_GAIN_SHARE * (cost - misfit.scatter())),
            _ => MIN_GAIN * misfit.cost_resolution(cost),
        }
    }

    /// The step from `trial` that is best in the linear model, within the bounds.
    fn advised_step(&self, jacobian: &ResidualJacobian, trial: &Trial) -> LinearStep {
        let room: Vec<_> = self.coordinates(trial).iter().map(|at| [-at, 1.0 - at]).collect();
        jacobian.best_step(&trial.residuals, &room)
    }

    /// Returns the best point. If one more linear step would land on a bound, that is tried too.
    fn finish(self) -> Result<Trial, JobError> {
        let DescentState { best, jacobian, .. } = &*self.state.borrow();
        let Some(jacobian) =
            jacobian.as_ref().filter(|_| self.objective.mesh != Discretisation::Coarse)
        else {
            return Ok(best.clone());
        };
        let step = self.advised_step(jacobian, best).step;
        let Some(to) = step_onto_bound(&self.coordinates(best), &step) else {
            return Ok(best.clone());
        };
        let trial = self.objective.trial(&self.point(&to))?;
        Ok(trial.filter(|trial| trial.cost <= best.cost).unwrap_or_else(|| best.clone()))
    }
}

impl Constraints for Descent<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new()
            .with_bounds(BoxBounds::new(Some(&self.bounds[0]), Some(&self.bounds[1])))
    }
}

impl Residual for &Descent<'_> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;
    type Error = Halt;

    fn residual(&self, coordinates: &Vec<f64>) -> Result<Vec<f64>, Halt> {
        let trial = self.objective.trial(&self.point(coordinates)).map_err(Halt::Job)?;
        let DescentState { best, jacobian, idle_steps } = &mut *self.state.borrow_mut();
        // The method takes a shorter step after residuals that are not finite.
        let Some(trial) = trial else { return Ok(vec![f64::INFINITY; best.residuals.len()]) };
        let (residuals, gain) = (trial.residuals.clone(), best.cost - trial.cost);
        if gain > 0.0 {
            *best = trial;
            let min_gain = self.min_gain(best.cost);
            *idle_steps = if gain < min_gain { *idle_steps + 1 } else { 0 };
            // After a small gain the old Jacobian is still valid.
            let is_near = gain < 50.0 * min_gain.min(MIN_GAIN * best.cost);
            // A Jacobian that has just overestimated the gain must predict more to be followed.
            let least = if *idle_steps > 0 { 10.0 * min_gain } else { min_gain };
            let promises_too_little = jacobian
                .as_ref()
                .is_some_and(|jacobian| self.advised_step(jacobian, best).gain < least);
            if *idle_steps == 2 || is_near && promises_too_little {
                return Err(Halt::Converged);
            }
        }
        Ok(residuals)
    }
}

impl Jacobian for &Descent<'_> {
    type Jacobian = DenseMatrix;

    fn jacobian(&self, coordinates: &Vec<f64>) -> Result<DenseMatrix, Halt> {
        let trial = self.objective.trial(&self.point(coordinates)).map_err(Halt::Job)?;
        let trial = trial.ok_or(Halt::Converged)?;
        let jacobian = self.objective.jacobian(&trial, self.directions).map_err(Halt::Job)?;
        let (rows, columns) = jacobian.0.shape();
        let matrix = DenseMatrix::from_fn(rows, columns, |row, column| jacobian.0[(row, column)]);
        let promises_too_little =
            self.advised_step(&jacobian, &trial).gain < self.min_gain(trial.cost);
        self.state.borrow_mut().jacobian = Some(jacobian);
        if promises_too_little { Err(Halt::Converged) } else { Ok(matrix) }
    }
}
