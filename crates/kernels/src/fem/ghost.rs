//! The ghost penalty, which ties the nodes of small cut cells to their neighbours.
//!
//! It is the sum of ∫ [∂u/∂n][∂w/∂n] over the faces between two active cells that are not both
//! whole. For Q1 the jump is a second difference across the face, linear along it. In 3D the face
//! integrals use quadrature at the corners, which is just as stable and gives a stencil of 13
//! points instead of 81.

use rayon::prelude::*;

use crate::geometry::CutMesh;
use crate::linalg::{Penalty, WideStencil, wide_offsets};
use crate::simd::{WIDTH, dispatch};
use crate::storage::{Lattice, Site, Support};

/// The penalty's coefficients are stored as integer multiples of this unit.
pub(crate) fn ghost_unit(lattice: Lattice) -> f64 {
    if lattice.is_solid() { 0.25 } else { 1.0 / 6.0 }
}

const SECOND_DIFFERENCE: [i8; 3] = [1, -2, 1];

pub(crate) fn assemble_ghost_penalty(mesh: &CutMesh, support: &Support, penalty: &mut Penalty) {
    let reached = mesh.cut.corners().dilated(1);
    let sites = &support.sites;
    penalty.slots.clear();
    penalty
        .slots
        .extend((0..sites.len()).filter(|&slot| reached.chunk(sites[slot].i, sites[slot].j) != 0));
    penalty.stencils.resize(penalty.slots.len(), WideStencil::default());
    penalty.stencils.par_iter_mut().zip(&penalty.slots).with_min_len(64).for_each(
        |(stencil, &slot)| {
            dispatch!(support.arch, |_| match support.lattice.is_solid() {
                true => set_rows_3d(mesh, &sites[slot], stencil),
                false => set_rows_2d(mesh, &sites[slot], stencil),
            });
        },
    );
    penalty.index(support);
}

#[inline(always)]
fn set_rows_2d(mesh: &CutMesh, site: &Site, stencil: &mut WideStencil) {
    // The cells of rows j − 2 to j + 1, from column i − 2 on.
    let mut active = [0; 4];
    let mut whole = [0; 4];
    for row in 0..4 {
        let (i, j) = (site.i as isize - 2, (site.j + row) as isize - 2);
        (active[row], whole[row]) = (mesh.active_cells.window(i, j), mesh.whole.window(i, j));
    }
    let mut entries = [[[0; WIDTH]; 5]; 5];
    // The faces on either side of each node (`side`), on its own line and the two beside it.
    for side in 0..2 {
        for line in 0..3 {
            let vertical = active[side + 1]
                & active[side + 1] << 1
                & !(whole[side + 1] & whole[side + 1] << 1);
            let horizontal = active[line] & active[line + 1] & !(whole[line] & whole[line + 1]);
            let (vertical, horizontal) =
                (byte_mask(vertical >> (line + 1)), byte_mask(horizontal >> (side + 1)));
            for (step, difference) in SECOND_DIFFERENCE.into_iter().enumerate() {
                for (along, mass) in [(2, 2), (1 + 2 * side, 1)] {
                    let weight = SECOND_DIFFERENCE[line] * difference * mass;
                    add(&mut entries[along][line + step], vertical, weight);
                    add(&mut entries[line + step][along], horizontal, weight);
                }
            }
        }
    }
    for (coefficients, [dx, dy, _]) in stencil.iter_mut().zip(wide_offsets(mesh.lattice())) {
        *coefficients = entries[(dy + 2) as usize][(dx + 2) as usize];
    }
}

#[inline(always)]
fn set_rows_3d(mesh: &CutMesh, site: &Site, stencil: &mut WideStencil) {
    let lattice = mesh.lattice();
    // Bit masks of the nodes that have an active cell, and a whole cell, at `offset`. Beyond a wall
    // this reads another layer. That is harmless: a face there also needs the cell that starts at
    // the wall, which does not exist.
    let cells = |[x, y, z]: [isize; 3]| {
        let (i, j) = (site.i as isize + x, site.j as isize + y + z * lattice.rise() as isize);
        [mesh.active_cells.window(i, j), mesh.whole.window(i, j)]
    };
    // By axis, from two nodes before to two after.
    let mut entries = [[[0; WIDTH]; 5]; 3];
    let mut centre = [0; WIDTH];
    for (axis, entries) in entries.iter_mut().enumerate() {
        for beside in 0..4 {
            let line = [-2, -1, 0, 1].map(|along| {
                let mut offset = [along; 3];
                (offset[(axis + 1) % 3], offset[(axis + 2) % 3]) = (beside % 2 - 1, beside / 2 - 1);
                cells(offset)
            });
            for (place, pair) in line.windows(2).enumerate() {
                let faces = byte_mask(pair[0][0] & pair[1][0] & !(pair[0][1] & pair[1][1]));
                for (step, difference) in SECOND_DIFFERENCE.into_iter().enumerate() {
                    add(&mut entries[place + step], faces, SECOND_DIFFERENCE[place] * difference);
                }
            }
        }
        add(&mut centre, entries[2], -1);
    }
    for (coefficients, offset) in stencil.iter_mut().zip(wide_offsets(lattice)) {
        let axis = offset.iter().position(|&step| step != 0);
        *coefficients = axis.map_or(centre, |axis| entries[axis][(offset[axis] + 2) as usize]);
    }
}

/// All ones in each lane whose bit is set.
#[inline(always)]
fn byte_mask(bits: u32) -> [i8; WIDTH] {
    let mut lanes = [0; WIDTH];
    for (lane, byte) in lanes.iter_mut().enumerate() {
        *byte = -i8::from(bits & (1 << lane) != 0);
    }
    lanes
}

/// Adds `weight` in the lanes of `mask`. No coefficient exceeds 72, so an `i8` never overflows.
#[inline(always)]
fn add(sums: &mut [i8; WIDTH], mask: [i8; WIDTH], weight: i8) {
    for lane in 0..WIDTH {
        sums[lane] = sums[lane].wrapping_add(mask[lane] & weight);
    }
}
