//! The peak gain γ of (A, B, C) over the band ω₁ ≤ ω ≤ ω₂, by the generalised KYP lemma. With ω₀ = (ω₁ + ω₂)/2:
//!
//! ```text
//! minimise γ² over Hermitian P and Q ⪰ 0 with
//! [A B; I 0]ᴴ [−Q, P + jω₀Q; ⋆, −ω₁ω₂Q] [A B; I 0] + blkdiag(CᵀC, −γ²I) ⪯ 0.
//! ```
//!
//! Check: a sweep of the band. The peak outside it is far higher.

use approx::assert_relative_eq;
use sdp_dsl::nalgebra::{self, Complex, dmatrix};
use sdp_dsl::{Backend, I, Model, block, direct_sum, lmi};
use sdp_lti::System;

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let a = dmatrix![0.0, 1.0, 0.0, 0.0; -1.0, -0.1, 0.0, 0.0; 0.0, 0.0, 0.0, 1.0; 0.0, 0.0, -9.0, -0.6];
    let (b, c, low, high) = (dmatrix![0.0; 1.0; 0.0; 1.0], dmatrix![1.0, 0.0, 2.0, 0.0], 2.0, 4.0);

    let mut model = Model::new();
    let (p, q, square) = (model.hermitian("P", 4), model.hermitian("Q", 4), model.scalar("γ²"));
    let band = lmi![[-q, p + Complex::new(0.0, (low + high) / 2.0) * q], [_, -low * high * q]];
    let gain = band.congruence(block![[a, b], [I, 0]]) + direct_sum![c.transpose() * &c, -square * I];
    model.constrain_all("KYP", [q.psd(), gain.nsd()])?;
    model.minimize(square);
    let gamma = model.solve(backend)?.objective()?.sqrt();

    let system = System::continuous(a, b, c, dmatrix![0.0])?;
    let sweep = (0..=2000).map(|k| system.gain_at(low + (high - low) * f64::from(k) / 2000.0));
    let (found, expected) = (gamma, sweep.fold(0.0, f64::max));
    println!("peak gain in the band: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-5);
    assert!(system.hinf_norm()? > 5.0 * gamma);
    println!("the H∞ norm is over five times that");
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
