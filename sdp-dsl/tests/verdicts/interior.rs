//! What a point may miss by: nothing where there is an interior, and round-off where there is none.

use crate::common::{Matrix, Outcome, eye, normal, seeded, symmetric};
use crate::exact::{decrease, exact, is_semidefinite, is_within};
use crate::reference::inverse;
use num_traits::{Signed, ToPrimitive};
use rand::RngExt;
use sdp_dsl::{Backend, I, Model, Status, lmi};

/// What a point may miss by, as a share of the terms.
const ROUND_OFF: f64 = 1e-13;

/// In rotated coordinates, with one real pole or one pair at this distance to the right of the axis.
fn nearly_marginal(seed: u64, abscissa: f64) -> Matrix {
    let (mut random, n) = (seeded(seed), 3 + seed as usize % 4);
    let mut modal = Matrix::from_fn(n, n, |i, j| if i == j { -random.random_range(0.5..5.0) } else { 0.0 });
    modal[(0, 0)] = abscissa;
    if seed.is_multiple_of(3) {
        (modal[(1, 1)], modal[(0, 1)], modal[(1, 0)]) = (abscissa, 2.0, -2.0);
    }
    let rotation = normal(&mut random, n, n).qr().q();
    &rotation * modal * rotation.transpose()
}

fn lyapunov(a: &Matrix, has_floor: bool) -> Outcome<Model> {
    let mut model = Model::new();
    let p = model.symmetric("P", a.nrows());
    model.constrain("positive", if has_floor { p.succeq(I) } else { p.pd() })?;
    model.constrain("decrease", (p * a).he().nsd())?;
    Ok(model)
}

on_every_backend! {
    fn a_marginally_stable_plant_is_feasible_to_round_off(backend) {
        for (seed, has_floor) in (0..12).flat_map(|seed| [(seed, false), (seed, true)]) {
            let a = nearly_marginal(seed, 0.0);
            let solution = lyapunov(&a, has_floor)?.solve(backend)?;
            let (report, p) = (solution.report(), solution.value(solution.variable("P")?)?);
            assert!(is_within(decrease(&a, &p), 2.0 * ROUND_OFF * (p.abs() * a.abs()).max()), "{report}");
            let says_so = report.notes.iter().any(|note| note.contains("misses this by round-off"));
            assert!(says_so || is_semidefinite(decrease(&a, &p)), "{report}");
            assert!(is_within(exact(&p), if has_floor { ROUND_OFF - 1.0 } else { -1e-9 * p.max() }), "{report}");
        }
    }

    fn a_barely_unstable_plant_is_not(backend) {
        for (seed, abscissa) in (0..6).zip([1e-3, 1e-5, 1e-7].into_iter().cycle()) {
            let solution = lyapunov(&nearly_marginal(seed, abscissa), seed % 2 == 0)?.solve(backend)?;
            assert_ne!(solution.status(), Status::Optimal, "{}", solution.report());
            assert!(backend != Backend::Native || solution.status() == Status::Infeasible, "{}", solution.report());
        }
    }

    fn equalities_hold_to_round_off_and_the_cone_exactly(backend) {
        for seed in 0..8 {
            let (mut random, mut model) = (seeded(seed), Model::new());
            let (x, half) = (model.symmetric("X", 5), normal(&mut random, 5, 5));
            let equations: Vec<Matrix> = (0..6).map(|_| symmetric(&mut random, 5)).collect();
            let right = |a: &Matrix| a.dot(&(&half * half.transpose()));
            model.constrain("positive", x.psd())?;
            model.constrain_all("given", equations.iter().map(|a| x.inner(a).equals(right(a))))?;
            if seed % 2 == 0 {
                model.minimize(x.trace());
            }
            let solution = model.solve(backend)?;
            let (report, x) = (solution.report(), solution.value(x)?);
            assert!(is_semidefinite(exact(&x)) && report.reason.contains("round-off"), "{report}");
            for a in &equations {
                let residual = exact(a).dot(&exact(&x)) - &exact(&Matrix::repeat(1, 1, right(a)))[0];
                assert!(residual.abs().to_f64() <= Some(ROUND_OFF * (a.abs().dot(&x.abs()) + right(a).abs())), "{report}");
            }
        }
    }

    /// Without a feedthrough the corner is zero, so PB = Cᵀ is an equality inside the LMI.
    fn the_positive_real_lemma_holds_without_a_feedthrough(backend) {
        for seed in 0..6 {
            let mut random = seeded(seed);
            let (turn, loss, port) = (normal(&mut random, 4, 4), normal(&mut random, 4, 4), normal(&mut random, 4, 1));
            let t = normal(&mut random, 4, 4) + 4.0 * eye(4);
            let a = &t * (&turn - turn.transpose() - &loss * loss.transpose()) * inverse(&t)?;
            let (b, c) = (&t * &port, inverse(&t)?.transpose() * &port);
            let mut model = Model::new();
            let p = model.symmetric("P", 4);
            model.constrain_all("passive", [p.pd(), lmi![[(p * &a).he(), p * &b - &c], [_, 0]].nsd()])?;
            let p = model.solve(backend)?.value(p)?;
            assert!((&p * &b - &c).norm() <= 2.0 * ROUND_OFF * (p.abs() * b.abs()).norm() && is_semidefinite(decrease(&a, &p)));
        }
    }

    fn an_optimum_on_the_boundary_is_on_its_feasible_side(backend) {
        for seed in 0..8 {
            let (a, mut model) = (nearly_marginal(seed, -0.1), Model::new());
            let (n, p) = (a.nrows(), model.symmetric("P", a.nrows()));
            model.constrain("decrease", (p * &a).he().preceq(-I))?;
            model.minimize(p.trace());
            let solution = model.solve(backend)?;
            assert!(is_semidefinite(decrease(&a, &solution.value(p)?) - exact(&eye(n))), "{}", solution.report());
            assert!(solution.report().notes.is_empty() && solution.report().primal_residual == 0.0);
        }
    }
}
