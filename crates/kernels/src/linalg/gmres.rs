//! GMRES, preconditioned on the right, in a weighted norm.

use super::Operator;
use crate::interrupt::Interrupt;
use crate::simd::{Chunk, dispatch};
use crate::storage::{NodeArray, PartMut, Support};

/// The caller restarts after this many iterations, from a residual in double precision.
const MAX_ITERATIONS: usize = 16;
/// After an iteration that leaves less than this fraction of the residual, the next is assumed to
/// converge as fast.
const TRUSTED_RATE: f64 = 0.06;

/// A chunk for each slot, for each unknown.
pub(crate) type BlockVector = Vec<Vec<Chunk>>;

pub(crate) trait Preconditioner {
    /// Adapts to `operator`. Only the rows whose `weights` are not zero are equations.
    fn prepare(&mut self, operator: &Operator, weights: &[Vec<Chunk>]);
    /// Sets `solution` to roughly the inverse of `operator` times `rhs`.
    fn apply(&mut self, operator: &Operator, rhs: &[Vec<Chunk>], solution: &mut [NodeArray]);
}

pub(crate) struct Gmres {
    /// The Krylov basis. Its vectors are orthogonal, and all have the norm of the first, which is
    /// the right-hand side.
    basis: Vec<BlockVector>,
    /// The preconditioned basis.
    directions: Vec<Vec<NodeArray>>,
    /// The coefficient of each direction in the solution.
    coefficients: Vec<f32>,
}

impl Gmres {
    pub(crate) fn new(unknowns: usize) -> Self {
        let basis = vec![vec![Vec::new(); unknowns]; MAX_ITERATIONS + 1];
        Self { basis, directions: Vec::new(), coefficients: Vec::new() }
    }

    pub(crate) fn rhs_mut(&mut self) -> &mut BlockVector {
        &mut self.basis[0]
    }

    /// Iterates until the residual has fallen by the factor `reduction`, and returns the number of
    /// iterations. `rhs_norm` is the norm of the right-hand side, with each row times its weight.
    pub(crate) fn solve(
        &mut self,
        operator: &Operator,
        weights: &[Vec<Chunk>],
        preconditioner: &mut dyn Preconditioner,
        rhs_norm: f64,
        reduction: f64,
        interrupt: &Interrupt,
    ) -> usize {
        let mut least_squares = LeastSquares::new();
        let mut residual = 1.0;
        let mut rate = 1.0;
        for k in 0..MAX_ITERATIONS {
            if self.directions.len() == k {
                self.directions.push(
                    weights.iter().map(|_| NodeArray::new(operator.support.padding)).collect(),
                );
            }
            preconditioner.apply(operator, &self.basis[k], &mut self.directions[k]);
            // If the preconditioner is nearly exact, accept the last direction without applying the
            // operator to it. The caller's next residual checks the result.
            if rate < TRUSTED_RATE && residual * rate <= reduction {
                least_squares.push(std::array::from_fn(|m| f64::from(m == k)));
                break;
            }
            let mut column = self
                .grow_basis(operator, weights, k)
                .map(|product| product / (rhs_norm * rhs_norm));
            // The norm after orthogonalisation follows from Pythagoras, which saves a pass over the
            // vector.
            let explained: f64 =
                column[..=k].iter().map(|coefficient| coefficient * coefficient).sum();
            column[k + 1] = (column[k + 1] - explained).max(1e-6 * column[k + 1]).sqrt();
            let mut hessenberg = column;
            hessenberg[k] += 1.0;
            let before = std::mem::replace(&mut residual, least_squares.push(hessenberg));
            rate = residual / before;
            let is_last = k + 1 == MAX_ITERATIONS || interrupt.is_raised();
            if residual.is_nan() || residual <= reduction || is_last {
                break;
            }
            self.orthogonalise(operator.support, &column[..=k + 1]);
        }
        self.coefficients = least_squares.solution();
        self.coefficients.len()
    }

    /// The chunk at `index` of the last solution's unknown `n`.
    #[inline(always)]
    pub(crate) fn solution(&self, n: usize, index: usize) -> Chunk {
        let mut sum = Chunk::default();
        for (direction, &coefficient) in self.directions.iter().zip(&self.coefficients) {
            sum += direction[n].chunk(index) * coefficient;
        }
        sum
    }

