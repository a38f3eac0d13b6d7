//! No wrong verdict, whatever the backend says and whatever the units.

use crate::common::{Outcome, assert_status, eye, normal, seeded, units};
use crate::reference::{abscissa, inverse};
use approx::assert_relative_eq;
use nalgebra::dmatrix;
use sdp_dsl::backend::{Answer, Claim, Problem, Solver, Triangle};
use sdp_dsl::{Backend, Error, I, Model, Settings, Status, bisect, lmi};

/// Makes the same claim for any problem, with every unknown and multiplier at a fixed value.
struct Liar(Claim, f64, f64);

impl Solver for Liar {
    fn name(&self) -> &str {
        "liar"
    }

    fn solve(&self, problem: &Problem, _: &Settings) -> Result<Answer, Error> {
        let form = problem.scalar_form(Triangle::Lower);
        form.answer(self.0, vec![self.1; form.c.len()], &vec![self.2; form.b.len()], 1)
    }
}

#[test]
fn a_false_claim_never_becomes_a_verdict() -> Outcome {
    let mut model = Model::new();
    let p = model.symmetric("P", 3);
    model.constrain("floor", p.succeq(dmatrix![2.0, 1.0, 0.0; 1.0, 3.0, 0.0; 0.0, 0.0, 0.7]))?;
    model.constrain("cap", p.trace().leq(100))?;
    model.minimize(p.trace());
    let values = [0.0, 1.0, -1.0, 1e300, f64::NAN, f64::INFINITY];
    for claim in [Claim::Optimal, Claim::Infeasible, Claim::Unbounded, Claim::Stalled] {
        for (x, y) in values.iter().flat_map(|&x| values.map(|y| (x, y))) {
            let solution = model.solve(Liar(claim, x, y))?;
            assert!(
                matches!(solution.status(), Status::Inaccurate | Status::Failed),
                "{claim:?} {x} {y}: {}",
                solution.report()
            );
            assert!(solution.value(p).is_err());
        }
    }
    Ok(())
}

#[test]
fn bisection_does_not_take_a_failed_solve_for_infeasible() -> Outcome {
    let solve_at = |t: f64| {
        let mut model = Model::new();
        let x = model.scalar("x");
        model.constrain("above", x.geq(t))?;
        model.constrain("below", x.leq(7))?;
        let is_broken = (4.0..6.0).contains(&t) || (6.9..7.2).contains(&t);
        if is_broken { model.solve(Liar(Claim::Stalled, f64::NAN, 0.0)) } else { model.solve(Backend::Native) }
    };
    let bracket = bisect(0.0, 10.0, 1e-3, solve_at)?;
    assert!(
        bracket.feasible <= 7.0 && bracket.infeasible.is_some_and(|value| (7.2..7.202).contains(&value)),
        "{bracket}"
    );
    assert!(!bracket.undecided.is_empty());
    assert_eq!(bisect(0.0, 3.0, 1e-3, solve_at)?.infeasible, None);
    assert!(matches!(bisect(8.0, 0.0, 1e-3, solve_at), Err(Error::NoValue { .. })));
    Ok(())
}

on_every_backend! {
    fn stability_is_decided_in_any_units(backend) {
        let (draws, mut undecided) = (if backend == Backend::Scs { 20 } else { 200 }, 0);
        for seed in 0..draws {
            let mut random = seeded(seed);
            let (raw, t, shift) = (normal(&mut random, 4, 4), units(&mut random, 4, 5.0), if seed % 2 == 0 { 0.1 } else { -0.1 });
            let a = inverse(&t)? * (&raw + (shift - abscissa(&raw)) * eye(4)) * t;
            let mut model = Model::new();
            let p = model.symmetric("P", 4);
            model.constrain("positive", p.pd())?;
            model.constrain("decrease", (p * a).he().nd())?;
            let solution = model.solve(backend)?;
            match solution.status() {
                Status::Inaccurate | Status::Failed => undecided += 1,
                _ => assert_status(&solution, if shift < 0.0 { Status::Optimal } else { Status::Infeasible }),
            }
        }
        println!("{backend}: {undecided} of {draws} undecided");
        assert_eq!(undecided, 0);
    }

    fn extreme_scales_are_solved(backend) {
        for scale in [1e-100, 1e-12, 1e12, 1e100] {
            let mut model = Model::new();
            let x = model.scalar("x");
            model.constrain("hyperbola", lmi![[x, 1], [_, scale]].psd())?;
            model.minimize(x);
            assert_relative_eq!(model.solve(backend)?.objective()? * scale, 1.0, max_relative = 1e-6);
        }
    }

    /// xₖ₊₁ ≥ xₖ² has small coefficients and an enormous solution.
    fn a_huge_solution_is_not_infeasibility(backend) {
        for length in [4, 6, 8] {
            let mut model = Model::new();
            let x = model.vector("x", length);
            model.constrain("start", x.at(0).geq(2))?;
            for k in 1..length {
                model.constrain("square", lmi![[x.at(k), x.at(k - 1)], [_, 1]].psd())?;
            }
            model.minimize(x.at(length - 1));
            let solution = model.solve(backend)?;
            match solution.status() {
                Status::Optimal => assert_relative_eq!(solution.objective()?.log2(), (1 << (length - 1)) as f64, epsilon = 1e-3),
                status => assert!(matches!(status, Status::Inaccurate | Status::Failed) && length > 4),
            }
        }
    }

    /// P can grow without limit along the faster modes, which makes any violation small beside its terms.
    fn a_slightly_infeasible_problem_is_not_feasible_at_a_huge_point(backend) {
        let a = dmatrix![-1.0, 2.0, 0.0; -3.0, -4.0, 1.0; 0.5, 0.0, -3.0];
        for excess in [1e-5, 1e-4, 5e-4, 1e-2] {
            let mut model = Model::new();
            let p = model.symmetric("P", 3);
            model.constrain("positive", p.succeq(I))?;
            model.constrain("decay", (p * &a).he().preceq(2.0 * (abscissa(&a) - excess) * p))?;
            assert_ne!(model.solve(backend)?.status(), Status::Optimal, "{excess}");
        }
    }

    fn a_large_neighbour_does_not_hide_a_violation(backend) {
        let mut model = Model::new();
        let (x, y) = (model.scalar("x"), model.scalar("y"));
        model.constrain("mixed", lmi![[1e12 - y, 0, 0], [_, x - 1, 0], [_, _, 0.999 - x]].psd())?;
        model.maximize(y + x);
        assert_status(&model.solve(backend)?, Status::Infeasible);
    }

    fn a_slight_slope_is_still_unbounded(backend) {
        let mut model = Model::new();
        let (p, y) = (model.symmetric("P", 2), model.scalar("y"));
        model.constrain("floor", p.succeq(I))?;
        model.constrain("half line", y.geq(0))?;
        model.minimize(p.trace() - 1e-10 * y);
        assert_status(&model.solve(backend)?, Status::Unbounded);
    }
}
