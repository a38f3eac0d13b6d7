//! How numbers and `I` take their size from their neighbours.

use super::Body;
use crate::algebra::{Affine, Sparse};
use std::borrow::Cow;

pub const UNKNOWN_SIZE: &str = "the size of `I` is not known here; use `Expr::identity(n)`";

#[derive(Clone, Copy, PartialEq)]
pub enum Fit {
    Fixed,
    /// A plain number. It scales any matrix, and zero has any size.
    Number,
    /// A scalar times an identity of any size.
    Identity,
    /// A direct sum in which this cell stands for such an identity.
    Stretched(usize, usize),
}

impl Body {
    pub(super) fn is_zero_number(&self) -> bool {
        self.fit == Fit::Number && self.affine().constant.is_zero()
    }

    /// The cell that stands for an identity of any size.
    pub(super) fn open_cell(&self) -> Option<(usize, usize)> {
        match self.fit {
            Fit::Identity => Some((0, 0)),
            Fit::Stretched(row, col) => Some((row, col)),
            Fit::Fixed | Fit::Number => None,
        }
    }

    /// Gives an identity or a zero the size of its neighbour.
    pub(super) fn fitted(&self, shape @ (rows, cols): (usize, usize)) -> Option<Cow<'_, Self>> {
        let affine = match self.fit {
            Fit::Identity => (rows == cols).then(|| self.affine().spread(&Sparse::identity(rows)))?,
            Fit::Stretched(row, col) => {
                let side = (rows + 1).checked_sub(self.shape().0).filter(|side| side + self.shape().1 == cols + 1)?;
                let around = |open| move |k: usize| (k != open).then(|| if k < open { k } else { k + side - 1 });
                let identity = self.affine().slice(row..row + 1, col..col + 1).spread(&Sparse::identity(side));
                let placed = identity.rearrange(shape, &|i| Some(row + i), &|j| Some(col + j));
                Affine::sum(shape, [&self.affine().rearrange(shape, &around(row), &around(col)), &placed])
            }
            _ if self.is_zero_number() => {
                return Some(Cow::Owned(Self::new(Sparse::zeros(rows, cols).into(), None, self.formula.clone())));
            }
            _ => return (self.shape() == shape).then_some(Cow::Borrowed(self)),
        };
        Some(Cow::Owned(Self::new(affine, self.origin.clone(), self.formula.clone())))
    }

    /// A direct sum with an `I`, sized as the left or the right factor of a product with `other`.
    pub(super) fn fitted_as_factor(&self, other: &Self, is_left: bool) -> Option<Cow<'_, Self>> {
        let ((rows, cols), (height, width)) = (self.shape(), other.shape());
        let is_sized = other.fit == Fit::Fixed && other.shape() != (1, 1);
        let shape = match is_left {
            true => ((rows + height).checked_sub(cols)?, height),
            false => (width, (cols + width).checked_sub(rows)?),
        };
        self.fitted(shape).filter(|_| is_sized)
    }

    pub(super) fn describe(&self) -> String {
        let (rows, cols) = self.shape();
        match self.fit {
            Fit::Identity => "a square identity".into(),
            Fit::Stretched(..) => format!("{}×{} beside a square identity", rows - 1, cols - 1),
            Fit::Fixed | Fit::Number => format!("{rows}×{cols}"),
        }
    }
}
