//! A stabilising gain from one trajectory of an unknown x⁺ = Ax + Bu, with inputs U₀, states X₀ and next states X₁:
//!
//! ```text
//! find Q with X₀Q symmetric and [X₀Q, X₁Q; ⋆, X₀Q] ≻ 0. Then K = U₀Q(X₀Q)⁻¹.
//! ```
//!
//! Source: De Persis and Tesi, "Formulas for data-driven control: stabilization, optimality and robustness", arXiv 1903.06842.
//! Check: the poles of the true plant under that gain.

use sdp_dsl::{
    Backend, Model, lmi,
    nalgebra::{self, dmatrix},
};
use sdp_lti::poles;

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let (a, b) = (dmatrix![1.1, 0.5, 0.0; 0.0, 0.9, 0.4; 0.2, 0.0, 1.0], dmatrix![0.0; 0.3; 1.0]);
    let (u0, mut x) = (dmatrix![1.0, -2.0, 0.5, 1.5, -1.0, -0.5, 2.0, -1.5], Matrix::zeros(3, 9));
    (0..8).for_each(|k| x.set_column(k + 1, &(&a * x.column(k) + &b * u0.column(k))));
    let (x0, x1) = (x.columns(0, 8), x.columns(1, 8));

    let mut model = Model::new();
    let q = model.matrix("Q", 8, 3);
    let p = model.constrain_symmetric("X₀Q", x0 * q)?;
    model.constrain("stable", lmi![[p, x1 * q], [_, p]].pd())?;
    let solution = model.solve(backend)?;
    let k = solution.value(u0 * q)? * solution.value(p)?.try_inverse().ok_or("the matrix is singular")?;

    let radius = |a: &Matrix| poles(a).map(|poles| poles.iter().map(|pole| pole.re.hypot(pole.im)).fold(0.0, f64::max));
    let (before, after) = (radius(&a)?, radius(&(&a + b * k))?);
    assert!(before > 1.0 && after < 1.0);
    println!("the spectral radius goes from {before:.3} to {after:.3}");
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
