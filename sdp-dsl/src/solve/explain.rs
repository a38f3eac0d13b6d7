//! A verdict in words and figures.

use super::Search;
use super::irreducible::involved;
use crate::algebra::least_sparse_eigenvalue;
use crate::lower::describe;
use crate::program::{Block, Program};
use crate::tolerances::{BACKWARD_ERROR, worse};
use crate::transform::{Decomposition, Scaling};
use crate::verify::{Candidate, Leeway, Optimality, Standard, Verdict};
use crate::{ConstraintCheck, Limit, Report, Status};
use std::ops::Range;

/// From this condition on, the point or the multipliers have blown up: the objective is this far below the terms that cancel.
const ILL_POSED: f64 = 1e4;

/// More names than this make a sentence unreadable.
const MOST_NAMES: usize = 10;

/// Which is larger in the units of the data.
fn blown_up(program: &Program, point: &Candidate) -> &'static str {
    let scaling = Scaling::balanced(program);
    let unknowns = point.x().iter().zip(&scaling.unknowns).map(|(x, unit)| x.abs() / unit).fold(0.0, f64::max);
    let multipliers =
        program.blocks.iter().zip(&point.multipliers.duals).enumerate().flat_map(|(index, (block, z))| {
            block
                .cone
                .row_sizes(z)
                .into_iter()
                .zip(scaling.units(index, block))
                .map(|(z, unit)| z * unit * scaling.cost)
        });
    if unknowns >= multipliers.fold(0.0, f64::max) { "the point blows up" } else { "the multipliers blow up" }
}

/// What the figures of a point do not show at a glance.
fn remarks(program: &Program, candidate: &Candidate, is_optimal: bool, standard: &Standard) -> String {
    let (point, acceptance) = (candidate.point(), standard.acceptance);
    let mut remarks = match (is_optimal, point.miss) {
        (true, 0.0) => String::new(),
        (true, miss @ ..=BACKWARD_ERROR) => format!("; the point misses by round-off only, {miss:.0e} of the terms"),
        (true, miss) => format!("; the point misses by {miss:.0e} of the terms"),
        (false, _) if !point.holds_strictly(program) => "; a strict inequality does not hold strictly".into(),
        (false, miss) if !standard.admits(program, point) => {
            format!("; no feasible point was found, and the best misses by {miss:.0e} of the terms")
        }
        (false, _) => "; the point is feasible".into(),
    };
    if !program.has_objective() {
        return remarks;
    }
    let (is_accurate, error) =
        (candidate.error() <= acceptance, stated_error(program, candidate, is_optimal, standard));
    if program.is_root && !is_optimal && is_accurate && error.is_finite() {
        let root = -candidate.objective.value;
        remarks += &format!(
            "; the root of the determinant is {root:.1e} ± {error:.0e}, which leaves its logarithm open; can the matrix be definite?"
        );
    }
    // An optimum that passes is remarked on only if its terms leave little more than the accepted digits.
    let Optimality { condition, is_absolute, .. } = candidate.optimality;
    let is_ill_posed = is_absolute || condition >= if is_accurate { acceptance.recip() } else { ILL_POSED };
    if is_absolute && candidate.may_be_zero() {
        remarks +=
            "; the problem is ill-posed, or nearly: the objective tends to zero, or is too small to tell from it";
    } else if is_ill_posed {
        remarks += &format!("; the problem is ill-posed, or nearly: {}", blown_up(program, candidate));
    }
    if !is_optimal && !candidate.has_bound(acceptance) {
        remarks +=
            "; the multipliers bound nothing, as when a problem is ill-posed, so a far larger point may be much better";
    } else if error.is_finite() && (is_ill_posed || !is_accurate) {
        remarks += &format!("; the objective can be trusted to about ±{error:.0e}");
    }
    remarks
}

/// The optimum lies between a feasible point and the bound of the multipliers. A point that misses by more than round-off
/// can be any distance beyond it, so the acceptance does not count here.
fn stated_error(program: &Program, candidate: &Candidate, is_optimal: bool, standard: &Standard) -> f64 {
    let standard = Standard { leeway: standard.leeway.min(Leeway::RoundOff), ..*standard };
    let is_feasible = !program.has_objective() || standard.admits(program, candidate.point());
    let is_bounded = is_feasible && (is_optimal || candidate.has_bound(standard.acceptance));
    if is_bounded { candidate.optimality.objective_error } else { f64::INFINITY }
}

