//! The definition of each verdict: functions of the user's model and an answer, and of nothing else.
//!
//! A residual is judged against the terms that were added up to give it, row by row and unknown by unknown. So neither
//! units, nor a large neighbour, nor the grouping of rows into constraints can hide it. The *terms* of a sum are that sum
//! with every factor replaced by its magnitude.
//!
//! The model is: minimise f(x) = cᵀx + c₀, with each slack S = F + A(x) in its cone, and Z as its multiplier.
//! [`feasibility`] measures a point, [`optimality`] its multipliers, and [`judge`] alone calls them optimal.
//! [`certificate`] has the rules for the other two verdicts.

mod adjoint;
mod candidate;
mod certificate;
mod feasibility;
mod optimality;
mod report;
#[cfg(test)]
mod tests;
mod verdict;

pub(crate) use adjoint::Adjoint;
pub(crate) use candidate::Candidate;
pub(crate) use certificate::{farkas_error, ray_error};
pub(crate) use feasibility::{Feasibility, Slack, holds_clearly};
pub(crate) use optimality::{Objective, Optimality, Stationarity};
pub use report::{ConstraintCheck, Report};
pub(crate) use verdict::{Accuracy, Leeway, Standard, Verdict, judge};
