//! The operators that keep an expression convex or concave.

use super::{Concave, Convex, ToConcave, ToConvex};
use crate::expr::{Number, for_each_affine_type};
use crate::print::Formula;
use nalgebra::{Dim, Matrix, RawStorage};
use std::ops::{Add, Div, Mul, Neg, Sub};

impl Neg for Convex {
    type Output = Concave;
    fn neg(self) -> Concave {
        Concave { formula: self.formula.negated(), negated: self }
    }
}

impl Neg for Concave {
    type Output = Convex;
    fn neg(self) -> Convex {
        self.negated.shown_as(self.formula.negated())
    }
}

impl Concave {
    #[track_caller]
    fn plus(self, other: Self) -> Self {
        Self { formula: self.formula.plus(&other.formula), negated: self.negated.plus(other.negated) }
    }

    #[track_caller]
    fn scale(self, factor: f64) -> Self {
        Self { formula: self.formula.times(&Formula::number(factor)), negated: self.negated.scale(factor) }
    }
}

macro_rules! affine_on_the_left {
    ([$($generics:tt)*] $affine:ty, $operand:ty, $curved:ty, $opposite:ty) => {
        impl<$($generics)*> Add<$operand> for $affine {
            type Output = $curved;
            #[inline]
            #[track_caller]
            fn add(self, other: $operand) -> $curved {
                <$curved>::of_affine(&self).plus(other.into())
            }
        }

        impl<$($generics)*> Sub<$operand> for $affine {
            type Output = $opposite;
            #[inline]
            #[track_caller]
            fn sub(self, other: $operand) -> $opposite {
                <$opposite>::of_affine(&self).plus(other.neg())
            }
        }
    };
}

macro_rules! number_on_the_left {
    ($operand:ty, $curved:ty, $($number:ty),*) => {$(
        impl Mul<$operand> for $number {
            type Output = $curved;
            #[inline]
            #[track_caller]
            fn mul(self, curved: $operand) -> $curved {
                curved * self
            }
        }
    )*};
}

macro_rules! operand {
    ($operand:ty, $curved:ty, $same:ident::$to_same:ident, $opposite:ty, $other:ident::$to_other:ident) => {
        impl $same for $operand {
            fn $to_same(&self) -> $curved {
                <$curved>::clone(self)
            }
        }

        impl<T: $same> Add<T> for $operand {
            type Output = $curved;
            #[inline]
            #[track_caller]
            fn add(self, other: T) -> $curved {
                <$curved>::from(self).plus(other.$to_same())
            }
        }

        impl<T: $other> Sub<T> for $operand {
            type Output = $curved;
            #[inline]
            #[track_caller]
            fn sub(self, other: T) -> $curved {
                <$curved>::from(self).plus(other.$to_other().neg())
            }
        }

        impl<T: Number> Mul<T> for $operand {
            type Output = $curved;
            #[inline]
            #[track_caller]
            fn mul(self, factor: T) -> $curved {
                <$curved>::from(self).scale(factor.to_f64())
            }
        }

        number_on_the_left!($operand, $curved, f64, &f64, i32);

        impl<T: Number> Div<T> for $operand {
            type Output = $curved;
            #[inline]
            #[track_caller]
            fn div(self, divisor: T) -> $curved {
                <$curved>::from(self).scale(divisor.to_f64().recip())
            }
        }

        for_each_affine_type!(own: affine_on_the_left, $operand, $curved, $opposite);
        for_each_affine_type!(foreign: affine_on_the_left, $operand, $curved, $opposite);
    };
}

macro_rules! curved {
    ($curved:ty, $same:ident::$to_same:ident, $opposite:ty, $other:ident::$to_other:ident) => {
        operand!($curved, $curved, $same::$to_same, $opposite, $other::$to_other);
        operand!(&$curved, $curved, $same::$to_same, $opposite, $other::$to_other);

        impl $curved {
            #[inline]
            #[track_caller]
            fn of_affine(affine: &impl crate::ToExpr) -> Self {
                affine.$to_same()
            }
        }

        impl From<&$curved> for $curved {
            fn from(curved: &$curved) -> Self {
                curved.clone()
            }
        }

        impl Neg for &$curved {
            type Output = $opposite;
            fn neg(self) -> $opposite {
                -self.clone()
            }
        }

        impl<T: $same> std::iter::Sum<T> for $curved {
            fn sum<It: Iterator<Item = T>>(terms: It) -> Self {
                terms.fold($same::$to_same(&0), Add::add)
            }
        }
    };
}

curved!(Convex, ToConvex::to_convex, Concave, ToConcave::to_concave);
curved!(Concave, ToConcave::to_concave, Convex, ToConvex::to_convex);
