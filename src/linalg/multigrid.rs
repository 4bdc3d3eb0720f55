//! A multigrid V-cycle for a mass matrix plus diffusion, with Chebyshev smoothing.
//!
//! It coarsens only while diffusion outweighs the mass, so at the paper's resolution it is just the
//! smoother.

use super::coarsening::Coarsening;
use super::{Stencil, product};
use crate::geometry::{Field, PartMut, Support};
use crate::simd::{Chunk, dispatch};

/// Up to this ratio of the largest eigenvalue to the smallest, smoothing alone is cheaper.
const STIFFEST_UNCOARSENED: f64 = 16.0;
/// That ratio for the Q1 mass matrix.
const MASS_CONDITION: f64 = 9.0;
/// Relaxation steps on the coarsest level. Fewer cost more in Krylov iterations than they save.
const COARSEST_STEPS: usize = 6;
/// Under a coarser level, the smoother need only treat this upper share of the spectrum.
const SMOOTHED_FROM: f64 = 0.25;

#[derive(Default)]
pub(crate) struct Multigrid {
    /// One over each row's sum of magnitudes. Scaled by it, no eigenvalue exceeds 1.
    scaling: Vec<Chunk>,
    /// The length of each relaxation step.
    steps: Vec<f32>,
    spare: Field,
    coarser: Option<Box<Coarser>>,
}

struct Coarser {
    coarsening: Coarsening,
    stencils: Vec<Stencil>,
    fine_residual: Vec<Chunk>,
    rhs: Vec<Chunk>,
    solution: Field,
    multigrid: Multigrid,
}

impl Multigrid {
    /// Adapts to `stencils`, whose whole cells have mass 1. Rows with a zero in `weights` are left
    /// alone.
    pub(crate) fn prepare(&mut self, support: &Support, stencils: &[Stencil], weights: &[Chunk]) {
        self.prepare_level(support, stencils, Some(weights), 1.0);
    }

    /// As [`Self::prepare`], with the given steps and no coarser level.
    pub(crate) fn prepare_smoother(
        &mut self,
        support: &Support,
        stencils: &[Stencil],
        weights: &[Chunk],
        steps: &[f32],
    ) {
        self.scale(support, stencils, Some(weights), 1.0);
        self.steps = steps.to_vec();
    }

    fn prepare_level(
        &mut self,
        support: &Support,
        stencils: &[Stencil],
        weights: Option<&[Chunk]>,
        mass: f32,
    ) {
        let stiffness = self.scale(support, stencils, weights, mass);
        if stiffness > STIFFEST_UNCOARSENED && support.size.iter().any(|&nodes| nodes > 3) {
            let coarsening = Coarsening::new(support);
            let mut coarser = match self.coarser.take() {
                Some(mut coarser) => {
                    coarser.coarsening = coarsening;
                    coarser
                }
                None => Box::new(Coarser {
                    solution: Field::new(coarsening.coarse.layout),
                    coarsening,
                    stencils: Vec::new(),
                    fine_residual: Vec::new(),
                    rhs: Vec::new(),
                    multigrid: Self::default(),
                }),
            };
            coarser.coarsening.galerkin(stencils, &mut coarser.stencils);
            coarser.multigrid.prepare_level(
                &coarser.coarsening.coarse,
                &coarser.stencils,
                None,
                4.0 * mass,
            );
            (self.steps, self.coarser) = (chebyshev_steps(SMOOTHED_FROM, 2), Some(coarser));
        } else {
            (self.steps, self.coarser) =
                (chebyshev_steps(1.0 / stiffness.max(MASS_CONDITION), COARSEST_STEPS), None);
        }
    }

    /// Sets the scaling, and returns the mean ratio of a row's magnitudes to its sum.
    fn scale(
        &mut self,
        support: &Support,
        stencils: &[Stencil],
        weights: Option<&[Chunk]>,
        mass: f32,
    ) -> f64 {
        if self.spare.is_unallocated() {
            self.spare = Field::new(support.layout);
        }
        let [magnitudes, sums] = support.reduce(
            PartMut::sized(&mut self.scaling, support),
            |part, mut scaling| {
                let mut totals = [Chunk::default(); 2];
                dispatch!(support.arch, |_| for slot in part.slots.clone() {
                    let (mut magnitude, mut sum) = (Chunk::default(), Chunk::default());
                    for &coefficient in &stencils[slot] {
                        magnitude += coefficient.abs();
                        sum += coefficient;
                    }
                    let is_equation = weights
                        .map_or(magnitude, |weights| weights[slot])
                        .map(|weight| f32::from(weight > 0.0));
                    // The floor keeps the nearly empty rows of slivers from blowing up.
                    scaling[slot] = is_equation / magnitude.max(Chunk::splat(0.25 * mass));
                    totals = [totals[0] + magnitude, totals[1] + sum];
                });
                totals.map(|total| total.sum())
            },
            |lower, upper| [lower[0] + upper[0], lower[1] + upper[1]],
        );
        magnitudes / sums.abs()
    }

    /// Sets `solution` to roughly the inverse of `stencils` times `rhs`.
    pub(crate) fn apply(
        &mut self,
        support: &Support,
        stencils: &[Stencil],
        rhs: &[Chunk],
        solution: &mut Field,
    ) {
        let Self { scaling, steps, spare, coarser } = self;
        let mut backward = false;
        let mut relax = |solution: &mut Field, step: f32| {
            backward = !backward;
            support.sweep(backward, spare.parts(), |part, mut next| {
                dispatch!(support.arch, |_| for slot in part.slots.clone() {
                    let index = support.sites[slot].index;
                    let neighbours = solution.neighbourhood(index);
                    let residual = rhs[slot] - product(&stencils[slot], &neighbours);
                    next.store(
                        index,
                        neighbours[super::CENTRE] + residual * (scaling[slot] * step),
                    );
                });
            });
            std::mem::swap(solution, spare);
        };

        support.for_each(solution.parts(), |part, mut solution| {
            dispatch!(support.arch, |_| for slot in part.slots.clone() {
                solution.store(support.sites[slot].index, rhs[slot] * (scaling[slot] * steps[0]));
            });
        });
        steps[1..].iter().for_each(|&step| relax(solution, step));
        if let Some(coarser) = coarser {
            coarser.correct(support, stencils, rhs, solution);
            steps.iter().for_each(|&step| relax(solution, step));
        }
    }
}

impl Coarser {
    fn correct(
        &mut self,
        fine: &Support,
        stencils: &[Stencil],
        rhs: &[Chunk],
        solution: &mut Field,
    ) {
        fine.for_each(PartMut::sized(&mut self.fine_residual, fine), |part, mut residual| {
            dispatch!(fine.arch, |_| for slot in part.slots.clone() {
                residual[slot] = rhs[slot]
                    - product(&stencils[slot], &solution.neighbourhood(fine.sites[slot].index));
            });
        });
        self.coarsening.restrict(&self.fine_residual, &mut self.rhs);
        self.multigrid.apply(
            &self.coarsening.coarse,
            &self.stencils,
            &self.rhs,
            &mut self.solution,
        );
        self.coarsening.add_interpolated(&self.solution, fine, solution);
    }
}

/// The steps whose product damps the eigenvalues from `lowest` to 1 best: one over the zeros of a
/// Chebyshev polynomial.
fn chebyshev_steps(lowest: f64, degree: usize) -> Vec<f32> {
    let zero = |n: usize| (std::f64::consts::PI * (n as f64 + 0.5) / degree as f64).cos();
    (0..degree).map(|n| (2.0 / (1.0 + lowest + (1.0 - lowest) * zero(n))) as f32).collect()
}
