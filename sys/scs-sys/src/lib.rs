//! Bindings to an installed [SCS](https://www.cvxgrp.org/scs/) 3.
//!
//! SCS is linked when the `link` feature is on or `SCS_DIR` names its prefix. It must have been built with LAPACK to solve
//! semidefinite programs. For a static SCS, `SCS_LIBS` lists the libraries that it needs (default: `lapack blas`).

#![deny(missing_docs, clippy::undocumented_unsafe_blocks)]

#[cfg(linked)]
mod call;

use std::fmt;

/// Minimise cᵀx subject to b − Ax lying in the cones, in the order of the fields.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    /// The costs.
    pub c: &'a [f64],
    /// The constants.
    pub b: &'a [f64],
    /// Where each column of A starts, and where the last one ends.
    pub column_starts: &'a [usize],
    /// The row of each entry of A, ascending within a column.
    pub row_indices: &'a [usize],
    /// The entries of A.
    pub values: &'a [f64],
    /// The number of rows that must be zero.
    pub zero: usize,
    /// The number of rows that must not be negative.
    pub nonnegative: usize,
    /// The length of each second-order cone.
    pub second_order: &'a [usize],
    /// The side of each semidefinite cone. Its lower triangle is stacked by columns, times √2 off the diagonal.
    pub semidefinite: &'a [usize],
}

/// When SCS stops.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The absolute and relative tolerance.
    pub eps: f64,
    /// The tolerance of certificates.
    pub eps_infeasible: f64,
    /// The iteration limit.
    pub iterations: usize,
    /// The time limit; 0 for none.
    pub seconds: f64,
}

/// What SCS returned.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// SCS's exit flag: 1 is solved, −1 unbounded, −2 infeasible.
    pub status: i32,
    /// The iterations taken.
    pub iterations: usize,
    /// The primal residual, the dual residual and the gap.
    pub residuals: [f64; 3],
    /// The unknowns.
    pub x: Vec<f64>,
    /// The multipliers.
    pub y: Vec<f64>,
}

/// Why SCS was not called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// This build does not link SCS.
    NotLinked,
    /// The sizes or indices of the problem do not fit together.
    Malformed,
    /// The problem exceeds SCS's integers, or memory.
    TooLarge,
    /// The library was built with other integers or floats than its header declares.
    Mismatched,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotLinked => "SCS is not linked: build with the `link` feature, or set SCS_DIR",
            Self::Malformed => "the sizes or indices of the problem do not fit together",
            Self::TooLarge => "the problem exceeds the integers of the installed SCS, or memory",
            Self::Mismatched => {
                "the installed SCS does not match its header, as after a build with DLONG=1 or SFLOAT=1. Build SCS without \
                 them, or build this program with the same, such as CFLAGS=-DDLONG=1"
            }
        })
    }
}

impl std::error::Error for Error {}

impl Problem<'_> {
    /// Everything that the C code relies on to stay within its arrays.
    fn is_consistent(&self) -> bool {
        let triangles = self.semidefinite.iter().map(|&side| side as u128 * (side as u128 + 1) / 2);
        let vectors = [self.zero, self.nonnegative].into_iter().chain(self.second_order.iter().copied());
        let rows = vectors.map(|length| length as u128).chain(triangles).fold(0, u128::saturating_add);
        let column_is_sound = |ends: &[usize]| {
            let rows = self.row_indices.get(ends[0]..ends[1]);
            rows.is_some_and(|rows| rows.is_sorted_by(|a, b| a < b) && rows.iter().all(|&row| row < self.b.len()))
        };
        rows == self.b.len() as u128
            && !self.b.is_empty()
            && !self.c.is_empty()
            && self.column_starts.len() == self.c.len() + 1
            && (self.column_starts[0], self.column_starts[self.c.len()]) == (0, self.values.len())
            && self.row_indices.len() == self.values.len()
            && self.column_starts.windows(2).all(column_is_sound)
    }
}

/// Solves a problem, quietly.
///
/// # Errors
/// See [`Error`]. SCS's own failures are in [`Solution::status`].
#[cfg_attr(not(linked), expect(unused_variables))]
pub fn solve(problem: &Problem, settings: &Settings) -> Result<Solution, Error> {
    if !problem.is_consistent() {
        return Err(Error::Malformed);
    }
    cfg_select! {
        linked => call::solve(problem, settings),
        _ => Err(Error::NotLinked),
    }
}

/// The version of the linked SCS.
pub fn version() -> Option<String> {
    cfg_select! {
        linked => Some(call::version()),
        _ => None,
    }
}
