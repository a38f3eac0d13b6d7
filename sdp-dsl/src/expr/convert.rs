//! What can stand in an expression.

use super::{Body, Expr, Fit, LARGEST_DIMENSION, Var};
use crate::algebra::Sparse;
use crate::print::Formula;
use crate::{Mistake, MistakeKind};
use nalgebra::{DMatrix, Dim, Matrix, RawStorage};
use sprs::{CsMatBase, CsVecBase, SpIndex};
use std::ops::Deref;

/// The type of [`I`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Identity;

/// The identity matrix, of whatever size its neighbours need: `p.succeq(I)`, `-gamma * I`.
pub const I: Identity = Identity;

/// Variables, expressions, numbers, [`I`], nalgebra's matrices and views of `f64`, sprs's compressed matrices and vectors,
/// and references to these.
///
/// An array, a slice or a `Vec` of numbers is a column, and an array of arrays a list of rows. A sparse matrix stays
/// sparse.
///
/// ```
/// use sdp_dsl::{Backend, Model, sprs::CsMat};
///
/// let a = CsMat::<f64>::eye(1000).map(|one| 0.5 * one);
/// let mut model = Model::new();
/// let x = model.vector("x", 1000);
/// model.constrain("steady", (x - &a * x).equals(1))?;
/// assert!((model.solve(Backend::default())?.scalar(x.sum())? - 2000.0).abs() < 1e-9);
/// # Ok::<(), sdp_dsl::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an affine expression",
    note = "a convex expression can only be bounded from above or minimised, a concave one bounded from below or maximised",
    note = "matrices must have entries of type `f64`. Beside a complex one, write a real expression as `complex(x)`"
)]
pub trait ToExpr {
    /// This value as an expression.
    #[track_caller]
    fn to_expr(&self) -> Expr;

    /// Its entries, if it is a constant with an infinite one. Only a bound can be that.
    #[doc(hidden)]
    fn infinite_entries(&self) -> Option<DMatrix<f64>> {
        None
    }
}

/// `f64` and the usual integers.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a number",
    note = "an expression can be divided only by a number"
)]
pub trait Number: Copy {
    fn to_f64(self) -> f64;
}

impl<T: Number> Number for &T {
    fn to_f64(self) -> f64 {
        T::to_f64(*self)
    }
}

impl<T: ToExpr + ?Sized> ToExpr for &T {
    fn to_expr(&self) -> Expr {
        T::to_expr(self)
    }

    fn infinite_entries(&self) -> Option<DMatrix<f64>> {
        T::infinite_entries(self)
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

fn scalar(value: f64, fit: Fit, formula: Formula) -> Expr {
    Expr(Ok(Body { fit, ..Body::new(Sparse::from_fn(1, 1, |_, _| value).into(), None, formula) }))
}

impl ToExpr for Identity {
    fn to_expr(&self) -> Expr {
        scalar(1.0, Fit::Identity, Formula::identity())
    }
}

#[track_caller]
fn number(value: f64) -> Expr {
    if !value.is_finite() {
        return Expr::mistaken(Mistake::new(MistakeKind::NotFinite, format!("a number is {value}")));
    }
    scalar(value, Fit::Number, Formula::number(value))
}

fn if_infinite((rows, cols): (usize, usize), entry: impl Fn(usize, usize) -> f64) -> Option<DMatrix<f64>> {
    let is_infinite = (0..cols).any(|j| (0..rows).any(|i| entry(i, j).is_infinite()));
    is_infinite.then(|| DMatrix::from_fn(rows, cols, entry))
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Number for $type {
            fn to_f64(self) -> f64 {
                self as f64
            }
        }

        impl ToExpr for $type {
            fn to_expr(&self) -> Expr {
                number(self.to_f64())
            }

            fn infinite_entries(&self) -> Option<DMatrix<f64>> {
                if_infinite((1, 1), |_, _| self.to_f64())
            }
        }
    )*};
}

numbers!(f64, i32, i64, u32, u64, usize);

macro_rules! matrices {
    ($([$($generics:tt)*] $type:ty => |$own:ident| $shape:expr, $entry:expr;)*) => {$(
        impl<$($generics)*> ToExpr for $type {
            fn to_expr(&self) -> Expr {
                let $own = self;
                let (rows, cols) = $shape;
                constant(Sparse::from_fn(rows, cols, $entry))
            }

            fn infinite_entries(&self) -> Option<DMatrix<f64>> {
                let $own = self;
                if_infinite($shape, $entry)
            }
        }
    )*};
}

matrices! {
    [R: Dim, C: Dim, S: RawStorage<f64, R, C>] Matrix<f64, R, C, S> => |own| own.shape(), |i, j| own[(i, j)];
    [T: Number] [T] => |own| (own.len(), 1), |i, _| own[i].to_f64();
    [T: Number] Vec<T> => |own| (own.len(), 1), |i, _| own[i].to_f64();
    [T: Number, const N: usize] [T; N] => |own| (N, 1), |i, _| own[i].to_f64();
    [T: Number, const M: usize, const N: usize] [[T; N]; M] => |own| (M, N), |i, j| own[i][j].to_f64();
}

impl<I: SpIndex, P: SpIndex, Starts, Indices, Values> ToExpr for CsMatBase<f64, I, Starts, Indices, Values, P>
where
    Starts: Deref<Target = [P]>,
    Indices: Deref<Target = [I]>,
    Values: Deref<Target = [f64]>,
{
    fn to_expr(&self) -> Expr {
        sparse_constant(self.shape(), self.iter().map(|(&value, (i, j))| ((i.index(), j.index()), value)).collect())
    }
}

impl<I: SpIndex, Indices: Deref<Target = [I]>, Values: Deref<Target = [f64]>> ToExpr
    for CsVecBase<Indices, Values, f64, I>
{
    fn to_expr(&self) -> Expr {
        sparse_constant((self.dim(), 1), self.iter().map(|(i, &value)| ((i, 0), value)).collect())
    }
}

/// Its shape takes no memory, so it can be any.
#[track_caller]
fn sparse_constant((rows, cols): (usize, usize), entries: Vec<((usize, usize), f64)>) -> Expr {
    if rows.max(cols) > LARGEST_DIMENSION {
        return Expr::misshapen(format!(
            "a {rows}×{cols} constant is too large: a side can be up to {LARGEST_DIMENSION}"
        ));
    }
    constant(Sparse::new(rows, cols, entries))
}

#[track_caller]
fn constant(matrix: Sparse) -> Expr {
    if let Some((i, j, value)) = matrix.iter().find(|(_, _, value)| !value.is_finite()) {
        let cause =
            format!("a {}×{} constant has {value} in row {}, column {}", matrix.rows, matrix.cols, i + 1, j + 1);
        return Expr::mistaken(Mistake::new(MistakeKind::NotFinite, cause));
    }
    Expr::new(matrix.clone().into(), None, Formula::constant(matrix))
}
