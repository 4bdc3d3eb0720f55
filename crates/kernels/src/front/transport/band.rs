//! Spreading the velocity from the front points to a band of cells around the front.

use crate::geometry::{CutMesh, nearest_midpoints};
use crate::simd::{Arch, Chunk, dispatch};
use crate::storage::{BitGrid, MixedArray, PartMut, Site, Support, lanes_of};

/// Cells between the front and the edge of the band, whose influence falls about fourfold with each.
const MARGIN: f64 = 3.0;
/// An implicit step feels this many jumps upstream, to a thousandth. Only if the cut-off at ρ is
/// that near need the band reach it.
const MEMORY: f64 = 6.0;

/// All lengths are in cells.
pub(super) struct Band<'a> {
    mesh: &'a CutMesh,
    /// How far each facet moves in this step.
    jumps: &'a [f64],
    rho: f64,
    /// How far the band reaches outside the front.
    outward: f64,
    /// The nodes near the parts of the front at which the band reaches in as far as ρ.
    deep: BitGrid,
}

impl<'a> Band<'a> {
    pub(super) fn new(mesh: &'a CutMesh, jumps: &'a [f64], rho: f64) -> Self {
        let (mut longest, mut fast) = (0.0, BitGrid::empty(mesh.lattice(), mesh.cut.rows()));
        let facets = mesh.cells_of_facets(mesh.cut.rows()).zip(jumps);
        for ((cell, _), &jump) in facets.filter(|&((_, facet), _)| mesh.facets[facet].active) {
            longest = jump.abs().max(longest);
            if rho < MEMORY * jump {
                fast.insert(cell.i, cell.j);
            }
        }
        let deep = if fast.is_empty() { fast } else { fast.dilated(rho as usize + 3) };
        Self { mesh, jumps, rho, outward: MARGIN + longest, deep }
    }

    fn inward(&self, jump: f64) -> f64 {
        if self.rho < MEMORY * jump { MARGIN.max(self.rho + 1.0) } else { MARGIN - jump.min(0.0) }
    }

    /// No cell of the band at `site` is further than this from the front.
    #[inline(always)]
    pub(super) fn reach(&self, site: &Site) -> f64 {
        if self.deep.chunk(site.i, site.j) == 0 {
            self.outward
        } else {
            self.outward.max(self.rho + 1.0)
        }
    }

    /// Gives each cell the jump and the direction of motion of the nearest front point, or of the two nearest if they
    /// tie, and tumour cells deeper than ρ none. Returns the cells of the band.
    pub(super) fn spread(&self, arch: Arch, fields: &mut [MixedArray]) -> BitGrid {
        let near = self.mesh.cut.corners().dilated(self.outward as usize).cells_within();
        let candidates = near.or(&self.deep.and(&self.mesh.whole));
        let support = Support::new(&candidates, arch);
        let mut members = Vec::new();
        let output = (
            fields.iter_mut().map(MixedArray::parts).collect::<Vec<_>>(),
            PartMut::<u16>::sized(&mut members, &support),
        );
        support.for_each(output, |part, (mut fields, mut members)| {
            dispatch!(arch, |simd| for slot in part.slots.clone() {
                let site = &support.sites[slot];
                let reach = self.reach(site);
                let nearest = nearest_midpoints(simd, self.mesh, site, reach);
                let found =
                    site.members & nearest.squared_distance.bits(|squared| squared < reach * reach);
                let (distances, whole) = (
                    nearest.squared_distance.map(f64::sqrt),
                    self.mesh.whole.chunk(site.i, site.j),
                );
                let mut flow = [Chunk::default(); 4];
                let [jumps, nx, ny, nz] = &mut flow;
                for lane in lanes_of(found) {
                    let (distance, is_whole) = (distances.0[lane], whole >> lane & 1 == 1);
                    let [first, last] = [
                        nearest.positions[0].0[lane] as usize,
                        nearest.positions[1].0[lane] as usize,
                    ];
                    let jump = 0.5 * (self.jumps[first] + self.jumps[last]);
                    if distance >= if is_whole { self.inward(jump) } else { self.outward } {
                        continue;
                    }
                    members[slot] |= 1 << lane;
                    if jump != 0.0 && !(is_whole && distance > self.rho) {
                        let (a, b) =
                            (self.mesh.facets[first].normal, self.mesh.facets[last].normal);
                        let half = 0.5_f64.copysign(jump);
                        [jumps.0[lane], nx.0[lane], ny.0[lane], nz.0[lane]] = [
                            jump,
                            half * (a[0] + b[0]),
                            half * (a[1] + b[1]),
                            half * (a[2] + b[2]),
                        ];
                    }
                }
                for (field, values) in fields.iter_mut().zip(flow) {
                    MixedArray::store(field, site.index, values);
                }
            });
        });
        let mut cells = BitGrid::empty(candidates.lattice(), candidates.rows());
        let chunks = support.sites.iter().zip(members);
        chunks.for_each(|(site, members)| cells.insert_chunk(site.i, site.j, members));
        cells
    }
}
