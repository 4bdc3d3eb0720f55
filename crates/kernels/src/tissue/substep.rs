//! What the stages need to know of the substep that they work on.

use super::{Bounds, Multistep};
use crate::geometry::CutMesh;
use crate::interrupt::Interrupt;
use crate::model::{Moment, ResolvedSpecies};
use crate::storage::Support;

/// One implicit step onto the domain `mesh`.
#[derive(Clone, Copy)]
pub struct Substep<'a> {
    pub species: &'a [ResolvedSpecies],
    /// Of the tumour before the substep.
    pub bounds: &'a Bounds,
    pub stabilisation: Stabilisation,
    pub mesh: &'a CutMesh,
    /// What `mesh` shares with the domain before, if the front has retreated anywhere.
    pub common: Option<&'a CutMesh>,
    /// The chunks that hold the active nodes of `mesh`.
    pub support: &'a Support,
    pub end: Moment<'a>,
    /// The time for which the rates at the end act. With implicit Euler it is the length of the substep.
    pub k: f64,
    /// The furthest that the front has moved, in cells.
    pub jump: f64,
    /// `None` with implicit Euler.
    pub multistep: Option<Multistep<'a>>,
    /// Whether all terms are taken at the nodes. That needs equations that can be lumped, and a tumour
    /// that fills the box.
    pub is_lumped: bool,
    pub h: f64,
    pub interrupt: &'a Interrupt,
}

/// What is added to plain Galerkin.
#[derive(Clone, Copy)]
pub struct Stabilisation {
    /// Raises the diffusion in a cell until its Péclet number is at most 1. Above that, plain Galerkin
    /// oscillates.
    pub upwinding: bool,
    /// Ties the nodes of small cut cells to their neighbours.
    pub ghost_penalty: bool,
}
