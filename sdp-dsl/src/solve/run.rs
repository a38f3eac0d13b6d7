//! One run of the backend: the problem that a step poses, and the way back from its answer.

use super::Search;
use super::incumbent::Incumbent;
use super::modal::ModalForm;
use super::plan::{Step, Units};
use super::question::Question;
use super::rescale::Iterate;
use crate::Error;
use crate::backend::{Problem, Solver};
use crate::polish::{Allowance, Effort, Polisher};
use crate::program::{Answer, Program};
use crate::transform::{Decomposition, Homogenisation, Padding, Scaling, Shift, Transform};
use crate::verify::{Candidate, Stationarity, Verdict, judge};
use std::sync::{Mutex, OnceLock, PoisonError};

/// Dense copies of the blocks that the checks and an interior-point backend hold at once.
const COPIES_OF_BLOCKS: f64 = 60.0;
/// Those that evaluating a function of a matrix holds.
const COPIES_OF_ARGUMENTS: f64 = 8.0;

/// After the first run the backend is asked for this share of the tolerance, but not for less than round-off allows.
const TIGHTER: f64 = 1e-2;
const LEAST_TOLERANCE: f64 = 1e-13;
/// Without an objective a backend heads for the middle of the cones, and is inside long before it has converged.
const ROUGH_TOLERANCE: f64 = 1e-4;

/// For polishing an answer that a further iteration may better.
const EFFORT_ON_OFFER: Allowance = Allowance { multiplications: 3e7, factorisations: 15.0, products: 0 };
/// For the last answer of a run, where the alternative is another run.
const EFFORT_AT_END: Allowance = Allowance { multiplications: 6e8, factorisations: 60.0, products: 200 };

/// Another run mends most optima, so polishing one gets about the work of a run at first, and this factor more after each.
const PRODUCTS_FOR_OPTIMUM: usize = 200;
const GROWTH_OF_PRODUCTS: usize = 4;

/// A run that uses the structure is cheaper than the dense factorisations that polishing is measured in. Only its last
/// certificate gets as much, since another run seldom gives a better one.
fn allowance(answer: &Answer, is_last: bool) -> Allowance {
    let whole = if is_last { EFFORT_AT_END } else { EFFORT_ON_OFFER };
    let is_last_certificate = is_last && answer.is_certificate();
    if answer.method.uses_structure() && !is_last_certificate {
        Allowance { factorisations: 0.0, ..whole }
    } else {
        whole
    }
}

/// Whether a point is cheaper solved for again than polished: a sparse iteration costs as much as a check, and a whole run
/// that eliminates as much as a few hundred products.
fn is_left_to_backend(answer: &Answer, is_last: bool, is_retry: bool) -> bool {
    (answer.method.is_sparse() && !is_last) || (answer.method.eliminates() && !is_retry)
}

/// A user's backend could return the answer to another problem.
fn require_fitting(program: &Program, answer: &Answer) -> Result<(), Error> {
    let shapes = program.blocks.iter().map(|block| block.function.shape());
    let fits = answer.x.len() == program.unknowns && shapes.eq(answer.duals.iter().map(|dual| dual.shape()));
    fits.then_some(()).ok_or_else(|| Error::Backend("it answered a different problem".into()))
}

pub enum Outcome {
    /// The step does not apply here.
    Skipped,
    /// With the answer that a refit may start from, if it is worth one.
    Ran(Option<Iterate>),
    /// It converged in modal coordinates, and the model's own have too few digits to confirm that.
    AtRoundOff,
}

/// The units of a run, and the point that it is centred on. `None` without the answer that they come from.
fn frame<'a>(
    program: &Program,
    step: Step,
    iterate: Option<&'a Iterate>,
    modal: Option<&ModalForm>,
) -> Option<(Scaling, Option<Shift<'a>>)> {
    let units = step.units()?;
    Some(match units {
        Units::OfDynamics if step == Step::Modal(units) => (modal?.coordinates.scaling(program), None),
        Units::OfDynamics => (Scaling::of_dynamics(program)?, None),
        Units::Balanced => (Scaling::balanced(program), None),
        Units::AsWritten => (Scaling::identity(program), None),
        Units::UnitFree => (Scaling::unit_free(program), None),
        _ if step == Step::Extended(units) && program.has_objective() => (iterate?.modest_scaling(program), None),
        Units::OfAnswer | Units::OfBest => (iterate?.scaling(program), iterate?.shift(program)),
    })
}

