//! What an equation tells the assembler: its integrand at one point.

use crate::simd::Real;
use crate::storage::NodeArray;

/// A field's value and gradient at a quadrature point. In 2D the z component is never read.
#[derive(Clone, Copy)]
pub(crate) struct Sample<R> {
    pub(crate) value: R,
    pub(crate) gradient: [R; 3],
}

/// The integrand `value`·w + `flux`·∇w, for a test function w.
#[derive(Clone, Copy)]
pub(crate) struct Integrand<R> {
    pub(crate) value: R,
    pub(crate) flux: Option<[R; 3]>,
}

impl<R> Integrand<R> {
    #[inline(always)]
    pub(crate) fn plain(value: R) -> Self {
        Self { value, flux: None }
    }

    #[inline(always)]
    pub(crate) fn with_flux(value: R, flux: [R; 3]) -> Self {
        Self { value, flux: Some(flux) }
    }
}

/// The linearisation of an integrand. For a trial function u, its value changes by `mass`·u +
/// `advection`·∇u and its flux by `drift`·u + S∇u. The symmetric tensor S has `diffusion` on its
/// diagonal and `off_diagonal` in the xy, xz and yz entries.
#[derive(Clone, Copy)]
pub(crate) struct Slopes<R> {
    pub(crate) mass: R,
    pub(crate) advection: Option<[R; 3]>,
    pub(crate) drift: Option<[R; 3]>,
    pub(crate) diffusion: Option<[R; 3]>,
    pub(crate) off_diagonal: Option<[R; 3]>,
}

impl<R> Slopes<R> {
    #[inline(always)]
    pub(crate) fn plain(mass: R) -> Self {
        Self { mass, advection: None, drift: None, diffusion: None, off_diagonal: None }
    }
}

/// A form's inputs: Q1 fields, and cellwise constant coefficients, which are stored at each cell's
/// first corner.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<F, C, const FIELDS: usize, const CELL: usize> {
    pub(crate) fields: [F; FIELDS],
    pub(crate) coefficients: [C; CELL],
}

/// Inputs over the whole mesh.
pub(crate) type Arrays<'a, T, const FIELDS: usize, const CELL: usize> =
    Inputs<&'a NodeArray<T>, &'a NodeArray<T>, FIELDS, CELL>;

impl<F, const FIELDS: usize> From<[F; FIELDS]> for Inputs<F, F, FIELDS, 0> {
    fn from(fields: [F; FIELDS]) -> Self {
        Self { fields, coefficients: [] }
    }
}

/// Inputs at a quadrature point.
pub(crate) type Samples<R, const FIELDS: usize, const CELL: usize> =
    Inputs<Sample<R>, R, FIELDS, CELL>;

/// N equations in weak form.
///
/// A form passes its integrands to a callback one at a time, so that the code that integrates each
/// is compiled without the terms that it does not have.
pub(crate) trait Form<const FIELDS: usize, const CELL: usize, const N: usize>: Sync {
    /// Whether the form is compiled for 2D meshes, and for 3D meshes.
    const IN_2D: bool = true;
    const IN_3D: bool = true;
    /// Whether it is ever integrated over cut cells.
    const CUT: bool = true;

    /// How many of the equations it holds. The later ones are then left to another system.
    #[inline(always)]
    fn equations(&self) -> usize {
        N
    }

    /// Calls `visit` with the index and the integrand of each equation.
    fn integrands<R: Real>(
        &self,
        at: &Samples<R, FIELDS, CELL>,
        visit: impl FnMut(usize, Integrand<R>),
    );
}

/// A form with its derivatives with respect to the first N fields, which are the unknowns.
pub(crate) trait Linearised<const FIELDS: usize, const CELL: usize, const N: usize>:
    Form<FIELDS, CELL, N>
{
    /// Calls `visit` with each pair [equation, unknown] and the derivative of that equation with
    /// respect to that unknown.
    fn slopes<R: Real>(
        &self,
        at: &Samples<R, FIELDS, CELL>,
        visit: impl FnMut([usize; 2], Slopes<R>),
    );
}

/// The mass form (u, w) of a field u.
pub(crate) struct Mass;

impl Form<1, 0, 1> for Mass {
    #[inline(always)]
    fn integrands<R: Real>(
        &self,
        at: &Samples<R, 1, 0>,
        mut visit: impl FnMut(usize, Integrand<R>),
    ) {
        visit(0, Integrand::plain(at.fields[0].value));
    }
}
