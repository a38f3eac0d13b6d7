//! What a model, its parts and its solution print, and the notes in a report.

use crate::common::{Matrix, Outcome, assert_status, eye};
use nalgebra::{Complex, dmatrix};
use sdp_dsl::{Backend, Constraint, Expr, I, Model, Status, Var, direct_sum, lmi, maximum};

#[test]
fn a_model_prints_as_it_was_written() -> Outcome {
    let (a, b) = (&dmatrix![0.0, 1.0; -4.0, -0.4], &dmatrix![0.0; 1.0]);
    let mut model = Model::new();
    let (p, gamma) = (model.symmetric("P", 2), model.scalar("γ"));
    model.constrain("gain", lmi![[a.transpose() * p + p * a, p * b], [_, -gamma * I]].nd())?;
    model.constrain("unit", p.trace().equals(1))?;
    model.constrain("bounds", p.leq(f64::INFINITY))?;
    model.maximize(p.log_det() + 1);
    let expected = "maximise log_det(P) + 1
constraints
  gain    [C₁·P + P·C₁ᵀ, P·C₂; ⋆, -γ·I] ≺ 0   (3×3, blocks 2 + 1)
  unit    tr(P) = 1
  bounds  P ≤ ∞   (2×2, entry by entry)
variables, with 8 unknowns
  P       2×2 symmetric, 3 free
  γ       1×1 scalar, 1 free
constants
  C₁ = [0 -4; 1 -0.4]
  C₂ = [0; 1]";
    assert_eq!(model.to_string(), expected);
    let report = model.solve(Backend::Native)?.report().to_string();
    assert!(report.contains("margin") && report.contains("3×3 ≺ 0") && report.contains("\nunit "), "{report}");
    Ok(())
}

#[test]
fn each_part_prints_with_the_brackets_that_it_needs() {
    let mut model = Model::new();
    let (p, x, t, z) = (model.symmetric("P", 2), model.vector("x", 2), model.scalar("t"), model.hermitian("Z", 2));
    let turn = &dmatrix![1.0, 2.0; 0.0, 1.0].map(|entry| Complex::new(entry, -1.0));
    let cases = [
        (p.to_string(), "P"),
        ((t - (x.at(0) - 2 * t) / 4).to_string(), "t - 0.25·(x[0, 0] - 2·t)"),
        ((-(p + t * I)).transpose().to_string(), "(-(P + t·I))ᵀ"),
        ((t - (-t + 1)).to_string(), "t - (-t + 1)"),
        (p.congruence([1, 2]).to_string(), "C₁ᵀ·P·C₁, where C₁ = [1; 2]"),
        (direct_sum![p.he(), t].slice(1.., ..).to_string(), "blkdiag(He(P), t)[1..3, 0..3]"),
        ((1 - 2 * x.norm() + p.lambda_min()).to_string(), "1 - 2·norm(x) + lambda_min(P)"),
        (x.matrix_fraction(p).leq(t).to_string(), "xᵀ·P⁻¹·x ≤ t"),
        (maximum(x.abs(), t).sum().to_string(), "sum(max(abs(x), t))"),
        ((z * turn + turn.adjoint() * z).prec(p).to_string(), "Z·C₁ + C₁ᴴ·Z ≺ P, where C₁ = [1-1i 2-1i; -1i 1-1i]"),
        (z.adjoint().trace().re().to_string(), "Re(tr(Zᴴ))"),
        (format!("{:.2}", t / 3), "0.33·t"),
    ];
    cases.iter().for_each(|(printed, expected)| assert_eq!(printed, expected));
    assert!((p + x).to_string().starts_with("a mistake: cannot add 2×2 and 2×1"));
}

#[test]
fn long_and_deep_expressions_are_cut_short() {
    let mut model = Model::new();
    let x = model.vector("x", 20_000);
    let sum = (0..20_000).map(|k| x.at(k)).sum::<Expr>().leq(1).to_string();
    assert!(sum.starts_with("x[0, 0] + x[1, 0]") && sum.ends_with("+ … ≤ 1") && sum.len() < 1000, "{sum}");
    assert!((0..100_000).fold(x.at(0), |inner, _| inner.transpose()).to_string().len() < 1000);
    assert!((0..60).fold(x.at(0), |inner, _| (&inner + &inner) / 2).to_string().len() < 50_000);
    assert!((Matrix::repeat(1, 20_000, 1.0) * x).to_string().ends_with("C₁ is 1×20000, with Frobenius norm 141.421"));
}

#[test]
fn a_solution_prints_values_only_if_they_can_be_read() -> Outcome {
    let mut model = Model::new();
    let (p, t, z) = (model.symmetric("P", 2), model.scalar("t"), model.complex_matrix("z", 1, 1));
    let bound = model.constrain("bound", t.geq(1.5))?;
    model.constrain_all("fixed", [p.equals([[1, -2], [-2, 30]]), z.equals(Complex::new(1.0, -2.0))])?;
    model.minimize(2 * t);
    let expected = "optimal, with objective 3\nP =\n   1  -2\n  -2  30\nt = 1.5\nz = 1-2i";
    assert_eq!(model.solve(Backend::Native)?.to_string(), expected);
    model.replace(bound, p.trace().leq(0))?;
    let printed = model.solve(Backend::Native)?.to_string();
    assert!(printed.starts_with("infeasible: no point satisfies") && !printed.contains("t ="), "{printed}");
    Ok(())
}

on_every_backend! {
    fn a_stability_test_that_proves_nothing_gets_a_note(backend) {
        type Written = fn(Var, Expr) -> Vec<Constraint>;
        let notes = |a: &Matrix, written: Written| -> Outcome<String> {
            let mut model = Model::new();
            let (p, t) = (model.symmetric("P", 2), model.scalar("t"));
            model.constrain_all("c", written(p, (p * a).he()))?;
            model.constrain("apart", t.geq(1))?;
            let solution = model.solve(backend)?;
            assert_status(&solution, Status::Optimal);
            let notes = solution.report().notes.iter().filter(|note| !note.contains("not optimised"));
            Ok(notes.inspect(|note| assert!(solution.to_string().contains(*note))).cloned().collect())
        };
        let traps: [(Written, &str); 5] = [
            (|p, change| vec![p.gt(0), change.nd()], "\"c[0]\": a symmetric matrix is compared entry by entry"),
            (|p, change| vec![p.geq(I), change.nd()], "\"c[0]\": a symmetric matrix is compared entry by entry"),
            (|p, change| vec![p.psd(), change.nsd()], "\"c[0]\", \"c[1]\": all variables at zero satisfy this"),
            (|p, change| vec![p.psd(), change.nsd(), p.preceq(I)], "all variables at zero satisfy this"),
            (|p, change| vec![p.psd(), change.nsd(), p.trace().equals(1)], "\"c[0]\": the variable is singular"),
        ];
        for (written, note) in traps {
            let found = notes(&dmatrix![1.0, -2.0; -2.0, 1.0], written)?;
            assert!(found.contains(note), "{found:?} lacks {note}");
        }
        let sound: [Written; 3] = [
            |p, change| vec![p.pd(), change.nd()],
            |p, change| vec![p.succeq(I), change.nsd()],
            |p, change| vec![p.psd(), p.geq(0), p.leq(100), change.preceq(-I)],
        ];
        for written in sound {
            assert_eq!(notes(&-eye(2), written)?, "");
        }
    }
}
