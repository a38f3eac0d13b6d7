//! Each cone as an LMI, with its terms multiplied out exactly. A row is an LMI of side 1, and a norm an arrow-shaped one.

use super::matrix::{Square, add_combination, half, multiply_add, share_out};
use crate::{Lmi, Mirror, Problem, Rows};
use qd::Quad;
use sdp_kernels::vectorised;
use std::collections::BTreeMap;

/// (row, column, value): the matrix value·(eᵢeⱼᵀ + eⱼeᵢᵀ)/2.
type Cell = (usize, usize, Quad);

pub struct Block {
    pub constant: Square,
    /// Each unknown's matrix, ascending. Its cells are grouped by row, in as few rows as a greedy choice finds.
    coefficients: Vec<(usize, Vec<Cell>)>,
    is_arrow: bool,
}

/// The terms of a block while they are added up, by (unknown, row, column).
#[derive(Default)]
struct Terms(BTreeMap<usize, BTreeMap<(usize, usize), Quad>>);

impl Terms {
    fn add(&mut self, unknown: usize, i: usize, j: usize, value: Quad) {
        let sum = self.0.entry(unknown).or_default().entry((i.min(j), i.max(j))).or_insert(Quad::ZERO);
        *sum = sum.add_accurate(value);
    }

    fn into_block(self, side: usize, constants: &[(usize, usize, f64)], is_arrow: bool) -> Block {
        let mut constant = Square::diagonal(side, 0.0);
        constants.iter().for_each(|&(i, j, value)| constant.column_mut(j)[i] += Quad::from(value));
        let coefficients = self.0.into_iter().map(|(unknown, cells)| {
            let mut counts = vec![0; side];
            cells.keys().flat_map(|&(i, j)| [i, j]).for_each(|index| counts[index] += 1);
            let oriented = |((i, j), value)| if counts[i] >= counts[j] { (i, j, value) } else { (j, i, value) };
            let mut cells: Vec<Cell> = cells.into_iter().map(oriented).collect();
            cells.sort_by_key(|cell| cell.0);
            (unknown, cells)
        });
        Block { constant: constant.symmetric_part(), coefficients: coefficients.collect(), is_arrow }
    }
}

fn of_rows(rows: &Rows) -> impl Iterator<Item = Block> {
    let mut terms: Vec<Terms> = rows.constant.iter().map(|_| Terms::default()).collect();
    rows.entries.iter().for_each(|&(row, unknown, value)| terms[row].add(unknown, 0, 0, value.into()));
    terms.into_iter().zip(&rows.constant).map(|(terms, &constant)| terms.into_block(1, &[(0, 0, constant)], false))
}

fn of_norm(rows: &Rows) -> Block {
    let side = rows.constant.len();
    let cells = |row: usize, value: f64| match row {
        0 => (0..side).map(|i| (i, i, value)).collect(),
        _ => vec![(0, row, 2.0 * value)],
    };
    let mut terms = Terms::default();
    for &(row, unknown, value) in &rows.entries {
        cells(row, value).into_iter().for_each(|(i, j, value)| terms.add(unknown, i, j, value.into()));
    }
    let constants: Vec<_> = rows.constant.iter().enumerate().flat_map(|(row, &value)| cells(row, value)).collect();
    terms.into_block(side, &constants, true)
}

fn of_lmi(lmi: &Lmi, problem: &Problem) -> Block {
    let (mut terms, times) = (Terms::default(), |a: f64, b: f64| Quad::from(a) * Quad::from(b));
    lmi.entries.iter().for_each(|&(i, j, unknown, value)| terms.add(unknown, i, j, value.into()));
    for term in &lmi.scaled {
        for &(unknown, a) in &term.form {
            term.matrix.iter().for_each(|&(i, j, value)| terms.add(unknown, i, j, times(a, value)));
        }
    }
    for term in &lmi.products {
        let variable = &problem.variables[term.variable];
        let by_column = |factor: &[(usize, usize, f64)], columns: usize| {
            let mut grouped = vec![Vec::new(); columns];
            factor.iter().for_each(|&(row, column, value)| grouped[column].push((row, value)));
            grouped
        };
        let (left, right) = (by_column(&term.left, variable.shape.0), by_column(&term.right, variable.shape.1));
        for (&(p, q, factor), unknown) in variable.entries.iter().zip(variable.first..) {
            let mirrored = match variable.mirror {
                Mirror::Symmetric if p != q => Some((q, p, factor)),
                Mirror::Skew => Some((q, p, -factor)),
                _ => None,
            };
            for (p, q, factor) in [(p, q, factor)].into_iter().chain(mirrored) {
                for (&(i, l), &(j, r)) in left[p].iter().flat_map(|l| right[q].iter().map(move |r| (l, r))) {
                    terms.add(unknown, i, j, times(l, r) * Quad::from(factor));
                }
            }
        }
    }
    terms.into_block(lmi.side, &lmi.constant, false)
}

