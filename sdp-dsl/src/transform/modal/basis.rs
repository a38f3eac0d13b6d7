//! The real modal form of a state matrix.

use crate::transform::scaling::balancing;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;
use sdp_kernels::{general_eigen, lu_solve, matmul};
use std::ops::Range;

/// The way back multiplies round-off by the square of the largest entry of W⁻¹, which from here on leaves too few digits.
const DEFECTIVE: f64 = 1e4;

fn view(m: &DMatrix<f64>) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(m.as_slice(), m.nrows(), m.ncols())
}

fn view_mut(m: &mut DMatrix<f64>) -> MatMut<'_, f64> {
    let (rows, cols) = m.shape();
    MatMut::from_column_major_slice_mut(m.as_mut_slice(), rows, cols)
}

pub fn product(a: &DMatrix<f64>, b: &DMatrix<f64>) -> DMatrix<f64> {
    let mut out = DMatrix::zeros(a.nrows(), b.ncols());
    matmul(view_mut(&mut out), Accum::Replace, view(a), view(b), 1.0, Par::Seq);
    out
}

/// D·F·D⁻¹, with the diagonal of the D that balances it.
fn balanced(f: &DMatrix<f64>) -> (DMatrix<f64>, Vec<f64>) {
    let d = balancing(f.clone());
    (f.map_with_location(|i, j, entry| d[i] * entry / d[j]), d)
}

/// The real and the imaginary parts.
fn eigenvalues(f: &DMatrix<f64>, vectors: Option<MatMut<f64>>) -> Option<Vec<(f64, f64)>> {
    let size = Some(f.amax()).filter(|size| size.is_normal() && f.iter().all(|entry| entry.is_finite()))?;
    let (real, imaginary) = general_eigen(view(&(f / size)), vectors)?;
    Some(real.into_iter().zip(imaginary).map(|(re, im)| (size * re, size * im)).collect())
}

/// The fastest pole over the slowest rate of decay, which is about the condition number of a Lyapunov equation.
pub fn stiffness(f: &DMatrix<f64>, is_discrete: bool) -> Option<f64> {
    let poles = eigenvalues(&balanced(f).0, None)?;
    let decay = |&(re, im): &(f64, f64)| if is_discrete { 1.0 - re.hypot(im) } else { re }.abs();
    let fastest = poles.iter().map(|(re, im)| re.hypot(*im)).fold(0.0, f64::max);
    Some(fastest / poles.iter().map(decay).fold(f64::INFINITY, f64::min))
}

/// W⁻¹·F·W is block diagonal, with [σ ω; −ω σ] for a pair of poles.
pub struct Basis {
    pub vectors: DMatrix<f64>,
    pub inverse: DMatrix<f64>,
    /// The one or two columns of each mode.
    pub modes: Vec<Range<usize>>,
}

impl Basis {
    /// `None` if F is nearly defective.
    pub fn of(f: &DMatrix<f64>) -> Option<Self> {
        let (n, (f, d)) = (f.nrows(), balanced(f));
        let (mut vectors, mut inverse, mut modes) = (DMatrix::zeros(n, n), DMatrix::identity(n, n), Vec::new());
        let (poles, mut first) = (eigenvalues(&f, Some(view_mut(&mut vectors)))?, 0);
        while first < n {
            let width = if poles[first].1 == 0.0 { 1 } else { 2.min(n - first) };
            vectors.columns_mut(first, width).normalize_mut();
            modes.push(first..first + width);
            first += width;
        }
        lu_solve(view(&vectors), view_mut(&mut inverse), Par::Seq);
        inverse.iter().all(|entry| entry.abs() < DEFECTIVE).then(|| Self {
            vectors: vectors.map_with_location(|i, _, entry| entry / d[i]),
            inverse: inverse.map_with_location(|_, j, entry| entry * d[j]),
            modes,
        })
    }

    /// With each column of W times its factor.
    pub fn scaled(self, factors: &[f64]) -> Self {
        Self {
            vectors: self.vectors.map_with_location(|_, j, entry| entry * factors[j]),
            inverse: self.inverse.map_with_location(|i, _, entry| entry / factors[i]),
            ..self
        }
    }
}
