//! Entrywise inequalities: s ≥ 0.

use super::{Form, Geometry, Place};
use crate::algebra::Sparse;
use nalgebra::DMatrix;
use qd::Quad;

pub struct Nonnegative;

impl Geometry for Nonnegative {
    fn form(&self) -> Form {
        Form::Rows
    }

    fn is_equality(&self) -> bool {
        false
    }

    fn depth(&self, m: &DMatrix<f64>) -> f64 {
        m.iter().copied().fold(f64::INFINITY, f64::min)
    }

    fn locate(&self, value: DMatrix<Quad>) -> Place {
        value.iter().map(|&entry| Place::of_sign(entry)).fold(Place::Inside, Place::min)
    }

    fn identity(&self, sizes: &[f64]) -> Sparse {
        Sparse::from_fn(sizes.len(), 1, |i, _| sizes[i])
    }

    fn pessimistic(&self, value: DMatrix<f64>, terms: &DMatrix<f64>, share: f64) -> DMatrix<f64> {
        value - share * terms
    }

    fn absolute(&self, value: &DMatrix<f64>, _: &[f64]) -> DMatrix<f64> {
        value.abs()
    }
}
