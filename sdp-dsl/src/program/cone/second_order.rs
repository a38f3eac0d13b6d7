//! Bounds on a norm: s₀ ≥ ‖(s₁, s₂, …)‖.

use super::{Form, Geometry, Place};
use crate::algebra::Sparse;
use nalgebra::DMatrix;
use qd::Quad;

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

    fn locate(&self, value: DMatrix<Quad>) -> Place {
        // A power of two, so that the squares are exact and in range.
        let unit = Quad::from(value[0].0.max(f64::MIN_POSITIVE).log2().floor().exp2());
        let square = |entry: &Quad| (entry / unit) * (entry / unit);
        let excess = value.iter().skip(1).fold(square(&value[0]), |excess, entry| excess - square(entry));
        let is_apex = value[0].0 == 0.0;
        if is_apex { super::zero::Zero.locate(value) } else { Place::of_sign(value[0]).min(Place::of_sign(excess)) }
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
