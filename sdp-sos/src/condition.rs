//! What describes a set.

use crate::polynomial::on_polynomial;
use crate::{Polynomial, ToPolynomial};

/// g(x) ≥ 0 or h(x) = 0, for a scalar polynomial with constant coefficients. A list of them is a set, for
/// [`SosModel::constrain_sos_on`](crate::SosModel::constrain_sos_on).
#[derive(Clone, Debug)]
#[must_use = "a condition does nothing until it is passed to `constrain_sos_on`"]
pub struct Condition {
    pub(crate) polynomial: Polynomial,
    pub(crate) is_equality: bool,
}

on_polynomial! {
    /// Where p(x) ≥ q(x).
    pub fn geq(&self, other: impl ToPolynomial) -> Condition {
        Condition { polynomial: self - other, is_equality: false }
    }

    /// Where p(x) ≤ q(x).
    pub fn leq(&self, other: impl ToPolynomial) -> Condition {
        other.to_polynomial().geq(self.to_polynomial())
    }

    /// Where p(x) = q(x).
    pub fn equals(&self, other: impl ToPolynomial) -> Condition {
        Condition { polynomial: self - other, is_equality: true }
    }
}
