//! Process plants, the experiments that engineers make on them, and a controller's true worth. Nothing here uses slq's
//! algorithms.

use crate::rig::radius;
use crate::support::{eye, normal, seeded};
use lmi_gallery::Matrix;
use nalgebra::{Complex, dmatrix, stack};
use rand::RngExt;
use slq::StateSpace;
use std::f64::consts::{PI, TAU};

type Phasor = Complex<f64>;

pub const BOUND: f64 = 1.6;

/// (1 + lead·s)·e^(−dead_time·s) over a denominator, which is given from its lowest power.
#[derive(Clone)]
pub struct Shape {
    pub denominator: Vec<f64>,
    pub lead: f64,
    pub dead_time: f64,
}

impl Shape {
    pub fn new(factor: &[f64], lags: &[f64], dead_time: f64) -> Self {
        let times_lag = |own: Vec<f64>, lag: &f64| {
            (0..=own.len()).map(|i| own.get(i).unwrap_or(&0.0) + if i > 0 { lag * own[i - 1] } else { 0.0 }).collect()
        };
        Self { denominator: lags.iter().fold(factor.to_vec(), times_lag), lead: 0.0, dead_time }
    }

    pub fn of_lags(lags: &[f64], dead_time: f64) -> Self {
        Self::new(&[1.0], lags, dead_time)
    }

    /// The mean residence time; for an integrator, a time of like use.
    fn time(&self) -> f64 {
        match self.denominator[..] {
            [0.0, _, ref rest @ ..] => 4.0 * self.dead_time + 2.0 + rest.first().unwrap_or(&0.0),
            _ => self.dead_time + self.denominator[1],
        }
    }
}

pub fn twelve_shapes() -> Vec<Shape> {
    let late: [&[f64]; 7] = [&[0.3], &[1.0], &[4.0], &[15.0], &[0.5, 0.5], &[3.0, 3.0], &[10.0, 1.0]];
    let prompt: [&[f64]; 3] = [&[1.0; 3], &[1.0; 6], &[1.0, 0.4, 0.16, 0.064]];
    let others = [Shape { lead: -0.7, ..Shape::of_lags(&[1.0; 3], 0.0) }, Shape::new(&[1.0, 0.8, 1.0], &[1.0], 0.3)];
    late.map(|lags| Shape::of_lags(lags, 1.0))
        .into_iter()
        .chain(prompt.map(|lags| Shape::of_lags(lags, 0.0)))
        .chain(others)
        .collect()
}

pub fn integrating_shapes() -> Vec<Shape> {
    let all: [(&[f64], f64); 4] = [(&[], 1.0), (&[1.0], 0.5), (&[2.0, 0.5], 0.0), (&[5.0], 0.2)];
    all.map(|(lags, dead_time)| Shape::new(&[0.0, 1.0], lags, dead_time)).into()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Experiment {
    Bump,
    Steps,
    Binary,
    Chirp,
    Loop,
}

pub const EXPERIMENTS: [Experiment; 5] =
    [Experiment::Bump, Experiment::Steps, Experiment::Binary, Experiment::Chirp, Experiment::Loop];

/// What is wrong with a log, beside white noise of std 0.01 and a sensor with steps of 0.005.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    None,
    /// A random walk of 0.02 in each T, a ramp of 0.1 over the log, and noise of std 0.02 with the time constant T/10.
    DriftAndColour,
    /// At the input, of std 0.1 with the time constant T.
    Load,
    /// Steps of 0.05.
    CoarseSensor,
    /// An input of 0.7 for the T before the log.
    MovingStart,
}

pub struct Truth {
    pub sensitivity: f64,
    pub disk: f64,
    /// Σ|y| after a unit step of load.
    pub error: f64,
}

pub struct ProcessRig {
    a: Matrix,
    b: Matrix,
    c: Matrix,
    pub delay: usize,
    /// The samples in T.
    pub samples: usize,
    /// z and G(z).
    response: Vec<(Phasor, Phasor)>,
    /// The proportional and the integral gain of the best PI.
    pub pi: (f64, f64),
}

