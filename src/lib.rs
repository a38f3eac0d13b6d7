//! What the examples, tests and benchmarks share: the `--backend` flag, models, and checks that use no semidefinite program.

pub mod large;
mod plant_problems;
mod reference;

pub use plant_problems::plant_problem;
pub use reference::{System, abscissa, continuous_riccati, inverse, least_eigenvalue, lyapunov, poles};

use clap::Parser;
use sdp_dsl::Backend;

/// The matrices of the examples.
pub type Matrix = nalgebra::DMatrix<f64>;

/// An error makes an example exit with a non-zero code.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The backend named on the command line.
pub fn backend() -> Backend {
    /// Solves one LMI problem, and checks the result by other means.
    #[derive(Parser)]
    struct Flags {
        /// native, clarabel or scs
        #[arg(long, default_value_t)]
        backend: Backend,
    }
    Flags::parse().backend
}

/// From a JSON list of rows.
pub fn matrix_of(rows: &serde_json::Value) -> Outcome<Matrix> {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone())?;
    Ok(Matrix::from_row_slice(rows.len(), rows.first().map_or(0, Vec::len), &rows.concat()))
}

/// Prints a claim, and fails unless it holds.
pub fn check(claim: &str, holds: bool) -> Outcome {
    println!("{}  {claim}", if holds { "ok    " } else { "FAILED" });
    if holds { Ok(()) } else { Err(format!("the check failed: {claim}").into()) }
}

/// Checks a number against a reference, to a relative tolerance.
pub fn agree(what: &str, value: f64, reference: f64, tolerance: f64) -> Outcome {
    check(
        &format!("{what}: {value:.7}, against {reference:.7}"),
        (value - reference).abs() <= tolerance * reference.abs(),
    )
}

#[cfg(doctest)]
mod documents {
    #[doc = include_str!("../README.md")]
    struct Readme;

    #[doc = include_str!("../docs/guide.md")]
    struct Guide;

    #[doc = include_str!("../docs/verdicts.md")]
    struct Verdicts;

    #[doc = include_str!("../docs/sos.md")]
    struct SumsOfSquares;

    #[doc = include_str!("../sdp-dsl/README.md")]
    struct ReadmeOfTheLanguage;

    #[doc = include_str!("../sdp-sos/README.md")]
    struct ReadmeOfSumsOfSquares;
}
