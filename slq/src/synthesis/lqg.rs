//! LQG control of a plant with dead time. The gain and the Kalman filter each come from Problem 4.
//!
//! For integral action the filter also estimates constant disturbances w, one for each output:
//!
//! ```text
//! x⁺ = Ax + B(u + Ew),    y = Cx + Fw.
//! ```
//!
//! L is the gain of the plant without its dead time. It acts on the state as predicted one dead time ahead, so the dead
//! time is in neither program. With (xᵣ, uᵣ) the equilibrium at which Cx + Fw is nearest the reference,
//!
//! ```text
//! u = uᵣ − Ew + L(predicted x − xᵣ).
//! ```

use super::response_time;
use crate::design::design_for_observer;
use crate::identify::OperatingRange;
use crate::law::Observer;
use crate::linalg::{
    congruence, eigenvalues, graph, is_finite, minimising_gain, null_space, scaled_pseudo_inverse, side_by_side,
};
use crate::system::{DelayedPlant, Phasor};
use crate::{Controller, Cost, Design, DesignMethod, Error, Matrix, Options, Plant, Vector, riccati};
use nalgebra::stack;

/// An entry of the gain below this share of the largest of its kind is zero. A 32-bit compiler would warn of it.
const NEGLIGIBLE: f64 = 1e-18;

/// The variance of the disturbances that gives an integral time is sought between e to these powers, in so many halvings.
const LOAD_EXPONENTS: (f64, f64) = (-45.0, 20.0);
const HALVINGS: usize = 18;

/// What is free in a design. Variances are in units of each signal's spread.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The factor on R.
    pub effort: f64,
    /// The variance of white noise at the inputs.
    pub input_noise: f64,
    /// That of each step of the disturbances.
    pub load_noise: f64,
}

pub struct Lqg {
    plant: DelayedPlant,
    /// With w as further states.
    augmented: DelayedPlant,
    /// E and F.
    loads: Matrix,
    offsets: Matrix,
    /// Takes a reference to (xᵣ, uᵣ).
    target: Matrix,
    at_rest: Matrix,
    /// B, for inputs of the size of their spreads.
    pulse: Matrix,
    /// On (x, u).
    cost: Cost,
    /// The covariances of the noise on x that is known, and of that on y.
    process_noise: Matrix,
    sensor_noise: Matrix,
}

/// [`DelayedPlant::resting_state`], computed in units of the spreads.
fn resting_state(plant: &DelayedPlant, range: &OperatingRange) -> Matrix {
    let (outputs, inputs) = range.split(&range.spreads);
    plant.in_units(&outputs, &inputs).resting_state().map_with_location(|_, j, entry| entry / range.spreads[j])
}

/// E and F. Loads at the inputs account for as much as they can, and offsets of the outputs for the rest.
fn disturbances(range: &OperatingRange) -> (Matrix, Matrix) {
    let (outputs, inputs, directions) = (range.sizes.outputs, range.sizes.inputs, &range.equilibria.directions);
    let moved = directions.rows(0, outputs).transpose();
    let both = match outputs.checked_sub(inputs) {
        Some(more) => stack![0, null_space(&moved, more); Matrix::identity(inputs, inputs), 0],
        None => stack![Matrix::zeros(outputs, outputs); directions.rows(outputs, inputs) * moved],
    };
    let both = both.map_with_location(|i, _, entry| entry * range.spreads[i]);
    (both.rows(outputs, inputs).into_owned(), both.rows(0, outputs).into_owned())
}

impl Lqg {
    /// `cost` is on (x, u), and `following` takes a reference to the (y, u) of its equilibrium. The sensor's variances are
    /// the squares of the spreads.
    pub fn new(
        plant: DelayedPlant,
        cost: Cost,
        range: &OperatingRange,
        following: &Matrix,
        has_integral: bool,
    ) -> Self {
        let ((n, m), (y_spreads, u_spreads)) = (plant.b.shape(), range.split(&range.spreads));
        let (loads, offsets) = match has_integral {
            true => disturbances(range),
            false => (Matrix::zeros(m, 0), Matrix::zeros(y_spreads.len(), 0)),
        };
        let added = loads.ncols();
        let augmented = DelayedPlant {
            a: stack![plant.a, &plant.b * &loads; 0, Matrix::identity(added, added)],
            b: plant.b.clone().resize_vertically(n + added, 0.0),
            c: side_by_side(&plant.c, &offsets),
            delays: [plant.delays.clone(), vec![0; added]].concat(),
        };
        Self {
            target: stack![resting_state(&plant, range) * following; following.rows(y_spreads.len(), m)],
            at_rest: resting_state(&augmented, range),
            pulse: &plant.b * Matrix::from_diagonal(&u_spreads),
            process_noise: Matrix::zeros(n, n),
            sensor_noise: Matrix::from_diagonal(&y_spreads.map(|spread| spread * spread)),
            plant,
            augmented,
            loads,
            offsets,
            cost,
        }
    }

