//! The law on the estimate of a Kalman filter, and on the inputs that are still on their way through the dead time.

use crate::linalg::balanced;
use crate::system::{DelayedPlant, Fraction, Phasor, Response};
use crate::{Matrix, StateSpace, Vector};
use nalgebra::linalg::Hessenberg;

/// The state of the law is x = (x̂, uₖ₋₁, …, uₖ₋d). At each step x̂ is corrected by M(y − Cx̂), used, and moved on by the model.
#[derive(Clone, Debug, PartialEq)]
pub struct Observer {
    /// Its last states are any constant disturbances.
    pub model: DelayedPlant,
    pub disturbances: usize,
    /// M.
    pub filter: Matrix,
    /// Takes the (y, u) of a plant at rest to x̂.
    pub at_rest: Matrix,
    /// The mean time in which the estimate of a disturbance follows a step, if there are any.
    pub integral_time: Option<f64>,
}

impl Observer {
    pub fn estimates(&self) -> usize {
        self.model.a.nrows()
    }

    /// An output that is not finite corrects nothing.
    pub fn correct(&self, x: &mut Vector, y: &Vector) {
        let mut estimate = x.rows_mut(0, self.estimates());
        let innovation = (y - &self.model.c * &estimate).map(|entry| if entry.is_finite() { entry } else { 0.0 });
        estimate += &self.filter * innovation;
    }

    /// Moves x on by one step, under the inputs u.
    pub fn predict(&self, x: &mut Vector, u: &Vector) {
        let (n, kept) = (self.estimates(), x.len() - self.estimates());
        let line = Vector::from_iterator(u.len() + kept, u.iter().chain(&x.as_slice()[n..]).copied());
        let next = self.model.next(&x.rows(0, n).into_owned(), &line);
        x.as_mut_slice()[..n].copy_from_slice(next.as_slice());
        x.as_mut_slice()[n..].copy_from_slice(&line.as_slice()[..kept]);
    }

    /// (I − MC)A, by which the error of the estimate moves.
    pub fn error_dynamics(&self) -> Matrix {
        &self.model.a - &self.filter * (&self.model.c * &self.model.a)
    }

    /// Its state is x before the correction.
    pub fn state_space(&self, gain: &Matrix) -> StateSpace {
        let StateSpace { a, b, c, .. } = self.model.state_space();
        let (closed, filter) = (a + b * gain, self.filter.clone().resize_vertically(gain.ncols(), 0.0));
        let (b, d) = (&closed * &filter, gain * &filter);
        StateSpace { a: closed - &b * &c, c: gain - &d * c, b, d }
    }

    /// With Φ = (I − MC)A,
    ///
    /// ```text
    /// (I − Φ/z)·x̂ = (I − MC)·B(z)/z·u + My,    u = L_x·x̂ + L_u(z)·u.
    /// ```
    ///
    /// Φᵀ is brought to Hessenberg form once, so that L_x(I − Φ/z)⁻¹ takes n² steps at each frequency.
    pub fn responder<'a>(&'a self, gain: &'a Matrix) -> impl Fn(&[f64]) -> Response + 'a {
        let ((n, inputs), outputs) = (self.model.b.shape(), self.model.c.nrows());
        let (transposed, units) = balanced(&self.error_dynamics().transpose());
        let (basis, hessenberg) = Hessenberg::new(transposed).unpack();
        let wanted = basis.tr_mul(&gain.columns(0, n).transpose().map_with_location(|i, _, entry| entry / units[i]));
        let into_basis = |m: &Matrix| basis.tr_mul(&m.map_with_location(|i, _, entry| entry * units[i]));
        let from_outputs = into_basis(&self.filter);
        let from_states = into_basis(&(Matrix::identity(n, n) - &self.filter * &self.model.c));
        let mut delays = self.model.delays.clone();
        delays.sort_unstable();
        delays.dedup();
        let with_delay = |delay: usize| {
            let own =
                self.model.b.map_with_location(|i, _, entry| if self.model.delays[i] == delay { entry } else { 0.0 });
            (delay as u32 + 1, &from_states * own)
        };
        let from_inputs: Vec<(u32, Matrix)> = delays.into_iter().map(with_delay).collect();
        let on_past = &gain.as_slice()[n * inputs..];

        move |frequencies| {
            let mut row = Fraction::new(n, inputs);
            Response::of(inputs, outputs, frequencies, |z, fraction| {
                let back = z.conj();
                row.reset();
                row.add_to_denominator(hessenberg.as_slice(), -back);
                row.add_to_numerator(wanted.as_slice(), Phasor::ONE);
                row.divide();
                let add_product = |sum: &mut [Phasor], right: &Matrix, factor: Phasor| {
                    for (column, right) in sum.chunks_exact_mut(inputs).zip(right.as_slice().chunks_exact(n)) {
                        for (entry, left) in column.iter_mut().zip(row.numerator.chunks_exact(n)) {
                            *entry += factor * left.iter().zip(right).map(|(left, right)| left * right).sum::<Phasor>();
                        }
                    }
                };
                add_product(&mut fraction.numerator, &from_outputs, Phasor::ONE);
                for (delay, effect) in &from_inputs {
                    add_product(&mut fraction.denominator, effect, -back.powu(*delay));
                }
                let mut delay = back;
                for gain in on_past.chunks_exact(inputs * inputs) {
                    fraction.add_to_denominator(gain, -delay);
                    delay *= back;
                }
            })
        }
    }
}
