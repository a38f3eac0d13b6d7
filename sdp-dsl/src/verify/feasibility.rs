//! Does a point satisfy the constraints?

use crate::program::{Block, Cone, Form, Program};
use crate::tolerances::{CLEARANCE, NOISE, ROUND_OFF, SHARE_OF_TERMS, relative, worse};
use nalgebra::DMatrix;

/// One block at a point.
#[derive(Clone, Debug)]
pub struct Slack {
    pub value: DMatrix<f64>,
    /// For each entry, the sum of the magnitudes of what was added up.
    pub terms: DMatrix<f64>,
    /// What the violation of each row is relative to.
    pub sizes: Vec<f64>,
    pub violation: f64,
    /// False only for a strict block that does not hold beyond round-off.
    pub strict_enough: bool,
}

#[derive(Clone, Debug)]
pub struct Feasibility {
    pub x: Vec<f64>,
    pub slacks: Vec<Slack>,
    /// The largest violation.
    pub error: f64,
}

fn constant_sizes(block: &Block) -> Vec<f64> {
    block.cone.row_sizes(&block.function.constant.to_dense(|value| value))
}

/// Whether the value is inside the cone by more than its round-off.
pub fn holds_strictly(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> bool {
    cone.is_interior(&cone.normalised(&cone.pessimistic(value.clone(), terms, ROUND_OFF), &cone.row_sizes(terms)))
}

/// The least share of its terms that a row's constant and slack together amount to; for an LMI, in any direction. It is
/// small at a point so large that it drowns a constant.
fn least_resolved(program: &Program, evaluated: &[(DMatrix<f64>, DMatrix<f64>)]) -> f64 {
    let shares = program.blocks.iter().zip(evaluated).map(|(block, (_, terms))| -> Vec<f64> {
        constant_sizes(block).iter().zip(block.cone.row_sizes(terms)).map(|(own, all)| relative(*own, all)).collect()
    });
    let shares: Vec<Vec<f64>> = shares.collect();
    // An equality has no slack, so a constant that is round-off there would leave no tolerance at all.
    let noise = NOISE * shares.iter().flatten().copied().fold(0.0, f64::max);
    let resolved = program.blocks.iter().zip(evaluated).zip(&shares).map(|((block, (value, terms)), shares)| {
        let rows: Vec<usize> =
            (0..shares.len()).filter(|&i| shares[i] > if block.cone.is_equality() { noise } else { 0.0 }).collect();
        let (slack, own) =
            (block.cone.normalised(value, &block.cone.row_sizes(terms)), rows.iter().map(|&i| shares[i]));
        match block.cone.form() {
            Form::Matrix => {
                let mut part = slack.select_rows(&rows).select_columns(&rows);
                own.enumerate().for_each(|(k, share)| part[(k, k)] += share);
                block.cone.margin(&part)
            }
            // A norm is also judged as it was written.
            Form::Vector => f64::INFINITY,
            Form::Rows => rows.iter().zip(own).map(|(&i, share)| slack[i].abs() + share).fold(f64::INFINITY, f64::min),
        }
    });
    resolved.fold(f64::INFINITY, f64::min).max(0.0)
}

impl Feasibility {
    /// Row i has the size |constantᵢ| + share·termsᵢ. Without an objective no gap backs the test up, so the share is no
    /// more than [`least_resolved`], and round-off counts against the point.
    pub fn of(program: &Program, x: Vec<f64>, acceptance: f64) -> Self {
        let evaluated: Vec<_> = program.blocks.iter().map(|block| block.value_and_terms(1.0, &x)).collect();
        let share = match !program.has_objective() {
            true => least_resolved(program, &evaluated).min(SHARE_OF_TERMS),
            false => SHARE_OF_TERMS,
        };
        let slacks = program.blocks.iter().zip(evaluated).map(|(block, (value, terms))| {
            let (cone, row_terms) = (block.cone, block.cone.row_sizes(&terms));
            let sizes: Vec<f64> =
                constant_sizes(block).iter().zip(&row_terms).map(|(own, all)| own + share * all).collect();
            let judged = cone.without_cancelled(&value, &terms, acceptance * share);
            let judged = if !program.has_objective() { cone.pessimistic(judged, &terms, ROUND_OFF) } else { judged };
            let as_written = block.written.as_ref().map_or(0.0, |written| written.violation(&x));
            let strict_enough = !block.strict || holds_strictly(cone, &value, &terms);
            Slack { violation: worse(cone.violation(&judged, &sizes), as_written), strict_enough, value, terms, sizes }
        });
        let slacks: Vec<Slack> = slacks.collect();
        let unknowns = if x.iter().all(|value| value.is_finite()) { 0.0 } else { f64::INFINITY };
        Self { error: slacks.iter().map(|slack| slack.violation).fold(unknowns, worse), slacks, x }
    }

    /// Whether the point by itself shows that the strict blocks can hold.
    pub fn is_inside(&self, program: &Program) -> bool {
        self.strict_enough() && self.is_clear(program)
    }

    /// Whether the strict blocks hold by more than the others are violated. If not, they may hold only thanks to that.
    fn is_clear(&self, program: &Program) -> bool {
        let strict = program.blocks.iter().zip(&self.slacks).filter(|(block, _)| block.strict);
        let plain = program.blocks.iter().zip(&self.slacks).filter(|(block, _)| !block.strict);
        let borrowed = CLEARANCE * plain.map(|(_, slack)| slack.violation).fold(0.0, worse);
        borrowed == 0.0
            || strict
                .into_iter()
                .all(|(block, slack)| block.cone.margin(&block.cone.normalised(&slack.value, &slack.sizes)) > borrowed)
    }

    pub fn strict_enough(&self) -> bool {
        self.slacks.iter().all(|slack| slack.strict_enough)
    }
}
