//! Matrices of rational numbers, to check a returned point against the user's own data with no round-off at all.

use crate::common::Matrix;
use crate::reference::System;
use nalgebra::{DMatrix, stack};
use num_rational::BigRational;
use num_traits::{Signed, Zero};

pub type Exact = DMatrix<BigRational>;

pub fn exact(m: &Matrix) -> Exact {
    m.map(|entry| BigRational::from_float(entry).unwrap())
}

/// By Gaussian elimination: no pivot is negative, and one that is zero has a zero row.
pub fn is_semidefinite(mut m: Exact) -> bool {
    for k in 0..m.nrows() {
        let (pivot, row) = (m[(k, k)].clone(), m.row(k).clone_owned());
        for i in (k + 1..m.nrows()).filter(|&i| !row[i].is_zero()) {
            if pivot.is_zero() {
                return false;
            }
            let factor = &row[i] / &pivot;
            (i..m.ncols()).for_each(|j| m[(i, j)] -= &factor * &row[j]);
        }
        if pivot.is_negative() {
            return false;
        }
    }
    true
}

/// Whether M + slack·I ⪰ 0.
pub fn is_within(m: Exact, slack: f64) -> bool {
    let side = m.nrows();
    is_semidefinite(m + exact(&(slack * Matrix::identity(side, side))))
}

/// −(AᵀP + PA).
pub fn decrease(a: &Matrix, p: &Matrix) -> Exact {
    let half = exact(p) * exact(a);
    -(half.transpose() + half)
}

/// Whether the bounded-real lemma holds, for one input and one output.
pub fn proves_gain(System { a, b, c, d }: &System, p: &Matrix, gamma: f64) -> bool {
    let (input, output, direct) = (-(exact(p) * exact(b)), -exact(c), -exact(d));
    let (states, level) = (decrease(a, p), exact(&Matrix::repeat(1, 1, gamma)));
    is_semidefinite(stack![states, input, output.transpose(); input.transpose(), level, direct; output, direct, level])
}

#[test]
fn the_check_sees_the_last_bit() {
    let with_corner = |corner: f64| exact(&nalgebra::dmatrix![1.0, 1.0; 1.0, corner]);
    assert!(is_semidefinite(with_corner(1.0)) && !is_semidefinite(with_corner(1f64.next_down())));
    assert!(!is_semidefinite(exact(&nalgebra::dmatrix![0.0, 1e-300; 1e-300, 1.0])));
}
