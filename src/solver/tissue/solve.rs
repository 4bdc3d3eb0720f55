//! Solving for the species on the moved domain.

use super::form::TissueStep;
use super::{Move, TOLERANCE, Tissue};
use crate::fem::{Booking, Fused, Newton, Problem, System, TapedForm, TapedSystem, ghost_unit};
use crate::linalg::Preconditioner;
use crate::model::{Boundary, Input};
use crate::profile::{Stage, Stopwatch};
use crate::scenario::{Extension, LinearSolver};
use crate::solver::fault::{Cause, Fault, Setback, StepError};
use crate::solver::state::State;

/// The ghost penalty on a species is this times 1 + k·D/h².
const GHOST_PENALTY: f64 = 0.01;
/// Nitsche's method needs more of it, to stay stable on slivers.
const GHOST_PENALTY_WITH_VALUE: f64 = 0.1;
/// The greatest ratio of two scales that single precision is told of.
const GREATEST_RATIO: f64 = 1e30;

impl Move<'_> {
    /// Shows `visit` typed forms as a system for this step.
    pub(super) fn taped<T>(
        &self,
        bulk: &TapedForm,
        front: Option<&TapedForm>,
        scales: &[f64],
        visit: impl FnOnce(&TapedSystem) -> T,
    ) -> T {
        let diffusions = self
            .inspection
            .species
            .iter()
            .enumerate()
            .map(|(n, findings)| (Input::GreatestDiffusion(n), findings.greatest_diffusion));
        let uniforms: Vec<_> = diffusions
            .chain([
                (Input::Time, self.t),
                (Input::Step, self.k),
                (Input::Fineness, self.h.recip()),
            ])
            .collect();
        visit(&TapedSystem { bulk, front, mesh: self.mesh, h: self.h, uniforms: &uniforms, scales })
    }

    fn penalty_weights(&self) -> Vec<f64> {
        let species = self.species().iter().zip(&self.inspection.species);
        let weights = species.map(|(laws, findings)| {
            let penalty = if matches!(laws.front, Boundary::Value(_)) {
                GHOST_PENALTY_WITH_VALUE
            } else {
                GHOST_PENALTY
            };
            (1.0 + self.k * findings.greatest_diffusion / (self.h * self.h))
                * penalty
                * ghost_unit(self.support.lattice)
        });
        weights.collect()
    }
}

impl Tissue {
    /// Gives `work` this step's problem, and the means to solve it.
    pub(super) fn with_problem<T>(
        &mut self,
        step: Move,
        work: impl FnOnce(&Problem, &mut Newton, &mut dyn Preconditioner) -> T,
    ) -> T {
        let Self { newton, scales, loads, penalty, preconditioner, .. } = self;
        let pose = |system: &dyn System| {
            let problem = Problem {
                system,
                cover: step.mesh.cover(),
                support: step.support,
                free: &step.mesh.active_nodes,
                load: Some(loads),
                penalty,
                penalty_weights: &step.penalty_weights(),
                scales,
                tolerance: TOLERANCE,
                starts_from_the_past: true,
                nonlinearity: 0.01,
                stages: Booking {
                    residuals: Stage::Residual,
                    jacobians: Stage::Jacobian,
                    solves: Stage::LinearSolve,
                },
                interrupt: step.interrupt,
            };
            work(&problem, newton, preconditioner)
        };
        let Move { program, k, h, .. } = step;
        match &program.tissue {
            Some(tissue) => {
                step.taped(&tissue.bulk, Some(&tissue.front), scales, |system| pose(system))
            }
            None => pose(&Fused(TissueStep {
                model: &program.model,
                k,
                taxis: k * program.model.eta / (h * h),
                v_over_c: (scales[1] / scales[0]).clamp(1.0 / GREATEST_RATIO, GREATEST_RATIO),
            })),
        }
    }

    /// Solves for all species together, and returns the number of Newton iterations.
    pub(in crate::solver) fn solve(
        &mut self,
        old: &State,
        step: Move,
        stopwatch: &mut Stopwatch,
    ) -> Result<usize, Setback> {
        let is_iterative = step.numerics.solver == LinearSolver::Iterative;
        if is_iterative {
            self.preconditioner.follow(step, &self.penalty);
        }
        stopwatch.book(Stage::Preconditioner, 0);
        let outcome = self.with_problem(step, |problem, newton, preconditioner| {
            newton.solve(problem, is_iterative.then_some(preconditioner), stopwatch)
        });
        let iterations = outcome.ok().filter(|_| {
            step.numerics.extension != Extension::Nodal || !self.has_run_wild(old, step)
        });
        iterations.ok_or_else(|| {
            let worst = step
                .program
                .tissue
                .as_ref()
                .and_then(|_| self.newton.worst_row(step.support, &self.scales));
            worst.map_or(StepError::Tissue.into(), |(n, node)| {
                Fault::at_node(Cause::Unsolved(old.densities[n].name), &old.grid, node).into()
            })
        })
    }
}
