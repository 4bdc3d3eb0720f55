//! The paper's reactions, fused into the kernels that assemble them.
//!
//! `equations.rs` states them. This copy only makes them faster, and a test holds it to that.

use super::Parameters;
use crate::simd::Real;

impl Parameters {
    /// The reaction terms of c and of v.
    #[inline(always)]
    pub(crate) fn reactions<R: Real>(&self, c: R, v: R) -> [R; 2] {
        let [law, _] = self.mu1_law.value_and_slope(v);
        let room = -c - v + 1.0;
        [law * self.mu1 * c * room, room * self.mu2 - c * v * self.alpha]
    }

    /// The v at which the matrix's reactions balance, among cells of density `c`.
    #[doc(hidden)]
    pub fn matrix_at_rest(&self, c: f64) -> f64 {
        if self.mu2 > 0.0 { self.mu2 * (1.0 - c) / (self.alpha * c + self.mu2) } else { 0.0 }
    }

    /// The derivatives of [`Self::reactions`]: a row for each term, by c and then by v.
    #[inline(always)]
    pub(crate) fn reaction_slopes<R: Real>(&self, c: R, v: R) -> [[R; 2]; 2] {
        let [law, law_slope] = self.mu1_law.value_and_slope(v);
        let room = -c - v + 1.0;
        [
            [law * (room - c) * self.mu1, (law_slope * room - law) * c * self.mu1],
            [v * -self.alpha - self.mu2, c * -self.alpha - self.mu2],
        ]
    }
}
