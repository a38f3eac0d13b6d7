//! Long chains whose states settle far below a backend's noise, or are held at exactly zero.

use crate::support::{assert_status, eye};
use lmi_gallery::{Matrix, Outcome, inverse, large};
use sdp_dsl::{Backend, Convex, Model, Settings, Status, ToExpr, vstack};

/// The least Σ ‖x‖² + ‖u‖² from this start over an endless horizon, without the start's own cost.
fn regulation_cost(a: &Matrix, b: &Matrix, start: &Matrix) -> Outcome<f64> {
    let mut p = eye(a.nrows());
    for _ in 0..2000 {
        let gain = inverse(&(eye(b.ncols()) + b.transpose() * &p * b))? * b.transpose() * &p * a;
        p = eye(a.nrows()) + a.transpose() * &p * (a - b * gain);
    }
    Ok(start.dot(&(p * start)) - start.norm_squared())
}

#[test]
fn a_regulator_that_settles_takes_one_run() -> Outcome {
    let ((a, b), start) = (large::masses(), Matrix::from_fn(6, 1, |i, _| f64::from(i < 3)));
    let expected = regulation_cost(&a, &b, &start)?;
    for (is_one_sum, ends_at_rest, backend) in [
        (true, false, Backend::Native),
        (true, true, Backend::Native),
        (false, true, Backend::Native),
        (true, true, Backend::Clarabel),
    ] {
        let mut model = Model::new();
        let (mut x, mut signals) = (model.vector("x", 6), Vec::new());
        model.constrain("start", x.equals(&start))?;
        for _ in 0..1000 {
            let (u, next) = (model.vector("u", 2), model.vector("x", 6));
            model.constrain("dynamics", next.equals(&a * x + &b * u))?;
            model.constrain("upper", u.leq(5))?;
            model.constrain("lower", u.geq(-5))?;
            signals.extend([next.to_expr(), u.to_expr()]);
            x = next;
        }
        if ends_at_rest {
            model.constrain("rest", x.equals(0))?;
        }
        model.minimize(match is_one_sum {
            true => vstack(signals).sum_squares(),
            false => signals.iter().map(|signal| signal.sum_squares()).sum(),
        });
        let solution = model.solve(backend)?;
        assert_status(&solution, Status::Optimal);
        assert!((solution.objective()? / expected - 1.0).abs() <= 1e-6, "{}", solution.report());
        assert_eq!(solution.report().runs, 1);
        assert!(!ends_at_rest || solution.value(x)?.amax() == 0.0);
    }
    Ok(())
}

/// The point (k, 1) is at the distance k from the second axis.
#[test]
fn threads_share_many_norms_where_there_is_no_lmi() -> Outcome {
    let (mut model, mut settings, mut distances) = (Model::new(), Settings::default(), Vec::new());
    for k in 1..=3000 {
        let x = model.vector("x", 2);
        model.constrain("on the axis", x.at(0).leq(0))?;
        distances.push((x - Matrix::from_column_slice(2, 1, &[f64::from(k), 1.0])).norm());
    }
    model.minimize(distances.into_iter().sum::<Convex>());
    settings.threads = Some(2);
    assert!((model.solve_with(Backend::Native, &settings)?.objective()? / (1500.0 * 3001.0) - 1.0).abs() <= 1e-6);
    Ok(())
}
