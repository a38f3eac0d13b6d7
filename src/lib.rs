//! What the tests and benchmarks share.

pub mod growth;
pub mod large;
pub mod networks;
mod plant_problems;
mod reference;

pub use plant_problems::plant_problem;
pub use reference::{abscissa, inverse, poles};

/// Dense and real.
pub type Matrix = nalgebra::DMatrix<f64>;

/// Any error fails a test or a benchmark.
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// A plant of COMPleib, from its JSON.
pub fn generalised_plant(file: &serde_json::Value) -> Outcome<sdp_control::Plant> {
    let m = |key: &str| matrix_of(&file[key]);
    let (b, c) = (m("B")?, m("C")?);
    let d = nalgebra::stack![m("D11")?, m("D12")?; m("D21")?, 0];
    let system = sdp_lti::System::continuous(m("A")?, nalgebra::stack![m("B1")?, b], nalgebra::stack![m("C1")?; c], d)?;
    Ok(sdp_control::Plant::new(system, c.nrows(), b.ncols())?)
}

/// From a JSON list of rows.
pub fn matrix_of(rows: &serde_json::Value) -> Outcome<Matrix> {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone())?;
    Ok(Matrix::from_row_slice(rows.len(), rows.first().map_or(0, Vec::len), &rows.concat()))
}

#[cfg(doctest)]
mod documents {
    #[doc = include_str!("../README.md")]
    struct Readme;

    #[doc = include_str!("../docs/guide.md")]
    struct Guide;

    #[doc = include_str!("../docs/control.md")]
    struct Control;

    #[doc = include_str!("../docs/backends.md")]
    struct Backends;

    #[doc = include_str!("../docs/verdicts.md")]
    struct Verdicts;

    #[doc = include_str!("../docs/sos.md")]
    struct SumsOfSquares;

    #[doc = include_str!("../sdp-dsl/README.md")]
    struct ReadmeOfTheLanguage;

    #[doc = include_str!("../sdp-sos/README.md")]
    struct ReadmeOfSumsOfSquares;
}
