//! The same embedding in double-double arithmetic, for small problems on which double precision stalls.
//!
//! It takes the Helmberg–Kojima–Monteiro direction, which needs no eigenvectors: with H(D) = sym(Z·D·S⁻¹),
//! dZ = σμS⁻¹ − Z − H(dS). As in `solver`, dτ = δτ and dx = δx + dx′, so δ multiplies the value Ax + hτ in place of h.

mod block;
mod matrix;

use crate::Problem;
use crate::solver::{LEAST_STEP, SHORTENING, step_length};
use crate::spectrum::Spectrum;
use crate::termination::{Measures, PathFollower};
use block::Block;
use matrix::{Factor, Square, add_scaled, dot, largest};
use qd::Quad;

/// More centring than in `solver`: these are the problems on which a point off the central path does not recover.
const LEAST_SIGMA: f64 = 0.02;

/// A slack with its multiplier. For an equality the slack is zero.
#[derive(Clone)]
struct Pair {
    s: Square,
    z: Square,
}

/// A point, or a direction.
#[derive(Clone)]
struct Point {
    x: Vec<Quad>,
    /// The multipliers of the equalities.
    y: Vec<Quad>,
    cones: Vec<Pair>,
    tau: Quad,
    kappa: Quad,
}

/// What one cone contributes to the Newton system.
struct Local {
    /// Ax + hτ.
    value: Square,
    inverse_slack: Square,
    /// L⁻¹ for the Cholesky factors of S and Z.
    inverse_roots: Pair,
}

impl Local {
    /// H(D).
    fn weigh(&self, z: &Square, d: &Square) -> Square {
        z.times(d).times(&self.inverse_slack).symmetric_part()
    }
}

/// What predictor and corrector share. Vectors run over (dx′, −dy).
struct Linearisation {
    locals: Vec<Local>,
    factor: Factor,
    /// The solution for δ = 1.
    per_delta: Vec<Quad>,
    gap_row: Vec<Quad>,
    pivot: Quad,
}

pub struct Extended {
    objective: Vec<Quad>,
    equalities: Vec<Block>,
    blocks: Vec<Block>,
    point: Point,
    /// Ex + gτ.
    equality_residual: Vec<Quad>,
    /// cτ − Aᵀz − Eᵀy.
    dual_residual: Vec<Quad>,
    /// (sᵀz + τκ)/(degree + 1).
    mu: Quad,
    is_parallel: bool,
    /// That of the present point, if it has been worked out already.
    linear: Option<Linearisation>,
}

fn scalar(value: Quad) -> Square {
    Square { side: 1, cells: vec![value] }
}

fn sum(terms: impl Iterator<Item = Quad>) -> Quad {
    terms.fold(Quad::ZERO, |sum, term| sum + term)
}

impl Extended {
    pub fn new(problem: &Problem, threads: usize) -> Self {
        let (equalities, blocks) = Block::all_of(problem);
        let identity = |block: &Block| Square::diagonal(block.side(), 1.0);
        let point = Point {
            x: vec![Quad::ZERO; problem.objective.len()],
            y: vec![Quad::ZERO; equalities.len()],
            cones: blocks.iter().map(|block| Pair { s: identity(block), z: identity(block) }).collect(),
            tau: Quad::ONE,
            kappa: Quad::ONE,
        };
        let objective = problem.objective.iter().map(|&cost| cost.into()).collect();
        let (equality_residual, dual_residual, is_parallel) = (vec![], vec![], threads > 1);
        Self {
            objective,
            equalities,
            blocks,
            point,
            equality_residual,
            dual_residual,
            mu: Quad::ONE,
            is_parallel,
            linear: None,
        }
    }

    fn value(&self, block: &Block) -> Square {
        block.apply(&self.point.x).plus(self.point.tau, &block.constant)
    }

    /// [M + EᵀE, Eᵀ; E, 0]. The term EᵀE makes the first block definite.
    fn factor(&self, locals: &[Local]) -> Factor {
        let unknowns = self.objective.len();
        let (mut matrix, one) = (Square::diagonal(unknowns + self.equalities.len(), 0.0), scalar(Quad::ONE));
        for ((block, pair), local) in self.blocks.iter().zip(&self.point.cones).zip(locals) {
            block.add_normal(&pair.z, &local.inverse_slack, &mut matrix, self.is_parallel);
        }
        for (equality, row) in self.equalities.iter().zip(unknowns..) {
            equality.add_normal(&one, &one, &mut matrix, false);
            let mut coefficients = vec![Quad::ZERO; unknowns];
            equality.add_adjoint(&one, &mut coefficients);
            coefficients.into_iter().enumerate().for_each(|(k, value)| matrix.column_mut(k)[row] = value);
        }
        Factor::new(matrix, unknowns, self.is_parallel)
    }

    /// Solves M·dx′ − Eᵀdy = p and E·dx′ = −share·(Ex + gτ).
    fn solve(&self, factor: &Factor, mut p: Vec<Quad>, share: Quad) -> Vec<Quad> {
        let q: Vec<Quad> = self.equality_residual.iter().map(|residual| -share * residual).collect();
        self.equalities.iter().zip(&q).for_each(|(equality, &q)| equality.add_adjoint(&scalar(q), &mut p));
        factor.solve([p, q].concat())
    }

