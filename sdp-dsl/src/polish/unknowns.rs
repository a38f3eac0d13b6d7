//! A point or a ray that should lie in the cones.

use super::{Effort, Face, inverse, least_squares};
use crate::algebra::eigen;
use crate::lower::{Cone, Program, Scaling};
use crate::verify::{along, margin, normalised, row_sizes};
use nalgebra::DMatrix;

/// What is inside its cone by less than this multiple of the worst violation is taken to belong on the boundary.
const NEARLY_ACTIVE: f64 = 10.0;
/// But not if it is inside by more than this share of its terms.
const CLEARLY_INSIDE: f64 = 1e-5;

#[derive(Clone)]
pub struct Unknowns<'a> {
    program: &'a Program,
    /// The factor on the constants: 1 for a point, 0 for a ray.
    constant: f64,
    pub x: Vec<f64>,
    scaling: &'a Scaling,
}

/// The part of a block that belongs on the boundary of its cone, as a linear map of the block's value.
enum Boundary {
    /// S ↦ HᵀSH, for the scaled eigenvectors H.
    Eigenvectors(DMatrix<f64>),
    /// The inner product with a norm's normal.
    Normal(DMatrix<f64>),
    /// One weight a row.
    Rows(DMatrix<f64>),
}

impl Boundary {
    /// What is inside the cone by less than `active`, where `scaled` is the value in units of `sizes`.
    fn new(cone: Cone, scaled: &DMatrix<f64>, sizes: &[f64], active: f64) -> Self {
        match cone {
            Cone::Semidefinite => {
                let (values, vectors) = eigen(scaled).unwrap_or_else(|| (vec![], scaled.clone()));
                let low = vectors.columns(0, values.partition_point(|&value| value < active));
                Self::Eigenvectors(low.map_with_location(|i, _, entry| entry * inverse(sizes[i]).sqrt()))
            }
            Cone::SecondOrder => {
                let weight = if margin(cone, scaled) < active { inverse(sizes[0]) } else { 0.0 };
                let tail = inverse(scaled.rows(1, scaled.len() - 1).norm());
                Self::Normal(scaled.map_with_location(|i, _, entry| weight * if i == 0 { 1.0 } else { -entry * tail }))
            }
            _ => Self::Rows(scaled.map_with_location(|i, _, entry| {
                if cone == Cone::Zero || entry < active { inverse(sizes[i]) } else { 0.0 }
            })),
        }
    }

    fn apply(&self, value: &DMatrix<f64>) -> Vec<f64> {
        match self {
            Self::Eigenvectors(h) => h.tr_mul(&(value * h)).data.into(),
            Self::Normal(normal) => vec![normal.dot(value)],
            Self::Rows(weights) => weights.component_mul(value).data.into(),
        }
    }

    /// Takes its part from the front of `image`.
    fn adjoint(&self, image: &mut &[f64]) -> DMatrix<f64> {
        let mut take =
            |rows, cols| DMatrix::from_column_slice(rows, cols, image.split_off(..rows * cols).unwrap_or_default());
        match self {
            Self::Eigenvectors(h) => h * take(h.ncols(), h.ncols()) * h.transpose(),
            Self::Normal(normal) => normal * take(1, 1),
            Self::Rows(weights) => weights.component_mul(&take(weights.nrows(), 1)),
        }
    }
}

impl<'a> Unknowns<'a> {
    pub fn point(program: &'a Program, x: Vec<f64>, scaling: &'a Scaling) -> Self {
        Self { program, constant: 1.0, x, scaling }
    }

    pub fn ray(program: &'a Program, x: Vec<f64>, scaling: &'a Scaling) -> Self {
        Self { program, constant: 0.0, x, scaling }
    }
}

impl Face for Unknowns<'_> {
    fn above(&self, level: f64) -> (Self, usize) {
        let sizes = || self.x.iter().zip(&self.scaling.unknowns).map(|(value, unit)| value.abs() / unit);
        let least = level * sizes().fold(self.constant, f64::max);
        let x: Vec<f64> =
            self.x.iter().zip(sizes()).map(|(&value, size)| if size > least { value } else { 0.0 }).collect();
        let count = x.iter().filter(|&&value| value != 0.0).count();
        (Self { x, ..*self }, count)
    }

    /// The least relative change that lands whatever is outside its cone, or nearly so, on the boundary.
    fn corrected(&self, damping: f64, effort: &Effort) -> (Self, f64) {
        let blocks = &self.program.blocks;
        let evaluated = blocks.iter().map(|block| {
            let (value, terms) = along(block, self.constant, &self.x);
            // A row with no terms on its diagonal takes its size from the rest.
            let sizes = row_sizes(block.cone, &terms).into_iter().enumerate();
            let sizes: Vec<f64> = sizes.map(|(i, size)| if size > 0.0 { size } else { terms.row(i).sum() }).collect();
            (normalised(block.cone, &value, &sizes), sizes, value)
        });
        let evaluated: Vec<_> = evaluated.collect();
        let worst =
            blocks.iter().zip(&evaluated).map(|(block, (scaled, ..))| -margin(block.cone, scaled)).fold(0.0, f64::max);
        let active = (NEARLY_ACTIVE * worst).min(CLEARLY_INSIDE);
        let boundaries = blocks
            .iter()
            .zip(&evaluated)
            .map(|(block, (scaled, sizes, _))| Boundary::new(block.cone, scaled, sizes, active));
        let boundaries: Vec<Boundary> = boundaries.collect();
        let forward = |step: &[f64]| {
            let values = blocks.iter().map(|block| block.function.evaluate(0.0, |k| step[k] * self.x[k], |v| v));
            values.zip(&boundaries).flat_map(|(value, boundary)| boundary.apply(&value)).collect()
        };
        let adjoint = |mut image: &[f64]| {
            let mut gradient = vec![0.0; self.x.len()];
            for (block, boundary) in blocks.iter().zip(&boundaries) {
                block.function.add_adjoint(&boundary.adjoint(&mut image), |v| v, &mut gradient);
            }
            gradient.iter().zip(&self.x).map(|(slope, x)| slope * x).collect()
        };
        let excess = evaluated.iter().zip(&boundaries).flat_map(|((.., value), boundary)| boundary.apply(value));
        let step = least_squares::solve(forward, adjoint, excess.collect(), damping, effort);
        let x: Vec<f64> = self.x.iter().zip(step).map(|(value, step)| value - step * value).collect();
        let after = blocks.iter().zip(&evaluated).map(|(block, (_, sizes, _))| {
            -margin(
                block.cone,
                &normalised(block.cone, &block.function.evaluate(self.constant, |k| x[k], |v| v), sizes),
            )
        });
        let left = after.fold(0.0, f64::max) / worst;
        (Self { x, ..*self }, left)
    }
}
