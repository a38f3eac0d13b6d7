//! A coefficient with the size of what was added up in it, which tells a small number from round-off.
//!
//! In u² + v² + w² with (u, v, w) a rotation of (x, y, z), the coefficient of yz is 4e-16, where its terms are near 1. It must
//! count as zero, since a term that no square can give refutes a sum of squares, however small it is.

use crate::monomial::Monomial;
use sdp_dsl::nalgebra::DMatrix;
use sdp_dsl::{Expr, ToExpr};

/// A number below this share of its terms is round-off. A verdict allows an equality as much.
const ROUND_OFF: f64 = 1e-13;

pub struct Term {
    pub monomial: Monomial,
    pub coefficient: Expr,
    /// For each entry, the sum of the magnitudes of its terms. `None` unless it is a constant: with variables, the language
    /// keeps the terms of a sum itself.
    pub size: Option<DMatrix<f64>>,
}

impl From<(Monomial, Expr)> for Term {
    fn from((monomial, coefficient): (Monomial, Expr)) -> Self {
        Self { monomial, size: coefficient.as_constant().map(|value| value.abs()), coefficient }
    }
}

impl Term {
    #[track_caller]
    pub fn plus(self, other: Self) -> Self {
        let sizes = self.size.zip(other.size).filter(|(own, other)| own.shape() == other.shape());
        Self {
            monomial: self.monomial,
            coefficient: self.coefficient + other.coefficient,
            size: sizes.map(|(a, b)| a + b),
        }
    }

    #[track_caller]
    pub fn times(&self, other: &Self) -> Self {
        let size = self.size.as_ref().zip(other.size.as_ref()).and_then(|(a, b)| match (a.as_slice(), b.as_slice()) {
            (&[number], _) => Some(number * b),
            (_, &[number]) => Some(number * a),
            _ => (a.ncols() == b.nrows()).then(|| a * b),
        });
        Self {
            monomial: self.monomial.times(&other.monomial),
            coefficient: &self.coefficient * &other.coefficient,
            size,
        }
    }

    /// After an operation that moves, adds up or scales entries, with one sign for all.
    pub fn map(&self, operation: impl Fn(&Expr) -> Expr) -> Self {
        let size = self.size.as_ref().and_then(|size| operation(&constant(size)).as_constant()).map(|size| size.abs());
        Self { monomial: self.monomial.clone(), coefficient: operation(&self.coefficient), size }
    }

    /// Without the entries that are round-off; `None` if that leaves zero.
    #[track_caller]
    pub fn cleaned(self) -> Option<Self> {
        let Some(mut value) = self.coefficient.as_constant() else { return Some(Self { size: None, ..self }) };
        let size = self.size.filter(|size| size.shape() == value.shape()).unwrap_or_else(|| value.abs());
        value.zip_apply(&size, |entry, size| *entry *= f64::from(entry.abs() > ROUND_OFF * size || !size.is_finite()));
        let is_zero = value.iter().all(|&entry| entry == 0.0);
        (!is_zero).then(|| Self { monomial: self.monomial, coefficient: constant(&value), size: Some(size) })
    }
}

/// A number scales a matrix, which a 1×1 matrix does not.
#[track_caller]
fn constant(value: &DMatrix<f64>) -> Expr {
    match value.as_slice() {
        [number] => number.to_expr(),
        _ => value.to_expr(),
    }
}
