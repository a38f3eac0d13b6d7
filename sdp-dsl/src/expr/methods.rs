//! The linear operations that are methods.

use super::{Body, Expr, Fit, LARGEST_DIMENSION, ToExpr, Var};
use crate::algebra::{Affine, Sparse};
use crate::print::Formula;
use std::ops::{Bound, Range, RangeBounds};

/// Gives `Expr` and `Var` the same methods, so that no trait has to be in scope. Only those in use are compiled.
macro_rules! on_expr_and_var {
    ($($method:item)*) => {
        impl $crate::Expr { $(#[inline] #[track_caller] $method)* }
        impl $crate::Var { $(#[inline] #[track_caller] $method)* }
    };
}
pub(crate) use on_expr_and_var;

fn range_within(range: impl RangeBounds<usize>, length: usize, what: &str) -> Result<Range<usize>, String> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&start) => start.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&end) => end.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => length,
    };
    let fits = start <= end && end <= length;
    fits.then_some(start..end).ok_or_else(|| format!("cannot take {what} {start}..{end} of {length} (counted from 0)"))
}

fn side_of(affine: &Affine, operation: &str) -> Result<usize, String> {
    let (rows, cols) = affine.shape();
    (rows == cols).then_some(rows).ok_or_else(|| format!("`{operation}` needs a square matrix, not {rows}×{cols}"))
}

fn same_shape(affine: &Affine, constant: &Sparse, operation: &str) -> Result<(), String> {
    let ((rows, cols), Sparse { rows: other_rows, cols: other_cols, .. }) = (affine.shape(), constant);
    let equal = (rows, cols) == (*other_rows, *other_cols);
    equal
        .then_some(())
        .ok_or_else(|| format!("`{operation}` needs equal sizes, not {rows}×{cols} and {other_rows}×{other_cols}"))
}

fn product_of_sizes(a: usize, b: usize) -> Result<usize, String> {
    a.checked_mul(b)
        .filter(|&size| size <= LARGEST_DIMENSION)
        .ok_or_else(|| format!("{a}·{b} rows or columns are too many"))
}

/// A sum of spread-out copies of the expression, which keeps its products.
fn kronecker(affine: &Affine, constant: &Sparse, constant_first: bool) -> Result<Affine, String> {
    let (rows, cols) = affine.shape();
    let shape = (product_of_sizes(rows, constant.rows)?, product_of_sizes(cols, constant.cols)?);
    let copies = constant.iter().map(|(p, q, value)| match constant_first {
        true => affine.scale(value).rearrange(shape, &|i| Some(p * rows + i), &|j| Some(q * cols + j)),
        false => {
            affine.scale(value).rearrange(shape, &|i| Some(i * constant.rows + p), &|j| Some(j * constant.cols + q))
        }
    });
    Ok(Affine::sum(shape, &copies.collect::<Vec<_>>()))
}

impl Body {
    fn transposed(&self) -> Self {
        Self::new(self.affine().transpose(), self.origin.clone(), self.formula.marked("ᵀ"))
    }
}

impl Expr {
    /// Rows and columns; (0, 0) after a mistake.
    pub fn shape(&self) -> (usize, usize) {
        self.0.as_ref().map_or((0, 0), |body| body.shape())
    }

    #[track_caller]
    fn part(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        self.transform(|affine| affine.slice(rows, cols))
    }
}

impl Var {
    /// Rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }
}

