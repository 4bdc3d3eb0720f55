//! Durbin and Watson's test of whether neighbouring residuals are alike, as noise would not be.

use std::f64::consts::PI;

use nalgebra_sparse::na::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, Normal};

/// Up to this many residuals the probability is exact. Beyond it, the statistic is nearly normal.
const MOST_EXACT: usize = 100;
/// The test needs this many more residuals than fitted parameters.
const FEWEST_SPARE: usize = 3;

/// The probability that pure noise, once fitted, would leave neighbours this alike. `pairs` holds
/// the index of each residual that is a neighbour of the next, and `jacobian` the fitted directions.
pub(super) fn p_value(residuals: &[f64], pairs: &[usize], jacobian: DMatrix<f64>) -> Option<f64> {
    let count = residuals.len();
    let fitted = orthonormal(jacobian);
    let spare = count.checked_sub(fitted.ncols()).filter(|&spare| spare >= FEWEST_SPARE)? as f64;
    let residuals = DVector::from_column_slice(residuals);
    let residuals = &residuals - &fitted * fitted.tr_mul(&residuals);
    let roughness =
        |values: &[f64]| pairs.iter().map(|&at| (values[at + 1] - values[at]).powi(2)).sum::<f64>();
    let statistic = roughness(residuals.as_slice()) / residuals.norm_squared();
    if !statistic.is_finite() || pairs.len() < FEWEST_SPARE {
        return None;
    } else if count > MOST_EXACT {
        // The statistic is rᵀAr / rᵀr. These are the traces of A and A².
        let fitted_part: f64 = fitted.as_slice().chunks(count).map(roughness).sum();
        let trace = 2.0 * pairs.len() as f64;
        let square_trace =
            2.0 * trace + 2.0 * pairs.windows(2).filter(|two| two[0] + 1 == two[1]).count() as f64;
        let variance =
            2.0 * (square_trace - trace * trace / count as f64) / (spare * (spare + 2.0));
        return Some(
            Normal::new((trace - fitted_part) / spare, variance.sqrt()).ok()?.cdf(statistic),
        );
    }
    let mut form = DMatrix::from_diagonal_element(count, count, -statistic);
    for &at in pairs {
        for (row, column, entry) in [(0, 0, 1.0), (1, 1, 1.0), (0, 1, -1.0), (1, 0, -1.0)] {
            form[(at + row, at + column)] += entry;
        }
    }
    let unfitted = DMatrix::identity(count, count) - &fitted * fitted.transpose();
    let mut weights =
        Vec::from_iter((&unfitted * form * &unfitted).symmetric_eigenvalues().iter().copied());
    weights.retain(|weight| weight.abs() > 1e-10);
    Some(probability_of_negative_sum(&weights))
}

/// An orthonormal basis of the columns, by Gram and Schmidt's method.
fn orthonormal(columns: DMatrix<f64>) -> DMatrix<f64> {
    let mut basis = Vec::<DVector<f64>>::new();
    for column in columns.column_iter() {
        let rest =
            basis.iter().fold(column.into_owned(), |rest, unit| &rest - unit * unit.dot(&rest));
        basis.extend(rest.try_normalize(1e-6 * column.norm()));
    }
    DMatrix::from_fn(columns.nrows(), basis.len(), |row, column| basis[column][row])
}

/// The probability that Σ weight·χ²₁ is negative, by Imhof's integral. It is taken over ln u, where
/// the trapezoidal rule converges exponentially.
fn probability_of_negative_sum(weights: &[f64]) -> f64 {
    const STEP: f64 = 0.04;
    let integrand = |u: f64| {
        let angle: f64 = weights.iter().map(|weight| 0.5 * (weight * u).atan()).sum();
        let log_size: f64 = weights.iter().map(|weight| 0.25 * (weight * u).powi(2).ln_1p()).sum();
        angle.sin() * (-log_size).exp()
    };
    let integral: f64 =
        (-600..=600).map(|node| STEP * integrand((STEP * f64::from(node)).exp())).sum();
    (0.5 - integral / PI).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn about_a_line(values: &[f64]) -> f64 {
        let line = DMatrix::from_fn(values.len(), 2, |row, power| (row as f64).powi(power as i32));
        p_value(values, &Vec::from_iter(0..values.len() - 1), line).unwrap()
    }

    #[test]
    fn a_parabola_of_eight_points_is_a_trend_and_noise_is_one_as_often_as_stated() {
        let found = about_a_line(&Vec::from_iter((1..=8).map(|t| f64::from(t * t))));
        assert!((found - 0.00015).abs() < 1e-5, "{found}");
        let mut noise = crate::study::fit::tests::noise(1);
        for count in [6, 150] {
            let alarms = (0..600)
                .filter(|_| about_a_line(&Vec::from_iter((0..count).map(|_| noise()))) < 0.1);
            let alarms = alarms.count();
            assert!((40..=80).contains(&alarms), "{alarms} of 600 with {count} residuals");
        }
    }
}
