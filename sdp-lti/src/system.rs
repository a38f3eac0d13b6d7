//! The state-space type.

use crate::error::require;
use crate::margins::size;
use crate::spectrum::eigenvalues;
use crate::{Error, Matrix, Time, balance};
use nalgebra::Complex;
use std::ops::{Bound, Deref, RangeBounds};

/// The matrices of a system whose state moves by Ax + Bu, and whose output is Cx + Du.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub struct StateSpace {
    pub a: Matrix,
    pub b: Matrix,
    pub c: Matrix,
    pub d: Matrix,
}

/// A [`StateSpace`] whose sizes fit, in continuous or discrete time. Its matrices are read as `system.a`.
///
/// A system without states is a constant gain, and can be connected to systems of any time.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    matrices: StateSpace,
    time: Time,
}

impl Deref for System {
    type Target = StateSpace;

    fn deref(&self) -> &StateSpace {
        &self.matrices
    }
}

impl From<System> for StateSpace {
    fn from(system: System) -> Self {
        system.matrices
    }
}

/// The start and the length of a range among `count` signals.
fn span(range: &impl RangeBounds<usize>, count: usize, signals: &str) -> Result<(usize, usize), Error> {
    let start = match range.start_bound() {
        Bound::Included(&first) => first,
        Bound::Excluded(before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => count,
    };
    if start > end || end > count {
        return Err(Error::Input(format!("there are {count} {signals}, so {start}..{end} is out of range")));
    }
    Ok((start, end - start))
}

impl System {
    /// # Errors
    /// If the sizes do not fit, an entry is not finite, or a sample time is not positive.
    pub fn new(matrices: StateSpace, time: Time) -> Result<Self, Error> {
        let StateSpace { a, b, c, d } = &matrices;
        let (n, inputs, outputs) = (a.nrows(), b.ncols(), c.nrows());
        require("A", a, (n, n))?;
        require("B", b, (n, inputs))?;
        require("C", c, (outputs, n))?;
        require("D", d, (outputs, inputs))?;
        Ok(Self { matrices, time: time.checked()? })
    }

    /// ẋ = Ax + Bu, y = Cx + Du.
    ///
    /// # Errors
    /// As [`System::new`].
    pub fn continuous(a: Matrix, b: Matrix, c: Matrix, d: Matrix) -> Result<Self, Error> {
        Self::new(StateSpace { a, b, c, d }, Time::Continuous)
    }

    /// x⁺ = Ax + Bu, y = Cx + Du.
    ///
    /// # Errors
    /// As [`System::new`].
    pub fn discrete(a: Matrix, b: Matrix, c: Matrix, d: Matrix, sample_time: f64) -> Result<Self, Error> {
        Self::new(StateSpace { a, b, c, d }, Time::Discrete(sample_time))
    }

    /// y = Du.
    ///
    /// # Errors
    /// If an entry is not finite.
    pub fn gain(d: Matrix) -> Result<Self, Error> {
        Self::continuous(Matrix::zeros(0, 0), Matrix::zeros(0, d.ncols()), Matrix::zeros(d.nrows(), 0), d)
    }

    /// A quotient of polynomials in s or z, each with its highest power first, as `tf` takes them.
    ///
    /// # Errors
    /// If the numerator has the higher degree, the denominator is zero, or a coefficient is not finite.
    pub fn transfer_function(numerator: &[f64], denominator: &[f64], time: Time) -> Result<Self, Error> {
        let significant = |own: &[f64]| own.iter().copied().skip_while(|&leading| leading == 0.0).collect::<Vec<_>>();
        let (top, bottom) = (significant(numerator), significant(denominator));
        if bottom.is_empty() || top.iter().chain(&bottom).any(|own| !own.is_finite()) {
            return Err(Error::Input("the coefficients must be finite, and the denominator not zero".into()));
        } else if top.len() > bottom.len() {
            return Err(Error::Input(format!(
                "the numerator has degree {} and the denominator {}, so there is no state space; add fast poles",
                top.len() - 1,
                bottom.len() - 1
            )));
        }
        // The controllable canonical form.
        let (n, top) = (bottom.len() - 1, [vec![0.0; bottom.len() - top.len()], top].concat());
        let d = top[0] / bottom[0];
        let canonical = StateSpace {
            a: Matrix::from_fn(n, n, |i, j| if i == 0 { -bottom[j + 1] / bottom[0] } else { f64::from(i == j + 1) }),
            b: Matrix::identity(n, 1),
            c: Matrix::from_fn(1, n, |_, j| (top[j + 1] - d * bottom[j + 1]) / bottom[0]),
            d: Matrix::repeat(1, 1, d),
        };
        Self::new(balance::equilibrated(&canonical).0, time)
    }

    /// Continuous or discrete.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.a.nrows()
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.b.ncols()
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.c.nrows()
    }

    /// The part that leads to these outputs from these inputs, counted from 0.
    ///
    /// # Errors
    /// If there are no such signals.
    pub fn select(&self, outputs: impl RangeBounds<usize>, inputs: impl RangeBounds<usize>) -> Result<Self, Error> {
        let ((row, rows), (col, cols)) =
            (span(&outputs, self.outputs(), "outputs")?, span(&inputs, self.inputs(), "inputs")?);
        let (b, c, d) = (self.b.columns(col, cols), self.c.rows(row, rows), self.d.view((row, col), (rows, cols)));
        Self::new(StateSpace { a: self.a.clone(), b: b.into(), c: c.into(), d: d.into() }, self.time)
    }

    /// The system whose transfer matrix is the transpose of this one's.
    pub fn transpose(&self) -> Self {
        let StateSpace { a, b, c, d } = &self.matrices;
        let matrices = StateSpace { a: a.transpose(), b: c.transpose(), c: b.transpose(), d: d.transpose() };
        Self { matrices, time: self.time }
    }

    /// The eigenvalues of A, or NaN if they cannot be computed.
    pub fn poles(&self) -> Vec<Complex<f64>> {
        eigenvalues(&self.a)
    }

    /// Whether every pole is stable by more than its round-off. An integrator is not.
    pub fn is_stable(&self) -> bool {
        are_stable(&self.poles(), self.time)
    }
}

/// The eigenvalues of a matrix A.
///
/// # Errors
/// Unless it is square and finite, or if the QR iteration fails.
pub fn poles(a: &Matrix) -> Result<Vec<Complex<f64>>, Error> {
    require("A", a, (a.nrows(), a.nrows()))?;
    let values = Some(eigenvalues(a)).filter(|values| values.iter().all(|value| value.is_finite()));
    values.ok_or_else(|| Error::NoSolution("the eigenvalues of A cannot be computed".into()))
}

pub(crate) fn are_stable(poles: &[Complex<f64>], time: Time) -> bool {
    /// Relative to the fastest pole: the error of an eigenvalue that is well conditioned.
    const ROUND_OFF: f64 = 16.0 * f64::EPSILON;
    let fastest = poles.iter().map(|pole| pole.re.hypot(pole.im)).fold(0.0, f64::max);
    poles.iter().all(|&pole| match time {
        Time::Continuous => pole.re < -ROUND_OFF * fastest,
        Time::Discrete(_) => size(pole) < 1.0 - ROUND_OFF,
    })
}
