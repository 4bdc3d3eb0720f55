//! Multigrid transfer operators: bilinear or trilinear interpolation from a mesh of twice the
//! spacing, its transpose (restriction), and the Galerkin coarse operator.

use super::Stencil;
use crate::simd::{Chunk, WIDTH, dispatch};
use crate::storage::{BitGrid, Lattice, NodeArray, PartMut, Support};

/// The slots of the fine chunks in one layer that contribute to a coarse chunk. Each of three rows
/// has the chunk to the west and the two chunks that the coarse one covers.
type Children = [[Option<u32>; 3]; 3];

pub(super) struct Coarsening {
    pub(super) coarse: Support,
    /// For each plane of each coarse chunk.
    children: Vec<Children>,
}

/// The coarse rows that the fine row `j` lies between, by layer. Any two may be the same.
#[inline(always)]
fn parents(fine: Lattice, coarse: Lattice, j: usize) -> [[usize; 2]; 2] {
    let [_, y, z] = fine.place(0, j);
    let in_layer =
        |layer| [coarse.node([0, y / 2, layer]).1, coarse.node([0, y.div_ceil(2), layer]).1];
    [in_layer(z / 2), in_layer(z.div_ceil(2))]
}

impl Coarsening {
    pub(super) fn new(fine: &Support) -> Self {
        let lattice = Lattice(fine.lattice.0.map(|nodes| nodes / 2 + 1));
        let planes = fine.planes();
        let mut nodes = BitGrid::empty(lattice, 0..lattice.rows());
        for site in fine.sites.iter() {
            let last = site.i + site.members.ilog2() as usize;
            for &j in parents(fine.lattice, lattice, site.j)[..planes.min(2)].as_flattened() {
                // Marking the last node is enough: only the chunks are used, and the next coarser
                // level only needs the last member of each.
                nodes.insert(last / 2, j);
                nodes.insert(last.div_ceil(2), j);
            }
        }
        let coarse = Support::new(&nodes, fine.arch);
        let mut children = Vec::new();
        // A 3D mesh keeps at least two layers when coarsened, so both levels have the same number
        // of planes.
        coarse.for_each(
            PartMut::<Children>::by_plane(&mut children, &coarse),
            |part, mut children| {
                for entry in planes * part.slots.start..planes * part.slots.end {
                    let site = coarse.sites[entry / planes];
                    let [x, y, z] = lattice.place(site.i, site.j);
                    let child = |row: usize, column: usize| {
                        let within = |at: Option<usize>, axis: usize| {
                            at.filter(|&at| at < fine.lattice.0[axis])
                        };
                        let (i, j) = fine.lattice.node([
                            (2 * x + WIDTH * column).checked_sub(WIDTH)?,
                            within((2 * y + row).checked_sub(1), 1)?,
                            within((2 * z + entry % planes).checked_sub(planes / 2), 2)?,
                        ]);
                        fine.slot(i, j).map(|slot| slot as u32)
                    };
                    children[entry] =
                        [0, 1, 2].map(|row| [0, 1, 2].map(|column| child(row, column)));
                }
            },
        );
        Self { coarse, children }
    }

    /// The transpose of the interpolation, times `fine`.
    pub(super) fn restrict(&self, fine: &[Chunk], coarse: &mut Vec<Chunk>) {
        let planes = self.coarse.planes();
        self.coarse.for_each(PartMut::sized(coarse, &self.coarse), |part, mut coarse| {
            dispatch!(self.coarse.arch, |_| for slot in part.slots.clone() {
                let mut columns = [Chunk::default(); 3];
                for (plane, rows) in self.children[planes * slot..][..planes].iter().enumerate() {
                    let share = if plane == planes / 2 { 1.0 } else { 0.5 };
                    for (children, weight) in rows.iter().zip([0.5, 1.0, 0.5]) {
                        for (sum, child) in columns.iter_mut().zip(children) {
                            if let Some(child) = child {
                                *sum += fine[*child as usize] * (share * weight);
                            }
                        }
                    }
                }
                let [west, here, east] = unzip(&columns);
                coarse[slot] = here + (west + east) * 0.5;
            });
        });
    }

