//! Clones, replaced constraints, lists, open bounds, and the forms of numbers and blocks.

use crate::common::{Matrix, Outcome, assert_near, eye, mistake, normal, seeded};
use approx::assert_relative_eq;
use nalgebra::{dmatrix, stack};
use sdp_dsl::MistakeKind::{Foreign, Shape};
use sdp_dsl::{Backend, Expr, I, Model, Status, ToExpr, direct_sum, hstack, lmi, vstack};

#[test]
fn a_clone_shares_the_past_and_not_the_future() -> Outcome {
    let mut model = Model::new();
    let x = model.pattern("x", 1, 1, |_, _| true);
    let low = model.constrain("low", x.geq(1))?;
    let mut clone = model.clone();
    let (y, z) = (model.scalar("y"), clone.scalar("z"));
    let (of_model, of_clone) = (model.constrain("y", y.geq(x + 1))?, clone.constrain("z", z.geq(x + 2))?);
    mistake(clone.constrain("mixed", (x + y).geq(0)), Foreign);
    mistake(clone.constrain("mixed", (z + x + y).geq(0)), Foreign);
    mistake(model.constrain("mixed", (z + y).geq(0)), Foreign);
    mistake(model.replace(of_clone, x.geq(0)), Foreign);

    let mut grandchild = clone.clone();
    drop(clone);
    grandchild.replace(low, x.geq(5))?;
    grandchild.minimize(z);
    model.minimize(y);
    let (first, second) = (model.solve(Backend::Native)?, grandchild.solve(Backend::Native)?);
    assert_relative_eq!(first.scalar(x + y)?, 3.0, max_relative = 1e-6);
    assert_relative_eq!(second.scalar(x + z)?, 12.0, max_relative = 1e-6);
    assert_relative_eq!(second.dual(low)?[0], 1.0, max_relative = 1e-6);
    mistake(second.value(y), Foreign);
    mistake(second.dual(of_model), Foreign);
    Ok(())
}

#[test]
fn a_refused_edit_leaves_the_model_as_it_was() -> Outcome {
    let mut model = Model::new();
    let x = model.vector("x", 2);
    let ball = model.constrain("ball", x.norm().leq(1))?;
    let before = model.to_string();
    mistake(model.replace(ball, x.psd()), Shape);
    let message = mistake(model.constrain_all("list", [x.norm1().leq(1), x.psd()]), Shape);
    assert!(message.starts_with("constraint \"list[1]\""), "{message}");
    assert_eq!(model.to_string(), before);
    Ok(())
}

#[test]
fn blocks_of_mixed_types_and_an_open_identity_are_laid_out() {
    let (a, b) = (&normal(&mut seeded(1), 2, 2), &normal(&mut seeded(2), 5, 5));
    let (open, zero) = (direct_sum![a, 3 * I, 7], &Matrix::zeros(5, 5));
    let whole = &stack![a, 0, 0; 0, 3.0 * eye(2), 0; 0, 0, dmatrix![7.0]];
    let cases = [
        (zero + &open, whole.clone()),
        (-2 * open.transpose() + b, b - 2.0 * whole.transpose()),
        (open.congruence(b), b.transpose() * whole * b),
        (b * (&open + &open), 2.0 * b * whole),
        (lmi![[open, b], [_, I]], stack![whole, b; b.transpose(), eye(5)]),
        (hstack![a, a.to_expr() * a, I], stack![a, a * a, eye(2)]),
        (vstack![[1, 2], 3.0, vec![4.0]].reshape(2, 2) / 2_usize, dmatrix![0.5, 1.5; 1.0, 2.0]),
        ([1.0, 2.0].iter().map(|weight| weight * Expr::identity(2)).sum::<Expr>() * a.nrows(), 6.0 * eye(2)),
    ];
    cases.iter().for_each(|(built, expected)| assert_near(&built.as_constant().unwrap(), expected, 1e-15));
}

