//! Comparisons. The semidefinite and the entrywise order have different names, and `>=` is not defined at all.

use crate::algebra::Sparse;
use crate::expr::on_expr_and_var;
use crate::print::Formula;
use crate::{Concave, Convex, Expr, ToConcave, ToConvex, ToExpr};
use nalgebra::DMatrix;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Semidefinite,
    Entrywise,
    Equal,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Relation {
    pub order: Order,
    pub strict: bool,
    /// Whether the small side was written first.
    pub is_upper_bound: bool,
}

impl Relation {
    pub fn above(order: Order, strict: bool) -> Self {
        Self { order, strict, is_upper_bound: false }
    }

    pub fn below(order: Order, strict: bool) -> Self {
        Self { order, strict, is_upper_bound: true }
    }

    pub fn symbol(self) -> char {
        let symbols = match self.order {
            Order::Semidefinite => [['⪰', '≻'], ['⪯', '≺']],
            Order::Entrywise => [['≥', '>'], ['≤', '<']],
            Order::Equal => return '=',
        };
        symbols[usize::from(self.is_upper_bound)][usize::from(self.strict)]
    }
}

/// A constraint as it was written.
#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub sides: [Formula; 2],
    pub relation: Relation,
    pub is_complex: bool,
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
    /// The large side minus the small side. If they are complex, the real matrix that stands for that.
    pub(crate) slack: Concave,
    pub(crate) comparison: Comparison,
    /// Where the bound is finite, unless it is everywhere. A scalar stands for every entry.
    pub(crate) is_bounded: Option<DMatrix<bool>>,
}

/// A constraint of a model, for asking a [`Solution`](crate::Solution) about its dual.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstraintId {
    pub(crate) branch: u64,
    pub(crate) index: usize,
}

#[track_caller]
fn compare(large: Concave, relation: Relation, small: Convex) -> Constraint {
    let mut sides = [large.formula.clone(), small.formula.clone()];
    sides.rotate_left(usize::from(relation.is_upper_bound));
    let negated = if relation.order == Order::Semidefinite {
        match -(large - small) {
            entries if entries.is_entrywise() && entries.affine.mistake().is_none() => {
                Expr::misshapen("an entrywise function has no semidefinite order; use `leq` or `geq`".into())
                    .to_convex()
            }
            negated => negated,
        }
    } else {
        let difference = large.negated.affine.negated().entrywise_difference(&small.affine);
        let mut negated = large.negated.with_functions_of(small);
        let shape @ (rows, cols) = difference.shape();
        let fits = negated.atoms.iter().all(|(_, atom)| atom.shape() == shape)
            && (negated.fractions.is_empty() || shape == (1, 1));
        negated.affine = match fits || difference.mistake().is_some() {
            true => -difference,
            false => Expr::misshapen(format!(
                "an entrywise bound on a convex or concave expression must have its size, or be 1×1; here it is {rows}×{cols}"
            )),
        };
        negated
    };
    Constraint { slack: -negated, comparison: Comparison { sides, relation, is_complex: false }, is_bounded: None }
}

/// A bound with zeros where it is `open`, and where it is not. An infinity of the other sign stays, as a mistake.
#[track_caller]
fn finite_part(bound: &DMatrix<f64>, open: f64) -> (Expr, Option<DMatrix<bool>>) {
    let shown = Formula::constant(Sparse::from_fn(bound.nrows(), bound.ncols(), |i, j| bound[(i, j)]));
    let finite = bound.map(|entry| if entry == open { 0.0 } else { entry }).to_expr();
    (finite.shown_as(shown), Some(bound.map(|entry| entry != open)))
}

#[track_caller]
fn entrywise_above(large: Concave, strict: bool, small: impl ToConvex) -> Constraint {
    let relation = Relation::above(Order::Entrywise, strict);
    let Some(bound) = small.infinite_bound() else { return compare(large, relation, small.to_convex()) };
    let (small, is_bounded) = finite_part(&bound, f64::NEG_INFINITY);
    Constraint { is_bounded, ..compare(large, relation, small.to_convex()) }
}

#[track_caller]
fn entrywise_below(small: Convex, strict: bool, large: impl ToConcave) -> Constraint {
    let relation = Relation::below(Order::Entrywise, strict);
    let Some(bound) = large.infinite_bound() else { return compare(large.to_concave(), relation, small) };
    let (large, is_bounded) = finite_part(&bound, f64::INFINITY);
    Constraint { is_bounded, ..compare(large.to_concave(), relation, small) }
}

