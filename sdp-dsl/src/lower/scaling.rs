//! Equilibration that keeps the cones: a diagonal congruence on each LMI, a factor on each row, unknown and the cost.

use super::{Block, Cone, Program};
use nalgebra::DMatrix;

/// Coefficients that the slow sweeps of one stage may visit.
const SWEEP_BUDGET: usize = 200_000;

/// The backend sees the unknowns x/`unknowns`, the cost times `cost`, and each block times [`Scaling::cell`].
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    pub rows: Vec<Vec<f64>>,
    pub unknowns: Vec<f64>,
    pub cost: f64,
}

/// Powers of two scale without round-off.
fn rounded(factor: f64) -> f64 {
    if factor.is_normal() { factor.log2().round().clamp(-1000.0, 1000.0).exp2() } else { 1.0 }
}

/// What multiplies the columns of a block.
fn column_factors<'a>(block: &Block, rows: &'a [f64]) -> &'a [f64] {
    if block.cone == Cone::Semidefinite { rows } else { &[1.0] }
}

impl Scaling {
    pub fn identity(program: &Program) -> Self {
        let rows = program.blocks.iter().map(|block| vec![1.0; block.rows()]).collect();
        Self { rows, unknowns: vec![1.0; program.unknowns], cost: 1.0 }
    }

    /// Whether the unscaled problem is tame enough to show to a backend.
    pub fn is_moderate(&self) -> bool {
        self.rows
            .iter()
            .flatten()
            .chain(&self.unknowns)
            .chain([&self.cost])
            .all(|factor| (1e-12..1e12).contains(factor))
    }

    /// The factor of entry (i, j) of a block.
    pub fn cell(&self, index: usize, block: &Block, i: usize, j: usize) -> f64 {
        self.rows[index][i] * column_factors(block, &self.rows[index])[j]
    }

    /// For each row of a block, the size that is scaled to 1.
    pub fn units(&self, index: usize, block: &Block) -> Vec<f64> {
        let power = if block.cone == Cone::Semidefinite { -2 } else { -1 };
        self.rows[index].iter().map(|factor| factor.powi(power)).collect()
    }

    /// The sums of the scaled coefficients in each row of a block. A second-order cone has one factor, so one sum.
    fn row_sums(&self, index: usize, block: &Block, constant: f64, map: impl Fn(f64) -> f64 + Copy) -> Vec<f64> {
        let rows = &self.rows[index];
        let mut sums = block.function.times_vector(constant, &self.unknowns, column_factors(block, rows), map);
        sums.iter_mut().zip(rows).for_each(|(sum, factor)| *sum *= factor);
        if block.cone == Cone::SecondOrder {
            let total = sums.iter().sum();
            sums.fill(total);
        }
        sums
    }

    /// The sums of each unknown's coefficients, then of the constants, scaled by rows only.
    fn column_sums(&self, program: &Program, map: impl Fn(f64) -> f64 + Copy) -> (Vec<f64>, f64) {
        let (mut sums, mut constant) = (vec![0.0; program.unknowns], 0.0);
        for (block, rows) in program.blocks.iter().zip(&self.rows) {
            constant += block.function.add_rank_one_adjoint(rows, column_factors(block, rows), map, &mut sums);
        }
        program.cost.add_rank_one_adjoint(&[self.cost], &[1.0], map, &mut sums);
        (sums, constant)
    }

    fn balance_cost(&mut self, program: &Program, map: impl Fn(f64) -> f64 + Copy) {
        let sum = program.cost.times_vector(0.0, &self.unknowns, &[1.0], map)[0];
        self.cost = Some(program.cost.entries.len() as f64 / sum).filter(|factor| factor.is_normal()).unwrap_or(1.0);
    }

    fn factors(&mut self) -> impl Iterator<Item = &mut f64> {
        self.rows.iter_mut().flatten().chain(&mut self.unknowns)
    }

