//! The cost.

use crate::linalg::{congruence, require_semidefinite, require_shape, scaled};
use crate::plant::require_sizes;
use crate::{Error, Matrix, Vector};

/// E Σₖ rᵏ(xᵀQx + 2xᵀSu + uᵀRu). The weight W = [Q S; Sᵀ R] is positive semidefinite, and may be singular.
#[derive(Clone, Debug, PartialEq)]
pub struct Cost {
    w: Matrix,
    states: usize,
    discount: f64,
}

impl Cost {
    /// With no cross weight and no discount.
    ///
    /// # Errors
    /// Unless Q and R are symmetric and positive semidefinite.
    pub fn new(q: Matrix, r: Matrix) -> Result<Self, Error> {
        let (n, m) = (q.nrows(), r.nrows());
        require_sizes(n, m)?;
        let mut w = require_semidefinite("the cost's Q", &q, n)?.resize(n + m, n + m, 0.0);
        w.view_mut((n, n), (m, m)).copy_from(&require_semidefinite("the cost's R", &r, m)?);
        Ok(Self { w, states: n, discount: 1.0 })
    }

    /// Sets S.
    ///
    /// # Errors
    /// Unless it is n × m and leaves W positive semidefinite.
    pub fn with_cross_weight(mut self, s: Matrix) -> Result<Self, Error> {
        let (n, d) = (self.states, self.w.nrows());
        require_shape("S", &s, (n, d - n))?;
        self.w.view_mut((0, n), (n, d - n)).copy_from(&s);
        self.w.view_mut((n, 0), (d - n, n)).copy_from(&s.transpose());
        Ok(Self { w: require_semidefinite("the cost [Q S; Sᵀ R]", &self.w, d)?, ..self })
    }

    /// Sets r.
    ///
    /// # Errors
    /// Unless it is in (0, 1].
    pub fn with_discount(self, discount: f64) -> Result<Self, Error> {
        if !(discount > 0.0 && discount <= 1.0) {
            return Err(Error::Input(format!("the discount must be in (0, 1], not {discount}")));
        }
        Ok(Self { discount, ..self })
    }

    /// W.
    pub fn weight(&self) -> &Matrix {
        &self.w
    }

    /// r.
    pub fn discount(&self) -> f64 {
        self.discount
    }

    pub(crate) fn states(&self) -> usize {
        self.states
    }

    /// With no discount, from a W that is known to be semidefinite.
    pub(crate) fn of_weight(w: Matrix, states: usize) -> Self {
        Self { w, states, discount: 1.0 }
    }

    /// The same discount, for another state.
    pub(crate) fn with_weight(&self, w: Matrix, states: usize) -> Self {
        Self { w, states, discount: self.discount }
    }

    /// R.
    pub(crate) fn input_weight(&self) -> Matrix {
        self.w.view_range(self.states.., self.states..).into_owned()
    }

    /// With R times a factor of 1 or more.
    pub(crate) fn gentler(&self, factor: f64) -> Self {
        let mut gentler = self.clone();
        gentler.w.view_range_mut(self.states.., self.states..).scale_mut(factor);
        gentler
    }

    /// With R times any factor, and S times its root, so that W stays semidefinite.
    pub(crate) fn with_effort(&self, factor: f64) -> Self {
        let units = Vector::from_fn(self.w.nrows(), |i, _| if i < self.states { 1.0 } else { factor.sqrt() });
        self.with_weight(scaled(&self.w, &units), self.states)
    }

    /// The diagonal of Q.
    pub(crate) fn state_weights(&self) -> Vector {
        self.w.diagonal().rows(0, self.states).into_owned()
    }

    /// This cost of the outputs y = Cx, as one of x.
    pub(crate) fn of_outputs(&self, c: &Matrix) -> Self {
        let inputs = self.w.nrows() - self.states;
        self.with_weight(congruence(&self.w, &nalgebra::stack![c, 0; 0, Matrix::identity(inputs, inputs)]), c.ncols())
    }

    pub(crate) fn require_sizes(&self, states: usize, inputs: usize) -> Result<(), Error> {
        let (n, m) = (self.states, self.w.nrows() - self.states);
        if (n, m) != (states, inputs) {
            return Err(Error::Input(format!(
                "Q is {n}×{n} and R is {m}×{m}, but there are {states} states and {inputs} inputs"
            )));
        }
        Ok(())
    }
}
