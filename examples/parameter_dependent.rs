//! Stability of ẋ = A(θ)x for every constant θ in [0, 1], by a parameter-dependent Lyapunov function and matrix sums of squares:
//!
//! ```text
//! find a polynomial P(θ) with P(θ) ⪰ I and A(θ)ᵀP(θ) + P(θ)A(θ) ⪯ −I wherever θ(1 − θ) ≥ 0.
//! ```
//!
//! Check: both inequalities on a grid. No constant P exists, because A(0)·A(1) has a negative eigenvalue.

use sdp_dsl::{
    Backend, I, Model,
    nalgebra::{self, dmatrix},
};
use sdp_lti::poles;
use sdp_sos::{Indeterminate, SosModel, SosSolution, monomials};

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let theta = Indeterminate::new("θ");
    let a = dmatrix![0.0, 1.0; -1.0, -0.4] + theta * dmatrix![0.0, 0.0; -8.0, 0.0];
    let range = [(theta * (1 - theta)).geq(0)];

    let mut model = Model::new();
    let p = model.symmetric_polynomial("P", 2, &monomials(&[theta], 0..=1));
    model.constrain_sos_on("positive", &p - I, &range, 0)?;
    model.constrain_sos_on("decrease", -(&p * &a).he() - I, &range, 0)?;
    let p = model.solve(backend)?.polynomial(p)?;
    println!("P(θ) = {p:.3}");

    let mut least = f64::INFINITY;
    for point in (0..=100).map(|k| [(theta, f64::from(k) / 100.0)]) {
        let (a, p) = (a.at(&point)?, p.at(&point)?);
        least = least
            .min(p.symmetric_eigenvalues().min())
            .min(-(a.transpose() * &p + &p * a).symmetric_eigenvalues().max());
    }
    assert!(least > 1.0 - 1e-5);
    println!("the least eigenvalue on the grid is {least:.4}");
    let product = a.at(&[(theta, 0.0)])? * a.at(&[(theta, 1.0)])?;
    assert!(poles(&product)?.iter().any(|pole| pole.im == 0.0 && pole.re < 0.0));
    println!("no constant P would do");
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
