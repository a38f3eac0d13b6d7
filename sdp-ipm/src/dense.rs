//! Small conveniences over slices and faer.

use crate::Error;
use crate::deadline::Deadline;
use faer::linalg::matmul::triangular::BlockStructure;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use sdp_kernels::{matmul, solve_lower, triangular_matmul};

/// The multiplications below which waking other threads costs more than it saves.
pub const PARALLEL_WORK: f64 = 2e6;

/// The columns factorised between two looks at the clock: enough for the products to run at full speed.
const PANEL: usize = 256;

/// The rows that are mirrored together, so that their columns stay in the cache.
const STRIP: usize = 32;

pub fn parallelism(threads: usize, work: f64) -> Par {
    if threads > 1 && work >= PARALLEL_WORK { Par::rayon(threads) } else { Par::Seq }
}

/// The trial reservation fails gently. Zeroed memory then costs nothing until it is touched.
pub fn zeros(length: usize) -> Result<Vec<f64>, Error> {
    Vec::<f64>::new().try_reserve_exact(length).map_err(|error| Error::Resources(error.to_string()))?;
    Ok(vec![0.0; length])
}

pub fn identity(side: usize) -> Vec<f64> {
    let mut matrix = vec![0.0; side * side];
    matrix.iter_mut().step_by(side + 1).for_each(|diagonal| *diagonal = 1.0);
    matrix
}

pub fn square(data: &[f64], side: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(data, side, side)
}

pub fn square_mut(data: &mut [f64], side: usize) -> MatMut<'_, f64> {
    MatMut::from_column_major_slice_mut(data, side, side)
}

pub fn column_mut(data: &mut [f64]) -> MatMut<'_, f64> {
    let rows = data.len();
    MatMut::from_column_major_slice_mut(data, rows, 1)
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Independent partial sums let the compiler use vector instructions.
    let ((a_lanes, a_rest), (b_lanes, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a_lanes.iter().zip(b_lanes) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn largest(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |largest, v| if v.abs() > largest { v.abs() } else { largest })
}

pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(t, s)| *t += factor * s);
}

pub fn scale(target: &mut [f64], factor: f64) {
    target.iter_mut().for_each(|t| *t *= factor);
}

pub fn multiply(mut out: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>, par: Par) {
    if out.shape() == (2, 2) && a.ncols() == 2 {
        // A chain has thousands of such blocks, one for each square, and faer takes longer to plan a product than to do it.
        return [(0, 0), (1, 0), (0, 1), (1, 1)]
            .into_iter()
            .for_each(|(i, j)| out[(i, j)] = a[(i, 0)] * b[(0, j)] + a[(i, 1)] * b[(1, j)]);
    }
    matmul(out, Accum::Replace, a, b, 1.0, par);
}

/// Adds A·B to the lower triangle.
pub fn add_lower_product(out: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>, par: Par) {
    let full = BlockStructure::Rectangular;
    triangular_matmul((out, BlockStructure::TriangularLower), Accum::Add, (a, full), (b, full), 1.0, par);
}

/// A product known to be symmetric, made exactly so.
pub fn multiply_symmetric(out: &mut [f64], a: MatRef<f64>, b: MatRef<f64>, par: Par) {
    let side = a.nrows();
    if side < 48 {
        multiply(square_mut(out, side), a, b, par);
    } else {
        out.fill(0.0);
        add_lower_product(square_mut(out, side), a, b, par);
    }
    mirror_lower(out, side);
}

pub fn mirror_lower(matrix: &mut [f64], side: usize) {
    for_each_mirrored(matrix, side, |lower, _| lower);
}

pub fn symmetrize(matrix: &mut [f64], side: usize) {
    for_each_mirrored(matrix, side, |lower, upper| 0.5 * (lower + upper));
}

fn for_each_mirrored(matrix: &mut [f64], side: usize, combine: impl Fn(f64, f64) -> f64) {
    for top in (0..side).step_by(STRIP) {
        let bottom = side.min(top + STRIP);
        for j in 0..bottom {
            for i in top.max(j + 1)..bottom {
                let value = combine(matrix[i + j * side], matrix[j + i * side]);
                matrix[i + j * side] = value;
                matrix[j + i * side] = value;
            }
        }
    }
}

/// The lower triangle of a symmetric matrix, weighted so that inner products are kept.
pub fn pack(matrix: &[f64], side: usize, mut out: &mut [f64]) {
    for j in 0..side {
        let (column, packed) = (&matrix[j * side..][j..side], out.split_off_mut(..side - j).unwrap_or_default());
        packed.iter_mut().zip(column).for_each(|(packed, entry)| *packed = std::f64::consts::SQRT_2 * entry);
        packed[0] = column[0];
    }
}

/// Cholesky factorisations of one size, with their workspace.
pub struct Cholesky {
    kernel: sdp_kernels::Cholesky,
    par: Par,
}

impl Cholesky {
    pub fn new(side: usize, par: Par) -> Self {
        Self { kernel: sdp_kernels::Cholesky::new(side, par), par }
    }

    /// Replaces the lower triangle by its factor. False if the matrix is not positive definite.
    pub fn factor(&mut self, matrix: MatMut<f64>) -> bool {
        self.kernel.factor(matrix).is_ok()
    }

    /// The same, a panel of columns at a time. False also if the deadline passes.
    pub fn factor_by(&mut self, deadline: Deadline, mut matrix: MatMut<f64>) -> bool {
        while deadline.is_set() && matrix.nrows() > 4 * PANEL {
            let (mut corner, _, mut below, mut rest) = matrix.split_at_mut(PANEL, PANEL);
            if deadline.has_passed() || !self.factor(corner.rb_mut()) {
                return false;
            }
            solve_lower(corner.rb(), below.rb_mut().transpose_mut(), self.par);
            let (full, lower, below) = (BlockStructure::Rectangular, BlockStructure::TriangularLower, below.rb());
            triangular_matmul(
                (rest.rb_mut(), lower),
                Accum::Add,
                (below, full),
                (below.transpose(), full),
                -1.0,
                self.par,
            );
            matrix = rest;
        }
        !deadline.has_passed() && self.factor(matrix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::time::Duration;

    /// The factor of min(i, j) + 1 is a triangle of ones.
    #[test]
    fn panels_give_the_same_factor_and_heed_the_deadline() {
        let side = 5 * PANEL + 7;
        let mut matrix = faer::Mat::from_fn(side, side, |i, j| i.min(j) as f64 + 1.0);
        let mut cholesky = Cholesky::new(side, Par::Seq);
        assert!(!cholesky.factor_by(Deadline::after(Some(Duration::ZERO)), matrix.as_mut()));
        assert!(cholesky.factor_by(Deadline::after(Some(Duration::from_secs(100_000))), matrix.as_mut()));
        assert!((0..side).all(|i| (0..=i).all(|j| matrix[(i, j)] == 1.0)));
    }
}
