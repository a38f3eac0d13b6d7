//! Sums of squares, on top of [`sdp_dsl`].
//!
//! A [`Polynomial`] has coefficients that are affine in a model's variables, and may be matrices. [`SosModel`] constrains one
//! to be a sum of squares, everywhere or on a set, and [`SosSolution`] gives back the polynomials and the squares.
//! [`SosMoments`] gives the moments, and the points at which a polynomial is least.
//!
//! ```
//! use sdp_dsl::{Backend, Model};
//! use sdp_sos::{Indeterminate, SosModel, SosSolution};
//!
//! // The least value of the six-hump camel function.
//! let [x, y] = ["x", "y"].map(Indeterminate::new);
//! let camel = 4 * x.pow(2) - 2.1 * x.pow(4) + x.pow(6) / 3 + x * y - 4 * y.pow(2) + 4 * y.pow(4);
//! let mut model = Model::new();
//! let bound = model.scalar("bound");
//! let above = model.constrain_sos("above", camel - bound)?;
//! model.maximize(bound);
//!
//! let solution = model.solve(Backend::default())?;
//! assert!((solution.objective()? + 1.0316).abs() < 1e-4);
//! assert!(solution.decomposition(&above)?.residual < 1e-6);
//! # Ok::<(), sdp_dsl::Error>(())
//! ```

mod basis;
mod calculus;
mod condition;
mod display;
mod gram;
mod matrix;
mod minimisers;
mod model;
mod moments;
mod monomial;
mod operators;
mod plan;
mod polynomial;
mod solution;
mod symmetry;
mod term;

pub use condition::Condition;
#[doc(hidden)]
pub use matrix::from_blocks;
pub use minimisers::Minimisers;
pub use model::{SosConstraint, SosModel};
pub use moments::{Moments, SosMoments};
pub use monomial::Indeterminate;
pub use polynomial::{Polynomial, ToPolynomial, monomials};
pub use solution::{Decomposition, SosSolution};
