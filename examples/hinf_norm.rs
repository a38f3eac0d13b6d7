//! The H∞ norm of a stable system, by the bounded-real lemma:
//!
//! ```text
//! minimise γ with [AᵀP + PA, PB, Cᵀ; ⋆, −γI, Dᵀ; ⋆, ⋆, −γI] ⪯ 0.
//! ```
//!
//! Check: the norm from the eigenvalues of the Hamiltonian.

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, Error, I, Model, lmi,
    nalgebra::{self, dmatrix},
};
use sdp_lti::{StateSpace, System, Time};

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn hinf_norm(StateSpace { a, b, c, d }: &StateSpace, backend: Backend) -> Result<f64, Error> {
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
    let matrices = StateSpace {
        a: dmatrix![0.0, 1.0, 0.0; -4.0, -0.4, 1.0; 0.0, 0.0, -2.0],
        b: dmatrix![0.0, 0.0; 1.0, 0.0; 0.0, 2.0],
        c: dmatrix![1.0, 0.0, 0.0; 0.0, 0.5, 1.0],
        d: dmatrix![0.0, 0.1; 0.0, 0.0],
    };
    let system = System::new(matrices, Time::Continuous)?;
    let (found, expected) = (hinf_norm(&system, backend)?, system.hinf_norm()?);
    println!("H∞ norm: {found:.7}, against {expected:.7}");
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
