//! The best that the runs on one program have shown, taken together.
//!
//! A feasible point bounds the optimum from above and multipliers bound it from below, whichever runs they come from. And
//! the feasible set is convex, so a point that misses becomes feasible on its way to one that is inside.

use crate::program::{Place, Program};
use crate::tolerances::CLEARANCE;
use crate::transform::Scaling;
use crate::verify::{
    Accuracy, Candidate, Feasibility, Objective, Optimality, Standard, Stationarity, Verdict, holds_clearly, judge,
};
use nalgebra::DMatrix;

/// The share of the way to an inner point is searched between 2 to minus this power, which is round-off, and 1.
const SMALLEST_SHARE_POWER: f64 = 56.0;
/// Bisections of that power. They leave a share within a factor of 1.4 of the least.
const BISECTIONS: usize = 7;

#[derive(Default)]
pub struct Incumbent {
    /// A verdict, or else the nearest miss.
    pub best: Verdict,
    /// The feasible candidate with the least error, which may be far from optimal.
    feasible: Option<Candidate>,
    /// The best point that was feasible as it came. One that was moved inside has no room to spare.
    roomy: Option<Objective>,
    /// A feasible point that was found without the objective, and so lies as far inside as any.
    pub inner: Option<Feasibility>,
}

/// The size that the data gives the objective.
pub fn unit_of_objective(program: &Program) -> f64 {
    Scaling::balanced(program).cost.recip()
}

/// About the least share that passes a test, which 1 is taken to pass.
fn least_share(passes: impl Fn(f64) -> bool) -> f64 {
    let (mut low, mut high) = (-SMALLEST_SHARE_POWER, 0.0);
    for _ in 0..BISECTIONS {
        let power = f64::midpoint(low, high);
        *(if passes(power.exp2()) { &mut high } else { &mut low }) = power;
    }
    high.exp2()
}

/// Whether the point at this share of the way is clearly inside each cone that its end is. Slacks are affine in the point.
fn is_clear(program: &Program, from: &Feasibility, to: &Feasibility, share: f64) -> bool {
    let between = |from: &DMatrix<f64>, to: &DMatrix<f64>| from + share * (to - from);
    program.blocks.iter().zip(&from.slacks).zip(&to.slacks).all(|((block, from), to)| {
        from.place >= to.place
            || to.place < Place::ClearlyInside
            || holds_clearly(block.cone, &between(&from.value, &to.value), &between(&from.terms, &to.terms))
    })
}

impl From<Verdict> for Incumbent {
    fn from(best: Verdict) -> Self {
        Self { best, ..Self::default() }
    }
}

impl Incumbent {
    pub fn add(&mut self, program: &Program, verdict: Verdict, standard: &Standard) {
        let Verdict::Inaccurate(new) = verdict else { return self.best.keep_better(verdict) };
        let earlier = self.best.candidate().into_iter().chain(&self.feasible).cloned();
        let known: Vec<Candidate> = earlier.chain([new.clone()]).collect();
        self.best.keep_better(Verdict::Inaccurate(new.clone()));
        for candidate in known.iter().filter(|candidate| standard.admits(program, candidate.point())) {
            self.pair(program, &candidate.objective, &known, standard);
        }
        // A point that misses is moved when it is new, and again whenever there is a new point to move towards.
        let mut outside = Some(new);
        if let Some(inside) = outside.take_if(|new| standard.admits(program, new.point())) {
            let lower = self.roomy.take().filter(|own| own.value < inside.objective.value);
            (self.roomy, outside) = (lower.or(Some(inside.objective)), self.best.candidate().cloned());
        }
        if let Some(outside) = outside.filter(|outside| !standard.admits(program, outside.point())) {
            self.move_inside(program, &outside, &known, standard);
        }
    }

