//! The equations that hold a block on the boundary of its cone, to first order.

use super::inverse;
use crate::algebra::eigen;
use crate::program::Cone;
use nalgebra::DMatrix;

/// The size of the terms of each row. One with none on its diagonal takes it from the rest.
fn sizes_of(cone: Cone, terms: &DMatrix<f64>) -> Vec<f64> {
    let sizes = cone.row_sizes(terms).into_iter().enumerate();
    sizes.map(|(i, size)| if size > 0.0 { size } else { terms.row(i).sum() }).collect()
}

/// The cells of the rows of an LMI that have no terms on their diagonal, each with 1 over its terms. They are equalities.
/// The least eigenvalue would see only the squares of their residuals.
fn hollow_cells(cone: Cone, terms: &DMatrix<f64>) -> Vec<((usize, usize), f64)> {
    let rows = (0..terms.nrows()).filter(|&i| cone.is_matrix() && terms[(i, i)] == 0.0);
    let cells = rows.flat_map(|i| (0..terms.ncols()).map(move |j| (i, j)));
    cells.filter(|&cell| terms[cell] > 0.0).map(|cell| (cell, inverse(terms[cell]))).collect()
}

/// The value in the units of its terms, with 1 in place of each hollow row.
fn scaled(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> DMatrix<f64> {
    let mut scaled = cone.normalised(value, &sizes_of(cone, terms));
    for ((i, j), _) in hollow_cells(cone, terms) {
        (scaled[(i, j)], scaled[(j, i)], scaled[(i, i)]) = (0.0, 0.0, 1.0);
    }
    scaled
}

/// The value, moved outwards by this share of the terms of each row. Its boundary lies that far inside the cone.
pub fn inset_by(share: f64, cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> DMatrix<f64> {
    value - cone.identity(&cone.row_sizes(terms)).to_dense(|size| share * size)
}

/// How far a value is outside its cone, as a share of these terms.
pub fn excess(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> f64 {
    let hollow = hollow_cells(cone, terms).into_iter().map(|(cell, weight)| weight * value[cell].abs());
    hollow.fold(-cone.margin(&scaled(cone, value, terms)), f64::max)
}

/// The part of a block that belongs on the boundary of its cone, as a linear map of the block's value.
pub enum Boundary {
    /// S ↦ HᵀSH, for the scaled eigenvectors H; and then the cells that must be zero, with their weights.
    Eigenvectors(DMatrix<f64>, Vec<((usize, usize), f64)>),
    /// The inner product with a norm's normal.
    Normal(DMatrix<f64>),
    /// One weight a row.
    Rows(DMatrix<f64>),
}

impl Boundary {
    /// What is inside the cone by less than `active` of its terms.
    pub fn new(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>, active: f64) -> Self {
        let (scaled, sizes) = (&scaled(cone, value, terms), sizes_of(cone, terms));
        match cone {
            Cone::Semidefinite => {
                let (values, vectors) = eigen(scaled).unwrap_or_else(|| (vec![], scaled.clone()));
                let low = vectors.columns(0, values.partition_point(|&value| value < active));
                Self::Eigenvectors(
                    low.map_with_location(|i, _, entry| entry * inverse(sizes[i]).sqrt()),
                    hollow_cells(cone, terms),
                )
            }
            Cone::SecondOrder => {
                let weight = if cone.margin(scaled) < active { inverse(sizes[0]) } else { 0.0 };
                let tail = inverse(scaled.rows(1, scaled.len() - 1).norm());
                Self::Normal(scaled.map_with_location(|i, _, entry| weight * if i == 0 { 1.0 } else { -entry * tail }))
            }
            Cone::Zero | Cone::Nonnegative => Self::Rows(scaled.map_with_location(|i, _, entry| {
                if cone.is_equality() || entry < active { inverse(sizes[i]) } else { 0.0 }
            })),
        }
    }

    pub fn apply(&self, value: &DMatrix<f64>) -> Vec<f64> {
        match self {
            Self::Eigenvectors(h, cells) => h
                .tr_mul(&(value * h))
                .iter()
                .copied()
                .chain(cells.iter().map(|&(cell, weight)| weight * value[cell]))
                .collect(),
            Self::Normal(normal) => vec![normal.dot(value)],
            Self::Rows(weights) => weights.component_mul(value).data.into(),
        }
    }

    /// The length of an image.
    pub fn equations(&self) -> usize {
        match self {
            Self::Eigenvectors(h, cells) => h.ncols().pow(2) + cells.len(),
            Self::Normal(_) => 1,
            Self::Rows(weights) => weights.len(),
        }
    }

    /// Calls `visit` with each place in the image of a cell, and its weight there.
    pub fn for_each_weight(&self, i: usize, j: usize, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Eigenvectors(h, cells) => {
                let count = h.ncols();
                (0..count * count).for_each(|place| visit(place, h[(i, place % count)] * h[(j, place / count)]));
                if let Ok(place) = cells.binary_search_by_key(&(i, j), |&(cell, _)| cell) {
                    visit(count * count + place, cells[place].1);
                }
            }
            Self::Normal(normal) => visit(0, normal[i]),
            Self::Rows(weights) => visit(i, weights[i]),
        }
    }

    /// Takes its part from the front of `image`.
    pub fn adjoint(&self, image: &mut &[f64]) -> DMatrix<f64> {
        let mut take =
            |rows, cols| DMatrix::from_column_slice(rows, cols, image.split_off(..rows * cols).unwrap_or_default());
        match self {
            Self::Eigenvectors(h, cells) => {
                let mut adjoint = h * take(h.ncols(), h.ncols()) * h.transpose();
                cells.iter().zip(&take(cells.len(), 1)).for_each(|(&(cell, weight), y)| adjoint[cell] += weight * y);
                adjoint
            }
            Self::Normal(normal) => normal * take(1, 1),
            Self::Rows(weights) => weights.component_mul(&take(weights.nrows(), 1)),
        }
    }
}
