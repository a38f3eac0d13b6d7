//! The convex and concave functions of an affine expression.

use super::{Atom, Concave, Convex, Fraction, ToConvex};
use crate::expr::on_expr_and_var;
use crate::{Expr, ToExpr, schur_lmi};

/// The function `atom` of `x`, unless `x` is mistaken or empty.
#[track_caller]
fn scalar(x: Expr, atom: impl FnOnce(Expr) -> Atom) -> Convex {
    let x = x.transform(Clone::clone);
    match x.shape() {
        _ if x.mistake().is_some() => x.to_convex(),
        (0, _) | (_, 0) => Expr::misshapen("a function was applied to an empty matrix".into()).to_convex(),
        _ => Convex { affine: Expr::zeros(1, 1), atoms: vec![(1.0, atom(x))], fractions: vec![], symmetric: vec![] },
    }
}

#[track_caller]
fn square(x: Expr, function: &str) -> Expr {
    match x.shape() {
        (rows, cols) if rows != cols => {
            Expr::misshapen(format!("`{function}` needs a square matrix, not {rows}×{cols}"))
        }
        _ => x,
    }
}

on_expr_and_var! {
    /// The largest eigenvalue of a symmetric matrix.
    pub fn lambda_max(&self) -> Convex {
        scalar(square(self.to_expr(), "lambda_max"), Atom::LargestEigenvalue)
    }

    /// The least eigenvalue of a symmetric matrix.
    pub fn lambda_min(&self) -> Concave {
        -scalar(square(-self, "lambda_min"), Atom::LargestEigenvalue)
    }

    /// The Euclidean norm of a vector. For a matrix, name the norm.
    pub fn norm(&self) -> Convex {
        match self.shape() {
            (rows @ 2.., cols @ 2..) => {
                let cause = format!("`norm` needs a vector, not {rows}×{cols}; use `frobenius_norm` or `spectral_norm`");
                Expr::misshapen(cause).to_convex()
            }
            _ => self.frobenius_norm(),
        }
    }

    /// The root of the sum of the squared entries.
    pub fn frobenius_norm(&self) -> Convex {
        scalar(self.vec(), Atom::Norm)
    }

    /// The largest singular value.
    pub fn spectral_norm(&self) -> Convex {
        scalar(self.to_expr(), Atom::SpectralNorm)
    }

    /// The sum of the singular values.
    pub fn nuclear_norm(&self) -> Convex {
        scalar(self.to_expr(), Atom::NuclearNorm)
    }

    /// The sum of the squared entries.
    pub fn sum_squares(&self) -> Convex {
        scalar(self.vec(), Atom::SumOfSquares)
    }

    /// XᵀP⁻¹X, a matrix. Using it constrains P ⪰ 0.
    pub fn matrix_fraction(&self, p: impl ToExpr) -> Convex {
        let (x, (rows, cols)) = (self.to_expr(), self.shape());
        let p = Expr::zeros(rows, rows) + p;
        let checked = if x.mistake().is_some() { x.clone() } else { schur_lmi(&p, &x, Expr::zeros(cols, cols)) };
        match checked.mistake() {
            Some(_) => checked.to_convex(),
            None => Convex { affine: Expr::zeros(cols, cols), atoms: vec![], fractions: vec![Fraction { x, p }], symmetric: vec![] },
        }
    }

    /// The Schur complement X₁₁ − X₁₂X₂₂⁻¹X₁₂ᵀ of a symmetric matrix, where X₁₁ is `side` × `side`. Using it constrains
    /// X₂₂ ⪰ 0.
    pub fn schur_complement(&self, side: usize) -> Concave {
        let x = square(self.to_expr(), "schur_complement");
        let (x11, x12, x22) = x.split(side);
        let mut fraction = x12.transpose().matrix_fraction(x22);
        // X₂₁ is never used, so its symmetry has to be checked apart.
        fraction.symmetric.push(x);
        x11 - fraction
    }

    /// tr X⁻¹. Using it constrains X ≻ 0.
    pub fn trace_inverse(&self) -> Convex {
        let x = square(self.to_expr(), "trace_inverse");
        Expr::identity(x.shape().0).matrix_fraction(x).trace()
    }

    /// (det X)^(1/n) of a symmetric n × n matrix: it has the same maximiser as log det X. Using it constrains X ⪰ 0.
    #[doc(alias = "log_det")]
    pub fn root_det(&self) -> Concave {
        -scalar(square(self.to_expr(), "root_det"), Atom::NegatedRootDet)
    }
}