    pub(super) fn add_interpolated(
        &self,
        coarse: &NodeArray,
        fine: &Support,
        field: &mut NodeArray,
    ) {
        fine.for_each(field.parts(), |part, mut field| {
            dispatch!(fine.arch, |_| for site in &fine.sites[part.slots.clone()] {
                let [lower, upper] = parents(fine.lattice, self.coarse.lattice, site.j);
                let index = |j| self.coarse.padding.index(site.i / 2, j);
                let mut sums = coarse.chunk(index(lower[0])) + coarse.chunk(index(lower[1]));
                if upper != lower {
                    sums = (sums + coarse.chunk(index(upper[0])) + coarse.chunk(index(upper[1])))
                        * 0.5;
                }
                let values = Chunk::from_fn(|lane| sums.0[lane / 2])
                    + Chunk::from_fn(|lane| sums.0[lane.div_ceil(2)]);
                field.store(site.index, field.load(site.index) + values * 0.25);
            });
        });
    }

    /// The Galerkin coarse operator PᵀAP, for the interpolation P, computed one direction at a
    /// time.
    pub(super) fn galerkin(&self, fine: &[Stencil], coarse: &mut Vec<Stencil>) {
        let planes = self.coarse.planes();
        self.coarse.for_each(PartMut::by_plane(coarse, &self.coarse), |part, mut coarse| {
            // Coarse in x and y and still fine in z, by layer and then by plane.
            let mut flat = [[Stencil::default(); 3]; 3];
            dispatch!(self.coarse.arch, |_| for slot in part.slots.clone() {
                for entry in 0..planes * planes {
                    let (layer, plane) = (entry / planes, entry % planes);
                    let children = &self.children[planes * slot + layer];
                    coarsen_layer(children, &fine[plane..], planes, &mut flat[layer][plane]);
                }
                if planes == 1 {
                    coarse[slot] = flat[0][0];
                    continue;
                }
                for k in 0..9 {
                    let column = |layer: &[Stencil; 3]| [layer[0][k], layer[1][k], layer[2][k]];
                    let coarsened = coarsen([column(&flat[0]), column(&flat[1]), column(&flat[2])]);
                    for (plane, value) in coarsened.into_iter().enumerate() {
                        coarse[3 * slot + plane][k] = value;
                    }
                }
            });
        });
    }
}

/// Coarsens one plane of the stencils of `children` in y and in x. That plane is every `step`th
/// entry of `fine`.
#[inline(always)]
fn coarsen_layer(children: &Children, fine: &[Stencil], step: usize, coarse: &mut Stencil) {
    const ABSENT: &Stencil = &[Chunk([0.0; WIDTH]); 9];
    // Coarse in y and still fine in x, by row and column offset and then by chunk.
    let mut half = [[[Chunk::default(); 3]; 3]; 3];
    for chunk in 0..3 {
        let rows =
            children.map(|row| row[chunk].map_or(ABSENT, |child| &fine[step * child as usize]));
        for dx in 0..3 {
            let column = |row: &Stencil| [row[dx], row[3 + dx], row[6 + dx]];
            [half[0][dx][chunk], half[1][dx][chunk], half[2][dx][chunk]] =
                coarsen([column(rows[0]), column(rows[1]), column(rows[2])]);
        }
    }
    for (dy, [west, centre, east]) in half.iter().enumerate() {
        let (west, centre, east) = (unzip(west), unzip(centre), unzip(east));
        let row = |node: usize| [west[node], centre[node], east[node]];
        coarse[3 * dy..3 * dy + 3].copy_from_slice(&coarsen([row(0), row(1), row(2)]));
    }
}

/// The Galerkin row of a coarse node on a line, from the rows of the three fine nodes under it.
#[inline(always)]
fn coarsen([before, here, after]: [[Chunk; 3]; 3]) -> [Chunk; 3] {
    [
        (before[0] + here[0]) * 0.5 + before[1] * 0.25,
        here[1] + (here[0] + here[2] + before[2] + after[0]) * 0.5 + (before[1] + after[1]) * 0.25,
        (after[2] + here[2]) * 0.5 + after[1] * 0.25,
    ]
}

/// The fine values west of, under and east of each coarse node.
#[inline(always)]
fn unzip([west, first, second]: &[Chunk; 3]) -> [Chunk; 3] {
    let value = |fine: usize| if fine < WIDTH { first.0[fine] } else { second.0[fine - WIDTH] };
    let before =
        Chunk::from_fn(|lane| if lane == 0 { west.0[WIDTH - 1] } else { value(2 * lane - 1) });
    [before, Chunk::from_fn(|lane| value(2 * lane)), Chunk::from_fn(|lane| value(2 * lane + 1))]
}
