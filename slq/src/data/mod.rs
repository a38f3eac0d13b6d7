//! What is kept of a log, in bounded memory.

mod dataset;
pub(crate) mod lagged;
pub(crate) mod record;
mod sample;

pub use dataset::Dataset;
pub use sample::Transition;
