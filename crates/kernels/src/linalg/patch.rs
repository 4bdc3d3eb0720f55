//! A patch: the nodes of a strip in one tile and its overlap, and the sparsity pattern of their
//! matrix.

use std::ops::Range;

use super::{Diagonal, Penalty, wide_offsets};
use crate::simd::{Chunk, WIDTH};
use crate::storage::{BitGrid, Lattice, Site, Support, lanes_of};

/// The side of a tile, and how far its patch extends beyond it, in nodes.
struct TileSize {
    side: usize,
    overlap: usize,
}

/// Tiles are smaller in 3D, because a surface has far more nodes in a tile than a curve has.
const TILE_2D: TileSize = TileSize { side: WIDTH, overlap: 2 };
const TILE_3D: TileSize = TileSize { side: 4, overlap: 1 };
/// The reach of the widest stencil. A patch's table, which maps positions to node numbers, has this
/// margin on every side.
const REACH: usize = 2;
/// The length of that table, enough for 2D and for 3D.
const TABLE_LEN: usize = 1024;

pub(super) struct PatchNode {
    /// The slot of its chunk, and its lane in that chunk.
    pub(super) slot: u32,
    pub(super) lane: u8,
    /// Whether it is in the tile itself, and so takes its value from this patch.
    pub(super) owned: bool,
    /// The range of its row in the patch's list of entries.
    entries: Range<u16>,
}

/// An entry of a patch's operator.
#[derive(Clone, Copy, Default)]
struct MatrixEntry {
    /// Its column minus its row.
    distance: i16,
    penalty: i8,
    /// Whether the entry lies within the narrow stencil. If so, `source` is its index in the
    /// flattened stencils.
    is_near: bool,
    source: u32,
}

pub(super) struct Patch {
    pub(super) nodes: Vec<PatchNode>,
    entries: Vec<MatrixEntry>,
    pub(super) bandwidth: usize,
}

/// One point of the narrow or of the wide stencil.
struct StencilPoint {
    /// Its offset in a patch's table.
    step: isize,
    /// Its index in a chunk's narrow stencils, and in its wide stencil.
    near: Option<u32>,
    wide: Option<usize>,
}

pub(super) struct Tiling {
    lattice: Lattice,
    /// These three are by axis.
    side: [usize; 3],
    overlap: [usize; 3],
    /// The strides of a patch's table.
    steps: [usize; 3],
    /// The points of the narrow stencil come first.
    neighbours: Vec<StencilPoint>,
}

impl Tiling {
    pub(super) fn new(lattice: Lattice) -> Self {
        let TileSize { side, overlap } = if lattice.is_solid() { TILE_3D } else { TILE_2D };
        let along = |value, in_2d| [value, value, if lattice.is_solid() { value } else { in_2d }];
        let width = side + 2 * (overlap + REACH);
        let steps = [1, width, if lattice.is_solid() { width * width } else { 0 }];
        let layers = if lattice.is_solid() { -1..=1 } else { 0..=0 };
        let near: Vec<_> =
            layers.flat_map(|z| (0..9).map(move |k| [k % 3 - 1, k / 3 - 1, z])).collect();
        let wide = wide_offsets(lattice);
        let offsets = near.iter().chain(wide.iter().filter(|offset| !near.contains(offset)));
        let neighbour = |offset: &[isize; 3]| StencilPoint {
            step: (0..3).map(|axis| offset[axis] * steps[axis] as isize).sum(),
            near: near.iter().position(|other| other == offset).map(|place| place as u32),
            wide: wide.iter().position(|other| other == offset),
        };
        let neighbours = offsets.map(neighbour).collect();
        Self { lattice, side: along(side, 1), overlap: along(overlap, 0), steps, neighbours }
    }

    /// The first node of each tile in which `site` has nodes of `strip`.
    pub(super) fn tiles_at(
        &self,
        site: &Site,
        strip: &BitGrid,
    ) -> impl Iterator<Item = [usize; 3]> {
        let [x, y, z] = self.lattice.place(site.i, site.j);
        let [wide, high, deep] = self.side;
        let bits = u32::from(strip.chunk(site.i, site.j));
        let used =
            (0..WIDTH).step_by(wide).filter(move |lane| bits >> lane & ((1 << wide) - 1) != 0);
        used.map(move |lane| [x + lane, y - y % high, z - z % deep])
    }

