//! Where a matrix differs from its transpose by more than round-off.

use super::Sparse;
use crate::tolerances::ASYMMETRY;

/// Up to this share, a difference is more likely rounding in pasted or computed data than a missing transpose.
const SLIGHT: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct Asymmetry {
    /// (i, j), with i < j.
    pub cell: (usize, usize),
    /// The difference from its mirror image, relative to them and to their diagonal.
    share: f64,
}

impl Asymmetry {
    /// The first among these cells, given the size of what was added up in each.
    pub fn among(
        cells: impl Iterator<Item = (usize, usize)>,
        value: impl Fn(usize, usize) -> f64,
        size: impl Fn(usize, usize) -> f64,
        largest_in_row: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let scale = |i: usize| if size(i, i) > 0.0 { size(i, i) } else { largest_in_row(i) }.sqrt();
        let differing = |(i, j): (usize, usize)| {
            let (difference, own) = ((value(i, j) - value(j, i)).abs(), size(i, j).max(size(j, i)));
            let share = (difference > ASYMMETRY * own).then(|| difference / own.max(scale(i) * scale(j)))?;
            (share > ASYMMETRY).then_some(Self { cell: (i.min(j), i.max(j)), share })
        };
        cells.filter_map(differing).next()
    }

    pub fn of(value: &Sparse, size: &Sparse) -> Option<Self> {
        let largest_in_row = |i| size.row(i).fold(0.0, |largest: f64, (_, entry)| largest.max(entry.abs()));
        let cells = value.iter().map(|(i, j, _)| (i, j));
        Self::among(cells, |i, j| value.get(i, j), |i, j| size.get(i, j).abs(), largest_in_row)
    }

    /// A sentence on how far it is off and what to do, if it is slight.
    pub fn advice_if_slight(self) -> Option<String> {
        (self.share <= SLIGHT).then(|| {
            format!(
                "That is {:.0e} of their size, and {ASYMMETRY:e} is allowed. If it is rounding, as in a pasted matrix, take \
                 the symmetric part: `x.he()/2` of an expression, or `(&m + m.transpose())/2.0` of a matrix",
                self.share
            )
        })
    }
}
