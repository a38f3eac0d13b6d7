//! Clarabel.

use super::supervise::supervised;
use super::{Answer, Claim, Problem, ScalarForm, Triangle};
use crate::program::Block;
use crate::{Error, Settings};
use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus, SupportedConeT,
};
use lapack_faer as _;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;

/// Splitting a small cone saves no time, and costs accuracy.
const LARGEST_WHOLE_CONE: usize = 32;

const MOST_ITERATIONS: usize = 200;

pub fn solve(problem: &Problem, settings: &Settings) -> Result<Answer, Error> {
    let started = Instant::now();
    supervised(problem.scalar_form(Triangle::Upper), settings, started, |form, settings| {
        // Clarabel panics on some numerical trouble.
        let Ok(outcome) = catch_unwind(AssertUnwindSafe(|| run(form, settings))) else {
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

fn run(form: &ScalarForm, settings: &Settings) -> Result<DefaultSolution<f64>, Error> {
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
        chordal_decomposition_enable: form.semidefinite.iter().any(|&side| side > LARGEST_WHOLE_CONE),
        // The default merge panics or hangs on some sparse patterns.
        chordal_decomposition_merge_method: "parent_child".into(),
        ..DefaultSettings::default()
    };
    let mut cones = vec![SupportedConeT::ZeroConeT(form.zero), SupportedConeT::NonnegativeConeT(form.nonnegative)];
    cones.extend(form.second_order.iter().map(|&length| SupportedConeT::SecondOrderConeT(length)));
    cones.extend(form.semidefinite.iter().map(|&side| SupportedConeT::PSDTriangleConeT(side)));
    let (rows, unknowns) = (form.b.len(), form.c.len());
    let a = CscMatrix::new(rows, unknowns, form.column_starts.clone(), form.row_indices.clone(), form.values.clone());
    let mut solver = DefaultSolver::new(&CscMatrix::zeros((unknowns, unknowns)), &form.c, &a, &form.b, &cones, own)
        .map_err(|error| Error::Backend(error.to_string()))?;
    let settings = settings.clone();
    solver.set_termination_callback(move |info: &DefaultInfo<f64>| {
        settings.notify(info.iterations as usize, info.res_primal, info.res_dual, info.gap_rel);
        false
    });
    solver.solve();
    Ok(solver.solution)
}

/// Clarabel splits a sparse LMI into cliques, and holds several copies of a dense triangle of side k(k + 1)/2 for each
/// clique of size k.
pub fn memory(problem: &Problem) -> f64 {
    let coefficients = 2.0 * problem.scalar_form_memory();
    let lmis = problem.program.blocks.iter().filter(|block| block.cone.is_matrix());
    let cliques = lmis.flat_map(|block| {
        if coefficients > problem.memory_limit || block.rows() <= LARGEST_WHOLE_CONE {
            vec![block.rows()]
        } else {
            cliques(block)
        }
    });
    let dense: f64 = cliques.map(|size| 10.0 * (size as f64 * (size + 1) as f64).powi(2)).sum();
    problem.with_sparse_factor(coefficients + dense)
}

/// The sizes of the cliques that eliminating by least degree leaves in the pattern of a block.
fn cliques(block: &Block) -> Vec<usize> {
    let side = block.rows();
    let mut neighbours = vec![vec![0u64; side.div_ceil(64)]; side];
    let mut connect = |i: usize, j: usize| neighbours[i][j / 64] |= 1 << (j % 64);
    (0..side).for_each(|i| connect(i, i));
    block.function.constant.iter().for_each(|(i, j, _)| connect(i, j));
    block.function.for_each_coefficient(|((i, j, _), _)| connect(i, j));
    let count = |bits: &[u64]| bits.iter().map(|word| word.count_ones() as usize).sum::<usize>();
    let mut degrees: Vec<usize> = neighbours.iter().map(|bits| count(bits)).collect();
    let (mut remaining, mut inside_earlier, mut sizes): (Vec<usize>, _, _) =
        ((0..side).collect(), vec![0; side], vec![]);
    while let Some(position) = (0..remaining.len()).min_by_key(|&position| degrees[remaining[position]]) {
        let vertex = remaining.swap_remove(position);
        let (clique, size) = (std::mem::take(&mut neighbours[vertex]), degrees[vertex]);
        sizes.extend((size > inside_earlier[vertex]).then_some(size));
        if size > remaining.len() {
            break;
        }
        for &other in remaining.iter().filter(|&&other| clique[other / 64] >> (other % 64) & 1 == 1) {
            neighbours[other].iter_mut().zip(&clique).for_each(|(own, added)| *own |= added);
            neighbours[other][vertex / 64] &= !(1 << (vertex % 64));
            (degrees[other], inside_earlier[other]) = (count(&neighbours[other]), size - 1);
        }
    }
    sizes
}
