//! Values and adjoints of affine functions.
//!
//! Each takes a `map` for the coefficients. With `f64::abs` it gives the size of what was added up, against which
//! residuals are judged. Otherwise pass `identity`: each closure would be compiled on its own.

use super::{Affine, Sparse};
use nalgebra::{DMatrix, Scalar};
use sdp_kernels::vectorised;
use std::convert::identity;

/// out[:, to] += value·m[:, from], with `add(sum, a, b)` for sum += a·b.
pub(super) fn add_columns_by<T: Scalar + Copy>(
    add: impl Fn(&mut T, f64, T),
    out: &mut DMatrix<T>,
    m: &DMatrix<T>,
    moves: impl Iterator<Item = (usize, usize, f64)>,
) {
    let (height, out, m) = (m.nrows(), out.as_mut_slice(), m.as_slice());
    vectorised(
        #[inline(always)]
        move || {
            for (to, from, value) in moves {
                for (out, m) in out[to * height..][..height].iter_mut().zip(&m[from * height..]) {
                    add(out, value, *m);
                }
            }
        },
    )
}

fn add_columns(out: &mut DMatrix<f64>, m: &DMatrix<f64>, moves: impl Iterator<Item = (usize, usize, f64)>) {
    add_columns_by(|sum, a, b| *sum += a * b, out, m, moves);
}

/// Mᵀ·v.
fn transposed_times(m: &Sparse, v: &[f64], map: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut out = vec![0.0; m.cols];
    m.iter().for_each(|(i, j, value)| out[j] += map(value) * v[i]);
    out
}

impl Affine {
    pub fn value(&self, x: &[f64]) -> DMatrix<f64> {
        self.evaluate(1.0, |k| x[k], identity)
    }

    /// For a function with few coefficients.
    pub fn sparse_value(&self, x: &[f64]) -> Sparse {
        let mut terms = self.constant.entries().to_vec();
        self.for_each_coefficient(|((i, j, unknown), value)| terms.push(((i, j), value * x[unknown])));
        Sparse::new(self.constant.rows, self.constant.cols, terms)
    }

    /// The value with `constant` times the constant term.
    pub fn evaluate(&self, constant: f64, x: impl Fn(usize) -> f64, map: impl Fn(f64) -> f64 + Copy) -> DMatrix<f64> {
        self.evaluate_at(constant, &x, map)
    }

    fn evaluate_at(&self, constant: f64, x: &dyn Fn(usize) -> f64, map: impl Fn(f64) -> f64 + Copy) -> DMatrix<f64> {
        let mut out = self.constant.to_dense(|value| constant * map(value));
        self.entries.iter().for_each(|&((i, j, unknown), value)| out[(i, j)] += map(value) * x(unknown));
        for term in &self.scaled {
            let factor: f64 = term.form.iter().map(|&(unknown, a)| map(a) * x(unknown)).sum();
            term.matrix.iter().for_each(|(i, j, value)| out[(i, j)] += factor * map(value));
        }
        for term in &self.products {
            if term.is_sparse() {
                term.for_each_coefficient(|((i, j, unknown), value)| out[(i, j)] += map(value) * x(unknown));
                continue;
            }
            let mut flipped = DMatrix::zeros(term.right.cols, term.left.cols);
            term.variable.for_each_cell(|unknown, i, j, sign| {
                flipped[if term.transposed { (i, j) } else { (j, i) }] = map(sign) * x(unknown);
            });
            let mut half = DMatrix::zeros(term.right.cols, term.left.rows);
            add_columns(&mut half, &flipped, term.left.iter().map(|(row, i, value)| (row, i, map(value))));
            add_columns(&mut out, &half.transpose(), term.right.iter().map(|(col, j, value)| (col, j, map(value))));
        }
        out
    }

    /// Adds ⟨∂self/∂xₖ, Z⟩ to `out[k]`, and returns ⟨constant, Z⟩.
    pub fn add_adjoint(&self, z: &DMatrix<f64>, map: impl Fn(f64) -> f64 + Copy, out: &mut [f64]) -> f64 {
        for term in &self.products {
            if term.is_sparse() {
                term.for_each_coefficient(|((i, j, unknown), value)| out[unknown] += map(value) * z[(i, j)]);
                continue;
            }
            let mut half = DMatrix::zeros(term.left.rows, term.right.cols);
            add_columns(&mut half, z, term.right.iter().map(|(col, j, value)| (j, col, map(value))));
            let mut flipped = DMatrix::zeros(term.right.cols, term.left.cols);
            add_columns(&mut flipped, &half.transpose(), term.left.iter().map(|(row, i, value)| (i, row, map(value))));
            term.variable.for_each_cell(|unknown, i, j, sign| {
                out[unknown] += map(sign) * flipped[if term.transposed { (i, j) } else { (j, i) }];
            });
        }
        self.add_adjoint_without_products(|i, j| z[(i, j)], map, out)
    }

    fn add_adjoint_without_products(
        &self,
        z: impl Fn(usize, usize) -> f64,
        map: impl Fn(f64) -> f64,
        out: &mut [f64],
    ) -> f64 {
        let inner = |matrix: &Sparse| matrix.iter().map(|(i, j, value)| map(value) * z(i, j)).sum::<f64>();
        self.entries.iter().for_each(|&((i, j, unknown), value)| out[unknown] += map(value) * z(i, j));
        for term in &self.scaled {
            let weight = inner(&term.matrix);
            term.form.iter().for_each(|&(unknown, a)| out[unknown] += map(a) * weight);
        }
        inner(&self.constant)
    }

    /// [`Self::add_adjoint`] for Z = uvᵀ, without forming any matrix.
    pub fn add_rank_one_adjoint(&self, u: &[f64], v: &[f64], map: impl Fn(f64) -> f64 + Copy, out: &mut [f64]) -> f64 {
        for term in &self.products {
            let (left, right) = (transposed_times(&term.left, u, map), transposed_times(&term.right, v, map));
            let (left, right) = if term.transposed { (right, left) } else { (left, right) };
            term.variable.for_each_cell(|unknown, i, j, sign| out[unknown] += map(sign) * left[i] * right[j]);
        }
        self.add_adjoint_without_products(|i, j| u[i] * v[j], map, out)
    }

    /// [`Self::evaluate`] times the vector v, without forming any matrix.
    pub fn times_vector(&self, constant: f64, x: &[f64], v: &[f64], map: impl Fn(f64) -> f64 + Copy) -> Vec<f64> {
        let mut out = vec![0.0; self.constant.rows];
        self.entries.iter().for_each(|&((i, j, unknown), value)| out[i] += map(value) * x[unknown] * v[j]);
        let mut add = |matrix: &Sparse, factor: f64, v: &[f64]| {
            matrix.iter().for_each(|(i, j, value)| out[i] += factor * map(value) * v[j]);
        };
        add(&self.constant, constant, v);
        for term in &self.scaled {
            add(&term.matrix, term.form.iter().map(|&(unknown, a)| map(a) * x[unknown]).sum(), v);
        }
        for term in &self.products {
            let (right, mut middle) = (transposed_times(&term.right, v, map), vec![0.0; term.left.cols]);
            term.variable.for_each_cell(|unknown, i, j, sign| {
                let (i, j) = if term.transposed { (j, i) } else { (i, j) };
                middle[i] += map(sign) * x[unknown] * right[j];
            });
            add(&term.left, 1.0, &middle);
        }
        out
    }
}