pub fn memory_of_checks(program: &Program) -> f64 {
    8.0 * COPIES_OF_BLOCKS * (program.cells() + program.unknowns as f64)
}

/// Convex functions are evaluated as they were written, on whole matrices, even if their LMIs are split.
pub fn memory_of_functions(decomposition: &Decomposition) -> f64 {
    let original = &decomposition.original;
    let has_functions = original.written.is_some() || original.blocks.iter().any(|block| block.written.is_some());
    if has_functions && decomposition.is_split() { 8.0 * COPIES_OF_ARGUMENTS * original.cells() } else { 0.0 }
}

/// What an answer to the homogenised program, which `polisher` holds, shows of the strict one.
fn strict_verdict(program: &Program, homogenisation: &Homogenisation, polisher: &Polisher, answer: Answer) -> Verdict {
    let standard = polisher.standard;
    let at = |with_tau: &[f64]| {
        let Answer { x, .. } =
            homogenisation.restore(program, Answer { x: with_tau.to_vec(), duals: vec![], ..answer });
        if !x.iter().all(|value| value.is_finite()) {
            return Verdict::Failed(format!("{} stopped without a point", polisher.backend));
        }
        judge(program, Candidate::at(program, x, Stationarity::zero(program), standard.acceptance), &standard)
    };
    // The point need not keep the whole margin.
    let unpolished = at(&answer.x);
    if unpolished.is_settled() {
        return unpolished;
    }
    let polished = polisher.verdict(answer.clone());
    polished.candidate().map(|candidate| at(candidate.x())).unwrap_or(polished)
}

