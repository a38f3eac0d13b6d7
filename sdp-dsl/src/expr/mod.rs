//! Affine matrix expressions: shapes are checked here, and the first mistake is carried along.

mod arithmetic;
mod block;
mod convert;
mod fit;
mod methods;
mod operators;
mod sum;
mod var;

pub(crate) use block::Grid;
pub use block::{Cells, OtherwiseComplex, Probe, block_matrix, direct_sum, hstack, schur_lmi, vstack};
pub(crate) use convert::Number;
pub use convert::{I, Identity, ToExpr};
pub use methods::kron;
pub(crate) use methods::on_expr_and_var;
pub(crate) use operators::for_each_affine_type;
pub use var::Var;
pub(crate) use var::{Lease, name_of};

use crate::algebra::{Affine, Sparse};
use crate::lineage::{Lineage, Origin, foreign_variable};
use crate::print::Formula;
use crate::{Mistake, MistakeKind};
use fit::{Fit, UNKNOWN_SIZE};
use nalgebra::DMatrix;
use std::fmt;
use std::sync::Arc;
use sum::Sum;

/// The most rows or columns of anything.
pub(crate) const LARGEST_DIMENSION: usize = 1 << 26;

/// A matrix that is made entry by entry prints no more of them than this.
const MOST_ENTRIES_SHOWN: usize = 100;

/// An affine function of a model's variables, with a matrix value.
///
/// Build one with `+`, `-`, `*` and `/` from variables, numbers, [`I`] and nalgebra matrices, owned or borrowed. Cloning
/// is cheap, and it prints as it was written. A mistake, such as sizes that do not fit, does not panic: it is reported where the expression is used.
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

#[derive(Clone)]
struct Body {
    sum: Sum,
    fit: Fit,
    /// The models that the variables belong to.
    origin: Option<Origin>,
    formula: Formula,
    /// The sizes of the diagonal blocks, for naming a block in a message.
    partition: Option<Arc<[usize]>>,
}

impl Body {
    fn new(affine: Affine, origin: Option<Origin>, formula: Formula) -> Self {
        Self { sum: affine.into(), fit: Fit::Fixed, origin, formula, partition: None }
    }

    fn shape(&self) -> (usize, usize) {
        self.sum.shape()
    }

    fn affine(&self) -> &Affine {
        self.sum.total()
    }
}

impl Expr {
    pub(crate) fn new(affine: Affine, origin: Option<Origin>, formula: Formula) -> Self {
        Self(Ok(Body::new(affine, origin, formula)))
    }

    pub(crate) fn formula(&self) -> Formula {
        self.0.as_ref().map_or_else(|_| Formula::too_long(), |body| body.formula.clone())
    }

    pub(crate) fn shown_as(self, formula: Formula) -> Self {
        Self(self.0.map(|body| Body { formula, ..body }))
    }

    /// With an `I` sized as 1×1, and a mistake if it has another size.
    #[track_caller]
    fn into_scalar(self) -> Self {
        let is_sized = self.0.as_ref().is_ok_and(|body| body.open_cell().is_none() && body.shape() == (1, 1));
        if is_sized { self } else { Self::zeros(1, 1).add_expr(&self, 1.0) }
    }

    /// Shown as `name(…)` of what it was made from.
    fn called(self, name: &'static str) -> Self {
        let formula = self.formula().within(name);
        self.shown_as(formula)
    }

    pub(crate) fn is_zero_number(&self) -> bool {
        self.0.as_ref().is_ok_and(Body::is_zero_number)
    }

    /// The matrix itself, if no variable is in it. `None` also after a mistake, and for an [`I`] that has no size yet.
    ///
    /// ```
    /// # let mut model = sdp_dsl::Model::new();
    /// let t = model.scalar("t");
    /// assert!((t + 2).as_constant().is_none());
    /// assert_eq!((t + 2 - t).as_constant().map(|value| value[0]), Some(2.0));
    /// ```
    pub fn as_constant(&self) -> Option<DMatrix<f64>> {
        let body = self.0.as_ref().ok().filter(|body| body.open_cell().is_none() && body.affine().is_constant())?;
        let (rows, cols) = body.shape();
        (rows.saturating_mul(cols) <= LARGEST_DIMENSION).then(|| body.affine().constant.to_dense(|value| value))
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
            0..=LARGEST_DIMENSION => Self::new(Sparse::zeros(rows, cols).into(), None, Formula::number(0.0)),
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
        let is_shown = rows.saturating_mul(cols) <= MOST_ENTRIES_SHOWN;
        let mut shown = vec![vec![]; if is_shown { rows } else { 0 }];
        for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
            let value = entry(i, j).to_expr().into_scalar();
            let placed = value.transform(|affine| affine.rearrange((rows, cols), &|_| Some(i), &|_| Some(j)));
            matrix = matrix.add_expr(&placed, 1.0);
            shown.get_mut(i).into_iter().for_each(|row| row.push(Some(value.formula())));
        }
        matrix.shown_as(if is_shown { Formula::blocks(shown) } else { Formula::too_long() })
    }

    /// A linear operation that cannot fail.
    #[track_caller]
    pub(crate) fn transform(&self, operation: impl FnOnce(&Affine) -> Affine) -> Self {
        self.try_transform(|affine| Ok(operation(affine)))
    }

    /// A linear operation that may object to the shape.
    #[track_caller]
    fn try_transform(&self, operation: impl FnOnce(&Affine) -> Result<Affine, String>) -> Self {
        let sized = self.0.as_ref().ok().filter(|body| body.open_cell().is_none());
        self.transformed(sized.map(|body| operation(body.affine())))
    }

    #[track_caller]
    fn transformed(&self, result: Option<Result<Affine, String>>) -> Self {
        match (&self.0, result) {
            (Err(_), _) => self.clone(),
            (_, None) => Self::misshapen(UNKNOWN_SIZE.into()),
            (_, Some(Err(cause))) => Self::misshapen(cause),
            (Ok(body), Some(Ok(affine))) => Self::new(affine, body.origin.clone(), body.formula.clone()),
        }
    }

    /// Messages then name the blocks of `other`.
    pub(crate) fn with_partition_of(self, other: &Self) -> Self {
        Self(self.0.map(|body| Body { partition: other.partition().map(Arc::from), ..body }))
    }

    /// A mistake that was made in a closure of this crate gets this location.
    pub(crate) fn located(self, location: &'static std::panic::Location<'static>) -> Self {
        Self(self.0.map_err(|mistake| Arc::new(Mistake::clone(&mistake).outside_this_crate_or(location))))
    }

    pub(crate) fn partition(&self) -> Option<&[usize]> {
        self.0.as_ref().ok()?.partition.as_deref()
    }

    /// The function itself, if it is well formed and belongs to this model.
    #[track_caller]
    pub(crate) fn resolve(&self, model: &Lineage) -> Result<Affine, Mistake> {
        let origin = self.0.as_ref().ok().and_then(|body| body.origin.as_ref());
        if origin.is_some_and(|origin| !model.owns(origin)) {
            return Err(foreign_variable());
        }
        self.function()
    }

    /// The function itself, if it is well formed.
    #[track_caller]
    pub(crate) fn function(&self) -> Result<Affine, Mistake> {
        let body = self.0.as_ref().map_err(|mistake| Mistake::clone(mistake))?;
        if body.open_cell().is_some() {
            return Err(Mistake::new(MistakeKind::Shape, UNKNOWN_SIZE));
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
