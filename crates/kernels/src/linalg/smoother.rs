//! Jacobi relaxation with steps of varying length.
//!
//! A sweep is limited by memory bandwidth, so each part takes all the steps while its rows are in
//! the cache. To do so it recomputes a few rows of its neighbours, and the result is exactly that
//! of whole sweeps. In 3D a part is too large for the cache, so the steps pass through it together
//! as a wavefront, each one layer behind the previous step.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::{CENTRE, Stencil, planes_at, product, product_at};
use crate::simd::{Chunk, dispatch};
use crate::storage::{Neighbours, NodeArray, PartMut, Support};

#[derive(Default)]
pub(crate) struct Smoother {
    /// The reciprocal of each row's 1-norm. No eigenvalue of the matrix scaled by it exceeds 1.
    scaling: Vec<Chunk>,
    /// The relaxation factor of each step.
    pub(crate) steps: Vec<f32>,
    /// For each thread, a part's rows before and after a step.
    scratch: Vec<Mutex<[NodeArray; 2]>>,
}

/// Estimates of the ratio of the largest eigenvalue to the eigenvalues of two modes. Each is a mean
/// of ratios over the rows: the few rows that impose a value at the front would dominate a ratio of
/// means.
pub(crate) struct Spectrum {
    /// For the constant mode, on which diffusion has no effect.
    pub(super) smooth: f64,
    /// For the chessboard mode, on which the mass matrix is smallest.
    pub(super) rough: f64,
}

impl Smoother {
    /// Adapts to `stencils`, whose whole cells have the given `mass`. Rows with a zero in `weights`
    /// are left alone, and none is scaled as if its magnitude were below `floor`.
    pub(crate) fn prepare(
        &mut self,
        support: &Support,
        stencils: &[Stencil],
        weights: Option<&[Chunk]>,
        mass: f32,
        floor: f32,
    ) -> Spectrum {
        let is_solid = support.lattice.is_solid();
        // The mass matrix's eigenvalue for the chessboard mode.
        let roughest = mass / if is_solid { 27.0 } else { 9.0 };
        self.scratch.resize_with(rayon::current_num_threads(), || {
            Mutex::new([(); 2].map(|()| NodeArray::new(support.padding)))
        });
        let [smooth, rough, rows] = support.reduce(
            PartMut::sized(&mut self.scaling, support),
            |part, mut scaling| {
                let mut totals = [Chunk::default(); 3];
                dispatch!(support.arch, |_| for slot in part.slots.clone() {
                    let mut magnitude = Chunk::default();
                    let mut sums = [Chunk::default(); 2];
                    for stencil in planes_at(support, stencils, slot) {
                        sums.swap(0, 1);
                        for (k, &coefficient) in stencil.iter().enumerate() {
                            magnitude += coefficient.abs();
                            sums[k % 2] += coefficient;
                        }
                    }
                    let weight = weights.map_or(magnitude, |weights| weights[slot]);
                    // The floor keeps the nearly empty rows of slivers from blowing up.
                    let floored = magnitude.max(Chunk::splat(floor.max(0.25 * mass)));
                    let counts = weight.map(|weight| f32::from(weight > 0.0));
                    scaling[slot] = counts / floored;
                    let constant = sums[0] + sums[1];
                    let chessboard = sums[0] - sums[1];
                    totals[0] += counts * magnitude / constant.abs().max(Chunk::splat(mass));
                    totals[1] += counts * magnitude / chessboard.abs().max(Chunk::splat(roughest));
                    totals[2] += counts;
                });
                totals.map(|total| total.sum())
            },
            |lower, upper| [0, 1, 2].map(|n| lower[n] + upper[n]),
        );
        Spectrum { smooth: smooth / rows, rough: rough / rows }
    }

    /// Takes all the steps, starting from `guess` or from zero, and writes the result to
    /// `solution`.
    pub(crate) fn relax(
        &self,
        support: &Support,
        stencils: &[Stencil],
        rhs: &[Chunk],
        guess: Option<&NodeArray>,
        solution: &mut NodeArray,
    ) {
        let padding = support.padding;
        let last = self.steps.len() - 1;
        // The number of rows from a node to its furthest neighbour.
        let reach = support.lattice.rise() + 1;
        let block =
            if support.lattice.is_solid() { reach } else { support.lattice.rows() + 2 * last };
        support.for_each(solution.parts(), |part, mut solution| {
            let scratch =
                &self.scratch[rayon::current_thread_index().unwrap_or(0) % self.scratch.len()];
            let [even, odd] = &mut *scratch.lock().unwrap_or_else(PoisonError::into_inner);
            let rows = |to_come: usize| {
                part.rows.start.saturating_sub(to_come * reach)..part.rows.end + to_come * reach
            };
            // Every part uses the lowest rows of the scratch fields, so those rows stay in the
            // cache.
            let shift = rows(last).start * padding.stride;
            let own = padding.index(0, part.rows.start)..padding.index(0, part.rows.end);
            for lead in rows(last).step_by(block) {
                let (mut before, mut after) = (&mut *odd, &mut *even);
                for (taken, &step) in self.steps.iter().enumerate() {
                    let source = if taken == 0 {
                        guess.map(NodeArray::neighbours)
                    } else {
                        Some(Neighbours::new(before.values(), padding.stride, shift))
                    };
                    let (target, target_start) = if taken == last {
                        (solution.range(own.clone()), own.start)
                    } else {
                        (after.values_mut(), shift)
                    };
                    let Range { start, end } = rows(last - taken);
                    let [from, to] = [lead, lead + block]
                        .map(|row| row.saturating_sub(taken * reach).clamp(start, end));
                    let sweep =
                        JacobiSweep { support, stencils, rhs, scaling: &self.scaling, step };
                    sweep.run(support.sites.positions(from..to), source, target, target_start);
                    std::mem::swap(&mut before, &mut after);
                }
            }
        });
    }
}

/// One step of the relaxation.
struct JacobiSweep<'a> {
    support: &'a Support,
    stencils: &'a [Stencil],
    rhs: &'a [Chunk],
    scaling: &'a [Chunk],
    step: f32,
}

impl JacobiSweep<'_> {
    /// Relaxes `source`, or zero, and writes the result to `target`, which begins at the index
    /// `start`.
    fn run(
        self,
        slots: Range<usize>,
        source: Option<Neighbours<f32>>,
        target: &mut [f32],
        start: usize,
    ) {
        let Self { support, stencils, rhs, scaling, step } = self;
        let rows = support.sites[slots.clone()]
            .iter()
            .zip(&scaling[slots.clone()])
            .zip(&rhs[slots.clone()]);
        dispatch!(support.arch, |_| {
            // Local copies, so that the compiler keeps them in registers.
            let (target, start, step) = (&mut *target, start, step);
            let Some(source) = source else {
                for ((site, &scaling), &rhs) in rows {
                    (rhs * (scaling * step)).store(&mut target[site.index - start..]);
                }
                return;
            };
            if support.lattice.is_solid() {
                for (((site, &scaling), &rhs), slot) in rows.zip(slots) {
                    let residual = rhs - product_at(support, stencils, slot, &source);
                    let value = source.at(site.index)[CENTRE] + residual * (scaling * step);
                    value.store(&mut target[site.index - start..]);
                }
                return;
            }
            for (((site, &scaling), &rhs), stencil) in rows.zip(&stencils[slots]) {
                let neighbours = source.at(site.index);
                let value =
                    neighbours[CENTRE] + (rhs - product(stencil, &neighbours)) * (scaling * step);
                value.store(&mut target[site.index - start..]);
            }
        });
    }
}
