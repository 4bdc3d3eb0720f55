//! Newton's method for a weak form.

#[cfg(test)]
mod differences;

use super::sparse::SparseJacobian;
use super::{Assembler, Problem, SolveStages, Workspace};
use crate::linalg::{Block, BlockVector, CENTRE, Gmres, Preconditioner, solve_directly};
use crate::profile::{Stage, Stopwatch};
use crate::simd::{Chunk, Doubles, Lanes, dispatch};
use crate::storage::{MixedArray, Padding, PartMut, Support, lanes_of};

const MAX_ITERATIONS: usize = 12;
/// The iteration has diverged once the residual has grown by this factor.
const DIVERGENCE_FACTOR: f64 = 1e3;
/// One linear solve in single precision cannot reliably reduce the residual beyond this factor.
const SINGLE_PRECISION_REDUCTION: f64 = 1e-5;
/// The Jacobian is reassembled after an iteration that leaves more than this fraction of the
/// residual.
const SLOW_RATE: f64 = 0.02;
/// A linear solve aims at this fraction of Newton's target, because it uses a different norm.
const LINEAR_SAFETY_FACTOR: f64 = 0.3;
/// A residual this small is rounding error.
const ROUNDING_ERROR: f64 = 1e-15;
/// The largest weight of a row, relative to that of a whole cell.
const MAX_WEIGHT: f32 = 1e9;

/// The iteration did not reach its tolerance, or was interrupted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Diverged;

/// The maximum norm and the squared 2-norm of a weighted residual.
#[derive(Clone, Copy)]
struct Norms {
    greatest: f64,
    squares: f64,
}

pub(crate) struct Newton {
    /// The fields and coefficients. The unknowns hold the initial guess, and then the solution.
    pub(crate) inputs: Workspace,
    residual: Vec<Vec<Chunk<f64>>>,
    jacobian: Vec<Block>,
    /// The weight of each row; 0 where the node is not free.
    weights: BlockVector,
    gmres: Gmres,
}

impl Newton {
    /// Allocates for the given numbers of unknowns, other fields and coefficients.
    pub(crate) fn new(
        padding: Padding,
        unknowns: usize,
        given: usize,
        coefficients: usize,
    ) -> Self {
        let arrays = |count| (0..count).map(|_| MixedArray::new(padding)).collect();
        Self {
            inputs: Workspace {
                fields: arrays(unknowns + given),
                coefficients: arrays(coefficients),
            },
            residual: vec![Vec::new(); unknowns],
            jacobian: Vec::new(),
            weights: vec![Vec::new(); unknowns],
            gmres: Gmres::new(unknowns),
        }
    }

