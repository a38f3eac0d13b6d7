//! Random matrices, public data, and assertions.

use lmi_gallery::Matrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use sdp_dsl::{Backend, Solution, Status};
use serde_json::Value;
use std::path::PathBuf;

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

pub fn installed_backends() -> Vec<Backend> {
    Backend::ALL.iter().copied().filter(|&backend| cfg!(scs) || backend != Backend::Scs).collect()
}

pub fn data_path(relative: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("SDP_TEST_DATA").expect("SDP_TEST_DATA is set")).join(relative)
}

pub fn data_json(relative: &str) -> Value {
    serde_json::from_slice(&std::fs::read(data_path(relative)).unwrap()).unwrap()
}

/// The names of a folder's files that end in `suffix`, without it.
pub fn data_names(folder: &str, suffix: &str) -> Vec<String> {
    let files = data_path(folder).read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = files.filter_map(|name| Some(name.strip_suffix(suffix)?.to_string())).collect();
    names.sort();
    names
}

pub fn matrix(rows: &Value) -> Matrix {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone()).unwrap();
    Matrix::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
}
