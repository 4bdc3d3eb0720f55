//! Sparse LU factorisation in double precision.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use nalgebra_sparse::{CooMatrix, CscMatrix};

/// The solution, or `None` if there is none or memory runs out.
pub(crate) fn solve_directly(entries: &CooMatrix<f64>, mut rhs: Vec<f64>) -> Option<Vec<f64>> {
    let operator = CscMatrix::from(entries);
    let (offsets, rows, values) = operator.csc_data();
    let pattern = SymbolicSparseColMatRef::new_checked(rhs.len(), rhs.len(), offsets, None, rows);
    let factors = SparseColMatRef::new(pattern, values).sp_lu().ok()?;
    factors.solve_in_place(faer::ColMut::from_slice_mut(&mut rhs));
    rhs.iter().all(|value| value.is_finite()).then_some(rhs)
}