    /// Solves by GMRES with `preconditioner`, or directly without one. Returns the iterations taken.
    pub(crate) fn solve(
        &mut self,
        problem: &Problem,
        mut preconditioner: Option<&mut dyn Preconditioner>,
        stopwatch: &mut Stopwatch,
    ) -> Result<usize, Diverged> {
        let SolveStages { residuals, jacobians, solves } = problem.stages;
        let chunks = problem.support.len();
        self.update_jacobian(problem);
        stopwatch.book(jacobians, chunks);
        let max_iterations = if problem.has_corner { 3 * MAX_ITERATIONS } else { MAX_ITERATIONS };
        let divergence =
            if problem.has_corner { DIVERGENCE_FACTOR.powi(3) } else { DIVERGENCE_FACTOR };
        let mut min_squares = f64::INFINITY;
        let mut target = problem.goal;
        let mut corrections = 0.0;
        let mut last_norm = f64::INFINITY;
        for iteration in 0..=max_iterations {
            let norms = self.update_residual(problem);
            stopwatch.book(residuals, chunks);
            if let (0, Some(reduction)) = (iteration, problem.reduction) {
                target = (reduction * norms.greatest).clamp(ROUNDING_ERROR, target);
            }
            // Rounding error may stall the iteration short of the target. The tolerance is then
            // enough.
            let has_stalled = norms.squares > 0.25 * min_squares || iteration == max_iterations;
            let is_slow = norms.squares > SLOW_RATE.powi(2) * min_squares;
            min_squares = min_squares.min(norms.squares);
            if !norms.squares.is_finite() || norms.squares > divergence.powi(2) * min_squares {
                break;
            } else if norms.greatest <= if has_stalled { problem.tolerance } else { target } {
                return Ok(iteration);
            } else if iteration == max_iterations || problem.interrupt.is_raised() {
                break;
            }

            let Some(preconditioner) = preconditioner.as_deref_mut() else {
                self.correct_directly(problem, iteration)?;
                stopwatch.book(solves, chunks);
                continue;
            };
            // Estimate the Jacobian's relative error as the sum of the corrections since it was
            // assembled, but at most twice the last iteration's convergence rate.
            let rate = norms.greatest / std::mem::replace(&mut last_norm, norms.greatest);
            let is_stale = is_slow || f64::min(corrections, 2.0 * rate) * norms.greatest > target;
            if is_stale && problem.nonlinearity > 0.0 {
                corrections = 0.0;
                self.update_jacobian(problem);
                stopwatch.book(jacobians, chunks);
            }
            corrections += norms.greatest;
            let operator = problem.operator(&self.jacobian);
            if iteration % 3 == 0 {
                preconditioner.prepare(&operator, &self.weights);
                stopwatch.book(Stage::Preconditioner, chunks);
            }
            // A linear residual below the target, or below the error of linearising, is wasted
            // work.
            let reduction = (LINEAR_SAFETY_FACTOR * target / norms.greatest)
                .max((problem.nonlinearity * norms.greatest).min(3e-3));
            let rhs_norm = norms.squares.sqrt();
            let steps = self.gmres.solve(
                &operator,
                &self.weights,
                preconditioner,
                rhs_norm,
                reduction.clamp(SINGLE_PRECISION_REDUCTION, 0.1),
                problem.interrupt,
            );
            if problem.interrupt.is_raised() {
                break;
            }
            self.correct(problem.support, problem.scales);
            stopwatch.book(solves, steps * chunks);
        }
        Err(Diverged)
    }

    /// The nodal residual of each equation after a solve.
    pub(crate) fn residuals(&self) -> &[Vec<Chunk<f64>>] {
        &self.residual
    }

