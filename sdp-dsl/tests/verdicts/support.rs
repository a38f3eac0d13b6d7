//! Seeded draws, and the count of what a backend decided.

pub use crate::common::{Matrix, seeded};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use sdp_dsl::{Solution, Status};

pub type Random = ChaCha8Rng;

pub fn uniform(random: &mut Random, rows: usize, cols: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0))
}

/// Numbers up to 10^±`decades`.
pub fn units(random: &mut Random, count: usize, decades: f64) -> Vec<f64> {
    (0..count).map(|_| 10f64.powf(decades * random.random_range(-1.0..1.0))).collect()
}

#[derive(Clone, Copy, Debug)]
pub enum Truth {
    /// The optimum, and the sum of the magnitudes of the objective's terms there.
    Optimal {
        value: f64,
        terms: f64,
    },
    Infeasible,
    Unbounded,
}

/// The seeds of the problems that got a wrong verdict or none, and the backend's runs on each problem.
#[derive(Debug, Default)]
pub struct Tally {
    pub wrong: Vec<u64>,
    pub undecided: Vec<u64>,
    runs: Vec<usize>,
}

impl Tally {
    /// An optimum must be right to a relative 1e-6, or to 1e-12 of its terms if they cancel. One with no terms must be
    /// below 1e-9.
    pub fn add(&mut self, seed: u64, solution: &Solution, truth: Truth) {
        let allowed =
            |value: f64, terms: f64| if terms == 0.0 { 1e-9 } else { (1e-6 * value.abs()).max(1e-12 * terms) };
        match (solution.status(), truth) {
            (Status::Inaccurate | Status::Failed, _) => self.undecided.push(seed),
            (Status::Infeasible, Truth::Infeasible) | (Status::Unbounded, Truth::Unbounded) => {}
            (Status::Optimal, Truth::Optimal { value, terms })
                if (solution.objective().unwrap() - value).abs() <= allowed(value, terms) => {}
            _ => self.wrong.push(seed),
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
