//! The definition of each verdict: functions of the user's model and an answer, and of nothing else.
//!
//! A residual is judged against the terms that were added up to give it, row by row and unknown by unknown. So neither
//! units, nor a large neighbour, nor the grouping of rows into constraints can hide it.

mod adjoint;
mod candidate;
mod certificate;
mod feasibility;
mod optimality;
mod report;
mod verdict;

pub(crate) use adjoint::Adjoint;
pub(crate) use candidate::Candidate;
pub(crate) use certificate::{farkas_error, ray_error};
pub(crate) use feasibility::{Feasibility, holds_strictly};
pub(crate) use optimality::{Objective, Stationarity};
pub use report::{ConstraintCheck, Report};
pub(crate) use verdict::{Standard, Strictness, Verdict, judge};