/// Of a block that the `parts` of the program stand for. It holds if they all do.
fn check(
    block: &Block,
    parts: Range<usize>,
    program: &Program,
    at: &Candidate,
    standard: &Standard,
) -> ConstraintCheck {
    let slacks = &at.point().slacks[parts.clone()];
    let holds = program.blocks[parts].iter().zip(slacks).all(|(part, slack)| {
        slack.violation <= standard.acceptance && slack.is_strict_enough(part) && standard.allows(part, slack.miss)
    });
    ConstraintCheck {
        name: block.name.clone(),
        margin: match slacks {
            [whole] => block.cone.margin(&whole.value),
            _ => least_sparse_eigenvalue(&block.function.sparse_value(at.x())),
        },
        violation: slacks.iter().map(|slack| slack.violation).fold(0.0, worse),
        holds,
        description: describe(block),
    }
}

impl Search<'_> {
    /// Those of the runs, in the order in which they first came.
    fn methods(&self, decomposition: &Decomposition) -> String {
        let mut names: Vec<String> = Vec::new();
        for name in self.budget.methods.iter().map(ToString::to_string) {
            names.extend((!names.contains(&name)).then_some(name));
        }
        format!("{}{}", if decomposition.is_split() { "chordal decomposition, " } else { "" }, names.join(", then "))
    }

    pub(super) fn report(&self, decomposition: &Decomposition, verdict: &Verdict, standard: &Standard) -> Report {
        let (program, acceptance) = (&decomposition.program, self.settings.accepted_error());
        let mut report = Report {
            status: Status::Failed,
            reason: String::new(),
            backend: self.solver.name().into(),
            method: self.methods(decomposition),
            iterations: self.budget.iterations,
            runs: self.budget.runs,
            time: Default::default(),
            constraints: vec![],
            primal_residual: f64::NAN,
            dual_residual: f64::NAN,
            gap: f64::NAN,
            objective_error: f64::NAN,
            conflicts: vec![],
            limit: None,
            notes: vec![],
        };
        let (mut figures, mut remark) = (String::new(), String::new());
        if let Some(point) = verdict.candidate() {
            let (primal, dual, gap) = (point.objective.point.error, point.multipliers.error, point.optimality.gap);
            (report.primal_residual, report.dual_residual, report.gap) = (primal, dual, gap);
            report.objective_error = stated_error(program, point, verdict.is_settled(), standard);
            figures = format!("primal residual {primal:.1e}, dual residual {dual:.1e}, gap {gap:.1e}");
            if verdict.is_settled() || self.budget.reached().is_none() {
                remark = remarks(program, point, verdict.is_settled(), standard);
            }
            let checks = decomposition.blocks().map(|(block, parts)| check(block, parts, program, point, standard));
            report.constraints = checks.collect();
        }
        report.limit = self.budget.reached().filter(|_| !verdict.is_settled());
        let limit = match report.limit {
            Some(Limit::Iterations) if self.settings.max_iterations.is_none() => {
                format!("{} did not converge in the iterations that it allows itself; ", report.backend)
            }
            Some(limit) => format!("{limit}; "),
            None => String::new(),
        };
        (report.status, report.reason) = match verdict {
            Verdict::Optimal(_) => (Status::Optimal, format!("{figures}{remark}")),
            Verdict::Inaccurate(_) => {
                (Status::Inaccurate, format!("{limit}{figures}, where {acceptance:e} is accepted{remark}"))
            }
            Verdict::Failed(reason) => (Status::Failed, format!("{limit}{reason}")),
            Verdict::Unbounded(error) => (
                Status::Unbounded,
                format!("the objective improves without limit from a feasible point (error {error:.1e})"),
            ),
            Verdict::Infeasible(duals, error) => {
                let blocks = involved(duals).into_iter().filter_map(|index| program.blocks.get(index));
                report.conflicts = blocks.map(|block| block.name.clone()).collect();
                report.conflicts.dedup();
                let names: Vec<String> =
                    report.conflicts.iter().take(MOST_NAMES).map(|name| format!("\"{name}\"")).collect();
                let more = if report.conflicts.len() > names.len() { " and others" } else { "" };
                (Status::Infeasible, format!("no point satisfies {}{more} (error {error:.1e})", names.join(", ")))
            }
        };
        Report { time: self.budget.elapsed(), ..report }
    }
}
