//! The choice of units, by Sinkhorn's iteration.
//!
//! It minimises Σ(a − aᵖ/p) over the magnitudes a of the scaled coefficients, constants and cost included, so that
//! Σa = Σaᵖ in every row and column: each entry has the weight aᵖ. For p = ½ tiny entries count for nothing, however many
//! there are. As p → 0 all count alike and the sum is convex, so the user's units play no part.

use super::{Scaling, column_factors};
use crate::program::{Block, Form, Program};

/// A stage ends once no unit changes by this factor: early for p = ½, where units would drift if no entry holds them, and
/// late for p → 0, which has one limit.
const SETTLED_BALANCED: f64 = 1.3;
const SETTLED_UNIT_FREE: f64 = 1.01;
/// The coefficients that the sweeps of one stage may visit, and the fewest and the most sweeps.
const SWEEP_BUDGET: usize = 400_000;
const FEWEST_SWEEPS: usize = 40;
const MOST_SWEEPS: usize = 1000;
/// Far from its limit the unit-free iteration crawls. Roots of the coefficients are close together, and the scaling of one
/// root is a good start for the next.
const ROOTS: [f64; 3] = [1.0 / 256.0, 1.0 / 8.0, 1.0];

/// The spread of the units of the rows, times that of the unknowns.
const ARBITRARY: f64 = 1e6;
const CLEARLY_MORE: f64 = 1.1;

/// Units drift along a long chain, however natural they were. So of more than this many, this share at each end is left out.
const MANY_UNITS: usize = 1000;
const SHARE_OF_OUTLIERS: f64 = 0.05;

/// The largest over the least.
fn spread(units: impl Iterator<Item = f64>) -> f64 {
    let mut units: Vec<f64> = units.collect();
    units.sort_by(f64::total_cmp);
    let outer = if units.len() > MANY_UNITS { (SHARE_OF_OUTLIERS * units.len() as f64) as usize } else { 0 };
    units.iter().nth_back(outer).zip(units.get(outer)).map_or(0.0, |(most, least)| most / least)
}

/// Powers of two scale without round-off.
pub(super) fn rounded(factor: f64) -> f64 {
    if factor.is_normal() { factor.log2().round().clamp(-1000.0, 1000.0).exp2() } else { 1.0 }
}

/// Multiplies a factor by a change that keeps it in range, and returns the size of the change.
fn adjust(factor: &mut f64, change: f64) -> f64 {
    if !(change.is_normal() && (*factor * change).is_normal()) {
        return 1.0;
    }
    *factor *= change;
    change.max(change.recip())
}

/// Sums of the mapped magnitudes of the scaled coefficients. The map is a power, so it applies to each factor on its own.
struct Sums<'a, Map> {
    program: &'a Program,
    map: Map,
}

impl<Map: Fn(f64) -> f64 + Copy> Sums<'_, Map> {
    fn mapped(&self, factors: &[f64]) -> Vec<f64> {
        factors.iter().map(|&factor| (self.map)(factor)).collect()
    }

    /// Of each row of each block. A second-order cone has one factor, so one sum.
    fn of_rows(&self, scaling: &Scaling, constant: f64) -> Vec<f64> {
        let (unknowns, mut all) = (self.mapped(&scaling.unknowns), Vec::new());
        for (block, rows) in self.program.blocks.iter().zip(&scaling.rows) {
            let rows = self.mapped(rows);
            let mut sums =
                block.function.times_vector((self.map)(constant), &unknowns, column_factors(block, &rows), self.map);
            sums.iter_mut().zip(&rows).for_each(|(sum, factor)| *sum *= factor);
            match block.cone.form() {
                Form::Vector => sums = vec![sums.iter().sum(); sums.len()],
                Form::Rows | Form::Matrix => {}
            }
            all.append(&mut sums);
        }
        all
    }

    fn of_cost(&self, scaling: &Scaling) -> f64 {
        (self.map)(scaling.cost)
            * self.program.cost.times_vector(0.0, &self.mapped(&scaling.unknowns), &[1.0], self.map)[0]
    }

    /// Of each unknown, then of the constants.
    fn of_columns(&self, scaling: &Scaling, constant: f64) -> Vec<f64> {
        let (mut sums, mut constants) = (vec![0.0; self.program.unknowns], 0.0);
        for (block, rows) in self.program.blocks.iter().zip(&scaling.rows) {
            let rows = self.mapped(rows);
            constants += block.function.add_rank_one_adjoint(&rows, column_factors(block, &rows), self.map, &mut sums);
        }
        self.program.cost.add_rank_one_adjoint(&[(self.map)(scaling.cost)], &[1.0], self.map, &mut sums);
        sums.push(constants);
        sums.iter_mut()
            .zip(scaling.unknowns.iter().chain([&constant]))
            .for_each(|(sum, &factor)| *sum *= (self.map)(factor));
        sums
    }
}