    /// Sets basis vector k + 1 to −w, where w is the operator times direction k, minus basis vector
    /// k. Returns the inner products of w with basis vectors 0 to k and with itself.
    ///
    /// With a good preconditioner the operator times direction k is nearly basis vector k.
    /// Subtracting that first keeps a single pass of Gram–Schmidt accurate in single precision.
    fn grow_basis(&mut self, operator: &Operator, weights: &[Vec<Chunk>], k: usize) -> Column {
        let support = operator.support;
        let direction = &self.directions[k];
        let (earlier, later) = self.basis.split_at_mut(k + 1);
        let earlier = &*earlier;
        support.reduce(
            PartMut::each_sized(&mut later[0], support),
            |part, mut next| {
                let mut products = Column::default();
                for (n, next) in next.iter_mut().enumerate() {
                    let next = next.range(part.slots.clone());
                    let weights = &weights[n][part.slots.clone()];
                    next.copy_from_slice(&earlier[k][n][part.slots.clone()]);
                    operator.subtract_product(part, n, direction, next);
                    dispatch!(support.arch, |_| {
                        for (product, vector) in products.iter_mut().zip(earlier) {
                            *product -= dot(next, &vector[n][part.slots.clone()], weights);
                        }
                        products[k + 1] += dot(next, next, weights);
                    });
                }
                products
            },
            |lower: Column, upper| std::array::from_fn(|m| lower[m] + upper[m]),
        )
    }

    fn orthogonalise(&mut self, support: &Support, column: &[f64]) {
        let (earlier, later) = self.basis.split_at_mut(column.len() - 1);
        let earlier = &*earlier;
        let scale = (-1.0 / column[column.len() - 1]) as f32;
        support.for_each(PartMut::each_sized(&mut later[0], support), |part, mut next| {
            dispatch!(support.arch, |_| for n in 0..next.len() {
                for slot in part.slots.clone() {
                    let mut value = next[n][slot];
                    for (vector, &coefficient) in earlier.iter().zip(column) {
                        value += vector[n][slot] * coefficient as f32;
                    }
                    next[n][slot] = value * scale;
                }
            });
        });
    }
}

#[inline(always)]
fn dot(first: &[Chunk], second: &[Chunk], weights: &[Chunk]) -> f64 {
    let mut sum = Chunk::default();
    for ((&first, &second), &weight) in first.iter().zip(second).zip(weights) {
        sum += (first * weight) * (second * weight);
    }
    sum.sum()
}

type Column = [f64; MAX_ITERATIONS + 1];

/// Minimises |e₁ − H y| for a growing Hessenberg operator H, by Givens rotations.
struct LeastSquares {
    triangle: Vec<Column>,
    rotations: Vec<[f64; 2]>,
    rhs: Column,
}

impl LeastSquares {
    fn new() -> Self {
        let rhs = std::array::from_fn(|m| f64::from(m == 0));
        Self { triangle: Vec::new(), rotations: Vec::new(), rhs }
    }

    /// Appends a column, and returns the least residual.
    fn push(&mut self, mut column: Column) -> f64 {
        let rotate = |values: &mut Column, m: usize, [cos, sin]: [f64; 2]| {
            (values[m], values[m + 1]) =
                (cos * values[m] + sin * values[m + 1], cos * values[m + 1] - sin * values[m]);
        };
        let k = self.triangle.len();
        self.rotations
            .iter()
            .enumerate()
            .for_each(|(m, &rotation)| rotate(&mut column, m, rotation));
        let length = (column[k] * column[k] + column[k + 1] * column[k + 1]).sqrt();
        let rotation = [column[k] / length, column[k + 1] / length];
        rotate(&mut column, k, rotation);
        rotate(&mut self.rhs, k, rotation);
        self.rotations.push(rotation);
        self.triangle.push(column);
        self.rhs[k + 1].abs()
    }

    fn solution(mut self) -> Vec<f32> {
        for (k, column) in self.triangle.iter().enumerate().rev() {
            self.rhs[k] /= column[k];
            (0..k).for_each(|m| self.rhs[m] -= column[m] * self.rhs[k]);
        }
        self.rhs[..self.triangle.len()].iter().map(|&coefficient| coefficient as f32).collect()
    }
}
