//! Modal coordinates, for an LMI such as AᵀP + PA ⪯ 0 on a lightly damped or stiff plant.
//!
//! The slack of such an LMI is small along each slow or lightly damped mode, and large across it. No change of units
//! separates those directions unless they are the coordinates. So P = W·P̃·Wᵀ, with the modes as the columns of W, and the
//! rows of each LMI that stand for the states are multiplied by W⁻¹. This is exact for any regular W.

mod basis;
mod sizes;

use super::scaling::{Dynamics, selected_rows};
use super::{Scaling, Transform};
use crate::algebra::{Affine, Layout, Product, Scaled, Sparse, symmetric_part};
use crate::program::{Answer, Block, Program};
use basis::{Basis, product};
use nalgebra::DMatrix;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Each single coefficient of P, and each on the rows of the states, becomes a dense matrix. There is room for so many.
const MOST_DENSE_MATRICES: usize = 16;

pub struct Modal {
    variable: Layout,
    basis: Basis,
    /// The block whose modes these are, and the sizes of its rows.
    block: usize,
    rows: Vec<f64>,
}

fn dense(m: &Sparse) -> DMatrix<f64> {
    m.to_dense(|value| value)
}

fn sparse(m: &DMatrix<f64>) -> Sparse {
    Sparse::from_fn(m.nrows(), m.ncols(), |i, j| m[(i, j)])
}

/// The rows that a factor c·E puts the states in.
fn plain_selection(factor: &Sparse) -> Option<Vec<usize>> {
    selected_rows(factor).filter(|_| factor.entries().windows(2).all(|pair| pair[0].1 == pair[1].1))
}

/// The sets of rows of a block that stand for the states. No two share a row.
struct StateRows(Vec<Vec<usize>>);

impl StateRows {
    fn of(block: &Block, variable: &Layout) -> Self {
        let terms = block.function.products.iter().filter(|term| term.variable.first == variable.first);
        let mut sets = Self(vec![]);
        for rows in terms.flat_map(|term| [&term.left, &term.right]).filter_map(plain_selection) {
            if !rows.iter().any(|&row| sets.contains(row)) {
                sets.0.push(rows);
            }
        }
        sets
    }

    fn contains(&self, row: usize) -> bool {
        self.0.iter().any(|rows| rows.contains(&row))
    }

    /// With each set of rows multiplied by G.
    fn multiplied(&self, g: &DMatrix<f64>, mut m: DMatrix<f64>) -> DMatrix<f64> {
        for rows in &self.0 {
            let changed = product(g, &m.select_rows(rows));
            rows.iter().zip(changed.row_iter()).for_each(|(&row, changed)| m.set_row(row, &changed));
        }
        m
    }

    /// The same from both sides.
    fn congruence(&self, g: &DMatrix<f64>, m: DMatrix<f64>) -> DMatrix<f64> {
        if self.0.is_empty() { m } else { symmetric_part(&self.multiplied(g, self.multiplied(g, m).transpose())) }
    }
}

fn unknowns(variable: &Layout) -> Range<usize> {
    variable.first..variable.first + variable.unknowns()
}

/// The part of a factor on the rows of the states, if it is more than a selection; and whether it is the A of AᵀPA.
fn state_matrix(block: &Block, variable: &Layout, states: &[usize]) -> Option<(DMatrix<f64>, bool)> {
    let terms = block.function.products.iter().filter(|term| term.variable.first == variable.first);
    // A number that multiplies a term goes to its left factor, so of equals the right one is taken.
    let factors = terms.flat_map(|term| [(&term.left, &term.right), (&term.right, &term.left)]);
    let on_states = |factor: &Sparse| states.iter().map(|&row| factor.row(row).count()).sum::<usize>();
    let general = factors.filter(|(factor, _)| plain_selection(factor).is_none());
    let (factor, other) = general.max_by_key(|(factor, other)| (on_states(factor), on_states(other)))?;
    Some((dense(factor).select_rows(states), plain_selection(other).is_none_or(|rows| rows != states)))
}

/// How many dense matrices the single coefficients of a function become.
fn dense_matrices(function: &Affine, variable: &Layout, rows: &StateRows) -> usize {
    let (own, states): (_, BTreeSet<usize>) = (unknowns(variable), rows.0.iter().flatten().copied().collect());
    let keys = || function.entries.iter().map(|&(key, _)| key);
    let cells: BTreeSet<_> = keys().filter(|(_, _, k)| own.contains(k)).map(|(i, j, _)| (i, j)).collect();
    let on_states: BTreeSet<_> = keys().filter(|(i, _, _)| states.contains(i)).map(|(_, _, k)| k).collect();
    let is_changed = |term: &&Scaled| !states.is_empty() || term.form.iter().any(|(k, _)| own.contains(k));
    cells.len() + on_states.len() + function.scaled.iter().filter(is_changed).count()
}

