//! A verdict in words and figures.

use super::Search;
use super::irreducible::involved;
use crate::lower::describe;
use crate::program::Program;
use crate::transform::Scaling;
use crate::verify::{Candidate, Verdict};
use crate::{ConstraintCheck, Report, Status};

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
fn remarks(program: &Program, point: &Candidate, is_optimal: bool, acceptance: f64) -> String {
    let mut remarks = String::new();
    let at = &point.objective.point;
    // With an objective, strictness is looked at only once the rest has passed.
    if !is_optimal && (!program.has_objective() || point.error() <= acceptance) && !at.is_inside(program) {
        remarks += "; a strict inequality does not hold strictly";
    }
    if !program.has_objective() {
        return remarks;
    }
    if program.is_root && !is_optimal && point.error() <= acceptance {
        let (root, error) = (-point.objective.value, point.optimality.objective_error);
        remarks += &format!(
            "; the root of the determinant is {root:.1e} ± {error:.0e}, which leaves its logarithm open; can the matrix be definite?"
        );
    }
    // An optimum that passes is remarked on only if its terms leave little more than the accepted digits.
    let is_ill_posed =
        point.optimality.condition >= if point.error() <= acceptance { acceptance.recip() } else { ILL_POSED };
    let nears_zero = point.optimality.is_absolute;
    if nears_zero {
        remarks += "; the problem is ill-posed, or nearly: the objective tends to zero, but does not reach it";
    } else if is_ill_posed {
        remarks += &format!("; the problem is ill-posed, or nearly: {}", blown_up(program, point));
    }
    if point.multipliers.error > acceptance {
        remarks +=
            "; the multipliers bound nothing, as when a problem is ill-posed, so a far larger point may be much better";
    } else if is_ill_posed || nears_zero || point.optimality.gap > acceptance {
        remarks += &format!("; the objective can be trusted to about ±{:.0e}", point.optimality.objective_error);
    }
    remarks
}

impl Search<'_> {
    pub(super) fn report(&self, program: &Program, verdict: &Verdict) -> Report {
        let acceptance = self.settings.accepted_error();
        let mut report = Report {
            status: Status::Failed,
            reason: String::new(),
            backend: self.solver.name().into(),
            method: self.budget.methods.iter().map(ToString::to_string).collect::<Vec<_>>().join(", then "),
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
            report.objective_error = if dual <= acceptance { point.optimality.objective_error } else { f64::INFINITY };
            figures = format!("primal residual {primal:.1e}, dual residual {dual:.1e}, gap {gap:.1e}");
            if verdict.is_settled() || self.budget.reached().is_none() {
                remark = remarks(program, point, verdict.is_settled(), acceptance);
            }
            let checks =
                program.blocks.iter().zip(&point.objective.point.slacks).map(|(block, slack)| ConstraintCheck {
                    name: block.name.clone(),
                    margin: block.cone.margin(&slack.value),
                    violation: slack.violation,
                    holds: slack.violation <= acceptance && slack.strict_enough,
                    description: describe(block),
                });
            report.constraints = checks.collect();
        }
        report.limit = self.budget.reached().filter(|_| !verdict.is_settled());
        let limit = report.limit.map_or(String::new(), |limit| format!("{limit}; "));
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
