//! The generalised plant, and its nine matrices.

use crate::{Error, Matrix};
use nalgebra::stack;
use sdp_lti::internal::{Coordinates, identity};
use sdp_lti::{StateSpace, System, Time};

/// A generalised plant: a system from (w, u) to (z, y). A design chooses u = Ky to keep z small, whatever the disturbance w.
///
/// ```text
/// ẋ = A·x  + B₁·w  + B₂·u
/// z = C₁·x + D₁₁·w + D₁₂·u
/// y = C₂·x + D₂₁·w + D₂₂·u
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Plant {
    system: System,
    measurements: usize,
    controls: usize,
}

impl Plant {
    /// The last `measurements` outputs are y, and the last `controls` inputs are u. State feedback needs no measurements.
    ///
    /// # Errors
    /// If the system has fewer signals than that, or there is no control.
    pub fn new(system: System, measurements: usize, controls: usize) -> Result<Self, Error> {
        if measurements > system.outputs() || controls > system.inputs() {
            return Err(Error::Input(format!(
                "the system has {} outputs and {} inputs, too few for {measurements} measurements and {controls} controls",
                system.outputs(),
                system.inputs()
            )));
        } else if controls == 0 {
            return Err(Error::Input("a plant needs at least one control".into()));
        }
        Ok(Self { system, measurements, controls })
    }

    /// From (w, u) to (z, y). Its [`lft`](System::lft) closes the loop.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The length of y.
    pub fn measurements(&self) -> usize {
        self.measurements
    }

    /// The length of u.
    pub fn controls(&self) -> usize {
        self.controls
    }

    pub(crate) fn blocks(&self) -> Blocks {
        Blocks::split(&self.system, self.measurements, self.controls, self.system.time())
    }

    /// For output feedback.
    pub(crate) fn with_measurements(&self) -> Result<Blocks, Error> {
        if self.measurements == 0 {
            return Err(Error::Input("output feedback needs at least one measurement".into()));
        }
        Ok(self.blocks())
    }

    /// With y = x in place of its measurements.
    pub(crate) fn measuring_the_state(&self) -> Result<Self, Error> {
        let (blocks, n) = (self.blocks(), self.system.states());
        let (d21, d22) = (Matrix::zeros(n, blocks.b1.ncols()), Matrix::zeros(n, self.controls));
        Self::new(Blocks { c2: identity(n), d21, d22, ..blocks }.system()?, n, self.controls)
    }
}

/// The matrices of a [`Plant`].
#[derive(Clone, Debug)]
pub(crate) struct Blocks {
    pub a: Matrix,
    pub b1: Matrix,
    pub b2: Matrix,
    pub c1: Matrix,
    pub c2: Matrix,
    pub d11: Matrix,
    pub d12: Matrix,
    pub d21: Matrix,
    pub d22: Matrix,
    pub time: Time,
}

impl Blocks {
    pub fn split(StateSpace { a, b, c, d }: &StateSpace, measurements: usize, controls: usize, time: Time) -> Self {
        let (z, w) = (c.nrows() - measurements, b.ncols() - controls);
        Self {
            a: a.clone(),
            b1: b.columns(0, w).into(),
            b2: b.columns(w, controls).into(),
            c1: c.rows(0, z).into(),
            c2: c.rows(z, measurements).into(),
            d11: d.view((0, 0), (z, w)).into(),
            d12: d.view((0, w), (z, controls)).into(),
            d21: d.view((z, 0), (measurements, w)).into(),
            d22: d.view((z, w), (measurements, controls)).into(),
            time,
        }
    }

    pub fn joined(&self) -> StateSpace {
        let Self { a, b1, b2, c1, c2, d11, d12, d21, d22, .. } = self;
        StateSpace { a: a.clone(), b: stack![b1, b2], c: stack![c1; c2], d: stack![d11, d12; d21, d22] }
    }

    /// These sizes and this time, with other matrices.
    pub fn with(&self, matrices: &StateSpace) -> Self {
        Self::split(matrices, self.c2.nrows(), self.b2.ncols(), self.time)
    }

    pub fn system(&self) -> Result<System, sdp_lti::Error> {
        System::new(self.joined(), self.time)
    }

    pub fn states(&self) -> usize {
        self.a.nrows()
    }

    /// The transposed plant, in which estimation is control.
    pub fn dual(&self) -> Self {
        let [a, b1, b2, c1, c2] = [&self.a, &self.c1, &self.c2, &self.b1, &self.b2].map(Matrix::transpose);
        let [d11, d12, d21, d22] = [&self.d11, &self.d21, &self.d12, &self.d22].map(Matrix::transpose);
        Self { a, b1, b2, c1, c2, d11, d12, d21, d22, time: self.time }
    }

    pub fn in_coordinates(&self, coordinates: &Coordinates) -> Self {
        self.with(&coordinates.apply(&self.joined()))
    }

    /// The plant whose norms are 1 where this one's are γ.
    pub fn at_level(&self, gamma: f64) -> Self {
        let [b1, c1, d12, d21] = [&self.b1, &self.c1, &self.d12, &self.d21].map(|own| own / gamma.sqrt());
        Self { b1, c1, d11: &self.d11 / gamma, d12, d21, ..self.clone() }
    }

    /// With u = Ky + u′, for a plant without D₂₂.
    pub fn shifted(&self, k: &Matrix) -> Self {
        let (drive, error) = (&self.b2 * k, &self.d12 * k);
        let (a, b1) = (&self.a + &drive * &self.c2, &self.b1 + drive * &self.d21);
        let (c1, d11) = (&self.c1 + &error * &self.c2, &self.d11 + error * &self.d21);
        Self { a, b1, c1, d11, ..self.clone() }
    }

    /// From w to z, with u = 0.
    pub fn open_loop(&self) -> StateSpace {
        StateSpace { a: self.a.clone(), b: self.b1.clone(), c: self.c1.clone(), d: self.d11.clone() }
    }

    /// With `effort`·u and `output`·C₂x as further errors.
    pub fn with_errors(&self, effort: f64, output: f64) -> Self {
        let ((p, n), m) = (self.c2.shape(), self.b2.ncols());
        let c1 = stack![self.c1; Matrix::zeros(m, n); output * &self.c2];
        let (d11, d12) = (
            self.d11.clone().resize_vertically(c1.nrows(), 0.0),
            stack![self.d12; effort * identity(m); Matrix::zeros(p, m)],
        );
        Self { c1, d11, d12, ..self.clone() }
    }
}

/// The first vertex of a polytope, if it has states, and all have its sizes and its time.
pub(crate) fn require_alike(vertices: &[Blocks]) -> Result<&Blocks, Error> {
    let described = |own: &Blocks| {
        let ((z, w), controls) = (own.d11.shape(), own.b2.ncols());
        format!("{}, with {} states, {w} disturbances, {z} errors and {controls} controls", own.time, own.states())
    };
    let first = vertices.first().ok_or_else(|| Error::Input("a polytope needs at least one vertex".into()))?;
    match vertices.iter().position(|own| described(own) != described(first)) {
        Some(at) => Err(Error::Input(format!(
            "vertex {} is {}, but vertex 1 is {}",
            at + 1,
            described(&vertices[at]),
            described(first)
        ))),
        None if first.states() == 0 => Err(Error::Input("the LMIs need a plant with at least one state".into())),
        None => Ok(first),
    }
}