impl Search<'_> {
    pub(super) fn require_memory(&self, needed: f64) -> Result<(), Error> {
        let limit = self.settings.memory_limit;
        if needed > limit as f64 {
            return Err(Error::TooLarge { backend: self.solver.name().into(), needed: needed as u64, limit });
        }
        Ok(())
    }

    /// Whether the backend can take this step. The first run on a model must fit in memory. One by another method is
    /// left out if it does not.
    fn is_offered(&mut self, problem: &Problem, step: Step) -> Result<bool, Error> {
        if self.budget.runs == self.runs_on_earlier_models && matches!(step, Step::Run(_) | Step::Modal(_)) {
            self.require_memory(memory_of_checks(problem.program) + self.solver.memory(problem))?;
        }
        Ok(match step {
            Step::Extended(_) => self.solver.offers_extended_precision(problem) && self.affords(problem),
            Step::Plain(_) => self.budget.allows_plain_run(problem.program) && self.affords(problem),
            Step::Run(Units::OfDynamics) => self.solver.eliminates(problem),
            Step::Run(_) | Step::Modal(_) | Step::Interior => true,
        })
    }

    /// Whether there is memory and time for a run by a costlier method than the usual one.
    fn affords(&mut self, problem: &Problem) -> bool {
        let (solver, use_structure) = (self.solver, self.settings.use_structure);
        let usual = Problem { extended: false, use_structure, reduction: &OnceLock::new(), ..*problem };
        solver.memory(problem) <= problem.memory_limit
            && self.budget.affords(solver.work(problem), || solver.work(&usual))
    }

    /// The same for a run on the original of a decomposition.
    pub(super) fn affords_original(&mut self, decomposition: &Decomposition) -> bool {
        let (solver, memory_limit) = (self.solver, self.settings.memory_limit as f64);
        let ask = |program: &Program, question: fn(&dyn Solver, &Problem) -> f64| {
            let (scaling, reduction) = (&Scaling::identity(program), &OnceLock::new());
            let accept = &|_| false;
            let problem =
                Problem { program, scaling, extended: false, use_structure: true, memory_limit, reduction, accept };
            question(solver, &problem)
        };
        let Decomposition { original, program, .. } = decomposition;
        let room = memory_limit - memory_of_checks(original);
        let work = |program| ask(program, |solver, problem| solver.work(problem));
        room > 0.0
            && ask(original, |solver, problem| solver.memory(problem)) <= room
            && self.budget.affords(work(original), || work(program))
    }

    /// Adds what the run shows to the question's incumbent.
    pub(super) fn run(
        &mut self,
        program: &Program,
        step: Step,
        iterate: Option<&Iterate>,
        question: &mut Question,
    ) -> Result<Outcome, Error> {
        let Question { standard, is_retry, .. } = *question;
        let mut settings = self.budget.remaining(self.settings);
        if is_retry {
            settings.tolerance = (TIGHTER * settings.tolerance).max(LEAST_TOLERANCE).min(settings.tolerance);
        } else if question.is_rough {
            settings.tolerance = settings.tolerance.max(ROUGH_TOLERANCE);
        }
        let modal = question.modal.clone().filter(|_| matches!(step, Step::Modal(_)));
        let (original, program) = (program, modal.as_ref().map_or(program, |modal| &modal.program));
        let Some((units, shift)) = frame(program, step, iterate, modal.as_deref()) else { return Ok(Outcome::Skipped) };
        let is_strict = !program.has_objective() && program.blocks.iter().any(|block| block.strict);
        let homogenisation = is_strict.then(|| Homogenisation { units: units.clone() });
        let judged = homogenisation.apply(program);
        let (shifted, padding) = (shift.apply(&judged), Padding::of(&judged));
        let posed = padding.apply(&shifted);
        let scaling = units.extended_to(&posed);
        let restored = |answer| shift.restore(&judged, padding.restore(&shifted, scaling.restore(&posed, answer)));

        let (deadline, backend) = (self.budget.deadline, self.solver.name());
        let products_for_optimum =
            GROWTH_OF_PRODUCTS.saturating_pow(self.budget.runs as u32).saturating_mul(PRODUCTS_FOR_OPTIMUM);
        let examine = |answer: Answer, is_last: bool| {
            let polisher = Polisher {
                program: &judged,
                original: program,
                scaling: &scaling,
                standard,
                is_last,
                backend,
                effort: Effort::new(&judged, allowance(&answer, is_last), deadline),
                products_for_optimum: if is_left_to_backend(&answer, is_last, is_retry) {
                    0
                } else {
                    products_for_optimum
                },
            };
            match &homogenisation {
                Some(homogenisation) => strict_verdict(program, homogenisation, &polisher, answer),
                None => polisher.verdict(answer),
            }
        };
        let is_refinement = question.incumbent.best.is_settled();
        let ends_at_round_off = modal.is_some() && self.budget.ends_at_round_off(original);
        let is_at_round_off =
            |incumbent: &Incumbent| ends_at_round_off && incumbent.is_at_round_off(standard.acceptance);
        let incumbent = Mutex::new(&mut question.incumbent);
        let add = |verdict: Verdict| {
            let verdict = match &modal {
                Some(modal) => modal.restored(original, verdict, &standard),
                None => verdict,
            };
            let mut incumbent = incumbent.lock().unwrap_or_else(PoisonError::into_inner);
            incumbent.add(original, verdict, &standard);
            let best = &incumbent.best;
            best.is_settled() && best.candidate().is_none_or(|found| found.is_refined(original, standard.acceptance))
                || is_at_round_off(&incumbent)
        };
        let accept = |answer: Answer| add(examine(restored(answer), false));
        let problem = Problem {
            program: &posed,
            scaling: &scaling,
            extended: matches!(step, Step::Extended(_)),
            use_structure: self.settings.use_structure && !matches!(step, Step::Plain(_)),
            memory_limit: self.settings.memory_limit as f64,
            reduction: &OnceLock::new(),
            accept: &accept,
        };
        if !self.is_offered(&problem, step)? {
            return Ok(Outcome::Skipped);
        }
        if !scaling.tames(&posed) {
            add(Verdict::Failed("the data spans too many orders of magnitude".into()));
            return Ok(Outcome::Ran(None));
        }

        let mut answer = self.solver.solve(&problem, &settings)?;
        if modal.is_some() {
            answer.method = answer.method.in_modal_form();
        }
        require_fitting(&posed, &answer)?;
        self.budget.charge(&problem, &answer);
        if !is_refinement && incumbent.lock().is_ok_and(|incumbent| incumbent.best.is_settled()) {
            return Ok(Outcome::Ran(None));
        } else if incumbent.lock().is_ok_and(|incumbent| is_at_round_off(&incumbent)) {
            return Ok(Outcome::AtRoundOff);
        }
        let answer = restored(answer);
        add(examine(answer.clone(), true));
        Ok(Outcome::Ran(Iterate::of(program, answer)))
    }
}
