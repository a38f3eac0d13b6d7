//! When to stop, and what to return.

use crate::dense::{dot, largest};
use crate::solver::{Point, Solver};
use crate::{Progress, Status};

/// Iterations without a better point or certificate before the solver gives up.
const PATIENCE: usize = 8;

/// How far a point is from each possible answer.
pub struct Distances {
    pub progress: Progress,
    infeasible: f64,
    unbounded: f64,
}

impl Solver<'_> {
    pub fn distances(&self, iteration: usize) -> Distances {
        let Point { x, s, z, tau, .. } = &self.point;
        let constant = &self.system.operator.constant;
        let (primal, dual) = (dot(self.objective, x), -dot(constant, z));
        let gap = (primal - dual).abs().max(dot(s, z) / tau) / primal.abs().min(dual.abs()).max(*tau);
        // Without an objective nothing else would expose a huge point whose residual is lost in round-off.
        let round_off = if largest(self.objective) == 0.0 { f64::EPSILON * largest(s) } else { 0.0 };
        let progress = Progress {
            iteration,
            objective: primal / tau,
            primal_residual: largest(&self.primal_residual).max(round_off) / (tau * largest(constant).max(1.0)),
            dual_residual: largest(&self.dual_residual) / (tau * largest(self.objective).max(1.0)),
            gap,
        };
        let ray_residual = self.primal_residual.iter().zip(constant).map(|(r, h)| (r - tau * h).abs());
        let ratio = |residual: f64, gain: f64| if gain > 0.0 { residual / gain } else { f64::INFINITY };
        Distances {
            progress,
            infeasible: ratio(largest(&self.adjoint_z), dual),
            unbounded: ratio(ray_residual.fold(0.0, f64::max), -primal),
        }
    }
}

/// The best candidate seen for one kind of answer.
struct Best {
    distance: f64,
    x: Vec<f64>,
    z: Vec<f64>,
}

pub struct Record {
    /// For an optimum, for infeasibility and for unboundedness.
    best: [Best; 3],
    tolerance: f64,
    only_feasibility: bool,
    idle_iterations: usize,
    least_mu: f64,
}

impl Record {
    pub fn new(tolerance: f64, only_feasibility: bool) -> Self {
        let best = [(); 3].map(|()| Best { distance: f64::INFINITY, x: vec![], z: vec![] });
        Self { best, tolerance, only_feasibility, idle_iterations: 0, least_mu: f64::INFINITY }
    }

    /// Notes a point, and says whether it ends the solve.
    pub fn judge(&mut self, point: &Point, distances: &Distances) -> Option<Status> {
        let Progress { primal_residual, dual_residual, gap, .. } = distances.progress;
        if (primal_residual + dual_residual + gap).is_nan() {
            return Some(Status::Stalled);
        }
        let optimal = if self.only_feasibility { primal_residual } else { primal_residual.max(dual_residual).max(gap) };
        self.idle_iterations += 1;
        for (best, distance) in self.best.iter_mut().zip([optimal, distances.infeasible, distances.unbounded]) {
            if distance < 0.9 * best.distance {
                self.idle_iterations = 0;
            }
            if distance < best.distance {
                best.distance = distance;
                for (kept, vector) in [(&mut best.x, &point.x), (&mut best.z, &point.z)] {
                    kept.clear();
                    kept.extend(vector.iter().map(|v| v / point.tau));
                }
            }
        }
        // Far from any answer the relative measures can stand still while the iteration advances.
        let mu = dot(&point.s, &point.z) + point.tau * point.kappa;
        if mu < 0.5 * self.least_mu && self.best[0].distance > 1e-4 {
            (self.least_mu, self.idle_iterations) = (mu, 0);
        }
        let certain = 1e-3 * self.tolerance.min(1e-8);
        if optimal <= self.tolerance {
            Some(Status::Optimal)
        } else if distances.infeasible <= certain && point.tau < point.kappa {
            Some(Status::Infeasible)
        } else if distances.unbounded <= certain && point.tau < point.kappa {
            Some(Status::Unbounded)
        } else {
            let patience = if self.best[0].distance < 1e-7 { PATIENCE / 3 } else { PATIENCE };
            (self.idle_iterations > patience).then_some(Status::Stalled)
        }
    }

    /// The status and the x and z that go with it. After a stall, a nearly exact certificate beats a poor point.
    pub fn conclude(self, status: Status) -> Option<(Status, Vec<f64>, Vec<f64>)> {
        let [optimal, infeasible, unbounded] = self.best;
        let convincing = |best: &Best| status == Status::Stalled && best.distance < 1e-6 && optimal.distance > 1e-5;
        let (status, best) = if status == Status::Infeasible || convincing(&infeasible) {
            (Status::Infeasible, infeasible)
        } else if status == Status::Unbounded || convincing(&unbounded) {
            (Status::Unbounded, unbounded)
        } else {
            (status, optimal)
        };
        best.distance.is_finite().then_some((status, best.x, best.z))
    }
}
