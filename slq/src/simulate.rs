//! A seeded simulator.

use crate::linalg::{require_shape, root};
use crate::{Dataset, Error, Matrix, Plant, Sensor, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use std::collections::VecDeque;
use std::f64::consts::{PI, TAU};

/// The signal added to each input, with its standard deviation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Probing {
    /// White noise.
    Gaussian(f64),
    /// A sum of sines with random phases, and random frequencies spread up to the Nyquist frequency.
    Sines(f64),
}

/// Runs trials of a plant. The same seed gives the same trials.
///
/// x₀ has the plant's distribution, or is standard normal if the plant has none.
#[derive(Clone, Debug)]
pub struct Simulator {
    g: Matrix,
    noises: Vec<Matrix>,
    noise_root: Option<Matrix>,
    initial: (Vector, Matrix),
    gain: Option<Matrix>,
    probing: Probing,
    random: ChaCha8Rng,
    probing_random: ChaCha8Rng,
    shared_probing: bool,
    /// Frequency and phase, for one input after another.
    sines: Vec<(f64, f64)>,
    step: usize,
    /// x, then u.
    z: Vector,
    next: Vector,
    draw: Vector,
    readings: Option<Readings>,
}

/// A sensor at work.
#[derive(Clone, Debug)]
struct Readings {
    sensor: Sensor,
    noise_root: Matrix,
    random: ChaCha8Rng,
    /// Cx, oldest first.
    in_transit: VecDeque<Vector>,
    previous: Vector,
    present: Vector,
}

impl Readings {
    fn start(&mut self, x: &Vector) {
        self.in_transit = vec![&self.sensor.c * x; self.sensor.delay].into();
        self.take(x);
    }

    fn take(&mut self, x: &Vector) {
        self.in_transit.push_back(&self.sensor.c * x);
        let noise = &self.noise_root * self.present.map(|_| self.random.sample(StandardNormal));
        let arrived = self.in_transit.pop_front().into_iter().fold(noise, |noise, exact| noise + exact);
        self.previous = std::mem::replace(&mut self.present, arrived);
    }
}

impl Simulator {
    /// An open loop, with new probing in every trial.
    ///
    /// # Errors
    /// If the probing's standard deviation is negative or not finite.
    pub fn new(plant: &Plant, probing: Probing, seed: u64) -> Result<Self, Error> {
        let (n, random) = (plant.states(), ChaCha8Rng::seed_from_u64(seed));
        let mut probing_random = random.clone();
        probing_random.set_stream(1);
        let standard = || (Vector::zeros(n), Matrix::identity(n, n));
        let mut simulator = Self {
            g: plant.g(),
            noises: plant.multiplicative.clone(),
            noise_root: plant.noise().map(root),
            initial: plant.initial_state().map_or_else(standard, |(mean, covariance)| (mean.clone(), root(covariance))),
            gain: None,
            probing,
            random,
            probing_random,
            shared_probing: false,
            sines: vec![],
            step: 0,
            z: Vector::zeros(n + plant.inputs()),
            next: Vector::zeros(n),
            draw: Vector::zeros(n),
            readings: None,
        };
        simulator.set_probing(probing)?;
        simulator.start_trial();
        Ok(simulator)
    }

    /// Gives every trial the same probing signal.
    #[must_use]
    pub fn with_shared_probing(self) -> Self {
        Self { shared_probing: true, ..self }
    }

    /// Makes [`Simulator::step`] and [`Simulator::record`] give the sensor's outputs in place of the state. The plant runs
    /// as it would without.
    ///
    /// # Errors
    /// Unless C has a column for each state.
    pub fn with_sensor(mut self, sensor: &Sensor) -> Result<Self, Error> {
        require_shape("C", &sensor.c, (sensor.outputs(), self.next.len()))?;
        let (mut random, zero) = (self.random.clone(), Vector::zeros(sensor.outputs()));
        random.set_stream(2);
        let (sensor, noise_root, in_transit) = (sensor.clone(), root(&sensor.noise), VecDeque::new());
        let readings = Readings { sensor, noise_root, random, in_transit, previous: zero.clone(), present: zero };
        self.readings.insert(readings).start(&self.next);
        Ok(self)
    }

