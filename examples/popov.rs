//! Absolute stability of ẋ = Ax − Bφ(Cx) for every φ in the sector (0, k), by the Popov criterion:
//!
//! ```text
//! minimise 1/k over P = Pᵀ and λ ≥ 0 with [AᵀP + PA, PB − Cᵀ − λAᵀCᵀ; ⋆, −2/k − 2λCB] ⪯ 0.
//! ```
//!
//! With λ = 0 it is the circle criterion, and says that G + 1/k is passive.
//!
//! Check: for the circle criterion, −1/k is the least Re G(jω) of a sweep. For G = 1/((s + 1)(s + 2)(s + 3)), Popov's reaches
//! k = 60, where a linear φ puts poles on the axis.

use approx::assert_relative_eq;
use sdp_dsl::nalgebra::{self, Complex, dmatrix};
use sdp_dsl::{Backend, Model, lmi};

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let a = &dmatrix![0.0, 1.0, 0.0; 0.0, 0.0, 1.0; -6.0, -11.0, -6.0];
    let (b, c) = (&dmatrix![0.0; 0.0; 1.0], &dmatrix![1.0, 0.0, 0.0]);

    let mut model = Model::new();
    let (p, lambda, inverse) = (model.symmetric("P", 3), model.scalar("λ"), model.scalar("1/k"));
    let coupling = p * b - (c + lambda * c * a).transpose();
    model.constrain("Popov", lmi![[(p * a).he(), coupling], [_, -2 * (inverse + lambda * c * b)]].nsd())?;
    let multiplier = model.constrain("multiplier", lambda.geq(0))?;
    model.minimize(inverse);
    let popov = 1.0 / model.solve(backend)?.objective()?;
    model.replace(multiplier, lambda.equals(0))?;
    let circle = 1.0 / model.solve(backend)?.objective()?;

    let response = |s: Complex<f64>| ((s + 1.0) * (s + 2.0) * (s + 3.0)).inv();
    let least = (0..10_000).map(|k| response(Complex::new(0.0, f64::from(k) / 1000.0)).re).fold(0.0, f64::min);
    let (found, expected) = (circle, -1.0 / least);
    println!("sector of the circle criterion: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-5);
    let (found, expected) = (popov, 60.0);
    println!("sector of the Popov criterion: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-5);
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
