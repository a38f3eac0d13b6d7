//! Clarabel.

use super::supervise::supervised;
use super::{Answer, Claim, Problem, ScalarForm, Triangle};
use crate::{Error, Settings};
use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use lapack_faer as _;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

const BYTES_PER_PAIR_OF_CELLS: f64 = 40.0;
/// The most that was measured for the stored zeros of a supernode, with their copies and their fill. They are left out if there
/// is no room for them.
const BYTES_PER_PAIR_OF_JOINED: f64 = 140.0;

/// With fewer, scaling the cost wins as many problems of COMPleib as it loses. More are a matter of units.
const MANY_DIAGONALS: std::ops::Range<f64> = 30.0..1e6;

/// On badly scaled plants QDLDL keeps more digits than the supernodal factor that Clarabel would choose. It is taken up to this
/// side of the linear system, where an iteration takes some hundredths of a second either way.
const SMALL_SYSTEM: usize = 700;

/// Clarabel eliminates an unknown by itself about 40 times as slowly as in a supernode. So a supernode pays for a column of A
/// with more than 1/√40 of the rows of the largest cone.
const LONG_COLUMN: f64 = 0.16;
/// With a cone of fewer rows, or with fewer long columns, a factorisation is fast in any order.
const LARGE_CONE: usize = 300;
const LEAST_LONG_COLUMNS: usize = 50;

const MOST_ITERATIONS: usize = 200;

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
    let started = Instant::now();
    let form = problem.scalar_form(Triangle::Upper);
    let mut joined = long_columns(&form.column_starts, &form.semidefinite);
    let memory_limit = problem.memory_limit - BYTES_PER_PAIR_OF_JOINED * (joined.len() as f64).powi(2);
    if !joined.is_empty() && memory(&Problem { memory_limit, ..*problem }) > memory_limit {
        joined.clear();
    }
    supervised(form, settings, started, move |form, settings| {
        // Clarabel panics on some numerical trouble.
        let Ok(outcome) = catch_unwind(AssertUnwindSafe(|| run(form, &joined, settings))) else {
            return form.no_answer(Claim::Stalled);
        };
        let solution = outcome?;
        let is_late = settings.time_limit.is_some_and(|limit| solution.solve_time >= limit.as_secs_f64());
        let claim = match solution.status {
            SolverStatus::Solved => Claim::Optimal,
            SolverStatus::PrimalInfeasible => Claim::Infeasible,
            SolverStatus::DualInfeasible => Claim::Unbounded,
            // The statuses with "almost" overwrite those of the limits.
            _ if solution.iterations as usize >= settings.max_iterations.unwrap_or(MOST_ITERATIONS) => {
                Claim::IterationLimit
            }
            _ if is_late => Claim::TimeLimit,
            SolverStatus::AlmostPrimalInfeasible => Claim::Infeasible,
            SolverStatus::AlmostDualInfeasible => Claim::Unbounded,
            _ => Claim::Stalled,
        };
        form.answer(claim, solution.x, &solution.z, solution.iterations as usize)
    })
}

/// Clarabel's regularisation is absolute, so it blurs multipliers that are far below 1. Where the unknowns of the cost stand
/// on many diagonals, as γ does in a network, each multiplier has only a small share of it. This gives it back.
fn factor_on_cost(form: &ScalarForm) -> f64 {
    let weights = form.c.iter().zip(form.column_starts.windows(2)).filter(|(cost, _)| **cost != 0.0);
    let shares = weights.map(|(cost, ends)| form.values[ends[0]..ends[1]].iter().sum::<f64>().abs() / cost.abs());
    shares.reduce(f64::min).filter(|share| MANY_DIAGONALS.contains(share)).unwrap_or(1.0)
}

/// The unknowns that are worth joining in a supernode, given where the columns of A start and the sides of the LMIs.
fn long_columns(column_starts: &[usize], sides: &[usize]) -> Vec<usize> {
    let cones = sides.iter().map(|side| side * (side + 1) / 2);
    let Some(largest) = cones.clone().max().filter(|&rows| rows >= LARGE_CONE) else { return vec![] };
    let is_long = |&k: &usize| (column_starts[k + 1] - column_starts[k]) as f64 > LONG_COLUMN * largest as f64;
    let long: Vec<usize> = (0..column_starts.len() - 1).filter(is_long).collect();
    // With more of them, the zeros would outweigh the dense blocks of the cones, or join the subsystems of a network.
    let is_few = long.len() <= 2 * largest && long.len().pow(2) <= cones.map(|rows| rows * rows).sum();
    if is_few && long.len() >= LEAST_LONG_COLUMNS { long } else { vec![] }
}

