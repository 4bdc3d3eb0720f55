//! One implicit Euler step of the tissue equations, in weak form.
//!
//! ```text
//! (c − k f(c, v), w) + k (D₁∇c − η c∇v, ∇w) = (cⁿ, w)
//! (v − k g(c, v), w)                        = (vⁿ, w)
//! ```
//!
//! f and g are the reactions. The right-hand sides are the load, which the extension decides.

use crate::fem::{Form, Inputs, Linearised, Samples, Slopes, Term};
use crate::model::Parameters;
use crate::simd::Real;

/// Its fields are c and v, and its coefficient is the diffusion k·D₁/h².
pub(in crate::solver) struct TissueStep<'a> {
    pub(super) model: &'a Parameters,
    pub(super) k: f64,
    /// k·η/h².
    pub(super) taxis: f64,
    /// The scale of v over that of c. The Jacobian is that of the scaled unknowns.
    pub(super) v_over_c: f64,
}

impl Form<2, 1, 2> for TissueStep<'_> {
    #[inline(always)]
    fn terms<R: Real>(&self, at: &Samples<R, 2, 1>, mut visit: impl FnMut(usize, Term<R>)) {
        let Inputs { fields: [c, v], coefficients: [diffusion] } = *at;
        let [f, g] = self.model.reactions(c.value, v.value);
        visit(1, Term::plain(v.value - g * self.k));
        let pull = c.value * self.taxis;
        let flux = [
            diffusion * c.gradient[0] - pull * v.gradient[0],
            diffusion * c.gradient[1] - pull * v.gradient[1],
            diffusion * c.gradient[2] - pull * v.gradient[2],
        ];
        visit(0, Term::with_flux(c.value - f * self.k, flux));
    }
}

impl Linearised<2, 1, 2> for TissueStep<'_> {
    #[inline(always)]
    fn slopes<R: Real>(&self, at: &Samples<R, 2, 1>, mut visit: impl FnMut([usize; 2], Slopes<R>)) {
        let Inputs { fields: [c, v], coefficients: [diffusion] } = *at;
        let Self { k, taxis, v_over_c, .. } = *self;
        let [[f_c, f_v], [g_c, g_v]] = self.model.reaction_slopes(c.value, v.value);
        visit([1, 0], Slopes::plain(g_c * (-k / v_over_c)));
        visit([1, 1], Slopes::plain(g_v * -k + 1.0));
        let spread = Some([c.value * (-taxis * v_over_c); 3]);
        visit([0, 1], Slopes { spread, ..Slopes::plain(f_v * (-k * v_over_c)) });
        let drift = Some([v.gradient[0] * -taxis, v.gradient[1] * -taxis, v.gradient[2] * -taxis]);
        visit(
            [0, 0],
            Slopes { drift, spread: Some([diffusion; 3]), ..Slopes::plain(f_c * -k + 1.0) },
        );
    }
}

/// f(c, v): what proliferation adds in a unit of time.
pub(super) struct Growth<'a>(pub(super) &'a Parameters);

impl Form<2, 0, 1> for Growth<'_> {
    #[inline(always)]
    fn terms<R: Real>(&self, at: &Samples<R, 2, 0>, mut visit: impl FnMut(usize, Term<R>)) {
        let [proliferation, _] = self.0.reactions(at.fields[0].value, at.fields[1].value);
        visit(0, Term::plain(proliferation));
    }
}