impl Block {
    /// The equalities, and the cones.
    pub fn all_of(problem: &Problem) -> (Vec<Self>, Vec<Self>) {
        let norms = problem.second_order.iter().map(of_norm);
        let lmis = problem.semidefinite.iter().map(|lmi| of_lmi(lmi, problem));
        (of_rows(&problem.zero).collect(), of_rows(&problem.nonnegative).chain(norms).chain(lmis).collect())
    }

    pub fn side(&self) -> usize {
        self.constant.side
    }

    /// Ax.
    pub fn apply(&self, x: &[Quad]) -> Square {
        let mut value = Square::diagonal(self.side(), 0.0);
        for (unknown, cells) in &self.coefficients {
            for &(i, j, a) in cells {
                let cell = &mut value.column_mut(i)[j];
                *cell = multiply_add(*cell, a, x[*unknown]);
            }
        }
        value.symmetric_part()
    }

    /// Adds Aᵀz, for a symmetric z.
    pub fn add_adjoint(&self, z: &Square, out: &mut [Quad]) {
        self.add_adjoint_from(0, z, out);
    }

    fn add_adjoint_from(&self, first: usize, z: &Square, out: &mut [Quad]) {
        vectorised(
            #[inline(always)]
            || {
                for (unknown, cells) in &self.coefficients[first..] {
                    // Separate sums, so that one product need not wait for the last.
                    let mut sums = [Quad::ZERO; 4];
                    for chunk in cells.chunks(sums.len()) {
                        for (sum, &(i, j, a)) in sums.iter_mut().zip(chunk) {
                            *sum = multiply_add(*sum, a, z.cells[j + i * z.side]);
                        }
                    }
                    out[*unknown] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
                }
            },
        );
    }

    /// Adds ⟨Aₗ, Z·Aₖ·S⁻¹⟩ to entry (l, k) of the lower triangle.
    pub fn add_normal(&self, z: &Square, inverse_slack: &Square, normal: &mut Square, is_parallel: bool) {
        let (side, mut columns, mut next) = (self.side(), normal.cells.chunks_exact_mut(normal.side.max(1)), 0);
        let tasks = self.coefficients.iter().enumerate().filter_map(|(position, (unknown, cells))| {
            Some((position, cells, columns.nth(unknown - std::mem::replace(&mut next, unknown + 1))?))
        });
        share_out(tasks, is_parallel && side > 1, |(position, cells, column)| {
            // Row i of Aₖ, called b, gives (Z·b·eᵢᵀ·S⁻¹ + S⁻¹·b·eᵢᵀ·Z)/2, of which the symmetric part counts.
            let mut dyads = Vec::new();
            for row in cells.chunk_by(|a, b| a.0 == b.0) {
                for (one, other) in [(z, inverse_slack), (inverse_slack, z)] {
                    let mut mixed = vec![Quad::ZERO; side];
                    add_combination(&mut mixed, row.iter().map(|&(_, j, a)| (half(a), one.column(j))));
                    dyads.push((other.column(row[0].0), mixed));
                }
            }
            let mut image = Square::diagonal(side, 0.0);
            for j in 0..side {
                add_combination(image.column_mut(j), dyads.iter().map(|(plain, mixed)| (plain[j], &mixed[..])));
            }
            self.add_adjoint_from(position, &image.symmetric_part(), column);
        });
    }

    /// The multiplier in the form of the cone that the block stands for.
    pub fn multiplier(&self, z: &Square) -> Vec<Quad> {
        if !self.is_arrow {
            return z.cells.clone();
        }
        let trace = z.cells.iter().step_by(z.side + 1).fold(Quad::ZERO, |sum, cell| sum + cell);
        [trace].into_iter().chain(z.column(0)[1..].iter().map(|cell| cell + cell)).collect()
    }
}
