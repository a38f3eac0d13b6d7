//! The dual program, which has fewer unknowns where a variable is itself constrained to a cone.
//!
//! The dual of min cᵀx over h + Ax ∈ K is min hᵀz over z ∈ K with Aᵀz = c: one equation for each unknown. Where an unknown is
//! a cell of a cone, its equation gives the multiplier of that cell, and both drop out. Call such a pair a pivot. The other
//! multipliers are the new unknowns, and the other equations are equalities, whose multipliers are the rest of x.

use super::{Padding, Scaling, Transform};
use crate::algebra::{Affine, Sparse, merge};
use crate::program::{Answer, Block, Claim, Cone, Program};
use nalgebra::DMatrix;
use std::convert::identity;
use std::sync::Arc;

/// A block with more coefficients to a cell is a function of a variable, and no longer the variable.
const COEFFICIENTS_PER_CELL: f64 = 2.0;
/// For each coefficient, in the dual and on the way to it.
const BYTES_PER_COEFFICIENT: f64 = 200.0;

/// A scalar constraint. Off the diagonal of an LMI it is the sum of a cell and its mirror image.
struct Cell {
    block: usize,
    at: (usize, usize),
    constant: f64,
    /// (unknown, coefficient), ascending.
    terms: Vec<(usize, f64)>,
    /// The one of them that its multiplier is solved from.
    pivot: Option<(usize, f64)>,
}

pub struct Dual {
    program: Program,
    cells: Vec<Cell>,
    /// For each block of the original, its shape, and its block here unless it is an equality.
    blocks: Vec<((usize, usize), Option<usize>)>,
    /// The cell of each unknown here.
    free_cells: Vec<usize>,
    /// The unknowns of the original that are no pivots. Their equations are the first block.
    free_unknowns: Vec<usize>,
}

fn is_variable(block: &Block) -> bool {
    let (rows, cols) = block.function.shape();
    !block.cone.is_equality() && block.function.expanded_size() <= COEFFICIENTS_PER_CELL * (rows * cols) as f64
}

fn cells_of(index: usize, block: &Block) -> Vec<Cell> {
    let (rows, cols) = block.function.shape();
    let position = |i: usize, j: usize| i.max(j) + i.min(j) * rows - i.min(j) * (i.min(j) + 1) / 2;
    let lower = (0..cols).flat_map(|j| (j..rows).map(move |i| (i, j)));
    let mut cells: Vec<Cell> =
        lower.map(|at| Cell { block: index, at, constant: 0.0, terms: vec![], pivot: None }).collect();
    for (i, j, value) in block.function.constant.iter() {
        cells[position(i, j)].constant += value;
    }
    block.function.for_each_coefficient(|((i, j, k), value)| {
        cells[position(i, j)].terms.push((k, value));
    });
    cells.iter_mut().for_each(|cell| merge(&mut cell.terms));
    cells
}

/// Pairs cells with unknowns that stand in no other paired cell, the largest cones first.
fn choose_pivots(program: &Program, cells: &mut [Cell]) {
    let is_candidate: Vec<bool> = program.blocks.iter().map(|block| is_variable(block)).collect();
    let mut candidates: Vec<&mut Cell> = cells.iter_mut().filter(|cell| is_candidate[cell.block]).collect();
    candidates.sort_by_key(|cell| {
        std::cmp::Reverse((program.blocks[cell.block].cone as u8, program.blocks[cell.block].rows()))
    });
    let mut uses = vec![0_usize; program.unknowns];
    candidates.iter().flat_map(|cell| &cell.terms).for_each(|&(k, _)| uses[k] += 1);
    let (mut is_pivot, mut is_met) = (vec![false; program.unknowns], vec![false; program.unknowns]);
    for cell in candidates {
        let unmet = cell.terms.iter().copied().filter(|&(k, _)| !is_met[k]);
        let best = unmet.min_by(|a, b| uses[a.0].cmp(&uses[b.0]).then(b.1.abs().total_cmp(&a.1.abs())));
        cell.pivot = best.filter(|_| cell.terms.iter().all(|&(k, _)| !is_pivot[k]));
        if let Some((pivot, _)) = cell.pivot {
            is_pivot[pivot] = true;
            cell.terms.iter().for_each(|&(k, _)| is_met[k] = true);
        }
    }
}

/// A constant, and (unknown, coefficient) of the dual.
#[derive(Clone)]
struct Linear(f64, Vec<(usize, f64)>);

impl Linear {
    fn add(&mut self, factor: f64, other: &Self) {
        self.0 += factor * other.0;
        self.1.extend(other.1.iter().map(|&(k, value)| (k, factor * value)));
    }
}

fn function<'a>((rows, cols): (usize, usize), cells: impl Iterator<Item = ((usize, usize), &'a Linear)>) -> Affine {
    let (mut constant, mut entries) = (Vec::new(), Vec::new());
    for ((i, j), Linear(value, terms)) in cells {
        for (i, j) in [(i, j), (j, i)].into_iter().take(if cols > 1 && i != j { 2 } else { 1 }) {
            constant.push(((i, j), *value));
            entries.extend(terms.iter().map(|&(k, value)| ((i, j, k), value)));
        }
    }
    Affine::new(Sparse::new(rows, cols, constant), entries)
}

