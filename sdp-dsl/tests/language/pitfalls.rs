//! Small problems on which LMI tools are known to go wrong. That `>=` does not compile is a doctest of `Constraint`, and
//! the sparse patterns that break Clarabel's defaults are in the gallery's `public_data` and below.

use crate::common::{Matrix, Outcome, assert_near, assert_status, eye, mistake, seeded};
use crate::reference::least_eigenvalue;
use approx::assert_relative_eq;
use nalgebra::dmatrix;
use rand::RngExt;
use sdp_dsl::{Backend, Expr, I, MistakeKind, Model, Solution, Status, Var, bisect, lmi};

fn strict_lyapunov(a: &Matrix, backend: Backend) -> Outcome<(Var, Solution)> {
    let mut model = Model::new();
    let p = model.symmetric("P", a.nrows());
    model.constrain("positive", p.pd())?;
    model.constrain("decrease", (p * a).he().nd())?;
    Ok((p, model.solve(backend)?))
}

on_every_backend! {
    fn a_full_variable_cannot_be_semidefinite(backend) {
        let mut model = Model::new();
        let x = model.matrix("X", 2, 2);
        assert!(mistake(model.constrain("positive", x.psd()), MistakeKind::NotSymmetric).contains("`symmetric`"));
        model.constrain("positive", x.he().succeq(I))?;
        assert_status(&model.solve(backend)?, Status::Optimal);
    }

    fn round_off_asymmetry_is_accepted(backend) {
        let (mut model, v) = (Model::new(), dmatrix![0.1, 0.7, 1.3; -0.3, 0.9, 1e-3; 1.1, 0.2, -0.6]);
        let (x, t) = (model.vector("x", 3), model.scalar("t"));
        model.constrain("spectral", (&v * x.diag() * v.transpose()).succeq(&v * v.transpose()))?;
        model.constrain("constant", (t * I).preceq(dmatrix![1e6, 1e5 + 1.5e-11; 1e5, 1e6]))?;
        model.minimize(x.sum() - 1e-6 * t);
        assert_relative_eq!(model.solve(backend)?.objective()?, 2.1, max_relative = 1e-6);
    }

    fn an_unstable_plant_has_no_lyapunov_function(backend) {
        for scale in [1e-8, 1.0, 1e8] {
            assert_status(&strict_lyapunov(&(scale * dmatrix![0.1, 1.0; 0.0, -1.0]), backend)?.1, Status::Infeasible);
        }
        assert_status(&strict_lyapunov(&dmatrix![0.0, 1.0; -1.0, 0.0], backend)?.1, Status::Infeasible);
        for bounded in [false, true] {
            let mut model = Model::new();
            let p = model.symmetric("P", 2);
            model.constrain("positive", p.succeq(1e-9 * I))?;
            model.constrain("decrease", (p * dmatrix![0.1, 1.0; 0.0, -1.0]).he().preceq(-1e-9 * I))?;
            if bounded {
                model.constrain("bounded", p.preceq(I))?;
            }
            assert_ne!(model.solve(backend)?.status(), Status::Optimal);
        }
    }

    fn a_barely_stable_plant_has_a_strict_one(backend) {
        for scale in [1e-8, 1.0, 1e8] {
            let a = scale * dmatrix![-1e-4, 1.0; 0.0, -1.0];
            let (p, solution) = strict_lyapunov(&a, backend)?;
            let p = solution.value(p)?;
            assert!(least_eigenvalue(&p) > 0.0 && least_eigenvalue(&-(a.transpose() * &p + &p * &a)) > 0.0);
        }
    }

    fn off_diagonal_duals_are_not_doubled(backend) {
        let mut model = Model::new();
        let (p, t) = (model.symmetric("P", 2), model.scalar("t"));
        model.constrain("11", (p.entry(0, 0) + t).equals(1))?;
        model.constrain("12", (2 * p.entry(0, 1)).equals(1))?;
        model.constrain("22", p.entry(1, 1).equals(1))?;
        let positive = model.constrain("positive", p.psd())?;
        model.maximize(t);
        let solution = model.solve(backend)?;
        assert_relative_eq!(solution.objective()?, 0.75, max_relative = 1e-7);
        assert_near(&solution.dual(positive)?, &dmatrix![1.0, -0.5; -0.5, 0.25], 1e-5);
    }

    fn multiples_of_the_identity_in_cones_of_every_side(backend) {
        for sides in (2..=8).map(|side| side..=side).chain([2..=8]) {
            let mut model = Model::new();
            let c = model.scalar("c");
            for side in sides {
                model.constrain("cone", (c * eye(side)).psd())?;
            }
            model.constrain("cap", c.leq(1))?;
            model.maximize(c);
            assert_relative_eq!(model.solve(backend)?.objective()?, 1.0, max_relative = 1e-7);
        }
    }

    fn a_decay_rate_needs_bisection(backend) {
        let a = dmatrix![-1.0, 2.0; -3.0, -4.0];
        let mut model = Model::new();
        let (p, t) = (model.symmetric("P", 2), model.scalar("t"));
        assert!(mistake(model.constrain("decay", (p * &a).he().preceq(-2 * t * p)), MistakeKind::NotConvex).contains("bisect"));
        let bracket = bisect(0.0, 7.0, 1e-4, |t| {
            let mut model = Model::new();
            let p = model.symmetric("P", 2);
            model.constrain("positive", p.succeq(I))?;
            model.constrain("decay", (p * &a).he().preceq(-2.0 * t * p))?;
            model.solve(backend)
        })?;
        assert!(bracket.feasible > 2.4998 && bracket.feasible <= 2.500_01, "{bracket}");
        assert!(bracket.infeasible.is_some_and(|infeasible| (2.5..2.5002).contains(&infeasible)), "{bracket}");
    }

    fn sparse_patterns_neither_panic_nor_hang(backend) {
        for seed in 0..12 {
            let (mut random, side) = (seeded(seed), 30 + 2 * seed as usize);
            let upper = Matrix::from_fn(side, side, |i, j| f64::from(i < j && random.random::<f64>() < 0.06));
            let (adjacency, mut model) = (&upper + upper.transpose(), Model::new());
            let t = model.scalar("t");
            model.constrain("shifted", (t * I + &adjacency).psd())?;
            model.minimize(t);
            assert_relative_eq!(model.solve(backend)?.objective()?, -least_eigenvalue(&adjacency), max_relative = 1e-6);
        }
    }

    fn redundancy_is_no_failure(backend) {
        let mut model = Model::new();
        let (x, y, _unused) = (model.scalar("x"), model.scalar("y"), model.symmetric("unused", 3));
        let (a, b, p) = (model.scalar("a"), model.scalar("b"), model.symmetric("P", 3));
        for _ in 0..2 {
            model.constrain("twice", (x + y).equals(2))?;
        }
        model.constrain("symmetric equation", p.equals(x * I))?;
        model.constrain("only together", lmi![[a + 3 * b, 1], [_, x]].psd())?;
        model.constrain("no variable", Expr::identity(3).psd())?;
        model.constrain("nothing at all", Expr::zeros(0, 0).psd())?;
        model.constrain("half", y.geq(1))?;
        model.minimize(a + 3 * b);
        assert_relative_eq!(model.solve(backend)?.objective()?, 1.0, max_relative = 1e-6);
        model.minimize(a + 2 * b);
        assert_status(&model.solve(backend)?, Status::Unbounded);
        model.constrain("contradiction", (x + y).equals(3))?;
        assert_status(&model.solve(backend)?, Status::Infeasible);
    }

    fn models_with_next_to_nothing_get_a_plain_verdict(backend) {
        let mut model = Model::new();
        assert_eq!(model.solve(backend)?.objective()?, 0.0);
        let free = model.scalar("free");
        model.constrain("true", Expr::identity(2).pd())?;
        assert_status(&model.solve(backend)?, Status::Optimal);
        model.minimize(free);
        assert_status(&model.solve(backend)?, Status::Unbounded);
        model.constrain("false", Expr::identity(2).preceq(dmatrix![2.0, 3.0; 3.0, 2.0]))?;
        assert_eq!(model.solve(backend)?.report().conflicts, ["false"]);
    }
}

