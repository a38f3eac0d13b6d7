//! The macros that make block matrices, and what they expand to. The result is complex if any block is.

#![allow(missing_docs, reason = "only the macros are for users")]

use super::{assemble, direct_sum};
use crate::{ComplexExpr, Expr, ToComplex, ToExpr};

/// A block matrix, row by row.
///
/// `0` and multiples of [`I`](crate::I) take their size from their neighbours, and `_` is the transpose of the block
/// across the diagonal. Blocks are borrowed, so none needs `&`. If one is complex, the result is a [`ComplexExpr`], and `_`
/// is the adjoint.
///
/// ```
/// use sdp_dsl::{I, Model, block};
///
/// let mut model = Model::new();
/// let y = model.matrix("Y", 2, 3);
/// assert_eq!(block![[y, 0], [I, y.transpose()]].shape(), (5, 5));
/// ```
#[macro_export]
macro_rules! block {
    ($([$($row:tt)*]),+ $(,)?) => {
        $crate::macro_support::Cells::default()$(.over($crate::block_row!([] $($row)*)))+.assemble(false)
    };
}

/// The block matrix of an LMI: like [`block!`], but the diagonal blocks are square.
///
/// ```
/// use sdp_dsl::{Backend, I, Model, lmi, nalgebra::{self, matrix}};
///
/// // The H∞ norm of 1/(s + 2) is 1/2.
/// let (a, b, c) = (matrix![-2.0], matrix![1.0], matrix![1.0]);
/// let mut model = Model::new();
/// let (p, gamma) = (model.symmetric("P", 1), model.scalar("gamma"));
/// model.constrain("bounded real", lmi![
///     [(p * a).he(), p * b,      c.transpose()],
///     [_,            -gamma * I, 0],
///     [_,            _,          -gamma * I],
/// ].nsd())?;
/// model.minimize(gamma);
/// assert!((model.solve(Backend::default())?.objective()? - 0.5).abs() < 1e-6);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[macro_export]
macro_rules! lmi {
    ($([$($row:tt)*]),+ $(,)?) => {
        $crate::macro_support::Cells::default()$(.over($crate::block_row!([] $($row)*)))+.assemble(true)
    };
}

/// Blocks of any types, side by side.
///
/// ```
/// # let mut model = sdp_dsl::Model::new();
/// let p = model.symmetric("P", 2);
/// assert_eq!(sdp_dsl::hstack![p, 2 * p, sdp_dsl::I].shape(), (2, 6));
/// ```
#[macro_export]
macro_rules! hstack {
    ($($block:expr),+ $(,)?) => { $crate::block![[$($block),+]] };
}

/// Blocks of any types, one under another.
///
/// ```
/// # let mut model = sdp_dsl::Model::new();
/// let x = model.vector("x", 2);
/// assert_eq!(sdp_dsl::vstack![x, 1].shape(), (3, 1));
/// ```
#[macro_export]
macro_rules! vstack {
    ($($block:expr),+ $(,)?) => { $crate::block![$([$block]),+] };
}

/// Blocks of any types, along the diagonal. One may be a multiple of [`I`](crate::I), which gets the size that is left once
/// the result is added to a matrix or multiplied by one.
///
/// ```
/// use sdp_dsl::{I, Model, direct_sum, nalgebra::DMatrix};
///
/// let mut model = Model::new();
/// let (p, gamma) = (model.symmetric("P", 2), model.scalar("gamma"));
/// let ab = DMatrix::repeat(2, 5, 0.1);
/// assert_eq!((p.congruence(&ab) - direct_sum![p, gamma * I]).shape(), (5, 5));
/// ```
#[macro_export]
macro_rules! direct_sum {
    ($($block:expr),+ $(,)?) => { $crate::block_row!([] $($block),+).direct_sum() };
}

#[doc(hidden)]
#[macro_export]
macro_rules! block_row {
    ([$($done:expr,)*]) => { $crate::macro_support::Cells::row()$(.beside($done))* };
    ([$($done:expr,)*] _ $(, $($rest:tt)*)?) => {
        $crate::block_row!([$($done,)* ::std::option::Option::None::<$crate::Expr>,] $($($rest)*)?)
    };
    ([$($done:expr,)*] $cell:expr $(, $($rest:tt)*)?) => {
        $crate::block_row!([$($done,)* ::std::option::Option::Some(match &$cell {
            cell => {
                #[allow(unused_imports)]
                use $crate::macro_support::OtherwiseComplex as _;
                $crate::macro_support::Probe(cell).field().convert(cell)
            }
        }),] $($($rest)*)?)
    };
}

