//! Comparisons. The semidefinite and the entrywise order have different names, and `>=` is not defined at all.

use crate::expr::on_expr_and_var;
use crate::{Concave, Convex, Expr, ToConcave, ToConvex, ToExpr};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Semidefinite,
    Entrywise,
    Equal,
}

/// A comparison, to be given a name by [`Model::constrain`](crate::Model::constrain).
///
/// | Order | Methods |
/// | --- | --- |
/// | semidefinite | `succeq`, `preceq`; strict: `succ`, `prec` |
/// | against zero | `psd`, `nsd`; strict: `pd`, `nd` |
/// | entrywise | `geq`, `leq`, `equals`; strict: `gt`, `lt` |
///
/// ```compile_fail,E0369
/// # let mut model = sdp_dsl::Model::new();
/// # let (p, q) = (model.symmetric("P", 2), model.symmetric("Q", 2));
/// model.constrain("which order?", p >= q);
/// ```
#[derive(Clone, Debug)]
#[must_use = "a constraint does nothing until it is passed to `Model::constrain`"]
pub struct Constraint {
    /// The large side minus the small side.
    pub(crate) slack: Concave,
    pub(crate) order: Order,
    pub(crate) strict: bool,
}

/// A constraint of a model, for asking a [`Solution`](crate::Solution) about its dual.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstraintId {
    pub(crate) model: u64,
    pub(crate) index: usize,
}

#[track_caller]
fn compare(large: Concave, order: Order, strict: bool, small: Convex) -> Constraint {
    let slack = if order == Order::Semidefinite {
        large - small
    } else {
        let difference = (-&large.negated.affine).entrywise_difference(&small.affine);
        let mut negated = Convex { affine: 0.to_expr(), ..large.negated }.plus(Convex { affine: 0.to_expr(), ..small });
        negated.affine = match difference.shape() {
            (rows, cols) if (rows, cols) != (1, 1) && !negated.is_affine() && difference.mistake().is_none() => {
                Expr::misshapen(format!(
                    "an entrywise bound on a convex or concave expression must be 1×1, not {rows}×{cols}"
                ))
            }
            _ => -difference,
        };
        -negated
    };
    Constraint { slack, order, strict }
}

/// The comparisons with `self` on the large side.
macro_rules! lower_bounds {
    ($wrap:ident) => {
        $wrap! {
            /// X ⪰ Y: X − Y is positive semidefinite.
            pub fn succeq(&self, other: impl ToConvex) -> Constraint {
                compare(self.to_concave(), Order::Semidefinite, false, other.to_convex())
            }

            /// X ≻ Y. A solve succeeds only if its point satisfies this strictly.
            pub fn succ(&self, other: impl ToConvex) -> Constraint {
                compare(self.to_concave(), Order::Semidefinite, true, other.to_convex())
            }

            /// X ⪰ 0.
            pub fn psd(&self) -> Constraint {
                self.succeq(0)
            }

            /// X ≻ 0.
            pub fn pd(&self) -> Constraint {
                self.succ(0)
            }

            /// Xᵢⱼ ≥ Yᵢⱼ. A scalar stands for every entry.
            pub fn geq(&self, other: impl ToConvex) -> Constraint {
                compare(self.to_concave(), Order::Entrywise, false, other.to_convex())
            }

            /// Xᵢⱼ > Yᵢⱼ. A scalar stands for every entry.
            pub fn gt(&self, other: impl ToConvex) -> Constraint {
                compare(self.to_concave(), Order::Entrywise, true, other.to_convex())
            }
        }
    };
}

/// The comparisons with `self` on the small side.
macro_rules! upper_bounds {
    ($wrap:ident) => {
        $wrap! {
            /// X ⪯ Y: Y − X is positive semidefinite.
            pub fn preceq(&self, other: impl ToConcave) -> Constraint {
                other.to_concave().succeq(self)
            }

            /// X ≺ Y. A solve succeeds only if its point satisfies this strictly.
            pub fn prec(&self, other: impl ToConcave) -> Constraint {
                other.to_concave().succ(self)
            }

            /// X ⪯ 0.
            pub fn nsd(&self) -> Constraint {
                self.preceq(0)
            }

            /// X ≺ 0.
            pub fn nd(&self) -> Constraint {
                self.prec(0)
            }

            /// Xᵢⱼ ≤ Yᵢⱼ. A scalar stands for every entry.
            pub fn leq(&self, other: impl ToConcave) -> Constraint {
                other.to_concave().geq(self)
            }

            /// Xᵢⱼ < Yᵢⱼ. A scalar stands for every entry.
            pub fn lt(&self, other: impl ToConcave) -> Constraint {
                other.to_concave().gt(self)
            }
        }
    };
}

macro_rules! on_concave {
    ($($method:item)*) => { impl Concave { $(#[track_caller] $method)* } };
}

macro_rules! on_convex {
    ($($method:item)*) => { impl Convex { $(#[track_caller] $method)* } };
}

lower_bounds!(on_expr_and_var);
lower_bounds!(on_concave);
upper_bounds!(on_expr_and_var);
upper_bounds!(on_convex);

on_expr_and_var! {
    /// Xᵢⱼ = Yᵢⱼ. A scalar stands for every entry.
    pub fn equals(&self, other: impl ToExpr) -> Constraint {
        compare(self.to_concave(), Order::Equal, false, other.to_convex())
    }
}
