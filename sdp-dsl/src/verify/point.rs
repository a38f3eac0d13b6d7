//! Is this point feasible, and are these multipliers a proof that it is optimal?

use super::{Pull, margin, normalised, relative, row_sizes, violation, worse};
use crate::lower::{Block, Cone, Program, Scaling};
use nalgebra::DMatrix;

#[derive(Clone, Debug)]
pub struct BlockCheck {
    pub margin: f64,
    pub violation: f64,
    /// False only for a strict block that does not hold beyond round-off.
    pub strict_enough: bool,
}

#[derive(Clone, Debug)]
pub struct Assessment {
    pub blocks: Vec<BlockCheck>,
    pub primal: f64,
    pub dual: f64,
    pub gap: f64,
    /// The size of each row at this point, and of the cost.
    pub sizes: Vec<Vec<f64>>,
    pub cost_size: f64,
}

impl Assessment {
    pub fn error(&self) -> f64 {
        self.primal.max(self.dual).max(self.gap)
    }

    /// Row sizes halfway, in ratio, between those of the slacks and those that the multipliers suggest.
    pub fn balanced_sizes(&self, program: &Program, duals: &[DMatrix<f64>]) -> Vec<Vec<f64>> {
        let blocks = program.blocks.iter().zip(duals).zip(&self.sizes).map(|((block, z), sizes)| {
            let shares =
                row_sizes(block.cone, z).into_iter().zip(sizes).map(|(z, size)| (z * size / self.cost_size).max(1e-8));
            shares.zip(sizes).map(|(share, size)| size / share.sqrt()).collect()
        });
        blocks.collect()
    }

    pub fn strict_enough(&self) -> bool {
        self.blocks.iter().all(|block| block.strict_enough)
    }
}

/// What the data alone says of the size of each row: its constant, or the unit that equilibration found for it, but no
/// more than 1 or the largest term in its constraint. A small constant is a margin that the user wants, so it lowers the
/// unit, unless it is mere round-off.
fn data_sizes(block: &Block, terms: &[f64], units: &[f64]) -> Vec<f64> {
    let ceiling = terms.iter().copied().fold(1.0, f64::max);
    let constants = row_sizes(block.cone, &block.function.constant.to_dense(|value| value));
    let size = |(constant, unit): (f64, &f64)| match unit.min(ceiling) {
        unit if constant > 1e-13 * unit => unit.clamp(constant, 1e3 * constant),
        unit => unit,
    };
    constants.into_iter().zip(units).map(size).collect()
}

/// The value, moved towards violation by the round-off of adding up terms of these sizes.
fn pessimistic(cone: Cone, value: &DMatrix<f64>, terms: &[f64]) -> DMatrix<f64> {
    value.map_with_location(|i, j, entry| match cone {
        Cone::Zero => entry.abs() + 4.0 * f64::EPSILON * terms[i],
        _ if cone == Cone::Nonnegative || i == j => entry - 4.0 * f64::EPSILON * terms[i],
        _ => entry,
    })
}

/// Whether the value is inside the cone by more than the round-off of computing it.
fn holds_strictly(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> bool {
    let sizes = row_sizes(cone, terms);
    let round_off = 8.0 * f64::EPSILON * normalised(cone, terms, &sizes).column_sum().iter().copied().fold(1.0, worse);
    margin(cone, &normalised(cone, value, &sizes)) > round_off
}

/// `units` is the program's equilibration.
pub fn assess(program: &Program, units: &Scaling, x: &[f64], duals: &[DMatrix<f64>]) -> Assessment {
    let (mut blocks, mut all_sizes) = (Vec::new(), Vec::new());
    let (mut dual, mut complementarity) = (0.0, 0.0);
    for (index, (block, z)) in program.blocks.iter().zip(duals).enumerate() {
        let (cone, value) = (block.cone, block.function.value(x));
        let terms = block.function.evaluate(1.0, |k| x[k].abs(), f64::abs);
        let row_units = units.units(index, block);
        let term_sizes = row_sizes(cone, &terms);
        let from_data = data_sizes(block, &term_sizes, &row_units);
        let with_terms = |share: f64| -> Vec<f64> {
            from_data.iter().zip(&term_sizes).map(|(data, terms)| data.max(share * terms)).collect()
        };
        // An infeasible problem can have huge points whose violation is small beside their terms. So the terms count for
        // little, and against the point where no duality gap backs the test up.
        blocks.push(BlockCheck {
            margin: margin(cone, &value),
            violation: if program.cost.is_constant() {
                violation(cone, &pessimistic(cone, &value, &term_sizes), &from_data)
            } else {
                violation(cone, &value, &with_terms(1e-3))
            },
            strict_enough: !block.strict || holds_strictly(cone, &value, &terms),
        });
        if cone != Cone::Zero {
            let floors = row_units.iter().map(|unit| (unit * units.cost).recip().min(1.0));
            let dual_sizes: Vec<f64> =
                row_sizes(cone, z).iter().zip(floors).map(|(size, floor)| size.max(floor)).collect();
            dual = worse(dual, violation(cone, z, &dual_sizes));
        }
        complementarity += z.dot(&value).abs();
        all_sizes.push(with_terms(1.0));
    }

    let (costs, pull) = (program.cost_vector(), Pull::of(program, duals));
    let ceiling = costs.iter().fold(1.0, |largest: f64, cost| largest.max(cost.abs()));
    let (mut cost, mut cost_terms) = (0.0, 0.0);
    for (k, c) in costs.iter().enumerate() {
        let floor = (units.cost * units.unknowns[k]).recip().min(ceiling);
        dual = worse(dual, relative((c - pull.sums[k]).abs(), (c.abs() + pull.sizes[k]).max(floor)));
        cost += c * x[k];
        cost_terms += (c * x[k]).abs();
    }
    // The gap is relative to the optimum, unless that is nearly zero or the result of heavy cancellation.
    let cost_size = cost.abs().max(1e-3 * units.cost.recip().min(1.0)).max(1e-3 * cost_terms);
    let gap = worse(0.0, worse((cost + pull.constant).abs(), complementarity) / cost_size);
    let primal = blocks.iter().map(|block| block.violation).fold(0.0, worse);
    Assessment { blocks, primal, dual, gap, sizes: all_sizes, cost_size }
}
