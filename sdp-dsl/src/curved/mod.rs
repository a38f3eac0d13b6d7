//! Convex and concave expressions. Their types keep them on the right side of a constraint.

mod atom;
mod functions;
mod operators;
mod value;

pub(crate) use atom::Atom;
pub(crate) use value::{Evaluated, Value};

use crate::{Expr, Mistake, MistakeKind, ToExpr};

/// XᵀP⁻¹X, for P ≻ 0.
#[derive(Clone, Debug)]
pub(crate) struct Fraction {
    pub x: Expr,
    pub p: Expr,
}

/// A convex function of the variables: a scalar, or a matrix in the semidefinite order.
///
/// It can be minimised or bounded from above, added to affine and convex expressions, and scaled by a number that is not
/// negative. Its negative is [`Concave`]. Anything else does not compile:
///
/// ```compile_fail,E0277
/// # let mut model = sdp_dsl::Model::new();
/// # let x = model.symmetric("X", 2);
/// model.maximize(x.lambda_max());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Convex {
    pub(crate) affine: Expr,
    /// Scalar functions, with positive weights.
    pub(crate) atoms: Vec<(f64, Atom)>,
    pub(crate) fractions: Vec<Fraction>,
    /// Arguments that must be symmetric, though only a part of them is used.
    pub(crate) symmetric: Vec<Expr>,
}

/// A concave function of the variables: a scalar, or a matrix in the semidefinite order.
///
/// It can be maximised or bounded from below.
///
/// ```
/// # let mut model = sdp_dsl::Model::new();
/// let (f, m) = (model.symmetric("F", 3), model.symmetric("M", 2));
/// model.constrain("value", f.schur_complement(2).succeq(m))?;
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
///
/// On the small side of ⪰ it does not compile:
///
/// ```compile_fail,E0277
/// # let mut model = sdp_dsl::Model::new();
/// # let (f, m) = (model.symmetric("F", 3), model.symmetric("M", 2));
/// model.constrain("value", m.succeq(f.schur_complement(2)));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Concave {
    pub(crate) negated: Convex,
}

/// What can be minimised or bounded from above: anything affine, or a [`Convex`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be minimised or bounded from above, because it is not convex",
    note = "a concave expression, such as a Schur complement, belongs on the large side of a constraint"
)]
pub trait ToConvex {
    /// This value as a convex expression.
    #[track_caller]
    fn to_convex(&self) -> Convex;
}

/// What can be maximised or bounded from below: anything affine, or a [`Concave`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be maximised or bounded from below, because it is not concave",
    note = "a convex expression, such as a norm, belongs on the small side of a constraint"
)]
pub trait ToConcave {
    /// This value as a concave expression.
    #[track_caller]
    fn to_concave(&self) -> Concave;
}

#[diagnostic::do_not_recommend]
impl<T: ToExpr> ToConvex for T {
    fn to_convex(&self) -> Convex {
        Convex { affine: self.to_expr(), atoms: vec![], fractions: vec![], symmetric: vec![] }
    }
}

#[diagnostic::do_not_recommend]
impl<T: ToExpr> ToConcave for T {
    fn to_concave(&self) -> Concave {
        Concave { negated: (-self.to_expr()).to_convex() }
    }
}

impl Convex {
    pub(crate) fn is_affine(&self) -> bool {
        self.atoms.is_empty() && self.fractions.is_empty()
    }

    #[track_caller]
    pub(crate) fn plus(mut self, mut other: Self) -> Self {
        self.affine += other.affine;
        self.atoms.append(&mut other.atoms);
        self.fractions.append(&mut other.fractions);
        self.symmetric.append(&mut other.symmetric);
        self
    }

    #[track_caller]
    fn scale(mut self, factor: f64) -> Self {
        if factor < 0.0 && !self.is_affine() {
            let cause =
                format!("the factor {factor} swaps convex and concave; put a minus sign before the expression instead");
            return Expr::mistaken(Mistake::new(MistakeKind::NotConvex, cause)).to_convex();
        }
        self.affine *= factor;
        self.atoms.iter_mut().for_each(|(weight, _)| *weight *= factor);
        self.fractions.iter_mut().for_each(|fraction| fraction.x *= factor.sqrt());
        self
    }

    /// GᵀXG, for a constant G.
    #[track_caller]
    pub fn congruence(&self, g: impl ToExpr) -> Self {
        let g = g.to_expr();
        if !self.atoms.is_empty() {
            return Expr::misshapen("`congruence` needs a Schur complement or a matrix fraction".into()).to_convex();
        }
        let affine = self.affine.congruence(&g);
        let fractions: Vec<Fraction> =
            self.fractions.iter().map(|Fraction { x, p }| Fraction { x: x * &g, p: p.clone() }).collect();
        // A 1×1 expression scales any matrix, so the products can succeed where G does not fit.
        let fits = |Fraction { x, p }: &Fraction| x.shape() == (p.shape().0, affine.shape().1);
        if affine.mistake().is_none() && !fractions.iter().all(fits) {
            let ((side, _), (rows, cols)) = (self.affine.shape(), g.shape());
            return Expr::misshapen(format!("`congruence` needs a matrix of {side} rows, not {rows}×{cols}"))
                .to_convex();
        }
        Self { affine, atoms: vec![], fractions, symmetric: self.symmetric.clone() }
    }

    /// The sum of the diagonal.
    #[track_caller]
    pub fn trace(&self) -> Self {
        let traces = self.fractions.iter().map(|fraction| (1.0, Atom::FractionTrace(fraction.clone())));
        Self {
            affine: self.affine.trace(),
            atoms: self.atoms.iter().cloned().chain(traces).collect(),
            fractions: vec![],
            symmetric: self.symmetric.clone(),
        }
    }
}

impl Concave {
    /// GᵀXG, for a constant G.
    #[track_caller]
    pub fn congruence(&self, g: impl ToExpr) -> Self {
        Self { negated: self.negated.congruence(g) }
    }

    /// The sum of the diagonal.
    #[track_caller]
    pub fn trace(&self) -> Self {
        Self { negated: self.negated.trace() }
    }
}