    /// For a known plant.
    pub fn with_noise(self, process_noise: Matrix, sensor_noise: Matrix) -> Self {
        Self { process_noise, sensor_noise, ..self }
    }

    pub fn has_integral(&self) -> bool {
        self.loads.ncols() > 0
    }

    pub fn shortest_delay(&self) -> usize {
        self.plant.delays.iter().copied().min().unwrap_or(0)
    }

    /// G and the cost of the regulator.
    fn regulator_problem(&self, effort: f64) -> (Matrix, Cost) {
        (side_by_side(&self.plant.a, &self.plant.b), self.cost.with_effort(effort))
    }

    /// The same of the filter, which is its dual: G = [Aᵀ Cᵀ], and the weights are the covariances of the noise.
    fn filter_problem(&self, tuning: Tuning) -> (Matrix, Cost) {
        let on_states = &self.process_noise + tuning.input_noise * &self.pulse * self.pulse.transpose();
        let on_loads = Matrix::from_diagonal_element(self.loads.ncols(), self.loads.ncols(), tuning.load_noise);
        let DelayedPlant { a, c, .. } = &self.augmented;
        let weight = stack![on_states, 0, 0; 0, on_loads, 0; 0, 0, self.sensor_noise];
        (side_by_side(&a.transpose(), &c.transpose()), Cost::of_weight(weight, a.nrows()))
    }

    /// From the covariance P of the predicted state: M = PCᵀ(CPCᵀ + V)⁻¹.
    fn observer(&self, covariance: &Matrix) -> Observer {
        let (c, added) = (&self.augmented.c, self.loads.ncols());
        let filter =
            covariance * c.transpose() * scaled_pseudo_inverse(&(c * covariance * c.transpose() + &self.sensor_noise));
        let mut observer = Observer {
            model: self.augmented.clone(),
            disturbances: added,
            filter,
            at_rest: self.at_rest.clone(),
            integral_time: None,
        };
        if added > 0 {
            // The errors after a step of w sum to (I − Φ)⁻¹ times the first.
            let n = c.ncols();
            let sums = (Matrix::identity(n, n) - observer.error_dynamics()).try_inverse();
            let mean = |sums: Matrix| sums.diagonal().rows(n - added, added).mean();
            observer.integral_time = Some(sums.map_or(f64::INFINITY, mean));
        }
        observer
    }

    /// The predicted state is Aᵈx̂ + Σₗ Aˡ⁻¹Buₖ₋ₗ for l = 1 … d, each row with its own dead time d.
    fn assemble(&self, gain: &Matrix, observer: Observer) -> Controller {
        let (DelayedPlant { a, b, delays, .. }, (m, n)) = (&self.augmented, gain.shape());
        let feedforward = side_by_side(&-gain, &Matrix::identity(m, m)) * &self.target;
        let mut on_estimate = side_by_side(&Matrix::zeros(m, n), &-(&self.loads + &feedforward * &self.offsets));
        let mut on_past = Matrix::zeros(m, m * self.augmented.longest_delay());
        for (first, &delay) in delays[..n].iter().enumerate().filter(|&(i, delay)| !delays[..i].contains(delay)) {
            let is_own = |j: usize| (first..n).contains(&j) && delays[j] == delay;
            let mut ahead = Matrix::from_fn(m, a.nrows(), |i, j| if is_own(j) { gain[(i, j)] } else { 0.0 });
            for lag in 0..delay {
                on_past.columns_mut(lag * m, m).gemm(1.0, &ahead, b, 1.0);
                ahead = (&ahead * a).map(|entry| if entry.abs() < f64::MIN_POSITIVE.sqrt() { 0.0 } else { entry });
            }
            on_estimate += ahead;
        }
        let without_dust = |part: Matrix| {
            let largest = Vector::from_fn(m, |i, _| part.row(i).iter().fold(0.0, |most, entry| entry.abs().max(most)));
            part.map_with_location(|i, _, entry| if entry.abs() < NEGLIGIBLE * largest[i] { 0.0 } else { entry })
        };
        Controller::of_observer(observer, side_by_side(&without_dust(on_estimate), &without_dust(on_past)), feedforward)
    }

