//! A mistake is an error with an address, never a panic.

use crate::common::{Matrix, eye, mistake};
use nalgebra::{Complex, dmatrix, matrix};
use sdp_dsl::MistakeKind::{Foreign, NotConvex, NotFinite, NotSymmetric, Shape};
use sdp_dsl::{Backend, Error, Expr, I, Model, Settings, block, direct_sum, hstack, kron, lmi, maximum, minimum};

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
fn the_block_that_is_wrong_is_blamed() {
    let mut model = Model::new();
    let (p, g) = (model.symmetric("P", 3), model.scalar("g"));
    let (a, b) = (&Matrix::from_fn(3, 3, |i, j| (i + 2 * j) as f64), &Matrix::repeat(3, 2, 1.0));
    let (he, identity, transpose) = (&(p * a).he(), "write `t * I`", "is a transpose missing?");
    let cases = [
        (lmi![[he, p], [_, -g]], "(2, 2): the block is 1×1, but its row and column need 3×3", identity),
        (lmi![[he, _], [p, -g]], "(2, 2): the block is 1×1, but its row and column need 3×3", identity),
        (lmi![[-g, p * b], [_, -g * I]], "(1, 1): the block is 1×1, but its row and column need 3×3", identity),
        (lmi![[he, p * b, b], [_, -g, 0], [_, _, -g]], "(2, 2): the block is 1×1", identity),
        (lmi![[p, I], [_, 1]], "(2, 2): the block is 1×1", identity),
        (lmi![[he, p * b], [p * b, -g * I]], "(2, 1): the block is 3×2, but its row and column need 2×3", transpose),
        (block![[he, p * b], [p * b, -g * I]], "(2, 1): the block is 3×2, but its row and column need 2×3", transpose),
        (lmi![[he, _], [p * b, -g * I]], "(2, 1): the block is 3×2, but its row and column need 2×3", transpose),
        (lmi![[he, b.transpose()], [b.transpose(), -g * I]], "(1, 2): the block is 2×3", transpose),
        (lmi![[p, p.row(0)], [_, 1]], "(1, 2): the block is 1×3, but its row and column need 3×1", transpose),
        (
            lmi![[eye(2), p, p * b], [_, p, 0], [_, _, I]],
            "(1, 1): the block is 2×2, but its row and column need 3×3",
            "",
        ),
        (lmi![[p, a * p], [a * p, p]], "(2, 1): it is not the transpose of block (1, 2)", "`_` mirrors"),
    ];
    for (matrix, blame, hint) in cases {
        let message = model.constrain("c", matrix.nsd()).unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("constraint \"c\", block {blame}")) && message.contains(hint),
            "{message}"
        );
    }
}

#[test]
fn advice_fits_the_mistake() {
    let mut model = Model::new();
    let (x, g, p, q) = (model.vector("x", 2), model.scalar("g"), model.symmetric("P", 2), model.matrix("Q", 3, 2));
    let (data, z) = (&dmatrix![1.0, 2.0, 3.0; 0.0, 1.0, 5.0], model.hermitian("Z", 2));
    let turn = &matrix![1.0, 2.0; 0.0, 1.0].map(|entry| Complex::new(entry, 1.0));
    let cases = [
        (NotConvex, (g * g).leq(1), "let the square be the variable"),
        (NotConvex, (x.transpose() * eye(2) * x).leq(1), "`x.quad_form(q)`"),
        (NotConvex, (g * p).psd(), "bisect"),
        (NotSymmetric, lmi![[data * q, data * q * 2], [_, data * q]].pd(), "constrain_symmetric"),
        (NotConvex, x.quad_form([[1, 2], [2, 1]]).leq(1), "not positive semidefinite"),
        (NotConvex, x.quad_form([[0, 1], [1, 1]]).leq(1), "not positive semidefinite"),
        (NotSymmetric, x.quad_form([[1, 1], [0, 1]]).leq(1), "not symmetric"),
        (NotConvex, x.quad_form(p).leq(1), "matrix_fraction"),
        (Shape, p.quad_form(I).leq(1), "needs a vector"),
        (NotConvex, (p.log_det() - p.trace()).geq(0), "`root_det`"),
        (NotConvex, p.log_det().geq(g), "`root_det`"),
        (NotConvex, (p.log_det() + 0.01 * g.log_det()).geq(0), "whole numbers up to 8"),
        (NotConvex, minimum(p.log_det(), 1).geq(0), "`root_det`"),
        (NotFinite, p.log_det().geq(1e4), "beyond the range"),
        (Shape, p.norm1().leq(1), "abs().sum()"),
        (Shape, p.abs().preceq(I), "no semidefinite order"),
        (Shape, p.abs().trace().leq(1), "entrywise"),
        (Shape, maximum(p, x).leq(1), "equal sizes"),
        (Shape, (0..100).fold(g.abs(), |inner, _| maximum(inner - 1, 0)).leq(1), "nested"),
        (Shape, q.reshape(4, 2).geq(0), "cannot reshape 3×2 to 4×2"),
        (Shape, direct_sum![p, g * I].psd(), "Expr::identity(n)"),
        (Shape, direct_sum![p, g * I].geq(1), "beside a square identity"),
        (Shape, (eye(4) + direct_sum![I, p, g * I]).psd(), "one block"),
        (NotFinite, x.leq([1.0, f64::NEG_INFINITY]), "-inf in row 2"),
        (NotFinite, x.equals(f64::INFINITY), "inf"),
        (NotFinite, x.geq([f64::NAN, f64::NEG_INFINITY]), "NaN"),
        (NotSymmetric, (turn.transpose() * z + z * turn).nd(), "Is `adjoint` missing?"),
        (NotSymmetric, lmi![[z, z * turn], [z * turn, z]].psd(), "block (2, 1): it is not the adjoint of block (1, 2)"),
        (NotSymmetric, (z + Complex::new(0.0, 1.0) * I).psd(), "entry (1, 1) and its conjugate"),
        (Shape, lmi![[z, z * turn], [_, -g]].psd(), "block (2, 2)"),
        (Shape, (z + Complex::new(0.0, 1.0)).psd(), "`t * I`"),
        (Shape, z.slice(..1, ..).psd(), "not 1×2"),
        (Shape, z.entry(2, 0).equals(0), "cannot take rows"),
        (NotConvex, (z * z).psd(), "not affine"),
    ];
    for (kind, constraint, advice) in cases {
        let message = mistake(model.constrain("c", constraint), kind);
        assert!(message.contains(advice) && message.contains(file!()), "{message}");
    }
}
