//! The piecewise linear functions, quadratic forms and `log_det`, against closed forms.

use crate::common::{Matrix, assert_near, assert_status, eye, normal, seeded, units};
use crate::reference::inverse;
use approx::assert_relative_eq;
use sdp_dsl::{Convex, I, Model, Status, ToConvex, Var, maximum, minimum};

on_every_backend! {
    fn each_has_its_value_as_objective_as_bound_and_when_evaluated(backend) {
        let mut random = seeded(3);
        let (v, half, scale) = (&normal(&mut random, 4, 1), normal(&mut random, 4, 2), units(&mut random, 4, 3.0));
        let q = &(&scale * &half * half.transpose() * &scale);
        let cases: [(&dyn Fn(Var) -> Convex, f64); 12] = [
            (&|x| x.norm1(), v.abs().sum()),
            (&|x| 2 * x.transpose().norm_inf() / 4, v.amax() / 2.0),
            (&|x| x.max(), v.max()),
            (&|x| -x.min(), -v.min()),
            (&|x| (x.reshape(2, 2).abs() + x.reshape(2, 2)).max(), 2.0 * v.max()),
            (&|x| maximum(x, 0).sum(), v.map(|entry| entry.max(0.0)).sum()),
            (&|x| -minimum(0.1, x).sum(), -v.map(|entry| entry.min(0.1)).sum()),
            (&|x| maximum(x.norm(), x.matrix_fraction(2 * I)), v.norm().max(v.norm_squared() / 2.0)),
            (&|x| maximum(x.max(), x).sum(), 4.0 * v.max()),
            (&|x| (0..200).fold(x.at(0).to_convex(), |most, k| maximum(most, x.at(k % 4))), v.max()),
            (&|x| x.quad_form(q), v.dot(&(q * v))),
            (&|x| x.transpose().quad_form(3 * I), 3.0 * v.norm_squared()),
        ];
        for (function, expected) in cases {
            let mut model = Model::new();
            let (x, t) = (model.vector("x", 4), model.scalar("t"));
            model.constrain("fixed", x.equals(v))?;
            model.minimize(function(x));
            let solution = model.solve(backend)?;
            assert_relative_eq!(solution.objective()?, expected, max_relative = 1e-6);
            assert_relative_eq!(solution.scalar(function(x))?, expected, max_relative = 1e-6);
            model.constrain("bound", t.geq(function(x)))?;
            model.minimize(t);
            assert_relative_eq!(model.solve(backend)?.objective()?, expected, max_relative = 1e-6);
        }
    }

    /// Under tr CX ≤ b the largest log det X is at X = (b/n)·C⁻¹, and grows by n/b with b.
    fn log_det_and_its_duals_are_those_of_a_logarithm(backend) {
        for (side, budget) in [(1, 2.0), (3, 0.01), (5, 300.0)] {
            let half = normal(&mut seeded(side as u64), side, side);
            let (c, n) = (&(&half * half.transpose() + eye(side)), side as f64);
            let best: Matrix = budget / n * inverse(c)?;
            let mut model = Model::new();
            let x = model.symmetric("X", side);
            let bound = model.constrain("bound", x.inner(c).leq(budget))?;
            model.minimize(1 - 2 * x.log_det());
            let (solution, largest) = (model.solve(backend)?, best.determinant().ln());
            assert_relative_eq!(solution.objective()?, 1.0 - 2.0 * largest, max_relative = 1e-6);
            assert!(solution.report().objective_error < 1e-5 * largest.abs().max(1.0));
            assert_relative_eq!(solution.scalar(x.log_det())?, largest, max_relative = 1e-6);
            assert_relative_eq!(solution.dual(bound)?[0], 2.0 * n / budget, max_relative = 1e-4);
            assert_near(&solution.value(x)?, &best, 1e-3);

            model.replace(bound, (2 * x.log_det()).geq(2.0 * largest))?;
            model.minimize(x.inner(c));
            let solution = model.solve(backend)?;
            assert_relative_eq!(solution.objective()?, budget, max_relative = 1e-6);
            assert_relative_eq!(solution.dual(bound)?[0], budget / (2.0 * n), max_relative = 1e-4);
        }
    }

    /// Each eigenvalue gets a share of the budget in proportion to its weight.
    fn weighted_logarithms_add_up(backend) {
        for (a, b) in [(1.0, 1.0), (2.0, 1.0), (0.3, 0.7)] {
            let mut model = Model::new();
            let (x, t, share) = (model.symmetric("X", 2), model.hermitian("t", 1), 6.0 / (2.0 * a + b));
            let budget = model.constrain("budget", (x.trace() + t.re()).leq(6))?;
            model.maximize(a * x.log_det() + b * t.log_det());
            let (solution, largest) = (model.solve(backend)?, 2.0 * a * f64::ln(a * share) + b * f64::ln(b * share));
            assert_relative_eq!(solution.objective()?, largest, max_relative = 1e-6);
            assert_relative_eq!(solution.dual(budget)?[0], 1.0 / share, max_relative = 1e-4);
        }
    }

    fn a_matrix_that_must_be_singular_has_no_optimal_log_det(backend) {
        let mut model = Model::new();
        let x = model.symmetric("X", 2);
        model.constrain_all("flat", [x.trace().leq(1), x.entry(0, 0).leq(0)])?;
        model.maximize(x.log_det());
        assert_status(&model.solve(backend)?, Status::Inaccurate);
    }
}
