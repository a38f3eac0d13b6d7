//! From a backend's point and multipliers to the best pair that polishing makes of them.

use super::Face;
use super::answer::{NEAR_MISS, Polisher};
use super::chain::{mended_multipliers, mended_point};
use super::multipliers::Multipliers;
use super::unknowns::Unknowns;
use crate::program::{Claim, Program};
use crate::tolerances::ROUND_OFF;
use crate::verify::{Adjoint, Candidate, Feasibility, Leeway, Objective, Standard, Stationarity};
use nalgebra::DMatrix;

impl Polisher<'_> {
    /// The answer as it is, unless that misses and a polished one does better.
    pub(super) fn optimum(&self, x: &[f64], duals: &[DMatrix<f64>], claim: Claim) -> Candidate {
        let (program, scaling, acceptance) = (self.program, self.scaling, self.standard.acceptance);
        let has_objective = program.has_objective();
        let multipliers =
            if has_objective { Stationarity::of(program, duals.to_vec()) } else { Stationarity::zero(program) };
        let mut given = Candidate::at(program, x.to_vec(), multipliers, acceptance);
        if (self.products_for_optimum > 0 || self.misses_only_equalities(&given))
            && given.objective.point.error > acceptance
            && self.is_near(&given, claim)
            && let Some(mended) = mended_point(
                program,
                given.point(),
                &Standard { leeway: Leeway::Acceptance, ..self.standard },
                &self.effort,
            )
        {
            given = Candidate::new(program, Objective::at(program, mended), given.multipliers);
        }
        if given.multipliers.error > acceptance
            && given.point().error.max(given.optimality.gap) <= acceptance
            && let Some(mended) = mended_multipliers(program, &given.multipliers, acceptance, &self.effort)
        {
            given = Candidate::new(program, given.objective, mended);
        }
        if given.error() <= acceptance || self.products_for_optimum == 0 || !self.is_near(&given, claim) {
            return given;
        }
        let (costs, effort) = (program.cost_vector(), &self.effort.at_most(self.products_for_optimum));
        let whole = Multipliers::new(program, &costs, &given.multipliers.duals, scaling, scaling.cost.recip());
        let mut points: Vec<Unknowns> = Unknowns::point(program, x.to_vec(), scaling).faces().collect();
        let faces: Vec<Multipliers> = if has_objective { whole.faces().collect() } else { vec![] };
        let mut pairs = Pairs::new(program, acceptance, given);

        // Dropping noise is cheap, and the least of it that will do disturbs the answer least.
        for rank in 1..=points.len().max(faces.len()) {
            if let Some(face) = faces.len().checked_sub(rank).filter(|_| !pairs.is_done()) {
                pairs.add_multipliers(&faces[face]);
            }
            if let Some(point) = points.len().checked_sub(rank + 1).filter(|_| !pairs.is_done()) {
                pairs.add_point(points[point].x.clone());
            }
        }
        while let Some(point) = points.pop().filter(|_| pairs.points.is_empty() && !effort.is_spent()) {
            let error = |point: &Unknowns| Feasibility::of(program, point.x.clone(), acceptance).error;
            pairs.add_point(point.polished(acceptance, effort, error).0.x);
        }
        if !has_objective {
            return pairs.best;
        }
        let mut faces = whole.local_faces(effort).chain(whole.balanced_faces(effort)).chain(faces);
        while !(pairs.is_done() || pairs.points.is_empty() || effort.is_spent())
            && let Some(face) = faces.next()
        {
            pairs.add_multipliers(&face.polished(ROUND_OFF, effort, Multipliers::error).0);
        }
        pairs.best
    }

    /// Further iterations mend the rest, but never give the exact zero that an equality may ask for.
    fn misses_only_equalities(&self, point: &Candidate) -> bool {
        let mut blocks = self.program.blocks.iter().zip(&point.objective.point.slacks);
        point.multipliers.error.max(point.optimality.gap) <= self.standard.acceptance
            && blocks.all(|(block, slack)| block.cone.is_equality() || slack.violation <= self.standard.acceptance)
    }

    /// Whether the point is nearly optimal by the backend's own standards.
    fn is_near(&self, point: &Candidate, claim: Claim) -> bool {
        let Self { program, scaling, .. } = self;
        let is_feasible =
            program.blocks.iter().zip(&point.objective.point.slacks).enumerate().all(|(index, (block, slack))| {
                let sizes = scaling.units(index, block).into_iter().zip(block.cone.row_sizes(&slack.terms));
                let sizes: Vec<f64> = sizes.map(|(unit, terms)| unit + terms).collect();
                slack.violation <= self.standard.acceptance || block.cone.violation(&slack.value, &sizes) < NEAR_MISS
            });
        let is_stationary = || {
            let (adjoint, costs) = (Adjoint::of(program, &point.multipliers.duals), program.cost_vector());
            let size = |k: usize| (scaling.cost * scaling.unknowns[k]).recip() + adjoint.sizes[k];
            (0..costs.len()).all(|k| (costs[k] - adjoint.sums[k]).abs() < NEAR_MISS * size(k))
        };
        let gap = point.optimality.gap.min(scaling.cost * point.optimality.objective_error);
        let widest_gap = if self.is_last { NEAR_MISS } else { self.standard.acceptance };
        is_feasible && (claim == Claim::Optimal || gap < widest_gap) && is_stationary()
    }
}

/// Points and multipliers that pass their own checks, and the best pair of them.
struct Pairs<'a> {
    program: &'a Program,
    acceptance: f64,
    points: Vec<Objective>,
    multipliers: Vec<Stationarity>,
    best: Candidate,
}

impl<'a> Pairs<'a> {
    fn new(program: &'a Program, acceptance: f64, best: Candidate) -> Self {
        let points = Vec::from_iter((best.objective.point.error <= acceptance).then(|| best.objective.clone()));
        let multipliers = Vec::from_iter((best.multipliers.error <= acceptance).then(|| best.multipliers.clone()));
        Self { program, acceptance, points, multipliers, best }
    }

    fn is_done(&self) -> bool {
        self.best.error() <= self.acceptance
    }

    fn add_point(&mut self, x: Vec<f64>) {
        let point = Feasibility::of(self.program, x, self.acceptance);
        if point.error <= self.acceptance {
            self.points.push(Objective::at(self.program, point));
            (0..self.multipliers.len()).for_each(|other| self.consider(self.points.len() - 1, other));
        }
    }

    fn add_multipliers(&mut self, face: &Multipliers) {
        let multipliers = Stationarity::of(self.program, face.duals());
        if multipliers.error <= self.acceptance {
            self.multipliers.push(multipliers);
            (0..self.points.len()).for_each(|other| self.consider(other, self.multipliers.len() - 1));
        }
    }

    fn consider(&mut self, point: usize, multipliers: usize) {
        let pair = Candidate::new(self.program, self.points[point].clone(), self.multipliers[multipliers].clone());
        let is_better = match self.is_done() || pair.error() <= self.acceptance {
            true => pair.error() < self.best.error(),
            false => pair.is_no_worse_than(&self.best),
        };
        if is_better {
            self.best = pair;
        }
    }
}