    /// L by the Riccati equation, which only ever guides a search.
    pub fn trial_gain(&self, effort: f64) -> Option<Matrix> {
        let (g, cost) = self.regulator_problem(effort);
        let g = g * cost.discount().sqrt();
        let h = cost.weight() + congruence(&riccati::solve_quickly(&g, cost.weight())?, &g);
        Some(minimising_gain(&h, g.nrows()))
    }

    fn trial_observer(&self, tuning: Tuning) -> Option<Observer> {
        let (g, cost) = self.filter_problem(tuning);
        Some(self.observer(&riccati::solve_quickly(&g, cost.weight())?))
    }

    /// The whole controller, likewise.
    pub fn trial(&self, tuning: Tuning) -> Option<Controller> {
        Some(self.assemble(&self.trial_gain(tuning.effort)?, self.trial_observer(tuning)?))
            .filter(|own| is_finite(own.gain()))
    }

    /// With the variance of the disturbances that comes nearest this integral time.
    pub fn with_integral_time(&self, tuning: Tuning, time: f64) -> Tuning {
        let at = |exponent: f64| Tuning { load_noise: exponent.exp(), ..tuning };
        let (mut slow, mut fast) = LOAD_EXPONENTS;
        for _ in 0..if self.has_integral() { HALVINGS } else { 0 } {
            let middle = f64::midpoint(slow, fast);
            let found = self.trial_observer(at(middle)).and_then(|own| own.integral_time);
            *(if found.is_some_and(|found| found < time) { &mut fast } else { &mut slow }) = middle;
        }
        at(slow)
    }

    /// Of the loop with this gain and a measured state, with the longest dead time.
    pub fn response_time(&self, gain: &Matrix) -> f64 {
        let n = self.plant.a.nrows();
        let q = self.cost.weight().view((0, 0), (n, n)).into_owned();
        response_time(&(&self.plant.a + &self.plant.b * gain), self.pulse.clone(), &q)
            + self.plant.longest_delay() as f64
    }

    /// The controller, the design of its gain, and the poles of its loop that are not at zero.
    pub fn solve(
        &self,
        tuning: Tuning,
        method: DesignMethod,
        options: &Options,
    ) -> Result<(Controller, Design, Vec<Phasor>), Error> {
        let solve = |(g, cost): (Matrix, Cost)| {
            design_for_observer(&Plant::of_dynamics(&g, Matrix::zeros(0, 0))?, &cost, method, options)
        };
        let (g, cost) = self.regulator_problem(tuning.effort);
        let mut design = solve((g.clone(), cost))?;
        // These would be the costs without noise, and with a state that is known.
        design.forget_noise();
        let filter = solve(self.filter_problem(tuning)).map_err(|error| match error {
            Error::NotStabilizable(_) => Error::NotStabilizable(format!(
                "the plant is not detectable: no output shows a mode that does not decay{}",
                if self.has_integral() {
                    ". Integral action needs outputs that a constant load moves for good"
                } else {
                    ""
                }
            )),
            other => other,
        })?;
        let observer = self.observer(&filter.p);
        let poles = [eigenvalues(&(g * graph(&design.gain))), eigenvalues(&observer.error_dynamics())].concat();
        let time = self.response_time(&design.gain).max(observer.integral_time.unwrap_or(1.0));
        let mut controller = self.assemble(&design.gain, observer);
        controller.setpoint_rate = time.recip();
        if !is_finite(controller.gain()) {
            return Err(Error::Inaccurate("the plant grows too fast to be predicted over its dead time".into()));
        }
        Ok((controller, design, poles))
    }
}