    /// After a failed solve, the unknown and the node with the largest scaled residual.
    pub(crate) fn worst_row(
        &self,
        support: &Support,
        scales: &[f64],
    ) -> Option<(usize, [usize; 2])> {
        let rows = self.residual.iter().enumerate().flat_map(|(n, residual)| {
            support.sites.iter().zip(residual).flat_map(move |(site, values)| {
                lanes_of(site.members).map(move |lane| {
                    ((values.0[lane] / scales[n]).abs(), (n, [site.i + lane, site.j]))
                })
            })
        });
        // NaN sorts above every number.
        rows.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, row)| row)
    }

    fn update_jacobian(&mut self, problem: &Problem) {
        let &Problem { support, cover, .. } = problem;
        let couplings = problem.system.couplings();
        self.jacobian.resize_with(couplings.len(), Block::default);
        for (block, &coupling) in self.jacobian.iter_mut().zip(&couplings) {
            [block.equation, block.unknown] = coupling;
        }
        let blocks: Vec<_> = self
            .jacobian
            .iter_mut()
            .map(|block| PartMut::by_plane(&mut block.stencils, support))
            .collect();
        let diagonals: Vec<_> = (0..couplings.len())
            .filter(|&block| couplings[block][0] == couplings[block][1])
            .collect();
        let weights = PartMut::each_sized(&mut self.weights, support);
        let planes = support.planes();
        support.for_each((blocks, weights), |part, (mut blocks, mut weights)| {
            problem.system.set_jacobian(
                &Assembler { support, cover, part },
                &self.inputs,
                &mut blocks,
            );
            dispatch!(support.arch, |_| for slot in part.slots.clone() {
                let free = problem.free.chunk(support.sites[slot].i, support.sites[slot].j);
                for (n, &block) in diagonals.iter().enumerate() {
                    let diagonal = blocks[block][planes * slot + planes / 2][CENTRE]
                        + problem.penalty.diagonal(slot) * problem.penalty_weights[n] as f32;
                    let weight =
                        Chunk::splat(1.0) / diagonal.abs().max(Chunk::splat(1.0 / MAX_WEIGHT));
                    weights[n][slot] = weight.max(Chunk::splat(1.0)).masked(free);
                }
            });
        });
    }

    /// Assembles the residual and returns its norms. Also stores it, scaled and in single
    /// precision, as the right-hand side of the next linear solve.
    fn update_residual(&mut self, problem: &Problem) -> Norms {
        let &Problem { support, cover, .. } = problem;
        let inputs = &self.inputs;
        let weights = &self.weights;
        let residual = PartMut::each_sized(&mut self.residual, support);
        let rounded = PartMut::each_sized(self.gmres.rhs_mut(), support);
        support.reduce(
            (residual, rounded),
            |part, (mut residual, mut rounded)| {
                let slots = || part.slots.clone();
                for (n, residual) in residual.iter_mut().enumerate() {
                    let residual = residual.range(slots());
                    match problem.load {
                        Some(load) => dispatch!(support.arch, |simd| {
                            Doubles::zero(simd)
                                .combine([&load[n][slots()]], residual, |[load]| -load)
                        }),
                        None => residual.fill(Chunk::default()),
                    }
                    let weight = problem.penalty_weights[n];
                    let field = &inputs.fields[n].double;
                    problem.penalty.add_product(support, part, weight, field, residual);
                }
                problem.system.add_residual(
                    &Assembler { support, cover, part },
                    inputs,
                    &mut residual,
                );
                dispatch!(support.arch, |_| {
                    let mut greatest = Chunk::default();
                    let mut squares = Chunk::default();
                    for (n, scale) in problem.scales.iter().enumerate() {
                        let inverse_scale = scale.recip();
                        let weights = &weights[n][slots()];
                        let values = residual[n].range(slots()).iter().zip(weights);
                        for ((&value, &weight), rounded) in values.zip(rounded[n].range(slots())) {
                            *rounded = (value * inverse_scale).cast();
                            let weighted = *rounded * weight;
                            greatest = greatest.max(weighted.abs());
                            squares += weighted * weighted;
                        }
                    }
                    Norms { greatest: greatest.greatest(), squares: squares.sum() }
                })
            },
            |lower, upper| Norms {
                greatest: lower.greatest.max(upper.greatest),
                squares: lower.squares + upper.squares,
            },
        )
    }

    fn correct(&mut self, support: &Support, scales: &[f64]) {
        let unknowns: Vec<_> =
            self.inputs.fields[..scales.len()].iter_mut().map(MixedArray::parts).collect();
        support.for_each(unknowns, |part, mut unknowns| {
            dispatch!(support.arch, |_| for (n, unknown) in unknowns.iter_mut().enumerate() {
                for site in &support.sites[part.slots.clone()] {
                    let step: Chunk<f64> = self.gmres.solution(n, site.index).cast();
                    let value = unknown.0.load(site.index) - step * scales[n];
                    MixedArray::store(unknown, site.index, value);
                }
            });
        });
    }

    fn correct_directly(&mut self, problem: &Problem, iteration: usize) -> Result<(), Diverged> {
        let exact = problem.system.exact_jacobian(problem, &self.inputs);
        let SparseJacobian { nodes, entries, .. } = exact.unwrap_or_else(|| {
            if iteration > 0 {
                self.update_jacobian(problem);
            }
            SparseJacobian::of_stencils(problem, &self.jacobian)
        });
        let scaled = || self.residual.iter().zip(problem.scales);
        let at_node = |&(slot, lane): &(usize, usize)| {
            scaled().map(move |(residual, scale)| residual[slot].0[lane] / scale)
        };
        let rhs = nodes.iter().flat_map(at_node).collect();
        let steps = problem.interrupt.wait_for(move || solve_directly(&entries, rhs));
        for (&(slot, lane), steps) in
            nodes.iter().zip(steps.flatten().ok_or(Diverged)?.chunks(problem.scales.len()))
        {
            let index = problem.support.sites[slot].index + lane;
            for ((field, step), scale) in
                self.inputs.fields.iter_mut().zip(steps).zip(problem.scales)
            {
                field.set(index, field.double.values()[index] - step * scale);
            }
        }
        Ok(())
    }
}