impl Dual {
    /// The dual of the scaled program, if that leaves at most this share of the unknowns and equalities.
    pub fn of_scaled(program: &Program, scaling: &Scaling, share: f64, memory_limit: f64) -> Option<Self> {
        let count = |chosen: fn(&Block) -> bool| -> usize {
            program.blocks.iter().filter(|block| chosen(block)).map(|block| block.scalar_rows()).sum()
        };
        let (size, all_cells) = (program.unknowns + program.equalities(), count(|_| true));
        let pays = |pivots: usize| (all_cells + program.unknowns - 2 * pivots) as f64 <= share * size as f64;
        // No more coefficients than the dense normal matrix has entries.
        let most_coefficients = (size as f64).powi(2).min(memory_limit / BYTES_PER_COEFFICIENT);
        if !pays(count(is_variable).min(program.unknowns)) || program.expanded_size() > most_coefficients {
            return None;
        }
        Some(Self::new(&scaling.apply(program))).filter(|dual| pays(program.unknowns - dual.free_unknowns.len()))
    }

    pub(super) fn new(original: &Program) -> Self {
        let blocks = original.blocks.iter().enumerate();
        let mut cells: Vec<Cell> = blocks.flat_map(|(index, block)| cells_of(index, block)).collect();
        choose_pivots(original, &mut cells);
        let free_cells: Vec<usize> = (0..cells.len()).filter(|&cell| cells[cell].pivot.is_none()).collect();
        let mut multipliers = vec![Linear(0.0, vec![]); cells.len()];
        // c − Aᵀz, first without the cells of the pivots.
        let mut equations: Vec<Option<Linear>> =
            original.cost_vector().into_iter().map(|c| Some(Linear(c, vec![]))).collect();
        let subtract = |equations: &mut [Option<Linear>], cell: &Cell, z: &Linear| {
            cell.terms.iter().for_each(|&(k, a)| equations[k].iter_mut().for_each(|equation| equation.add(-a, z)));
        };
        for (unknown, &cell) in free_cells.iter().enumerate() {
            multipliers[cell].1.push((unknown, 1.0));
            subtract(&mut equations, &cells[cell], &multipliers[cell]);
        }
        let mut cost = Linear(0.0, vec![]);
        for (cell, z) in cells.iter().zip(&mut multipliers) {
            if let Some((equation, a)) = cell.pivot.and_then(|(k, a)| Some((equations[k].take()?, a))) {
                z.add(a.recip(), &equation);
                subtract(&mut equations, cell, z);
            }
            if cell.constant != 0.0 {
                cost.add(cell.constant, z);
            }
        }

        let free_unknowns: Vec<usize> = (0..original.unknowns).filter(|&k| equations[k].is_some()).collect();
        let rows = equations.iter().flatten().enumerate().map(|(row, equation)| ((row, 0), equation));
        let mut own = vec![Block::new(String::new(), Cone::Zero, function((free_unknowns.len(), 1), rows))];
        let mut parts = cells.iter().zip(&multipliers).peekable();
        let blocks = original.blocks.iter().enumerate().map(|(index, block)| {
            let shape = block.function.shape();
            let part = std::iter::from_fn(|| parts.next_if(|(cell, _)| cell.block == index));
            let z = function(shape, part.map(|(cell, z)| (cell.at, z)));
            own.extend((!block.cone.is_equality()).then(|| Block::new(String::new(), block.cone, z)));
            (shape, (!block.cone.is_equality()).then(|| own.len() - 1))
        });
        let blocks = blocks.collect();
        let cost = function((1, 1), [((0, 0), &cost)].into_iter());
        let program =
            Program { cost, ..Program::feasibility(free_cells.len(), own.into_iter().map(Arc::new).collect()) };
        Self { program: Padding::of(&program).apply(&program), cells, blocks, free_cells, free_unknowns }
    }
}

impl Transform for Dual {
    fn apply(&self, _: &Program) -> Program {
        self.program.clone()
    }

    /// Points and multipliers trade places, and so do rays and certificates.
    fn restore(&self, original: &Program, answer: Answer) -> Answer {
        let (claim, constant) = match answer.claim {
            Claim::Infeasible => (Claim::Unbounded, 0.0),
            Claim::Unbounded => (Claim::Infeasible, 0.0),
            claim => (claim, 1.0),
        };
        let duals = self.blocks.iter().map(|&((rows, cols), own)| match own {
            Some(own) => self.program.blocks[own].function.evaluate(constant, |k| answer.x[k], identity),
            None => DMatrix::zeros(rows, cols),
        });
        let mut duals: Vec<DMatrix<f64>> = duals.collect();
        self.free_cells
            .iter()
            .zip(&answer.x)
            .for_each(|(&cell, &z)| duals[self.cells[cell].block][self.cells[cell].at] = z);

        let mut x = vec![0.0; original.unknowns];
        self.free_unknowns.iter().zip(&answer.duals[0]).for_each(|(&k, &value)| x[k] = value);
        for cell in &self.cells {
            if let (Some((pivot, a)), ((_, cols), Some(own))) = (cell.pivot, self.blocks[cell.block]) {
                let copies = if cols > 1 && cell.at.0 != cell.at.1 { 2.0 } else { 1.0 };
                let others: f64 = cell.terms.iter().map(|&(k, coefficient)| coefficient * x[k]).sum();
                x[pivot] = (copies * answer.duals[own][cell.at] - constant * cell.constant - others) / a;
            }
        }
        Answer { claim, x, duals, method: answer.method.dualised(), ..answer }
    }
}
