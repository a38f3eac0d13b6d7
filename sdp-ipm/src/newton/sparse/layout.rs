//! The pattern of the sparse system, and the order in which it is factorised.
//!
//! Outside the LMIs, M is a sum of terms w·aaᵀ. A long one would fill M, so it becomes a row and a column of its own, with
//! √|w|·a beside M and −sign(w) on the diagonal. The equalities are such a border too, with a diagonal of zero.

use crate::Rows;
use crate::cone::Cones;
use crate::newton::Cost;
use crate::operator::{LowerTriangle, Operator, SparseRows};
use faer::sparse::linalg::cholesky::SymbolicCholeskyRaw;
use sdp_kernels::sparse::{Ordering, Symbolic, analyse, least_degree};
use std::ops::Range;

/// A longer inequality goes to the border. The ordering can still eliminate it first, so little is lost if it is not long.
const LONG_INEQUALITY: usize = 32;
/// A longer equality is not added to M. That can leave M singular, so the limit is generous.
const LONG_EQUALITY: usize = 256;
/// The work of assembling, permuting and solving with one entry.
const ENTRY: f64 = 100.0;
/// How much slower than a dense factorisation a sparse one multiplies.
const SLOWDOWN: f64 = 2.0;
/// An entry of the matrix with its index, in our order and in that of the factor, and in the ordering's workspace.
const BYTES_PER_ENTRY: f64 = 50.0;

pub struct Layout {
    pub unknowns: usize,
    /// The vectors a: the rows of the vector cones, then two for each second-order cone, whose values change.
    pub terms: SparseRows,
    /// The terms that are in the border, after the equalities.
    pub long_terms: Vec<usize>,
    pub equalities: SparseRows,
    pub matrix: LowerTriangle,
    pub symbolic: Symbolic,
}

pub fn is_long_inequality(row: &[(usize, f64)]) -> bool {
    row.len() > LONG_INEQUALITY
}

pub fn is_long_equality(row: &[(usize, f64)]) -> bool {
    row.len() > LONG_EQUALITY
}

/// The rows of each second-order cone among those of the vector cones.
pub fn norm_rows(cones: &Cones) -> impl Iterator<Item = Range<usize>> {
    let lengths = cones.second_order.iter().map(|cone| cone.weights().1.len());
    lengths.scan(cones.nonnegative.weights().count(), |end, length| Some(std::mem::replace(end, *end + length)..*end))
}

fn terms(operator: &Operator, cones: &Cones) -> SparseRows {
    let (rows, mut all) = (&operator.vector_rows, Rows::default());
    let own = (0..rows.len()).map(|row| (row..row + 1, true));
    for (sources, keeps_values) in
        own.chain(norm_rows(cones).flat_map(|range| [(range.clone(), false), (range, false)]))
    {
        let (term, entries) = (all.constant.len(), sources.flat_map(|row| rows.row(row)));
        all.entries.extend(entries.map(|&(unknown, value)| (term, unknown, if keeps_values { value } else { 1.0 })));
        all.constant.push(0.0);
    }
    SparseRows::new(&[&all])
}

/// Pairs of a node and one that must be eliminated before it, so that the sign of each pivot is known and none is zero. An
/// equality waits for its unknowns, and the two vectors of a second-order cone, one of which is subtracted, for its rows.
fn precedences(operator: &Operator, cones: &Cones, long_terms: &[usize]) -> Vec<(usize, usize)> {
    let (unknowns, equalities) = (operator.unknowns(), &operator.equalities);
    let node_of = |term: usize| Some(unknowns + equalities.len() + long_terms.binary_search(&term).ok()?);
    let mut pairs: Vec<_> =
        equalities.rows().zip(unknowns..).flat_map(|(row, node)| row.iter().map(move |&(k, _)| (node, k))).collect();
    for (rows, first) in norm_rows(cones).zip((operator.vector_rows.len()..).step_by(2)) {
        for node in (first..first + 2).filter_map(node_of) {
            pairs.extend(rows.clone().filter_map(node_of).map(|row| (node, row)));
        }
    }
    pairs
}

/// Approximate minimum degree, with nodes put off as the `precedences` ask.
fn ordering(matrix: &LowerTriangle, precedences: &[(usize, usize)]) -> Option<Ordering> {
    let mut ordering = least_degree(matrix.pattern())?;
    let Ordering { order, place, .. } = &mut ordering;
    precedences.iter().for_each(|&(node, earlier)| place[node] = place[node].max(place[earlier]));
    order.sort_by_key(|&node| (place[node], node));
    order.iter().enumerate().for_each(|(position, &node)| place[node] = position);
    Some(ordering)
}

impl Layout {
    /// `None` if the matrix alone would cost more than `most`.
    pub fn within(most: Cost, operator: &Operator, cones: &Cones) -> Option<Self> {
        let (unknowns, terms, equalities) = (operator.unknowns(), terms(operator, cones), operator.equalities.clone());
        let indices = |row: &[(usize, f64)]| -> Vec<usize> { row.iter().map(|&(unknown, _)| unknown).collect() };
        let long_terms: Vec<usize> = (0..terms.len()).filter(|&term| is_long_inequality(terms.row(term))).collect();
        let short = terms.rows().filter(|row| !is_long_inequality(row));
        let short = short.chain(equalities.rows().filter(|row| !is_long_equality(row)));
        let cliques: Vec<Vec<usize>> =
            operator.blocks.iter().map(|block| block.unknowns.clone()).chain(short.map(indices)).collect();
        let largest = cliques.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let most_entries = (most.bytes / BYTES_PER_ENTRY).min(most.work / ENTRY);
        if SLOWDOWN * largest.powi(3) / 6.0 > most.work || largest * largest / 2.0 > most_entries {
            return None;
        }
        let border = equalities.rows().chain(long_terms.iter().map(|&term| terms.row(term)));
        let matrix = LowerTriangle::new(unknowns, &cliques, &border.map(indices).collect::<Vec<_>>(), most_entries)?;
        let ordering = ordering(&matrix, &precedences(operator, cones, &long_terms))?;
        let symbolic = analyse(matrix.pattern(), Some(&ordering), true)?;
        Some(Self { unknowns, terms, long_terms, equalities, matrix, symbolic })
    }

    pub fn cost(&self) -> Cost {
        let (squares, bytes_per_value): (f64, f64) = match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(factor) => {
                (factor.col_ptr().windows(2).map(|ends| ((ends[1] - ends[0]) as f64).powi(2)).sum(), 16.0)
            }
            SymbolicCholeskyRaw::Supernodal(factor) => {
                let cubes = (0..factor.n_supernodes()).map(|node| {
                    let below = factor.supernode(node).pattern().len() as f64;
                    let width = (factor.supernode_end()[node] - factor.supernode_begin()[node]) as f64;
                    ((below + width).powi(3) - below.powi(3)) / 3.0
                });
                // The workspace for updates can be as large as the factor.
                (cubes.sum(), 16.0)
            }
        };
        let (entries, values) = (self.matrix.entries() as f64, self.symbolic.len_val() as f64);
        Cost {
            work: SLOWDOWN * squares / 2.0 + ENTRY * (entries + values),
            bytes: BYTES_PER_ENTRY * entries + bytes_per_value * values,
        }
    }
}
