//! The starting point, and the certificates that need no iteration.

use crate::cone::{Slack, Step};
use crate::dense::{add_scaled, dot, largest, norm, scale};
use crate::direction::Offsets;
use crate::room::Reserve;
use crate::solver::Solver;
use crate::{Method, Status};

/// A least-squares residual above this share of its right side hints at a certificate.
const INCONSISTENT: f64 = 1e-9;
/// The image of a null vector is below this share of its length.
const NULL: f64 = 1e-12;
/// What is left of the first multiplier is a price on the slack. It keeps P from growing along the modes that an input
/// barely reaches, where Lyapunov equations would lose its digits. A higher price would lose those of the multiplier.
const MULTIPLIER_FOR_ELIMINATION: f64 = 100.0;

impl Solver<'_> {
    /// Takes the least-squares slack and the least-norm multiplier, and moves each into the interior.
    pub fn start(&mut self, suits_room: bool) -> Result<(), Status> {
        let Self { system, point, direction, objective, .. } = self;
        let (unknowns, equalities) = (objective.len(), system.cones.equalities);
        if !system.factor() {
            return Err(Status::Stalled);
        }
        let constant = system.operator.constant.clone();
        let zero = vec![0.0; constant.len()];

        point.s.copy_from_slice(&constant);
        point.s[..equalities].fill(0.0);
        system.operator.adjoint(&point.s, &mut direction.xy[..unknowns]);
        direction.xy[unknowns..].copy_from_slice(&constant[..equalities]);
        scale(&mut direction.xy, -1.0);
        system.newton.solve(&mut direction.xy);
        direction.complete_scaled(system, Some(Offsets { weight: 1.0, residual: &constant, sum: &zero }));
        point.x.copy_from_slice(&direction.xy[..unknowns]);
        point.s.copy_from_slice(&direction.s);

        direction.xy.fill(0.0);
        add_scaled(&mut direction.xy, -1.0, objective);
        system.newton.solve(&mut direction.xy);
        direction.complete_scaled(system, None);
        point.z.copy_from_slice(&direction.scaled_z);

        self.look_for_linear_certificates()?;
        // This z solves Aᵀz = c. If it is inside the cones, the optimum is attained.
        let may_need_room = suits_room && self.system.cones.least(Slack(&self.point.z, &self.point.z)) <= 0.0;

        let Self { system, point, .. } = self;
        for vector in [&mut point.s, &mut point.z] {
            let least = system.cones.least(Slack(vector, vector));
            let shift = (1.0 - 1.5 * least.min(0.0)).max(1e-3 * largest(vector));
            system.cones.add_identity(vector, shift);
        }
        if self.method == Method::Elimination {
            scale(&mut point.z, MULTIPLIER_FOR_ELIMINATION);
        }
        self.reserve = may_need_room.then(|| Reserve::new(self.point.clone()));
        self.adopt_point().then_some(()).ok_or(Status::Stalled)
    }

    /// False if there is no start in reserve, or it is not interior.
    pub fn restart_with_room(&mut self) -> bool {
        let Some(reserve) = self.reserve.take() else { return false };
        self.point = reserve.start;
        self.system.cones.forget_scaling();
        self.adopt_point()
    }

    /// Scales the cones at the present point, and centres τκ. False if it is not interior.
    fn adopt_point(&mut self) -> bool {
        let Self { system, point, .. } = self;
        point.kappa = (dot(&point.s, &point.z) / self.degree).max(1.0);
        self.is_factored = false;
        system.cones.advance(Step { s: &point.s, z: &point.z, scaled_s: &point.s, scaled_z: &point.z })
    }

    /// The least-squares problems have no exact solution if the equalities contradict each other, or if the objective
    /// falls along a direction that no constraint sees. Their residuals then lead to the certificate.
    fn look_for_linear_certificates(&mut self) -> Result<(), Status> {
        let Self { system, point, objective, .. } = self;
        let (unknowns, equalities) = (objective.len(), system.cones.equalities);
        let (mut long, mut short) = (vec![0.0; point.z.len()], vec![0.0; unknowns]);
        // The shifted factorisation magnifies the null space by 1/shift: this is inverse iteration.
        let null_vector = |system: &mut crate::direction::System, residual: &[f64], offset: usize| {
            let mut vector = residual.to_vec();
            for _ in 0..2 {
                let mut both = vec![0.0; unknowns + equalities];
                add_scaled(&mut both[offset..], norm(&vector).recip(), &vector);
                system.newton.solve(&mut both);
                vector.copy_from_slice(&both[offset..][..residual.len()]);
            }
            vector
        };

        let constant = system.operator.constant[..equalities].to_vec();
        let mut residual = vec![0.0; equalities];
        system.operator.equalities.apply(&point.x, &mut residual);
        add_scaled(&mut residual, 1.0, &constant);
        if norm(&residual) > INCONSISTENT * norm(&constant) {
            let y = null_vector(system, &residual, unknowns);
            add_scaled(&mut long, -dot(&y, &constant).recip(), &y);
            system.operator.adjoint(&long, &mut short);
            if norm(&short) <= NULL * norm(&long) && norm(&long) * norm(&constant) < INCONSISTENT.recip() {
                point.z = long;
                return Err(Status::Infeasible);
            }
        }

        system.operator.adjoint(&point.z, &mut short);
        add_scaled(&mut short, -1.0, objective);
        if norm(&short) > INCONSISTENT * norm(objective) {
            let mut ray = null_vector(system, &short, 0);
            let slope = dot(&ray, objective);
            scale(&mut ray, -slope.recip());
            system.operator.apply(&ray, &mut long);
            if norm(&long) <= NULL * norm(&ray) && norm(&ray) * norm(objective) < INCONSISTENT.recip() {
                point.x = ray;
                return Err(Status::Unbounded);
            }
        }
        Ok(())
    }
}
