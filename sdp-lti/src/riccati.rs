//! Algebraic Riccati equations.

use crate::dense::{identity, inverse, is_finite, scaled, solve, symmetric_part};
use crate::doubling::Equation;
use crate::error::{require, require_symmetric};
use crate::lyapunov::{MOST_SIGN_STEPS, SIGN_SETTLED, centring, gramian, unit_free_norm};
use crate::spectrum::{balanced, eigenvalues, spectral_radius};
use crate::system::are_stable;
use crate::{Error, Matrix, Time, Vector};
use nalgebra::stack;

/// Once the sign iteration's steps are this small, one that does not shrink is round-off.
const NEARLY_SETTLED: f64 = 1e-4;

/// The residual, relative to its terms, above which a matrix does not solve the equation.
const LARGEST_RESIDUAL: f64 = 1e-6;

/// The share of its distance from the unit circle that the slowest pole of a true solution keeps under refinement.
const STAYS_PUT: f64 = 0.9;

/// The equation AᵀX + XA − XGX + Q = 0. G and Q are symmetric, and may be indefinite.
#[allow(missing_docs)]
pub struct Hamiltonian {
    pub a: Matrix,
    pub g: Matrix,
    pub q: Matrix,
}

/// The sign function of a Hamiltonian matrix, unless it has imaginary eigenvalues.
fn sign(mut z: Matrix) -> Option<Matrix> {
    let (n, mut last) = (z.nrows() / 2, f64::INFINITY);
    for _ in 0..MOST_SIGN_STEPS {
        let inverse = inverse(&z)?;
        let factor = centring(&z, &inverse);
        let mean = 0.5 * (factor * &z + inverse / factor);
        // Kept Hamiltonian, so that round-off cannot push an imaginary eigenvalue to one side.
        let next = Matrix::from_fn(2 * n, 2 * n, |i, j| {
            let mirror = mean[((j + n) % (2 * n), (i + n) % (2 * n))];
            0.5 * (mean[(i, j)] + if (i < n) == (j < n) { -mirror } else { mirror })
        });
        let step = &next - z;
        let change = (step.norm() / next.norm()).max(unit_free_norm(&step) / unit_free_norm(&next));
        if change <= SIGN_SETTLED || last <= NEARLY_SETTLED && change >= last {
            return Some(next);
        }
        (z, last) = (next, change);
    }
    None
}

impl Hamiltonian {
    fn matrix(&self) -> Matrix {
        stack![self.a, -&self.g; -&self.q, -self.a.transpose()]
    }

    /// The left side.
    pub fn residual(&self, x: &Matrix) -> Matrix {
        symmetric_part(&(x * (2.0 * &self.a - &self.g * x) + &self.q))
    }

    /// The X that makes A − GX stable, if the iteration finds one. It spans the stable subspace: sign(H)·[I; X] = −[I; X].
    pub fn solve(&self) -> Option<Matrix> {
        let n = self.a.nrows();
        if n == 0 {
            return Some(self.q.clone());
        }
        let both = balanced(&self.matrix()).1;
        let units = Vector::from_fn(n, |i, _| ((both[i] / both[n + i]).log2() / 2.0).round().exp2());
        let a = self.a.map_with_location(|i, j, entry| entry * units[j] / units[i]);
        let even = Self { a, g: scaled(&self.g, &units.map(f64::recip)), q: scaled(&self.q, &units) };
        let null = sign(even.matrix())? + identity(2 * n);
        let (q, r) = null.columns(n, n).into_owned().qr().unpack();
        let x = -r.solve_upper_triangular(&(q.transpose() * null.columns(0, n)))?;
        Some(scaled(&symmetric_part(&x), &units.map(f64::recip))).filter(is_finite)
    }

    /// One step of Newton's method from a stabilising X, if that lowers the residual.
    pub fn refined(&self, x: Matrix) -> Matrix {
        let residual = self.residual(&x);
        let step = gramian(&(&self.a - &self.g * &x).transpose(), &residual, Time::Continuous);
        step.ok().map(|step| step + &x).filter(|next| self.residual(next).norm() < residual.norm()).unwrap_or(x)
    }
}

