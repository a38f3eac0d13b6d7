//! Design from data.

mod certify;
mod confidence;
mod dataset;
mod disturbances;
mod equilibria;
mod excitation;
mod fit;
mod game;
pub(crate) mod lagged;
mod learn;
pub(crate) mod order;
pub(crate) mod regression;
mod residuals;
mod sample;
mod task;
mod trace;
mod trials;

pub use certify::Certificate;
pub use dataset::Dataset;
pub(crate) use disturbances::Disturbances;
pub(crate) use equilibria::Equilibria;
pub use fit::{Fit, FitOptions};
pub use learn::LearnMethod;
pub use sample::Transition;
pub(crate) use task::Integral;
