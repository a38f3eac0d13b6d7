//! The peak gain γ of (A, B, C) over the band ω₁ ≤ ω ≤ ω₂, by the generalised KYP lemma. With ω₀ = (ω₁ + ω₂)/2:
//!
//! ```text
//! minimise γ² over Hermitian P and Q ⪰ 0 with
//! [A B; I 0]ᴴ [−Q, P + jω₀Q; ⋆, −ω₁ω₂Q] [A B; I 0] + blkdiag(CᵀC, −γ²I) ⪯ 0.
//! ```
//!
//! Check: a sweep of the band. The peak outside it is far higher.

use lmi_gallery::{Outcome, System, agree, check};
use sdp_dsl::nalgebra::{Complex, dmatrix};
use sdp_dsl::{Backend, I, Model, block, direct_sum, lmi};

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

    let system = System { a, b, c, d: dmatrix![0.0] };
    let sweep = (0..=2000).map(|k| system.gain_at(low + (high - low) * f64::from(k) / 2000.0));
    agree("peak gain in the band", gamma, sweep.fold(0.0, f64::max), 1e-5)?;
    check("the H∞ norm is over five times that", system.peak_gain() > 5.0 * gamma)
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
