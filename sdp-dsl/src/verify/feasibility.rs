//! Does a point satisfy the constraints?
//!
//! There are two measures. The *miss* of a block is how far it is outside its cone, as a share of its terms. It tells a
//! point that holds from one that is off by round-off. But a huge point makes any miss small, so the *violation* is relative
//! to the constants of the block, and only to a small share of its terms.

use crate::program::{Block, Cone, Form, Place, Program};
use crate::tolerances::{ACCEPTANCE, CLEARANCE, NOISE, ROUND_OFF, SHARE_OF_TERMS, relative, worse};
use nalgebra::DMatrix;
use qd::Quad;

/// Up to this miss, the round-off of double precision may hide that a block holds.
const IN_DOUBT: f64 = 4.0 * ROUND_OFF;

/// One block at a point.
#[derive(Clone, Debug)]
pub struct Slack {
    pub value: DMatrix<f64>,
    /// For each entry, the sum of the magnitudes of what was added up.
    pub terms: DMatrix<f64>,
    /// Where the value lies in exact arithmetic.
    pub place: Place,
    /// It is 0 only if the block holds in exact arithmetic.
    pub miss: f64,
    /// What the violation of each row is relative to.
    pub sizes: Vec<f64>,
    pub violation: f64,
}

#[derive(Clone, Debug)]
pub struct Feasibility {
    pub x: Vec<f64>,
    pub slacks: Vec<Slack>,
    /// The largest miss.
    pub miss: f64,
    /// The largest violation.
    pub error: f64,
}

