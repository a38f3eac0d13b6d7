//! A mistake is an error with an address, never a panic.

use crate::pitfalls::mistake;
use crate::support::eye;
use lmi_gallery::Matrix;
use nalgebra::{dmatrix, matrix};
use sdp_dsl::MistakeKind::{Foreign, NotConvex, NotFinite, NotSymmetric, Shape};
use sdp_dsl::{Backend, Error, Expr, I, Model, Settings, block, hstack, kron, lmi};

#[test]
fn a_mistake_names_the_constraint_the_block_both_shapes_and_the_line() {
    let mut model = Model::new();
    let (p, b) = (model.symmetric("P", 2), Matrix::zeros(3, 1));
    let (product, line) = (p * &b, line!());
    let message = mistake(model.constrain("gain", lmi![[p, product], [_, I]].psd()), Shape);
    assert!(message.starts_with("constraint \"gain\", block (1, 2): cannot multiply 2×2 by 3×1"), "{message}");
    assert!(message.contains(&format!("{}:{line}:", file!())), "{message}");

    let (result, line) = (model.constrain("sizes", lmi![[p, b], [_, I]].psd()), line!());
    let message = mistake(result, Shape);
    assert!(message.contains("block (1, 2): the block is 3×1, but its row and column need 2×1"), "{message}");
    assert!(message.contains(&format!("{}:{line}:", file!())), "{message}");
}

#[test]
fn every_wrong_constraint_is_refused_with_a_line_of_this_file() {
    let mut model = Model::new();
    let (p, y, t) = (model.symmetric("P", 2), model.matrix("Y", 1, 2), model.scalar("t"));
    let full = model.matrix("X", 2, 2);
    let cases = [
        (Shape, (p + 1.0).psd()),
        (Shape, p.succeq(t)),
        (Shape, y.psd()),
        (Shape, (y + I).geq(0)),
        (Shape, (t * I).psd()),
        (Shape, (matrix![2.0] * p).psd()),
        (Shape, p.entry(2, 0).geq(0)),
        (Shape, p.slice(1..usize::MAX, ..=usize::MAX).geq(0)),
        (Shape, p.split(3).0.psd()),
        (Shape, p.at(0).geq(0)),
        (Shape, y.trace().geq(0)),
        (Shape, p.diag().psd()),
        (Shape, p.inner(y * 0.0).geq(0)),
        (Shape, p.equals(y)),
        (Shape, p.norm().leq(1)),
        (Shape, y.lambda_max().leq(1)),
        (Shape, y.root_det().geq(1)),
        (Shape, p.slice(..0, ..0).spectral_norm().leq(1)),
        (Shape, y.matrix_fraction(p).preceq(I)),
        (Shape, y.norm().leq(y)),
        (Shape, p.schur_complement(5).psd()),
        (Shape, lmi![[p, _], [_, p]].psd()),
        (Shape, lmi![[p, 0], [0]].psd()),
        (Shape, lmi![[p, 0], [0, I]].psd()),
        (Shape, block![[p, 1]].geq(0)),
        (Shape, hstack([p, y]).geq(0)),
        (Shape, Expr::identity(usize::MAX).psd()),
        (Shape, Expr::from_fn(2, 2, |_, _| p).psd()),
        (NotFinite, (p * f64::NAN).psd()),
        (NotFinite, (p / 0.0).psd()),
        (NotFinite, p.succeq(dmatrix![1.0, 0.0; 0.0, f64::INFINITY])),
        (NotFinite, (1e200 * p * (1e200 * eye(2))).psd()),
        (NotFinite, (f64::NAN * y.norm()).leq(1)),
        (NotConvex, (y * p).geq(0)),
        (NotConvex, kron(p, p).psd()),
        (NotConvex, p.hadamard(p).geq(0)),
        (NotConvex, (-2.0 * y.norm()).leq(1)),
        (NotSymmetric, full.lambda_max().leq(1)),
        (NotSymmetric, full.schur_complement(1).geq(0)),
        (NotSymmetric, full.trace_inverse().leq(1)),
        (NotSymmetric, lmi![[p, y.transpose()], [2 * y, 1]].psd()),
        (NotSymmetric, (1e15 * p + 1e-3 * full).psd()),
    ];
    for (index, (kind, constraint)) in cases.into_iter().enumerate() {
        let message = mistake(model.constrain(format!("case {index}"), constraint), kind);
        assert!(message.contains(file!()), "{message}");
    }
    assert_eq!(model.solve(Backend::Native).unwrap().report().constraints.len(), 0, "none was added");
}

#[test]
fn a_product_of_variables_explains_the_change_of_variables() {
    let mut model = Model::new();
    let (x, k) = (model.symmetric("X", 2), model.matrix("K", 2, 2));
    assert!(mistake(model.constrain("feedback", (k * x).he().nd()), NotConvex).contains("Y = K·X"));
}

#[test]
fn bad_objectives_variables_and_settings_surface_at_the_solve() {
    let mut model = Model::new();
    let p = model.symmetric("P", 2);
    let solution = model.solve(Backend::Native).unwrap();
    mistake(solution.value(model.scalar("late")), Foreign);
    mistake(solution.scalar(p), Shape);
    let mut settings = Settings::default();
    settings.tolerance = f64::NAN;
    assert!(matches!(model.solve_with(Backend::Native, &settings), Err(Error::Argument(_))));
    assert!("mosek".parse::<Backend>().unwrap_err().to_string().contains("native, clarabel or scs"));

    model.minimize(p);
    assert!(mistake(model.solve(Backend::Native), Shape).starts_with("the objective"));
    let _ = model.symmetric("huge", usize::MAX);
    assert!(mistake(model.solve(Backend::Native), Shape).starts_with("variable \"huge\""));

    let mut model = Model::new();
    let _ = model.symmetric_pattern("lopsided", 3, |i, j| i <= j);
    mistake(model.solve(Backend::Native), NotSymmetric);
}

#[test]
fn a_model_and_a_report_print_themselves() {
    let mut model = Model::new();
    let (p, t) = (model.symmetric("P", 3), model.scalar("t"));
    model.constrain("bound", lmi![[p, Matrix::repeat(3, 1, 1.0)], [_, t]].psd()).unwrap();
    model.constrain("unit", p.trace().equals(1)).unwrap();
    model.minimize(t);
    let expected = "minimise, with 7 unknowns\nvariables\n  P      3×3 symmetric, 6 free\n  t      1×1 scalar, 1 free\n\
                    constraints\n  bound  4×4 ⪰ 0, blocks 3 + 1\n  unit   1 entry = 0";
    assert_eq!(model.to_string(), expected);
    let report = model.solve(Backend::Native).unwrap().report().to_string();
    assert!(report.starts_with("optimal") && report.contains("margin") && report.contains("\nunit "), "{report}");
}
