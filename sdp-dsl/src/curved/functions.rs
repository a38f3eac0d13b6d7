//! The convex and concave functions of an affine expression.

use super::{Atom, Concave, Convex, Fraction, ToConvex};
use crate::expr::on_expr_and_var;
use crate::print::Formula;
use crate::{Expr, ToExpr, schur_lmi};

/// The function `atom` of `x`, unless `x` is mistaken or empty.
#[track_caller]
fn scalar(x: Expr, name: &'static str, atom: impl FnOnce(Expr) -> Atom) -> Convex {
    let x = x.transform(Clone::clone);
    match x.shape() {
        _ if x.mistake().is_some() => x.to_convex(),
        (0, _) | (_, 0) => Expr::misshapen("a function was applied to an empty matrix".into()).to_convex(),
        _ => {
            let formula = x.formula().within(name);
            Convex::of_atom((1, 1), atom(x)).shown_as(formula)
        }
    }
}

/// A square matrix, cut wherever nothing couples the rows above with those below.
fn diagonal_blocks(x: Expr) -> Vec<Expr> {
    let Ok(function) = x.function() else { return vec![x] };
    match &function.diagonal_blocks()[..] {
        [_] => vec![x],
        parts => parts.iter().map(|rows| x.slice(rows.clone(), rows.clone())).collect(),
    }
}

/// The concave function whose negative is `atom`.
#[track_caller]
fn concave(x: Expr, name: &'static str, atom: impl FnOnce(Expr) -> Atom) -> Concave {
    let negated = scalar(square(x, name), name, atom);
    Concave { formula: negated.formula.clone(), negated }
}

#[track_caller]
pub fn square(x: Expr, function: &str) -> Expr {
    match x.shape() {
        (rows, cols) if rows != cols => {
            Expr::misshapen(format!("`{function}` needs a square matrix, not {rows}×{cols}"))
        }
        _ => x,
    }
}

