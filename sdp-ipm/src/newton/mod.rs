//! The Newton system M·dx − Eᵀ·dy = p, E·dx = q, for the normal matrix M = AᵀTᵀTA and the equalities E.
//!
//! Each way of solving it has a module, and [`Choice`] picks one by its cost.

mod choice;
mod dense;
mod elimination;
mod saddle;
mod shift;
mod sparse;

pub use choice::Choice;

use crate::cone::Cones;
use crate::operator::Operator;

/// A solution need only be a good approximation: the caller refines it.
pub trait Newton: Send {
    /// For the present scaling of the cones. False if that fails, or the deadline passes.
    fn factor(&mut self, operator: &mut Operator, cones: &mut Cones) -> bool;

    /// Replaces (p, q), given as one vector, by (dx, dy).
    fn solve(&mut self, vector: &mut [f64]);

    /// Changes to a slower factorisation that keeps more digits. False if there is none, or it is in use already.
    fn sharpen(&mut self) -> bool {
        false
    }
}

/// What a method takes beyond the work on the cones, which all share.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// The multiplications of one iteration, with slow ones weighted to the pace of a matrix product.
    pub work: f64,
    pub bytes: f64,
}

#[cfg(test)]
mod tests;
