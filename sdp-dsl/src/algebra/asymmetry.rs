//! Where a matrix differs from its transpose by more than round-off.

use super::Sparse;
use crate::tolerances::ASYMMETRY;

/// A cell (i, j), i < j, that differs from its mirror image, given the size of what was added up in each cell.
pub fn asymmetric_cell(
    cells: impl Iterator<Item = (usize, usize)>,
    value: impl Fn(usize, usize) -> f64,
    size: impl Fn(usize, usize) -> f64,
    largest_in_row: impl Fn(usize) -> f64,
) -> Option<(usize, usize)> {
    let scale = |i: usize| if size(i, i) > 0.0 { size(i, i) } else { largest_in_row(i) }.sqrt();
    let differs = |&(i, j): &(usize, usize)| {
        let difference = (value(i, j) - value(j, i)).abs();
        difference > ASYMMETRY * size(i, j).max(size(j, i)) && difference > ASYMMETRY * scale(i) * scale(j)
    };
    cells.filter(differs).map(|(i, j)| (i.min(j), i.max(j))).next()
}

/// [`asymmetric_cell`], of a sparse matrix.
pub fn asymmetric_entry(value: &Sparse, size: &Sparse) -> Option<(usize, usize)> {
    let largest_in_row = |i| size.row(i).fold(0.0, |largest: f64, (_, entry)| largest.max(entry.abs()));
    asymmetric_cell(
        value.iter().map(|(i, j, _)| (i, j)),
        |i, j| value.get(i, j),
        |i, j| size.get(i, j).abs(),
        largest_in_row,
    )
}
