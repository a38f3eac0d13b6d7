//! From one answer of a backend to what it shows. The answer is polished if it misses, and is checked in any case.

use super::multipliers::Multipliers;
use super::unknowns::Unknowns;
use super::{Effort, Face};
use crate::program::{Answer, Block, Claim, Program};
use crate::tolerances::{BACKWARD_ERROR, worse};
use crate::transform::Scaling;
use crate::verify::{Adjoint, Standard, Verdict, farkas_error, judge, ray_error};
use nalgebra::DMatrix;
use std::convert::identity;

/// An answer is polished only if it misses by less than this, in norm and in the backend's units.
pub const NEAR_MISS: f64 = 1e-2;

pub struct Polisher<'a> {
    pub program: &'a Program,
    /// What a certificate has to refute: the same program, unless that has been homogenised.
    pub original: &'a Program,
    /// The units that the backend worked in, which tell its noise from the rest.
    pub scaling: &'a Scaling,
    pub standard: Standard,
    /// Its name, for messages.
    pub backend: &'a str,
    pub effort: Effort,
    /// How much of that an optimum may take, in products. With none, a point is only checked.
    pub products_for_optimum: usize,
    /// Whether the run has ended. Until then, further iterations close a gap at less cost.
    pub is_last: bool,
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

impl Polisher<'_> {
    /// The backend's claim says only what to look for first, and what to call a miss.
    pub fn verdict(&self, Answer { claim, x, duals, .. }: Answer) -> Verdict {
        let backend = self.backend;
        let is_finite = x.iter().all(|value| value.is_finite());
        let has_point = is_finite && !matches!(claim, Claim::Infeasible | Claim::Unbounded);
        // An early offer is followed by the points that led to it, and a step towards one of those costs less.
        let is_early = !self.is_last && claim == Claim::Stalled;
        let polished = || match self.optimum(&x, &duals, claim) {
            found if is_early => found,
            found => self.made_feasible(found),
        };
        let mut point = has_point.then(|| judge(self.program, polished(), &self.standard));
        // Multipliers that nearly prove an optimum are no certificate, however small the cost is beside them.
        let is_nearly_optimal = |verdict: &Verdict| {
            let is_accurate = verdict.candidate().is_some_and(|found| found.error() <= self.standard.acceptance);
            is_accurate && self.program.has_objective()
        };
        let is_final = |verdict: &mut Verdict| verdict.is_settled() || is_nearly_optimal(verdict);
        if let Some(verdict) = point.take_if(|verdict| is_final(verdict) || self.products_for_optimum == 0) {
            return verdict;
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
            (Some(point), _) => point,
            (None, Claim::Infeasible | Claim::Unbounded) => Verdict::Failed(format!(
                "{backend} said {what}, but its certificate does not check (error {error:.1e})"
            )),
            (None, _) => Verdict::Failed(format!("{backend} stopped without a point")),
        }
    }

    fn infeasibility(&self, duals: &[DMatrix<f64>]) -> Result<Verdict, f64> {
        let Self { program, scaling, effort, .. } = self;
        let adjoint = Adjoint::of(program, duals);
        let residual = adjoint.sums.iter().zip(&scaling.unknowns).map(|(sum, unit)| sum.abs() * unit).fold(0.0, worse);
        if !(-adjoint.constant).is_finite() || residual >= -NEAR_MISS * adjoint.constant {
            return Err(farkas_error(self.original, duals));
        }
        let zero = vec![0.0; program.unknowns];
        let whole = Multipliers::new(program, &zero, duals, scaling, 0.0);
        let faces = whole.local_faces(effort).chain(whole.balanced_faces(effort)).chain(whole.faces());
        let (face, error) = first_exact(faces, effort, |face| farkas_error(self.original, &face.duals()))?;
        Ok(Verdict::Infeasible(face.duals(), error))
    }

    fn ray(&self, ray: Vec<f64>) -> Result<f64, f64> {
        let Self { program, scaling, effort, .. } = self;
        let gain = -scaling.cost * program.cost.evaluate(0.0, |k| ray[k], identity)[0];
        let is_near = |(index, block): (usize, &std::sync::Arc<Block>)| {
            let value = block.function.evaluate(0.0, |k| ray[k], identity);
            block.cone.violation(&value, &scaling.units(index, block)) < NEAR_MISS * gain
        };
        if !(gain > 0.0 && program.blocks.iter().enumerate().all(is_near)) {
            return Err(if gain > 0.0 { 1.0 } else { f64::INFINITY });
        }
        let whole = Unknowns::ray(program, ray, scaling);
        first_exact(whole.faces(), effort, |face| ray_error(program, &face.x)).map(|(_, error)| error)
    }
}
