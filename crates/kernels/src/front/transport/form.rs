//! One implicit Euler step of ∂φ/∂t + V·∇φ = 0, with streamline diffusion.
//!
//! With ψ = φⁿ⁺¹ − φⁿ, and the front's jump k·V written as |`jump`|·n in cells:
//!
//! ```text
//! (ψ + |jump| n·∇(φⁿ + ψ),  w + δ n·∇w) = 0
//! ```

use crate::fem::{Form, Inputs, Integrand, Linearised, Samples, Slopes};
use crate::simd::{Real, Several};

/// Its fields are ψ and φⁿ. Its coefficients are the outward jump and the direction of motion n, so
/// there are three in a flat mesh and four in a solid one.
pub(super) struct Advection {
    pub(super) delta: f64,
}

impl Advection {
    /// |jump|·n and δ·n.
    #[inline(always)]
    fn flow<R: Real, const CELL: usize>(&self, coefficients: [R; CELL]) -> [[R; 3]; 2] {
        let jump = coefficients[0].at_least(-coefficients[0]);
        let n = Several([coefficients[1], coefficients[2], coefficients[CELL - 1]]);
        [(Several::splat(jump) * n).0, (n * self.delta).0]
    }
}

impl<const CELL: usize> Form<2, CELL, 1> for Advection {
    const IN_2D: bool = CELL == 3;
    const IN_3D: bool = CELL == 4;
    const CUT: bool = false;

    #[inline(always)]
    fn integrands<R: Real>(
        &self,
        at: &Samples<R, 2, CELL>,
        mut visit: impl FnMut(usize, Integrand<R>),
    ) {
        let Inputs { fields: [change, phi], coefficients } = *at;
        let ([jump, streamline], mut residual) = (self.flow(coefficients), change.value);
        for (axis, &jump) in jump[..CELL - 1].iter().enumerate() {
            residual = residual + jump * (phi.gradient[axis] + change.gradient[axis]);
        }
        visit(
            0,
            Integrand::with_flux(residual, (Several::splat(residual) * Several(streamline)).0),
        );
    }
}

impl<const CELL: usize> Linearised<2, CELL, 1> for Advection {
    #[inline(always)]
    fn slopes<R: Real>(
        &self,
        at: &Samples<R, 2, CELL>,
        mut visit: impl FnMut([usize; 2], Slopes<R>),
    ) {
        let [jump, streamline @ [x, y, z]] = self.flow(at.coefficients);
        let slopes = Slopes {
            mass: jump[0].constant(1.0),
            advection: Some(jump),
            drift: Some(streamline),
            diffusion: Some([x * jump[0], y * jump[1], z * jump[2]]),
            off_diagonal: Some([x * jump[1], x * jump[2], y * jump[2]]),
        };
        visit([0, 0], slopes);
    }
}