    /// Moves a point that misses towards the feasible ones. A margin that double precision can confirm is preferred, unless
    /// it costs too much of the objective.
    fn move_inside(&mut self, program: &Program, from: &Candidate, known: &[Candidate], standard: &Standard) {
        let targets: Vec<Feasibility> =
            self.roomy.iter().map(|roomy| &roomy.point).chain(&self.inner).cloned().collect();
        for (is_exact, to) in
            [false, true].into_iter().flat_map(|is_exact| targets.iter().map(move |to| (is_exact, to)))
        {
            if self.best.is_settled()
                || self.feasible.as_ref().is_some_and(|own| own.objective.value < from.objective.value)
            {
                return;
            }
            let at = |share: f64| {
                let x = from.x().iter().zip(&to.x).map(|(from, to)| from + share * (to - from));
                Feasibility::of(program, x.collect(), standard.acceptance)
            };
            let point = at(least_share(|share| match is_exact {
                true => standard.admits(program, &at(share)),
                false => is_clear(program, from.point(), to, share),
            }));
            if standard.admits(program, &point) {
                self.pair(program, &Objective::at(program, point), known, standard);
            }
        }
    }

    /// Tries a feasible point with the multipliers of each candidate.
    fn pair(&mut self, program: &Program, point: &Objective, others: &[Candidate], standard: &Standard) {
        let rank = |pair: &Candidate| {
            let is_stationary = pair.multipliers.error <= standard.acceptance;
            (if is_stationary { pair.optimality.objective_error } else { f64::INFINITY }, pair.objective.value)
        };
        for other in others {
            let pair = Candidate::new(program, point.clone(), other.multipliers.clone());
            if self.feasible.as_ref().is_none_or(|feasible| rank(&pair) < rank(feasible)) {
                self.feasible = Some(pair);
            }
        }
        // Where an optimum of zero lies on the boundary of a strict block, a point inside has no relative accuracy.
        let is_zero =
            |best: &Candidate| best.error() <= standard.acceptance && best.point().miss == 0.0 && best.may_be_zero();
        let accuracy = match &self.best {
            Verdict::Inaccurate(best) if program.has_objective() && is_zero(best) => {
                Accuracy::AtZero { unit: unit_of_objective(program) }
            }
            _ => standard.accuracy,
        };
        self.judge_feasible(program, &Standard { accuracy, ..*standard });
    }

    /// Takes the outcome of the search for an inner point, which may have changed the standard too.
    pub fn set_inner(&mut self, program: &Program, inner: Option<Feasibility>, standard: &Standard) {
        self.inner = inner;
        if let Some(inner) = self.inner.clone() {
            let candidate = Candidate::new(program, Objective::at(program, inner), Stationarity::zero(program));
            let known: Vec<Candidate> = self.best.candidate().into_iter().chain([&candidate]).cloned().collect();
            self.pair(program, &candidate.objective, &known, standard);
        }
        self.add(program, self.best.clone(), standard);
    }

    pub fn judge_feasible(&mut self, program: &Program, standard: &Standard) {
        let verdict = self.feasible.clone().map(|feasible| judge(program, feasible, standard));
        verdict.into_iter().filter(Verdict::is_settled).for_each(|optimal| self.best.keep_better(optimal));
    }

    /// Whether a feasible point is as near the optimum as the round-off of its terms can show, and that is not near enough.
    pub fn is_at_round_off(&self, acceptance: f64) -> bool {
        self.feasible.as_ref().is_some_and(|feasible| {
            let Optimality { objective_error, rounding, .. } = feasible.optimality;
            let is_lost = rounding > acceptance * feasible.objective.value.abs() && !feasible.may_be_zero();
            is_lost && feasible.has_bound(acceptance) && objective_error <= CLEARANCE * rounding
        })
    }

    /// The verdict. Without one, a feasible point is preferred to a nearer miss, since only it bounds the optimum.
    pub fn verdict(&self) -> Verdict {
        match &self.feasible {
            Some(feasible) if !self.best.is_settled() => Verdict::Inaccurate(feasible.clone()),
            _ => self.best.clone(),
        }
    }
}