/// The cross weight, or zero.
fn checked(a: &Matrix, b: &Matrix, q: &Matrix, r: &Matrix, s: Option<&Matrix>) -> Result<Matrix, Error> {
    let (n, m) = (a.nrows(), b.ncols());
    let s = s.cloned().unwrap_or_else(|| Matrix::zeros(n, m));
    require("A", a, (n, n))?;
    require("B", b, (n, m))?;
    require_symmetric("Q", q, n)?;
    require_symmetric("R", r, m)?;
    require("S", &s, (n, m))?;
    if n == 0 || m == 0 {
        return Err(Error::Input("a Riccati equation needs at least one state and one input".into()));
    }
    Ok(s)
}

fn no_solution() -> Error {
    Error::NoSolution(
        "the Riccati equation has no stabilising solution: (A, B) must be stabilisable, and the cost must see every mode on \
         the stability boundary"
            .into(),
    )
}

/// The stabilising X with AᵀX + XA − (XB + S)R⁻¹(XB + S)ᵀ + Q = 0. R may be indefinite.
///
/// # Errors
/// If the sizes do not fit, Q or R is not symmetric, R is singular, or there is no such X.
pub fn care(a: &Matrix, b: &Matrix, q: &Matrix, r: &Matrix, s: Option<&Matrix>) -> Result<Matrix, Error> {
    let s = checked(a, b, q, r, s)?;
    let price = inverse(r).ok_or_else(|| Error::Input("R is singular".into()))?;
    let equation = Hamiltonian {
        a: a - b * &price * s.transpose(),
        g: symmetric_part(&(b * &price * b.transpose())),
        q: symmetric_part(&(q - &s * price * s.transpose())),
    };
    let x = equation.refined(equation.solve().ok_or_else(no_solution)?);
    let closed = &equation.a - &equation.g * &x;
    let terms = (x.abs() * (equation.a.abs() + closed.abs())).norm() + equation.q.norm();
    let is_solution = equation.residual(&x).norm() <= LARGEST_RESIDUAL * terms;
    (is_solution && are_stable(&eigenvalues(&closed), Time::Continuous)).then_some(x).ok_or_else(no_solution)
}

/// The stabilising X with AᵀXA − X − (AᵀXB + S)(R + BᵀXB)⁻¹(AᵀXB + S)ᵀ + Q = 0, for a cost that is not negative. R may be
/// singular.
///
/// # Errors
/// If the sizes do not fit, Q or R is not symmetric, or there is no such X.
pub fn dare(a: &Matrix, b: &Matrix, q: &Matrix, r: &Matrix, s: Option<&Matrix>) -> Result<Matrix, Error> {
    let s = checked(a, b, q, r, s)?;
    let x = Equation { g: &stack![a, b], w: &stack![q, s; s.transpose(), r] }.solve().ok_or_else(no_solution)?;
    let gain = |x: &Matrix| {
        solve(&(r + b.transpose() * x * b), &(b.transpose() * x * a + s.transpose())).ok_or_else(no_solution)
    };
    let (closed, time) = (a - b * gain(&x)?, Time::Discrete(1.0));
    let residual = symmetric_part(&(a.transpose() * &x * &closed - &x - &s * gain(&x)? + q));
    let terms = (a.transpose().abs() * x.abs() * closed.abs()).norm() + x.norm() + q.norm();
    if residual.norm() > LARGEST_RESIDUAL * terms || !are_stable(&eigenvalues(&closed), time) {
        return Err(no_solution());
    }
    // If a pole belongs on the unit circle, a step of Newton's method halves its distance from there.
    let refined = x + gramian(&closed.transpose(), &residual, time).map_err(|_| no_solution())?;
    let distance = |a: &Matrix| 1.0 - spectral_radius(a);
    (distance(&(a - b * gain(&refined)?)) > STAYS_PUT * distance(&closed)).then_some(refined).ok_or_else(no_solution)
}
