//! Some backends refuse a program with no coefficient at all, so it gets a harmless one.

use super::Transform;
use crate::program::{Answer, Block, Program};

/// One more unknown t, with t ≥ −1.
pub struct Padding;

impl Padding {
    pub fn of(program: &Program) -> Option<Self> {
        program.blocks.iter().all(|block| block.function.is_constant()).then_some(Self)
    }
}

impl Transform for Padding {
    fn apply(&self, original: &Program) -> Program {
        let mut padded = original.clone();
        padded.blocks.push(Block::lower_bound(original.unknowns, -1.0));
        padded.unknowns += 1;
        padded
    }

    fn restore(&self, original: &Program, answer: Answer) -> Answer {
        answer.truncated(original)
    }
}