impl Modal {
    /// For the largest symmetric variable. `None` unless its plant has at least this side and [stiffness](basis::stiffness),
    /// and eigenvectors enough to be coordinates.
    pub fn of(program: &Program, least_side: usize, least_stiffness: f64) -> Option<Self> {
        let Dynamics { index, block, variable } = Dynamics::of(program, least_side)?;
        let count = |block: &Block| dense_matrices(&block.function, variable, &StateRows::of(block, variable));
        (program.blocks.iter().map(|block| count(block)).sum::<usize>() <= MOST_DENSE_MATRICES).then_some(())?;
        let states = StateRows::of(block, variable).0.into_iter().next()?;
        let (f, is_discrete) = state_matrix(block, variable, &states)?;
        (basis::stiffness(&f, is_discrete)? > least_stiffness).then_some(())?;

        let unscaled = Self { variable: variable.clone(), basis: Basis::of(&f)?, block: index, rows: vec![] };
        let function = unscaled.changed(&block.function, &StateRows::of(block, variable));
        let mut identity = vec![0.0; program.unknowns];
        variable.for_each_unknown(|k, i, j| identity[k] = f64::from(i == j));
        let linear = function.evaluate(0.0, |k| identity[k], std::convert::identity);
        let sizes = sizes::estimate(&linear, &dense(&function.constant), &states, &unscaled.basis.modes);
        let roots: Vec<f64> = sizes.variable.iter().map(|p| p.sqrt()).collect();
        Some(Self { basis: unscaled.basis.scaled(&roots), rows: sizes.rows, ..unscaled })
    }

    /// The units of the program in these coordinates.
    pub fn scaling(&self, modal: &Program) -> Scaling {
        let mut sizes = Scaling::identity(modal).rows;
        sizes[self.block].clone_from(&self.rows);
        // P̃ is near I, so its costs give the size of the objective.
        let cost =
            modal.cost_vector()[unknowns(&self.variable)].iter().fold(1.0, |most: f64, cost| most.max(cost.abs()));
        Scaling::to_sizes(modal, &sizes, cost).with_unit_cost(modal)
    }

    /// ⟨G, P⟩ = ⟨Wᵀ·G·W, P̃⟩.
    fn changed_form(&self, form: &[(usize, f64)]) -> Vec<(usize, f64)> {
        let (own, w) = (unknowns(&self.variable), &self.basis.vectors);
        let (of_variable, mut changed): (Vec<_>, Vec<_>) = form.iter().partition(|(k, _)| own.contains(k));
        if !of_variable.is_empty() {
            let (mut weights, mut g) = (vec![0.0; own.len()], DMatrix::zeros(w.nrows(), w.nrows()));
            of_variable.iter().for_each(|&(k, a)| weights[k - own.start] += a);
            self.variable.for_each_unknown(|k, i, j| g[(i, j)] = weights[k - own.start]);
            let g = product(&w.transpose(), &product(&g, w));
            let weight = |i: usize, j: usize| if i == j { g[(i, i)] } else { g[(i, j)] + g[(j, i)] };
            self.variable.for_each_unknown(|k, i, j| changed.push((k, weight(i, j))));
        }
        changed
    }

    fn changed(&self, function: &Affine, rows: &StateRows) -> Affine {
        let Basis { vectors, inverse, .. } = &self.basis;
        let congruent = |m: &Sparse| match m.iter().any(|(i, _, _)| rows.contains(i)) {
            true => sparse(&rows.congruence(inverse, dense(m))),
            false => m.clone(),
        };
        let (mut by_unknown, mut by_cell) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        function.entries.iter().for_each(|&((i, j, k), a)| by_unknown.entry(k).or_default().push(((i, j), a)));
        for (k, coefficient) in by_unknown {
            let coefficient = congruent(&Sparse::new(function.shape().0, function.shape().1, coefficient));
            coefficient.iter().for_each(|(i, j, a)| by_cell.entry((i, j)).or_default().push((k, a)));
        }
        let entries = by_cell
            .into_iter()
            .flat_map(|((i, j), form)| self.changed_form(&form).into_iter().map(move |(k, a)| ((i, j, k), a)));

        let factor = |term: &Product, factor: &Sparse| match term.variable.first == self.variable.first {
            // W⁻¹·W, with no round-off.
            true if plain_selection(factor).is_some_and(|own| rows.0.contains(&own)) => factor.clone(),
            true => sparse(&product(&rows.multiplied(inverse, dense(factor)), vectors)),
            false if rows.0.is_empty() => factor.clone(),
            false => sparse(&rows.multiplied(inverse, dense(factor))),
        };
        let products = function.products.iter();
        let products = products.map(|term| Product {
            left: factor(term, &term.left),
            right: factor(term, &term.right),
            ..term.clone()
        });
        let scaled = function.scaled.iter();
        let scaled = scaled.map(|term| Scaled { form: self.changed_form(&term.form), matrix: congruent(&term.matrix) });
        let plain = Affine::new(congruent(&function.constant), entries.collect());
        Affine { products: products.collect(), scaled: scaled.collect(), ..plain }
    }
}

impl Transform for Modal {
    /// Convex functions are left to their epigraphs, since as they were written they take the original unknowns.
    fn apply(&self, original: &Program) -> Program {
        let changed = original.map_blocks(|_, block| Block {
            function: self.changed(&block.function, &StateRows::of(block, &self.variable)),
            written: None,
            ..block.clone()
        });
        Program {
            cost: self.changed(&original.cost, &StateRows(vec![])),
            written: None,
            determinant: vec![],
            ..changed
        }
    }

    fn restore(&self, original: &Program, mut answer: Answer) -> Answer {
        let (w, n) = (&self.basis.vectors, self.variable.rows);
        if !answer.x.is_empty() {
            let p = Affine::of_variable(self.variable.clone(), 0..n, 0..n).value(&answer.x);
            let p = symmetric_part(&product(w, &product(&p, &w.transpose())));
            self.variable.for_each_unknown(|k, i, j| answer.x[k] = p[(i, j)]);
        }
        let g = self.basis.inverse.transpose();
        let duals = original.blocks.iter().zip(answer.duals);
        let duals = duals.map(|(block, z)| StateRows::of(block, &self.variable).congruence(&g, z));
        Answer { duals: duals.collect(), ..answer }
    }
}
