//! Assembly of a compiled weak form over the mesh, with one cell in each lane of a SIMD register.
//!
//! The constants are the same throughout: `FIELDS` nodal fields, `CELL` cellwise constant
//! coefficients, `N` equations, `LAYERS` layers of corners in a cell (1 in 2D, 2 in 3D) and
//! `POINTS` quadrature points. An argument `zero` selects the type of register.

use super::element;
use super::pieces::PieceBatch;
use super::quadrature::{CUBE, CUT_SQUARE, Corners, PointRule, Rule, SQUARE, Shape, WholeCell};
use super::{Arrays, Form, Inputs, Linearised, scatter};
use crate::geometry::Cover;
use crate::linalg::Stencil;
use crate::simd::{Chunk, Doubles, Lanes, Scalar, Singles, WIDTH, dispatch, prefetch, store_each};
use crate::storage::{NodeArray, Part, PartMut, Support};

/// Integrates over `cover` for the nodes of one part of `support`.
pub(crate) struct Assembler<'a> {
    pub(crate) support: &'a Support,
    pub(crate) cover: Cover<'a>,
    pub(crate) part: &'a Part,
}

/// Evaluates `$kernel` with the shapes of the mesh's whole and cut cells, if `$form` is compiled for it.
macro_rules! with_shapes {
    ($assembler:ident, $form:ident, |$simd:ident, $whole:pat_param, $cut:pat_param| $kernel:expr) => {
        if const { $form::IN_3D } && $assembler.support.lattice.is_solid() {
            let ($whole, $cut) = (CUBE, CUBE);
            dispatch!($assembler.support.arch, |$simd| $kernel)
        } else if const { $form::IN_2D } {
            let ($whole, $cut) = (SQUARE, CUT_SQUARE);
            dispatch!($assembler.support.arch, |$simd| $kernel)
        } else {
            unreachable!("a form is only used on the meshes that it is compiled for")
        }
    };
}

