//! What Newton's method asks of a system of equations, however its terms are given.

use super::sparse::SparseJacobian;
use super::{Arrays, Assembler, Inputs, JacobianPart, Linearised, Problem};
use crate::simd::Chunk;
use crate::storage::{MixedArray, NodeArray, PartMut};

/// A system's inputs: Q1 fields, with the unknowns first, and cellwise constant coefficients, which
/// are stored at each cell's first corner.
pub(crate) struct Workspace {
    pub(crate) fields: Vec<MixedArray>,
    pub(crate) coefficients: Vec<MixedArray>,
}

impl Workspace {
    /// The inputs, in the precision that `pick` chooses.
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
    /// The [equation, unknown] of each block of the Jacobian that has stencils, sorted.
    fn couplings(&self) -> Vec<[usize; 2]>;

    /// The same for the blocks that couple each node to itself alone. Every diagonal block is in
    /// one of the two lists.
    fn nodal_couplings(&self) -> Vec<[usize; 2]> {
        Vec::new()
    }

    /// Adds each equation, tested with each node's shape function, to its entry of `sums`.
    fn add_residual(
        &self,
        assembler: &Assembler,
        inputs: &Workspace,
        sums: &mut [PartMut<Chunk<f64>>],
    );

    fn set_jacobian(&self, assembler: &Assembler, inputs: &Workspace, jacobian: JacobianPart);

    /// The Jacobian in double precision, if the system has one.
    fn exact_jacobian(&self, _: &Problem, _: &Workspace) -> Option<SparseJacobian> {
        None
    }
}

/// A system whose form is compiled into the assembly kernels. Each of its equations has N blocks.
pub(crate) struct Fused<F, const FIELDS: usize, const CELL: usize, const N: usize>(pub(crate) F);

impl<F: Linearised<FIELDS, CELL, N>, const FIELDS: usize, const CELL: usize, const N: usize> System
    for Fused<F, FIELDS, CELL, N>
{
    fn couplings(&self) -> Vec<[usize; 2]> {
        (0..self.0.equations() * N).map(|block| [block / N, block % N]).collect()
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

    fn set_jacobian(&self, assembler: &Assembler, inputs: &Workspace, jacobian: JacobianPart) {
        let (blocks, _) = jacobian.blocks.as_chunks_mut();
        assembler.set_jacobian(&self.0, inputs.arrays(|array| &array.single), blocks);
    }

    fn exact_jacobian(&self, problem: &Problem, inputs: &Workspace) -> Option<SparseJacobian> {
        let is_2d = F::IN_2D && !problem.support.lattice.is_solid();
        is_2d.then(|| {
            SparseJacobian::of_form(&self.0, problem, inputs.arrays(|array| &array.double))
        })
    }
}
