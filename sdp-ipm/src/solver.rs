//! Mehrotra's predictor-corrector method on the homogeneous self-dual embedding.
//!
//! The embedding asks for s = Ax + hτ, Aᵀz = cτ and κ = −cᵀx − hᵀz, with s and z in the cones and τ, κ ≥ 0. A solution
//! with τ > 0 is an optimum, one with κ > 0 a certificate.
//!
//! A direction is written as δ times the current point plus an ordinary Newton direction at fixed τ. That avoids
//! scaling the constant h, which would cancel badly near the optimum.

use crate::cone::{Cones, Slack, Step};
use crate::deadline::Deadline;
use crate::dense::{add_scaled, dot, largest, norm, scale};
use crate::direction::{Direction, Offsets, Refiner, System};
use crate::newton::Choice;
use crate::operator::Operator;
use crate::room::Reserve;
use crate::termination::{Measures, PathFollower};
use crate::{Error, Method, Problem, Settings};

/// σ stays above this, so that the target is inside the cones.
const LEAST_SIGMA: f64 = 1e-8;
/// The factor on a step that turns out to leave a cone.
pub const SHORTENING: f64 = 0.8;
/// A shorter step is a stall.
pub const LEAST_STEP: f64 = 1e-7;
/// Refinement ends at this share of the residual that the step is to remove, or at the second share of the tolerance.
const REFINED: f64 = 1e-4;
const REFINED_BESIDE_TOLERANCE: f64 = 1e-5;
/// A direction that leaves this share of that residual has been spoilt by the factorisation, unless what it leaves is below
/// the second share of the multiplier, which is round-off.
const INEXACT: f64 = 0.1;
const RESOLVED_RESIDUAL: f64 = 1e3 * f64::EPSILON;
/// The share of the residuals that may be left in a restored point.
const RESTORED: f64 = 1e-6;
/// The share of τ that the round-off of the slack may reach in a point that is called strictly feasible.
const RESOLVED: f64 = 1e-6;

/// The step to the boundary, given the least relative change in the cones. Beyond 1000 it makes no difference.
pub fn reach(least_change: f64) -> f64 {
    (-least_change).max(1e-3).recip()
}

/// From 90% of the way to the boundary to 99%. A short reach means a poorly centred point, which should stay further away.
pub fn step_length(reach: f64) -> f64 {
    (reach * (0.9 + 0.09 * reach.min(1.0))).min(1.0)
}

#[derive(Clone)]
pub struct Point {
    pub x: Vec<f64>,
    pub s: Vec<f64>,
    pub z: Vec<f64>,
    pub tau: f64,
    pub kappa: f64,
}

pub struct Solver<'a> {
    pub objective: &'a [f64],
    pub method: Method,
    pub system: System,
    pub point: Point,
    pub direction: Direction,
    /// Ax + hτ − s.
    primal_residual: Vec<f64>,
    /// cτ − Aᵀz.
    dual_residual: Vec<f64>,
    adjoint_z: Vec<f64>,
    tolerance: f64,
    /// The degree of the cones, plus 1 for τκ.
    pub degree: f64,
    lambda: Vec<f64>,
    scaled_residual: Vec<f64>,
    /// What the scaled ds and dz must add up to.
    sum: Vec<f64>,
    trial: [Vec<f64>; 4],
    /// Room for a second corrector, which pays only where the factorisation is most of an iteration.
    spare: Option<Direction>,
    refiner: Refiner,
    /// AᵀTᵀT·r for the present residual r, with the scaling T of the last step.
    weighted_residual: Vec<f64>,
    /// Whether the Newton system is factorised for the present point.
    pub is_factored: bool,
    /// Whether refinement left the last corrector [`INEXACT`].
    is_inexact: bool,
    pub reserve: Option<Reserve>,
}

/// What predictor and corrector share. Vectors run over (dx, dy).
struct Linearisation {
    /// ⟨λ, λ⟩ + τκ.
    complementarity: f64,
    /// The right side of the Newton system for a unit share of the residuals.
    residual_side: Vec<f64>,
    /// The gap equation's coefficients.
    gap_row: Vec<f64>,
    /// ⟨λ, T·r⟩, for the primal residual r.
    residual_along_lambda: f64,
    /// ‖T·r‖².
    residual_squared: f64,
    /// The solution for δ = 1, and the pivot of δ.
    per_delta: Vec<f64>,
    pivot: f64,
}

