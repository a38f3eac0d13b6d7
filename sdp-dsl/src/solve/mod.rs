//! From a program to a verdict: runs of the backend, and what may be concluded from them.

mod attempts;
mod conflict;
mod strict;

use crate::algebra::{Affine, Sparse};
use crate::backend::{Claim, Problem};
use crate::lower::{Block, Cone, Program, Scaling};
use crate::verify::Assessment;
use crate::{ConstraintCheck, Error, Report, Settings, Solver, Status};
use attempts::Runner;
use nalgebra::DMatrix;
use std::sync::Arc;

/// Dense copies of the blocks that the checks and an interior-point backend hold at once.
const COPIES_OF_BLOCKS: f64 = 50.0;

#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub duals: Vec<DMatrix<f64>>,
    pub assessment: Assessment,
}

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Optimal(Point),
    /// The multipliers, and their error.
    Infeasible(Vec<DMatrix<f64>>, f64),
    /// The error of the ray. [`Runner::run`] gives this without knowing whether any point is feasible.
    Unbounded(f64),
    /// The best point, and what is wrong beyond its figures.
    Inaccurate(Point, String),
    Failed(String),
}

pub(crate) fn solve(program: &Program, solver: &dyn Solver, settings: &Settings) -> Result<(Verdict, Report), Error> {
    settings.validate()?;
    let mut runner = Runner::new(solver, settings);
    require_memory(program, solver, settings)?;
    let verdict = match runner.decide(&padded(program))? {
        Verdict::Infeasible(duals, error) => runner.narrow(program, duals, error)?,
        verdict => verdict,
    };
    let report = report(program, &verdict, &runner);
    Ok((verdict, report))
}

fn require_memory(program: &Program, solver: &dyn Solver, settings: &Settings) -> Result<(), Error> {
    let mut needed = 8.0 * COPIES_OF_BLOCKS * (program.cells() + program.unknowns as f64);
    // The backend's own estimate takes memory in proportion to this.
    if needed <= settings.memory_limit as f64 {
        needed += solver.memory(&Problem { program, scaling: &Scaling::identity(program) });
    }
    if needed > settings.memory_limit as f64 {
        return Err(Error::TooLarge {
            backend: solver.name().into(),
            needed: needed as u64,
            limit: settings.memory_limit,
        });
    }
    Ok(())
}

/// The block t ≥ `bound`, for one unknown t.
fn lower_bound(unknown: usize, bound: f64) -> Arc<Block> {
    let function = Affine::new(Sparse::from_fn(1, 1, |_, _| -bound), vec![((0, 0, unknown), 1.0)]);
    Arc::new(Block { name: String::new(), cone: Cone::Nonnegative, strict: false, function, partition: vec![] })
}

/// Some backends refuse a problem with no coefficient at all, so it gets a harmless one.
fn padded(program: &Program) -> Program {
    let mut program = program.clone();
    if program.blocks.iter().all(|block| block.function.is_constant()) {
        program.blocks.push(lower_bound(program.unknowns, -1.0));
        program.unknowns += 1;
    }
    program
}

impl Runner<'_> {
    fn decide(&mut self, program: &Program) -> Result<Verdict, Error> {
        if program.cost.is_constant() {
            return self.find_feasible(program);
        }
        let units = self.units(program);
        match self.run(program, &units)? {
            Verdict::Optimal(point) if !point.assessment.strict_enough() => self.move_inside(program, &units, point),
            // A ray shows only that the problem is unbounded or infeasible.
            Verdict::Unbounded(error) => Ok(match self.find_feasible(program)? {
                Verdict::Optimal(_) => Verdict::Unbounded(error),
                infeasible @ Verdict::Infeasible(..) => infeasible,
                _ => Verdict::Failed("the problem is unbounded or infeasible, and which could not be shown".into()),
            }),
            unsettled @ (Verdict::Inaccurate(..) | Verdict::Failed(_)) if self.can_retry(program) => {
                Ok(match self.find_feasible(program)? {
                    infeasible @ Verdict::Infeasible(..) => infeasible,
                    _ => unsettled,
                })
            }
            verdict => Ok(verdict),
        }
    }
}

fn report(program: &Program, verdict: &Verdict, runner: &Runner) -> Report {
    let acceptance = runner.settings.accepted_error();
    let mut report = Report {
        status: Status::Failed,
        reason: String::new(),
        backend: runner.solver.name().into(),
        iterations: runner.iterations,
        time: runner.started.elapsed(),
        constraints: vec![],
        primal_residual: f64::NAN,
        dual_residual: f64::NAN,
        gap: f64::NAN,
        conflicts: vec![],
    };
    let mut figures = String::new();
    if let Verdict::Optimal(Point { assessment, .. }) | Verdict::Inaccurate(Point { assessment, .. }, _) = verdict {
        let Assessment { primal, dual, gap, .. } = *assessment;
        (report.primal_residual, report.dual_residual, report.gap) = (primal, dual, gap);
        figures = format!("primal residual {primal:.1e}, dual residual {dual:.1e}, gap {gap:.1e}");
        let checks = program.blocks.iter().zip(&assessment.blocks).map(|(block, check)| ConstraintCheck {
            name: block.name.clone(),
            margin: check.margin,
            violation: check.violation,
            holds: check.violation <= acceptance && check.strict_enough,
            description: block.describe(),
        });
        report.constraints = checks.collect();
    }
    let limit = match runner.last_claim {
        Claim::IterationLimit => "; the iteration limit was reached",
        Claim::TimeLimit => "; the time limit was reached",
        _ => "",
    };
    (report.status, report.reason) = match verdict {
        Verdict::Optimal(_) => (Status::Optimal, figures),
        Verdict::Inaccurate(_, remark) => {
            (Status::Inaccurate, format!("{figures}, where {acceptance:e} is accepted{remark}{limit}"))
        }
        Verdict::Failed(reason) => (Status::Failed, format!("{reason}{limit}")),
        Verdict::Unbounded(error) => (
            Status::Unbounded,
            format!("the objective improves without limit from a feasible point (error {error:.1e})"),
        ),
        Verdict::Infeasible(duals, error) => {
            let involved = program.blocks.iter().zip(duals).filter(|(_, dual)| dual.iter().any(|&value| value != 0.0));
            report.conflicts = involved.map(|(block, _)| block.name.clone()).collect();
            report.conflicts.dedup();
            let names: Vec<String> = report.conflicts.iter().take(10).map(|name| format!("\"{name}\"")).collect();
            let more = if report.conflicts.len() > names.len() { " and others" } else { "" };
            (Status::Infeasible, format!("no point satisfies {}{more} (error {error:.1e})", names.join(", ")))
        }
    };
    report
}
