//! Interconnections. The states of `self` come first in each.

use crate::dense::{Svd, identity, solve};
use crate::{Error, Matrix, StateSpace, System, Time};
use nalgebra::stack;

/// Sample times that differ by less than this share, as 0.1 × 3 and 0.3 do, are the same.
const SAME_SAMPLE_TIME: f64 = 1e-12;

/// An algebraic loop I − DD′ with a singular value below this has no solution that round-off leaves intact.
const ILL_POSED: f64 = 1e-14;

fn require_count(what: &str, count: usize, other: &str, expected: usize) -> Result<(), Error> {
    if count == expected {
        return Ok(());
    }
    Err(Error::Input(format!("{what} must be as many as {other}, but they are {count} and {expected}")))
}

impl System {
    fn common_time(&self, other: &Self) -> Result<Time, Error> {
        match (self.time(), other.time()) {
            (Time::Continuous, time) if self.states() == 0 => Ok(time),
            (time, _) if other.states() == 0 => Ok(time),
            (_, time) if self.states() == 0 => Ok(time),
            (Time::Continuous, Time::Continuous) => Ok(Time::Continuous),
            (Time::Discrete(one), Time::Discrete(two)) if (one - two).abs() <= SAME_SAMPLE_TIME * one => {
                Ok(self.time())
            }
            (one, two) => Err(Error::Input(format!("one system is {one}, and the other {two}; sample them alike"))),
        }
    }

    /// Side by side, with the inputs and the outputs of both.
    ///
    /// # Errors
    /// If their times differ.
    pub fn append(&self, other: &Self) -> Result<Self, Error> {
        let both = |own: &Matrix, other: &Matrix| stack![own, 0; 0, other];
        let (a, b) = (both(&self.a, &other.a), both(&self.b, &other.b));
        let (c, d) = (both(&self.c, &other.c), both(&self.d, &other.d));
        Self::new(StateSpace { a, b, c, d }, self.common_time(other)?)
    }

    /// This system, and then `next`: the product next·self.
    ///
    /// # Errors
    /// If their times differ, or the signals do not fit.
    pub fn series(&self, next: &Self) -> Result<Self, Error> {
        require_count("the inputs of the second system", next.inputs(), "the outputs of the first", self.outputs())?;
        let matrices = StateSpace {
            a: stack![self.a, 0; &next.b * &self.c, next.a],
            b: stack![self.b; &next.b * &self.d],
            c: stack![&next.d * &self.c, next.c],
            d: &next.d * &self.d,
        };
        Self::new(matrices, self.common_time(next)?)
    }

    /// The sum: both get the same inputs, and their outputs are added.
    ///
    /// # Errors
    /// As [`System::series`].
    pub fn parallel(&self, other: &Self) -> Result<Self, Error> {
        require_count("the inputs of the second system", other.inputs(), "those of the first", self.inputs())?;
        require_count("the outputs of the second system", other.outputs(), "those of the first", self.outputs())?;
        let (a, b, c) = (stack![self.a, 0; 0, other.a], stack![self.b; other.b], stack![self.c, other.c]);
        Self::new(StateSpace { a, b, c, d: &self.d + &other.d }, self.common_time(other)?)
    }

    /// Negative feedback: the input is r − other·y, and the result leads from r to y.
    ///
    /// # Errors
    /// As [`System::lft`].
    pub fn feedback(&self, other: &Self) -> Result<Self, Error> {
        require_count("the inputs of the return path", other.inputs(), "the outputs of the system", self.outputs())?;
        require_count("the outputs of the return path", other.outputs(), "the inputs of the system", self.inputs())?;
        let StateSpace { a, b, c, d } = &**self;
        let opened = StateSpace { a: a.clone(), b: stack![b, -b], c: stack![c; c], d: stack![d, -d; d, -d] };
        Self::new(opened, self.time())?.lft(other)
    }

    /// The lower linear fractional transformation: u = Ky, where y are the last outputs and u the last inputs. The result
    /// leads from the other inputs to the other outputs.
    ///
    /// # Errors
    /// If their times differ, the signals do not fit, or the algebraic loop has no solution.
    pub fn lft(&self, k: &Self) -> Result<Self, Error> {
        let Some((z, w)) = self.outputs().checked_sub(k.inputs()).zip(self.inputs().checked_sub(k.outputs())) else {
            return Err(Error::Input(format!(
                "the controller has {} inputs and {} outputs, but the plant only {} outputs and {} inputs",
                k.inputs(),
                k.outputs(),
                self.outputs(),
                self.inputs()
            )));
        };
        let (b1, b2, c1, c2) =
            (self.b.columns(0, w), self.b.columns_range(w..), self.c.rows(0, z), self.c.rows_range(z..));
        let (d11, d12) = (self.d.view_range(..z, ..w), self.d.view_range(..z, w..));
        let (d21, d22) = (self.d.view_range(z.., ..w), self.d.view_range(z.., w..));

        // u and y as functions of (x, x_K, w).
        let algebraic = identity(k.outputs()) - &k.d * d22;
        let is_well_posed = Svd::new(&crate::spectrum::balanced(&algebraic).0).rank(ILL_POSED) == k.outputs();
        let u = solve(&algebraic, &stack![&k.d * c2, k.c, &k.d * d21]).filter(|_| is_well_posed).ok_or_else(|| {
            Error::NoSolution(
                "the loop is not well posed: I minus the product of its two D matrices is singular".into(),
            )
        })?;
        let y = stack![c2, Matrix::zeros(k.inputs(), k.states()), d21] + d22 * &u;

        let next = stack![self.a, 0, b1; 0, k.a, 0] + stack![b2 * &u; &k.b * y];
        let output = stack![c1, Matrix::zeros(z, k.states()), d11] + d12 * u;
        let n = next.nrows();
        let matrices = StateSpace {
            a: next.columns(0, n).into(),
            b: next.columns(n, w).into(),
            c: output.columns(0, n).into(),
            d: output.columns(n, w).into(),
        };
        Self::new(matrices, self.common_time(k)?)
    }
}