/// The scalar part of a direction: dτ = δτ.
#[derive(Clone, Copy)]
struct Homogeneous {
    delta: f64,
    kappa: f64,
}

impl<'a> Solver<'a> {
    pub fn new(problem: &'a Problem, settings: &Settings, threads: usize, deadline: Deadline) -> Result<Self, Error> {
        let (unknowns, equalities) = (problem.objective.len(), problem.zero.constant.len());
        let mut cones = Cones::new(problem, threads);
        let operator = Operator::new(problem, &cones, threads);
        let choice = Choice::new(&operator, &cones, settings);
        let method = choice.method();
        let is_factor_costly = method != Method::Elimination && choice.cost.work > 4.0 * problem.block_work();
        let newton = choice.build(&operator, &mut cones, threads, deadline)?;
        let (short, long) = (vec![0.0; unknowns], vec![0.0; operator.constant.len()]);
        Ok(Self {
            objective: &problem.objective,
            point: Point { x: short.clone(), s: long.clone(), z: long.clone(), tau: 1.0, kappa: 1.0 },
            direction: Direction::new(unknowns, equalities, long.len()),
            spare: is_factor_costly.then(|| Direction::new(unknowns, equalities, long.len())),
            primal_residual: long.clone(),
            dual_residual: short.clone(),
            weighted_residual: short.clone(),
            adjoint_z: short,
            tolerance: settings.tolerance,
            method,
            degree: cones.degree() as f64 + 1.0,
            lambda: long.clone(),
            scaled_residual: long.clone(),
            trial: [(); 4].map(|()| long.clone()),
            sum: long,
            refiner: Refiner::default(),
            is_factored: false,
            is_inexact: false,
            reserve: None,
            system: System { operator, cones, newton },
        })
    }

    fn measure_residuals(&mut self) {
        let Self { system: System { operator, cones, .. }, point, .. } = self;
        operator.apply(&point.x, &mut self.primal_residual);
        add_scaled(&mut self.primal_residual, point.tau, &operator.constant);
        add_scaled(&mut self.primal_residual, -1.0, &point.s);
        operator.adjoint(&point.z, &mut self.adjoint_z);
        for (k, residual) in self.dual_residual.iter_mut().enumerate() {
            *residual = point.tau * self.objective[k] - self.adjoint_z[k];
        }
        cones.scale(&self.primal_residual, &mut self.scaled_residual);
        cones.lambda(&mut self.lambda);
    }

    /// Whether the residual is too small to push the slack out of the cone.
    fn is_strictly_feasible(&mut self) -> bool {
        let is_resolved = f64::EPSILON * largest(&self.point.s) < RESOLVED * self.point.tau;
        let residual = Slack(&self.primal_residual, &self.scaled_residual);
        is_resolved && self.system.cones.equalities == 0 && self.system.cones.least(residual) > -0.5
    }

    fn reach_of_direction(&mut self, homogeneous: Homogeneous, is_predictor: bool) -> f64 {
        let Direction { s, scaled_s, scaled_z, .. } = &self.direction;
        let least = self.system.cones.least_change(Slack(s, scaled_s), scaled_z, is_predictor);
        self.step_limit(least, homogeneous)
    }

