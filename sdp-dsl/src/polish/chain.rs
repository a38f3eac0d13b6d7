//! Mends the point or the multipliers of a long chain of small blocks, by a sparse factorisation.
//!
//! A state that has settled is far below the backend's noise, and so are the terms of its equations.

use super::boundary::{Boundary, inset_by};
use super::equations::{ENTRIES_PER_UNKNOWN, Equations};
use super::least_squares::MOST_ITERATIONS;
use super::{Effort, inverse};
use crate::program::{Block, Form, Program};
use crate::tolerances::{CLEARANCE, ROUND_OFF};
use crate::verify::{Adjoint, Feasibility, Slack, Standard, Stationarity};
use nalgebra::DMatrix;

/// The weight on the change of an unknown that no equality holds, such as a bound on a cost. It disturbs no other stage.
const LOOSE: f64 = 1e-3;
/// An unknown that a step leaves with this share of itself is one that the equalities hold at zero.
const CANCELLED: f64 = 1e-6;
/// Steps that need not halve the count of violated blocks: a new zero changes the terms of the equations beside it.
const PATIENCE: usize = 3;
/// At ten decades a step, enough for the whole range of `f64`.
const MOST_STEPS: usize = 32;

fn is_violated(block: &Block, slack: &Slack, standard: &Standard) -> bool {
    slack.violation > standard.acceptance || !standard.allows(block, slack.miss)
}

/// For the relative changes −d of the unknowns. Each equation is divided by its terms.
impl Equations {
    /// Each equality is to hold, and what is outside a cone is to be as far inside, and clear of round-off. `None` if they
    /// are not sparse.
    fn at(program: &Program, point: &Feasibility, standard: &Standard) -> Option<Self> {
        let mut equations = Self::new(vec![LOOSE; program.unknowns]);
        let (mut room, blocks) =
            (ENTRIES_PER_UNKNOWN * program.unknowns as f64, program.blocks.iter().zip(&point.slacks));
        for (block, slack) in
            blocks.filter(|(block, slack)| block.cone.is_equality() || is_violated(block, slack, standard))
        {
            // Each coefficient of an LMI can enter an equation for each cell.
            let copies = if block.cone.is_matrix() { slack.value.len() } else { 1 };
            room = Some(room - copies as f64 * block.function.expanded_size()).filter(|&room| room > 0.0)?;
            let value = inset_by(CLEARANCE * ROUND_OFF, block.cone, &slack.value, &slack.terms);
            let boundary = Boundary::new(block.cone, &value, &slack.terms, 0.0);
            let stretch = if block.cone.is_equality() { 1.0 } else { 2.0 };
            let right = boundary.apply(&value).into_iter().map(|excess| stretch * excess);
            // To raise the diagonal of an LMI, or the bound of a norm, leads into the cone however long the step.
            let is_safe = |i, j| i == j || matches!(block.cone.form(), Form::Rows);
            equations.add_boundary((block, &boundary), &point.x, right, is_safe);
            if block.cone.is_equality() {
                block.function.for_each_coefficient(|((_, _, k), _)| equations.weights[k] = 1.0);
            }
        }
        Some(equations)
    }

    /// Aᵀz = c, for the multipliers of single rows, which are given as (block, row). Equations that pass are left as they are.
    fn of_stationarity(program: &Program, duals: &[DMatrix<f64>], rows: &[(usize, usize)], acceptance: f64) -> Self {
        let (Adjoint { sums, sizes, .. }, costs) = (Adjoint::of(program, duals), program.cost_vector());
        let weights: Vec<f64> = costs.iter().zip(sizes).map(|(cost, size)| inverse(cost.abs() + size)).collect();
        let residuals = (0..costs.len()).map(|k| weights[k] * (sums[k] - costs[k]));
        let right = residuals.map(|residual| if residual.abs() > acceptance { residual } else { 0.0 }).collect();
        let mut entries = Vec::new();
        for (first, &(index, _)) in rows.iter().enumerate().filter(|(_, (_, row))| *row == 0) {
            program.blocks[index].function.for_each_coefficient(|((row, _, k), a)| {
                entries.push((k, first + row, weights[k] * (a * duals[index][row])));
            });
        }
        Self { weights: vec![1.0; rows.len()], entries, right }
    }
}

/// A feasible point with the least relative changes. `None` if the program is small enough for the iterative solver, or is
/// not a chain, or the steps do not help.
pub fn mended_point(
    program: &Program,
    given: &Feasibility,
    standard: &Standard,
    effort: &Effort,
) -> Option<Feasibility> {
    (program.unknowns > MOST_ITERATIONS).then_some(())?;
    let (mut last, mut fewest, mut idle) = (None, usize::MAX, 0);
    while idle < PATIENCE && !effort.is_late() {
        let point = last.as_ref().unwrap_or(given);
        let step = Equations::at(program, point, standard)?.solve(0.0)?;
        let moved = |(x, d): (&f64, f64)| if (1.0 - d).abs() < CANCELLED { 0.0 } else { x - d * x };
        let next = Feasibility::of(program, point.x.iter().zip(step).map(moved).collect(), standard.acceptance);
        let violated = program
            .blocks
            .iter()
            .zip(&next.slacks)
            .filter(|(block, slack)| is_violated(block, slack, standard))
            .count();
        if violated == 0 {
            return Some(next);
        }
        (fewest, idle) = if 2 * violated < fewest { (violated, 0) } else { (fewest, idle + 1) };
        last = Some(next);
    }
    None
}

/// Stationary multipliers with the least relative changes. Along a stable chain they decay without end, and each step
/// resolves about as many more decades of them as there are digits. `None` if the steps do not help.
pub fn mended_multipliers(
    program: &Program,
    given: &Stationarity,
    acceptance: f64,
    effort: &Effort,
) -> Option<Stationarity> {
    program.blocks.iter().any(|block| block.cone.is_equality()).then_some(())?;
    let mut rows = Vec::new();
    for (index, block) in program.blocks.iter().enumerate() {
        match block.cone.form() {
            Form::Rows => rows.extend((0..block.rows()).map(|row| (index, row))),
            Form::Vector | Form::Matrix => {}
        }
    }
    (program.expanded_size() <= ENTRIES_PER_UNKNOWN * program.unknowns as f64).then_some(())?;
    let (mut duals, mut fewest, mut idle) = (given.duals.clone(), usize::MAX, 0);
    for _ in 0..MOST_STEPS {
        let equations = Equations::of_stationarity(program, &duals, &rows, acceptance);
        let violated = equations.right.iter().filter(|&&residual| residual != 0.0).count();
        (fewest, idle) = if violated < fewest { (violated, 0) } else { (fewest, idle + 1) };
        if violated == 0 || idle == PATIENCE || effort.is_late() {
            break;
        }
        for (&(index, row), d) in rows.iter().zip(equations.solve(0.0)?) {
            // A zero could not be changed again, and the multiplier of an inequality must keep its sign.
            let may_turn = program.blocks[index].cone.is_equality() && 1.0 - d < -f64::EPSILON;
            duals[index][row] *= if may_turn { 1.0 - d } else { (1.0 - d).max(f64::EPSILON) };
        }
    }
    Some(Stationarity::of(program, duals)).filter(|mended| mended.error <= acceptance)
}
