//! The right-hand side (uⁿ, w) of one species' equation, and the ways to integrate it.

use super::Substep;
use crate::fem::{Assembler, Mass};
use crate::geometry::{Cover, CutMesh};
use crate::model::ResolvedSpecies;
use crate::simd::Chunk;
use crate::storage::{BitGrid, ByRow, NodeArray, PartMut};
use crate::tumour::Tumour;

/// The load of species `n`, for a scheme to fill in.
pub struct Load<'a> {
    pub(super) n: usize,
    pub(super) old: &'a Tumour,
    pub(super) substep: Substep<'a>,
    /// uⁿ at the active nodes of the new domain.
    pub(super) density: &'a NodeArray<f64>,
    /// The species on the ground that the front gains.
    pub(super) ground: &'a NodeArray<f64>,
    /// `density` minus `ground`.
    pub(super) disturbance: &'a NodeArray<f64>,
    pub(super) vector: &'a mut Vec<Chunk<f64>>,
}

impl<'a> Load<'a> {
    pub fn species(&self) -> &ResolvedSpecies {
        &self.substep.species[self.n]
    }

    /// Integrates uⁿ over the new domain, as if it had always been there.
    pub fn integrate_over_new_domain(&mut self) {
        self.integrate(&[(self.substep.mesh.cover(), self.density)]);
    }

    /// Integrates uⁿ over what is left of the old domain.
    pub fn integrate_over_old_domain(&mut self) {
        self.integrate(&[(self.remainder().cover(), self.density)]);
    }

    /// As [`Self::integrate_over_old_domain`], and adds what lies on the ground that the front has
    /// gained. For a species with a value at the front, that is this value.
    pub fn integrate_with_new_ground(&mut self) {
        let old = self.remainder();
        let new = self.substep.mesh;
        let no_cells = BitGrid::empty(new.lattice(), 0..0);
        let gained_cells = new.whole.without(&old.whole);
        // The gained part of a cut cell is its new piece less its old one.
        self.integrate(&[
            (Cover { whole: &old.whole, pieces: &ByRow::default() }, self.density),
            (Cover { whole: &no_cells, pieces: &old.pieces }, self.disturbance),
            (Cover { whole: &gained_cells, pieces: &new.pieces }, self.ground),
        ]);
    }

    /// What is left of the old domain.
    fn remainder(&self) -> &'a CutMesh {
        self.substep.common.unwrap_or(&self.old.mesh)
    }

    /// Sets the load to the sum of each field's integral over its cover.
    fn integrate(&mut self, integrals: &[(Cover, &NodeArray<f64>)]) {
        let support = self.substep.support;
        support.for_each([PartMut::sized(self.vector, support)], |part, mut load| {
            load[0].range(part.slots.clone()).fill(Chunk::default());
            for &(cover, field) in integrals {
                Assembler { support, cover, part }.add_vector(&Mass, [field].into(), &mut load);
            }
        });
    }
}
