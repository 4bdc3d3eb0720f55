//! One step of RODAS3, a Rosenbrock method of order 3 for stiff equations y′ = f(t, y). It is
//! L-stable, and has an embedded estimate of its error. With J = ∂f/∂y, stage i solves
//!
//! ```text
//! (1/(γh) − J) Kᵢ = f(t + αᵢh, y + Σ aᵢⱼ Kⱼ) + Σ cᵢⱼ Kⱼ / h + γᵢ h ∂f/∂t
//! ```

use nalgebra_sparse::na::{DMatrix, DVector};

const GAMMA: f64 = 0.5;
/// ∂f/∂t is a difference over this share of the step.
const DIFFERENCE: f64 = 1e-5;

pub(super) struct RosenbrockStep {
    pub(super) y: DVector<f64>,
    pub(super) error: DVector<f64>,
}

/// `None` if the stages' matrix is singular.
pub(super) fn step(
    f: impl Fn(f64, &DVector<f64>) -> DVector<f64>,
    jacobian: &DMatrix<f64>,
    t: f64,
    y: &DVector<f64>,
    h: f64,
) -> Option<RosenbrockStep> {
    let matrix = (DMatrix::identity(y.len(), y.len()) / (GAMMA * h) - jacobian).lu();
    let rate = f(t, y);
    let drift = (f(t + DIFFERENCE * h, y) - &rate) / DIFFERENCE;

    let k1 = matrix.solve(&(&rate + &drift * 0.5))?;
    let k2 = matrix.solve(&(rate + &k1 * (4.0 / h) + drift * 1.5))?;
    let third = y + &k1 * 2.0;
    let coupling = (k1 - k2) / h;
    let k3 = matrix.solve(&(f(t + h, &third) + &coupling))?;
    let fourth = third + &k3;
    let k4 = matrix.solve(&(f(t + h, &fourth) + coupling - k3 * (8.0 / 3.0 / h)))?;
    Some(RosenbrockStep { y: fourth + &k4, error: k4 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_of_third_order_and_damps_what_is_stiff() {
        let one = |value: f64| DVector::from_element(1, value);
        // y = 1/(1 + t²)
        let error = |steps: usize| {
            let h = 1.0 / steps as f64;
            let end = (0..steps).fold(one(1.0), |y, n| {
                let (t, f) = (n as f64 * h, |t: f64, y: &DVector<f64>| one(-2.0 * t * y[0] * y[0]));
                step(f, &DMatrix::from_element(1, 1, -4.0 * t * y[0]), t, &y, h).unwrap().y
            });
            (end[0] - 0.5).abs()
        };
        assert!(error(20) < 2e-5 && error(10) / error(20) > 6.5, "{} {}", error(10), error(20));
        let stiff = step(|_, y| y * -1e9, &DMatrix::from_element(1, 1, -1e9), 0.0, &one(1.0), 1.0);
        assert!(stiff.unwrap().y[0].abs() < 1e-8);
    }
}
