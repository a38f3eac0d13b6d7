//! A simulated rig with a known plant, and the true cost of a controller on it. Nothing here uses slq's algorithms.

use crate::support::{eye, normal, seeded};
use lmi_gallery::{Matrix, inverse, poles};
use nalgebra::stack;
use rand::RngExt;
use slq::{Cost, Dataset, StateSpace};

const SENSOR_NOISE: f64 = 0.05;
const INPUT_NOISE: f64 = 0.2;
const INPUT_WEIGHT: f64 = 0.1;

/// A rig with a slower pole in its experiment, its optimal loop or its Kalman filter cannot be learned from a log.
const SLOWEST_POLE: f64 = 0.9995;

pub fn radius(a: &Matrix) -> f64 {
    poles(a).iter().map(|pole| pole.re.hypot(pole.im)).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// X = AXAᵀ + Q, for a stable A.
fn covariance(a: &Matrix, q: Matrix) -> Matrix {
    (0..30).fold((q, a.clone()), |(x, a), _| (&a * &x * a.transpose() + x, &a * &a)).0
}

/// P and L, by value iteration.
fn lq(a: &Matrix, b: &Matrix, q: &Matrix, r: f64) -> Option<(Matrix, Matrix)> {
    let mut p = q + eye(a.nrows());
    for _ in 0..40_000 {
        let gain = -inverse(&(r * eye(b.ncols()) + b.transpose() * &p * b)).ok()? * b.transpose() * &p * a;
        let closed = a + b * &gain;
        let next = q + r * gain.tr_mul(&gain) + closed.transpose() * &p * &closed;
        if (&next - &p).norm() <= 1e-11 * next.norm() {
            return (radius(&closed) <= SLOWEST_POLE).then_some((next, gain));
        }
        p = next;
    }
    None
}

/// Scales states by powers of 2 until each row of A is about as long as its column.
fn balance(a: &mut Matrix, b: &mut Matrix, c: &mut Matrix) {
    for i in (0..a.nrows()).cycle().take(50 * a.nrows()) {
        let factor = ((a.row(i).norm() / a.column(i).norm()).log2() / 2.0).round().exp2();
        if factor.is_normal() {
            [&mut *a, &mut *b].into_iter().for_each(|rows| rows.row_mut(i).unscale_mut(factor));
            [&mut *a, &mut *c].into_iter().for_each(|columns| columns.column_mut(i).scale_mut(factor));
        }
    }
}

/// x⁺ = Ax + B(u + w), y = Cx + v.
pub struct Rig {
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    /// The experiment's feedback on the Kalman estimate; zero for a stable plant.
    feedback: Matrix,
    kalman: Matrix,
    optimal: Matrix,
}

impl Rig {
    /// From a continuous plant, sampled at 0.3 over its median pole, with inputs of unit effect.
    pub fn sampled(mut a: Matrix, mut b: Matrix, mut c: Matrix, delay: usize) -> Option<Self> {
        balance(&mut a, &mut b, &mut c);
        let mut sizes: Vec<f64> =
            poles(&a).iter().map(|pole| pole.re.hypot(pole.im)).filter(|&size| size > 1e-9).collect();
        sizes.sort_by(f64::total_cmp);
        let median = sizes.get(sizes.len() / 2).map_or(1.0, |upper| upper.midpoint(sizes[(sizes.len() - 1) / 2]));
        let (n, m) = b.shape();
        let flow = (0.3 / median * stack![a, b].resize_vertically(n + m, 0.0)).exp();
        let mut b = flow.view((0, n), (n, m)).into_owned();
        b.column_iter_mut().for_each(|mut column| column /= column.norm());
        Self::new(flow.view((0, 0), (n, n)).into_owned(), b, c, delay)
    }

    /// With the input delayed, and each output scaled to unit spread under white input.
    pub fn new(mut a: Matrix, mut b: Matrix, mut c: Matrix, delay: usize) -> Option<Self> {
        let m = b.ncols();
        for _ in 0..delay {
            let n = a.nrows();
            (a, b) = (stack![a, b].resize_vertically(n + m, 0.0), eye(m).insert_rows(0, n, 0.0));
            c = c.resize_horizontally(n + m, 0.0);
        }
        let feedback = if radius(&a) < 0.9999 { 0.0 * b.transpose() } else { lq(&a, &b, &eye(a.nrows()), 100.0)?.1 };
        let experiment = Some(&a + &b * &feedback).filter(|experiment| radius(experiment) <= SLOWEST_POLE)?;
        let variances = (&c * covariance(&experiment, &b * b.transpose()) * c.transpose()).diagonal();
        let c = Matrix::from_diagonal(&variances.map(|variance| variance.sqrt().recip())) * c;
        let (process, sensor) = (INPUT_NOISE.powi(2) * &b * b.transpose(), SENSOR_NOISE.powi(2));
        let error = lq(&a.transpose(), &c.transpose(), &process, sensor)?.0;
        let kalman = &error * c.transpose() * inverse(&(&c * &error * c.transpose() + sensor * eye(c.nrows()))).ok()?;
        Some(Self { optimal: lq(&a, &b, &c.tr_mul(&c), INPUT_WEIGHT)?.1, a, b, c, feedback, kalman })
    }

    /// yᵀy + 0.1·uᵀu.
    pub fn weights(&self) -> Cost {
        Cost::new(eye(self.c.nrows()), INPUT_WEIGHT * eye(self.b.ncols())).unwrap()
    }

    /// Rows (y, u), one a column, with a random ±1 added to each input.
    pub fn log(&self, rows: usize, seed: u64) -> Matrix {
        let (mut random, (n, m), outputs) = (seeded(seed), self.b.shape(), self.c.nrows());
        let (mut x, mut estimate) = (Matrix::zeros(n, 1), Matrix::zeros(n, 1));
        let mut log = Matrix::zeros(outputs + m, rows);
        for mut row in log.column_iter_mut() {
            let y = &self.c * &x + SENSOR_NOISE * normal(&mut random, outputs, 1);
            estimate += &self.kalman * (&y - &self.c * &estimate);
            let u = (&self.feedback * &estimate).map(|u| if random.random() { u + 1.0 } else { u - 1.0 });
            x = &self.a * x + &self.b * (&u + INPUT_NOISE * normal(&mut random, m, 1));
            estimate = &self.a * estimate + &self.b * &u;
            row.copy_from(&stack![y; u]);
        }
        log
    }

    pub fn closed_loop(&self, StateSpace { a, b, c, d }: &StateSpace) -> Matrix {
        stack![&self.a + &self.b * d * &self.c, &self.b * c; b * &self.c, a]
    }

    /// The cost per step; infinite if the loop is unstable.
    fn cost(&self, controller: &StateSpace) -> f64 {
        let (StateSpace { b, c, d, .. }, closed) = (controller, self.closed_loop(controller));
        if radius(&closed) >= 1.0 {
            return f64::INFINITY;
        }
        let noise = stack![INPUT_NOISE * &self.b, SENSOR_NOISE * &self.b * d; 0, SENSOR_NOISE * b];
        let moments = covariance(&closed, &noise * noise.transpose());
        let (y, u) = (self.c.clone().resize_horizontally(closed.nrows(), 0.0), stack![d * &self.c, c]);
        let input = (&u * &moments).dot(&u) + (SENSOR_NOISE * d).norm_squared();
        (&y * &moments).dot(&y) + INPUT_WEIGHT * input
    }

    /// The cost of a controller over that of the optimal LQG controller.
    pub fn cost_ratio(&self, controller: &StateSpace) -> f64 {
        let (step, kept) = (&self.a + &self.b * &self.optimal, eye(self.a.nrows()) - &self.kalman * &self.c);
        let (l, k) = (&self.optimal, &self.kalman);
        self.cost(controller) / self.cost(&StateSpace { a: &step * &kept, b: &step * k, c: l * kept, d: l * k })
    }
}

pub fn names(letter: char, count: usize) -> Vec<String> {
    (1..=count).map(|index| format!("{letter}{index}")).collect()
}

/// Adds rows (y, u) as one run.
pub fn record(mut data: Dataset, log: &Matrix) -> Dataset {
    let outputs = data.state_names().len();
    for k in 1..log.ncols() {
        let (row, next) = (log.column(k - 1), log.column(k));
        data.push(&row.as_slice()[..outputs], &row.as_slice()[outputs..], &next.as_slice()[..outputs]).unwrap();
    }
    data.end_run();
    data
}

pub fn as_outputs(log: &Matrix, outputs: usize, lags: Option<usize>) -> Dataset {
    record(Dataset::of_outputs(names('y', outputs), names('u', log.nrows() - outputs), lags).unwrap(), log)
}

pub fn as_states(log: &Matrix, states: usize) -> Dataset {
    record(Dataset::new(states, log.nrows() - states).unwrap(), log)
}
