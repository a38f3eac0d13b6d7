#![doc = include_str!("../README.md")]

mod balance;
mod connect;
#[doc(hidden)]
mod dense;
#[doc(hidden)]
mod doubling;
mod error;
#[doc(hidden)]
mod fraction;
mod lyapunov;
mod margins;
mod norms;
mod response;
mod riccati;
mod sample;
#[doc(hidden)]
mod spectrum;
mod system;
mod time;

pub use error::Error;
pub use lyapunov::{dlyap, lyap};
pub use margins::LoopMargins;
pub use nalgebra;
pub use riccati::{care, dare};
pub use system::{StateSpace, System, poles};
pub use time::Time;

/// What `sdp-control` and `slq` share with this crate. It promises nothing to others.
#[doc(hidden)]
pub mod internal {
    pub use crate::balance::{Coordinates, equilibrated};
    pub use crate::dense::*;
    pub use crate::doubling::{Equation, relative_size, solve_game, solve_quickly};
    pub use crate::error::check_matrix;
    pub use crate::fraction::{Fraction, Phasor, Responder, Response, turn};
    pub use crate::lyapunov::gramian;
    pub use crate::margins::{Point, angle, size};
    pub use crate::norms::exceeds;
    pub use crate::riccati::Hamiltonian;
    pub use crate::sample::{to_continuous, to_discrete};
    pub use crate::spectrum::{balanced, eigenvalues, largest_modulus, spectral_radius, symmetric_eigen};
}

type Matrix = nalgebra::DMatrix<f64>;
type Vector = nalgebra::DVector<f64>;
