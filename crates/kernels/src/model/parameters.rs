//! The coefficients of the equations.

use super::ProliferationLaw;

/// Densities are shares of the room there is, so this is far above any real one.
pub const MAX_DENSITY: f64 = 10.0;

/// The coefficients of the equations. The default is the paper's table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameters {
    /// D₁, the random motility of cancer cells.
    pub d1: f64,
    /// η, the strength of haptotaxis.
    pub eta: f64,
    /// μ₁*, the proliferation rate.
    pub mu1: f64,
    /// How the proliferation rate depends on the matrix.
    pub mu1_law: ProliferationLaw,
    /// μ₂, the rate at which the matrix is rebuilt.
    pub mu2: f64,
    /// α, the rate at which cells degrade the matrix.
    pub alpha: f64,
    /// D₂, the diffusivity of the enzyme.
    pub d2: f64,
    /// ε, the width of the enzyme's domain.
    pub epsilon: f64,
    /// ΔT, the time horizon of the enzyme problem.
    pub delta_t: f64,
    /// c_vel, the factor from enzyme flux to front speed.
    pub c_vel: f64,
    /// R_m, the radius within which cells supply enzyme to a front point.
    pub r_m: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            d1: 0.0043,
            eta: 0.06,
            mu1: 0.25,
            mu1_law: ProliferationLaw::Constant,
            mu2: 0.15,
            alpha: 1.5,
            d2: 0.001,
            epsilon: 0.01,
            delta_t: 0.1,
            c_vel: 5000.0,
            r_m: 0.1,
        }
    }
}

impl Parameters {
    /// The numbers, by the names that they have in formulas.
    #[doc(hidden)]
    pub fn by_name(&self) -> [(&'static str, f64); 10] {
        let &Self { d1, eta, mu1, mu2, alpha, d2, epsilon, delta_t, c_vel, r_m, .. } = self;
        [
            ("d1", d1),
            ("eta", eta),
            ("mu1", mu1),
            ("mu2", mu2),
            ("alpha", alpha),
            ("d2", d2),
            ("epsilon", epsilon),
            ("delta_t", delta_t),
            ("c_vel", c_vel),
            ("r_m", r_m),
        ]
    }
}
