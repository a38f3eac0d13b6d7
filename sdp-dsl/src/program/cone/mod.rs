//! The cones. Each has a file that implements [`Geometry`], and every other choice by cone is an exhaustive match.

mod nonnegative;
mod second_order;
mod semidefinite;
mod zero;

use crate::algebra::Sparse;
use crate::tolerances::relative;
use nalgebra::DMatrix;
use qd::Quad;

/// In the order in which backends want them. It has no `==`, so that the compiler finds every place that a new cone needs.
#[derive(Clone, Copy, Debug)]
pub enum Cone {
    Zero,
    Nonnegative,
    SecondOrder,
    Semidefinite,
}

/// The shape of a cone's values, and the changes of unit that keep it.
#[derive(Clone, Copy)]
pub enum Form {
    /// A column, each row of which has its own unit.
    Rows,
    /// A column with one unit.
    Vector,
    /// A symmetric matrix, whose units act by a diagonal congruence.
    Matrix,
}

/// Where a value lies, from the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Outside,
    OnBoundary,
    Inside,
    /// By more than the round-off of double precision.
    ClearlyInside,
}

impl Place {
    fn of_sign(value: Quad) -> Self {
        match value.0 {
            0.0 => Self::OnBoundary,
            0.0.. => Self::Inside,
            _ => Self::Outside,
        }
    }
}

/// What tells one cone from another. Below, e is its identity: ones, the first unit vector, or I.
pub trait Geometry {
    fn form(&self) -> Form;

    /// Whether it is {0}, which has no interior, and whose multipliers are free.
    fn is_equality(&self) -> bool;

    /// How far inside a value is: the largest t for which m − t·e is in the cone. For equalities, minus the largest residual.
    fn depth(&self, m: &DMatrix<f64>) -> f64;

    /// Whether the depth is positive.
    fn is_interior(&self, m: &DMatrix<f64>) -> bool {
        is_finite(m) && self.depth(m) > 0.0
    }

    /// Minus the depth, or 0 inside the cone.
    fn shortfall(&self, m: &DMatrix<f64>) -> f64 {
        if is_finite(m) { (-self.depth(m)).max(0.0) } else { f64::INFINITY }
    }

    /// Where a value in extended precision lies.
    fn locate(&self, value: DMatrix<Quad>) -> Place;

    /// e, with each row of the given size.
    fn identity(&self, sizes: &[f64]) -> Sparse;

    /// The value, moved outwards as far as an error of `share` of the terms of each entry could move it.
    fn pessimistic(&self, value: DMatrix<f64>, terms: &DMatrix<f64>, share: f64) -> DMatrix<f64>;

    /// |S|: the value with its part outside the cone turned inwards.
    fn absolute(&self, value: &DMatrix<f64>, sizes: &[f64]) -> DMatrix<f64>;
}

impl std::ops::Deref for Cone {
    type Target = dyn Geometry;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Zero => &zero::Zero,
            Self::Nonnegative => &nonnegative::Nonnegative,
            Self::SecondOrder => &second_order::SecondOrder,
            Self::Semidefinite => &semidefinite::Semidefinite,
        }
    }
}

fn is_finite(m: &DMatrix<f64>) -> bool {
    m.iter().all(|value| value.is_finite())
}

impl Cone {
    pub fn is_matrix(self) -> bool {
        match self.form() {
            Form::Matrix => true,
            Form::Rows | Form::Vector => false,
        }
    }

    /// One magnitude a row: the diagonal of a matrix, and the same for all rows of a vector.
    pub fn row_sizes(self, m: &DMatrix<f64>) -> Vec<f64> {
        match self.form() {
            Form::Rows => m.iter().map(|entry| entry.abs()).collect(),
            Form::Vector => vec![m.amax(); m.len()],
            Form::Matrix => (0..m.nrows()).map(|i| m[(i, i)].abs()).collect(),
        }
    }

    /// The value in units in which each row has size 1.
    pub fn normalised(self, m: &DMatrix<f64>, sizes: &[f64]) -> DMatrix<f64> {
        if !self.is_matrix() {
            return m.map_with_location(|i, _, value| relative(value, sizes[i]));
        }
        let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
        m.map_with_location(|i, j, value| relative(value, roots[i] * roots[j]))
    }

    /// The [depth](Geometry::depth), or −∞ if the value is not finite.
    pub fn margin(self, m: &DMatrix<f64>) -> f64 {
        if is_finite(m) { self.depth(m) } else { f64::NEG_INFINITY }
    }

    /// How far outside the cone a value is, relative to the sizes of its rows.
    pub fn violation(self, m: &DMatrix<f64>, sizes: &[f64]) -> f64 {
        self.shortfall(&self.normalised(m, sizes))
    }

    /// A matrix without the entries that cancel to `share` of their terms, yet outweigh their diagonal. A row with nothing on
    /// its diagonal is a set of equalities, and this judges them as such.
    pub fn without_cancelled(self, value: &DMatrix<f64>, terms: &DMatrix<f64>, share: f64) -> DMatrix<f64> {
        if !self.is_matrix() {
            return value.clone();
        }
        let roots: Vec<f64> = self.row_sizes(value).iter().map(|size| size.sqrt()).collect();
        value.map_with_location(|i, j, entry| {
            let is_cancelled = i != j && entry.abs() <= share * terms[(i, j)];
            if is_cancelled && entry.abs() > roots[i] * roots[j] { 0.0 } else { entry }
        })
    }
}
