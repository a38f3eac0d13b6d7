//! Strict inequalities, with no hand-picked epsilon.
//!
//! F₀ + A(x) ≻ 0 has a solution exactly when τF₀ + A(x) ⪰ D, τ ≥ 1 has one, for any D ≻ 0: scale a solution up. So the
//! margin D can be of the size of the data, and a certificate for the second problem is one for the first.

use super::{Scaling, Transform};
use crate::algebra::{Affine, Sparse};
use crate::program::{Answer, Block, Program};

/// The program without its cost, with τ as its last unknown, and with a margin on each strict block.
pub struct Homogenisation {
    /// The margins are 1 in these units of the original.
    pub units: Scaling,
}

impl Transform for Homogenisation {
    fn apply(&self, original: &Program) -> Program {
        let tau = original.unknowns;
        let mut homogenised = original.without_cost().map_blocks(|index, block| {
            let constant = &block.function.constant;
            let zero = Sparse::zeros(constant.rows, constant.cols);
            let times_tau =
                Affine::new(zero.clone(), constant.iter().map(|(i, j, value)| ((i, j, tau), value)).collect());
            let linear = Affine { constant: zero, ..block.function.clone() };
            let function = Affine::sum(linear.shape(), [&linear, &times_tau]);
            let own = Block { function, strict: false, written: None, ..block.clone() };
            if block.strict { own.tightened(&self.units.units(index, block)) } else { own }
        });
        homogenised.blocks.push(Block::lower_bound(tau, 1.0));
        homogenised.unknowns += 1;
        homogenised
    }

    fn restore(&self, original: &Program, mut answer: Answer) -> Answer {
        // Without a constant, τ is free to drift and says nothing of x.
        let has_constant = original.blocks.iter().any(|block| !block.function.constant.is_zero());
        let tau = if has_constant { answer.x[original.unknowns] } else { 1.0 };
        answer.x.iter_mut().for_each(|x| *x /= tau);
        answer.truncated(original)
    }
}
