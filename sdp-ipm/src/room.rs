//! Room for the point, where the optimum is not attained.
//!
//! What is left of the first multiplier acts as a price on the slack, in inverse proportion to the first slack. If no
//! multiplier is strictly feasible, the objective nears its optimum only as x grows without bound. Under that price x grows
//! by about half in an iteration, and round-off ends progress first. From a far larger slack, x is large at once.

use crate::cone::Slack;
use crate::dense::scale;
use crate::solver::Solver;
use crate::{Method, Problem};

/// The factor on the first slack. The error of the objective falls with it and its round-off grows, and both are near 1e-7 here.
const ROOM: f64 = 1e6;

/// Below this work an iteration, extended precision is quick, and gives more digits than a large point can keep.
const LEAST_WORK: f64 = 2e6;

/// Within the first distance from an optimum, a point that attains it has found its size. Within the second, starting again
/// would cost more iterations than it saves.
const WATCHED: (f64, f64) = (0.1, 1e-4);
/// The point x/τ is growing if τ falls in so many iterations in a row, to this share in all.
const GROWING: (usize, f64) = (2, 0.8);

/// Whether a problem may be given room. Elimination needs the price, and a chain loses its tiny rows beside a large slack.
pub fn suits(problem: &Problem, method: Method) -> bool {
    matches!(method, Method::Dense | Method::SparseCones)
        && problem.factor_work() + problem.block_work() >= LEAST_WORK
        && problem.objective.iter().any(|&cost| cost != 0.0)
}

/// The values of τ since it last rose.
#[derive(Default)]
pub struct Growth(Vec<f64>);

impl Growth {
    /// Notes an iterate at this distance from an optimum, and says whether it needs room.
    pub fn needs_room(&mut self, distance: f64, tau: f64) -> bool {
        let is_watched = (WATCHED.1..WATCHED.0).contains(&distance);
        if !is_watched || self.0.last().is_some_and(|&last| tau >= last) {
            self.0.clear();
        }
        self.0.extend(is_watched.then_some(tau));
        self.0.len() > GROWING.0 && tau < GROWING.1 * self.0[0]
    }
}

impl Solver<'_> {
    /// Whether z, which solves Aᵀz = c, is inside the cones. Then the optimum is attained.
    pub fn is_multiplier_interior(&mut self) -> bool {
        self.system.cones.least(Slack(&self.point.z, &self.point.z)) > 0.0
    }

    /// Whether an unknown without a cost only adds a multiple of vvᵀ to one LMI. Then every multiplier is singular along v.
    pub fn has_free_growth(&self) -> bool {
        self.system.operator.lone_rank_ones().any(|unknown| self.objective[unknown] == 0.0)
    }

    /// Goes back to the first point, with room. False if that is not offered, or was done before.
    pub fn restart_with_room(&mut self) -> bool {
        let Some(first) = self.first_point.take() else { return false };
        (self.point, self.has_room) = (first, true);
        scale(&mut self.point.s, ROOM);
        self.system.cones.forget_scaling();
        self.adopt_point()
    }
}
