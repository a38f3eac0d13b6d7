//! From a point that is within the acceptance of its constraints to one that satisfies them.

use super::Face;
use super::answer::Polisher;
use super::chain::mended_point;
use super::unknowns::Unknowns;
use crate::tolerances::{BACKWARD_ERROR, CLEARANCE, ROUND_OFF, relative};
use crate::verify::{Candidate, Feasibility, Leeway, Objective, Standard};

impl Polisher<'_> {
    /// A candidate that lacks only feasibility, moved inside its cones, or else onto their boundary.
    pub(super) fn made_feasible(&self, mut best: Candidate) -> Candidate {
        if self.products_for_optimum == 0 {
            return best;
        }
        let (program, acceptance) = (self.program, self.standard.acceptance);
        let exact = Standard { leeway: Leeway::Equalities, ..self.standard };
        let is_done = |best: &Candidate| best.error() > acceptance || exact.admits(program, best.point());
        let moved = |best: Candidate, point: Feasibility| {
            let moved = Candidate::new(program, Objective::at(program, point), best.multipliers.clone());
            if moved.error() <= acceptance && (is_done(&moved) || moved.point().miss < best.point().miss) {
                moved
            } else {
                best
            }
        };
        if !is_done(&best)
            && let Some(mended) = mended_point(program, best.point(), &exact, &self.effort)
        {
            best = moved(best, mended);
        }
        let at = |unknowns: &Unknowns| Feasibility::of(program, unknowns.x.clone(), acceptance);
        let miss = |unknowns: &Unknowns| match at(unknowns) {
            point if exact.admits(program, &point) => 0.0,
            point => point.miss.max(f64::EPSILON),
        };
        let whole = Unknowns::point(program, best.x().to_vec(), self.scaling);
        // The round-off of an LMI adds up along its rows. Equalities may leave it no more room than that.
        let side = program.blocks.iter().map(|block| block.function.shape().1).max().unwrap_or(1);
        let least = ROUND_OFF * side as f64;
        // A depth moves the objective by about that share of the Lagrangian's terms. This one adds no more than the error
        // that it has already, and leaves room for an inexact step, so it comes first.
        let free = relative(best.optimality.gap, CLEARANCE * best.optimality.condition).min(best.point().miss);
        // At a degenerate optimum a step cannot put every active row at the same depth, so the last is beyond their spread.
        for depth in (free > least).then_some(free).into_iter().chain([least, best.point().miss]) {
            if !is_done(&best) {
                let effort = self.effort.at_most(self.products_for_optimum);
                best = moved(best, at(&whole.clone().with_inset(CLEARANCE * depth).polished(0.0, &effort, miss).0));
            }
        }
        let effort = self.effort.at_most(self.products_for_optimum);
        let mut faces: Vec<Unknowns> = whole.faces().collect();
        while !is_done(&best)
            && best.point().miss > BACKWARD_ERROR
            && !effort.is_spent()
            && let Some(face) = faces.pop()
        {
            best = moved(best, at(&face.polished(ROUND_OFF, &effort, miss).0));
        }
        best
    }
}