/// c(zI − A)⁻¹b + d at each z, by the Hessenberg form.
fn transfer(StateSpace { a, b, c, d }: &StateSpace, points: impl Iterator<Item = Phasor>) -> Vec<Phasor> {
    let (n, (basis, upper)) = (a.nrows(), a.clone().hessenberg().unpack());
    let (b, c) = (basis.tr_mul(b), c * basis);
    let at = |z: Phasor| {
        // Gaussian elimination of [zI − H b; −c d], in which each column has two entries below the pivot's row.
        let row = |i: usize| -> Vec<Phasor> {
            (0..n).map(|j| if i == j { z } else { Phasor::ZERO } - upper[(i, j)]).chain([b[i].into()]).collect()
        };
        let (mut pivot, mut last): (_, Vec<Phasor>) =
            (row(0), c.iter().map(|&own| -own).chain([d[0]]).map(Into::into).collect());
        for k in 0..n {
            let mut next = if k + 1 < n { row(k + 1) } else { vec![Phasor::ZERO; n + 1] };
            if next[k].norm_sqr() > pivot[k].norm_sqr() {
                std::mem::swap(&mut next, &mut pivot);
            }
            for other in [&mut next, &mut last] {
                let factor = other[k] / pivot[k];
                (k..=n).for_each(|j| other[j] -= factor * pivot[j]);
            }
            pivot = next;
        }
        last[n]
    };
    points.map(at).collect()
}

impl ProcessRig {
    pub fn new(shape: &Shape, samples: usize) -> Self {
        let (own, step) = (&shape.denominator, shape.time() / samples as f64);
        let n = own.len() - 1;
        let generator = Matrix::from_fn(n + 1, n + 1, |i, j| match (n - i, j == n) {
            (1, true) => own[n].recip(),
            (1, false) => -own[j] / own[n],
            _ => f64::from(j == i + 1),
        });
        let (flow, gain) = ((step * generator).exp(), if own[0] == 0.0 { shape.time().recip() } else { 1.0 });
        let (a, b) = (flow.view((0, 0), (n, n)).into_owned(), flow.view((0, n), (n, 1)).into_owned());
        let c = gain * dmatrix![1.0, shape.lead].resize_horizontally(n, 0.0);
        let delay = (shape.dead_time / step).round() as usize;

        let logarithmic = (0..400).map(|k| PI * 1e-5_f64.powf(f64::from(k) / 400.0));
        let frequencies: Vec<f64> = logarithmic.chain((1..2 * delay).map(|k| k as f64 / (2 * delay) as f64)).collect();
        let turn = |angle: f64| Phasor::new(angle.cos(), angle.sin());
        let prompt = transfer(
            &StateSpace { a: a.clone(), b: b.clone(), c: c.clone(), d: dmatrix![0.0] },
            frequencies.iter().map(|&own| turn(own)),
        );
        let response = frequencies
            .iter()
            .zip(prompt)
            .map(|(&own, value)| (turn(own), value * turn(-own * delay as f64)))
            .collect();
        let rig = Self { a, b, c, delay, samples, response, pi: (0.0, 0.0) };
        Self { pi: rig.best_pi(), ..rig }
    }

    /// For each proportional gain on a grid, the integral gain grows until the bound is broken.
    fn best_pi(&self) -> (f64, f64) {
        let keeps_bound = |kp: f64, ki: f64| {
            self.response
                .iter()
                .all(|(z, plant)| (1.0 + plant * (kp + ki * z / (z - 1.0))).norm_sqr() * BOUND * BOUND >= 1.0)
        };
        let mut best = (0.0, 1e-3 / self.samples as f64);
        for kp in (0..).map(|k| 0.02 * 1.02_f64.powi(k)).take_while(|&kp| keeps_bound(kp, 0.0)) {
            while keeps_bound(kp, 1.002 * best.1) {
                best = (kp, 1.002 * best.1);
            }
        }
        best
    }

    pub fn pi_controller((kp, ki): (f64, f64)) -> StateSpace {
        StateSpace { a: dmatrix![1.0], b: dmatrix![1.0], c: dmatrix![-ki], d: dmatrix![-kp - ki] }
    }

    /// The outputs under a law, which takes the step and the output and gives the input.
    pub fn run(&self, steps: usize, mut law: impl FnMut(usize, f64) -> f64) -> Vec<f64> {
        let (mut x, mut inputs) = (0.0 * &self.b, vec![0.0; self.delay]);
        let step = |k: usize| {
            let y = (&self.c * &x)[0];
            inputs.push(law(k, y));
            x = &self.a * &x + &self.b * inputs[k];
            y
        };
        (0..steps).map(step).collect()
    }