#[test]
fn a_forgotten_transpose_names_its_block() {
    let (a, b, mut model) = (dmatrix![-4.0, 2.0; 3.0, -4.0], dmatrix![1.0; 0.0], Model::new());
    let (p, gamma) = (model.symmetric("P", 2), model.scalar("gamma"));
    let result = model.constrain("gain", lmi![[&a * p + p * &a, p * b], [_, 1 - gamma]].nsd());
    assert!(mistake(result, MistakeKind::NotSymmetric).starts_with("constraint \"gain\", block (1, 1)"));
}

#[test]
fn the_symmetry_tolerance_is_relative() {
    let mut model = Model::new();
    let p = model.symmetric("P", 2);
    mistake(model.constrain("tiny", p.succeq(dmatrix![1e-20, 2e-20; 0.0, 1e-20])), MistakeKind::NotSymmetric);
    let beside_a_giant = lmi![[1e20, 0], [_, p - dmatrix![1.0, 2.0; 0.0, 1.0]]];
    assert!(
        mistake(model.constrain("mixed", beside_a_giant.psd()), MistakeKind::NotSymmetric).contains("block (2, 2)")
    );
}

#[test]
fn a_variable_stays_in_its_model() {
    let (mut first, mut second) = (Model::new(), Model::new());
    let (p, q) = (first.symmetric("P", 2), second.symmetric("Q", 2));
    mistake(second.constrain("alone", p.psd()), MistakeKind::Foreign);
    mistake(second.constrain("mixed", p.succeq(q)), MistakeKind::Foreign);
    mistake(second.constrain("inside a norm", p.spectral_norm().leq(q.trace())), MistakeKind::Foreign);
    mistake(second.solve(Backend::Native).unwrap().value(p), MistakeKind::Foreign);
    second.minimize(p.trace());
    mistake(second.solve(Backend::Native), MistakeKind::Foreign);
}