    fn linearise(&mut self) -> Linearisation {
        let System { operator, cones, newton } = &mut self.system;
        let (unknowns, equalities) = (self.objective.len(), cones.equalities);
        let mut weighted = vec![0.0; unknowns];
        cones.unscale(&self.scaled_residual, &mut self.sum);
        operator.adjoint(&self.sum, &mut weighted);
        let equality_residual = &self.primal_residual[..equalities];
        let over_xy = |sign: f64| -> Vec<f64> {
            let over_x = self.dual_residual.iter().zip(&weighted).map(|(r, w)| sign * r - w);
            over_x.chain(equality_residual.iter().map(|r| sign * r)).collect()
        };
        let (residual_side, gap_row) = (over_xy(-1.0), over_xy(1.0));
        self.weighted_residual = weighted;

        // Aᵀ·Tᵀλ is the adjoint of z without the equalities.
        let mut per_delta = residual_side.clone();
        add_scaled(&mut per_delta, -2.0, &self.adjoint_z);
        for (row, y) in self.point.z[..equalities].iter().enumerate() {
            operator.equalities.add_adjoint(&[2.0 * y], row, 1, &mut per_delta);
        }
        newton.solve(&mut per_delta);

        let scalar_product = self.point.tau * self.point.kappa;
        let (slack, residual) =
            (Slack(&self.point.s, &self.lambda), Slack(&self.primal_residual, &self.scaled_residual));
        let complementarity = cones.inner(slack, &self.lambda) + scalar_product;
        let residual_along_lambda = cones.inner(slack, &self.scaled_residual);
        let residual_squared = cones.inner(residual, &self.scaled_residual);
        // pivot = τκ + ‖λ + T·r‖² − gap_row·per_delta. In exact arithmetic it is τκ plus a sum of squares.
        let pivot = complementarity - dot(&gap_row, &per_delta) + 2.0 * residual_along_lambda + residual_squared;
        let pivot = pivot.max(scalar_product);
        Linearisation {
            complementarity,
            residual_side,
            gap_row,
            residual_along_lambda,
            residual_squared,
            per_delta,
            pivot,
        }
    }

    /// The direction towards zero complementarity, and how far it can be followed.
    fn predict(&mut self, linear: &Linearisation) -> (Homogeneous, f64) {
        let Self { system, direction, point, .. } = self;
        direction.xy.copy_from_slice(&linear.residual_side);
        add_scaled(&mut direction.xy, -1.0, &self.adjoint_z);
        for (row, &y) in point.z[..system.cones.equalities].iter().enumerate() {
            system.operator.equalities.add_adjoint(&[y], row, 1, &mut direction.xy);
        }
        system.newton.solve(&mut direction.xy);
        // The equation of `correct`, for σ = 0: sum = −λ and scalar_sum = −τκ.
        let gap_change = dot(&linear.gap_row, &direction.xy) - linear.residual_along_lambda;
        let delta = (gap_change - linear.residual_squared) / linear.pivot;
        add_scaled(&mut direction.xy, delta, &linear.per_delta);
        self.sum.copy_from_slice(&self.lambda);
        scale(&mut self.sum, -1.0 - 2.0 * delta);
        let offsets = Offsets { weight: 1.0 + delta, residual: &self.primal_residual, sum: &self.sum };
        direction.complete_scaled(system, Some(offsets));
        add_scaled(&mut direction.scaled_s, delta, &self.lambda);
        add_scaled(&mut direction.scaled_z, delta, &self.lambda);
        add_scaled(&mut direction.s, delta, &point.s);
        let homogeneous = Homogeneous { delta, kappa: -point.kappa * (1.0 + delta) };
        (homogeneous, self.reach_of_direction(homogeneous, true).min(1.0))
    }

    /// The direction towards σ times the present complementarity, with the predictor's second-order term.
    fn correct(&mut self, linear: &Linearisation, predicted: Homogeneous, sigma: f64) -> Homogeneous {
        let Self { system, direction, point, sum, lambda, .. } = self;
        let (unknowns, equalities) = (self.objective.len(), system.cones.equalities);
        let (target, share) = (sigma * linear.complementarity / self.degree, 1.0 - sigma);
        system.cones.corrector(target, Slack(&direction.s, &direction.scaled_s), &direction.scaled_z, sum);
        add_scaled(sum, -1.0, lambda);
        let scalar_sum = target - point.tau * (point.kappa + predicted.delta * predicted.kappa);

        system.cones.unscale(sum, &mut direction.z);
        direction.xy.fill(0.0);
        system.operator.adjoint(&direction.z, &mut direction.xy[..unknowns]);
        add_scaled(&mut direction.xy, share, &linear.residual_side);
        system.newton.solve(&mut direction.xy);
        // pivot·δ = scalar_sum + gap_row·xy + ⟨λ + T·r, sum⟩ + share·(⟨λ, λ⟩ + τκ − ‖T·r‖²).
        let [with_residual, with_lambda] =
            [Slack(&self.primal_residual, &self.scaled_residual), Slack(&point.s, lambda)]
                .map(|slack| system.cones.inner(slack, sum));
        let gap_change = dot(&linear.gap_row, &direction.xy) + with_residual + with_lambda;
        let delta =
            (scalar_sum + gap_change + share * (linear.complementarity - linear.residual_squared)) / linear.pivot;
        add_scaled(&mut direction.xy, delta, &linear.per_delta);
        add_scaled(sum, -2.0 * delta, lambda);
        let weight = share + delta;
        direction.complete(system, Some(Offsets { weight, residual: &self.primal_residual, sum }));

        let residuals = self.dual_residual.iter().chain(&self.primal_residual[..equalities]);
        let mut wanted: Vec<f64> = residuals.map(|residual| weight * residual).collect();
        let goal = (REFINED * norm(&wanted)).max(REFINED_BESIDE_TOLERANCE * self.tolerance * point.tau);
        let spoilt = (INEXACT * norm(&wanted)).max(RESOLVED_RESIDUAL * norm(&point.z)).max(goal);
        self.refiner.refine(system, direction, &mut wanted, goal);
        self.is_inexact = norm(&wanted) > spoilt;

        add_scaled(&mut direction.xy, delta, &point.x);
        add_scaled(&mut direction.s, delta, &point.s);
        add_scaled(&mut direction.z, delta, &point.z);
        add_scaled(&mut direction.scaled_s, delta, lambda);
        add_scaled(&mut direction.scaled_z, delta, lambda);
        Homogeneous { delta, kappa: scalar_sum / point.tau - delta * point.kappa }
    }

