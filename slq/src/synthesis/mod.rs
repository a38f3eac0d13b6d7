//! Gains for a model of a log. Nothing here is validated yet.

mod certify;
mod confidence;
mod game;
mod lqg;
mod pooled;
mod response_time;
mod task;
mod trials;

pub use certify::Certificate;
pub(crate) use lqg::{Lqg, Tuning};
pub use pooled::LearnMethod;
pub(crate) use response_time::response_time;