on_expr_and_var! {
    /// Xᵀ.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.transpose().as_constant(), Some(dmatrix![1.0, 3.0; 2.0, 4.0]));
    /// ```
    pub fn transpose(&self) -> Expr {
        let own = self.to_expr();
        match &own.0 {
            Ok(body) => match body.fit {
                Fit::Number | Fit::Identity => own,
                Fit::Fixed => Expr(Ok(body.transposed())),
                Fit::Stretched(row, col) => Expr(Ok(Body { fit: Fit::Stretched(col, row), ..body.transposed() })),
            },
            Err(_) => own,
        }
    }

    /// X + Xᵀ, which papers write He(X).
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.he().as_constant(), Some(dmatrix![2.0, 5.0; 5.0, 8.0]));
    /// ```
    #[doc(alias = "sym")]
    pub fn he(&self) -> Expr {
        (self + self.transpose()).shown_as(self.formula().within("He"))
    }

    /// GᵀXG, for a constant G.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.congruence([1, 1]).as_constant(), Some(dmatrix![10.0]));
    /// ```
    pub fn congruence(&self, g: impl ToExpr) -> Expr {
        let g = g.to_expr();
        g.transpose() * self * g
    }

    /// Some rows and columns, counted from 0: `x.slice(..2, 1..)`.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.slice(.., 1..).as_constant(), Some(dmatrix![2.0; 4.0]));
    /// ```
    pub fn slice(&self, rows: impl RangeBounds<usize>, cols: impl RangeBounds<usize>) -> Expr {
        let (height, width) = self.shape();
        match (range_within(rows, height, "rows"), range_within(cols, width, "columns")) {
            (Ok(rows), Ok(cols)) if (rows.len(), cols.len()) == (height, width) => self.part(rows, cols),
            (Ok(rows), Ok(cols)) => {
                let part = self.part(rows.clone(), cols.clone());
                let formula = part.formula().part(rows, cols);
                part.shown_as(formula)
            }
            (Err(cause), _) | (_, Err(cause)) => self.to_expr().try_transform(|_| Err(cause)),
        }
    }

    /// One entry, counted from 0.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.entry(1, 0).as_constant(), Some(dmatrix![3.0]));
    /// ```
    pub fn entry(&self, row: usize, col: usize) -> Expr {
        self.slice(row..=row, col..=col)
    }

    /// One entry of a row or column vector, counted from 0.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// assert_eq!([5, 6].to_expr().at(1).as_constant(), Some(dmatrix![6.0]));
    /// ```
    pub fn at(&self, index: usize) -> Expr {
        match self.shape() {
            (_, 1) => self.entry(index, 0),
            (1, _) => self.entry(0, index),
            (rows, cols) => self.to_expr().try_transform(|_| Err(format!("`at` needs a vector, not {rows}×{cols}; use `entry`"))),
        }
    }

    /// One row, counted from 0.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.row(1).as_constant(), Some(dmatrix![3.0, 4.0]));
    /// ```
    pub fn row(&self, row: usize) -> Expr {
        self.slice(row..=row, ..)
    }

    /// One column, counted from 0.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.column(0).as_constant(), Some(dmatrix![1.0; 3.0]));
    /// ```
    pub fn column(&self, col: usize) -> Expr {
        self.slice(.., col..=col)
    }

    /// The blocks (X₁₁, X₁₂, X₂₂) of a symmetric matrix, where X₁₁ is `side` × `side`.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.split(1).1.as_constant(), Some(dmatrix![2.0]));
    /// ```
    pub fn split(&self, side: usize) -> (Expr, Expr, Expr) {
        (self.slice(..side, ..side), self.slice(..side, side..), self.slice(side.., side..))
    }

    /// The sum of the diagonal.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.trace().as_constant(), Some(dmatrix![5.0]));
    /// ```
    pub fn trace(&self) -> Expr {
        self.to_expr().try_transform(|affine| Ok(affine.inner(&Sparse::identity(side_of(affine, "trace")?)))).called("tr")
    }

    /// The inner product tr(XᵀC). One of the two must be constant.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.inner([[0, 1], [0, 2]]).as_constant(), Some(dmatrix![10.0]));
    /// ```
    pub fn inner(&self, other: impl ToExpr) -> Expr {
        self.to_expr().bilinear("inner", &other.to_expr(), |x, c, _| same_shape(x, c, "inner").map(|()| x.inner(c)))
    }

    /// The sum of all entries.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.sum().as_constant(), Some(dmatrix![10.0]));
    /// ```
    pub fn sum(&self) -> Expr {
        let ones = |rows, cols| Sparse::from_fn(rows, cols, |_, _| 1.0);
        self.to_expr().transform(|affine| affine.premultiply(&ones(1, affine.shape().0)).times(&ones(affine.shape().1, 1))).called("sum")
    }

    /// The entrywise product. One of the two must be constant.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.hadamard([[0, 1], [1, 0]]).as_constant(), Some(dmatrix![0.0, 2.0; 3.0, 0.0]));
    /// ```
    pub fn hadamard(&self, other: impl ToExpr) -> Expr {
        self.to_expr().bilinear("hadamard", &other.to_expr(), |x, c, _| same_shape(x, c, "hadamard").map(|()| x.mask(c)))
    }

    /// The diagonal of a square matrix, as a column.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.diagonal().as_constant(), Some(dmatrix![1.0; 4.0]));
    /// ```
    pub fn diagonal(&self) -> Expr {
        self.to_expr().try_transform(|affine| {
            let side = side_of(affine, "diagonal")?;
            Ok(affine.mask(&Sparse::identity(side)).scatter((side, 1), &|i, _| (i, 0)))
        })
        .called("diagonal")
    }

    /// The diagonal matrix of a vector.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// assert_eq!([5, 6].to_expr().diag().as_constant(), Some(dmatrix![5.0, 0.0; 0.0, 6.0]));
    /// ```
    pub fn diag(&self) -> Expr {
        self.to_expr().try_transform(|affine| match affine.shape() {
            (side, 1) | (1, side) => Ok(affine.scatter((side, side), &|i, j| (i + j, i + j))),
            (rows, cols) => Err(format!("`diag` needs a vector, not {rows}×{cols}; `diagonal` takes the diagonal of a matrix")),
        })
        .called("diag")
    }

    /// The columns, one under another.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.vec().as_constant(), Some(dmatrix![1.0; 3.0; 2.0; 4.0]));
    /// ```
    pub fn vec(&self) -> Expr {
        self.to_expr().try_transform(|affine| product_of_sizes(affine.shape().0, affine.shape().1).map(|_| affine.vectorize())).called("vec")
    }

    /// The same entries in another shape. Both are read by columns, as in MATLAB.
    ///
    /// ```
    /// # use sdp_dsl::{ToExpr, nalgebra::{self, dmatrix}};
    /// let x = [[1, 2], [3, 4]].to_expr();
    /// assert_eq!(x.reshape(1, 4).as_constant(), Some(dmatrix![1.0, 3.0, 2.0, 4.0]));
    /// ```
    pub fn reshape(&self, rows: usize, cols: usize) -> Expr {
        let reshaped = self.to_expr().try_transform(|affine| match affine.shape() {
            (height, width) if rows.max(cols) <= LARGEST_DIMENSION && rows * cols == height * width => {
                Ok(affine.scatter((rows, cols), &|i, j| ((i + j * height) % rows, (i + j * height) / rows)))
            }
            (height, width) => Err(format!("cannot reshape {height}×{width} to {rows}×{cols}")),
        });
        reshaped.shown_as(Formula::call("reshape", vec![self.formula(), Formula::number(rows as f64), Formula::number(cols as f64)]))
    }
}

/// The Kronecker product A ⊗ B. One of the two must be constant.
///
/// ```
/// # let mut model = sdp_dsl::Model::new();
/// assert_eq!(sdp_dsl::kron([[1, 2]], model.symmetric("P", 3)).shape(), (3, 6));
/// ```
#[track_caller]
pub fn kron(a: impl ToExpr, b: impl ToExpr) -> Expr {
    a.to_expr().bilinear("kron", &b.to_expr(), kronecker)
}
