//! Solving for the species on the moved domain.

use super::{Substep, TOLERANCE, Tissue, TissueTerms};
use crate::equation_error::{EquationError, EquationErrorKind};
use crate::fem::{Diverged, Newton, Problem, SolveStages, ghost_unit};
use crate::geometry::Grid;
use crate::linalg::Preconditioner;
use crate::profile::{Stage, Stopwatch};

/// The ghost penalty on a species is this times 1 + k·D/h².
const GHOST_PENALTY: f64 = 0.01;
/// Nitsche's method needs more of it, to stay stable on slivers.
const GHOST_PENALTY_WITH_VALUE: f64 = 0.1;

/// The weight of each species' ghost penalty.
fn penalty_weights(Substep { species, bounds, support, k, h, .. }: Substep) -> Vec<f64> {
    let weights = species.iter().zip(&bounds.species).map(|(species, bounds)| {
        let penalty =
            if species.has_front_value() { GHOST_PENALTY_WITH_VALUE } else { GHOST_PENALTY };
        (1.0 + k * bounds.greatest_diffusion / (h * h)) * penalty * ghost_unit(support.lattice)
    });
    weights.collect()
}

impl Tissue {
    /// Solves for all species together, and returns the number of Newton iterations. The linear systems
    /// are factorised unless `is_iterative`.
    ///
    /// # Errors
    /// If Newton's method does not converge, or is interrupted.
    pub fn solve(
        &mut self,
        terms: &TissueTerms,
        substep: Substep,
        is_iterative: bool,
        stopwatch: &mut Stopwatch,
    ) -> Result<usize, Diverged> {
        if is_iterative {
            self.preconditioner.follow(substep, &self.penalty);
        }
        stopwatch.book(Stage::Preconditioner, 0);
        let mut outcome = Err(Diverged);
        self.with_problem(terms, substep, &mut |problem, newton, preconditioner| {
            outcome = newton.solve(problem, is_iterative.then_some(preconditioner), stopwatch);
        });
        outcome
    }

    /// The error for a failed solve. It names the species and the node with the greatest residual.
    pub fn unsolved(&self, grid: &Grid, substep: Substep) -> Option<EquationError> {
        let (n, node) = self.newton.worst_row(substep.support, &self.scales)?;
        let kind = EquationErrorKind::Unsolved(substep.species[n].name);
        Some(EquationError::at_node(kind, grid, node))
    }

    /// Gives `work` the substep's problem, and the means to solve it.
    pub(super) fn with_problem(
        &mut self,
        terms: &TissueTerms,
        substep: Substep,
        work: &mut dyn FnMut(&Problem, &mut Newton, &mut dyn Preconditioner),
    ) {
        let Self { newton, scales, loads, penalty, preconditioner, .. } = self;
        terms.0.with_system(substep, scales, &mut |system| {
            let problem = Problem {
                system,
                cover: substep.mesh.cover(),
                support: substep.support,
                free: &substep.mesh.active_nodes,
                load: Some(loads),
                penalty,
                penalty_weights: &penalty_weights(substep),
                scales,
                tolerance: TOLERANCE,
                starts_from_previous_state: true,
                nonlinearity: 0.01,
                stages: SolveStages {
                    residuals: Stage::Residual,
                    jacobians: Stage::Jacobian,
                    solves: Stage::LinearSolve,
                },
                interrupt: substep.interrupt,
            };
            work(&problem, newton, preconditioner);
        });
    }
}