/// The comparisons with `self` on the large side.
macro_rules! lower_bounds {
    ($wrap:ident) => {
        $wrap! {
            /// X ⪰ Y: X − Y is positive semidefinite.
            ///
            /// ```
            /// # use sdp_dsl::{I};
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.succeq(I).to_string(), "P ⪰ I");
            /// ```
            pub fn succeq(&self, other: impl ToConvex) -> Constraint {
                compare(self.to_concave(), Relation::above(Order::Semidefinite, false), other.to_convex())
            }

            /// X ≻ Y. A solve succeeds only if its point satisfies this strictly.
            ///
            /// ```
            /// # use sdp_dsl::{I};
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.succ(I).to_string(), "P ≻ I");
            /// ```
            pub fn succ(&self, other: impl ToConvex) -> Constraint {
                compare(self.to_concave(), Relation::above(Order::Semidefinite, true), other.to_convex())
            }

            /// X ⪰ 0.
            ///
            /// ```
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.psd().to_string(), "P ⪰ 0");
            /// ```
            pub fn psd(&self) -> Constraint {
                self.succeq(0)
            }

            /// X ≻ 0.
            ///
            /// ```
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.pd().to_string(), "P ≻ 0");
            /// ```
            pub fn pd(&self) -> Constraint {
                self.succ(0)
            }

            /// Xᵢⱼ ≥ Yᵢⱼ. A scalar stands for every entry, and −∞ leaves an entry free.
            ///
            /// ```
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.trace().geq(1).to_string(), "tr(P) ≥ 1");
            /// ```
            pub fn geq(&self, other: impl ToConvex) -> Constraint {
                entrywise_above(self.to_concave(), false, other)
            }

            /// Xᵢⱼ > Yᵢⱼ. A scalar stands for every entry.
            ///
            /// ```
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.trace().gt(1).to_string(), "tr(P) > 1");
            /// ```
            pub fn gt(&self, other: impl ToConvex) -> Constraint {
                entrywise_above(self.to_concave(), true, other)
            }
        }
    };
}

/// The comparisons with `self` on the small side.
macro_rules! upper_bounds {
    ($wrap:ident) => {
        $wrap! {
            /// X ⪯ Y: Y − X is positive semidefinite.
            ///
            /// ```
            /// # use sdp_dsl::{I};
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.preceq(2 * I).to_string(), "P ⪯ 2·I");
            /// ```
            pub fn preceq(&self, other: impl ToConcave) -> Constraint {
                compare(other.to_concave(), Relation::below(Order::Semidefinite, false), self.to_convex())
            }

            /// X ≺ Y. A solve succeeds only if its point satisfies this strictly.
            ///
            /// ```
            /// # use sdp_dsl::{I};
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.prec(I).to_string(), "P ≺ I");
            /// ```
            pub fn prec(&self, other: impl ToConcave) -> Constraint {
                compare(other.to_concave(), Relation::below(Order::Semidefinite, true), self.to_convex())
            }

            /// X ⪯ 0.
            ///
            /// ```
            /// # use sdp_dsl::{I};
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!((p - I).nsd().to_string(), "P - I ⪯ 0");
            /// ```
            pub fn nsd(&self) -> Constraint {
                self.preceq(0)
            }

            /// X ≺ 0.
            ///
            /// ```
            /// # use sdp_dsl::{I};
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!((p - I).nd().to_string(), "P - I ≺ 0");
            /// ```
            pub fn nd(&self) -> Constraint {
                self.prec(0)
            }

            /// Xᵢⱼ ≤ Yᵢⱼ. A scalar stands for every entry, and ∞ leaves an entry free.
            ///
            /// ```
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.trace().leq(1).to_string(), "tr(P) ≤ 1");
            /// ```
            pub fn leq(&self, other: impl ToConcave) -> Constraint {
                entrywise_below(self.to_convex(), false, other)
            }

            /// Xᵢⱼ < Yᵢⱼ. A scalar stands for every entry.
            ///
            /// ```
            /// # let mut model = sdp_dsl::Model::new();
            /// let p = model.symmetric("P", 2);
            /// assert_eq!(p.trace().lt(1).to_string(), "tr(P) < 1");
            /// ```
            pub fn lt(&self, other: impl ToConcave) -> Constraint {
                entrywise_below(self.to_convex(), true, other)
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
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// assert_eq!(p.diagonal().equals(1).to_string(), "diagonal(P) = 1");
    /// ```
    pub fn equals(&self, other: impl ToExpr) -> Constraint {
        compare(self.to_concave(), Relation::above(Order::Equal, false), other.to_convex())
    }
}
