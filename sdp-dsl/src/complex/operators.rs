//! The operators, for every pairing in which one operand is complex.

use super::{ComplexExpr, ComplexVar, ToComplex};
use crate::expr::{Number, for_each_affine_type};
use nalgebra::{Complex, Dim, Matrix, RawStorage};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

impl ComplexExpr {
    #[track_caller]
    fn plus(&self, other: &Self) -> Self {
        Self::new(&self.re + &other.re, &self.im + &other.im, self.formula.plus(&other.formula))
    }

    #[track_caller]
    fn minus(&self, other: &Self) -> Self {
        Self::new(&self.re - &other.re, &self.im - &other.im, self.formula.plus(&other.formula.negated()))
    }

    /// (a + ib)(c + id) = ac − bd + i(ad + bc).
    #[track_caller]
    fn times(&self, other: &Self) -> Self {
        let (Self { re: a, im: b, .. }, Self { re: c, im: d, .. }) = (self, other);
        Self::new(a * c - b * d, a * d + b * c, self.formula.times(&other.formula))
    }
}

macro_rules! operator {
    ([$($generics:tt)*] $left:ty, $right:ty, $operator:ident::$method:ident = $operation:ident) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = ComplexExpr;
            #[inline]
            #[track_caller]
            fn $method(self, other: $right) -> ComplexExpr {
                self.to_complex().$operation(&other.to_complex())
            }
        }
    };
}

macro_rules! sums {
    ($generics:tt $left:ty, $right:ty) => {
        operator!($generics $left, $right, Add::add = plus);
        operator!($generics $left, $right, Sub::sub = minus);
    };
}

macro_rules! sums_and_product {
    ($generics:tt $left:ty, $right:ty) => {
        sums!($generics $left, $right);
        operator!($generics $left, $right, Mul::mul = times);
    };
}

/// A real expression has one `Mul`, and no complex matrix as an operand. With more, Rust could no longer infer the type of
/// `p * a` in a closure, or the entries of the matrix in `p + DMatrix::identity(2, 2)`.
macro_rules! real_with_complex_number {
    ([] $real:ty) => {
        sums_and_product!([] Complex<f64>, $real);
        sums!([] $real, Complex<f64>);
    };
}

for_each_affine_type!(own: real_with_complex_number);

macro_rules! own_operand {
    ($($own:ty),*) => {$(
        sums_and_product!([T: ToComplex] $own, T);
        for_each_affine_type!(own: sums, $own);
        for_each_affine_type!(foreign: sums_and_product, $own);
        sums_and_product!([] Complex<f64>, $own);
        sums_and_product!([R: Dim, C: Dim, S: RawStorage<Complex<f64>, R, C>] Matrix<Complex<f64>, R, C, S>, $own);
        sums_and_product!([R: Dim, C: Dim, S: RawStorage<Complex<f64>, R, C>] &Matrix<Complex<f64>, R, C, S>, $own);

        impl Neg for $own {
            type Output = ComplexExpr;
            #[inline]
            #[track_caller]
            fn neg(self) -> ComplexExpr {
                let ComplexExpr { re, im, formula } = self.to_complex();
                ComplexExpr::new(-re, -im, formula.negated())
            }
        }

        impl<T: Number> Div<T> for $own {
            type Output = ComplexExpr;
            #[inline]
            #[track_caller]
            fn div(self, divisor: T) -> ComplexExpr {
                self * (crate::ToExpr::to_expr(&1) / divisor)
            }
        }

        impl Div<Complex<f64>> for $own {
            type Output = ComplexExpr;
            #[inline]
            #[track_caller]
            fn div(self, divisor: Complex<f64>) -> ComplexExpr {
                self.mul(divisor.finv())
            }
        }
    )*};
}

own_operand!(ComplexExpr, &ComplexExpr, ComplexVar, &ComplexVar);

impl<T: ToComplex> AddAssign<T> for ComplexExpr {
    #[track_caller]
    fn add_assign(&mut self, other: T) {
        *self = &*self + other;
    }
}

impl<T: ToComplex> SubAssign<T> for ComplexExpr {
    #[track_caller]
    fn sub_assign(&mut self, other: T) {
        *self = &*self - other;
    }
}

/// The sum of no terms is a zero of any size.
impl<T: ToComplex> std::iter::Sum<T> for ComplexExpr {
    #[track_caller]
    fn sum<It: Iterator<Item = T>>(terms: It) -> Self {
        terms.fold(0.to_complex(), Add::add)
    }
}
