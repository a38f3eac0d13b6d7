//! Linear plants about an equilibrium, in the forms that a log gives.

mod delayed;

pub use delayed::{DelayedPlant, LONGEST_DEAD_TIME};
pub use sdp_lti::internal::{Fraction, Phasor, Responder, Response, turn};

use crate::history::{History, shift_in};
use crate::{Matrix, StateSpace, Vector};
use nalgebra::stack;

/// The dynamics of a plant that has no D, under a controller.
pub fn closed_by(plant: &StateSpace, StateSpace { a, b, c, d }: &StateSpace) -> Matrix {
    stack![&plant.a + &plant.b * d * &plant.c, &plant.b * c; b * &plant.c, a]
}

/// yₖ₊₁ = Θ·(sₖ, sₖ₋₁, …), with s = (y, u).
#[derive(Clone, Debug)]
pub struct Arx {
    pub history: History,
    /// Θ.
    pub predictor: Matrix,
}

impl Arx {
    /// The observer canonical form, which has half the states of the history.
    pub fn realised(&self) -> DelayedPlant {
        let History { outputs, inputs, lags } = self.history;
        let (n, theta) = (lags * outputs, |i: usize, signal| {
            self.predictor[(i % outputs, i / outputs * (outputs + inputs) + signal)]
        });
        DelayedPlant {
            a: Matrix::from_fn(n, n, |i, j| if j < outputs { theta(i, j) } else { f64::from(j == i + outputs) }),
            b: Matrix::from_fn(n, inputs, |i, j| theta(i, outputs + j)),
            c: Matrix::identity(outputs, n),
            delays: vec![0; n],
        }
    }

    /// (zI − Θ_y(z))·y = Θ_u(z)·u.
    pub fn response(&self, frequencies: &[f64]) -> Response {
        let History { outputs, inputs, .. } = self.history;
        Response::of(outputs, inputs, frequencies, |z, fraction| {
            let mut delay = z.conj();
            for at_lag in self.predictor.as_slice().chunks(outputs * (outputs + inputs)) {
                fraction.add_to_denominator(&at_lag[..outputs * outputs], -delay);
                fraction.add_to_numerator(&at_lag[outputs * outputs..], delay);
                delay *= z.conj();
            }
        })
    }
}

/// Takes the inputs of each step, and returns the next outputs.
type Simulation<'a> = Box<dyn FnMut(&[f64]) -> Vector + 'a>;

#[derive(Clone, Debug)]
pub enum System {
    Arx(Arx),
    Delayed(DelayedPlant),
}

impl System {
    pub fn response(&self, frequencies: &[f64]) -> Response {
        match self {
            Self::Arx(arx) => arx.response(frequencies),
            Self::Delayed(plant) => plant.response(frequencies),
        }
    }

    /// The steps by which an input can be late.
    pub fn longest_delay(&self) -> usize {
        match self {
            Self::Arx(arx) => arx.history.lags,
            Self::Delayed(plant) => plant.longest_delay(),
        }
    }

    /// From rest at zero.
    pub fn simulator(&self) -> Simulation<'_> {
        match self {
            Self::Arx(Arx { history, predictor }) => {
                let mut steps = Vector::zeros(history.regressors());
                Box::new(move |u| {
                    steps.as_mut_slice()[history.outputs..history.signals()].copy_from_slice(u);
                    let next = predictor * &steps;
                    shift_in(steps.as_mut_slice(), history.signals(), next.as_slice());
                    next
                })
            }
            Self::Delayed(plant) => {
                let (mut x, mut past) = (Vector::zeros(plant.a.nrows()), plant.delay_line());
                Box::new(move |u| {
                    shift_in(past.as_mut_slice(), u.len(), u);
                    x = plant.next(&x, &past);
                    &plant.c * &x
                })
            }
        }
    }
}