    fn linearise(&self) -> Option<Linearisation> {
        let Point { cones, tau, kappa, .. } = &self.point;
        let locals = self.blocks.iter().zip(cones).map(|(block, Pair { s, z })| {
            let inverse_roots = Pair { s: s.inverse_root()?, z: z.inverse_root()? };
            let inverse_slack = inverse_roots.s.transpose().times(&inverse_roots.s);
            Some(Local { value: self.value(block), inverse_slack, inverse_roots })
        });
        let locals: Vec<Local> = locals.collect::<Option<_>>()?;
        let factor = self.factor(&locals);
        // w = AᵀH(value), and τκ + ⟨value, H(value)⟩.
        let (mut w, mut curvature) = (vec![Quad::ZERO; self.objective.len()], tau * kappa);
        for ((block, pair), local) in self.blocks.iter().zip(cones).zip(&locals) {
            let weighed = local.weigh(&pair.z, &local.value);
            block.add_adjoint(&weighed, &mut w);
            curvature += local.value.inner(&weighed);
        }
        let with_cost = |sign: Quad| self.objective.iter().zip(&w).map(move |(c, w)| sign * tau * c - w);
        let per_delta = self.solve(&factor, with_cost(-Quad::ONE).collect(), Quad::ONE);
        let gap_row: Vec<Quad> = with_cost(Quad::ONE).chain(self.equality_residual.iter().map(|r| -r)).collect();
        let pivot = curvature - dot(&gap_row, &per_delta);
        Some(Linearisation { locals, factor, per_delta, gap_row, pivot })
    }

    /// The direction towards σμ, with the second-order term of an earlier direction.
    fn direction(&self, linear: &Linearisation, sigma: f64, predicted: Option<&Point>) -> Point {
        let Point { x, y, cones, tau, kappa } = &self.point;
        let (target, share) = (Quad::from(sigma) * self.mu, Quad::ONE - Quad::from(sigma));
        let scalar_sum = target - tau * kappa - predicted.map_or(Quad::ZERO, |step| step.tau * step.kappa);
        let mut right: Vec<Quad> = self.dual_residual.iter().map(|residual| -share * residual).collect();
        let mut gap_change = scalar_sum + share * (tau * kappa + dot(&self.equality_residual, y));
        // The parts of dS and dZ that do not depend on dx′ and δ.
        let mut steps = Vec::new();
        for (index, (Pair { s, z }, local)) in cones.iter().zip(&linear.locals).enumerate() {
            let zero = Square::diagonal(s.side, 0.0);
            let ds = zero.clone().plus(share, &local.value.clone().plus(-Quad::ONE, s));
            let mut dz =
                zero.plus(target, &local.inverse_slack).plus(-Quad::ONE, &local.weigh(z, &ds)).plus(-Quad::ONE, z);
            if let Some(Pair { s: earlier_ds, z: earlier_dz }) = predicted.map(|step| &step.cones[index]) {
                dz = dz.plus(-Quad::ONE, &local.weigh(earlier_dz, earlier_ds));
            }
            self.blocks[index].add_adjoint(&dz, &mut right);
            gap_change += local.value.inner(&dz) + share * local.value.inner(z);
            steps.push(Pair { s: ds, z: dz });
        }
        let mut dx = self.solve(&linear.factor, right, share);
        let delta = (gap_change + dot(&linear.gap_row, &dx)) / linear.pivot;
        add_scaled(&mut dx, delta, &linear.per_delta);
        let dy = dx.split_off(x.len()).into_iter().map(|negated| -negated).collect();
        let cones = steps.into_iter().enumerate().map(|(index, Pair { s, z })| {
            let local = &linear.locals[index];
            let moved = self.blocks[index].apply(&dx).plus(delta, &local.value);
            Pair { z: z.plus(-Quad::ONE, &local.weigh(&cones[index].z, &moved)), s: s.plus(Quad::ONE, &moved) }
        });
        let cones = cones.collect();
        add_scaled(&mut dx, delta, x);
        Point { x: dx, y: dy, cones, tau: delta * tau, kappa: scalar_sum / tau - delta * kappa }
    }

    /// How far a direction can be followed before it leaves a cone.
    fn reach(&self, linear: &Linearisation, direction: &Point) -> f64 {
        let mut least = (direction.tau / self.point.tau).0.min((direction.kappa / self.point.kappa).0);
        for (step, Local { inverse_roots, .. }) in direction.cones.iter().zip(&linear.locals) {
            let mut spectrum = Spectrum::new(step.s.side, faer::Par::Seq);
            for (change, root) in [(&step.s, &inverse_roots.s), (&step.z, &inverse_roots.z)] {
                let relative = root.times(change).times(&root.transpose());
                least =
                    least.min(spectrum.extremes(&mut relative.cells.iter().map(|cell| cell.0).collect::<Vec<_>>()).0);
            }
        }
        crate::solver::reach(least)
    }