    /// The nodes of `strip` round `tile`, in an order that keeps the band narrow: across the strip first.
    fn members(&self, strip: &BitGrid, tile: [usize; 3]) -> Vec<[usize; 3]> {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let end = tile[axis] + self.side[axis] + self.overlap[axis];
            tile[axis].saturating_sub(self.overlap[axis])..end.min(self.lattice.0[axis])
        });
        let mut members = Vec::with_capacity(128);
        let mut counts = [[0; 32]; 3];
        for (y, z) in zs.flat_map(|z| ys.clone().map(move |y| (y, z))) {
            let row = self.lattice.node([0, y, z]).1 as isize;
            for lane in lanes_of(strip.window(xs.start as isize, row) & ((1 << xs.len()) - 1)) {
                let place = [xs.start + lane, y, z];
                (0..3).for_each(|axis| counts[axis][place[axis] % 32] += 1);
                members.push(place);
            }
        }
        let mut axes = [2, 1, 0];
        axes.sort_by_key(|&axis| counts[axis].into_iter().max());
        members.sort_unstable_by_key(|place| {
            axes.iter().fold(0, |key, &axis| key << 20 | place[axis])
        });
        members
    }

    pub(super) fn patch(
        &self,
        strip: &BitGrid,
        support: &Support,
        tile: [usize; 3],
        penalty: &Penalty,
    ) -> Patch {
        let members = self.members(strip, tile);
        let in_table = |place: &[usize; 3]| -> usize {
            let shifted = |axis: usize| place[axis] + self.overlap[axis] + REACH - tile[axis];
            (0..3).map(|axis| shifted(axis) * self.steps[axis]).sum()
        };
        let mut numbers = [-1_i16; TABLE_LEN];
        (0..).zip(&members).for_each(|(number, place)| numbers[in_table(place)] = number);

        let near = 9 * support.planes();
        let mut nodes = Vec::with_capacity(members.len());
        let mut entries = vec![MatrixEntry::default(); members.len() * self.neighbours.len()];
        let mut count = 0;
        for (row, place) in (0..).zip(&members) {
            let (i, j) = self.lattice.node(*place);
            let slot = support.slot(i, j).expect("the strip lies in the support");
            let owned = (0..3).all(|axis| place[axis].wrapping_sub(tile[axis]) < self.side[axis]);
            let lane = i % WIDTH;
            let wide = penalty.at(slot);
            let own = in_table(place);
            let first = count as u16;
            let reached = if wide.is_some() { &self.neighbours } else { &self.neighbours[..near] };
            // Write every entry but count only those that exist, to avoid a branch.
            for neighbour in reached {
                let number = numbers[own.wrapping_add_signed(neighbour.step) % TABLE_LEN];
                let penalty = wide.zip(neighbour.wide).map_or(0, |(wide, k)| wide[k][lane]);
                let is_near = neighbour.near.is_some();
                entries[count] = MatrixEntry {
                    distance: number - row,
                    penalty,
                    is_near,
                    source: (near * slot) as u32 + neighbour.near.unwrap_or(0),
                };
                count += usize::from((number >= 0) & (is_near | (penalty != 0)));
            }
            nodes.push(PatchNode {
                slot: slot as u32,
                lane: lane as u8,
                owned,
                entries: first..count as u16,
            });
        }
        entries.truncate(count);
        entries.shrink_to_fit();
        let bandwidth = entries.iter().map(|entry| entry.distance).fold(0, i16::max) as usize;
        Patch { nodes, entries, bandwidth }
    }
}

impl Patch {
    /// Writes one row of its operator into a `lane` of the `band`.
    #[inline(always)]
    pub(super) fn gather(&self, operator: &Diagonal, row: usize, band: &mut [Chunk], lane: usize) {
        let Some(PatchNode { lane: from, entries, .. }) = self.nodes.get(row) else { return };
        let stencils = operator.stencils.as_flattened();
        let weight = operator.penalty_weight as f32;
        for entry in &self.entries[entries.start.into()..entries.end.into()] {
            let near = stencils[entry.source as usize].0[usize::from(*from) % WIDTH];
            band[(band.len() / 2).wrapping_add_signed(entry.distance.into())].0[lane % WIDTH] =
                near * f32::from(entry.is_near) + weight * f32::from(entry.penalty);
        }
    }
}
