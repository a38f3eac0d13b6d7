//! H∞ state feedback u = Kx for ẋ = Ax + B₁w + B₂u, z = Cx + D₁w + D₂u, with Y = KX:
//!
//! ```text
//! minimise γ with X ⪰ 0 and [He(AX + B₂Y), B₁, ⋆; ⋆, −γI, ⋆; CX + D₂Y, D₁, −γI] ⪯ 0.
//! ```
//!
//! The least γ often needs an infinite gain, so the gain comes from a second, strict solve at a γ 1% higher.
//!
//! Check: the closed-loop poles, and its H∞ norm.

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, Expr, I, Model, Var, lmi,
    nalgebra::{self, dmatrix},
};
use sdp_lti::{StateSpace, System, Time};

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The gain, and a γ that its closed loop stays below. `open` holds A, B₁, C and D₁.
pub(crate) fn synthesise(open: &StateSpace, b2: &Matrix, d2: &Matrix, backend: Backend) -> Outcome<(Matrix, f64)> {
    let StateSpace { a, b: b1, c, d: d1 } = open;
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
    Ok((solution.value(y)? * solution.value(x)?.try_inverse().ok_or("the matrix is singular")?, gamma))
}

pub(crate) fn close_loop(open: &StateSpace, b2: &Matrix, d2: &Matrix, k: &Matrix) -> Outcome<System> {
    Ok(System::new(StateSpace { a: &open.a + b2 * k, c: &open.c + d2 * k, ..open.clone() }, Time::Continuous)?)
}

pub(crate) fn run(backend: Backend) -> Outcome {
    let a = dmatrix![0.0, 1.0; 2.0, -0.5];
    let open = StateSpace { a, b: dmatrix![0.5; 1.0], c: dmatrix![1.0, 0.0; 0.0, 0.0], d: dmatrix![0.0; 0.0] };
    let (b2, d2) = (dmatrix![0.0; 1.0], dmatrix![0.0; 0.5]);
    let (k, gamma) = synthesise(&open, &b2, &d2, backend)?;
    println!("K = {k:.4}");
    let closed = close_loop(&open, &b2, &d2, &k)?;
    assert!(closed.is_stable());
    println!("the loop is stable");
    assert!(closed.hinf_norm()? < gamma);
    println!("its gain stays below {gamma:.5}");
    let (found, expected) = (closed.hinf_norm()?, gamma);
    println!("peak gain: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 0.011);
    Ok(())
}

/// Takes `--backend native`, `clarabel`, `scs` or `all`.
fn main() -> Outcome {
    let name = std::env::args().skip(1).last().unwrap_or("native".into());
    for backend in Backend::selected(name.trim_start_matches("--backend="))? {
        println!("backend {backend}");
        run(backend)?;
    }
    Ok(())
}
