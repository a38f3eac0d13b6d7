//! Random matrices and assertions, for the tests of all crates that build on the language.

// Each test executable uses a part of this.
#![allow(dead_code)]

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use sdp_dsl::{Error, MistakeKind, Solution, Status};

pub type Matrix = nalgebra::DMatrix<f64>;
pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Makes each function a test on every backend.
macro_rules! on_every_backend {
    ($($(#[$attribute:meta])* fn $name:ident($backend:ident) $body:block)*) => {$(
        $(#[$attribute])*
        fn $name($backend: sdp_dsl::Backend) -> $crate::common::Outcome {
            $body;
            Ok(())
        }

        mod $name {
            #[test]
            fn native() -> $crate::common::Outcome {
                super::$name(sdp_dsl::Backend::Native)
            }

            #[test]
            fn clarabel() -> $crate::common::Outcome {
                super::$name(sdp_dsl::Backend::Clarabel)
            }

            #[test]
            #[cfg_attr(not(scs), ignore = "needs SCS, which scripts/test provides")]
            fn scs() -> $crate::common::Outcome {
                super::$name(sdp_dsl::Backend::Scs)
            }
        }
    )*};
}

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub fn normal(random: &mut ChaCha8Rng, rows: usize, cols: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.sample(StandardNormal))
}

pub fn symmetric(random: &mut ChaCha8Rng, side: usize) -> Matrix {
    let half = normal(random, side, side);
    &half + half.transpose()
}

/// A diagonal with entries up to 10^±`decades`.
pub fn units(random: &mut ChaCha8Rng, side: usize, decades: f64) -> Matrix {
    Matrix::from_fn(side, side, |i, j| if i == j { 10f64.powf(random.random_range(-decades..decades)) } else { 0.0 })
}

pub fn laplacian(side: usize, edges: impl Iterator<Item = (usize, usize)>) -> Matrix {
    let mut laplacian = Matrix::zeros(side, side);
    for (i, j) in edges {
        [(i, i, 1.0), (j, j, 1.0), (i, j, -1.0), (j, i, -1.0)].iter().for_each(|&(i, j, w)| laplacian[(i, j)] += w);
    }
    laplacian
}

/// The Laplacian of so many random edges.
pub fn random_graph(random: &mut ChaCha8Rng, side: usize, edges: usize) -> Matrix {
    laplacian(side, (0..edges).map(|_| (random.random_range(0..side), random.random_range(0..side))))
}

pub fn eye(side: usize) -> Matrix {
    Matrix::identity(side, side)
}

/// Relative, unless the reference is zero.
pub fn distance(value: &Matrix, reference: &Matrix) -> f64 {
    (value - reference).norm() / if reference.norm() > 0.0 { reference.norm() } else { 1.0 }
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[track_caller]
pub fn assert_near(value: &Matrix, reference: &Matrix, tolerance: f64) {
    assert!(distance(value, reference) <= tolerance, "{value} is {:e} from {reference}", distance(value, reference));
}

#[track_caller]
pub fn assert_status(solution: &Solution, status: Status) {
    assert_eq!(solution.status(), status, "{}", solution.report());
}

#[track_caller]
pub fn mistake<T: std::fmt::Debug>(result: Result<T, Error>, kind: MistakeKind) -> String {
    match result {
        Err(Error::Mistake(mistake)) if mistake.kind() == kind => mistake.to_string(),
        other => panic!("expected {kind:?}, found {other:?}"),
    }
}
