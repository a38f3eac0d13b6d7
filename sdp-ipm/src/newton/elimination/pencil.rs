//! The map 𝒦(P) = L·P·Rᵀ + R·P·Lᵀ by which a symmetric variable enters an LMI.

use super::matrices::{orthogonalised, product};
use crate::dense::{multiply, scale, square, square_mut, symmetrize};
use crate::operator::{Products, Term};
use faer::{Mat, MatRef, Par};

pub struct Pencil {
    /// Of full rank, unless 𝒦 has a null space.
    pub left: Mat<f64>,
    pub right: Mat<f64>,
}

impl Pencil {
    /// Whether these terms are one product, as in continuous time, or a difference of two congruences, as in discrete time.
    pub fn fits(terms: &[Term]) -> bool {
        match terms {
            [_] => true,
            [g, e] => g.left == g.right && e.left == e.right && g.weight * e.weight < 0.0,
            _ => false,
        }
    }

    /// For terms that [fit](Self::fits), in a variable of side `n`. G·P·Gᵀ − E·P·Eᵀ has L = G + E and R = (G − E)/2.
    pub fn new(products: &Products, terms: &[Term], n: usize) -> Self {
        let factor = |first: usize, weight: f64| products.factors().subcols(first, n) * faer::Scale(weight);
        let (left, right) = match *terms {
            [g, e] => {
                let half = 0.5 * g.weight.signum();
                let [g, e] = [g, e].map(|term| factor(term.left, term.weight.abs().sqrt()));
                (&g + &e, (g - e) * faer::Scale(half))
            }
            _ => (factor(terms[0].left, 1.0), factor(terms[0].right, 0.5 * terms[0].weight)),
        };
        if is_nearer_singular(&left, &right) { Self { left: right, right: left } } else { Self { left, right } }
    }

    /// The pencil of Vᵀ𝒦(P)V.
    pub fn scaled(&self, v: MatRef<f64>, par: Par) -> Self {
        let [left, right] = [&self.left, &self.right].map(|factor| product(v.transpose(), factor.as_ref(), par));
        Self { left, right }
    }

    /// 𝒦(P), by columns.
    pub fn apply(&self, p: &[f64], par: Par) -> Vec<f64> {
        let (side, n) = self.left.shape();
        let (mut out, half) = (vec![0.0; side * side], product(self.left.as_ref(), square(p, n), par));
        multiply(square_mut(&mut out, side), half.as_ref(), self.right.transpose(), par);
        symmetrize(&mut out, side);
        scale(&mut out, 2.0);
        out
    }
}

/// Compares the ratios of their pivots, in which the units of P cancel: the least is further from the median than the largest.
fn is_nearer_singular(one: &Mat<f64>, other: &Mat<f64>) -> bool {
    let [one, other] = [one, other].map(|factor| orthogonalised(factor.clone()).1);
    let mut ratios: Vec<f64> = (0..one.nrows()).map(|i| (one[(i, i)] / other[(i, i)]).abs()).collect();
    ratios.sort_by(f64::total_cmp);
    let (least, median, most) = (ratios[0], ratios[ratios.len() / 2], ratios[ratios.len() - 1]);
    least == 0.0 || median / least > most / median
}