/// The quadratic cost, which is zero. It has stored zeros between the `joined` unknowns, so that Clarabel sees them
/// as one supernode. It would otherwise take them one at a time, and might do so before the cones, which fills the whole factor.
/// With any stored entry it also takes its starting point for quadratic programs.
fn zero_quadratic_cost(unknowns: usize, joined: &[usize]) -> CscMatrix<f64> {
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for column in 0..unknowns {
        rows.extend(joined.binary_search(&column).map_or(&[][..], |place| &joined[..=place]));
        starts.push(rows.len());
    }
    let zeros = vec![0.0; rows.len()];
    CscMatrix::new(unknowns, unknowns, starts, rows, zeros)
}

fn run(form: &ScalarForm, joined: &[usize], settings: &Settings) -> Result<DefaultSolution<f64>, Error> {
    // The default of 1e-8 limits how exact a certificate gets. With an objective, less of it does more harm than good.
    let has_objective = form.c.iter().any(|&cost| cost != 0.0);
    let regularisation = if has_objective { 1e-8 } else { (10.0 * settings.tolerance).clamp(1e-12, 1e-8) };
    let own = DefaultSettings {
        verbose: false,
        max_iter: settings.max_iterations.unwrap_or(MOST_ITERATIONS).try_into().unwrap_or(u32::MAX),
        time_limit: settings.time_limit.map_or(f64::INFINITY, |limit| limit.as_secs_f64()),
        tol_feas: settings.tolerance,
        tol_gap_abs: settings.tolerance,
        tol_gap_rel: settings.tolerance,
        tol_infeas_rel: settings.tolerance.min(1e-8) / 10.0,
        static_regularization_constant: regularisation,
        // Presolve would read a large constant as infinite.
        presolve_enable: false,
        direct_solve_method: if form.c.len() + form.b.len() <= SMALL_SYSTEM { "qdldl" } else { "auto" }.into(),
        // Its own can split a nearly dense cone into two nearly as large, and its default merge panics or hangs on some patterns.
        chordal_decomposition_enable: false,
        max_threads: settings.threads.map_or(0, |threads| threads.try_into().unwrap_or(0)),
        ..DefaultSettings::default()
    };
    let mut cones = vec![SupportedConeT::ZeroConeT(form.zero), SupportedConeT::NonnegativeConeT(form.nonnegative)];
    cones.extend(form.second_order.iter().map(|&length| SupportedConeT::SecondOrderConeT(length)));
    cones.extend(form.semidefinite.iter().map(|&side| SupportedConeT::PSDTriangleConeT(side)));
    let (rows, unknowns) = (form.b.len(), form.c.len());
    let a = CscMatrix::new(rows, unknowns, form.column_starts.clone(), form.row_indices.clone(), form.values.clone());
    let factor = factor_on_cost(form);
    let c: Vec<f64> = form.c.iter().map(|cost| factor * cost).collect();
    let mut solver = DefaultSolver::new(&zero_quadratic_cost(unknowns, joined), &c, &a, &form.b, &cones, own)
        .map_err(|error| Error::Backend(error.to_string()))?;
    let settings = settings.clone();
    solver.set_termination_callback(move |info: &DefaultInfo<f64>| {
        settings.notify(info.iterations as usize, info.res_primal, info.res_dual, info.gap_rel);
        settings.is_stopped()
    });
    solver.solve();
    solver.solution.z.iter_mut().for_each(|z| *z /= factor);
    Ok(solver.solution)
}

/// Clarabel holds several copies of a dense triangle of side k(k + 1)/2 for each cone of side k.
pub fn memory(problem: &Problem) -> f64 {
    let lmis = problem.program.blocks.iter().filter(|block| block.cone.is_matrix());
    let dense: f64 = lmis.map(|block| BYTES_PER_PAIR_OF_CELLS * (block.scalar_rows() as f64).powi(2)).sum();
    problem.with_sparse_factor(2.0 * problem.scalar_form_memory() + dense)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zeros_are_stored_only_between_the_long_columns_of_a_large_cone() {
        // Of 120 columns, the odd ones have 100 entries and the even ones a single entry.
        let starts: Vec<usize> = (0..=120).map(|column| 101 * (column / 2) + column % 2).collect();
        let cost = zero_quadratic_cost(120, &long_columns(&starts, &[25]));
        assert!(cost.check_format().is_ok());
        assert_eq!(cost.nzval, vec![0.0; 60 * 61 / 2]);
        assert!(cost.rowval.iter().all(|row| row % 2 == 1));
        assert!(long_columns(&starts, &[20]).is_empty());
    }
}
