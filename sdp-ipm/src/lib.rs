//! A primal-dual interior-point solver for semidefinite programs that keeps their matrix structure.
//!
//! It minimises cᵀx subject to affine functions of x lying in zero, nonnegative, second-order and semidefinite cones.
//! A linear matrix inequality may be given by terms L·X·Rᵀ in matrix variables X. The normal matrix is then assembled
//! in O(n⁴) operations, where scalar coefficients would need O(n⁶).
//!
//! The solver does not scale its input. `sdp-dsl` does that, and checks the answer.
//!
//! ```
//! use sdp_ipm::{Lmi, Problem, Settings, Status};
//!
//! // Minimise t subject to [t 1; 1 t] ⪰ 0.
//! let mut lmi = Lmi::new(2);
//! lmi.constant = vec![(0, 1, 1.0), (1, 0, 1.0)];
//! lmi.entries = vec![(0, 0, 0, 1.0), (1, 1, 0, 1.0)];
//! let mut problem = Problem::default();
//! problem.objective = vec![1.0];
//! problem.semidefinite.push(lmi);
//!
//! let solution = sdp_ipm::solve(&problem, &Settings::default(), &|_| ())?;
//! assert_eq!(solution.status, Status::Optimal);
//! assert!((solution.x[0] - 1.0).abs() < 1e-7);
//! # Ok::<(), sdp_ipm::Error>(())
//! ```

mod cone;
mod dense;
mod direction;
mod kkt;
mod operator;
mod problem;
mod solver;
mod spectrum;
mod start;
mod termination;

pub use problem::{Error, Lmi, MatrixVariable, Mirror, Problem, Product, Rows, Scaled};

use std::time::Duration;

/// When to stop, and how many threads to use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The relative residuals and gap at which to stop. Default: 1e-8.
    pub tolerance: f64,
    /// Default: 200.
    pub max_iterations: usize,
    /// Checked once an iteration. Default: none.
    pub time_limit: Option<Duration>,
    /// Default: all cores. Small problems always use one.
    pub threads: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self { tolerance: 1e-8, max_iterations: 200, time_limit: None, threads: None }
    }
}

/// Why the solver stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// `x` and `z` meet the tolerance.
    Optimal,
    /// `z` shows that no x is feasible.
    Infeasible,
    /// `x` is a ray along which the objective falls without limit, if any point is feasible.
    Unbounded,
    /// Round-off stopped progress. `x` and `z` are the best point seen.
    Stalled,
    /// `x` and `z` are the best point seen.
    IterationLimit,
    /// `x` and `z` are the best point seen.
    TimeLimit,
}

/// A point or a certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// What `x` and `z` mean.
    pub status: Status,
    /// The unknowns.
    pub x: Vec<f64>,
    /// The multipliers, in the order of the fields of [`Problem`]. That of an LMI is a full matrix, by columns.
    pub z: Vec<f64>,
    /// Each iteration factorises the normal matrix once, and so does the starting point.
    pub iterations: usize,
}

/// The state after an iteration. Residuals and gap are relative.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Counted from 0.
    pub iteration: usize,
    /// cᵀx.
    pub objective: f64,
    /// The largest violation of a constraint's definition.
    pub primal_residual: f64,
    /// The largest violation of stationarity.
    pub dual_residual: f64,
    /// The distance between the primal and dual objectives.
    pub gap: f64,
}

/// Solves a problem, calling `observer` once an iteration.
///
/// # Errors
/// If an index is out of range, a size is wrong, a number is not finite, or memory or threads cannot be had.
pub fn solve(problem: &Problem, settings: &Settings, observer: &(dyn Fn(&Progress) + Sync)) -> Result<Solution, Error> {
    problem.validate()?;
    let run = |threads| solver::Solver::new(problem, threads).map(|solver| solver.run(settings, observer));
    if settings.threads == Some(1) || problem.factor_work() + problem.block_work() < dense::PARALLEL_WORK {
        return run(1);
    }
    match settings.threads {
        None => run(rayon::current_num_threads()),
        Some(threads) => {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(cores)).build();
            let pool = pool.map_err(|error| Error::Resources(error.to_string()))?;
            pool.install(|| run(pool.current_num_threads()))
        }
    }
}
