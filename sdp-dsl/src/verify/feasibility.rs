//! Does a point satisfy the constraints?

use super::tolerances::{CLEARANCE, NOISE, ROUND_OFF, SHARE_OF_TERMS};
use super::{along, margin, normalised, relative, row_sizes, violation, without_cancelled, worse};
use crate::algebra::is_positive_definite;
use crate::lower::{Block, Cone, Program};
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
    row_sizes(block.cone, &block.function.constant.to_dense(|value| value))
}

/// The value, moved towards violation by its round-off. In an LMI that of each row is gathered on the diagonal.
fn pessimistic(cone: Cone, mut value: DMatrix<f64>, terms: &DMatrix<f64>) -> DMatrix<f64> {
    let sizes = row_sizes(cone, terms);
    match cone {
        Cone::Zero => value.zip_apply(terms, |entry, terms| *entry = entry.abs() + ROUND_OFF * terms),
        Cone::Nonnegative => value -= ROUND_OFF * terms,
        Cone::SecondOrder => value[0] -= ROUND_OFF * sizes[0],
        Cone::Semidefinite => {
            let roots: Vec<f64> = sizes.iter().map(|size| size.sqrt()).collect();
            for j in 0..sizes.len() {
                let rows = (0..sizes.len()).filter(|&i| roots[i] > 0.0 && (i == j || value[(i, j)] != 0.0));
                let gathered: f64 = rows.map(|i| terms[(i, j)] / roots[i]).sum();
                value[(j, j)] -= ROUND_OFF * roots[j] * gathered;
            }
        }
    }
    value
}

/// Whether the value is inside the cone by more than its round-off.
pub fn holds_strictly(cone: Cone, value: &DMatrix<f64>, terms: &DMatrix<f64>) -> bool {
    let reduced = normalised(cone, &pessimistic(cone, value.clone(), terms), &row_sizes(cone, terms));
    if cone == Cone::Semidefinite { is_positive_definite(&reduced) } else { margin(cone, &reduced) > 0.0 }
}

/// The least share of its terms that a row's constant and slack together amount to; for an LMI, in any direction. It is
/// small at a point so large that it drowns a constant.
fn least_resolved(program: &Program, evaluated: &[(DMatrix<f64>, DMatrix<f64>)]) -> f64 {
    let shares = program.blocks.iter().zip(evaluated).map(|(block, (_, terms))| -> Vec<f64> {
        constant_sizes(block).iter().zip(row_sizes(block.cone, terms)).map(|(own, all)| relative(*own, all)).collect()
    });
    let shares: Vec<Vec<f64>> = shares.collect();
    // An equality has no slack, so a constant that is round-off there would leave no tolerance at all.
    let noise = NOISE * shares.iter().flatten().copied().fold(0.0, f64::max);
    let resolved = program.blocks.iter().zip(evaluated).zip(&shares).map(|((block, (value, terms)), shares)| {
        let rows: Vec<usize> =
            (0..shares.len()).filter(|&i| shares[i] > if block.cone == Cone::Zero { noise } else { 0.0 }).collect();
        let (slack, own) =
            (normalised(block.cone, value, &row_sizes(block.cone, terms)), rows.iter().map(|&i| shares[i]));
        match block.cone {
            Cone::Semidefinite => {
                let mut part = slack.select_rows(&rows).select_columns(&rows);
                own.enumerate().for_each(|(k, share)| part[(k, k)] += share);
                margin(block.cone, &part)
            }
            // A norm is also judged as it was written.
            Cone::SecondOrder => f64::INFINITY,
            _ => rows.iter().zip(own).map(|(&i, share)| slack[i].abs() + share).fold(f64::INFINITY, f64::min),
        }
    });
    resolved.fold(f64::INFINITY, f64::min).max(0.0)
}

impl Feasibility {
    /// Row i has the size |constantᵢ| + share·termsᵢ. Without an objective no gap backs the test up, so the share is no
    /// more than [`least_resolved`], and round-off counts against the point.
    pub fn of(program: &Program, x: Vec<f64>, acceptance: f64) -> Self {
        let evaluated: Vec<_> = program.blocks.iter().map(|block| along(block, 1.0, &x)).collect();
        let share = match program.cost.is_constant() {
            true => least_resolved(program, &evaluated).min(SHARE_OF_TERMS),
            false => SHARE_OF_TERMS,
        };
        let slacks = program.blocks.iter().zip(evaluated).map(|(block, (value, terms))| {
            let (cone, row_terms) = (block.cone, row_sizes(block.cone, &terms));
            let sizes: Vec<f64> =
                constant_sizes(block).iter().zip(&row_terms).map(|(own, all)| own + share * all).collect();
            let judged = without_cancelled(cone, &value, &terms, acceptance * share);
            let judged = if program.cost.is_constant() { pessimistic(cone, judged, &terms) } else { judged };
            let as_written = block.written.as_ref().map_or(0.0, |written| written.violation(&x));
            let strict_enough = !block.strict || holds_strictly(cone, &value, &terms);
            Slack { violation: worse(violation(cone, &judged, &sizes), as_written), strict_enough, value, terms, sizes }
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
            || strict.into_iter().all(|(block, slack)| {
                margin(block.cone, &normalised(block.cone, &slack.value, &slack.sizes)) > borrowed
            })
    }

    pub fn strict_enough(&self) -> bool {
        self.slacks.iter().all(|slack| slack.strict_enough)
    }
}
