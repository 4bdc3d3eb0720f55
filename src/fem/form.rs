//! What an equation tells the assembler: its integrand at one point.

use crate::simd::Real;

/// A field at a quadrature point.
#[derive(Clone, Copy)]
pub(crate) struct Sample<R> {
    pub(crate) value: R,
    pub(crate) gradient: [R; 2],
    /// The value at the cell's south-west node: where a field that is constant in each cell is kept.
    pub(crate) of_cell: R,
}

/// The integrand `value`·w + `flux`·∇w, for a test function w.
#[derive(Clone, Copy)]
pub(crate) struct Term<R> {
    pub(crate) value: R,
    pub(crate) flux: Option<[R; 2]>,
}

impl<R> Term<R> {
    #[inline(always)]
    pub(crate) fn plain(value: R) -> Self {
        Self { value, flux: None }
    }

    #[inline(always)]
    pub(crate) fn with_flux(value: R, flux: [R; 2]) -> Self {
        Self { value, flux: Some(flux) }
    }
}

/// N equations in weak form, which read `FIELDS` fields.
pub(crate) trait Form<const FIELDS: usize, const N: usize>: Sync {
    fn terms<R: Real>(&self, at: &[Sample<R>; FIELDS]) -> [Term<R>; N];
}

/// A form with its derivative by the first N fields, the unknowns.
pub(crate) trait Linearised<const FIELDS: usize, const N: usize>: Form<FIELDS, N> {
    /// What the derivative needs to know of a point.
    type Point<R: Real>: Copy;

    fn linearise<R: Real>(&self, at: &[Sample<R>; FIELDS]) -> Self::Point<R>;

    /// How each equation (row) changes when `trial` is added to each unknown (column).
    fn derivative<R: Real>(&self, point: &Self::Point<R>, trial: &Sample<R>) -> [[Term<R>; N]; N];
}

/// (u, w) for each field u.
pub(crate) struct Mass;

impl<const N: usize> Form<N, N> for Mass {
    #[inline(always)]
    fn terms<R: Real>(&self, at: &[Sample<R>; N]) -> [Term<R>; N] {
        let mut terms = [Term::plain(at[0].value); N];
        for (term, field) in terms.iter_mut().zip(at) {
            term.value = field.value;
        }
        terms
    }
}
