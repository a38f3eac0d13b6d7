//! A change of origin, so that large constants cancel before the backend sees them.

use super::Transform;
use crate::algebra::{Affine, Sparse, symmetric_part};
use crate::program::{Answer, Block, Claim, Program};

/// The program in x − `origin`.
pub struct Shift<'a> {
    pub origin: &'a [f64],
}

impl Transform for Shift<'_> {
    fn apply(&self, original: &Program) -> Program {
        original.map_blocks(|_, block| {
            let mut value = block.function.value(self.origin);
            if block.cone.is_matrix() {
                value = symmetric_part(&value);
            }
            let constant = Sparse::from_fn(value.nrows(), value.ncols(), |i, j| value[(i, j)]);
            Block { function: Affine { constant, ..block.function.clone() }, ..block.clone() }
        })
    }

    fn restore(&self, _: &Program, mut answer: Answer) -> Answer {
        // A ray is a direction, and has no origin.
        if answer.claim != Claim::Unbounded {
            answer.x.iter_mut().zip(self.origin).for_each(|(x, origin)| *x += origin);
        }
        answer
    }
}