    /// The step to the boundary, given the least relative change in the cones.
    fn step_limit(&self, least: f64, homogeneous: Homogeneous) -> f64 {
        let least = least.min(homogeneous.delta).min(homogeneous.kappa / self.point.kappa);
        if homogeneous.delta.is_finite() { reach(least) } else { 0.0 }
    }

    fn advance(&mut self, length: f64, homogeneous: Homogeneous) -> bool {
        let Self { point, direction, trial, lambda, .. } = self;
        let moves = [
            (&point.s, &direction.s),
            (&point.z, &direction.z),
            (&*lambda, &direction.scaled_s),
            (&*lambda, &direction.scaled_z),
        ];
        for (out, (from, by)) in trial.iter_mut().zip(moves) {
            out.iter_mut().zip(from).zip(by).for_each(|((out, from), by)| *out = from + length * by);
        }
        let [s, z, scaled_s, scaled_z] = trial;
        if !self.system.cones.advance(Step { s, z, scaled_s, scaled_z }) {
            return false;
        }
        std::mem::swap(&mut point.s, s);
        std::mem::swap(&mut point.z, z);
        add_scaled(&mut point.x, length, &direction.xy);
        point.tau *= 1.0 + length * homogeneous.delta;
        point.kappa += length * homogeneous.kappa;
        true
    }
}