on_every_backend! {
    fn a_sweep_by_replacement_does_not_grow_the_model(backend) {
        let mut model = Model::new();
        let x = model.vector("x", 2);
        let ball = model.constrain("ball", x.norm1().leq(1))?;
        let later = model.scalar("later");
        model.constrain("later", later.abs().leq(1))?;
        model.maximize(x.sum() + later);
        let size = |model: &Model| model.to_string().lines().find(|line| line.contains("unknowns")).map(String::from);
        let first = size(&model);
        for (radius, norm, reach) in [(2.0, x.norm1(), 1.0), (3.0, x.norm(), 2f64.sqrt()), (4.0, x.norm1(), 1.0)] {
            model.replace(ball, norm.leq(radius))?;
            let solution = model.solve(backend)?;
            assert_relative_eq!(solution.objective()?, reach * radius + 1.0, max_relative = 1e-6);
            assert_relative_eq!(solution.dual(ball)?[0], reach, max_relative = 1e-5);
        }
        assert_eq!(size(&model), first);
        model.replace(ball, x.norm_inf().leq(1))?;
        assert_relative_eq!(model.solve(backend)?.objective()?, 3.0, max_relative = 1e-6);
    }

    fn what_is_symmetric_already_is_not_constrained_further(backend) {
        let (a, b) = (&normal(&mut seeded(3), 3, 3), &normal(&mut seeded(4), 3, 3));
        let mut model = Model::new();
        let p = model.symmetric("P", 3);
        let same = &(p.congruence(a).congruence(b) + (a * p).he() + p.congruence(b));
        let _ = model.constrain_symmetric("same", same + a * a.transpose() / 3.0)?;
        model.constrain_all("spelt out", [same.equals(same.transpose()), same.geq(same.transpose())])?;
        model.minimize((p - a * a.transpose()).frobenius_norm() + 1);
        assert_near(&model.solve(backend)?.value(p)?, &(a * a.transpose()), 1e-6);
    }

    fn a_scalar_that_cancels_to_round_off_is_zero_and_a_small_difference_is_not(backend) {
        for (third, status) in [(0.3, Status::Optimal), (0.3 + 1e-13, Status::Infeasible)] {
            for is_factor in [true, false] {
                let mut model = Model::new();
                let t = model.scalar("t");
                let same = if is_factor { (0.1 * t + 0.2 * t).equals(third * t) } else { (t + 0.1 + 0.2).equals(t + third) };
                model.constrain_all("c", [same, t.geq(1)])?;
                assert_eq!(model.solve(backend)?.status(), status);
            }
        }
    }

    fn a_symmetric_variable_can_equal_what_is_symmetric_to_round_off(backend) {
        for (skew, status) in [(1e-12, Status::Optimal), (1e-4, Status::Infeasible)] {
            let mut model = Model::new();
            let p = model.symmetric("P", 2);
            model.constrain("fixed", p.equals([[1.0, 1e-3], [1e-3 + skew, 1.0]]))?;
            assert_eq!(model.solve(backend)?.status(), status);
        }
    }

    fn an_infinite_bound_is_no_bound(backend) {
        let (mut model, open) = (Model::new(), f64::INFINITY);
        let x = model.matrix("X", 2, 2);
        let upper = model.constrain("upper", x.leq([[1.0, open], [open, 2.0]]))?;
        let others = [x.gt(-open), x.frobenius_norm().leq(open), x.abs().leq([[open, open], [0.5, open]]), x.log_det().geq(-open)];
        let others = model.constrain_all("others", others)?;
        model.minimize((x - Matrix::repeat(2, 2, 3.0)).sum_squares());
        let solution = model.solve(backend)?;
        assert_near(&solution.value(x)?, &dmatrix![1.0, 3.0; 0.5, 2.0], 1e-4);
        assert_near(&solution.dual(upper)?, &dmatrix![4.0, 0.0; 0.0, 2.0], 1e-4);
        assert_near(&solution.dual(others[2])?, &dmatrix![0.0, 0.0; 5.0, 0.0], 1e-4);
        assert_eq!(solution.dual(others[0])?, Matrix::zeros(2, 2));
    }
}
