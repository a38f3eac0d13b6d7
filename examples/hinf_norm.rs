//! The H∞ norm of a stable system, by the bounded-real lemma:
//!
//! ```text
//! minimise γ with [AᵀP + PA, PB, Cᵀ; ⋆, −γI, Dᵀ; ⋆, ⋆, −γI] ⪯ 0.
//! ```
//!
//! Check: a frequency sweep.

use lmi_gallery::{Outcome, System, agree};
use sdp_dsl::{Backend, Error, I, Model, lmi, nalgebra::dmatrix};

pub(crate) fn hinf_norm(System { a, b, c, d }: &System, backend: Backend) -> Result<f64, Error> {
    let mut model = Model::new();
    let (p, gamma) = (model.symmetric("P", a.nrows()), model.scalar("gamma"));
    #[rustfmt::skip]
    model.constrain("bounded real", lmi![
        [(p * a).he(), p * b,      c.transpose()],
        [_,            -gamma * I, d.transpose()],
        [_,            _,          -gamma * I],
    ].nsd())?;
    model.minimize(gamma);
    model.solve(backend)?.objective()
}

pub(crate) fn run(backend: Backend) -> Outcome {
    let system = System {
        a: dmatrix![0.0, 1.0, 0.0; -4.0, -0.4, 1.0; 0.0, 0.0, -2.0],
        b: dmatrix![0.0, 0.0; 1.0, 0.0; 0.0, 2.0],
        c: dmatrix![1.0, 0.0, 0.0; 0.0, 0.5, 1.0],
        d: dmatrix![0.0, 0.1; 0.0, 0.0],
    };
    agree("H∞ norm", hinf_norm(&system, backend)?, system.peak_gain(), 1e-5)
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
