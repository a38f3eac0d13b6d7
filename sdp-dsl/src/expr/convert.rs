//! What can stand in an expression.

use super::{Body, Expr, Fit, Var};
use crate::algebra::Sparse;
use crate::{Mistake, MistakeKind};
use nalgebra::{Dim, Matrix, RawStorage};

/// The type of [`I`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Identity;

/// The identity matrix, of whatever size its neighbours need: `p.succeq(I)`, `-gamma * I`.
pub const I: Identity = Identity;

/// Variables, expressions, numbers, [`I`], nalgebra's matrices and views of `f64`, and references to these.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an affine expression",
    note = "a convex expression can only be bounded from above or minimised, a concave one bounded from below or maximised",
    note = "matrices must have entries of type `f64`"
)]
pub trait ToExpr {
    /// This value as an expression.
    #[track_caller]
    fn to_expr(&self) -> Expr;
}

impl<T: ToExpr + ?Sized> ToExpr for &T {
    fn to_expr(&self) -> Expr {
        T::to_expr(self)
    }
}

impl ToExpr for Expr {
    fn to_expr(&self) -> Expr {
        self.clone()
    }
}

impl ToExpr for Var {
    fn to_expr(&self) -> Expr {
        self.part(0..self.shape.0, 0..self.shape.1)
    }
}

fn scalar(value: f64, fit: Fit) -> Expr {
    Expr(Ok(Body { fit, ..Body::new(Sparse::from_fn(1, 1, |_, _| value).into(), None) }))
}

impl ToExpr for Identity {
    fn to_expr(&self) -> Expr {
        scalar(1.0, Fit::Identity)
    }
}

impl ToExpr for f64 {
    fn to_expr(&self) -> Expr {
        if !self.is_finite() {
            return Expr::mistaken(Mistake::new(MistakeKind::NotFinite, format!("a number is {self}")));
        }
        scalar(*self, Fit::Number)
    }
}

impl ToExpr for i32 {
    fn to_expr(&self) -> Expr {
        f64::from(*self).to_expr()
    }
}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> ToExpr for Matrix<f64, R, C, S> {
    fn to_expr(&self) -> Expr {
        constant(Sparse::from_fn(self.nrows(), self.ncols(), |i, j| self[(i, j)]))
    }
}

#[track_caller]
fn constant(matrix: Sparse) -> Expr {
    if let Some((i, j, value)) = matrix.iter().find(|(_, _, value)| !value.is_finite()) {
        let cause =
            format!("a {}×{} constant has {value} in row {}, column {}", matrix.rows, matrix.cols, i + 1, j + 1);
        return Expr::mistaken(Mistake::new(MistakeKind::NotFinite, cause));
    }
    Expr::new(matrix.into(), None)
}
