//! The linear map A from the unknowns to the cones, its adjoint, and the normal matrix AᵀTᵀTA.

mod arrows;
mod entries;
mod gram;
mod lmi;
mod normal;
mod products;
mod rows;
mod triangle;

pub use products::{Products, Term, Variable};
pub use rows::SparseRows;
pub use triangle::LowerTriangle;

use crate::cone::Cones;
use crate::dense::add_scaled;
use crate::{Problem, Rows};
use lmi::Block;
use normal::Assembly;
use rayon::prelude::*;

pub struct Operator {
    pub equalities: SparseRows,
    /// The nonnegative rows, then those of the second-order cones.
    pub vector_rows: SparseRows,
    pub variables: Vec<Variable>,
    pub blocks: Vec<Block>,
    assembly: Assembly,
    /// The constant term h of h + Ax.
    pub constant: Vec<f64>,
    /// One adjoint a thread, when threads take whole blocks.
    partial_adjoints: Vec<Vec<f64>>,
}

impl Operator {
    pub fn new(problem: &Problem, cones: &Cones, threads: usize) -> Self {
        let unknowns = problem.objective.len();
        let vector_cones: Vec<&Rows> = std::iter::once(&problem.nonnegative).chain(&problem.second_order).collect();
        let variables: Vec<Variable> = problem.variables.iter().map(Variable::new).collect();
        let mut constant = problem.zero.constant.clone();
        constant.extend(vector_cones.iter().flat_map(|rows| &rows.constant));
        let mut blocks = Vec::new();
        for lmi in &problem.semidefinite {
            blocks.push(Block::new(lmi, constant.len(), &variables, cones.inner_threads));
            constant.extend(lmi::dense_symmetric(&lmi.constant, lmi.side));
        }
        Self {
            equalities: SparseRows::new(&[&problem.zero]),
            vector_rows: SparseRows::new(&vector_cones),
            assembly: Assembly::new(unknowns, &variables, &blocks, threads),
            partial_adjoints: vec![
                vec![0.0; unknowns];
                if cones.across_blocks { threads.min(blocks.len()) } else { 0 }
            ],
            variables,
            blocks,
            constant,
        }
    }

    pub fn unknowns(&self) -> usize {
        self.assembly.owners.len()
    }

    /// out = Ax.
    pub fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        let (equalities, rest) = out.split_at_mut(self.equalities.len());
        let (vector, mut rest) = rest.split_at_mut(self.vector_rows.len());
        self.equalities.apply(x, equalities);
        self.vector_rows.apply(x, vector);
        self.variables.iter_mut().for_each(|variable| variable.load(x));
        let variables = &self.variables;
        let parts = self.blocks.iter_mut().filter_map(|block| Some((rest.split_off_mut(..block.range.len())?, block)));
        if self.partial_adjoints.is_empty() {
            parts.for_each(|(out, block)| block.apply(variables, x, out));
        } else {
            parts.collect::<Vec<_>>().into_par_iter().for_each(|(out, block)| block.apply(variables, x, out));
        }
    }

    /// out = Aᵀz.
    pub fn adjoint(&mut self, z: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.equalities.add_adjoint(z, 0, self.equalities.len(), out);
        self.vector_rows.add_adjoint(&z[self.equalities.len()..], 0, self.vector_rows.len(), out);
        let variables = &self.variables;
        let add_blocks = |blocks: &mut [Block], out: &mut [f64]| {
            blocks.iter_mut().for_each(|block| block.add_adjoint(variables, &z[block.range.clone()], out));
        };
        if self.partial_adjoints.is_empty() {
            return add_blocks(&mut self.blocks, out);
        }
        let share = self.blocks.len().div_ceil(self.partial_adjoints.len());
        self.blocks.par_chunks_mut(share).zip(&mut self.partial_adjoints).for_each(|(blocks, partial)| {
            partial.fill(0.0);
            add_blocks(blocks, partial);
        });
        self.partial_adjoints.iter().for_each(|partial| add_scaled(out, 1.0, partial));
    }
}

#[cfg(test)]
mod tests;
