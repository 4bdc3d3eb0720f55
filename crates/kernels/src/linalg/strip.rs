//! Exact solves along the front, where cut cells make the operator too irregular for a smoother.
//!
//! The strip is divided by tiles into overlapping patches (restricted additive Schwarz).
//! A patch is thin, so its operator is banded, and sixteen are solved at once.

use rayon::prelude::*;

use super::band::BandSystems;
use super::patch::{Patch, PatchNode, Tiling};
use super::{Diagonal, Penalty, product_at};
use crate::simd::{Chunk, WIDTH, dispatch};
use crate::storage::{BitGrid, NodeArray, PartMut, Support};

/// The patches of a strip of nodes, the largest first.
#[derive(Default)]
pub(crate) struct Strip {
    patches: Vec<Patch>,
    /// The slots that have a node in the strip, in rising order.
    touched: Vec<usize>,
}

impl Strip {
    pub(crate) fn new(nodes: &BitGrid, support: &Support, penalty: &Penalty) -> Self {
        let sites = &support.sites;
        let touched: Vec<_> = (0..sites.len())
            .filter(|&slot| nodes.chunk(sites[slot].i, sites[slot].j) != 0)
            .collect();
        let tiling = Tiling::new(support.lattice);
        let tiles_at = |&slot: &usize| tiling.tiles_at(&sites[slot], nodes);
        let mut tiles: Vec<[usize; 3]> = touched.iter().flat_map(tiles_at).collect();
        tiles.sort_unstable();
        tiles.dedup();
        let mut patches: Vec<Patch> =
            tiles.par_iter().map(|&tile| tiling.patch(nodes, support, tile, penalty)).collect();
        patches.sort_by_cached_key(|patch| std::cmp::Reverse(patch.nodes.len()));
        Self { patches, touched }
    }
}

#[derive(Default)]
struct PatchBatch {
    band: BandSystems,
    values: Vec<Chunk>,
}

/// One operator, factorised on the patches of a [`Strip`].
#[derive(Default)]
pub(crate) struct StripSolver {
    batches: Vec<PatchBatch>,
    residual: Vec<Chunk>,
}

impl StripSolver {
    pub(crate) fn prepare(&mut self, strip: &Strip, operator: &Diagonal) {
        self.batches.resize_with(strip.patches.len().div_ceil(WIDTH), PatchBatch::default);
        self.batches.par_iter_mut().zip(strip.patches.par_chunks(WIDTH)).for_each(
            |(batch, patches)| {
                let size = patches[0].nodes.len();
                let reach = patches.iter().map(|patch| patch.bandwidth).max().unwrap_or(0);
                batch.values.resize(size, Chunk::default());
                batch.band.set(size, reach, |row, band| {
                    for (lane, patch) in patches.iter().enumerate() {
                        patch.gather(operator, row, band, lane);
                    }
                });
                dispatch!(operator.support.arch, |_| batch.band.factorise());
            },
        );
    }

    /// Corrects `solution` within the strip, so that the equations there hold.
    pub(crate) fn correct(
        &mut self,
        strip: &Strip,
        operator: &Diagonal,
        rhs: &[Chunk],
        solution: &mut NodeArray,
    ) {
        if strip.patches.is_empty() {
            return;
        }
        let support = operator.support;
        support.for_each(PartMut::sized(&mut self.residual, support), |part, mut residual| {
            let position = |slot| strip.touched.partition_point(|&other| other < slot);
            let slots = &strip.touched[position(part.slots.start)..position(part.slots.end)];
            let residual = residual.range(part.slots.clone());
            dispatch!(support.arch, |_| {
                let neighbours = solution.neighbours();
                let residual = &mut *residual;
                for &slot in slots {
                    residual[slot - part.slots.start] =
                        rhs[slot] - product_at(support, operator.stencils, slot, &neighbours);
                }
            });
            operator.penalty.add_product(
                support,
                part,
                -operator.penalty_weight,
                solution,
                residual,
            );
        });

        let residual = &self.residual;
        self.batches.par_iter_mut().zip(strip.patches.par_chunks(WIDTH)).for_each(
            |(batch, patches)| {
                batch.values.fill(Chunk::default());
                for (lane, patch) in patches.iter().enumerate() {
                    for (values, node) in batch.values.iter_mut().zip(&patch.nodes) {
                        let PatchNode { slot, lane: from, .. } = *node;
                        values.0[lane % WIDTH] =
                            residual[slot as usize].0[usize::from(from) % WIDTH];
                    }
                }
                dispatch!(support.arch, |_| batch.band.solve(&mut batch.values));
            },
        );

        let solution = solution.values_mut();
        for (batch, patches) in self.batches.iter().zip(strip.patches.chunks(WIDTH)) {
            for (lane, patch) in patches.iter().enumerate() {
                for (values, node) in
                    batch.values.iter().zip(&patch.nodes).filter(|(_, node)| node.owned)
                {
                    let PatchNode { slot, lane: from, .. } = *node;
                    solution[support.sites[slot as usize].index + usize::from(from)] +=
                        values.0[lane % WIDTH];
                }
            }
        }
    }
}
