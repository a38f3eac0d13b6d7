//! From the language to a [`Program`](crate::program::Program) of cones.

mod epigraph;
mod lowering;
pub(crate) mod round_off;
mod stated;
pub(crate) mod symmetry;
mod written;

pub(crate) use lowering::Lowering;
pub(crate) use stated::{Multiplier, Reading, Stated, describe};
