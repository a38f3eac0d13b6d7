#![doc = include_str!("../README.md")]

mod analysis;
mod central;
mod certificate;
mod check;
mod descent;
mod design;
mod error;
mod frame;
mod h2;
mod hinf;
mod lmis;
mod lqg;
mod mixed;
mod mixsyn;
mod modes;
mod normal;
mod options;
mod plant;
mod prices;
pub mod problems;
mod reduce;
mod report;
mod scales;
mod spec;
mod synthesis;

pub use analysis::{GainBound, Stability, robust_gain, robust_stability};
pub use design::{Design, Method};
pub use error::Error;
pub use h2::h2syn;
pub use hinf::hinfsyn;
pub use mixed::{output_feedback, state_feedback};
pub use mixsyn::{augw, mixsyn};
pub use nalgebra;
pub use options::Options;
pub use plant::Plant;
pub use sdp_dsl;
pub use sdp_lti::{self, System, Time};
pub use spec::{Region, Spec};

type Matrix = nalgebra::DMatrix<f64>;
type Vector = nalgebra::DVector<f64>;
