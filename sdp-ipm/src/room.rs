//! Room for the point, where the optimum is not attained.
//!
//! What is left of the first multiplier acts as a price on the slack, in inverse proportion to the first slack. If no
//! multiplier is strictly feasible, the objective nears its optimum only as x grows without bound. Under that price x grows
//! by about half in an iteration, and round-off ends progress first. From a far larger slack, x is large at once.

use crate::dense::{norm, scale};
use crate::solver::Point;
use crate::{Method, Problem};

/// The factor on the first slack. The error of the objective falls with it and its round-off grows, and both are near 1e-7 here.
const ROOM: f64 = 1e6;

/// A caller who asks for more would refuse that error. So the further attempts of `sdp-dsl` are made without room.
const LEAST_TOLERANCE: f64 = 1e-10;

/// Below this work an iteration, extended precision is quick, and gives more digits than a large point can keep.
const LEAST_WORK: f64 = 2e6;

/// The distances from an optimum at which growth counts. Further off any point may grow, and nearer, starting again would cost
/// more iterations than it saves.
const WATCHED: std::ops::Range<f64> = 1e-4..0.1;
/// The point grows if τ falls in so many iterations in a row, to this share in all.
const GROWING_ITERATIONS: usize = 2;
const GROWING_SHARE: f64 = 0.9;

/// Whether a problem may be given room. A chain would lose its tiny rows beside a large slack. A matrix variable mostly grows
/// along a few modes of a plant, and then other units for those cost fewer iterations and digits than room for all.
pub fn suits(problem: &Problem, method: Method, tolerance: f64) -> bool {
    tolerance >= LEAST_TOLERANCE
        && matches!(method, Method::Dense | Method::SparseCones)
        && problem.semidefinite.iter().all(|lmi| lmi.products.is_empty())
        && problem.factor_work() + problem.block_work() >= LEAST_WORK
        && problem.objective.iter().any(|&cost| cost != 0.0)
}

#[derive(Clone, Copy)]
struct Size {
    tau: f64,
    /// ‖s‖/‖z‖. It falls if the multiplier is what grows, and then room is no help.
    slack_to_multiplier: f64,
}

/// A start with room, held back while the iterates show whether it is needed.
pub struct Reserve {
    pub start: Point,
    /// Those since τ last rose.
    sizes: Vec<Size>,
}

impl Reserve {
    pub fn new(mut start: Point) -> Self {
        scale(&mut start.s, ROOM);
        Self { start, sizes: Vec::new() }
    }

    /// Notes an iterate at this distance from an optimum, and says whether its slack keeps growing.
    pub fn is_needed(&mut self, point: &Point, distance: f64) -> bool {
        if !WATCHED.contains(&distance) {
            self.sizes.clear();
            return false;
        }
        if self.sizes.last().is_some_and(|last| point.tau >= last.tau) {
            self.sizes.clear();
        }
        let now = Size { tau: point.tau, slack_to_multiplier: norm(&point.s) / norm(&point.z) };
        self.sizes.push(now);
        let first = self.sizes[0];
        self.sizes.len() > GROWING_ITERATIONS
            && now.tau < GROWING_SHARE * first.tau
            && now.slack_to_multiplier > first.slack_to_multiplier
    }
}
