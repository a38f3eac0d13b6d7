//! The designs against closed forms, Riccati equations and frequency sweeps.

mod mixed;
mod oracle;
mod single_norm;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use sdp_control::nalgebra::{DMatrix, stack};
use sdp_control::sdp_dsl::Backend;
use sdp_control::{Error, Plant, System};

type Matrix = DMatrix<f64>;

const BACKENDS: [Backend; 2] = [Backend::Native, Backend::Clarabel];

fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn draw(random: &mut ChaCha8Rng, rows: usize, cols: usize) -> Matrix {
    Matrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0))
}

/// Two disturbances and two errors beside the sensors' noise and the controls' effort, which have the weight `price`.
fn standard_plant(random: &mut ChaCha8Rng, n: usize, price: f64, sample_time: Option<f64>) -> Plant {
    let (a, own) = (draw(random, n, n) / (n as f64).sqrt(), price * Matrix::identity(2, 2));
    let zero = Matrix::zeros;
    let b = stack![draw(random, n, 2), zero(n, 2), draw(random, n, 2)];
    let c = stack![draw(random, 2, n); zero(2, n); draw(random, 2, n)];
    let d = stack![zero(2, 2), 0, 0; 0, 0, own; 0, own, 0];
    let system = match sample_time {
        Some(step) => System::discrete(2.0 * a, b, c, d, step),
        None => System::continuous(a, b, c, d),
    };
    Plant::new(system.unwrap(), 2, 2).unwrap()
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &str) {
    let message = outcome.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}
