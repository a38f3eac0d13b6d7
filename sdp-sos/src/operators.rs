//! The operators, for every pairing in which one operand is a polynomial.

use crate::{Indeterminate, Polynomial, ToPolynomial};
use sdp_dsl::nalgebra::{Dim, Matrix, RawStorage};
use sdp_dsl::sprs::{CsMatI, SpIndex};
use sdp_dsl::{Expr, Identity, ToExpr, Var};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

impl Polynomial {
    #[track_caller]
    fn minus(self, other: Self) -> Self {
        self.plus(other.map(|coefficient| -coefficient))
    }
}

macro_rules! operators {
    ($generics:tt $left:ty, $right:ty) => {
        operators!($generics $left, $right, Add add plus);
        operators!($generics $left, $right, Sub sub minus);
        operators!($generics $left, $right, Mul mul times);
    };
    ([$($generics:tt)*] $left:ty, $right:ty, $operator:ident $method:ident $operation:ident) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = Polynomial;
            #[inline]
            #[track_caller]
            fn $method(self, other: $right) -> Polynomial {
                self.into_polynomial().$operation(other.to_polynomial())
            }
        }
    };
}

/// A left operand. One that is owned is added to in place, so that a long sum takes linear time.
trait Left: ToPolynomial + Sized {
    #[track_caller]
    fn into_polynomial(self) -> Polynomial {
        self.to_polynomial()
    }
}

impl<T: ToExpr> Left for T {}
impl Left for &Polynomial {}
impl Left for Indeterminate {}
impl Left for &Indeterminate {}

impl Left for Polynomial {
    fn into_polynomial(self) -> Polynomial {
        self
    }
}

macro_rules! own_operand {
    ($($own:ty),*) => {$(
        operators!([T: ToPolynomial] $own, T);
        own_operand!($own: f64, &f64, i32, Var, &Var, Expr, &Expr, Identity);
        operators!([R: Dim, C: Dim, S: RawStorage<f64, R, C>] Matrix<f64, R, C, S>, $own);
        operators!([R: Dim, C: Dim, S: RawStorage<f64, R, C>] &Matrix<f64, R, C, S>, $own);
        operators!([N: SpIndex, P: SpIndex] CsMatI<f64, N, P>, $own);
        operators!([N: SpIndex, P: SpIndex] &CsMatI<f64, N, P>, $own);

        impl Neg for $own {
            type Output = Polynomial;
            #[inline]
            #[track_caller]
            fn neg(self) -> Polynomial {
                self * -1
            }
        }

        impl<T> Div<T> for $own
        where
            Expr: Div<T, Output = Expr>,
        {
            type Output = Polynomial;
            #[inline]
            #[track_caller]
            fn div(self, divisor: T) -> Polynomial {
                self * (1.to_expr() / divisor)
            }
        }
    )*};
    ($own:ty: $($left:ty),*) => { $(operators!([] $left, $own);)* };
}

own_operand!(Polynomial, &Polynomial, Indeterminate, &Indeterminate);

impl<T: ToPolynomial> AddAssign<T> for Polynomial {
    #[track_caller]
    fn add_assign(&mut self, other: T) {
        *self = std::mem::take(self) + other;
    }
}

impl<T: ToPolynomial> SubAssign<T> for Polynomial {
    #[track_caller]
    fn sub_assign(&mut self, other: T) {
        *self = std::mem::take(self) - other;
    }
}

impl<T: ToPolynomial> std::iter::Sum<T> for Polynomial {
    fn sum<It: Iterator<Item = T>>(terms: It) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
