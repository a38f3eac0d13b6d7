//! From one answer of a backend to what it shows. The answer is polished if it misses, and is checked in any case.

use super::{Point, Verdict};
use crate::backend::{Answer, Claim};
use crate::lower::{Program, Scaling};
use crate::polish::{Effort, Face, Multipliers, Unknowns};
use crate::verify::tolerances::{BACKWARD_ERROR, ROUND_OFF};
use crate::verify::{self, Feasibility, Objective, Pull, Stationarity, infeasibility_error, ray_error, worse};
use nalgebra::DMatrix;

/// An answer is polished only if it misses by less than this, in norm and in the backend's units.
const NEAR_MISS: f64 = 1e-2;

pub struct Judge<'a> {
    pub program: &'a Program,
    /// The units that the backend worked in, which tell its noise from the rest.
    pub scaling: &'a Scaling,
    pub acceptance: f64,
    pub effort: Effort,
    /// How much of that an optimum may take, in products.
    pub products_for_optimum: usize,
}

/// The first face that polishes into a certificate, with its error; or the least error reached.
fn first_exact<T: Face>(
    faces: impl Iterator<Item = T>,
    effort: &Effort,
    error: impl Fn(&T) -> f64,
) -> Result<(T, f64), f64> {
    let mut least = f64::INFINITY;
    for face in faces {
        match face.polished(BACKWARD_ERROR, effort, &error) {
            (face, error) if error <= BACKWARD_ERROR => return Ok((face, error)),
            (_, error) => least = least.min(error),
        }
    }
    Err(least)
}

impl Judge<'_> {
    /// The backend's claim says only what to look for first, and what to call a miss. Strict blocks count as plain ones.
    pub fn verdict(&self, Answer { claim, x, duals, .. }: Answer, backend: &str) -> Verdict {
        let is_finite = x.iter().all(|value| value.is_finite());
        let has_point = is_finite && !matches!(claim, Claim::Infeasible | Claim::Unbounded);
        let point = has_point.then(|| self.optimum(&x, &duals, claim));
        if let Some(point) = point.as_ref().filter(|point| point.error() <= self.acceptance) {
            return Verdict::Optimal(point.clone());
        }
        let (what, error) = match (self.infeasibility(&duals), claim) {
            (Ok(verdict), _) => return verdict,
            (Err(error), Claim::Infeasible) => ("infeasible", error),
            _ => match self.ray(x) {
                Ok(error) => return Verdict::Unbounded(error),
                Err(error) => ("unbounded", error),
            },
        };
        match (point, claim) {
            (Some(point), _) => Verdict::Inaccurate(point),
            (None, Claim::Infeasible | Claim::Unbounded) => Verdict::Failed(format!(
                "{backend} said {what}, but its certificate does not check (error {error:.1e})"
            )),
            (None, _) => Verdict::Failed(format!("{backend} stopped without a point")),
        }
    }

    fn infeasibility(&self, duals: &[DMatrix<f64>]) -> Result<Verdict, f64> {
        let Self { program, scaling, effort, .. } = self;
        let pull = Pull::of(program, duals);
        let residual = pull.sums.iter().zip(&scaling.unknowns).map(|(sum, unit)| sum.abs() * unit).fold(0.0, worse);
        if !(-pull.constant).is_finite() || residual >= -NEAR_MISS * pull.constant {
            return Err(infeasibility_error(program, duals));
        }
        let zero = vec![0.0; program.unknowns];
        let whole = Multipliers::new(program, &zero, duals, scaling, 0.0);
        let faces = whole.balanced_faces(effort).chain(whole.faces());
        let (face, error) = first_exact(faces, effort, |face| infeasibility_error(program, &face.duals()))?;
        Ok(Verdict::Infeasible(face.duals(), error))
    }

    fn ray(&self, ray: Vec<f64>) -> Result<f64, f64> {
        let Self { program, scaling, effort, .. } = self;
        let gain = -scaling.cost * program.cost.evaluate(0.0, |k| ray[k], |v| v)[0];
        let is_near = |(index, block): (usize, &std::sync::Arc<crate::lower::Block>)| {
            let value = block.function.evaluate(0.0, |k| ray[k], |v| v);
            verify::violation(block.cone, &value, &scaling.units(index, block)) < NEAR_MISS * gain
        };
        if !(gain > 0.0 && program.blocks.iter().enumerate().all(is_near)) {
            return Err(if gain > 0.0 { 1.0 } else { f64::INFINITY });
        }
        let whole = Unknowns::ray(program, ray, scaling);
        first_exact(whole.faces(), effort, |face| ray_error(program, &face.x)).map(|(_, error)| error)
    }

    fn feasibility(&self, x: Vec<f64>) -> Feasibility {
        Feasibility::of(self.program, x, self.acceptance)
    }

    /// Whether the point is nearly optimal by the backend's own standards.
    fn is_near(&self, point: &Point, claim: Claim) -> bool {
        let Self { program, scaling, .. } = self;
        let is_feasible =
            program.blocks.iter().zip(&point.objective.point.slacks).enumerate().all(|(index, (block, slack))| {
                let sizes = scaling.units(index, block).into_iter().zip(verify::row_sizes(block.cone, &slack.terms));
                let sizes: Vec<f64> = sizes.map(|(unit, terms)| unit + terms).collect();
                slack.violation <= self.acceptance || verify::violation(block.cone, &slack.value, &sizes) < NEAR_MISS
            });
        let is_stationary = || {
            let (pull, costs) = (Pull::of(program, &point.multipliers.duals), program.cost_vector());
            let size = |k: usize| (scaling.cost * scaling.unknowns[k]).recip() + pull.sizes[k];
            (0..costs.len()).all(|k| (costs[k] - pull.sums[k]).abs() < NEAR_MISS * size(k))
        };
        let gap = point.optimality.gap.min(scaling.cost * point.optimality.objective_error);
        is_feasible && (claim == Claim::Optimal || gap < NEAR_MISS) && is_stationary()
    }

    /// The answer as it is, unless that misses and a polished one does better.
    fn optimum(&self, x: &[f64], duals: &[DMatrix<f64>], claim: Claim) -> Point {
        let Self { program, scaling, acceptance, .. } = *self;
        let effort = &self.effort.at_most(self.products_for_optimum);
        let has_objective = !program.cost.is_constant();
        let multipliers =
            if has_objective { Stationarity::of(program, duals.to_vec()) } else { Stationarity::zero(program) };
        let best = Point::new(program, Objective::at(program, self.feasibility(x.to_vec())), multipliers);
        if best.error() <= acceptance || !self.is_near(&best, claim) {
            return best;
        }
        let costs = program.cost_vector();
        let whole = Multipliers::new(program, &costs, &best.multipliers.duals, scaling, scaling.cost.recip());
        let mut pairs = Pairs::new(program, acceptance, best);
        // Dropping noise is cheap, and the least of it that will do disturbs the answer least.
        let mut points: Vec<Unknowns> = Unknowns::point(program, x.to_vec(), scaling).faces().collect();
        let faces: Vec<Multipliers> = whole.faces().filter(|_| has_objective).collect();
        for rank in 1..=points.len().max(faces.len()) {
            if let Some(face) = faces.len().checked_sub(rank).filter(|_| !pairs.is_done()) {
                pairs.add_multipliers(Stationarity::of(program, faces[face].duals()));
            }
            if let Some(point) = points.len().checked_sub(rank + 1).filter(|_| !pairs.is_done()) {
                pairs.add_point(self.feasibility(points[point].x.clone()));
            }
        }
        while let Some(point) = points.pop().filter(|_| pairs.points.is_empty() && !effort.is_spent()) {
            let (point, _) = point.polished(acceptance, effort, |point| self.feasibility(point.x.clone()).error);
            pairs.add_point(self.feasibility(point.x));
        }
        let mut faces = whole.balanced_faces(effort).filter(|_| has_objective).chain(faces);
        while !(pairs.is_done() || pairs.points.is_empty() || effort.is_spent())
            && let Some(face) = faces.next()
        {
            let (face, _) = face.polished(ROUND_OFF, effort, Multipliers::error);
            pairs.add_multipliers(Stationarity::of(program, face.duals()));
        }
        pairs.best
    }
}

