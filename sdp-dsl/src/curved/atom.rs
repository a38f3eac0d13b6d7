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
    /// Of the matrix with these diagonal blocks.
    NegatedRootDet(Vec<Expr>),
    NegatedLogDet(Vec<Expr>),
    /// With the depth of its nesting.
    Largest(Arc<Largest>, usize),
    /// The sum of the entries, with the depth of its nesting.
    Total(Arc<Convex>, usize),
}

impl Atom {
    /// The address of a function of functions. One that is used twice is lowered and evaluated once, or else nesting would
    /// double the work at each level.
    pub fn shared(&self) -> Option<*const ()> {
        match self {
            Self::Largest(largest, _) => Some(Arc::as_ptr(largest).cast()),
            Self::Total(entries, _) => Some(Arc::as_ptr(entries).cast()),
            _ => None,
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        if let Self::Largest(largest, _) = self { largest.shape } else { (1, 1) }
    }
}
