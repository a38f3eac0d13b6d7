//! Equations that should read 0 = 0, such as the imaginary part of the diagonal of AᴴPA.
//!
//! In floating point they read 1e-17·x = 0, which is a constraint like any other once its row is scaled. They are known by
//! the terms that cancel in them, or by their partners: the other part of a complex entry, or the sum of the two entries whose
//! difference they are.

use super::symmetry::TOLERANCE;
use crate::algebra::{Affine, Entry, Sparse};
use crate::variables::Declared;
use crate::verify::tolerances::NOISE;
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
/// compared with itself, so that units play no part.
pub fn beside(own: &Affine, partner: &Affine, variables: &[Declared]) -> Affine {
    let variable = |unknown: usize| variables.partition_point(|variable| variable.layout.first <= unknown);
    let mut sizes: HashMap<(usize, usize), f64> = HashMap::new();
    for &((row, _, unknown), value) in &partner.entries {
        let size = sizes.entry((row, variable(unknown))).or_default();
        *size = size.max(value.abs());
    }
    let size = |row, unknown| sizes.get(&(row, variable(unknown))).copied().unwrap_or(0.0);
    let counted =
        own.entries.iter().filter(|&&((row, _, unknown), value)| value.abs() > TOLERANCE * size(row, unknown));
    let meant: HashSet<usize> = counted.map(|&((row, _, _), _)| row).collect();
    let is_meant = |&((row, _), value): &((usize, usize), f64)| {
        meant.contains(&row) || value.abs() > TOLERANCE * partner.constant.get(row, 0).abs()
    };
    let constant = Sparse::new(own.shape().0, 1, own.constant.entries().iter().copied().filter(is_meant));
    Affine::new(constant, own.entries.iter().copied().filter(|((row, _, _), _)| meant.contains(row)).collect())
}

/// The same for the real parts over the imaginary parts, each beside the other.
pub fn in_complex(parts: &Affine, variables: &[Declared]) -> Affine {
    let shape @ (rows, _) = parts.shape();
    beside(parts, &parts.rearrange(shape, &|row| Some((row + rows / 2) % rows), &Some), variables)
}
