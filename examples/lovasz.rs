//! The Lovász number of a graph:
//!
//! ```text
//! minimise the largest eigenvalue of 𝟏𝟏ᵀ + X over symmetric X that are zero except on the edges.
//! ```
//!
//! Check: for an odd cycle it is n·cos(π/n)/(1 + cos(π/n)), which is √5 for the pentagon.

use approx::assert_relative_eq;
use sdp_dsl::{Backend, Model};

type Matrix = sdp_dsl::nalgebra::DMatrix<f64>;
type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    for n in [5, 7, 11] {
        let mut model = Model::new();
        let on_edges = model.symmetric_pattern("X", n, |i, j| (i + 1) % n == j || (j + 1) % n == i);
        model.minimize((Matrix::repeat(n, n, 1.0) + on_edges).lambda_max());

        let cos = (std::f64::consts::PI / n as f64).cos();
        let (found, expected) = (model.solve(backend)?.objective()?, n as f64 * cos / (1.0 + cos));
        println!("cycle of {n}: {found:.7}, against {expected:.7}");
        assert_relative_eq!(found, expected, max_relative = 1e-6);
    }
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
