//! Affine matrix expressions: shapes are checked here, and the first mistake is carried along.

mod arithmetic;
mod block;
mod convert;
mod methods;
mod operators;
mod sum;
mod var;

pub use block::{block_matrix, direct_sum, from_cells, hstack, schur_lmi, vstack};
pub use convert::{I, Identity, ToExpr};
pub use methods::kron;
pub(crate) use methods::on_expr_and_var;
pub(crate) use operators::for_each_affine_type;
pub(crate) use var::PatternLease;
pub use var::Var;

use crate::algebra::{Affine, Sparse};
use crate::{Mistake, MistakeKind};
use std::fmt;
use std::sync::Arc;
use sum::Sum;

/// The most rows or columns of anything.
pub(crate) const LARGEST_DIMENSION: usize = 1 << 26;

/// An affine function of a model's variables, with a matrix value.
///
/// Build one with `+`, `-`, `*` and `/` from variables, numbers, [`I`] and nalgebra matrices, owned or borrowed. Cloning
/// is cheap. A mistake, such as sizes that do not fit, does not panic: it is reported where the expression is used.
///
/// ```
/// use sdp_dsl::{I, Model, nalgebra::{self, matrix}};
///
/// let a = matrix![-1.0, 2.0; 0.0, -3.0];
/// let mut model = Model::new();
/// let p = model.symmetric("P", 2);
/// assert_eq!((a.transpose() * p + p * a + I).shape(), (2, 2));
///
/// let error = model.constrain("wrong", (p + matrix![1.0; 2.0]).psd()).unwrap_err();
/// assert!(error.to_string().starts_with("constraint \"wrong\": cannot add 2×2 and 2×1"));
/// ```
#[derive(Clone)]
#[must_use]
pub struct Expr(Result<Body, Arc<Mistake>>);

/// How an expression takes its size.
#[derive(Clone, Copy, PartialEq)]
enum Fit {
    Fixed,
    /// A plain number. It scales any matrix, and zero has any size.
    Number,
    /// A scalar times an identity of any size.
    Identity,
}

#[derive(Clone)]
struct Body {
    sum: Sum,
    fit: Fit,
    /// The model that the variables belong to.
    owner: Option<u64>,
    /// The sizes of the diagonal blocks, for naming a block in a message.
    partition: Option<Arc<[usize]>>,
}

impl Body {
    fn new(affine: Affine, owner: Option<u64>) -> Self {
        Self { sum: affine.into(), fit: Fit::Fixed, owner, partition: None }
    }

    fn shape(&self) -> (usize, usize) {
        self.sum.shape()
    }

    fn affine(&self) -> &Affine {
        self.sum.total()
    }

    fn is_zero_number(&self) -> bool {
        self.fit == Fit::Number && self.affine().constant.is_zero()
    }

    /// Gives an identity or a zero the size of its neighbour.
    fn fitted(&self, (rows, cols): (usize, usize)) -> Option<Self> {
        match self.fit {
            Fit::Identity => {
                (rows == cols).then(|| Self::new(self.affine().spread(&Sparse::identity(rows)), self.owner))
            }
            _ if self.is_zero_number() => Some(Self::new(Sparse::zeros(rows, cols).into(), None)),
            _ => (self.shape() == (rows, cols)).then(|| self.clone()),
        }
    }

    fn describe(&self) -> String {
        let (rows, cols) = self.shape();
        if self.fit == Fit::Identity { "a square identity".into() } else { format!("{rows}×{cols}") }
    }
}

impl Expr {
    pub(crate) fn new(affine: Affine, owner: Option<u64>) -> Self {
        Self(Ok(Body::new(affine, owner)))
    }

    pub(crate) fn mistaken(mistake: Mistake) -> Self {
        Self(Err(Arc::new(mistake)))
    }

    #[track_caller]
    pub(crate) fn misshapen(cause: String) -> Self {
        Self::mistaken(Mistake::new(MistakeKind::Shape, cause))
    }

    pub(crate) fn mistake(&self) -> Option<&Mistake> {
        self.0.as_ref().err().map(Arc::as_ref)
    }

    /// The zero matrix.
    #[track_caller]
    pub fn zeros(rows: usize, cols: usize) -> Self {
        match rows.max(cols) {
            0..=LARGEST_DIMENSION => Self::new(Sparse::zeros(rows, cols).into(), None),
            _ => {
                Self::misshapen(format!("{rows}×{cols} is too large: the limit is {LARGEST_DIMENSION} rows or columns"))
            }
        }
    }

    /// The identity of a given side. [`I`] takes its side from its neighbours.
    #[track_caller]
    pub fn identity(side: usize) -> Self {
        Self::zeros(side, side) + I
    }

    /// The matrix whose entry (i, j) is the scalar `entry(i, j)`.
    #[track_caller]
    pub fn from_fn<T: ToExpr>(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> T) -> Self {
        let mut matrix = Self::zeros(rows, cols);
        if matrix.mistake().is_some() {
            return matrix;
        }
        for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
            let value = Self::zeros(1, 1).add_expr(&entry(i, j).to_expr(), 1.0);
            matrix += value.transform(|affine| affine.rearrange((rows, cols), |_| Some(i), |_| Some(j)));
        }
        matrix
    }

    /// A linear operation that cannot fail.
    #[track_caller]
    pub(crate) fn transform(&self, operation: impl FnOnce(&Affine) -> Affine) -> Self {
        self.try_transform(|affine| Ok(operation(affine)))
    }

    /// A linear operation that may object to the shape.
    #[track_caller]
    fn try_transform(&self, operation: impl FnOnce(&Affine) -> Result<Affine, String>) -> Self {
        let Ok(body) = &self.0 else { return self.clone() };
        if body.fit == Fit::Identity {
            return Self::misshapen("the size of `I` is not known here; use `Expr::identity(n)`".into());
        }
        match operation(body.affine()) {
            Ok(affine) => Self::new(affine, body.owner),
            Err(cause) => Self::misshapen(cause),
        }
    }

    pub(crate) fn partition(&self) -> Option<&[usize]> {
        self.0.as_ref().ok()?.partition.as_deref()
    }

    /// The function itself, if it is well formed and belongs to this model.
    #[track_caller]
    pub(crate) fn resolve(&self, model: u64) -> Result<Affine, Mistake> {
        let body = self.0.as_ref().map_err(|mistake| Mistake::clone(mistake))?;
        if body.fit == Fit::Identity {
            return Err(Mistake::new(MistakeKind::Shape, "the size of `I` is not known here; use `Expr::identity(n)`"));
        }
        if body.owner.is_some_and(|owner| owner != model) {
            return Err(Mistake::new(MistakeKind::Foreign, "a variable belongs to another model"));
        }
        let affine = body.affine().clone();
        if !affine.is_finite() {
            return Err(Mistake::new(MistakeKind::NotFinite, "a coefficient overflows to infinity"));
        }
        Ok(affine)
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ok(body) => write!(f, "Expr({})", body.describe()),
            Err(mistake) => write!(f, "Expr({mistake})"),
        }
    }
}
