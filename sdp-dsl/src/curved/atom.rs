//! The convex functions.

use super::piecewise::Largest;
use super::{Convex, Fraction};
use crate::Expr;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Atom {
    LargestEigenvalue(Expr),
    /// Of a column.
    Norm(Expr),
    /// Of a column.
    SumOfSquares(Expr),
    SpectralNorm(Expr),
    NuclearNorm(Expr),
    FractionTrace(Fraction),
    NegatedRootDet(Expr),
    NegatedLogDet(Expr),
    /// With the depth of its nesting.
    Largest(Arc<Largest>, usize),
    /// The sum of the entries, with the depth of its nesting.
    Total(Arc<Convex>, usize),
}

impl Atom {
    pub fn shape(&self) -> (usize, usize) {
        if let Self::Largest(largest, _) = self { largest.shape } else { (1, 1) }
    }
}
