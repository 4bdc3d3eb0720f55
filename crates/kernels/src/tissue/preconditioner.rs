//! Splitting the coupled system into a scalar one for each species.
//!
//! The equation of a species v that does not move has no derivatives, so a change δc of one that does
//! brings with it very nearly δv = −g·δc, node by node. In the unknowns δc and δw = δv + g·δc the
//! Jacobian is close to triangular:
//!
//! ```text
//! [ Jcc − Jcv·g   Jcv ] [δc]
//! [     ≈ 0       Jvv ] [δw]
//! ```
//!
//! So the species that rest are solved for first, and each later one allows for all before it.

use super::Substep;
use crate::linalg::{
    Block, CENTRE, Diagonal, Multigrid, Operator, Penalty, Preconditioner, Stencil, Strip,
    StripSolver, planes_at, product, subtract_product,
};
use crate::simd::{Chunk, dispatch};
use crate::storage::{NodeArray, PartMut};

/// The typical size of the ghost penalty's row for a sliver in 3D. The smoother does not see the
/// penalty, and without this floor it would overshoot there by more than the small patches can undo.
const PENALISED_ROW: f32 = 100.0;

#[derive(Default)]
pub(super) struct BlockTriangular {
    strip: Strip,
    /// The species in the order of solving, each with whether it moves.
    order: Vec<(usize, bool)>,
    responses: Vec<Response>,
    /// By species.
    solvers: Vec<ScalarSolver>,
    /// Jcc − Jcv·g, by species. It is empty where that is Jcc.
    schur: Vec<Vec<Stencil>>,
    rhs: Vec<Chunk>,
}

/// g: how a resting species follows a moving one.
struct Response {
    resting: usize,
    moving: usize,
    values: NodeArray,
}

impl BlockTriangular {
    pub(super) fn follow(&mut self, substep: Substep, penalty: &Penalty) {
        let Substep { mesh, support, .. } = substep;
        // Without a ghost penalty, slivers also unsettle the nodes next to theirs.
        let width = usize::from(!substep.stabilisation.ghost_penalty);
        let nodes = mesh.cut.corners().dilated(width).and(&mesh.active_nodes);
        // Freed first, so that the new patches take the place of the old.
        self.strip = Strip::default();
        self.strip = Strip::new(&nodes, support, penalty);
        self.order = substep
            .species
            .iter()
            .map(|species| species.moves && !species.is_pointwise)
            .enumerate()
            .collect();
        self.order.sort_by_key(|&(_, moves)| moves);
        self.solvers.resize_with(self.order.len(), ScalarSolver::default);
        for (solver, species) in self.solvers.iter_mut().zip(substep.species) {
            solver.is_pointwise = species.is_pointwise;
        }
        self.schur.resize_with(self.order.len(), Vec::new);
    }

    fn set_responses(&mut self, jacobian: &Operator) {
        let (support, mut spare) = (jacobian.support, std::mem::take(&mut self.responses));
        let moves = |n: usize| self.order.contains(&(n, true));
        for Block { equation, unknown, stencils } in
            jacobian.blocks.iter().filter(|block| !moves(block.equation) && moves(block.unknown))
        {
            let mut values = spare
                .pop()
                .map_or_else(|| NodeArray::new(support.padding), |response| response.values);
            let own = diagonal_of(jacobian, *equation);
            support.for_each(values.parts(), |part, mut values| {
                dispatch!(support.arch, |_| for slot in part.slots.clone() {
                    let mass =
                        row_sums(planes_at(support, own, slot)).abs().max(Chunk::splat(1e-12));
                    let coupling = row_sums(planes_at(support, stencils, slot));
                    values.store(support.sites[slot].index, coupling / mass);
                });
            });
            self.responses.push(Response { resting: *equation, moving: *unknown, values });
        }
    }

    fn set_schur(&mut self, jacobian: &Operator, n: usize) {
        let (support, own) = (jacobian.support, diagonal_of(jacobian, n));
        let responses = self.responses.iter().filter(|response| response.moving == n);
        let loops: Vec<_> = responses
            .filter_map(|response| {
                Some((jacobian.block(n, response.resting)?, response.values.neighbours()))
            })
            .collect();
        if loops.is_empty() {
            return self.schur[n].clear();
        }
        let (planes, rise) = (support.planes(), support.padding.rise);
        support.for_each(PartMut::by_plane(&mut self.schur[n], support), |part, mut schur| {
            dispatch!(support.arch, |_| for slot in part.slots.clone() {
                for plane in 0..planes {
                    let (entry, index) = (planes * slot + plane, support.sites[slot].index);
                    let mut stencil = own[entry];
                    for (coupling, response) in &loops {
                        let neighbours = response.at(index + plane * rise - rise);
                        for k in 0..9 {
                            stencil[k] = stencil[k] - coupling[entry][k] * neighbours[k];
                        }
                    }
                    schur[entry] = stencil;
                }
            });
        });
    }
}