    fn signal(&self, experiment: Experiment, seed: u64) -> Vec<f64> {
        let (t, mut random) = (self.samples, seeded(seed));
        let held = |rest: usize, levels: &[f64], rows: usize| {
            std::iter::repeat_n(0.0, rest)
                .chain(levels.iter().flat_map(|&level| std::iter::repeat_n(level, rows)))
                .collect()
        };
        let cycles = |k: usize| 100_f64.powf(k as f64 / (20 * t) as f64) / 100_f64.ln();
        match experiment {
            Experiment::Bump => held(5, &[1.0], 5 * t),
            Experiment::Steps => held(t / 2, &[1.0, 0.25, 1.5, 0.5], 4 * t),
            Experiment::Binary => held(0, &[(); 80].map(|()| if random.random() { 1.0 } else { -1.0 }), t.div_ceil(4)),
            Experiment::Chirp => (0..20 * t).map(|k| (TAU * (cycles(k) - cycles(0))).sin()).collect(),
            Experiment::Loop => held(t, &[1.0, 0.3], 8 * t),
        }
    }

    /// Rows (y, u), one a column, about y = 20 and u = 3.
    pub fn log(&self, experiment: Experiment, flaw: Flaw, seed: u64) -> Matrix {
        let (signal, t) = (self.signal(experiment, seed), self.samples as f64);
        let (white, mut log) = (normal(&mut seeded(1000 + seed), 3, signal.len()), Matrix::zeros(2, signal.len()));
        let lead_in = if flaw == Flaw::MovingStart { self.samples } else { 0 };
        let resolution = if flaw == Flaw::CoarseSensor { 0.05 } else { 0.005 };
        let lagged =
            |value: f64, time: f64, shock: f64| value * (-1.0 / time).exp() + (-(-2.0 / time).exp_m1()).sqrt() * shock;
        let (mut walk, mut coloured, mut load, mut sum) = (0.0, 0.0, 0.0, 0.0);
        self.run(lead_in + signal.len(), |step, y| {
            let Some(k) = step.checked_sub(lead_in) else { return 0.7 };
            if flaw == Flaw::DriftAndColour {
                walk += 0.02 / t.sqrt() * white[(1, k)] + 0.1 / signal.len() as f64;
                coloured = lagged(coloured, t / 10.0, 0.02 * white[(2, k)]);
            } else if flaw == Flaw::Load {
                load = lagged(load, t, 0.1 * white[(1, k)]);
            }
            let read = ((y + walk + coloured + 0.01 * white[(0, k)]) / resolution).round() * resolution;
            sum += signal[k] - read;
            let u = if experiment == Experiment::Loop {
                (self.pi.0 * (signal[k] - read) + self.pi.1 * sum) / 2.0
            } else {
                signal[k]
            };
            (log[(0, k)], log[(1, k)]) = (read + 20.0, u + 3.0);
            u + load
        });
        log
    }

    /// `None` if the loop is unstable.
    pub fn judge(&self, controller: &StateSpace) -> Option<Truth> {
        let (mut a, mut b) = (self.a.clone(), self.b.clone());
        for _ in 0..self.delay {
            let n = a.nrows();
            (a, b) = (stack![a, b].resize_vertically(n + 1, 0.0), eye(1).insert_rows(0, n, 0.0));
        }
        let c = self.c.clone().resize_horizontally(a.nrows(), 0.0);
        if radius(&stack![a + &b * &controller.d * &c, &b * &controller.c; &controller.b * c, controller.a]) >= 1.0 {
            return None;
        }
        let feedback = transfer(controller, self.response.iter().map(|own| own.0));
        let sensitivities = || self.response.iter().zip(&feedback).map(|((_, plant), own)| (1.0 - plant * own).inv());
        let peak = |shift: f64| sensitivities().map(|s| (s - shift).norm_sqr().sqrt()).fold(0.0, f64::max);
        let mut state = 0.0 * controller.b.column(0);
        let outputs = self.run(30 * self.samples, |_, y| {
            let u = controller.c.row(0).tr_dot(&state) + controller.d[0] * y;
            state = &controller.a * &state + controller.b.column(0) * y;
            u + 1.0
        });
        Some(Truth { sensitivity: peak(0.0), disk: peak(0.5).recip(), error: outputs.iter().map(|y| y.abs()).sum() })
    }
}
