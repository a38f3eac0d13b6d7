//! A point or a ray that should lie in the cones.

use super::boundary::{Boundary, excess, inset_by};
use super::equations::{ENTRIES_PER_UNKNOWN, Equations, PRODUCTS_OF_DIRECT_STEP};
use super::least_squares::MOST_ITERATIONS;
use super::{Effort, Face, least_squares, length};
use crate::program::Program;
use crate::transform::Scaling;
use nalgebra::DMatrix;
use std::convert::identity;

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
    /// How far inside the cones the corrections aim, as a share of the terms.
    inset: f64,
}

impl<'a> Unknowns<'a> {
    pub fn point(program: &'a Program, x: Vec<f64>, scaling: &'a Scaling) -> Self {
        Self { program, constant: 1.0, x, scaling, inset: 0.0 }
    }

    pub fn with_inset(self, inset: f64) -> Self {
        Self { inset, ..self }
    }

    pub fn ray(program: &'a Program, x: Vec<f64>, scaling: &'a Scaling) -> Self {
        Self { program, constant: 0.0, x, scaling, inset: 0.0 }
    }

    /// A Gauss–Newton step by a sparse factorisation. `None` if the program is small enough for the iterative solver, or
    /// its equations are not sparse.
    fn direct_step(&self, boundaries: &[Boundary], right: &[f64], damping: f64, effort: &Effort) -> Option<Vec<f64>> {
        let (unknowns, blocks) = (self.x.len(), self.program.blocks.iter().zip(boundaries));
        // Each coefficient of an LMI can enter each of its equations.
        let count = blocks.clone().map(|(block, boundary)| {
            block.function.expanded_size() * if block.cone.is_matrix() { boundary.equations() as f64 } else { 1.0 }
        });
        (unknowns > MOST_ITERATIONS && count.sum::<f64>() <= ENTRIES_PER_UNKNOWN * unknowns as f64).then_some(())?;
        let mut equations = Equations::new(vec![1.0; unknowns]);
        for (block, boundary) in blocks.filter(|(_, boundary)| boundary.equations() > 0) {
            let own = right[equations.right.len()..][..boundary.equations()].iter().copied();
            equations.add_boundary((block, boundary), &self.x, own, |_, _| true);
        }
        effort.spend(PRODUCTS_OF_DIRECT_STEP);
        equations.solve(damping * length(right))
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
        let terms: Vec<DMatrix<f64>> =
            blocks.iter().map(|block| block.value_and_terms(self.constant, &self.x).1).collect();
        let values_at = |x: &[f64]| -> Vec<DMatrix<f64>> {
            let values = blocks.iter().zip(&terms).map(|(block, terms)| {
                inset_by(self.inset, block.cone, &block.function.evaluate(self.constant, |k| x[k], identity), terms)
            });
            values.collect()
        };
        let worst = |values: &[DMatrix<f64>]| {
            (0..blocks.len()).map(|k| excess(blocks[k].cone, &values[k], &terms[k])).fold(0.0, f64::max)
        };
        let values = values_at(&self.x);
        let before = worst(&values);
        let active = (NEARLY_ACTIVE * before).min(CLEARLY_INSIDE);
        let boundaries: Vec<Boundary> =
            (0..blocks.len()).map(|k| Boundary::new(blocks[k].cone, &values[k], &terms[k], active)).collect();
        let forward = |step: &[f64]| {
            let values = blocks.iter().map(|block| block.function.evaluate(0.0, |k| step[k] * self.x[k], identity));
            values.zip(&boundaries).flat_map(|(value, boundary)| boundary.apply(&value)).collect()
        };
        let adjoint = |mut image: &[f64]| {
            let mut gradient = vec![0.0; self.x.len()];
            for (block, boundary) in blocks.iter().zip(&boundaries) {
                block.function.add_adjoint(&boundary.adjoint(&mut image), identity, &mut gradient);
            }
            gradient.iter().zip(&self.x).map(|(slope, x)| slope * x).collect()
        };
        let residuals = values.iter().zip(&boundaries).flat_map(|(value, boundary)| boundary.apply(value));
        let residuals: Vec<f64> = residuals.collect();
        let step = self
            .direct_step(&boundaries, &residuals, damping, effort)
            .unwrap_or_else(|| least_squares::solve(forward, adjoint, residuals, damping, || effort.spend(1.0)));
        let x: Vec<f64> = self.x.iter().zip(step).map(|(value, step)| value - step * value).collect();
        let left = worst(&values_at(&x)) / before;
        (Self { x, ..*self }, left)
    }
}
