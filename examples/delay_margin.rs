//! A delay up to which ẋ(t) = Ax(t) + Bx(t − h) is stable, by a Lyapunov–Krasovskii functional and Jensen's inequality:
//!
//! ```text
//! the largest h for which some P, Q, R ≻ 0 have [AᵀP + PA + Q − R, PB + R, hAᵀR; ⋆, −Q − R, hBᵀR; ⋆, ⋆, −R] ≺ 0.
//! ```
//!
//! Check: the plant is triangular, and its critical mode is ẋ = −0.9x − x(t − h). For that the test holds up to √(2/(1 − 0.9)),
//! and the first root reaches the axis at arccos(−0.9)/√(1 − 0.9²).

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, Model, bisect, lmi,
    nalgebra::{self, dmatrix},
};

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let (a, b) = (&dmatrix![-2.0, 0.0; 0.0, -0.9], &dmatrix![-1.0, 0.0; -1.0, -1.0]);
    let delay = bisect(0.0, 8.0, 1e-2, |h| {
        let mut model = Model::new();
        let [p, q, r] = ["P", "Q", "R"].map(|name| model.symmetric(name, 2));
        #[rustfmt::skip]
        model.constrain_all("functional", [p.pd(), q.pd(), lmi![
            [(p * a).he() + q - r, p * b + r, h * a.transpose() * r],
            [_,                    -q - r,    h * b.transpose() * r],
            [_,                    _,         -r],
        ].nd()])?;
        model.solve(backend)
    })?;

    let margin = (-0.9_f64).acos() / 0.19_f64.sqrt();
    let (found, expected) = (delay.feasible, 20_f64.sqrt());
    println!("certified delay: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-2 / 4.0);
    assert!(delay.feasible < margin);
    println!("it is below the true margin, {margin:.4}");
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
