//! The largest decay rate of ẋ = Ax. The product αP makes it a generalised eigenvalue problem, solved by bisection:
//!
//! ```text
//! the largest α for which some P ⪰ I has AᵀP + PA ⪯ −2αP.
//! ```
//!
//! Check: for one A, it is minus the largest real part of an eigenvalue.

use approx::assert_relative_eq;
use sdp_dsl::{
    Backend, I, Model, bisect,
    nalgebra::{self, dmatrix},
};
use sdp_lti::poles;

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub(crate) fn run(backend: Backend) -> Outcome {
    let a = dmatrix![-1.0, 2.0, 0.0; -3.0, -4.0, 1.0; 0.5, 0.0, -3.0];
    let rate = bisect(0.0, 10.0, 1e-4, |alpha| {
        let mut model = Model::new();
        let p = model.symmetric("P", 3);
        model.constrain("positive", p.succeq(I))?;
        model.constrain("decay", (a.transpose() * p + p * &a).preceq(-2.0 * alpha * p))?;
        model.solve(backend)
    })?;
    println!("{rate}");
    let (found, expected) = (rate.feasible, poles(&a)?.iter().map(|pole| -pole.re).fold(f64::INFINITY, f64::min));
    println!("decay rate: {found:.7}, against {expected:.7}");
    assert_relative_eq!(found, expected, max_relative = 1e-4);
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
