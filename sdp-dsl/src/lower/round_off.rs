//! Equations that should read 0 = 0, such as the imaginary part of the diagonal of AᴴPA, or should repeat another.
//!
//! In floating point they read 1e-17·x = 0, which is a constraint like any other once its row is scaled. They are known by
//! the terms that cancel in them, or by their partners: the other part of a complex entry, or the sum of the two entries whose
//! difference they are.

use crate::algebra::{Affine, Entry, Sparse};
use crate::tolerances::{ASYMMETRY, NOISE};
use crate::variables::Declared;
use std::collections::{HashMap, HashSet};

/// The columns of a function one under another, without the coefficients of an entry in which all cancel to round-off.
pub fn vectorized(function: &Affine) -> Affine {
    let (rows, cols) = function.shape();
    let mut terms = Vec::new();
    function.for_each_coefficient(|((i, j, unknown), value)| terms.push(((i + j * rows, 0, unknown), value)));
    terms.sort_by_key(|term| term.0);
    let is_meant = |row: &&[Entry]| {
        row.chunk_by(|a, b| a.0 == b.0).any(|same| {
            let (sum, size) = same.iter().fold((0.0, 0.0), |(sum, size), (_, value)| (sum + value, size + value.abs()));
            f64::abs(sum) > NOISE * size || !size.is_finite()
        })
    };
    let entries = terms.chunk_by(|a, b| a.0.0 == b.0.0).filter(is_meant).flatten().copied().collect();
    let constant = function.constant.iter().map(|(i, j, value)| ((i + j * rows, 0), value));
    Affine::new(Sparse::new(rows * cols, 1, constant), entries)
}

/// A column of single coefficients, without the rows that are round-off beside the same rows of `partner`. Each variable is
/// compared with itself, so that units play no part. A row whose constant is meant would become a contradiction, so there
/// each unknown is compared with itself, and more strictly.
pub fn beside(own: &Affine, partner: &Affine, variables: &[Declared]) -> Affine {
    let variable = |unknown: usize| variables.partition_point(|variable| variable.layout.first <= unknown);
    let mut sizes: HashMap<(usize, usize), f64> = HashMap::new();
    for &((row, _, unknown), value) in &partner.entries {
        let size = sizes.entry((row, variable(unknown))).or_default();
        *size = size.max(value.abs());
    }
    let size = |row, unknown| sizes.get(&(row, variable(unknown))).copied().unwrap_or(0.0);
    let has_constant = |row: usize| own.constant.get(row, 0).abs() > ASYMMETRY * partner.constant.get(row, 0).abs();
    let counted = own.entries.iter().filter(|&&(key @ (row, _, unknown), value)| {
        value.abs()
            > if has_constant(row) { NOISE * partner.coefficient(key).abs() } else { ASYMMETRY * size(row, unknown) }
    });
    let meant: HashSet<usize> = counted.map(|&((row, _, _), _)| row).collect();
    let is_meant = |&((row, _), _): &((usize, usize), f64)| meant.contains(&row) || has_constant(row);
    let constant = Sparse::new(own.shape().0, 1, own.constant.entries().iter().copied().filter(is_meant));
    Affine::new(constant, own.entries.iter().copied().filter(|((row, _, _), _)| meant.contains(row)).collect())
}

/// [`beside`] for the real parts over the imaginary parts, each beside the other.
pub fn in_complex(parts: &Affine, variables: &[Declared]) -> Affine {
    let shape @ (rows, _) = parts.shape();
    beside(parts, &parts.rearrange(shape, &|row| Some((row + rows / 2) % rows), &Some), variables)
}

/// The columns of a square equation, real parts over imaginary ones, with one constant for two mirror images that differ only
/// by round-off in theirs. As they stand, X = Xᵀ and an inverse on the right would contradict each other.
pub fn mirrored(function: Affine, side: usize) -> Affine {
    let (cells, constant) = (side * side, |row: usize| function.constant.get(row, 0));
    let coefficients = |row: usize| {
        let start = function.entries.partition_point(|entry| entry.0.0 < row);
        &function.entries[start..function.entries.partition_point(|entry| entry.0.0 <= row)]
    };
    let mut changes = Vec::new();
    for (row, _, own) in function.constant.iter() {
        let (part, i, j) = (row / cells, row % side, row % cells / side);
        let (image, sign) = (part * cells + j + i * side, if part == 0 { 1.0 } else { -1.0 });
        let excess = own - sign * constant(image);
        let size = own.abs().max(constant(i + i * side).abs().sqrt() * constant(j + j * side).abs().sqrt());
        let repeats = || {
            let (one, other) = (coefficients(row), coefficients(image));
            let noise = one.iter().fold(0.0, |noise: f64, entry| noise.max(ASYMMETRY * entry.1.abs()));
            one.len() == other.len()
                && one.iter().zip(other).all(|(a, b)| a.0.2 == b.0.2 && (a.1 - sign * b.1).abs() <= noise)
        };
        // The larger of the two gives way, so that a zero stays one.
        let gives_way = (own.abs(), row) >= (constant(image).abs(), image);
        if excess != 0.0 && excess.abs() <= ASYMMETRY * size && gives_way && repeats() {
            changes.push(((row, 0), if row == image { -own } else { -excess }));
        }
    }
    let constant = Sparse::new(function.shape().0, 1, function.constant.entries().iter().copied().chain(changes));
    Affine { constant, ..function }
}
