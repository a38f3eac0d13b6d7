//! Lyapunov equations of stable matrices, by Newton's iteration for the sign function (Roberts, 1980).

use crate::dense::{identity, inverse, is_finite, scaled, symmetric_part};
use crate::error::{require, require_symmetric};
use crate::spectrum::{balanced, eigenvalues};
use crate::system::are_stable;
use crate::{Error, Matrix, Time};
use nalgebra::stack;
use std::f64::consts::SQRT_2;

/// A pole with the damping ζ takes about log₂(1/ζ) steps.
pub const MOST_SIGN_STEPS: usize = 60;

/// Convergence is quadratic, so the step after one of this relative size is round-off.
pub const SIGN_SETTLED: f64 = 1e-8;

/// √Σ|zᵢⱼzⱼᵢ|, which does not depend on the units of the states. It is near the size of the largest eigenvalues, also where
/// a block far from the diagonal outweighs them in every norm.
pub fn unit_free_norm(z: &Matrix) -> f64 {
    z.iter().zip(&z.transpose()).map(|(own, mirror)| (own * mirror).abs()).sum::<f64>().sqrt()
}

/// The factor c of the step Z ← (cZ + Z⁻¹/c)/2 that centres the eigenvalues on 1.
pub fn centring(z: &Matrix, inverse: &Matrix) -> f64 {
    (unit_free_norm(inverse) / unit_free_norm(z)).sqrt()
}

/// The steps that take a stable A to −I, kept so that they can be applied to several right sides. A discrete equation is
/// the continuous one of E(A − I) and 2EQEᵀ, with E = (A + I)⁻¹.
struct Steps {
    /// √2·E, or I.
    entry: Matrix,
    /// Each factor c, and that step's A⁻¹.
    steps: Vec<(f64, Matrix)>,
}

impl Steps {
    fn new(a: &Matrix, time: Time) -> Result<Self, Error> {
        let (mut steps, one) = (Vec::new(), identity(a.nrows()));
        let (entry, mut a) = match time {
            Time::Continuous => (one.clone(), a.clone()),
            Time::Discrete(_) => inverse(&(a + &one)).map(|e| (SQRT_2 * &e, e * (a - &one))).ok_or_else(too_near)?,
        };
        for _ in 0..MOST_SIGN_STEPS {
            let (inverse, is_last) = (inverse(&a).ok_or_else(too_near)?, (&a + &one).norm() <= SIGN_SETTLED);
            let factor = centring(&a, &inverse);
            a = 0.5 * (factor * a + &inverse / factor);
            steps.push((factor, inverse));
            if is_last {
                return Ok(Self { entry, steps });
            }
        }
        Err(too_near())
    }

    /// Q ← (cQ + A⁻¹QA⁻ᵀ/c)/2 tends to 2X.
    fn solve(&self, q: &Matrix) -> Matrix {
        let step = |q: Matrix, (factor, inverse): &(f64, Matrix)| {
            0.5 * (inverse * &q * inverse.transpose() / *factor + *factor * q)
        };
        0.5 * symmetric_part(&self.steps.iter().fold(&self.entry * q * self.entry.transpose(), step))
    }

    /// The same on a factor of Q = BBᵀ.
    fn solve_factor(&self, b: &Matrix) -> Matrix {
        let step = |b: Matrix, (factor, inverse): &(f64, Matrix)| {
            let wide = stack![(0.5 * factor).sqrt() * &b, (0.5 / factor).sqrt() * (inverse * &b)];
            if wide.ncols() > wide.nrows() { wide.transpose().qr().r().transpose() } else { wide }
        };
        self.steps.iter().fold(&self.entry * b, step) / SQRT_2
    }
}

fn too_near() -> Error {
    Error::NoSolution("A is too near to unstable for its Lyapunov equation to be solved".into())
}

/// [`lyap`] or [`dlyap`], for arguments that have been checked.
pub fn gramian(a: &Matrix, q: &Matrix, time: Time) -> Result<Matrix, Error> {
    if a.is_empty() {
        return Ok(q.clone());
    }
    let (a, units) = balanced(a);
    let (steps, q) = (Steps::new(&a, time)?, scaled(q, &units.map(f64::recip)));
    let x = steps.solve(&q);
    let residual = match time {
        Time::Continuous => &a * &x + &x * a.transpose() + q,
        Time::Discrete(_) => {
            let change = &a - identity(a.nrows());
            &change * &x * a.transpose() + &x * change.transpose() + q
        }
    };
    // The second solve corrects the round-off of the first.
    Some(scaled(&(steps.solve(&residual) + x), &units)).filter(is_finite).ok_or_else(too_near)
}

/// F with FFᵀ the Gramian of (A, B). A norm ‖CF‖ keeps twice the digits of one from the Gramian itself.
pub fn gramian_factor(a: &Matrix, b: &Matrix, time: Time) -> Result<Matrix, Error> {
    if b.is_empty() {
        return Ok(b.clone());
    }
    Some(Steps::new(a, time)?.solve_factor(b)).filter(is_finite).ok_or_else(too_near)
}

fn checked(a: &Matrix, q: &Matrix, time: Time) -> Result<Matrix, Error> {
    require("A", a, (a.nrows(), a.nrows()))?;
    require_symmetric("Q", q, a.nrows())?;
    if !are_stable(&eigenvalues(a), time) {
        return Err(Error::NoSolution(
            "A is not stable, and the Lyapunov equation is solved only for a stable one".into(),
        ));
    }
    gramian(a, q, time)
}

/// The X with AX + XAᵀ + Q = 0.
///
/// # Errors
/// Unless A is stable, and Q is symmetric and of the same size.
pub fn lyap(a: &Matrix, q: &Matrix) -> Result<Matrix, Error> {
    checked(a, q, Time::Continuous)
}

/// The X with AXAᵀ − X + Q = 0.
///
/// # Errors
/// As [`lyap`].
pub fn dlyap(a: &Matrix, q: &Matrix) -> Result<Matrix, Error> {
    checked(a, q, Time::Discrete(1.0))
}