    /// Sinkhorn's iteration on the mapped coefficients, until no factor changes by more than `settled`. False if it
    /// does not get there.
    fn balance(&mut self, program: &Program, map: impl Fn(f64) -> f64 + Copy, settled: f64, sweeps: usize) -> bool {
        let blocks = || program.blocks.iter().enumerate();
        let counter = Self::identity(program);
        let row_counts: Vec<Vec<f64>> = blocks().map(|(k, block)| counter.row_sums(k, block, 1.0, |_| 1.0)).collect();
        let (column_counts, constant_count) = counter.column_sums(program, |_| 1.0);
        let mut constant = 1.0;
        let converged = (0..sweeps).any(|_| {
            let mut largest_change: f64 = 1.0;
            let mut adjust = |factor: &mut f64, change: f64| {
                if change.is_normal() && (*factor * change).is_normal() {
                    *factor *= change;
                    largest_change = largest_change.max(change).max(change.recip());
                }
            };
            for (k, block) in blocks() {
                let sums = self.row_sums(k, block, constant, map);
                for ((factor, sum), count) in self.rows[k].iter_mut().zip(sums).zip(&row_counts[k]) {
                    adjust(factor, if block.cone == Cone::Semidefinite { (count / sum).sqrt() } else { count / sum });
                }
            }
            self.balance_cost(program, map);
            let (sums, constant_sum) = self.column_sums(program, map);
            for ((factor, sum), count) in self.unknowns.iter_mut().zip(sums).zip(&column_counts) {
                adjust(factor, count / (sum * *factor));
            }
            let change = constant_count / (constant_sum * constant);
            adjust(&mut constant, change);
            largest_change < settled
        });
        // Scaling the constants is the same as scaling all rows one way and all unknowns the other.
        for (k, block) in blocks() {
            let share = if block.cone == Cone::Semidefinite { constant.sqrt() } else { constant };
            self.rows[k].iter_mut().for_each(|factor| *factor *= share);
        }
        self.unknowns.iter_mut().for_each(|factor| *factor /= constant);
        converged
    }

    /// Makes the mean magnitude of the coefficients 1 in every row and column, constants and cost included.
    ///
    /// That minimises the convex Σ(|a| − ln|a|), so the result does not depend on the user's units, and entries that are
    /// mere round-off have little pull.
    pub fn equilibrate(program: &Program) -> Self {
        let mut scaling = Self::identity(program);
        if !scaling.balance(program, f64::abs, 1.05, 40)
            || !scaling.factors().all(|factor| (1e-4..1e4).contains(factor))
        {
            // Far from its limit the iteration crawls, and can seem to have settled. Roots of the coefficients are close
            // together, and the scaling of one root is a good start for the next.
            scaling = Self::identity(program);
            for (power, next) in [(1.0 / 256.0, 1.0 / 8.0), (1.0 / 8.0, 1.0)] {
                let sweeps = (SWEEP_BUDGET / program.size()).clamp(20, 1000);
                scaling.balance(program, |value: f64| value.abs().powf(power), 1.0 + 0.01 * power, sweeps);
                scaling.factors().for_each(|factor| *factor = factor.powf(next / power).clamp(1e-300, 1e300));
            }
            scaling.balance(program, f64::abs, 1.02, 100);
        }
        scaling.factors().for_each(|factor| *factor = rounded(*factor));
        scaling.balance_cost(program, f64::abs);
        scaling.cost = rounded(scaling.cost);
        scaling
    }

    pub fn equilibrate_constraints(program: &Program) -> Self {
        let mut scaling = Self::equilibrate(&program.without_cost());
        scaling.balance_cost(program, f64::abs);
        Self { cost: rounded(scaling.cost), ..scaling }
    }

    /// Scales rows of the given sizes, and a cost of the given size, to 1.
    pub fn to_sizes(program: &Program, sizes: &[Vec<f64>], cost: f64) -> Self {
        let mut scaling = Self::identity(program);
        let counts = scaling.column_sums(program, |_| 1.0).0;
        for ((block, rows), sizes) in program.blocks.iter().zip(&mut scaling.rows).zip(sizes) {
            let power = if block.cone == Cone::Semidefinite { -0.5 } else { -1.0 };
            rows.iter_mut().zip(sizes).for_each(|(factor, size)| *factor = rounded(size.powf(power)));
        }
        scaling.cost = rounded(cost.recip());
        let sums = scaling.column_sums(program, f64::abs).0;
        scaling.unknowns = sums.iter().zip(counts).map(|(sum, count)| rounded(count.sqrt() / sum)).collect();
        scaling
    }

    /// Takes a backend's point back to the user's units.
    pub fn undo(&self, program: &Program, x: &mut [f64], duals: &mut [DMatrix<f64>]) {
        x.iter_mut().zip(&self.unknowns).for_each(|(x, factor)| *x *= factor);
        for (k, (block, dual)) in program.blocks.iter().zip(duals).enumerate() {
            *dual = dual.map_with_location(|i, j, value| value * self.cell(k, block, i, j) / self.cost);
        }
    }
}