    /// Changes the probing, also within a trial.
    ///
    /// # Errors
    /// As [`Simulator::new`].
    pub fn set_probing(&mut self, probing: Probing) -> Result<(), Error> {
        let (Probing::Gaussian(size) | Probing::Sines(size)) = probing;
        if !(size >= 0.0 && size.is_finite()) {
            return Err(Error::Input(format!(
                "the probing's standard deviation must be finite and not negative, not {size}"
            )));
        }
        self.probing = probing;
        Ok(())
    }

    /// Closes the loop with u = Lx + probing, or opens it; also within a trial.
    ///
    /// # Errors
    /// Unless the gain is m × n and finite.
    pub fn set_gain(&mut self, gain: Option<&Matrix>) -> Result<(), Error> {
        let (n, d) = self.g.shape();
        gain.map_or(Ok(()), |gain| require_shape("the gain", gain, (d - n, n)))?;
        self.gain = gain.cloned();
        Ok(())
    }

    fn draw_normals(&mut self) {
        self.draw.iter_mut().for_each(|entry| *entry = self.random.sample(StandardNormal));
    }

    /// Draws a new x₀.
    pub fn start_trial(&mut self) {
        self.draw_normals();
        self.next.copy_from(&self.initial.0);
        self.next.gemv(1.0, &self.initial.1, &self.draw, 1.0);
        self.step = 0;
        if let Some(readings) = &mut self.readings {
            readings.start(&self.next);
        }
        self.sines.clear();
        if self.shared_probing {
            self.probing_random.set_word_pos(0);
        }
    }

    /// The present state.
    pub fn state(&self) -> &[f64] {
        self.next.as_slice()
    }

    /// The present outputs of the sensor; without one, the state.
    pub fn output(&self) -> &[f64] {
        self.readings.as_ref().map_or(self.state(), |readings| readings.present.as_slice())
    }

    fn probe(&mut self, input: usize) -> f64 {
        let (n, d) = self.g.shape();
        match self.probing {
            Probing::Gaussian(size) => size * self.probing_random.sample::<f64, _>(StandardNormal),
            Probing::Sines(size) => {
                let count = d.max(8);
                while self.sines.len() < count * (d - n) {
                    let band = (self.sines.len() % count) as f64 + self.probing_random.random::<f64>();
                    self.sines.push((PI * band / count as f64, TAU * self.probing_random.random::<f64>()));
                }
                let waves = self.sines[input * count..][..count].iter();
                size * (2.0 / count as f64).sqrt()
                    * waves.map(|(rate, phase)| (rate * self.step as f64 + phase).sin()).sum::<f64>()
            }
        }
    }

    /// Takes one step, and returns x, the u applied in it, and the next state.
    ///
    /// # Errors
    /// If the state overflows, as that of an unstable plant does in a long trial.
    pub fn step(&mut self) -> Result<[&[f64]; 3], Error> {
        let (n, d) = self.g.shape();
        self.z.rows_mut(0, n).copy_from(&self.next);
        (n..d).for_each(|j| self.z[j] = self.probe(j - n));
        if let Some(gain) = &self.gain {
            self.z.rows_mut(n, d - n).gemv(1.0, gain, &self.next, 1.0);
        }
        self.next.gemv(1.0, &self.g, &self.z, 0.0);
        for direction in &self.noises {
            self.next.gemv(self.random.sample(StandardNormal), direction, &self.z, 1.0);
        }
        self.draw_normals();
        if let Some(root) = &self.noise_root {
            self.next.gemv(1.0, root, &self.draw, 1.0);
        }
        self.step += 1;
        if !self.next.iter().all(|entry| entry.abs() < 1e100) {
            return Err(Error::Input(format!(
                "the state overflows at step {}: use more trials of fewer steps",
                self.step
            )));
        }
        let (x, u) = self.z.as_slice().split_at(n);
        let Some(readings) = &mut self.readings else { return Ok([x, u, self.next.as_slice()]) };
        readings.take(&self.next);
        Ok([readings.previous.as_slice(), u, readings.present.as_slice()])
    }

    /// Runs new trials into a data set.
    ///
    /// # Errors
    /// As [`Simulator::step`] and [`Dataset::push`].
    pub fn record(&mut self, trials: usize, steps: usize, data: &mut Dataset) -> Result<(), Error> {
        for _ in 0..trials {
            self.start_trial();
            for _ in 0..steps {
                let [x, u, next] = self.step()?;
                data.push(x, u, next)?;
            }
            data.end_run();
        }
        Ok(())
    }
}
