//! Changes that make a program easier for a backend, each with its way back.

mod chordal;
mod dual;
mod homogenise;
mod independence;
mod modal;
mod padding;
mod relaxation;
mod scaling;
mod shift;
#[cfg(test)]
mod tests;

pub use chordal::{ConeCost, Decomposition, PartialMultiplier};
pub use dual::Dual;
pub use homogenise::Homogenisation;
pub use independence::Independence;
pub use modal::Modal;
pub use padding::Padding;
pub use relaxation::Relaxation;
pub use scaling::{LEAST_ELIMINATED_SIDE, Scaling};
pub use shift::Shift;

use crate::program::{Answer, Program};

pub trait Transform {
    /// The program to solve in place of `original`.
    fn apply(&self, original: &Program) -> Program;

    /// From an answer to that program, the answer to `original`.
    fn restore(&self, original: &Program, answer: Answer) -> Answer;
}

/// A transform that is not always made.
impl<T: Transform> Transform for Option<T> {
    fn apply(&self, original: &Program) -> Program {
        self.as_ref().map_or_else(|| original.clone(), |transform| transform.apply(original))
    }

    fn restore(&self, original: &Program, answer: Answer) -> Answer {
        match self {
            Some(transform) => transform.restore(original, answer),
            None => answer,
        }
    }
}
