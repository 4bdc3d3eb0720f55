//! A weak form on a mesh, with all that it takes to solve it.

use super::System;
use crate::geometry::Cover;
use crate::interrupt::Interrupt;
use crate::linalg::{Block, Operator, Penalty};
use crate::profile::Stage;
use crate::simd::Chunk;
use crate::storage::{BitGrid, Support};

/// Find the unknowns for which form + penalty = load at the free nodes.
pub(crate) struct Problem<'a> {
    pub(crate) system: &'a dyn System,
    pub(crate) cover: Cover<'a>,
    pub(crate) support: &'a Support,
    /// The other nodes keep their first guess.
    pub(crate) free: &'a BitGrid,
    pub(crate) load: Option<&'a [Vec<Chunk<f64>>]>,
    pub(crate) penalty: &'a Penalty,
    pub(crate) penalty_weights: &'a [f64],
    /// The size of each unknown. The system's Jacobian must be that of the equations and the unknowns
    /// divided by these, which keeps single precision within its range.
    pub(crate) scales: &'a [f64],
    /// The bound on every row of the residual, as a share of its unknown's scale. A row whose
    /// diagonal is below 1, as in a small cut cell, is divided by that first.
    pub(crate) tolerance: f64,
    /// Whether the first guess is the state before, so that even a small residual is a change to follow.
    pub(crate) starts_from_the_past: bool,
    /// The share of a residual r that outlasts an exact step, over r: 0 for a linear form.
    pub(crate) nonlinearity: f64,
    pub(crate) stages: Booking,
    pub(crate) interrupt: &'a Interrupt,
}

impl<'a> Problem<'a> {
    pub(super) fn operator(&self, blocks: &'a [Block]) -> Operator<'a> {
        Operator {
            support: self.support,
            blocks,
            penalty: self.penalty,
            penalty_weights: self.penalty_weights,
        }
    }
}

/// The stages to which the time of a solve is booked.
pub(crate) struct Booking {
    pub(crate) residuals: Stage,
    pub(crate) jacobians: Stage,
    pub(crate) solves: Stage,
}
