//! The value of an affine function in double-double arithmetic, for where its round-off would decide.

use super::Affine;
use super::evaluate::add_columns_by;
use nalgebra::DMatrix;
use qd::Quad;

/// Veltkamp's constant, 2²⁷ + 1.
const SPLITTER: f64 = 134_217_729.0;

/// a = high + low, each with at most 26 bits.
fn split(a: f64) -> (f64, f64) {
    let high = SPLITTER * a - (SPLITTER * a - a);
    (high, a - high)
}

/// sum += a·b, by Dekker's exact product and Knuth's exact sum. Unlike the operators of `Quad` it is inlined and needs no
/// fused multiplication, so its loops vectorise. It leaves the two parts of the sum overlapping.
#[inline]
fn add_product(sum: &mut Quad, a: f64, b: Quad) {
    let ((a_high, a_low), (b_high, b_low), product) = (split(a), split(b.0), a * b.0);
    let product_error = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low;
    let total = sum.0 + product;
    let added = total - sum.0;
    let sum_error = (sum.0 - (total - added)) + (product - added);
    *sum = Quad(total, sum.1 + (sum_error + product_error + a * b.1));
}

/// With its two parts no longer overlapping.
pub fn normalised(Quad(high, low): Quad) -> Quad {
    Quad::from(high).add_accurate(low.into())
}

/// sums += factor·terms. The sums are left to be [`normalised`].
pub fn add_multiple(sums: &mut [Quad], factor: Quad, terms: &[Quad]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        add_product(sum, factor.0, term);
        sum.1 += factor.1 * term.0;
    }
}

impl Affine {
    /// Right to about ε² of the terms of each entry.
    pub fn extended_value(&self, x: &[f64]) -> DMatrix<Quad> {
        let mut out = self.constant.to_dense(|value| value).map(Quad::from);
        self.entries.iter().for_each(|&((i, j, unknown), a)| add_product(&mut out[(i, j)], a, x[unknown].into()));
        for term in &self.scaled {
            let mut factor = Quad::ZERO;
            term.form.iter().for_each(|&(unknown, a)| add_product(&mut factor, a, x[unknown].into()));
            term.matrix.iter().for_each(|(i, j, value)| add_product(&mut out[(i, j)], value, factor));
        }
        for term in &self.products {
            let entry = |j, i| term.at(i, j).map_or(Quad::ZERO, |(unknown, sign)| (sign * x[unknown]).into());
            // (L·X)ᵀ, and then L·X·Rᵀ.
            let mut half = DMatrix::repeat(term.right.cols, term.left.rows, Quad::ZERO);
            add_columns_by(
                add_product,
                &mut half,
                &DMatrix::from_fn(term.right.cols, term.left.cols, entry),
                term.left.iter(),
            );
            add_columns_by(add_product, &mut out, &half.transpose(), term.right.iter());
        }
        out.map(normalised)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Layout, Sparse, Structure};

    /// With X = (1 + 2⁻³⁰)·I, (1 − 2⁻³⁰)·X − I is −2⁻⁶⁰·I, which double precision rounds to zero.
    #[test]
    fn what_cancels_keeps_its_last_bits() {
        let (small, layout) = (2f64.powi(-30), Layout { first: 0, rows: 2, cols: 2, structure: Structure::Symmetric });
        let product = Affine::of_variable(layout, 0..2, 0..2).scale(1.0 - small);
        let function = Affine::sum((2, 2), [&product, &Sparse::identity(2).scale(-1.0).into()]);
        let x = [1.0 + small, 0.0, 1.0 + small];
        assert_eq!(function.value(&x), DMatrix::zeros(2, 2));
        assert_eq!(function.extended_value(&x).map(|entry| entry.0), -small * small * DMatrix::identity(2, 2));
    }
}
