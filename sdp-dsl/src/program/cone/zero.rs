//! Equalities: s = 0.

use super::{Form, Geometry, Place};
use crate::algebra::Sparse;
use nalgebra::DMatrix;
use qd::Quad;

pub struct Zero;

impl Geometry for Zero {
    fn form(&self) -> Form {
        Form::Rows
    }

    fn is_equality(&self) -> bool {
        true
    }

    fn depth(&self, m: &DMatrix<f64>) -> f64 {
        -m.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()))
    }

    fn locate(&self, value: DMatrix<Quad>) -> Place {
        if value.iter().all(|entry| entry.0 == 0.0) { Place::OnBoundary } else { Place::Outside }
    }

    fn identity(&self, sizes: &[f64]) -> Sparse {
        Sparse::zeros(sizes.len(), 1)
    }

    fn pessimistic(&self, value: DMatrix<f64>, terms: &DMatrix<f64>, share: f64) -> DMatrix<f64> {
        value.abs() + share * terms
    }

    fn absolute(&self, value: &DMatrix<f64>, _: &[f64]) -> DMatrix<f64> {
        value.abs()
    }
}
