//! A plant with dead times.

use super::{Fraction, Phasor, Response, StateSpace, turn};
use crate::linalg::{least_squares, null_space, side_by_side};
use crate::{Matrix, Vector};
use nalgebra::stack;

/// In steps. A controller keeps so many inputs, and its state-space form has the square of that in numbers.
pub const LONGEST_DEAD_TIME: usize = 1000;

/// xᵢ⁺ = (Ax)ᵢ + (Buₖ₋dᵢ)ᵢ, y = Cx. A state depends only on states with the same dead time dᵢ, or on constant ones.
#[derive(Clone, Debug, PartialEq)]
pub struct DelayedPlant {
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    pub delays: Vec<usize>,
}

impl DelayedPlant {
    pub fn longest_delay(&self) -> usize {
        self.delays.iter().copied().max().unwrap_or(0)
    }

    /// Room for (uₖ, uₖ₋₁, …), as far back as the plant reads.
    pub fn delay_line(&self) -> Vector {
        Vector::zeros((self.longest_delay() + 1) * self.b.ncols())
    }

    /// x⁺, for such a line of inputs.
    pub fn next(&self, x: &Vector, past: &Vector) -> Vector {
        let (mut next, inputs) = (&self.a * x, self.b.ncols());
        for (i, delay) in self.delays.iter().enumerate() {
            next[i] += (0..inputs).map(|j| self.b[(i, j)] * past[delay * inputs + j]).sum::<f64>();
        }
        next
    }

    /// With (uₖ₋₁, uₖ₋₂, …) as further states.
    pub fn state_space(&self) -> StateSpace {
        let ((n, m), kept) = (self.b.shape(), self.longest_delay() * self.b.ncols());
        // The effect of (uₖ, uₖ₋₁, …) on x, and on the inputs that are kept.
        let delayed = Matrix::from_fn(n + kept, m + kept, |i, j| match i.checked_sub(n) {
            None if j / m == self.delays[i] => self.b[(i, j % m)],
            None => 0.0,
            Some(place) => f64::from(place == j),
        });
        StateSpace {
            a: side_by_side(&self.a.clone().resize_vertically(n + kept, 0.0), &delayed.columns(m, kept).into_owned()),
            b: delayed.columns(0, m).into_owned(),
            c: self.c.clone().resize_horizontally(n + kept, 0.0),
            d: Matrix::zeros(self.c.nrows(), m),
        }
    }

    /// The plant from inputs to outputs that are each counted in a unit of their own.
    pub fn in_units(&self, outputs: &Vector, inputs: &Vector) -> Self {
        Self {
            b: self.b.map_with_location(|_, j, entry| entry * inputs[j]),
            c: self.c.map_with_location(|i, _, entry| entry / outputs[i]),
            ..self.clone()
        }
    }

    /// With each state counted in a unit of its own.
    pub fn with_state_units(self, unit: impl Fn(usize) -> f64) -> Self {
        Self {
            a: self.a.map_with_location(|i, j, entry| entry * unit(j) / unit(i)),
            b: self.b.map_with_location(|i, _, entry| entry / unit(i)),
            c: self.c.map_with_location(|_, j, entry| entry * unit(j)),
            ..self
        }
    }

    /// The pairs (y, u) at which it can rest: a direction for each input.
    pub fn equilibria(&self) -> Matrix {
        let (n, m) = self.b.shape();
        let directions = null_space(&stack![&self.a - Matrix::identity(n, n), self.b], m);
        stack![&self.c * directions.rows(0, n); directions.rows(n, m)]
    }

    /// The matrix that takes such a pair to its state: [I − A; C]·x = [Bu; y].
    pub fn resting_state(&self) -> Matrix {
        let (outputs, n) = self.c.shape();
        let known = stack![0, self.b; Matrix::identity(outputs, outputs), 0];
        least_squares(&stack![Matrix::identity(n, n) - &self.a; self.c], &known)
    }

    /// The rows of B, each with its dead time, at one frequency.
    fn delayed_inputs(&self, frequency: f64, entries: &mut [Phasor]) {
        let (mut known, mut phase) = (0, Phasor::ONE);
        for (i, &delay) in self.delays.iter().enumerate() {
            if delay != known {
                (known, phase) = (delay, turn(-frequency * delay as f64));
            }
            (0..self.b.ncols()).for_each(|j| entries[j * self.delays.len() + i] = phase * self.b[(i, j)]);
        }
    }

    /// C(zI − A)⁻¹B(z).
    pub fn response(&self, frequencies: &[f64]) -> Response {
        let ((n, m), outputs) = (self.b.shape(), self.c.nrows());
        let (mut response, mut state) = (Response::with_room(outputs, m, frequencies.len()), Fraction::new(n, m));
        for &frequency in frequencies {
            let back = turn(-frequency);
            state.reset();
            state.add_to_denominator(self.a.as_slice(), -back);
            self.delayed_inputs(frequency, &mut state.numerator);
            response.characteristic.push(state.divide());
            for column in state.numerator.chunks_exact(n) {
                let output = |i: usize| back * (0..n).map(|k| column[k] * self.c[(i, k)]).sum::<Phasor>();
                response.values.extend((0..outputs).map(output));
            }
        }
        response
    }
}
