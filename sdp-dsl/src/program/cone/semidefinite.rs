//! LMIs: S ⪰ 0.

use super::{Cone, Form, Geometry, Place};
use crate::algebra::{
    Sparse, add_multiple, eigen, is_positive_definite, least_eigenvalue, normalised, shift_to_definite,
};
use nalgebra::DMatrix;
use qd::Quad;

pub struct Semidefinite;

impl Geometry for Semidefinite {
    fn form(&self) -> Form {
        Form::Matrix
    }

    fn is_equality(&self) -> bool {
        false
    }

    fn depth(&self, m: &DMatrix<f64>) -> f64 {
        least_eigenvalue(m)
    }

    fn is_interior(&self, m: &DMatrix<f64>) -> bool {
        is_positive_definite(m)
    }

    fn shortfall(&self, m: &DMatrix<f64>) -> f64 {
        shift_to_definite(m)
    }

    /// By the signs of the pivots of S = LDLᵀ. One that is zero must have a zero column.
    fn locate(&self, value: DMatrix<Quad>) -> Place {
        let (side, mut place) = (value.nrows(), Place::Inside);
        let mut rest = value.map_with_location(|i, j, entry| (entry + value[(j, i)]) * Quad::from(0.5));
        for k in 0..side {
            let column = rest.column(k).map(normalised);
            let pivot = column[k];
            place = place.min(Place::of_sign(pivot));
            for j in (k + 1..side).filter(|&j| column[j].0 != 0.0) {
                if Place::of_sign(pivot) < Place::Inside {
                    return Place::Outside;
                }
                add_multiple(&mut rest.column_mut(j).as_mut_slice()[j..], -column[j] / pivot, &column.as_slice()[j..]);
            }
        }
        place
    }

    fn identity(&self, sizes: &[f64]) -> Sparse {
        Sparse::new(sizes.len(), sizes.len(), sizes.iter().enumerate().map(|(i, &size)| ((i, i), size)))
    }

    /// By Gershgorin's theorem, errors Eᵢⱼ are outweighed by Σᵢ |Eᵢⱼ|·√(Tⱼⱼ/Tᵢᵢ) on the diagonal.
    fn pessimistic(&self, mut value: DMatrix<f64>, terms: &DMatrix<f64>, share: f64) -> DMatrix<f64> {
        let roots: Vec<f64> = terms.diagonal().iter().map(|size| size.sqrt()).collect();
        for j in 0..roots.len() {
            let rows = (0..roots.len()).filter(|&i| roots[i] > 0.0);
            let gathered: f64 = rows.map(|i| terms[(i, j)] / roots[i]).sum();
            value[(j, j)] -= share * roots[j] * gathered;
        }
        value
    }

    /// S − 2·Σ λvvᵀ over the negative eigenvalues, in the units of `sizes`.
    fn absolute(&self, value: &DMatrix<f64>, sizes: &[f64]) -> DMatrix<f64> {
        let scaled =
            Cone::Semidefinite.normalised(value, sizes).map(|entry| if entry.is_finite() { entry } else { 0.0 });
        let Some((values, vectors)) = (!is_positive_definite(&scaled)).then(|| eigen(&scaled)).flatten() else {
            return value.clone();
        };
        let negative = vectors.columns(0, values.partition_point(|&value| value < 0.0));
        let half = negative.map_with_location(|i, j, entry| entry * (-2.0 * values[j] * sizes[i]).sqrt());
        value + &half * half.transpose()
    }
}
