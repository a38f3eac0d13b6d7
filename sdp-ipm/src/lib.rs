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
mod deadline;
mod dense;
mod direction;
mod extended;
mod newton;
mod operator;
mod problem;
mod room;
#[cfg(test)]
mod samples;
mod solver;
mod spectrum;
mod start;
mod termination;

pub use problem::{Error, Lmi, MatrixVariable, Mirror, Problem, Product, Rows, Scaled};

use deadline::Deadline;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

/// When to stop, and how many threads to use.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The relative residuals and gap at which to stop. Default: 1e-8.
    pub tolerance: f64,
    /// Default: 200.
    pub max_iterations: usize,
    /// Counted from the call, and checked within a long iteration too. Default: none.
    pub time_limit: Option<Duration>,
    /// Default: all cores. Small problems use one, and so does any problem where threads cannot be had.
    pub threads: Option<usize>,
    /// Computes with about 31 digits, without the matrix structure. For small problems. Default: off.
    pub extended_precision: bool,
    /// Where the one that is named does not apply, the dense one is used. Default: the cheapest.
    pub method: Option<Method>,
    /// A method estimated to need more bytes than this is chosen only if all do. Default: none.
    pub memory_limit: Option<u64>,
    /// Once this is set, the iteration under way is the last, as at the time limit.
    #[doc(hidden)]
    pub stop: Option<Arc<AtomicBool>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-8,
            max_iterations: 200,
            time_limit: None,
            threads: None,
            extended_precision: false,
            method: None,
            memory_limit: None,
            stop: None,
        }
    }
}

/// How the Newton system of each iteration is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// By one dense matrix over all unknowns.
    Dense,
    /// As the dense one, but with a cheaper direction in large LMIs whose coefficients are sparse.
    SparseCones,
    /// By a sparse matrix, for many small cones that share few unknowns.
    Sparse,
    /// Lyapunov equations eliminate a symmetric variable that enters an LMI as in the KYP lemma.
    Elimination,
}

/// What the Newton system of a problem takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The one that a solve would use.
    pub method: Method,
    /// Roughly the multiplications of one iteration.
    pub work: f64,
    /// Roughly the bytes, without those of the problem and of the iterates.
    pub memory: f64,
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
    /// Each iteration factorises the Newton system once, and so does the starting point.
    pub iterations: usize,
    /// How that was done.
    pub method: Method,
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

/// The caller's two functions.
#[derive(Clone, Copy)]
struct Hooks<'a> {
    observer: &'a (dyn Fn(&Progress) + Sync),
    accept: Option<&'a (dyn Fn(&Solution) -> bool + Sync)>,
}

/// Chooses a method as [`solve`] would in double precision, and factorises nothing.
///
/// # Errors
/// If an index is out of range, a size is wrong, or a number is not finite.
pub fn estimate(problem: &Problem, settings: &Settings) -> Result<Estimate, Error> {
    problem.validate()?;
    let cones = cone::Cones::new(problem, 1);
    let choice = newton::Choice::new(&operator::Operator::new(problem, &cones, 1), &cones, settings);
    Ok(Estimate { method: choice.method(), work: choice.cost.work + problem.block_work(), memory: choice.cost.bytes })
}

/// Solves a problem, calling `observer` once an iteration.
///
/// # Errors
/// If an index is out of range, a size is wrong, a number is not finite, or memory cannot be had.
pub fn solve(problem: &Problem, settings: &Settings, observer: &(dyn Fn(&Progress) + Sync)) -> Result<Solution, Error> {
    solve_with(problem, settings, Hooks { observer, accept: None })
}

/// As [`solve`], but an answer within the tolerance ends the solve only if `accept` agrees. Until it does, or progress
/// ends, ever more accurate answers are offered. Where progress is slow, less accurate ones are offered too: a certificate
/// within 1e-6, or as [`Status::Stalled`] a point within 100 times the tolerance, or 1000 times if the optimum is not attained.
///
/// A point is offered with its residual removed as far as that can be done, so that it lies inside the cones. If it is
/// refused, some earlier points follow as [`Status::Stalled`], since they lie further inside.
///
/// # Errors
/// As [`solve`].
pub fn solve_until(
    problem: &Problem,
    settings: &Settings,
    observer: &(dyn Fn(&Progress) + Sync),
    accept: &(dyn Fn(&Solution) -> bool + Sync),
) -> Result<Solution, Error> {
    solve_with(problem, settings, Hooks { observer, accept: Some(accept) })
}

fn solve_with(problem: &Problem, settings: &Settings, hooks: Hooks) -> Result<Solution, Error> {
    let deadline = Deadline::after(settings.time_limit);
    problem.validate()?;
    let only_feasibility = dense::largest(&problem.objective) == 0.0;
    let run = |threads| {
        if settings.extended_precision {
            let follower = extended::Extended::new(problem, threads);
            return Ok(termination::run(follower, only_feasibility, settings, hooks, deadline));
        }
        let mut solver = solver::Solver::new(problem, settings, threads, deadline)?;
        // Room can cost the last digits, so the caller must be able to accept an answer without them.
        let suits_room = hooks.accept.is_some() && room::suits(problem, solver.method, settings.tolerance);
        Ok(match solver.start(suits_room) {
            Ok(()) => termination::run(solver, only_feasibility, settings, hooks, deadline),
            Err(status) => {
                let status = if deadline.has_passed() { Status::TimeLimit } else { status };
                Solution { status, x: solver.point.x, z: solver.point.z, iterations: 0, method: solver.method }
            }
        })
    };
    if settings.threads == Some(1) || problem.factor_work() + problem.block_work() < dense::PARALLEL_WORK {
        return run(1);
    }
    // The global pool panics where threads cannot be had, so it is used only from inside a pool.
    if settings.threads.is_none() && rayon::current_thread_index().is_some() {
        return run(rayon::current_num_threads());
    }
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    match rayon::ThreadPoolBuilder::new().num_threads(settings.threads.map_or(0, |threads| threads.min(cores))).build()
    {
        Ok(pool) => pool.install(|| run(pool.current_num_threads())),
        Err(_) => run(1),
    }
}
