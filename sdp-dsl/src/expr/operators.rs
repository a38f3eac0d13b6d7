//! The operators, for every pairing of operands. They are `inline` so that only those in use are compiled.

use super::{Expr, Number, ToExpr, Var};
use nalgebra::{Dim, Matrix, RawStorage};
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

/// Calls a macro with `[generics] Type` for each affine operand, followed by the given arguments.
macro_rules! for_each_affine_type {
    (own: $apply:ident $(, $argument:ty)*) => {
        $apply!([] $crate::Expr $(, $argument)*);
        $apply!([] &$crate::Expr $(, $argument)*);
        $apply!([] $crate::Var $(, $argument)*);
        $apply!([] &$crate::Var $(, $argument)*);
        $apply!([] $crate::Identity $(, $argument)*);
    };
    (foreign: $apply:ident $(, $argument:ty)*) => {
        $apply!([] f64 $(, $argument)*);
        $apply!([] &f64 $(, $argument)*);
        // With a second integer type here, Rust could no longer infer the type of `2 * x`.
        $apply!([] i32 $(, $argument)*);
        $apply!([R: Dim, C: Dim, S: RawStorage<f64, R, C>] Matrix<f64, R, C, S> $(, $argument)*);
        $apply!([R: Dim, C: Dim, S: RawStorage<f64, R, C>] &Matrix<f64, R, C, S> $(, $argument)*);
        $apply!([N: sprs::SpIndex, P: sprs::SpIndex] sprs::CsMatI<f64, N, P> $(, $argument)*);
        $apply!([N: sprs::SpIndex, P: sprs::SpIndex] &sprs::CsMatI<f64, N, P> $(, $argument)*);
        $apply!([N: sprs::SpIndex, P: sprs::SpIndex] sprs::CsMatViewI<'_, f64, N, P> $(, $argument)*);
    };
}
pub(crate) use for_each_affine_type;

macro_rules! binary {
    ([$($generics:tt)*] $left:ty, $right:ty) => {
        impl<$($generics)*> Add<$right> for $left {
            type Output = Expr;
            #[inline]
            #[track_caller]
            fn add(self, other: $right) -> Expr {
                self.to_expr().add_expr(&other.to_expr(), 1.0)
            }
        }

        impl<$($generics)*> Sub<$right> for $left {
            type Output = Expr;
            #[inline]
            #[track_caller]
            fn sub(self, other: $right) -> Expr {
                self.to_expr().add_expr(&other.to_expr(), -1.0)
            }
        }

        impl<$($generics)*> Mul<$right> for $left {
            type Output = Expr;
            #[inline]
            #[track_caller]
            fn mul(self, other: $right) -> Expr {
                self.to_expr().multiply(&other.to_expr())
            }
        }
    };
}

macro_rules! own_operand {
    ([] $own:ty) => {
        binary!([T: ToExpr] $own, T);
        for_each_affine_type!(foreign: binary, $own);

        impl Neg for $own {
            type Output = Expr;
            #[inline]
            #[track_caller]
            fn neg(self) -> Expr {
                self.to_expr().negated()
            }
        }

        impl<T: Number> Div<T> for $own {
            type Output = Expr;
            #[inline]
            #[track_caller]
            fn div(self, divisor: T) -> Expr {
                let divisor = divisor.to_f64();
                self.to_expr().multiply(&(if divisor.is_finite() { divisor.recip() } else { divisor }).to_expr())
            }
        }
    };
}

for_each_affine_type!(own: own_operand);

impl<T: ToExpr> AddAssign<T> for Expr {
    #[track_caller]
    fn add_assign(&mut self, other: T) {
        *self = self.add_expr(&other.to_expr(), 1.0);
    }
}

impl<T: ToExpr> SubAssign<T> for Expr {
    #[track_caller]
    fn sub_assign(&mut self, other: T) {
        *self = self.add_expr(&other.to_expr(), -1.0);
    }
}

impl<T: ToExpr> MulAssign<T> for Expr {
    #[track_caller]
    fn mul_assign(&mut self, other: T) {
        *self = &*self * other;
    }
}

/// The sum of no terms is a zero of any size.
impl<T: ToExpr> std::iter::Sum<T> for Expr {
    #[track_caller]
    fn sum<It: Iterator<Item = T>>(terms: It) -> Self {
        let mut sum = 0.to_expr();
        for term in terms {
            sum += term;
        }
        sum
    }
}

impl From<Var> for Expr {
    #[track_caller]
    fn from(variable: Var) -> Self {
        variable.to_expr()
    }
}

/// Programs rely on this inference, which a further `impl` could spoil.
///
/// ```
/// use sdp_dsl::{I, Model, lmi, nalgebra::{DMatrix, Matrix2}};
///
/// let mut model = Model::new();
/// let p = model.symmetric("P", 2);
/// let change = |a| (p * a).he().nd();
/// let constraints = [
///     change(Matrix2::identity()),
///     (DMatrix::identity(2, 2) * p + DMatrix::zeros(2, 2)).psd(),
///     lmi![[p, DMatrix::identity(2, 2)], [_, 1.0 * I]].psd(),
///     (2 * p / 2.0).he().geq(0),
///     (0.5 * p.lambda_max()).leq(1),
/// ];
/// assert!(model.constrain_all("all", constraints).is_ok());
/// ```
#[cfg(doctest)]
struct Inference;
