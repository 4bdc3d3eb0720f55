//! The tissue stage of a step, and the working memory that its parts share.

mod accept;
mod carry;
mod form;
mod inspection;
mod limiter;
mod preconditioner;
mod retreat;
mod review;
mod solve;
mod typed;
#[cfg(test)]
mod verification;

use super::program::Program;
use crate::fem::Newton;
use crate::geometry::CutMesh;
use crate::interrupt::Interrupt;
use crate::linalg::Penalty;
use crate::model::SpeciesLaws;
use crate::scenario::Numerics;
use crate::simd::{Arch, Chunk};
use crate::storage::{NodeArray, Padding, Support};
use limiter::Limiter;
use preconditioner::BlockTriangular;

pub(super) use inspection::Inspection;
pub(super) use typed::{NITSCHE_PENALTY, TissueProgram};

/// The bound on Newton's residual, as a share of each density's scale.
const TOLERANCE: f64 = 1e-6;

/// One step of length `k` onto the domain `mesh`.
#[derive(Clone, Copy)]
pub(super) struct Move<'a> {
    pub(super) program: &'a Program,
    /// Of the state before.
    pub(super) inspection: &'a Inspection,
    pub(super) numerics: &'a Numerics,
    pub(super) mesh: &'a CutMesh,
    /// What that shares with the domain before, if it does not hold all of it.
    pub(super) common: Option<&'a CutMesh>,
    /// Of the mesh's active nodes.
    pub(super) support: &'a Support,
    /// The time at the end of the step.
    pub(super) t: f64,
    pub(super) k: f64,
    pub(super) h: f64,
    pub(super) interrupt: &'a Interrupt,
}

impl<'a> Move<'a> {
    fn species(&self) -> &'a [SpeciesLaws] {
        &self.program.laws.species
    }
}

pub(super) struct Tissue {
    /// Its unknowns are the species, and its coefficients their upwinding.
    newton: Newton,
    /// The size of each species in this step, to which every tolerance and floor is relative.
    scales: Vec<f64>,
    loads: Vec<Vec<Chunk<f64>>>,
    /// What new ground brings of the species that is being carried, and that species less it.
    ground: NodeArray<f64>,
    disturbance: NodeArray<f64>,
    penalty: Penalty,
    preconditioner: BlockTriangular,
    limiter: Limiter,
    pub(super) arch: Arch,
}

impl Tissue {
    pub(super) fn new(padding: Padding, arch: Arch, species: usize) -> Self {
        Self {
            newton: Newton::new(padding, species, 0, species),
            scales: vec![1.0; species],
            loads: vec![Vec::new(); species],
            ground: NodeArray::new(padding),
            disturbance: NodeArray::new(padding),
            penalty: Penalty::default(),
            preconditioner: BlockTriangular::default(),
            limiter: Limiter::default(),
            arch,
        }
    }

    /// How many species it has room for.
    pub(super) fn species(&self) -> usize {
        self.scales.len()
    }
}
