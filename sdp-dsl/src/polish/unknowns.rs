//! A point or a ray that should lie in the cones.

use super::boundary::{Boundary, sizes_of};
use super::{Effort, Face, least_squares};
use crate::program::Program;
use crate::transform::Scaling;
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
            let (value, terms) = block.value_and_terms(self.constant, &self.x);
            let sizes = sizes_of(block.cone, &terms);
            (block.cone.normalised(&value, &sizes), sizes, value)
        });
        let evaluated: Vec<_> = evaluated.collect();
        let worst =
            blocks.iter().zip(&evaluated).map(|(block, (scaled, ..))| -block.cone.margin(scaled)).fold(0.0, f64::max);
        let active = (NEARLY_ACTIVE * worst).min(CLEARLY_INSIDE);
        let boundaries = blocks
            .iter()
            .zip(&evaluated)
            .map(|(block, (scaled, sizes, _))| Boundary::new(block.cone, scaled, sizes, active));
        let boundaries: Vec<Boundary> = boundaries.collect();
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
        let excess = evaluated.iter().zip(&boundaries).flat_map(|((.., value), boundary)| boundary.apply(value));
        let step = least_squares::solve(forward, adjoint, excess.collect(), damping, effort);
        let x: Vec<f64> = self.x.iter().zip(step).map(|(value, step)| value - step * value).collect();
        let after = blocks.iter().zip(&evaluated).map(|(block, (_, sizes, _))| {
            -block
                .cone
                .margin(&block.cone.normalised(&block.function.evaluate(self.constant, |k| x[k], identity), sizes))
        });
        let left = after.fold(0.0, f64::max) / worst;
        (Self { x, ..*self }, left)
    }
}
