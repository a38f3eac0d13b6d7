//! H∞ state feedback u = Kx for ẋ = Ax + B₁w + B₂u, z = Cx + D₁w + D₂u, with Y = KX:
//!
//! ```text
//! minimise γ with X ⪰ 0 and [He(AX + B₂Y), B₁, ⋆; ⋆, −γI, ⋆; CX + D₂Y, D₁, −γI] ⪯ 0.
//! ```
//!
//! The least γ often needs an infinite gain, so the gain comes from a second, strict solve at a γ 1% higher.
//!
//! Check: the closed-loop poles, and a frequency sweep.

use lmi_gallery::{Matrix, Outcome, System, abscissa, agree, check, inverse};
use sdp_dsl::{Backend, Expr, I, Model, Var, lmi, nalgebra::dmatrix};

/// The gain, and a γ that its closed loop stays below. `open` holds A, B₁, C and D₁.
pub(crate) fn synthesise(open: &System, b2: &Matrix, d2: &Matrix, backend: Backend) -> Outcome<(Matrix, f64)> {
    let System { a, b: b1, c, d: d1 } = open;
    let unknowns = |model: &mut Model| (model.symmetric("X", a.nrows()), model.matrix("Y", b2.ncols(), a.nrows()));
    #[rustfmt::skip]
    let bounded_real = |x: Var, y: Var, gamma: Expr| lmi![
        [(a * x + b2 * y).he(), b1,      _],
        [_,                     -&gamma, _],
        [c * x + d2 * y,        d1,      -&gamma],
    ];

    let mut model = Model::new();
    let ((x, y), gamma) = (unknowns(&mut model), model.scalar("gamma"));
    model.constrain("positive", x.psd())?;
    model.constrain("bounded real", bounded_real(x, y, gamma * I).nsd())?;
    model.minimize(gamma);
    // An estimate is enough here, since the second solve is the proof.
    let gamma = 1.01 * model.solve(backend)?.unchecked_value(gamma)?[0].max(1e-3);

    let mut model = Model::new();
    let (x, y) = unknowns(&mut model);
    model.constrain("positive", x.pd())?;
    model.constrain("bounded real", bounded_real(x, y, gamma * I).nd())?;
    let solution = model.solve(backend)?;
    Ok((solution.value(y)? * inverse(&solution.value(x)?)?, gamma))
}

pub(crate) fn close_loop(open: &System, b2: &Matrix, d2: &Matrix, k: &Matrix) -> System {
    System { a: &open.a + b2 * k, c: &open.c + d2 * k, ..open.clone() }
}

pub(crate) fn run(backend: Backend) -> Outcome {
    let a = dmatrix![0.0, 1.0; 2.0, -0.5];
    let open = System { a, b: dmatrix![0.5; 1.0], c: dmatrix![1.0, 0.0; 0.0, 0.0], d: dmatrix![0.0; 0.0] };
    let (b2, d2) = (dmatrix![0.0; 1.0], dmatrix![0.0; 0.5]);
    let (k, gamma) = synthesise(&open, &b2, &d2, backend)?;
    println!("K = {k:.4}");
    let closed = close_loop(&open, &b2, &d2, &k);
    check("the loop is stable", abscissa(&closed.a) < 0.0)?;
    check(&format!("its gain stays below {gamma:.5}"), closed.peak_gain() < gamma)?;
    agree("peak gain", closed.peak_gain(), gamma, 0.011)
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