impl Assembler<'_> {
    /// Adds the form, tested with each node's shape function, to `sums`.
    pub(crate) fn add_vector<
        F: Form<FIELDS, CELL, N>,
        const FIELDS: usize,
        const CELL: usize,
        const N: usize,
    >(
        &self,
        form: &F,
        inputs: Arrays<f64, FIELDS, CELL>,
        sums: &mut [PartMut<Chunk<f64>>; N],
    ) {
        let inputs = &inputs;
        if !self.cover.whole.rows().is_empty() {
            with_shapes!(self, F, |simd, shape, _| {
                self.add_whole_vectors(Doubles::zero(simd), shape, form, inputs, sums)
            });
        }
        if const { F::CUT } && !self.cover.pieces.is_empty() {
            with_shapes!(self, F, |simd, _, shape| {
                self.add_cut_vectors(Doubles::zero(simd), shape, form, inputs, sums)
            });
        }
    }

    /// Sets `blocks` to the Jacobian of the vector that [`Self::add_vector`] assembles.
    pub(crate) fn set_jacobian<
        F: Linearised<FIELDS, CELL, N>,
        const FIELDS: usize,
        const CELL: usize,
        const N: usize,
    >(
        &self,
        form: &F,
        inputs: Arrays<f32, FIELDS, CELL>,
        blocks: &mut [[PartMut<Stencil>; N]],
    ) {
        let inputs = &inputs;
        with_shapes!(self, F, |simd, shape, _| {
            self.set_whole_matrices(Singles::zero(simd), shape, form, inputs, blocks)
        });
        if const { F::CUT } && !self.cover.pieces.is_empty() {
            with_shapes!(self, F, |simd, _, shape| {
                self.add_cut_matrices(Singles::zero(simd), shape, form, inputs, blocks)
            });
        }
    }

    /// The integral of the form's value over this part's own rows of cells.
    pub(crate) fn integral<F: Form<FIELDS, 0, 1>, const FIELDS: usize>(
        &self,
        form: &F,
        inputs: Arrays<f64, FIELDS, 0>,
    ) -> f64 {
        with_shapes!(self, F, |simd, whole, cut| {
            self.integrate(Doubles::zero(simd), (whole, cut), form, &inputs)
        })
    }

    #[inline(always)]
    fn integrate<
        R: Lanes<Scalar = f64>,
        const LAYERS: usize,
        const WHOLE: usize,
        const CUT: usize,
        const FIELDS: usize,
    >(
        &self,
        zero: R,
        _: (Shape<LAYERS, WHOLE>, Shape<LAYERS, CUT>),
        form: &impl Form<FIELDS, 0, 1>,
        inputs: &Arrays<f64, FIELDS, 0>,
    ) -> f64 {
        let values = self.values(inputs);
        let mut totals = Chunk::default();
        for site in &self.support.sites[self.part.slots.clone()] {
            let shares = Chunk::from_bits(self.cover.whole.chunk(site.i, site.j));
            self.prefetch_next_row(&values, site.index);
            for lane in zero.lanes() {
                let rule = WholeCell { share: zero.load(&shares.0[lane..]) };
                let cells = self.load(zero, &values, site.index + lane);
                integral::<R, LAYERS, WHOLE, FIELDS>(form, &rule, &cells)
                    .add_to(&mut totals.0[lane..]);
            }
        }
        let mut batch = PieceBatch::new();
        for pieces in self.cover.pieces.rows(self.part.rows.clone()).chunks(WIDTH) {
            batch.gather(self, inputs, pieces);
            let mut integrals = Chunk::default();
            for lane in (0..pieces.len()).step_by(R::COUNT) {
                let rule: PointRule<R, LAYERS, CUT> = batch.frames.rule(zero, lane);
                integral(form, &rule, &batch.load(zero, lane)).store(&mut integrals.0[lane..]);
            }
            totals += integrals.masked(u16::MAX >> (WIDTH - pieces.len()));
        }
        totals.sum()
    }

    /// The arrays as slices of equal length, so that one bounds check covers them all.
    #[inline(always)]
    pub(super) fn values<'f, T: Scalar, const FIELDS: usize, const CELL: usize>(
        &self,
        arrays: &Arrays<'f, T, FIELDS, CELL>,
    ) -> Inputs<&'f [T], &'f [T], FIELDS, CELL> {
        let whole = |array: &'f NodeArray<T>| &array.values()[..self.support.padding.len()];
        let mut values = Inputs { fields: [&[][..]; FIELDS], coefficients: [&[][..]; CELL] };
        for n in 0..FIELDS {
            values.fields[n] = whole(arrays.fields[n]);
        }
        for n in 0..CELL {
            values.coefficients[n] = whole(arrays.coefficients[n]);
        }
        values
    }

    #[inline(always)]
    fn prefetch_next_row<T, const FIELDS: usize, const CELL: usize>(
        &self,
        values: &Inputs<&[T], &[T], FIELDS, CELL>,
        index: usize,
    ) {
        let stride = self.support.padding.stride;
        for field in values.fields {
            prefetch(field, index + 2 * stride + self.support.padding.rise, WIDTH);
        }
        for coefficient in values.coefficients {
            prefetch(coefficient, index + stride, WIDTH);
        }
    }

    /// Loads the inputs of one register of whole cells, starting at `index`.
    #[inline(always)]
    fn load<R: Lanes, const LAYERS: usize, const FIELDS: usize, const CELL: usize>(
        &self,
        zero: R,
        values: &Inputs<&[R::Scalar], &[R::Scalar], FIELDS, CELL>,
        index: usize,
    ) -> Inputs<Corners<R, LAYERS>, R, FIELDS, CELL> {
        let mut cells =
            Inputs { fields: [[[zero; 4]; LAYERS]; FIELDS], coefficients: [zero; CELL] };
        for layer in 0..LAYERS {
            let south = index + layer * self.support.padding.rise;
            let north = south + self.support.padding.stride;
            for n in 0..FIELDS {
                let field = values.fields[n];
                let (south, north) =
                    (&field[south..south + R::COUNT + 1], &field[north..north + R::COUNT + 1]);
                let (south_east, north_east) = (zero.load(&south[1..]), zero.load(&north[1..]));
                cells.fields[n][layer] =
                    [zero.load(south), south_east, zero.load(north), north_east];
            }
        }
        for n in 0..CELL {
            cells.coefficients[n] = zero.load(&values.coefficients[n][index..index + R::COUNT + 1]);
        }
        cells
    }

    #[inline(always)]
    fn add_whole_vectors<
        R: Lanes<Scalar = f64>,
        const LAYERS: usize,
        const POINTS: usize,
        const FIELDS: usize,
        const CELL: usize,
        const N: usize,
    >(
        &self,
        zero: R,
        _: Shape<LAYERS, POINTS>,
        form: &impl Form<FIELDS, CELL, N>,
        inputs: &Arrays<f64, FIELDS, CELL>,
        sums: &mut [PartMut<Chunk<f64>>; N],
    ) {
        let values = self.values(inputs);
        let mut carries = [[[zero; 2]; LAYERS]; N];
        for site in self.support.sites.rows(self.cell_rows()) {
            let Some(row) = self.cell_row::<LAYERS>(site) else { continue };
            let shares = Chunk::from_bits(row.cells());
            self.prefetch_next_row(&values, site.index);
            for lane in zero.lanes() {
                if !row.uses::<R>(lane) {
                    continue;
                }
                let rule = WholeCell { share: zero.load(&shares.0[lane..]) };
                let cells = self.load::<R, LAYERS, FIELDS, CELL>(zero, &values, site.index + lane);
                form.integrands(
                    &element::sample::<R, LAYERS, POINTS, FIELDS, CELL>(&rule, &cells),
                    #[inline(always)]
                    |n, integrand| {
                        let vector = element::vector(&rule, integrand);
                        row.add_vector(lane, vector, &mut carries[n], &mut sums[n]);
                    },
                );
            }
        }
    }

    #[inline(always)]
    fn add_cut_vectors<
        R: Lanes<Scalar = f64>,
        const LAYERS: usize,
        const POINTS: usize,
        const FIELDS: usize,
        const CELL: usize,
        const N: usize,
    >(
        &self,
        zero: R,
        _: Shape<LAYERS, POINTS>,
        form: &impl Form<FIELDS, CELL, N>,
        inputs: &Arrays<f64, FIELDS, CELL>,
        sums: &mut [PartMut<Chunk<f64>>; N],
    ) {
        let mut batch = PieceBatch::new();
        let mut vectors = [[[Chunk::default(); 4]; LAYERS]; N];
        for pieces in self.cover.pieces.rows(self.cell_rows()).chunks(WIDTH) {
            batch.gather(self, inputs, pieces);
            for lane in (0..pieces.len()).step_by(R::COUNT) {
                let rule: PointRule<R, LAYERS, POINTS> = batch.frames.rule(zero, lane);
                form.integrands(
                    &element::sample(&rule, &batch.load(zero, lane)),
                    #[inline(always)]
                    |n, integrand| {
                        let vector = element::vector(&rule, integrand);
                        store_each(vector.as_flattened(), vectors[n].as_flattened_mut(), lane)
                    },
                );
            }
            for n in 0..form.equations() {
                scatter::add_vectors(&batch.targets[..pieces.len()], &vectors[n], &mut sums[n]);
            }
        }
    }

    #[inline(always)]
    fn set_whole_matrices<
        R: Lanes<Scalar = f32>,
        const LAYERS: usize,
        const POINTS: usize,
        const FIELDS: usize,
        const CELL: usize,
        const N: usize,
    >(
        &self,
        zero: R,
        _: Shape<LAYERS, POINTS>,
        form: &impl Linearised<FIELDS, CELL, N>,
        inputs: &Arrays<f32, FIELDS, CELL>,
        blocks: &mut [[PartMut<Stencil>; N]],
    ) {
        let values = self.values(inputs);
        let planes = 2 * LAYERS - 1;
        let mut carries = [[[[[[zero; 4]; LAYERS]; 2]; LAYERS]; N]; N];
        let mut cleared = planes * self.part.slots.start;
        for site in self.support.sites.rows(self.cell_rows()) {
            let Some(row) = self.cell_row::<LAYERS>(site) else { continue };
            // Zeroing the stencils just before they are used overlaps memory latency with
            // arithmetic.
            if let Some(last) = row.slots.as_flattened().iter().rev().find_map(|slot| *slot) {
                clear_up_to(blocks, &mut cleared, planes * (last + 1));
                for block in blocks.as_flattened() {
                    block.prefetch(planes * (last + 2));
                }
            }
            let shares = Chunk::from_bits(row.cells());
            self.prefetch_next_row(&values, site.index);
            for lane in zero.lanes() {
                if !row.uses::<R>(lane) {
                    continue;
                }
                let rule = WholeCell { share: zero.load(&shares.0[lane..]) };
                let cells = self.load::<R, LAYERS, FIELDS, CELL>(zero, &values, site.index + lane);
                form.slopes(
                    &element::sample::<R, LAYERS, POINTS, FIELDS, CELL>(&rule, &cells),
                    #[inline(always)]
                    |[n, m], slopes| {
                        let matrix = element::matrix(&rule, slopes);
                        row.add_matrix(lane, &matrix, &mut carries[n][m], &mut blocks[n][m]);
                    },
                );
            }
        }
        clear_up_to(blocks, &mut cleared, planes * self.part.slots.end);
    }

    #[inline(always)]
    fn add_cut_matrices<
        R: Lanes<Scalar = f32>,
        const LAYERS: usize,
        const POINTS: usize,
        const FIELDS: usize,
        const CELL: usize,
        const N: usize,
    >(
        &self,
        zero: R,
        _: Shape<LAYERS, POINTS>,
        form: &impl Linearised<FIELDS, CELL, N>,
        inputs: &Arrays<f32, FIELDS, CELL>,
        blocks: &mut [[PartMut<Stencil>; N]],
    ) {
        let mut batch = PieceBatch::new();
        let mut matrices = [[[[[[Chunk::default(); 4]; 4]; LAYERS]; LAYERS]; N]; N];
        for pieces in self.cover.pieces.rows(self.cell_rows()).chunks(WIDTH) {
            batch.gather(self, inputs, pieces);
            for lane in (0..pieces.len()).step_by(R::COUNT) {
                let rule: PointRule<R, LAYERS, POINTS> = batch.frames.rule(zero, lane);
                form.slopes(
                    &element::sample(&rule, &batch.load(zero, lane)),
                    #[inline(always)]
                    |[n, m], slopes| {
                        let matrix = element::matrix(&rule, slopes);
                        element::store(&matrix, &mut matrices[n][m], lane);
                    },
                );
            }
            for (block, matrices) in
                blocks.as_flattened_mut().iter_mut().zip(matrices.as_flattened())
            {
                scatter::add_matrices(&batch.targets[..pieces.len()], matrices, block);
            }
        }
    }
}

#[inline(always)]
fn integral<R: Lanes, const LAYERS: usize, const POINTS: usize, const FIELDS: usize>(
    form: &impl Form<FIELDS, 0, 1>,
    rule: &impl Rule<R, LAYERS, POINTS>,
    cells: &Inputs<Corners<R, LAYERS>, R, FIELDS, 0>,
) -> R {
    let mut integral = cells.fields[0][0][0];
    form.integrands(
        &element::sample(rule, cells),
        #[inline(always)]
        |_, integrand| [[[integral]]] = rule.moments(integrand.value),
    );
    integral
}

#[inline(always)]
fn clear_up_to<const N: usize>(
    blocks: &mut [[PartMut<Stencil>; N]],
    cleared: &mut usize,
    end: usize,
) {
    if *cleared < end {
        for block in blocks.as_flattened_mut() {
            block.range(*cleared..end).fill(Stencil::default());
        }
        *cleared = end;
    }
}