    /// The point after a step, if it is inside the cones.
    fn advanced(&self, length: f64, direction: &Point) -> Option<Point> {
        let (mut point, length) = (self.point.clone(), Quad::from(length));
        add_scaled(&mut point.x, length, &direction.x);
        add_scaled(&mut point.y, length, &direction.y);
        for (pair, step) in point.cones.iter_mut().zip(&direction.cones) {
            for (matrix, change) in [(&mut pair.s, &step.s), (&mut pair.z, &step.z)] {
                add_scaled(&mut matrix.cells, length, &change.cells);
                matrix.inverse_root()?;
            }
        }
        (point.tau, point.kappa) = (point.tau + length * direction.tau, point.kappa + length * direction.kappa);
        (point.tau.0 > 0.0 && point.kappa.0 > 0.0).then_some(point)
    }
}

impl PathFollower for Extended {
    const EPSILON: f64 = Quad::EPSILON.0;
    const FAR: f64 = 1e-13;

    fn method(&self) -> crate::Method {
        crate::Method::Dense
    }

    fn measure(&mut self) -> Measures {
        let Point { x, y, cones, tau, kappa } = &self.point;
        let free: Vec<Pair> = y.iter().map(|&y| Pair { s: scalar(Quad::ZERO), z: scalar(y) }).collect();
        let (mut adjoint, mut gain) = (vec![Quad::ZERO; x.len()], Quad::ZERO);
        let (mut primal_residual, mut ray_residual, mut constant_size) = (0.0_f64, 0.0_f64, 1.0_f64);
        for (block, Pair { s, z }) in self.equalities.iter().zip(&free).chain(self.blocks.iter().zip(cones)) {
            block.add_adjoint(z, &mut adjoint);
            gain -= block.constant.inner(z);
            let along_ray = block.apply(x).plus(-Quad::ONE, s);
            ray_residual = ray_residual.max(largest(&along_ray.cells));
            primal_residual = primal_residual.max(largest(&along_ray.plus(*tau, &block.constant).cells));
            constant_size = constant_size.max(largest(&block.constant.cells));
        }
        let complementarity = sum(cones.iter().map(|Pair { s, z }| s.inner(z)));
        let degree = self.blocks.iter().map(Block::side).sum::<usize>() + 1;
        self.mu = (complementarity + tau * kappa) / Quad::from(degree as f64);
        self.equality_residual = self.equalities.iter().map(|equality| self.value(equality).cells[0]).collect();
        self.dual_residual = self.objective.iter().zip(&adjoint).map(|(cost, pull)| tau * cost - pull).collect();
        Measures {
            tau: tau.0,
            kappa: kappa.0,
            primal_objective: dot(&self.objective, x).0,
            dual_objective: gain.0,
            complementarity: complementarity.0,
            primal_residual: primal_residual / constant_size,
            dual_residual: largest(&self.dual_residual) / largest(&self.objective).max(1.0),
            certificate_residual: largest(&adjoint),
            ray_residual,
        }
    }

    fn point(&self) -> (Vec<f64>, Vec<f64>) {
        let Point { x, y, cones, tau, .. } = &self.point;
        let inverse = tau.recip();
        let z = self.blocks.iter().zip(cones).flat_map(|(block, pair)| block.multiplier(&pair.z));
        (x.iter().map(|x| (x * inverse).0).collect(), y.iter().copied().chain(z).map(|z| (z * inverse).0).collect())
    }

    /// M·dx − Eᵀdy = −AᵀH(r) with E·dx = −r, for the residual r of the slack. The next step uses the same factorisation.
    fn cheaply_restored_point(&mut self) -> (Vec<f64>, Vec<f64>) {
        let Some(linear) = self.linearise() else { return self.point() };
        let mut right = vec![Quad::ZERO; self.objective.len()];
        for ((block, Pair { s, z }), local) in self.blocks.iter().zip(&self.point.cones).zip(&linear.locals) {
            block.add_adjoint(&local.weigh(z, &s.clone().plus(-Quad::ONE, &local.value)), &mut right);
        }
        let change = self.solve(&linear.factor, right, Quad::ONE);
        self.linear = Some(linear);
        let x = self.point.x.iter().zip(change).map(|(x, change)| ((x + change) / self.point.tau).0);
        (x.collect(), self.point().1)
    }

    fn iterate(&mut self) -> bool {
        let Some(linear) = self.linear.take().or_else(|| self.linearise()) else { return false };
        let predicted = self.direction(&linear, 0.0, None);
        let sigma = (1.0 - self.reach(&linear, &predicted).min(1.0)).powi(2).max(LEAST_SIGMA);
        let direction = self.direction(&linear, sigma, Some(&predicted));
        let lengths =
            std::iter::successors(Some(step_length(self.reach(&linear, &direction))), |l| Some(SHORTENING * l));
        let next =
            lengths.take_while(|&length| length > LEAST_STEP).find_map(|length| self.advanced(length, &direction));
        next.map(|next| self.point = next).is_some()
    }
}
