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
    /// What each row's residual and the gap were judged against.
    pub sizes: Vec<Vec<f64>>,
    pub cost_size: f64,
}

impl Assessment {
    pub fn error(&self) -> f64 {
        self.primal.max(self.dual).max(self.gap)
    }

    pub fn strict_enough(&self) -> bool {
        self.blocks.iter().all(|block| block.strict_enough)
    }
}

/// A row such as x ≥ 0 has no size when x is near 0, so it gets a floor: the unit that equilibration found for it, but
/// no more than 1 or the largest size in its constraint. A small constant is a margin that the user wants, so it lowers
/// the floor, unless it is mere round-off.
fn floored(block: &Block, sizes: &[f64], units: &[f64]) -> Vec<f64> {
    let ceiling = sizes.iter().copied().fold(1.0, f64::max);
    let floors = units.iter().enumerate().map(|(i, unit)| {
        let floor = unit.min(ceiling);
        match block.function.constant.get(i, if block.cone == Cone::Semidefinite { i } else { 0 }).abs() {
            constant if constant > 1e-13 * floor && block.cone != Cone::SecondOrder => floor.min(1e3 * constant),
            _ => floor,
        }
    });
    sizes.iter().zip(floors).map(|(size, floor)| size.max(floor)).collect()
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
        let sizes = floored(block, &row_sizes(cone, &terms), &row_units);
        blocks.push(BlockCheck {
            margin: margin(cone, &value),
            violation: violation(cone, &value, &sizes),
            strict_enough: !block.strict || holds_strictly(cone, &value, &terms),
        });
        if cone != Cone::Zero {
            let floors = row_units.iter().map(|unit| (unit * units.cost).recip().min(1.0));
            let dual_sizes: Vec<f64> =
                row_sizes(cone, z).iter().zip(floors).map(|(size, floor)| size.max(floor)).collect();
            dual = worse(dual, violation(cone, z, &dual_sizes));
        }
        complementarity += z.dot(&value).abs();
        all_sizes.push(sizes);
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
