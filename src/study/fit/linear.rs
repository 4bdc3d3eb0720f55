//! The residuals as a linear function of the coordinates, near one point.

use nalgebra_sparse::na::{DMatrix, DVector};

/// The share by which the diagonal of the normal equations is raised, so that they can be solved
/// when two parameters trade off exactly.
const DAMPING: f64 = 1e-10;

/// The derivatives of the residuals: a row for each residual, and a column for each direction.
#[derive(Clone)]
pub(super) struct ResidualJacobian(pub(super) DMatrix<f64>);

/// A step that the linear model advises.
pub(super) struct LinearStep {
    /// The move along each direction.
    pub(super) step: Vec<f64>,
    /// By how much it would lower the cost.
    pub(super) gain: f64,
}

impl ResidualJacobian {
    pub(super) fn of_columns(rows: usize, columns: &[Vec<f64>]) -> Self {
        Self(DMatrix::from_fn(rows, columns.len(), |row, column| columns[column][row]))
    }

    /// The step that most lowers the sum of squares, by an active-set method. `room` gives the
    /// least and the greatest move along each direction.
    pub(super) fn best_step(&self, residuals: &[f64], room: &[[f64; 2]]) -> LinearStep {
        let (normal, count) = (self.0.tr_mul(&self.0), room.len());
        let gradient = self.0.tr_mul(&DVector::from_column_slice(residuals));
        let (mut step, mut is_held) = (DVector::zeros(count), vec![false; count]);
        // Move towards the unconstrained minimum, and hold the first direction that meets a bound.
        for _ in 0..=3 * count {
            let slope = &gradient + &normal * &step;
            let system = DMatrix::from_fn(count, count, |row, column| {
                match is_held[row] || is_held[column] {
                    true => f64::from(row == column),
                    false if row == column => {
                        normal[(row, row)] * (1.0 + DAMPING) + f64::MIN_POSITIVE.sqrt()
                    }
                    false => normal[(row, column)],
                }
            });
            let pull =
                DVector::from_fn(count, |row, _| if is_held[row] { 0.0 } else { -slope[row] });
            let Some(onward) = system.cholesky().map(|factors| factors.solve(&pull)) else { break };
            let share =
                |at: usize| (room[at][usize::from(onward[at] > 0.0)] - step[at]) / onward[at];
            let moving = (0..count).filter(|&at| onward[at] != 0.0 && share(at) < 1.0);
            if let Some(first) = moving.min_by(|&a, &b| share(a).total_cmp(&share(b))) {
                (step, is_held[first]) = (&step + &onward * share(first).max(0.0), true);
                continue;
            }
            step += onward;
            let slope = &gradient + &normal * &step;
            let would_leave = |&at: &usize| {
                is_held[at] && (slope[at] > 0.0) == (step[at] > room[at][0].midpoint(room[at][1]))
            };
            let Some(freed) = (0..count).find(would_leave) else { break };
            is_held[freed] = false;
        }
        let gain = -2.0 * gradient.dot(&step) - step.dot(&(&normal * &step));
        LinearStep { step: step.iter().copied().collect(), gain }
    }

    /// The confidence ellipsoid, within which the cost rises by less than `threshold`. It is a
    /// scaled covariance matrix: each diagonal entry is the square of a half width. Where the data
    /// say nothing, it is limited to about the size of the ranges.
    pub(super) fn ellipsoid(&self, threshold: f64) -> DMatrix<f64> {
        let count = self.0.ncols();
        let mut normal = self.0.tr_mul(&self.0) / threshold;
        (0..count).for_each(|at| normal[(at, at)] += 1.0 + DAMPING * normal[(at, at)]);
        normal
            .cholesky()
            .map_or_else(|| DMatrix::identity(count, count), |factors| factors.inverse())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_best_step_stops_at_a_wall_and_makes_up_for_it_in_the_other_direction() {
        // The residuals are x + y − 3 and y − 1.
        let jacobian = ResidualJacobian::of_columns(2, &[vec![1.0, 0.0], vec![1.0, 1.0]]);
        for (most, expected, gain) in [(9.0, [2.0, 1.0], 10.0), (1.0, [1.0, 1.5], 9.5)] {
            let LinearStep { step, gain: found } =
                jacobian.best_step(&[-3.0, -1.0], &[[-9.0, most], [-9.0, 9.0]]);
            assert!(
                step.iter().zip(expected).all(|(step, expected)| (step - expected).abs() < 1e-8)
            );
            assert!((found - gain).abs() < 1e-8);
        }
    }
}