impl PathFollower for Solver<'_> {
    const EPSILON: f64 = f64::EPSILON;
    const FAR: f64 = 1e-4;

    fn method(&self) -> Method {
        self.method
    }

    fn measure(&mut self) -> Measures {
        self.measure_residuals();
        let only_feasibility = largest(self.objective) == 0.0;
        let primal_residual = match only_feasibility {
            true if self.is_strictly_feasible() => 0.0,
            // Without an objective nothing else would expose a huge point whose residual is lost in round-off.
            true => largest(&self.primal_residual).max(f64::EPSILON * largest(&self.point.s)),
            false => largest(&self.primal_residual),
        };
        let (Point { x, s, z, tau, kappa }, constant) = (&self.point, &self.system.operator.constant);
        let along_ray = self.primal_residual.iter().zip(constant).map(|(r, h)| (r - tau * h).abs());
        Measures {
            tau: *tau,
            kappa: *kappa,
            primal_objective: dot(self.objective, x),
            dual_objective: -dot(constant, z),
            complementarity: dot(s, z),
            primal_residual: primal_residual / largest(constant).max(1.0),
            dual_residual: largest(&self.dual_residual) / largest(self.objective).max(1.0),
            certificate_residual: largest(&self.adjoint_z),
            ray_residual: along_ray.fold(0.0, f64::max),
        }
    }

    fn point(&self) -> (Vec<f64>, Vec<f64>) {
        let per_tau = |vector: &[f64]| vector.iter().map(|value| value / self.point.tau).collect();
        (per_tau(&self.point.x), per_tau(&self.point.z))
    }

    /// As the first half of [`Self::restored_point`], but with the factorisation of the last step.
    fn cheaply_restored_point(&mut self) -> (Vec<f64>, Vec<f64>) {
        let mut change = [&self.weighted_residual[..], &self.primal_residual[..self.system.cones.equalities]].concat();
        self.system.newton.solve(&mut change);
        (self.point.x.iter().zip(change).map(|(x, change)| (x - change) / self.point.tau).collect(), self.point().1)
    }

    /// The least changes of the scaled slack and of the scaled multiplier that remove their residuals r and r′:
    /// M·dx − Eᵀdy = −AᵀTᵀT·r with E·dx = −r, and Aᵀdz = r′.
    fn restored_point(&mut self) -> Option<(Vec<f64>, Vec<f64>)> {
        self.is_factored = self.system.factor();
        self.is_factored.then_some(())?;
        let Self { system, direction, point, refiner, .. } = self;
        let (unknowns, equalities) = (self.objective.len(), system.cones.equalities);
        let moved = |from: &[f64], by: &[f64]| from.iter().zip(by).map(|(from, by)| (from + by) / point.tau).collect();
        let goal = RESTORED * norm(&self.primal_residual).max(norm(&self.dual_residual));
        let mut solve =
            |direction: &mut Direction, system: &mut System, offsets: Option<Offsets>, wanted: [&[f64]; 2]| {
                scale(&mut direction.xy, -1.0);
                system.newton.solve(&mut direction.xy);
                direction.complete(system, offsets);
                refiner.refine(system, direction, &mut wanted.concat(), goal);
            };
        let (none_in_x, none_in_y) = (vec![0.0; unknowns], vec![0.0; equalities]);

        system.cones.unscale(&self.scaled_residual, &mut self.sum);
        direction.xy.fill(0.0);
        system.operator.adjoint(&self.sum, &mut direction.xy[..unknowns]);
        direction.xy[unknowns..].copy_from_slice(&self.primal_residual[..equalities]);
        self.sum.fill(0.0);
        let offsets = Offsets { weight: 1.0, residual: &self.primal_residual, sum: &self.sum };
        solve(direction, system, Some(offsets), [&none_in_x, &self.primal_residual[..equalities]]);
        let x = moved(&point.x, &direction.xy);

        direction.xy = [&self.dual_residual[..], &none_in_y].concat();
        solve(direction, system, None, [&self.dual_residual, &none_in_y]);
        Some((x, moved(&point.z, &direction.z)))
    }

    fn make_room(&mut self, distance: f64) -> bool {
        let is_needed = self.reserve.as_mut().is_some_and(|reserve| reserve.is_needed(&self.point, distance));
        let has_restarted = is_needed && self.restart_with_room();
        if has_restarted {
            self.measure_residuals();
        }
        has_restarted
    }

    fn iterate(&mut self) -> bool {
        if !(std::mem::take(&mut self.is_factored) || self.system.factor()) {
            return false;
        }
        let linear = self.linearise();
        let (predicted, reach) = self.predict(&linear);
        let sigma = (1.0 - reach).powi(3).max(LEAST_SIGMA);
        let mut homogeneous = self.correct(&linear, predicted, sigma);
        // A point or a certificate is checked exactly. With an objective, a sharper factor would let a stalled iterate pass for
        // stationary where the optimum lies far out, and that is left to extended precision.
        if self.is_inexact && largest(self.objective) == 0.0 && self.system.newton.sharpen() {
            return self.iterate();
        }
        let mut limit = self.reach_of_direction(homogeneous, false);
        // Feeding the corrector back makes its second-order term more exact, which saves about a fifth of the iterations.
        if let Some(mut first) = self.spare.take() {
            first.copy_from(&mut self.direction);
            let second = self.correct(&linear, homogeneous, sigma);
            match self.reach_of_direction(second, false) {
                reach if reach > limit => (homogeneous, limit) = (second, reach),
                _ => std::mem::swap(&mut first, &mut self.direction),
            }
            self.spare = Some(first);
        }
        let mut length = step_length(limit);
        while length > LEAST_STEP {
            if self.advance(length, homogeneous) {
                scale(&mut self.weighted_residual, 1.0 - length * (1.0 - sigma));
                return true;
            }
            length *= SHORTENING;
        }
        false
    }
}
