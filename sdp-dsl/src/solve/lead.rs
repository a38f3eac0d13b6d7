//! An answer that missed still shows how large the solution is, row by row. So does a false certificate, which a backend
//! gives when the solution is huge in its units.

use super::Point;
use crate::backend::{Answer, Claim};
use crate::lower::{Program, Scaling};
use crate::verify::{along, row_sizes};
use nalgebra::DMatrix;

pub struct Lead {
    x: Vec<f64>,
    duals: Vec<DMatrix<f64>>,
    is_point: bool,
}

impl Lead {
    /// The answer may be to the homogenised program. A backend may leave out what its certificate does not need.
    pub fn of(program: &Program, Answer { claim, mut x, mut duals, .. }: Answer) -> Option<Self> {
        x.truncate(program.unknowns);
        duals.truncate(program.blocks.len());
        let is_finite = x.iter().chain(duals.iter().flatten()).all(|value| value.is_finite());
        is_finite.then_some(Self { x, duals, is_point: !matches!(claim, Claim::Infeasible | Claim::Unbounded) })
    }

    pub fn at(point: &Point) -> Self {
        Self { x: point.x().to_vec(), duals: point.multipliers.duals.clone(), is_point: true }
    }

    /// What to subtract from the unknowns, so that large constants cancel before the backend sees them.
    pub fn origin(&self, program: &Program) -> Option<&[f64]> {
        (self.is_point && !program.cost.is_constant()).then_some(&self.x)
    }

    /// Units in which the terms of each row are 1 and the multipliers are small. Started there, an interior-point method does
    /// not inflate a point that is free to grow, which would cost digits when it is rounded. It needs digits to spare.
    pub fn modest_scaling(&self, program: &Program) -> Scaling {
        let terms = program.blocks.iter().map(|block| row_sizes(block.cone, &along(block, 1.0, &self.x).1));
        let terms: Vec<Vec<f64>> = terms.collect();
        let multipliers = program.blocks.iter().zip(&self.duals).flat_map(|(block, z)| row_sizes(block.cone, z));
        let level = multipliers.zip(terms.iter().flatten()).map(|(z, terms)| z * terms).fold(0.0, f64::max);
        Scaling::to_sizes(program, &terms, level)
    }

    /// Units in which no slack and no multiplier exceeds 1, and which are otherwise near the terms of each row. At a vertex
    /// that magnifies what is left of the error.
    pub fn scaling(&self, program: &Program) -> Scaling {
        let rows = program.blocks.iter().zip(&self.duals).map(|(block, z)| {
            let (value, terms) = along(block, 1.0, &self.x);
            [&value, z, &terms].map(|matrix| row_sizes(block.cone, matrix))
        });
        let rows: Vec<[Vec<f64>; 3]> = rows.collect();
        let products = rows.iter().flat_map(|[slacks, multipliers, terms]| {
            (0..terms.len()).map(|i| multipliers[i] * slacks[i].max(f64::EPSILON * terms[i]))
        });
        let pull = crate::verify::Pull::of(program, &self.duals);
        let drift =
            program.cost_vector().into_iter().zip(pull.sums).zip(&self.x).map(|((cost, sum), x)| (cost - sum) * x);
        let level = products.chain(drift.filter(|_| self.is_point).map(f64::abs)).fold(0.0, f64::max);
        let sizes = rows.iter().map(|[slacks, multipliers, terms]| -> Vec<f64> {
            (0..terms.len()).map(|i| terms[i].min(level / multipliers[i]).max(slacks[i])).collect()
        });
        // The gap is to be small beside the objective, however large the terms that cancel in it.
        let cost =
            Some(program.cost.evaluate(0.0, |k| self.x[k], |v| v)[0].abs()).filter(|&cost| self.is_point && cost > 0.0);
        Scaling::to_sizes(program, &sizes.collect::<Vec<_>>(), cost.map_or(level, |cost| cost.min(level)))
    }
}
