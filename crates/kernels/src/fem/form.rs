//! What an equation tells the assembler: its integrand at one point.

use crate::simd::Real;
use crate::storage::NodeArray;

/// A field at a quadrature point. In a flat mesh nothing reads the third component of a vector.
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

/// How an integrand changes with a trial function u: its value by `mass`·u + `across`·∇u, and its flux by
/// `drift`·u + S∇u, where S has `spread` on its diagonal and `shear` in the xy, xz and yz places.
#[derive(Clone, Copy)]
pub(crate) struct Slopes<R> {
    pub(crate) mass: R,
    pub(crate) across: Option<[R; 3]>,
    pub(crate) drift: Option<[R; 3]>,
    pub(crate) spread: Option<[R; 3]>,
    pub(crate) shear: Option<[R; 3]>,
}

impl<R> Slopes<R> {
    #[inline(always)]
    pub(crate) fn plain(mass: R) -> Self {
        Self { mass, across: None, drift: None, spread: None, shear: None }
    }
}

/// What a form reads: fields, which are multilinear, and coefficients, which are constant in each cell
/// and kept at its first corner.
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
/// A form hands over its integrands one by one, so that each is integrated by code that knows what it lacks.
pub(crate) trait Form<const FIELDS: usize, const CELL: usize, const N: usize>: Sync {
    /// The meshes that it is compiled for.
    const FLAT: bool = true;
    const SOLID: bool = true;
    /// Whether it is ever integrated over cut cells.
    const CUT: bool = true;

    /// Gives `visit` the number and the integrand of each equation.
    fn integrands<R: Real>(
        &self,
        at: &Samples<R, FIELDS, CELL>,
        visit: impl FnMut(usize, Integrand<R>),
    );
}

/// A form with its derivative by the first N fields, the unknowns.
pub(crate) trait Linearised<const FIELDS: usize, const CELL: usize, const N: usize>:
    Form<FIELDS, CELL, N>
{
    /// Gives `visit` each equation and unknown, with the slopes of the one by the other.
    fn slopes<R: Real>(
        &self,
        at: &Samples<R, FIELDS, CELL>,
        visit: impl FnMut([usize; 2], Slopes<R>),
    );
}

/// (u, w) for a field u.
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