on_expr_and_var! {
    /// The largest eigenvalue of a symmetric matrix.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.trace().equals(4))?;
    /// model.minimize(p.lambda_max());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn lambda_max(&self) -> Convex {
        scalar(square(self.to_expr(), "lambda_max"), "lambda_max", Atom::LargestEigenvalue)
    }

    /// The least eigenvalue of a symmetric matrix.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.trace().equals(4))?;
    /// model.maximize(p.lambda_min());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn lambda_min(&self) -> Concave {
        concave(self.to_expr(), "lambda_min", |x| Atom::LargestEigenvalue(-x))
    }

    /// The Euclidean norm of a vector. For a matrix, name the norm.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.geq([3, 4]))?;
    /// model.minimize(x.norm());
    /// assert!((model.solve(Backend::default())?.objective()? - 5.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn norm(&self) -> Convex {
        match self.shape() {
            (rows @ 2.., cols @ 2..) => {
                let cause = format!("`norm` needs a vector, not {rows}×{cols}; use `frobenius_norm` or `spectral_norm`");
                Expr::misshapen(cause).to_convex()
            }
            _ => scalar(self.to_expr(), "norm", |x| Atom::Norm(x.vec())),
        }
    }

    /// The root of the sum of the squared entries.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.sum().equals(4))?;
    /// model.minimize(p.frobenius_norm());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn frobenius_norm(&self) -> Convex {
        scalar(self.vec().shown_as(self.to_expr().formula()), "frobenius_norm", Atom::Norm)
    }

    /// The largest singular value.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.sum().equals(4))?;
    /// model.minimize(p.spectral_norm());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn spectral_norm(&self) -> Convex {
        scalar(self.to_expr(), "spectral_norm", Atom::SpectralNorm)
    }

    /// The sum of the singular values.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.entry(0, 1).equals(1))?;
    /// model.minimize(p.nuclear_norm());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn nuclear_norm(&self) -> Convex {
        scalar(self.to_expr(), "nuclear_norm", Atom::NuclearNorm)
    }

    /// The sum of the squared entries.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.sum().equals(2))?;
    /// model.minimize(x.sum_squares());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn sum_squares(&self) -> Convex {
        scalar(self.vec().shown_as(self.to_expr().formula()), "sum_squares", Atom::SumOfSquares)
    }

    /// XᵀP⁻¹X, a matrix. Using it constrains P ⪰ 0.
    ///
    /// ```
    /// # use sdp_dsl::{Backend, I};
    /// # let mut model = sdp_dsl::Model::new();
    /// let x = model.vector("x", 2);
    /// model.constrain("given", x.matrix_fraction(4 * I).leq(1))?;
    /// model.maximize(x.at(0));
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn matrix_fraction(&self, p: impl ToExpr) -> Convex {
        let (x, (rows, cols)) = (self.to_expr(), self.shape());
        let p = Expr::zeros(rows, rows) + p;
        let checked = if x.mistake().is_some() { x.clone() } else { schur_lmi(&p, &x, Expr::zeros(cols, cols)) };
        match checked.mistake() {
            Some(_) => checked.to_convex(),
            None => {
                let formula = x.formula().marked("ᵀ").times(&p.formula().marked("⁻¹")).times(&x.formula());
                Convex { fractions: vec![Fraction { x, p }], formula, ..Expr::zeros(cols, cols).to_convex() }
            }
        }
    }

    /// The Schur complement X₁₁ − X₁₂X₂₂⁻¹X₁₂ᵀ of a symmetric matrix, where X₁₁ is `side` × `side`. Using it constrains
    /// X₂₂ ⪰ 0.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let f = model.symmetric("F", 2);
    /// model.constrain("given", f.equals([[3, 2], [2, 4]]))?;
    /// model.maximize(f.schur_complement(1));
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn schur_complement(&self, side: usize) -> Concave {
        let x = square(self.to_expr(), "schur_complement");
        let (x11, x12, x22) = x.split(side);
        let mut fraction = x12.transpose().matrix_fraction(x22);
        // X₂₁ is never used, so its symmetry has to be checked apart.
        let formula = Formula::call("schur_complement", vec![x.formula(), Formula::number(side as f64)]);
        fraction.symmetric.push(x);
        Concave { formula, ..x11 - fraction }
    }

    /// tr X⁻¹. Using it constrains X ≻ 0.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.trace().leq(2))?;
    /// model.minimize(p.trace_inverse());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn trace_inverse(&self) -> Convex {
        let x = square(self.to_expr(), "trace_inverse");
        Expr::identity(x.shape().0).matrix_fraction(&x).trace().shown_as(x.formula().marked("⁻¹").within("tr"))
    }

    /// (det X)^(1/n) of a symmetric n × n matrix: it has the same maximiser as log det X. Using it constrains X ⪰ 0.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.trace().leq(4))?;
    /// model.maximize(p.root_det());
    /// assert!((model.solve(Backend::default())?.objective()? - 2.0).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn root_det(&self) -> Concave {
        concave(self.to_expr(), "root_det", |x| Atom::NegatedRootDet(diagonal_blocks(x)))
    }

    /// log det X of a symmetric matrix. Using it constrains X ≻ 0.
    ///
    /// It is solved as [`root_det`](Self::root_det), and reported as a logarithm, as are the duals. So it can be maximised or
    /// bounded from below by a number, alone or in a sum of `log_det`s whose weights are as whole numbers up to 8. Any other
    /// use is refused.
    ///
    /// ```
    /// # use sdp_dsl::{Backend};
    /// # let mut model = sdp_dsl::Model::new();
    /// let p = model.symmetric("P", 2);
    /// model.constrain("given", p.trace().leq(4))?;
    /// model.maximize(p.log_det());
    /// assert!((model.solve(Backend::default())?.objective()? - 4f64.ln()).abs() < 1e-6);
    /// # Ok::<(), sdp_dsl::Error>(())
    /// ```
    pub fn log_det(&self) -> Concave {
        concave(self.to_expr(), "log_det", |x| Atom::NegatedLogDet(diagonal_blocks(x)))
    }
}