#[inline(always)]
fn row_sums(planes: &[Stencil]) -> Chunk {
    let mut sums = Chunk::default();
    for stencil in planes {
        sums += product(stencil, &[Chunk::splat(1.0); 9]);
    }
    sums
}

fn diagonal_of<'a>(jacobian: &Operator<'a>, n: usize) -> &'a [Stencil] {
    jacobian.block(n, n).expect("every equation has its diagonal block")
}

fn scalar_operator<'a>(jacobian: &Operator<'a>, n: usize, schur: &'a [Stencil]) -> Diagonal<'a> {
    jacobian.diagonal(n, if schur.is_empty() { diagonal_of(jacobian, n) } else { schur })
}

impl Preconditioner for BlockTriangular {
    fn prepare(&mut self, jacobian: &Operator, weights: &[Vec<Chunk>]) {
        self.set_responses(jacobian);
        for (n, weights) in weights.iter().enumerate() {
            self.set_schur(jacobian, n);
            self.solvers[n].prepare(
                &self.strip,
                &scalar_operator(jacobian, n, &self.schur[n]),
                weights,
            );
        }
    }

    fn apply(&mut self, jacobian: &Operator, rhs: &[Vec<Chunk>], solution: &mut [NodeArray]) {
        let support = jacobian.support;
        for (turn, &(n, _)) in self.order.iter().enumerate() {
            let is_solved = |block: &&Block| {
                self.order[..turn].iter().any(|&(earlier, _)| earlier == block.unknown)
            };
            let known: Vec<_> = jacobian
                .row(n)
                .iter()
                .filter(is_solved)
                .map(|block| (&block.stencils, &solution[block.unknown]))
                .collect();
            if !known.is_empty() {
                support.for_each(PartMut::sized(&mut self.rhs, support), |part, mut left| {
                    let left = left.range(part.slots.clone());
                    left.copy_from_slice(&rhs[n][part.slots.clone()]);
                    for (stencils, field) in &known {
                        subtract_product(support, part, stencils, field, left);
                    }
                });
            }
            let left = if known.is_empty() { &rhs[n] } else { &self.rhs };
            self.solvers[n].apply(
                &self.strip,
                &scalar_operator(jacobian, n, &self.schur[n]),
                left,
                &mut solution[n],
            );
        }
        for Response { resting, moving, values } in &self.responses {
            let [resting, moving] = solution
                .get_disjoint_mut([*resting, *moving])
                .expect("a species either rests or moves");
            support.for_each(resting.parts(), |part, mut resting| {
                dispatch!(support.arch, |_| for site in &support.sites[part.slots.clone()] {
                    resting.store(
                        site.index,
                        resting.load(site.index)
                            - values.chunk(site.index) * moving.chunk(site.index),
                    );
                });
            });
        }
    }
}

/// Multigrid for the bulk of the tumour, then exact solves along its front.
#[derive(Default)]
struct ScalarSolver {
    /// Whether the operator is diagonal, so that a division does instead.
    is_pointwise: bool,
    bulk: Multigrid,
    front: StripSolver,
}

impl ScalarSolver {
    fn prepare(&mut self, strip: &Strip, operator: &Diagonal, weights: &[Chunk]) {
        if self.is_pointwise {
            return;
        }
        let is_solid = operator.support.lattice.is_solid();
        let floor = if is_solid { PENALISED_ROW * operator.penalty_weight as f32 } else { 0.0 };
        self.bulk.prepare(operator.support, operator.stencils, Some(weights), 1.0, floor);
        self.front.prepare(strip, operator);
    }

    fn apply(
        &mut self,
        strip: &Strip,
        operator: &Diagonal,
        rhs: &[Chunk],
        solution: &mut NodeArray,
    ) {
        if self.is_pointwise {
            let (support, planes) = (operator.support, operator.support.planes());
            return support.for_each(solution.parts(), |part, mut solution| {
                dispatch!(support.arch, |_| for slot in part.slots.clone() {
                    let diagonal = operator.stencils[planes * slot + planes / 2][CENTRE];
                    let site = &support.sites[slot];
                    solution.store(site.index, (rhs[slot] / diagonal).masked(site.members));
                });
            });
        }
        self.bulk.apply(operator.support, operator.stencils, rhs, solution);
        self.front.correct(strip, operator, rhs, solution);
    }
}
