//! Convex and concave expressions. Their types keep them on the right side of a constraint.

mod atom;
mod functions;
mod logarithm;
mod operators;
mod piecewise;
mod quadratic;
mod value;

pub(crate) use atom::Atom;
pub(crate) use functions::square;
pub(crate) use logarithm::{CANNOT_STAND_IN, Logarithm};
pub use piecewise::{maximum, minimum};
pub(crate) use value::{Evaluated, Value};

use crate::print::Formula;
use crate::{Expr, Mistake, MistakeKind, ToExpr};
use nalgebra::DMatrix;

/// XᵀP⁻¹X, for P ≻ 0.
#[derive(Clone, Debug)]
pub(crate) struct Fraction {
    pub x: Expr,
    pub p: Expr,
}

/// A convex function of the variables: a scalar, a matrix in the semidefinite order, or a matrix of convex entries.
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
    /// Functions of the shape of `affine`, with positive weights.
    pub(crate) atoms: Vec<(f64, Atom)>,
    pub(crate) fractions: Vec<Fraction>,
    /// Arguments that must be symmetric, though only a part of them is used.
    pub(crate) symmetric: Vec<Expr>,
    pub(crate) formula: Formula,
}

/// A concave function of the variables: a scalar, a matrix in the semidefinite order, or a matrix of concave entries.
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
    pub(crate) formula: Formula,
}

/// What can be minimised or bounded from above: anything affine, or a [`Convex`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a real affine or convex expression, so it cannot be minimised or bounded from above",
    note = "a concave expression, such as a Schur complement, belongs on the large side of a constraint",
    note = "a constant is a number, an array of numbers, or a nalgebra matrix of `f64`",
    note = "of a complex expression take `re()`, or put it first in the comparison"
)]
pub trait ToConvex {
    /// This value as a convex expression.
    #[track_caller]
    fn to_convex(&self) -> Convex;

    /// See [`ToExpr::infinite_entries`].
    #[doc(hidden)]
    fn infinite_bound(&self) -> Option<DMatrix<f64>> {
        None
    }
}

/// What can be maximised or bounded from below: anything affine, or a [`Concave`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a real affine or concave expression, so it cannot be maximised or bounded from below",
    note = "a convex expression, such as a norm, belongs on the small side of a constraint",
    note = "a constant is a number, an array of numbers, or a nalgebra matrix of `f64`",
    note = "of a complex expression take `re()`, or put it first in the comparison"
)]
pub trait ToConcave {
    /// This value as a concave expression.
    #[track_caller]
    fn to_concave(&self) -> Concave;

    /// See [`ToExpr::infinite_entries`].
    #[doc(hidden)]
    fn infinite_bound(&self) -> Option<DMatrix<f64>> {
        None
    }
}

#[diagnostic::do_not_recommend]
impl<T: ToExpr> ToConvex for T {
    fn to_convex(&self) -> Convex {
        let affine = self.to_expr();
        Convex { formula: affine.formula(), affine, atoms: vec![], fractions: vec![], symmetric: vec![] }
    }

    fn infinite_bound(&self) -> Option<DMatrix<f64>> {
        self.infinite_entries()
    }
}

#[diagnostic::do_not_recommend]
impl<T: ToExpr> ToConcave for T {
    fn to_concave(&self) -> Concave {
        let affine = self.to_expr();
        Concave { formula: affine.formula(), negated: (-affine).to_convex() }
    }

    fn infinite_bound(&self) -> Option<DMatrix<f64>> {
        self.infinite_entries()
    }
}

impl Convex {
    #[track_caller]
    fn of_atom((rows, cols): (usize, usize), atom: Atom) -> Self {
        Self { atoms: vec![(1.0, atom)], ..Expr::zeros(rows, cols).to_convex() }
    }

    pub(crate) fn shown_as(self, formula: Formula) -> Self {
        Self { formula, ..self }
    }

    /// Whether it is a matrix that is convex entry by entry, and not in the semidefinite order.
    pub(crate) fn is_entrywise(&self) -> bool {
        self.atoms.iter().any(|(_, atom)| atom.shape() != (1, 1))
    }

    pub(crate) fn is_affine(&self) -> bool {
        self.atoms.is_empty() && self.fractions.is_empty()
    }

    #[track_caller]
    pub(crate) fn plus(self, other: Self) -> Self {
        let (affine, formula) = (self.affine.add_expr(&other.affine, 1.0), self.formula.plus(&other.formula));
        Self { affine, formula, ..self.with_functions_of(other) }
    }

    /// Adds all of `other` but its affine part.
    pub(crate) fn with_functions_of(mut self, mut other: Self) -> Self {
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
        self.formula = self.formula.times(&Formula::number(factor));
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
        Self {
            affine,
            atoms: vec![],
            fractions,
            symmetric: self.symmetric.clone(),
            formula: congruent(&self.formula, &g),
        }
    }

    /// The sum of the diagonal.
    #[track_caller]
    pub fn trace(&self) -> Self {
        if self.is_entrywise() {
            return Expr::misshapen(
                "`trace` cannot follow an entrywise function; take `diagonal` first, then `sum`".into(),
            )
            .to_convex();
        }
        let traces = self.fractions.iter().map(|fraction| (1.0, Atom::FractionTrace(fraction.clone())));
        Self {
            affine: self.affine.trace(),
            atoms: self.atoms.iter().cloned().chain(traces).collect(),
            fractions: vec![],
            symmetric: self.symmetric.clone(),
            formula: self.formula.within("tr"),
        }
    }
}

fn congruent(x: &Formula, g: &Expr) -> Formula {
    g.formula().marked("ᵀ").times(x).times(&g.formula())
}

impl Concave {
    /// GᵀXG, for a constant G.
    #[track_caller]
    pub fn congruence(&self, g: impl ToExpr) -> Self {
        let g = g.to_expr();
        Self { negated: self.negated.congruence(&g), formula: congruent(&self.formula, &g) }
    }

    /// The sum of the diagonal.
    #[track_caller]
    pub fn trace(&self) -> Self {
        Self { negated: self.negated.trace(), formula: self.formula.within("tr") }
    }
}
