//! Between continuous and discrete time.

use crate::dense::{identity, is_finite, solve};
use crate::spectrum::balanced;
use crate::{Error, Matrix, StateSpace, System, Time};
use nalgebra::stack;
use std::f64::consts::SQRT_2;

/// e^M, unless it overflows or is lost in round-off.
fn exponential(m: &Matrix) -> Option<Matrix> {
    /// nalgebra takes the 27th power of its argument, and panics if that overflows. Larger ones are halved first.
    const TAME: f64 = 1e4;
    /// The relative distance between two routes to the result beyond which neither is trusted.
    const AGREEMENT: f64 = 1e-6;
    let by_squaring = |m: &Matrix| {
        let halvings = (m.amax() / TAME).log2().ceil().max(0.0);
        (0..halvings as usize).fold((m / halvings.exp2()).exp(), |power, _| &power * &power)
    };
    let flow = (is_finite(m) && m.amax() < f64::EPSILON.recip()).then(|| by_squaring(m)).filter(is_finite)?;
    let agrees = || (by_squaring(&(m / 3.0)).pow(3) - &flow).amax() <= AGREEMENT * flow.amax();
    (m.amax() <= TAME || agrees()).then_some(flow)
}

impl System {
    /// This continuous system with a zero-order hold on its inputs, as `c2d` gives it.
    ///
    /// # Errors
    /// If it is discrete, the sample time is not positive, or the state overflows within it.
    pub fn sample(&self, sample_time: f64) -> Result<Self, Error> {
        let time = Time::Discrete(sample_time).checked()?;
        let (n, m) = self.b.shape();
        if n == 0 {
            return Self::new((**self).clone(), time);
        } else if self.time() != Time::Continuous {
            return Err(Error::Input("the system is discrete already".into()));
        }
        // The exponential is accurate in norm only, so states and inputs first get units of like size.
        let (a, d) = balanced(&(&self.a * sample_time));
        let b = self.b.map_with_location(|i, _, entry| entry * sample_time / d[i]);
        let sizes: Vec<f64> = b.column_iter().map(|column| column.amax().max(f64::MIN_POSITIVE)).collect();
        let generator = stack![a, b.map_with_location(|_, j, entry| entry / sizes[j])].resize_vertically(n + m, 0.0);
        let flow = exponential(&generator)
            .ok_or_else(|| Error::Input("A times the sample time is too large to discretise".into()))?;
        let a = Matrix::from_fn(n, n, |i, j| flow[(i, j)] * d[i] / d[j]);
        let b = Matrix::from_fn(n, m, |i, j| flow[(i, n + j)] * d[i] * sizes[j]);
        Self::new(StateSpace { a, b, c: self.c.clone(), d: self.d.clone() }, time)
    }
}

/// G(z) at z = (1 + s)/(1 − s). It has the same Gramians and H∞ norm. `None` if there is a pole at −1.
pub fn to_continuous(system: &StateSpace) -> Option<StateSpace> {
    bilinear(system, 1.0)
}

/// The way back from [`to_continuous`]. `None` if there is a pole at 1.
pub fn to_discrete(system: &StateSpace) -> Option<StateSpace> {
    bilinear(system, -1.0)
}

/// With E = I ± A: (E⁻¹(A ∓ I), √2·E⁻¹B, √2·CE⁻¹, D ∓ CE⁻¹B).
fn bilinear(StateSpace { a, b, c, d }: &StateSpace, sign: f64) -> Option<StateSpace> {
    let one = identity(a.nrows());
    let e = &one + sign * a;
    let (driven, seen) = (solve(&e, b)?, solve(&e.transpose(), &c.transpose())?.transpose());
    Some(StateSpace {
        a: solve(&e, &(a - sign * one))?,
        d: d - sign * c * &driven,
        b: SQRT_2 * driven,
        c: SQRT_2 * seen,
    })
}
