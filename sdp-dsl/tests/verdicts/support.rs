//! Seeded draws, and the count of what a backend decided.

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sdp_dsl::{Solution, Status};

pub type Matrix = DMatrix<f64>;
pub type Random = ChaCha8Rng;

pub fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub fn uniform(random: &mut Random, rows: usize, cols: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0))
}

/// Numbers up to 10^±`decades`.
pub fn units(random: &mut Random, count: usize, decades: f64) -> Vec<f64> {
    (0..count).map(|_| 10f64.powf(decades * random.random_range(-1.0..1.0))).collect()
}

/// The true verdict, with the optimum if there is one.
#[derive(Clone, Copy, Debug)]
pub struct Truth(pub Status, pub f64);

/// The seeds of the problems that got a wrong verdict or none, and the backend's runs on each problem.
#[derive(Debug, Default)]
pub struct Tally {
    pub wrong: Vec<u64>,
    pub undecided: Vec<u64>,
    runs: Vec<usize>,
}

impl Tally {
    /// An optimum must be right to a relative 1e-6, and a zero one to 1e-9.
    pub fn add(&mut self, seed: u64, solution: &Solution, Truth(status, optimum): Truth) {
        let allowed = if optimum == 0.0 { 1e-9 } else { 1e-6 * optimum.abs() };
        let is_off = solution.objective().is_ok_and(|found| (found - optimum).abs() > allowed);
        match solution.status() {
            Status::Inaccurate | Status::Failed => self.undecided.push(seed),
            found if found != status || is_off => self.wrong.push(seed),
            _ => {}
        }
        self.runs.push(solution.report().runs);
    }

    pub fn median_runs(&self) -> usize {
        let mut runs = self.runs.clone();
        runs.sort_unstable();
        runs[runs.len() / 2]
    }

    #[track_caller]
    pub fn require(&self, name: &str, most_undecided: usize) {
        let Self { wrong, undecided, runs } = self;
        println!("{name}: {} of {} undecided, median {} runs", undecided.len(), runs.len(), self.median_runs());
        assert!(wrong.is_empty() && undecided.len() <= most_undecided, "wrong {wrong:?}, undecided {undecided:?}");
    }
}
