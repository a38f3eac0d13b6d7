//! Optima that no point attains: on the boundary of a strict inequality, or at infinity.

use crate::support::Matrix;
use nalgebra::dmatrix;
use sdp_dsl::backend::{Answer, Claim, Problem, Solver, Triangle};
use sdp_dsl::{Backend, Error, I, Model, Settings, Status, lmi};

type Outcome = Result<(), Error>;

/// The least γ of the bounded-real lemma, for two lags whose input and output meet only through `coupling`.
fn gain_of_lags(coupling: f64, unit: f64) -> Result<Model, Error> {
    let (a, b, c) = (dmatrix![-1.0, 0.0; coupling, -2.0], dmatrix![unit; 0.0], dmatrix![0.0, 1.0]);
    let mut model = Model::new();
    let (x, gamma) = (model.symmetric("X", 2), model.scalar("gamma"));
    model.constrain("gain", lmi![[(a * x).he(), b, _], [_, -gamma * I, 0], [c * x, 0, -gamma * I]].nsd())?;
    model.minimize(gamma);
    Ok(model)
}

#[test]
fn an_infimum_of_zero_is_an_optimum_with_a_remark() -> Outcome {
    let mut models = [Model::new(), Model::new(), Model::new(), gain_of_lags(0.0, 1.0)?];
    let [positive, hyperbola, lyapunov, _] = &mut models;
    let t = positive.scalar("t");
    positive.constrain("positive", t.gt(0))?;
    positive.minimize(t);
    let (x, y) = (hyperbola.scalar("x"), hyperbola.scalar("y"));
    hyperbola.constrain("hyperbola", lmi![[x, 1], [_, y]].psd())?;
    hyperbola.minimize(x);
    let (p, a): (_, Matrix) = (lyapunov.symmetric("P", 2), dmatrix![-1.0, 2.0; 0.0, -3.0]);
    lyapunov.constrain("positive", p.pd())?;
    lyapunov.constrain("decrease", (p * a).he().nd())?;
    lyapunov.minimize(p.trace());
    for model in &models {
        for backend in [Backend::Native, Backend::Clarabel] {
            let solution = model.solve(backend)?;
            let (report, found) = (solution.report(), solution.objective()?);
            assert!(report.reason.contains("ill-posed") && report.reason.contains("tends to zero"), "{report}");
            assert!(0.0 < found && found < 1e-9 && found <= 2.0 * report.objective_error, "{found}: {report}");
            // A refit, and a run for a strictly feasible point.
            assert!(report.runs <= 3, "{}: {report}", report.runs);
        }
    }
    Ok(())
}

/// The gain peaks at frequency zero, where it is coupling·unit/2.
#[test]
fn a_small_optimum_is_not_taken_for_zero() -> Outcome {
    for (coupling, unit) in [(1e-4, 1.0), (1e-8, 1.0), (1e-12, 1.0), (1.0, 1e-10), (1e-6, 1e-10), (1e-9, 1e6)] {
        for backend in [Backend::Native, Backend::Clarabel] {
            let solution = gain_of_lags(coupling, unit)?.solve(backend)?;
            let error = solution.objective()? / (coupling * unit / 2.0) - 1.0;
            assert!(error.abs() < 1e-6, "{coupling}, {unit} on {backend}: {}", solution.report());
        }
    }
    Ok(())
}

/// Has one answer, and none where there is no objective.
struct JustAboveOne;

impl Solver for JustAboveOne {
    fn name(&self) -> &str {
        "just above one"
    }

    fn solve(&self, problem: &Problem, _: &Settings) -> Result<Answer, Error> {
        let form = problem.scalar_form(Triangle::Upper);
        match form.c[..] {
            [1.0] => form.answer(Claim::Optimal, vec![1.0 + 1e-9], &[1.0, 0.0], 1),
            _ => form.answer(Claim::Stalled, vec![f64::NAN; form.c.len()], &vec![f64::NAN; form.b.len()], 1),
        }
    }
}

#[test]
fn a_margin_that_is_owed_to_a_violation_is_no_optimum() -> Outcome {
    let (mut model, mut settings) = (Model::new(), Settings::default());
    let x = model.scalar("x");
    model.constrain("above", x.gt(1))?;
    model.constrain("below", x.leq(1))?;
    model.minimize(x);
    settings.equilibrate = false;
    let report = model.solve_with(JustAboveOne, &settings)?.report().clone();
    assert!(report.status == Status::Inaccurate && report.reason.contains("does not hold strictly"), "{report}");
    assert_eq!(model.solve(Backend::Native)?.status(), Status::Infeasible);
    Ok(())
}
