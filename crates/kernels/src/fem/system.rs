//! What Newton's method asks of a system of equations, however its terms are given.

use super::sparse::SparseJacobian;
use super::{Arrays, Assembler, Inputs, Linearised, Problem};
use crate::linalg::Stencil;
use crate::simd::Chunk;
use crate::storage::{MixedArray, NodeArray, PartMut};

/// What a system reads: multilinear fields, of which the first are its unknowns, and coefficients that
/// are constant in each cell and kept at its first corner.
pub(crate) struct Workspace {
    pub(crate) fields: Vec<MixedArray>,
    pub(crate) coefficients: Vec<MixedArray>,
}

impl Workspace {
    /// In the precision that `pick` chooses.
    fn arrays<T, const FIELDS: usize, const CELL: usize>(
        &self,
        pick: fn(&MixedArray) -> &NodeArray<T>,
    ) -> Arrays<'_, T, FIELDS, CELL> {
        Inputs {
            fields: std::array::from_fn(|n| pick(&self.fields[n])),
            coefficients: std::array::from_fn(|n| pick(&self.coefficients[n])),
        }
    }
}

pub(crate) trait System: Sync {
    /// The equation and the unknown of each block of the Jacobian, in order, with every diagonal one.
    fn couplings(&self) -> Vec<[usize; 2]>;

    /// Adds each equation, tested with each node's shape function, to its entry of `sums`.
    fn add_residual(
        &self,
        assembler: &Assembler,
        inputs: &Workspace,
        sums: &mut [PartMut<Chunk<f64>>],
    );

    fn set_jacobian(
        &self,
        assembler: &Assembler,
        inputs: &Workspace,
        blocks: &mut [PartMut<Stencil>],
    );

    /// The Jacobian in double precision, if the system has one.
    fn exact_jacobian(&self, _: &Problem, _: &Workspace) -> Option<SparseJacobian> {
        None
    }
}

/// A form that is compiled into its kernels, with every unknown in every equation.
pub(crate) struct Fused<F, const FIELDS: usize, const CELL: usize, const N: usize>(pub(crate) F);

impl<F: Linearised<FIELDS, CELL, N>, const FIELDS: usize, const CELL: usize, const N: usize> System
    for Fused<F, FIELDS, CELL, N>
{
    fn couplings(&self) -> Vec<[usize; 2]> {
        (0..N * N).map(|block| [block / N, block % N]).collect()
    }

    fn add_residual(
        &self,
        assembler: &Assembler,
        inputs: &Workspace,
        sums: &mut [PartMut<Chunk<f64>>],
    ) {
        let sums = sums.first_chunk_mut().expect("there is a sum for each equation");
        assembler.add_vector(&self.0, inputs.arrays(|array| &array.double), sums);
    }

    fn set_jacobian(
        &self,
        assembler: &Assembler,
        inputs: &Workspace,
        blocks: &mut [PartMut<Stencil>],
    ) {
        let blocks =
            blocks.as_chunks_mut().0.first_chunk_mut().expect("there is a block for each coupling");
        assembler.set_jacobian(&self.0, inputs.arrays(|array| &array.single), blocks);
    }

    fn exact_jacobian(&self, problem: &Problem, inputs: &Workspace) -> Option<SparseJacobian> {
        let is_flat = F::FLAT && !problem.support.lattice.is_solid();
        is_flat.then(|| {
            SparseJacobian::of_form(&self.0, problem, inputs.arrays(|array| &array.double))
        })
    }
}
