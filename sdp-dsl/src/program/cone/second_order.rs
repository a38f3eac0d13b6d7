//! Bounds on a norm: s₀ ≥ ‖(s₁, s₂, …)‖.

use super::{Form, Geometry};
use crate::algebra::Sparse;
use nalgebra::DMatrix;

pub struct SecondOrder;

impl Geometry for SecondOrder {
    fn form(&self) -> Form {
        Form::Vector
    }

    fn is_equality(&self) -> bool {
        false
    }

    fn depth(&self, m: &DMatrix<f64>) -> f64 {
        m[0] - m.rows(1, m.len() - 1).norm()
    }

    fn identity(&self, sizes: &[f64]) -> Sparse {
        Sparse::new(sizes.len(), 1, [((0, 0), sizes[0])])
    }

    fn pessimistic(&self, mut value: DMatrix<f64>, terms: &DMatrix<f64>, share: f64) -> DMatrix<f64> {
        value[0] -= share * terms.amax();
        value
    }

    fn absolute(&self, value: &DMatrix<f64>, _: &[f64]) -> DMatrix<f64> {
        let mut inside = value.clone();
        inside[0] += 2.0 * self.shortfall(value);
        inside
    }
}
