//! The frequency response of a system.

use crate::balance::equilibrated;
use crate::dense::spectral_norm;
use crate::fraction::{Fraction, Phasor};
use crate::{Matrix, StateSpace, System, Time};
use nalgebra::{Complex, DMatrix, stack};

/// With more states A is brought to Hessenberg form, so that a frequency costs n² and not n³. Smaller systems are spared
/// the rotation, which adds the round-off of their fast poles to the slow ones.
const MOST_STATES_UNROTATED: usize = 48;

/// A system, prepared for many frequencies.
pub struct Evaluator {
    matrices: StateSpace,
    time: Time,
}

impl Evaluator {
    pub fn new(system: &System) -> Self {
        let mut evaluator = Self::unrotated(system);
        if system.states() > MOST_STATES_UNROTATED {
            let StateSpace { a, b, c, d } = evaluator.matrices;
            let (q, a) = a.hessenberg().unpack();
            evaluator.matrices = StateSpace { a, b: q.transpose() * b, c: c * q, d };
        }
        evaluator
    }

    fn unrotated(system: &System) -> Self {
        Self { matrices: equilibrated(system).0, time: system.time() }
    }

    /// The real and the imaginary part of C(sI − A)⁻¹B + D.
    fn parts(&self, frequency: f64) -> (Matrix, Matrix) {
        let StateSpace { a, b, c, d } = &self.matrices;
        let (n, m) = b.shape();
        if n == 0 || frequency.is_infinite() {
            return (d.clone(), 0.0 * d);
        }
        let (mut state, point) = (Fraction::new(n, m), self.time.point(frequency));
        state.add_to_denominator(a.as_slice(), -Phasor::ONE);
        state.denominator.iter_mut().step_by(n + 1).for_each(|entry| *entry += point);
        state.add_to_numerator(b.as_slice(), Phasor::ONE);
        state.divide();
        let output = |part: fn(&Phasor) -> f64| c * Matrix::from_iterator(n, m, state.numerator.iter().map(part));
        (output(|entry| entry.re) + d, output(|entry| entry.im))
    }

    pub fn at(&self, frequency: f64) -> DMatrix<Phasor> {
        let (real, imaginary) = self.parts(frequency);
        real.zip_map(&imaginary, Phasor::new)
    }

    /// The largest singular value.
    pub fn gain(&self, frequency: f64) -> f64 {
        let (real, imaginary) = self.parts(frequency);
        let gain = if real.nrows().min(real.ncols()) <= 1 {
            real.norm().hypot(imaginary.norm())
        } else {
            spectral_norm(&stack![real, -&imaginary; imaginary, real])
        };
        if gain.is_nan() { f64::INFINITY } else { gain }
    }
}

impl System {
    /// The transfer matrix at a frequency in radians per unit of time. It is not finite at a pole.
    pub fn response(&self, frequency: f64) -> DMatrix<Complex<f64>> {
        Evaluator::unrotated(self).at(frequency)
    }

    /// The largest singular value of [`System::response`].
    pub fn gain_at(&self, frequency: f64) -> f64 {
        Evaluator::unrotated(self).gain(frequency)
    }
}
