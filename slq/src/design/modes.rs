//! Modes that the input cannot reach, or that the cost cannot see.

use super::bellman::Bellman;
use crate::Matrix;
use crate::linalg::{balanced, eigenvalues, inverse_roots, scaled, scaled_pseudo_inverse, symmetric_eigen, view};

/// A quadratic form that is below this share of its diagonal terms is round-off.
const NULL: f64 = 1e-14;

/// The eigenvectors of a semidefinite matrix whose eigenvalues are at most `floor`.
fn null_space(gram: &Matrix, floor: f64) -> Matrix {
    let (values, vectors) = symmetric_eigen(gram);
    vectors.columns(0, values.iter().take_while(|&&value| value <= floor).count()).into_owned()
}

/// The largest modulus among the modes of A that stay in the null space of a semidefinite matrix G. The staircase finds
/// repeated modes, whose eigenvectors are arbitrary. The eigenvectors find those that a long staircase loses in round-off.
fn largest_hidden_mode(a: &Matrix, gram: &Matrix) -> Option<f64> {
    let (a, d) = balanced(a);
    let gram = scaled(gram, &d);
    let roots = inverse_roots(&gram);
    let null = null_space(&scaled(&gram, &roots), NULL).map_with_location(|i, _, entry| entry * roots[i]);
    let basis = Some(null).filter(|null| !null.is_empty())?.qr().q();
    by_staircase(&a, basis).into_iter().chain(by_eigenvectors(&a, &gram)).reduce(f64::max)
}

/// The test of Popov, Belevitch and Hautus: Av = λv with vᴴGv = 0.
fn by_eigenvectors(a: &Matrix, gram: &Matrix) -> Option<f64> {
    let (side, mut vectors) = (a.nrows(), a.clone());
    let room = faer::MatMut::from_column_major_slice_mut(vectors.as_mut_slice(), side, side);
    let (re, im) = sdp_kernels::general_eigen(view(a), Some(room))?;
    let (mut k, mut largest) = (0, None);
    while k < side {
        // A complex pair has the real and the imaginary part of its vector side by side.
        let v = vectors.columns(k, if im[k] == 0.0 { 1 } else { 2.min(side - k) });
        let terms: f64 = (0..side).map(|i| gram[(i, i)] * v.row(i).norm_squared()).sum();
        if v.dot(&(gram * v)) <= NULL * terms {
            largest = Some(re[k].hypot(im[k]).max(largest.unwrap_or(0.0)));
        }
        k += v.ncols();
    }
    largest
}

/// Shrinks an orthonormal basis to the part that A does not lead out of.
fn by_staircase(a: &Matrix, mut basis: Matrix) -> Option<f64> {
    loop {
        let inside = basis.transpose() * a * &basis;
        let leak = a * &basis - &basis * &inside;
        let staying = null_space(&leak.tr_mul(&leak), 1e-15 * a.norm_squared());
        match staying.ncols() {
            0 => return None,
            all if all == basis.ncols() => {
                return eigenvalues(&inside).iter().map(|mode| mode.norm_sqr().sqrt()).reduce(f64::max);
            }
            _ => basis *= staying,
        }
    }
}

impl Bellman {
    fn if_unstable(&self, modulus: Option<f64>) -> Option<f64> {
        modulus.filter(|modulus| self.r.sqrt() * modulus >= 1.0 - 1e-10)
    }

    /// The modulus of a mode that outgrows the discount and that no input reaches.
    pub fn unreachable_mode(&self) -> Option<f64> {
        let (n, d) = self.g.shape();
        let mut b = self.g.columns(n, d - n).into_owned();
        b.column_iter_mut().for_each(|mut column| column.unscale_mut(column.amax().max(f64::MIN_POSITIVE)));
        self.if_unstable(largest_hidden_mode(&self.g.columns(0, n).transpose(), &(&b * b.transpose())))
    }

    /// The modulus of a mode that outgrows the discount at no cost.
    pub fn unseen_mode(&self) -> Option<f64> {
        let (n, d) = self.g.shape();
        let (q, s) = (self.w.view((0, 0), (n, n)), self.w.view((0, n), (n, d - n)));
        let free_gain = -scaled_pseudo_inverse(&self.w.view((n, n), (d - n, d - n)).into_owned()) * s.transpose();
        let remaining =
            (q + s * &free_gain).zip_map(&q, |left, whole| if left.abs() > 1e-12 * whole.abs() { left } else { 0.0 });
        self.if_unstable(largest_hidden_mode(
            &(self.g.columns(0, n) + self.g.columns(n, d - n) * free_gain),
            &remaining,
        ))
    }
}
