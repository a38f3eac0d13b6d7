//! An answer that missed still shows how large the solution is, row by row. So does a false certificate, which a backend
//! gives when the solution is huge in its units.

use crate::program::{Answer, Program};
use crate::transform::{Scaling, Shift};
use crate::verify::{Adjoint, Candidate};
use nalgebra::DMatrix;
use std::convert::identity;

/// The answer from which the units of the next run are taken.
#[derive(Clone)]
pub struct Iterate {
    x: Vec<f64>,
    duals: Vec<DMatrix<f64>>,
    source: Source,
}

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Point,
    Certificate,
    /// The end of a ray. It says nothing of the rows that do not grow along the ray, so they keep the user's units.
    Ray,
}

/// A row is used up along a ray if it falls by this share of its terms.
const FALLING: f64 = 1e-3;

/// A false ray points towards a large solution. This is the point on it where it uses up the constant of some row.
fn where_ray_ends(program: &Program, ray: &[f64]) -> Option<Vec<f64>> {
    let lengths = program.blocks.iter().flat_map(|block| {
        let (slope, terms) = block.value_and_terms(0.0, ray);
        let cells = (0..block.rows()).map(|i| (i, if block.cone.is_matrix() { i } else { 0 }));
        let falling = cells.filter(|&cell| slope[cell] < -FALLING * terms[cell]);
        falling.map(|(i, j)| -block.function.constant.get(i, j) / slope[(i, j)]).collect::<Vec<f64>>()
    });
    let length = lengths.filter(|&length| length > 0.0).reduce(f64::min)?;
    Some(ray.iter().map(|value| length * value).collect::<Vec<f64>>())
        .filter(|x| x.iter().all(|value| value.is_finite()))
}

impl Iterate {
    /// The answer may be to the homogenised program. A backend may leave out what its certificate does not need.
    pub fn of(program: &Program, answer: Answer) -> Option<Self> {
        let (is_certificate, Answer { x, mut duals, .. }) = (answer.is_certificate(), answer.truncated(program));
        if duals.iter().flatten().all(|z| z.is_nan()) {
            duals.iter_mut().for_each(|z| z.fill(0.0));
            return Some(Self { x: where_ray_ends(program, &x)?, duals, source: Source::Ray });
        }
        let is_finite = x.iter().chain(duals.iter().flatten()).all(|value| value.is_finite());
        is_finite.then_some(Self { x, duals, source: if is_certificate { Source::Certificate } else { Source::Point } })
    }

    pub fn at(point: &Candidate) -> Self {
        Self { x: point.x().to_vec(), duals: point.multipliers.duals.clone(), source: Source::Point }
    }

    /// To the point as the origin.
    pub fn shift(&self, program: &Program) -> Option<Shift<'_>> {
        (self.source == Source::Point && program.has_objective()).then_some(Shift { origin: &self.x })
    }

    /// Units in which the terms of each row are 1 and the multipliers are small. Started there, an interior-point method does
    /// not inflate a point that is free to grow, which would cost digits when it is rounded. It needs digits to spare.
    pub fn modest_scaling(&self, program: &Program) -> Scaling {
        let terms = program.blocks.iter().map(|block| block.cone.row_sizes(&block.value_and_terms(1.0, &self.x).1));
        let terms: Vec<Vec<f64>> = terms.collect();
        let multipliers = program.blocks.iter().zip(&self.duals).flat_map(|(block, z)| block.cone.row_sizes(z));
        let level = multipliers.zip(terms.iter().flatten()).map(|(z, terms)| z * terms).fold(0.0, f64::max);
        Scaling::to_sizes(program, &terms, level)
    }

    /// Units in which no slack and no multiplier exceeds 1, and which are otherwise near the terms of each row. At a vertex
    /// that magnifies what is left of the error.
    pub fn scaling(&self, program: &Program) -> Scaling {
        let is_point = self.source != Source::Certificate;
        // A point that is off by this share of its terms must be free to move as far.
        let mut off = f64::EPSILON;
        let rows = program.blocks.iter().zip(&self.duals).map(|(block, z)| {
            let (value, terms) = block.value_and_terms(1.0, &self.x);
            off = off.max(block.cone.violation(&value, &block.cone.row_sizes(&terms)).min(1.0));
            [&value, z, &terms].map(|matrix| block.cone.row_sizes(matrix))
        });
        let rows: Vec<[Vec<f64>; 3]> = rows.collect();
        let products = rows.iter().flat_map(|[slacks, multipliers, terms]| {
            (0..terms.len()).map(|i| multipliers[i] * slacks[i].max(off * terms[i]))
        });
        let adjoint = Adjoint::of(program, &self.duals);
        let drift =
            program.cost_vector().into_iter().zip(adjoint.sums).zip(&self.x).map(|((cost, sum), x)| (cost - sum) * x);
        let level = products.chain(drift.filter(|_| is_point).map(f64::abs)).fold(0.0, f64::max);
        let sizes = rows.iter().map(|[slacks, multipliers, terms]| -> Vec<f64> {
            (0..terms.len())
                .map(|i| terms[i].min(level / multipliers[i]).max(slacks[i]).max(f64::from(self.source == Source::Ray)))
                .collect()
        });
        // The gap is to be small beside the objective, however large the terms that cancel in it.
        let cost =
            Some(program.cost.evaluate(0.0, |k| self.x[k], identity)[0].abs()).filter(|&cost| is_point && cost > 0.0);
        Scaling::to_sizes(
            program,
            &sizes.collect::<Vec<_>>(),
            cost.filter(|&cost| cost < level || level == 0.0).unwrap_or(level),
        )
    }
}
