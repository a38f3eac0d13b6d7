//! What every backend must get right: values, duals, the KKT conditions, certificates and limits.

use crate::common::{Matrix, assert_near, assert_status, eye, normal, seeded, symmetric, units};
use crate::reference::{inverse, least_eigenvalue, lyapunov};
use approx::assert_relative_eq;
use nalgebra::dmatrix;
use sdp_dsl::{Error, Expr, I, Model, Settings, Status, lmi};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

fn largest_eigenvalue_model(side: usize) -> Model {
    let mut model = Model::new();
    let x = model.symmetric("X", side);
    model.constrain("positive", x.psd()).unwrap();
    model.constrain("trace", x.trace().equals(1)).unwrap();
    model.maximize(x.inner(symmetric(&mut seeded(3), side)));
    model
}

on_every_backend! {
    /// The two triangle orders differ from side 3 on.
    fn cones_of_several_sides_keep_their_own_duals(backend) {
        let (mut model, mut random) = (Model::new(), seeded(1));
        let mut parts = Vec::new();
        for side in [3, 1, 6, 2, 4] {
            let (t, c) = (model.scalar("t"), symmetric(&mut random, side));
            parts.push((t, model.constrain("above", (t * I).succeq(&c))?, c));
        }
        model.minimize(parts.iter().map(|part| part.0).sum::<Expr>() + 7);
        let solution = model.solve(backend)?;
        let mut total = 7.0;
        for (t, id, c) in parts {
            let eigen = c.symmetric_eigen();
            let (top, largest) = eigen.eigenvalues.argmax();
            let vector = eigen.eigenvectors.column(top);
            assert_relative_eq!(solution.scalar(t)?, largest, epsilon = 1e-6);
            assert_near(&solution.dual(id)?, &(vector * vector.transpose()), 1e-5);
            total += largest;
        }
        assert_relative_eq!(solution.objective()?, total, max_relative = 1e-7);
    }

    fn random_programs_satisfy_the_kkt_conditions(backend) {
        for seed in 0..8 {
            let (mut model, mut random) = (Model::new(), seeded(seed));
            let (x, cost) = (model.vector("x", 7), normal(&mut random, 7, 1));
            let (e, g) = (normal(&mut random, 2, 7), normal(&mut random, 3, 7));
            let equalities = model.constrain("equalities", (&e * x).equals(dmatrix![0.01; -0.01]))?;
            let rows = model.constrain("rows", (&g * x).leq(0.2))?;
            let mut lmis = Vec::new();
            for side in [3, 5, 4] {
                let terms: Vec<Matrix> = (0..7).map(|_| symmetric(&mut random, side)).collect();
                let slack = (0..7).map(|k| x.at(k) * &terms[k]).sum::<Expr>() + I;
                lmis.push((model.constrain("lmi", slack.psd())?, slack, terms));
            }
            model.minimize(cost.transpose() * x);
            let solution = model.solve(backend)?;

            let (multipliers, slack) = (solution.dual(rows)?, solution.value(Matrix::repeat(3, 1, 0.2) - &g * x)?);
            assert!(multipliers.min() > -1e-7 && slack.min() > -1e-7 && multipliers.dot(&slack).abs() < 1e-6);
            assert_near(&solution.value(&e * x)?, &dmatrix![0.01; -0.01], 1e-5);
            let mut gradient = &cost - e.transpose() * solution.dual(equalities)? + g.transpose() * multipliers;
            for (id, slack, terms) in lmis {
                let (z, s) = (solution.dual(id)?, solution.value(slack)?);
                assert!(least_eigenvalue(&z) > -1e-7 && least_eigenvalue(&s) > -1e-7 && z.dot(&s).abs() < 1e-6);
                gradient -= Matrix::from_fn(7, 1, |k, _| terms[k].dot(&z));
            }
            assert!(gradient.norm() < 1e-6, "seed {seed}: {gradient}");
        }
    }

    fn values_and_duals_are_the_two_gramians_in_any_units(backend) {
        let mut random = seeded(2);
        let a = normal(&mut random, 5, 5) - 4.0 * eye(5);
        let (value, dual) = (lyapunov(&a.transpose(), &eye(5))?, lyapunov(&a, &eye(5))?);
        for decades in [0.1, 2.0, 5.0] {
            let t = units(&mut random, 5, decades);
            let back = inverse(&t)?;
            let mut model = Model::new();
            let p = model.symmetric("P", 5);
            let id = model.constrain("Lyapunov", ((p * &back * &a * &t).he() + &t * &t).nsd())?;
            model.minimize(p.inner(&back * &back));
            let solution = model.solve(backend)?;
            assert_near(&(&back * solution.value(p)? * &back), &value, 1e-6);
            assert_near(&(&t * solution.dual(id)? * &t), &dual, 1e-6);
        }
    }

    fn a_projection_uses_the_second_order_cone(backend) {
        let mut model = Model::new();
        let x = model.vector("x", 3);
        let ball = model.constrain("ball", x.norm().leq(2))?;
        model.maximize(x.inner(dmatrix![3.0; 0.0; -4.0]));
        let solution = model.solve(backend)?;
        assert_near(&solution.value(x)?, &dmatrix![1.2; 0.0; -1.6], 1e-6);
        assert_relative_eq!(solution.dual(ball)?[0], 5.0, max_relative = 1e-6);
    }

    fn infeasibility_comes_with_a_certificate_and_the_conflict(backend) {
        let mut model = Model::new();
        let (x, y) = (model.symmetric("X", 4), model.scalar("y"));
        let floor = model.constrain("floor", x.succeq(I))?;
        model.constrain("weaker floor", x.succeq(-I))?;
        model.constrain("bystander", y.geq(x.entry(0, 1)))?;
        let budget = model.constrain("budget", x.trace().leq(3))?;
        model.minimize(y);
        let solution = model.solve(backend)?;
        assert_status(&solution, Status::Infeasible);
        assert_eq!(solution.report().conflicts, ["floor", "budget"]);
        assert_near(&solution.certificate(floor)?, &(solution.certificate(budget)?[0] * eye(4)), 1e-9);
        assert!(matches!(solution.value(x), Err(Error::NoValue { .. })) && solution.objective().is_err());
    }

    fn random_infeasible_and_unbounded_programs_are_recognised(backend) {
        for seed in 0..6 {
            let (mut random, side) = (seeded(seed), 5);
            let half = normal(&mut random, side, 2 + seed as usize % 3);
            let witness = &half * half.transpose();
            let mut orthogonal = || {
                let term = symmetric(&mut random, side);
                &term - term.dot(&witness) / witness.norm_squared() * &witness
            };
            let mut model = Model::new();
            let x = model.vector("x", 4);
            let linear: Expr = (0..4).map(|k| x.at(k) * orthogonal()).sum();
            model.constrain("lmi", (linear + orthogonal()).succeq(I))?;
            assert_status(&model.solve(backend)?, Status::Infeasible);

            let mut model = Model::new();
            let z = model.symmetric("Z", side);
            model.constrain("positive", z.psd())?;
            for _ in 0..4 {
                let term = orthogonal();
                model.constrain("moment", z.inner(&term).equals(term.trace()))?;
            }
            model.maximize(z.trace());
            assert_status(&model.solve(backend)?, Status::Unbounded);
        }
    }

    fn a_ray_without_a_feasible_point_is_not_unbounded(backend) {
        let mut model = Model::new();
        let (x, y) = (model.scalar("x"), model.symmetric("Y", 3));
        model.constrain("both signs", lmi![[y - I, 0], [_, -y]].psd())?;
        model.constrain("half line", x.geq(0))?;
        model.maximize(x);
        assert_status(&model.solve(backend)?, Status::Infeasible);
    }

    fn a_problem_with_no_interior_is_solved(backend) {
        let mut model = Model::new();
        let x = model.symmetric("X", 3);
        model.constrain("positive", x.psd())?;
        model.constrain("unit diagonal", x.diagonal().equals(1))?;
        model.constrain("aligned", x.entry(0, 1).equals(1))?;
        model.minimize(x.entry(0, 2) + x.entry(1, 2));
        assert_relative_eq!(model.solve(backend)?.objective()?, -2.0, max_relative = 1e-6);
    }

    fn a_strict_optimum_is_strictly_inside_at_any_scale(backend) {
        for scale in [1e-9, 1.0, 1e9] {
            let mut model = Model::new();
            let (p, t) = (model.symmetric("P", 3), model.scalar("t"));
            let floor: Matrix = scale * dmatrix![2.0, 1.0, 0.0; 1.0, 2.0, 1.0; 0.0, 1.0, 2.0];
            model.constrain("above", p.succ(&floor))?;
            model.constrain("norm", p.frobenius_norm().lt(t))?;
            model.minimize(t);
            let solution = model.solve(backend)?;
            assert!(least_eigenvalue(&solution.value(p - &floor)?) > 0.0);
            assert!(solution.value(p)?.norm() < solution.scalar(t)?);
            assert_relative_eq!(solution.objective()?, floor.norm(), epsilon = 0.0, max_relative = 1e-6);
        }
    }

    fn strict_constraints_that_only_touch_are_infeasible(backend) {
        for with_objective in [false, true] {
            let mut model = Model::new();
            let x = model.vector("x", 2);
            model.constrain("above", x.gt(1))?;
            model.constrain("sum", x.sum().leq(2))?;
            if with_objective {
                model.minimize(x.at(0));
            }
            assert_status(&model.solve(backend)?, Status::Infeasible);
        }
    }

    fn limits_stop_the_solve_and_say_so(backend) {
        let (model, mut settings) = (largest_eigenvalue_model(8), Settings::default());
        settings.max_iterations = Some(2);
        let solution = model.solve_with(backend, &settings)?;
        assert!(matches!(solution.status(), Status::Inaccurate | Status::Failed) && solution.objective().is_err());
        assert!(solution.report().iterations <= 2 && solution.report().reason.contains("iteration limit"));

        (settings.max_iterations, settings.time_limit) = (None, Some(Duration::ZERO));
        assert!(model.solve_with(backend, &settings)?.report().reason.contains("time limit"));

        settings.memory_limit = 1000;
        assert!(matches!(model.solve_with(backend, &settings), Err(Error::TooLarge { needed: 1001.., .. })));
    }

    fn a_looser_tolerance_takes_fewer_iterations_and_progress_is_reported(backend) {
        let (model, mut settings, calls) = (largest_eigenvalue_model(8), Settings::default(), Arc::new(AtomicUsize::new(0)));
        let counter = calls.clone();
        settings.on_progress(move |_| _ = counter.fetch_add(1, Ordering::Relaxed));
        let tight = model.solve_with(backend, &settings)?;
        settings.tolerance = 1e-3;
        let loose = model.solve_with(backend, &settings)?;
        assert!(loose.report().iterations < tight.report().iterations && calls.load(Ordering::Relaxed) >= 2);
        assert_relative_eq!(loose.objective()?, tight.objective()?, max_relative = 1e-2);
    }
}

#[test]
fn the_thread_count_does_not_change_the_answer() -> crate::Outcome {
    let (mut model, mut random, n) = (Model::new(), seeded(4), 26);
    let p = model.symmetric("P", n);
    for _ in 0..9 {
        model.constrain("vertex", ((p * (0.1 * normal(&mut random, n, n) - 2.0 * eye(n))).he() + I).nsd())?;
    }
    model.minimize(p.trace());
    let mut values: Vec<f64> = Vec::new();
    for threads in [None, Some(1), Some(2)] {
        let mut settings = Settings::default();
        settings.threads = threads;
        values.push(model.solve_with(sdp_dsl::Backend::Native, &settings)?.objective()?);
    }
    values.iter().for_each(|value| assert_relative_eq!(*value, values[0], max_relative = 1e-8));
    Ok(())
}
