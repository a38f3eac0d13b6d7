//! The side questions: programs that are solved for what they show of another.

use super::Search;
use super::plan::{Step, Units};
use super::question::Question;
use super::rescale::Iterate;
use crate::Error;
use crate::algebra::{Affine, Sparse};
use crate::program::{Block, Program};
use crate::tolerances::BACKWARD_ERROR;
use crate::verify::{Candidate, Feasibility, Leeway, Verdict, farkas_error};
use std::sync::Arc;

/// For a feasible point: a first run, refits and a run in extended precision.
const RUNS_WITHOUT_OBJECTIVE: usize = 4;
/// For a question whose usual answer is a certificate, which further runs seldom improve: a first run and a refit.
const RUNS_FOR_CERTIFICATE: usize = 2;

impl Search<'_> {
    /// Looks for a point inside the cones: without the objective, or if there is none, with every inequality strict. If it
    /// finds none, a point may from now on miss by round-off.
    pub(super) fn seek_interior(&mut self, program: &Program, question: &mut Question) -> Result<(), Error> {
        let found = if program.has_objective() {
            let mut rough = Question::new(self.settings, false);
            rough.is_rough = program.equalities() == 0;
            self.answer_from(rough, &program.without_cost(), RUNS_WITHOUT_OBJECTIVE)?
        } else if program.blocks.iter().any(|block| !block.strict && !block.cone.is_equality()) {
            let strict = program.map_blocks(|_, block| Block { strict: !block.cone.is_equality(), ..block.clone() });
            self.answer(&strict, RUNS_FOR_CERTIFICATE)?
        } else {
            return Ok(());
        };
        let Question { incumbent, standard, .. } = question;
        let point = found.candidate().map(|found| Feasibility::of(program, found.x().to_vec(), standard.acceptance));
        let point = point.filter(|_| found.is_settled());
        // With an objective a point is not checked for drowned constants, so feasibility must have been shown without it.
        let may_miss = point.is_some() || !program.has_objective();
        if may_miss && !point.as_ref().is_some_and(|point| standard.admits(program, point)) {
            standard.leeway = standard.leeway.max(Leeway::RoundOff);
        }
        incumbent.set_inner(program, point, standard);
        // A proof that there is no interior often shows that there is no point either.
        if let Verdict::Infeasible(duals, _) = found
            && let error @ ..=BACKWARD_ERROR = farkas_error(program, &duals)
        {
            incumbent.add(program, Verdict::Infeasible(duals, error), standard);
        }
        if !program.determinant.is_empty() && !incumbent.best.is_settled() {
            incumbent.add(program, self.unbounded_determinant(program)?, standard);
        }
        Ok(())
    }

    /// det X can grow without limit while its root has no ray. It does if X can be definite and its trace has a ray D ⪰ 0,
    /// since det(X + tD) ≥ det X·(1 + t·tr X⁻¹D).
    fn unbounded_determinant(&mut self, program: &Program) -> Result<Verdict, Error> {
        let minus_trace = |block: &Arc<Block>| block.function.inner(&Sparse::identity(block.rows()).scale(-1.0));
        let cost = Affine::sum((1, 1), &program.determinant.iter().map(minus_trace).collect::<Vec<_>>());
        let trace = self.answer(&Program { cost, ..program.without_cost() }, RUNS_FOR_CERTIFICATE)?;
        let mut definite = program.without_cost();
        definite.blocks.extend_from_slice(&program.determinant);
        let is_unbounded = matches!(trace, Verdict::Unbounded(_))
            && matches!(self.answer(&definite, RUNS_WITHOUT_OBJECTIVE)?, Verdict::Optimal(_));
        Ok(if is_unbounded { trace } else { Verdict::default() })
    }

    /// Asks the side questions that a verdict leaves open.
    pub(super) fn conclude(&mut self, program: &Program, question: &mut Question) -> Result<Verdict, Error> {
        question.is_retry = true;
        for step in [Step::Run(Units::OfBest), Step::Extended(Units::OfBest)] {
            let is_rough = |found: &&Candidate| !found.is_refined(program, question.standard.acceptance);
            if let Some(iterate) = question.incumbent.best.candidate().filter(is_rough).map(Iterate::at)
                && self.budget.allows_refinement(program)
            {
                self.run(program, step, Some(&iterate), question)?;
            }
        }
        let verdict = match question.incumbent.verdict() {
            Verdict::Unbounded(error) if question.incumbent.inner.is_none() => {
                match self.answer(&program.without_cost(), usize::MAX)? {
                    Verdict::Optimal(_) => Verdict::Unbounded(error),
                    infeasible @ Verdict::Infeasible(..) => infeasible,
                    _ => Verdict::Failed("the problem is unbounded or infeasible, and which could not be shown".into()),
                }
            }
            verdict => verdict,
        };
        match verdict {
            Verdict::Infeasible(duals, error) => self.irreducible_infeasible_set(program, duals, error),
            verdict => Ok(verdict),
        }
    }
}