/// Points and multipliers that pass their own checks, and the best pair of them.
struct Pairs<'a> {
    program: &'a Program,
    acceptance: f64,
    points: Vec<Objective>,
    multipliers: Vec<Stationarity>,
    best: Point,
}

impl<'a> Pairs<'a> {
    fn new(program: &'a Program, acceptance: f64, best: Point) -> Self {
        let points = Vec::from_iter((best.objective.point.error <= acceptance).then(|| best.objective.clone()));
        let multipliers = Vec::from_iter((best.multipliers.error <= acceptance).then(|| best.multipliers.clone()));
        Self { program, acceptance, points, multipliers, best }
    }

    fn is_done(&self) -> bool {
        self.best.error() <= self.acceptance
    }

    fn add_point(&mut self, point: Feasibility) {
        if point.error <= self.acceptance {
            self.points.push(Objective::at(self.program, point));
            (0..self.multipliers.len()).for_each(|other| self.consider(self.points.len() - 1, other));
        }
    }

    fn add_multipliers(&mut self, multipliers: Stationarity) {
        if multipliers.error <= self.acceptance {
            self.multipliers.push(multipliers);
            (0..self.points.len()).for_each(|other| self.consider(other, self.multipliers.len() - 1));
        }
    }

    fn consider(&mut self, point: usize, multipliers: usize) {
        let pair = Point::new(self.program, self.points[point].clone(), self.multipliers[multipliers].clone());
        let is_better = match self.is_done() || pair.error() <= self.acceptance {
            true => pair.error() < self.best.error(),
            false => pair.is_no_worse_than(&self.best),
        };
        if is_better {
            self.best = pair;
        }
    }
}
