//! The value of an affine function in double-double arithmetic, for where its round-off would decide.

use super::Affine;
use nalgebra::DMatrix;
use qd::Quad;

impl Affine {
    /// Right to about ε² of the terms of each entry.
    pub fn extended_value(&self, x: &[f64]) -> DMatrix<Quad> {
        let (zeros, times) =
            (|rows, cols| DMatrix::repeat(rows, cols, Quad::ZERO), |a: f64, b: Quad| Quad::from(a) * b);
        let mut out = self.constant.to_dense(|value| value).map(Quad::from);
        self.entries.iter().for_each(|&((i, j, unknown), a)| out[(i, j)] += times(a, x[unknown].into()));
        for term in &self.scaled {
            let factor = term.form.iter().fold(Quad::ZERO, |sum, &(unknown, a)| sum + times(a, x[unknown].into()));
            term.matrix.iter().for_each(|(i, j, value)| out[(i, j)] += times(value, factor));
        }
        for term in &self.products {
            // L·X, then that times Rᵀ.
            let mut half = zeros(term.left.rows, term.right.cols);
            for ((row, i, l), j) in term.left.iter().flat_map(|entry| (0..term.right.cols).map(move |j| (entry, j))) {
                term.at(i, j).inspect(|&(unknown, sign)| half[(row, j)] += times(sign * l, x[unknown].into()));
            }
            for (col, j, r) in term.right.iter() {
                (0..half.nrows()).for_each(|row| out[(row, col)] += times(r, half[(row, j)]));
            }
        }
        out
    }
}
