//! Design from data.

mod certify;
mod confidence;
mod dataset;
mod excitation;
mod fit;
mod learn;
mod residuals;
mod sample;
mod trials;

pub use certify::Certificate;
pub use dataset::Dataset;
pub use fit::{Fit, FitOptions};
pub use learn::LearnMethod;
pub use sample::Transition;