/// Whether the value is inside the cone by more than its round-off.
pub fn holds_clearly(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> bool {
    cone.is_interior(&cone.normalised(&cone.pessimistic(value.clone(), terms, ROUND_OFF), &cone.row_sizes(terms)))
}

/// The terms of the entries that are not zero, and so may have been rounded.
fn rounded_terms(terms: &DMatrix<f64>, is_zero: impl Fn(usize, usize) -> bool) -> DMatrix<f64> {
    terms.map_with_location(|i, j, terms| if is_zero(i, j) { 0.0 } else { terms })
}

/// Entries of an LMI that outweigh their diagonal may count as equalities instead, each with its own terms.
pub fn miss(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> f64 {
    let (sizes, rest) = (cone.row_sizes(terms), cone.without_cancelled(value, terms, ACCEPTANCE));
    let whole = cone.violation(value, &sizes);
    if rest == *value {
        return whole;
    }
    let equalities = (value - &rest).zip_map(terms, |entry, terms| relative(entry.abs(), terms)).max();
    whole.min(worse(equalities, cone.violation(&rest, &sizes)))
}

fn exact_place(block: &Block, x: &[f64], terms: &DMatrix<f64>) -> Place {
    let value = block.function.extended_value(x);
    let terms = rounded_terms(terms, |i, j| value[(i, j)] == Quad::ZERO);
    let round_off = block.cone.pessimistic(block.zeros(), &terms, ROUND_OFF * ROUND_OFF);
    block.cone.locate(value.zip_map(&round_off, |value, round_off| value + Quad::from(round_off)))
}

/// The constant that each row has to resolve. In an LMI, a constant Cᵢⱼ acts on row i as Cᵢⱼ²/Tⱼⱼ, its Schur complement.
fn constant_sizes(block: &Block, terms: &DMatrix<f64>) -> Vec<f64> {
    let mut sizes = block.cone.row_sizes(&block.function.constant.to_dense(|value| value));
    let coupled = block.function.constant.iter().filter(|&(i, j, _)| block.cone.is_matrix() && i != j);
    for (i, j, constant) in coupled.filter(|&(_, j, _)| terms[(j, j)] > 0.0) {
        sizes[i] = sizes[i].max((constant / terms[(j, j)] * constant).min(terms[(i, i)]));
    }
    sizes
}

/// The least share of its terms that a row's constant and slack together amount to; for an LMI, in any direction. It is
/// small at a point so large that it drowns a constant.
fn least_resolved(program: &Program, slacks: &[Slack]) -> f64 {
    let shares = program.blocks.iter().zip(slacks).map(|(block, Slack { terms, .. })| -> Vec<f64> {
        let sizes = constant_sizes(block, terms).into_iter().zip(block.cone.row_sizes(terms));
        sizes.map(|(constant, all)| relative(constant, all)).collect()
    });
    let shares: Vec<Vec<f64>> = shares.collect();
    // An equality has no slack, so a constant that is round-off there would leave no tolerance at all.
    let noise = NOISE * shares.iter().flatten().copied().fold(0.0, f64::max);
    let resolved = program.blocks.iter().zip(slacks).zip(&shares).map(|((block, slack), shares)| {
        let (cone, least) = (block.cone, if block.cone.is_equality() { noise } else { 0.0 });
        let rows: Vec<usize> = (0..shares.len()).filter(|&i| shares[i] > least).collect();
        let value = cone.normalised(&slack.value, &cone.row_sizes(&slack.terms));
        match cone.form() {
            Form::Matrix => {
                let mut part = value.select_rows(&rows).select_columns(&rows);
                rows.iter().enumerate().for_each(|(k, &i)| part[(k, k)] += shares[i]);
                cone.margin(&part)
            }
            // A norm is also judged as it was written.
            Form::Vector => f64::INFINITY,
            Form::Rows => rows.iter().map(|&i| value[i].abs() + shares[i]).fold(f64::INFINITY, f64::min),
        }
    });
    resolved.fold(f64::INFINITY, f64::min).max(0.0)
}

impl Slack {
    /// All but the violation.
    fn locate(block: &Block, x: &[f64]) -> Self {
        let (mut value, terms) = block.value_and_terms(1.0, x);
        // The states of a long chain decay until they underflow.
        if block.cone.is_equality() {
            value.iter_mut().filter(|entry| entry.is_subnormal()).for_each(|entry| *entry = 0.0);
        }
        let (place, miss) = if holds_clearly(block.cone, &value, &terms) {
            (Place::ClearlyInside, 0.0)
        } else {
            let miss = miss(block.cone, &value, &terms);
            let place = if miss <= IN_DOUBT { exact_place(block, x, &terms) } else { Place::Outside };
            (place, if place == Place::Outside { worse(miss, f64::EPSILON) } else { 0.0 })
        };
        Self { value, terms, place, miss, sizes: vec![], violation: 0.0 }
    }

    /// Row i has the size |constantᵢ| + share·termsᵢ. Round-off counts against the point, if so asked.
    fn measure_violation(&mut self, block: &Block, share: f64, acceptance: f64, is_pessimistic: bool) {
        let (cone, constants) = (block.cone, block.function.constant.to_dense(|value| value));
        let sizes = cone.row_sizes(&constants).into_iter().zip(cone.row_sizes(&self.terms));
        self.sizes = sizes.map(|(constant, terms)| constant + share * terms).collect();
        if self.place == Place::Outside {
            let mut value = cone.without_cancelled(&self.value, &self.terms, acceptance * share);
            if is_pessimistic {
                let terms = rounded_terms(&self.terms, |i, j| cone.is_matrix() && i != j && value[(i, j)] == 0.0);
                value = cone.pessimistic(value, &terms, ROUND_OFF);
            }
            self.violation = cone.violation(&value, &self.sizes);
        }
    }

    /// False only for a strict block that does not hold strictly.
    pub fn is_strict_enough(&self, block: &Block) -> bool {
        !block.strict || self.place >= Place::Inside
    }
}

impl Feasibility {
    /// Without an objective no gap backs the violation up, so its share of the terms is no more than [`least_resolved`].
    pub fn of(program: &Program, x: Vec<f64>, acceptance: f64) -> Self {
        let mut slacks: Vec<Slack> = program.blocks.iter().map(|block| Slack::locate(block, &x)).collect();
        let may_be_drowned = !program.has_objective() && slacks.iter().any(|slack| slack.miss > 0.0);
        let share = if may_be_drowned { least_resolved(program, &slacks).min(SHARE_OF_TERMS) } else { SHARE_OF_TERMS };
        for (block, slack) in program.blocks.iter().zip(&mut slacks) {
            slack.measure_violation(block, share, acceptance, may_be_drowned);
            let as_written = block.written.as_ref().map_or(0.0, |written| written.violation(&x));
            slack.violation = worse(slack.violation, as_written);
        }
        let unknowns = if x.iter().all(|value| value.is_finite()) { 0.0 } else { f64::INFINITY };
        let largest = |measure: fn(&Slack) -> f64| slacks.iter().map(measure).fold(unknowns, worse);
        Self { error: largest(|slack| slack.violation), miss: largest(|slack| slack.miss), slacks, x }
    }

    /// Whether the strict blocks hold strictly, and by more than the others are violated. If not, they may hold only thanks
    /// to that.
    pub fn holds_strictly(&self, program: &Program) -> bool {
        let blocks = || program.blocks.iter().zip(&self.slacks);
        let plain = blocks().filter(|(block, _)| !block.strict);
        let borrowed = CLEARANCE * plain.map(|(_, slack)| slack.violation).fold(0.0, worse);
        blocks().filter(|(block, _)| block.strict).all(|(block, slack)| {
            let margin = || block.cone.margin(&block.cone.normalised(&slack.value, &slack.sizes));
            slack.is_strict_enough(block) && (borrowed == 0.0 || margin() > borrowed)
        })
    }
}