/// The factor of a row of an LMI acts from both sides.
fn per_side(block: &Block, change: f64) -> f64 {
    if block.cone.is_matrix() { change.sqrt() } else { change }
}

impl Scaling {
    /// Sweeps until the sums of `size` and of `weight` agree. `change` turns their ratio into the factor that makes them.
    fn balance(
        &mut self,
        program: &Program,
        size: impl Fn(f64) -> f64 + Copy,
        weight: impl Fn(f64) -> f64 + Copy,
        change: impl Fn(f64) -> f64,
        settled: f64,
    ) {
        let (sizes, weights, mut constant) = (Sums { program, map: size }, Sums { program, map: weight }, 1.0);
        for _ in 0..(SWEEP_BUDGET / program.size()).clamp(FEWEST_SWEEPS, MOST_SWEEPS) {
            let mut largest: f64 = 1.0;
            let mut ratios = weights.of_rows(self, constant).into_iter().zip(sizes.of_rows(self, constant));
            for (block, rows) in program.blocks.iter().zip(&mut self.rows) {
                for (factor, (weight, size)) in rows.iter_mut().zip(&mut ratios) {
                    largest = largest.max(adjust(factor, per_side(block, change(weight / size))));
                }
            }
            let ratio = weights.of_cost(self) / sizes.of_cost(self);
            adjust(&mut self.cost, change(ratio));
            let ratios = weights.of_columns(self, constant).into_iter().zip(sizes.of_columns(self, constant));
            for (factor, (weight, size)) in self.unknowns.iter_mut().chain([&mut constant]).zip(ratios) {
                largest = largest.max(adjust(factor, change(weight / size)));
            }
            if largest < settled {
                break;
            }
        }
        // Scaling the constants is the same as scaling all rows and the cost one way, and all unknowns the other.
        for (block, rows) in program.blocks.iter().zip(&mut self.rows) {
            rows.iter_mut().for_each(|factor| *factor *= per_side(block, constant));
        }
        self.unknowns.iter_mut().for_each(|factor| *factor /= constant);
        self.cost *= constant;
    }

    fn map_factors(&mut self, map: impl Fn(f64) -> f64) {
        let factors = self.rows.iter_mut().flatten().chain(&mut self.unknowns).chain([&mut self.cost]);
        factors.for_each(|factor| *factor = map(*factor));
    }

    /// p = ½. The sum is not convex, and the user's units say which entries are tiny. But units that need a change beyond
    /// [`ARBITRARY`] say little, so the unit-free ones are taken as the start if that makes clearly more entries matter.
    pub fn balanced(program: &Program) -> Self {
        let root = |a: f64| a.abs().sqrt();
        let from = |mut scaling: Self| {
            scaling.balance(program, f64::abs, root, |ratio| ratio * ratio, SETTLED_BALANCED);
            (Sums { program, map: root }.of_columns(&scaling, 1.0).iter().sum::<f64>(), scaling)
        };
        let (weight, mut scaling) = from(Self::identity(program));
        let rows = program.blocks.iter().enumerate().flat_map(|(index, block)| scaling.units(index, block));
        if spread(rows) * spread(scaling.unknowns.iter().copied()) > ARBITRARY {
            let (other_weight, other) = from(Self::unit_free(program));
            scaling = if other_weight > CLEARLY_MORE * weight { other } else { scaling };
        }
        scaling.map_factors(rounded);
        scaling
    }

    /// p → 0, for data whose tiny entries are real.
    pub fn unit_free(program: &Program) -> Self {
        let mut scaling = Self::identity(program);
        for root in ROOTS {
            // The root of a scaled coefficient is the scaled root, so the sweeps need take none.
            scaling.map_factors(|factor| factor.powf(root));
            let roots = program.map_numbers(|a| a.abs().powf(root));
            scaling.balance(&roots, f64::abs, |_| 1.0, |ratio| ratio, SETTLED_UNIT_FREE.powf(root));
            scaling.map_factors(|factor| factor.powf(root.recip()).clamp(f64::MIN_POSITIVE, f64::MAX));
        }
        scaling.map_factors(rounded);
        scaling
    }

    /// Scales rows of the given sizes, and a cost of the given size, to 1.
    pub fn to_sizes(program: &Program, sizes: &[Vec<f64>], cost: f64) -> Self {
        let mut scaling = Self { cost: cost.recip(), ..Self::identity(program) };
        for ((block, rows), sizes) in program.blocks.iter().zip(&mut scaling.rows).zip(sizes) {
            rows.iter_mut().zip(sizes).for_each(|(factor, size)| *factor = per_side(block, size.recip()));
        }
        scaling.map_factors(rounded);
        let squares = Sums { program, map: |a: f64| a * a }.of_columns(&scaling, 1.0);
        scaling
            .unknowns
            .iter_mut()
            .zip(squares)
            .for_each(|(factor, squares)| *factor = rounded(squares.sqrt().recip()));
        scaling
    }
}
