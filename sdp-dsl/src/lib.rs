//! A modelling language for semidefinite programs and LMI control problems.
//!
//! Declare variables in a [`Model`], write constraints as the paper does, and solve with any [`Backend`]. The verdict
//! is recomputed on your own model, so a backend's mistake does not reach you.
//!
//! ```
//! use sdp_dsl::{Backend, I, Model, lmi, nalgebra::{self, matrix}};
//!
//! // A state feedback u = Kx that stabilises ẋ = Ax + Bu, with Y = KX.
//! let (a, b) = (matrix![0.0, 1.0; 2.0, 0.0], matrix![0.0; 1.0]);
//! let mut model = Model::new();
//! let (x, y) = (model.symmetric("X", 2), model.matrix("Y", 1, 2));
//! model.constrain("positive", x.pd())?;
//! model.constrain("decrease", (a * x + b * y).he().nd())?;
//!
//! let solution = model.solve(Backend::default())?;
//! let k = solution.value(y)? * solution.value(x)?.try_inverse().expect("X is positive definite");
//! let closed_loop = a + b * k.fixed_view::<1, 2>(0, 0);
//! assert!(closed_loop.trace() < 0.0 && closed_loop.determinant() > 0.0);
//! # Ok::<(), sdp_dsl::Error>(())
//! ```

mod algebra;
pub mod backend;
mod bisection;
mod complex;
mod constraint;
mod curved;
mod error;
mod expr;
mod lineage;
mod lower;
mod model;
mod notes;
mod polish;
mod print;
mod program;
pub mod sdpa;
mod settings;
mod solution;
mod solve;
mod status;
mod tolerances;
mod transform;
mod variables;
mod verify;

pub use backend::{Backend, Solver};
pub use bisection::{Bracket, bisect};
pub use complex::{ComplexExpr, ComplexVar, ToComplex, complex};
pub use constraint::{Constraint, ConstraintId};
pub use curved::{Concave, Convex, ToConcave, ToConvex, maximum, minimum};
pub use error::{Error, Mistake, MistakeKind};
pub use expr::{Expr, I, Identity, ToExpr, Var, block_matrix, direct_sum, hstack, kron, schur_lmi, vstack};
pub use model::Model;
pub use nalgebra;
pub use settings::{Progress, Settings};
pub use solution::{Evaluate, Solution};
pub use solve::{Comparison, Search};
pub use sprs;
pub use status::{Limit, Status};
pub use verify::{ConstraintCheck, Report};

#[doc(hidden)]
pub mod macro_support {
    pub use crate::expr::{Cells, OtherwiseComplex, Probe};
}
