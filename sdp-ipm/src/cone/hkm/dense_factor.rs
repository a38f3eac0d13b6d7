//! A slack or a multiplier, by its dense Cholesky factor.

use crate::dense::{Cholesky, column_mut, identity, mirror_lower, multiply, square, square_mut};
use crate::spectrum::{Lanczos, Wanted};
use faer::linalg::matmul::triangular::BlockStructure;
use faer::{Accum, MatRef, Par};
use sdp_kernels::{invert_lower, solve_lower, solve_upper, triangular_matmul};

/// With fewer entries than this share, adding up columns is faster than a dense product.
const SPARSE_SHARE: f64 = 0.05;

/// Where a matrix is not zero, if it is sparse.
pub fn sparse_cells(matrix: &[f64]) -> Option<Vec<usize>> {
    let most = (SPARSE_SHARE * matrix.len() as f64) as usize;
    let cells: Vec<usize> = (0..matrix.len()).filter(|&cell| matrix[cell] != 0.0).take(most).collect();
    (cells.len() < most).then_some(cells)
}

pub struct DenseFactor {
    factor: Vec<f64>,
    prepared: Vec<f64>,
    cholesky: Cholesky,
    lanczos: Lanczos,
    side: usize,
}

impl DenseFactor {
    /// That of the identity.
    pub fn new(side: usize, par: Par) -> Self {
        let (cholesky, lanczos) = (Cholesky::new(side, par), Lanczos::new(side));
        Self { factor: identity(side), prepared: vec![0.0; side * side], cholesky, lanczos, side }
    }

    /// False if the matrix is not positive definite.
    pub fn prepare(&mut self, matrix: &[f64]) -> bool {
        self.prepared.copy_from_slice(matrix);
        self.cholesky.factor(square_mut(&mut self.prepared, self.side))
    }

    pub fn commit(&mut self) {
        std::mem::swap(&mut self.factor, &mut self.prepared);
    }

    /// The extreme eigenvalues of L⁻¹·D·L⁻ᵀ.
    pub fn extremes(&mut self, d: &[f64], wanted: Wanted) -> (f64, f64) {
        let (side, factor, cells) = (self.side, square(&self.factor, self.side), sparse_cells(d));
        let mut solved = vec![0.0; side];
        self.lanczos.extremes(wanted, |v, out| {
            solved.copy_from_slice(v);
            solve_upper(factor.transpose(), column_mut(&mut solved), Par::Seq);
            if let Some(cells) = &cells {
                out.fill(0.0);
                cells.iter().for_each(|&cell| out[cell / side] += d[cell] * solved[cell % side]);
            } else {
                multiply(column_mut(out), square(d, side), MatRef::from_column_major_slice(&solved, side, 1), Par::Seq);
            }
            solve_lower(factor, column_mut(out), Par::Seq);
        })
    }

    /// out = L⁻ᵀ·L⁻¹.
    pub fn invert(&mut self, out: &mut [f64], par: Par) {
        let (side, lower, upper) = (self.side, BlockStructure::TriangularLower, BlockStructure::TriangularUpper);
        invert_lower(square_mut(&mut self.prepared, side), square(&self.factor, side), par);
        let root = square(&self.prepared, side);
        triangular_matmul(
            (square_mut(out, side), lower),
            Accum::Replace,
            (root.transpose(), upper),
            (root, lower),
            1.0,
            par,
        );
        mirror_lower(out, side);
    }
}
