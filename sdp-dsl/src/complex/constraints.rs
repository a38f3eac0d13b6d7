//! Comparisons of complex expressions. There is no entrywise order: compare `re()` and `im()`.

use super::{ComplexExpr, ToComplex, on_complex};
use crate::constraint::{Comparison, Order, Relation};
use crate::{Constraint, ToConcave};

#[track_caller]
fn compare(left: ComplexExpr, relation: Relation, right: ComplexExpr) -> Constraint {
    let (large, small) = if relation.is_upper_bound { (&right, &left) } else { (&left, &right) };
    let slack = if relation.order == Order::Equal {
        let (re, im) = (large.re.entrywise_difference(&small.re), large.im.entrywise_difference(&small.im));
        ComplexExpr::new(re, im, large.formula.clone()).side_by_side()
    } else {
        (large - small).embedded()
    };
    let comparison = Comparison { sides: [left.formula, right.formula], relation, is_complex: true };
    Constraint { slack: slack.to_concave(), comparison, is_bounded: None }
}

on_complex! {
    /// X ⪰ Y: X − Y is Hermitian and positive semidefinite.
    pub fn succeq(&self, other: impl ToComplex) -> Constraint {
        compare(self.to_complex(), Relation::above(Order::Semidefinite, false), other.to_complex())
    }

    /// X ≻ Y. A solve succeeds only if its point satisfies this strictly.
    pub fn succ(&self, other: impl ToComplex) -> Constraint {
        compare(self.to_complex(), Relation::above(Order::Semidefinite, true), other.to_complex())
    }

    /// X ⪯ Y.
    pub fn preceq(&self, other: impl ToComplex) -> Constraint {
        compare(self.to_complex(), Relation::below(Order::Semidefinite, false), other.to_complex())
    }

    /// X ≺ Y.
    pub fn prec(&self, other: impl ToComplex) -> Constraint {
        compare(self.to_complex(), Relation::below(Order::Semidefinite, true), other.to_complex())
    }

    /// X ⪰ 0.
    pub fn psd(&self) -> Constraint {
        self.succeq(0)
    }

    /// X ≻ 0.
    pub fn pd(&self) -> Constraint {
        self.succ(0)
    }

    /// X ⪯ 0.
    pub fn nsd(&self) -> Constraint {
        self.preceq(0)
    }

    /// X ≺ 0.
    pub fn nd(&self) -> Constraint {
        self.prec(0)
    }

    /// Xᵢⱼ = Yᵢⱼ, in both parts. A scalar stands for every entry.
    pub fn equals(&self, other: impl ToComplex) -> Constraint {
        compare(self.to_complex(), Relation::above(Order::Equal, false), other.to_complex())
    }
}
