//! Refuses an LMI that is not symmetric. Symmetrising it silently would hide a forgotten transpose.

use crate::algebra::{Affine, Sparse};
use crate::variables::Declared;
use crate::{Mistake, MistakeKind};
use std::ops::Range;

/// Relative to the entries and their diagonals. It leaves room for the round-off of an inverse.
const TOLERANCE: f64 = 1e-10;

/// Variables tested on their own, so that a large one cannot hide a small one.
const MOST_SEPARATE_TESTS: usize = 8;

/// A value in (1, 2) for each unknown, with no linear relation between them.
fn generic_value(unknown: usize) -> f64 {
    let mixed = (unknown as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    1.0 + ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1u64 << 53) as f64
}

/// A cell (i, j), i < j, that differs from its mirror image, given the size of what was added up in each cell.
fn offending_cell(
    cells: impl Iterator<Item = (usize, usize)>,
    value: impl Fn(usize, usize) -> f64,
    size: impl Fn(usize, usize) -> f64,
    largest_in_row: impl Fn(usize) -> f64,
) -> Option<(usize, usize)> {
    let scale = |i: usize| if size(i, i) > 0.0 { size(i, i) } else { largest_in_row(i) }.sqrt();
    let differs = |&(i, j): &(usize, usize)| {
        let difference = (value(i, j) - value(j, i)).abs();
        difference > TOLERANCE * size(i, j).max(size(j, i)) && difference > TOLERANCE * scale(i) * scale(j)
    };
    cells.filter(differs).map(|(i, j)| (i.min(j), i.max(j))).next()
}

fn in_sparse(value: &Sparse, size: &Sparse) -> Option<(usize, usize)> {
    let largest_in_row = |i| size.row(i).fold(0.0, |largest: f64, (_, entry)| largest.max(entry.abs()));
    offending_cell(
        value.iter().map(|(i, j, _)| (i, j)),
        |i, j| value.get(i, j),
        |i, j| size.get(i, j).abs(),
        largest_in_row,
    )
}

/// Tests the terms in these unknowns at one generic point.
fn in_linear_part(function: &Affine, unknowns: &Range<usize>) -> Option<(usize, usize)> {
    let x = |unknown| if unknowns.contains(&unknown) { generic_value(unknown) } else { 0.0 };
    let side = function.shape().0;
    if function.expanded_size() < (side * side / 4) as f64 {
        let mut terms = Vec::new();
        function.for_each_coefficient(|((i, j, unknown), value)| terms.push(((i, j), value * x(unknown))));
        let size = Sparse::new(side, side, terms.iter().map(|&(cell, value)| (cell, value.abs())));
        return in_sparse(&Sparse::new(side, side, terms), &size);
    }
    let (value, size) = (function.evaluate(0.0, x, |v| v), function.evaluate(0.0, x, f64::abs));
    let cells = (0..side).flat_map(|i| (i + 1..side).map(move |j| (i, j)));
    offending_cell(cells, |i, j| value[(i, j)], |i, j| size[(i, j)], |i| size.row(i).max())
}

pub fn check(function: &Affine, partition: Option<&[usize]>, variables: &[Declared]) -> Result<(), Mistake> {
    let mut ranges: Vec<Range<usize>> = function
        .products
        .iter()
        .map(|term| term.variable.first..term.variable.first + term.variable.unknowns())
        .collect();
    ranges.dedup();
    ranges.truncate(MOST_SEPARATE_TESTS);
    let only_one = ranges.len() == 1 && function.products.len() <= MOST_SEPARATE_TESTS;
    if !(only_one && function.entries.is_empty() && function.scaled.is_empty()) {
        ranges.push(0..usize::MAX);
    }
    let found = match ranges.iter().find_map(|range| Some((range, in_linear_part(function, range)?))) {
        Some((range, cell)) => {
            let variable = variables.iter().find(|v| (v.layout.first..v.layout.first + v.layout.unknowns()) == *range);
            let cause = match variable {
                Some(Declared { name, layout, .. }) if layout.mirror() == 0.0 && layout.rows == layout.cols => {
                    format!(
                        "in the variable \"{name}\", which is not symmetric itself. Declare it with `symmetric`, or use `he()`"
                    )
                }
                Some(Declared { name, .. }) => format!("in the variable \"{name}\". Is a transpose missing?"),
                None => "in their variables. Is a transpose missing?".into(),
            };
            Some((cell, cause))
        }
        None => in_sparse(&function.constant, &function.constant).map(|(i, j)| {
            let (upper, lower) = (function.constant.get(i, j), function.constant.get(j, i));
            ((i, j), format!("in their constants, by {:e}", (upper - lower).abs()))
        }),
    };
    let Some(((i, j), cause)) = found else { return Ok(()) };
    let cause = format!("the matrix is not symmetric: entries ({0}, {1}) and ({1}, {0}) differ {cause}", i + 1, j + 1);
    let mistake = Mistake::new(MistakeKind::NotSymmetric, cause);
    let block_of =
        |sides: &[usize], index: usize| (1..sides.len()).filter(|&k| sides[..k].iter().sum::<usize>() <= index).count();
    Err(match partition {
        Some(sides) => mistake.in_block(block_of(sides, i), block_of(sides, j)),
        None => mistake,
    })
}