/// Finds the field of a block. Its own method goes before that of the trait wherever the block can be real, so that the
/// entries of `DMatrix::zeros(2, 2)` are still inferred.
pub struct Probe<'a, T: ?Sized>(pub &'a T);
pub struct AsReal;
pub struct AsComplex;

impl<T: ToExpr + ?Sized> Probe<'_, T> {
    pub fn field(self) -> AsReal {
        AsReal
    }
}

pub trait OtherwiseComplex: Sized {
    fn field(self) -> AsComplex {
        AsComplex
    }
}

impl<T: ?Sized> OtherwiseComplex for Probe<'_, T> {}

impl AsReal {
    #[track_caller]
    pub fn convert(self, block: &(impl ToExpr + ?Sized)) -> Expr {
        block.to_expr()
    }
}

impl AsComplex {
    #[track_caller]
    pub fn convert(self, block: &(impl ToComplex + ?Sized)) -> ComplexExpr {
        block.to_complex()
    }
}

/// The type of a matrix with blocks of these two types.
pub trait Join<Other>: Sized {
    type Output;
    fn own(blocks: Cells<Self>) -> Cells<Self::Output>;
    fn other(blocks: Cells<Other>) -> Cells<Self::Output>;
}

macro_rules! join {
    ($($own:ty, $other:ty => $output:ty: $lift_own:expr, $lift_other:expr;)*) => {$(
        impl Join<$other> for $own {
            type Output = $output;

            fn own(blocks: Cells<Self>) -> Cells<$output> {
                $lift_own(blocks)
            }

            fn other(blocks: Cells<$other>) -> Cells<$output> {
                $lift_other(blocks)
            }
        }
    )*};
}

join! {
    Expr, Expr => Expr: std::convert::identity, std::convert::identity;
    Expr, ComplexExpr => ComplexExpr: Cells::lifted, std::convert::identity;
    ComplexExpr, Expr => ComplexExpr: std::convert::identity, Cells::lifted;
    ComplexExpr, ComplexExpr => ComplexExpr: std::convert::identity, std::convert::identity;
}

/// Rows of blocks. `None` mirrors.
pub struct Cells<T>(Vec<Vec<Option<T>>>);

impl Default for Cells<Expr> {
    fn default() -> Self {
        Self(vec![])
    }
}

impl<T> Cells<T> {
    pub fn over<U>(self, row: Cells<U>) -> Cells<T::Output>
    where
        T: Join<U>,
    {
        let mut rows = T::own(self);
        rows.0.extend(T::other(row).0);
        rows
    }

    pub fn beside<U>(self, block: Option<U>) -> Cells<T::Output>
    where
        T: Join<U>,
    {
        Cells(vec![self.over(Cells(vec![vec![block]])).0.into_iter().flatten().collect()])
    }
}

impl Cells<Expr> {
    pub fn row() -> Self {
        Self(vec![vec![]])
    }

    fn lifted(self) -> Cells<ComplexExpr> {
        let lifted = |row: &Vec<Option<Expr>>| row.iter().map(|block| block.as_ref().map(Expr::to_complex)).collect();
        Cells(self.0.iter().map(lifted).collect())
    }

    #[track_caller]
    pub fn assemble(self, square_diagonal: bool) -> Expr {
        assemble(&self.0, square_diagonal)
    }

    #[track_caller]
    pub fn direct_sum(self) -> Expr {
        direct_sum(self.0.into_iter().flatten().flatten())
    }
}

impl Cells<ComplexExpr> {
    #[track_caller]
    pub fn assemble(self, square_diagonal: bool) -> ComplexExpr {
        ComplexExpr::assemble(&self.0, square_diagonal)
    }

    #[track_caller]
    pub fn direct_sum(self) -> ComplexExpr {
        ComplexExpr::direct_sum(&self.0.into_iter().flatten().flatten().collect::<Vec<_>>())
    }
}
