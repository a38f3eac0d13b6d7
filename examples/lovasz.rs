//! The Lovász number of a graph:
//!
//! ```text
//! minimise the largest eigenvalue of 𝟏𝟏ᵀ + X over symmetric X that are zero except on the edges.
//! ```
//!
//! Check: for an odd cycle it is n·cos(π/n)/(1 + cos(π/n)), which is √5 for the pentagon.

use lmi_gallery::{Matrix, Outcome, agree};
use sdp_dsl::{Backend, Model};

pub(crate) fn run(backend: Backend) -> Outcome {
    for n in [5, 7, 11] {
        let mut model = Model::new();
        let on_edges = model.symmetric_pattern("X", n, |i, j| (i + 1) % n == j || (j + 1) % n == i);
        model.minimize((Matrix::repeat(n, n, 1.0) + on_edges).lambda_max());

        let cos = (std::f64::consts::PI / n as f64).cos();
        agree(&format!("cycle of {n}"), model.solve(backend)?.objective()?, n as f64 * cos / (1.0 + cos), 1e-6)?;
    }
    Ok(())
}

fn main() -> Outcome {
    run(lmi_gallery::backend())
}
