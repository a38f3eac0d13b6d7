//! The multiplier of a whole LMI, from those of its cliques.
//!
//! They agree where they overlap, and so give the entries of Z on a chordal pattern. By the theorem of Grone, Johnson, Sá
//! and Wolkowicz the other entries can be filled in so that Z ⪰ 0. The LMI has zeros there, so they change no sum.

use super::cliques::CliqueTree;
use crate::algebra::shift_to_definite;
use crate::tolerances::ROUND_OFF;
use nalgebra::DMatrix;
use std::sync::Arc;

/// The multiplier of one block. A whole one can be far larger than the rest of a solution, so it is made when it is read.
#[derive(Clone, Debug)]
pub struct PartialMultiplier {
    /// `None` if the block was not split.
    pub(super) tree: Option<Arc<CliqueTree>>,
    pub(super) parts: Vec<DMatrix<f64>>,
}

fn part(z: &DMatrix<f64>, rows: &[usize], cols: &[usize]) -> DMatrix<f64> {
    DMatrix::from_fn(rows.len(), cols.len(), |i, j| z[(rows[i], cols[j])])
}

impl PartialMultiplier {
    /// The completion with the largest determinant.
    pub fn completed(&self) -> DMatrix<f64> {
        let Some(tree) = &self.tree else { return self.parts[0].clone() };
        let all_rows: Vec<Vec<usize>> = tree.cliques.iter().map(|clique| clique.rows()).collect();
        let mut z = DMatrix::zeros(tree.side, tree.side);
        // Where cliques overlap, the one nearest to the root is written last.
        for (rows, own) in all_rows.iter().zip(&self.parts).rev() {
            own.iter().enumerate().for_each(|(k, &entry)| z[(rows[k % rows.len()], rows[k / rows.len()])] = entry);
        }

        // With a unit diagonal, which is then raised by as much as the cliques disagree, so that each is definite.
        let roots: Vec<f64> = z.diagonal().iter().map(|entry| entry.abs().sqrt()).collect();
        let per_unit = |entry: f64, size: f64| if size > 0.0 { entry / size } else { 0.0 };
        apply_with_location(&mut z, |i, j, entry| if i == j { 1.0 } else { per_unit(entry, roots[i] * roots[j]) });
        let mut shifts = vec![0.0_f64; tree.side];
        for rows in &all_rows {
            let own = 2.0 * shift_to_definite(&part(&z, rows, rows)) + ROUND_OFF * rows.len() as f64;
            rows.iter().for_each(|&row| shifts[row] = shifts[row].max(own));
        }
        shifts.iter().enumerate().for_each(|(row, shift)| z[(row, row)] += shift);

        // Z[own, earlier] = Z[own, separator]·Z[separator, separator]⁻¹·Z[separator, earlier].
        let mut earlier: Vec<usize> = Vec::new();
        for clique in &tree.cliques {
            let (separator, own) = (&clique.separator, &clique.own);
            if let Some(factor) = part(&z, separator, separator).cholesky().filter(|_| !separator.is_empty()) {
                let others: Vec<usize> =
                    earlier.iter().copied().filter(|row| separator.binary_search(row).is_err()).collect();
                let filled = part(&z, &others, separator) * factor.solve(&part(&z, separator, own));
                for (&col, column) in own.iter().zip(filled.column_iter()) {
                    for (&row, &entry) in others.iter().zip(column) {
                        (z[(row, col)], z[(col, row)]) = (entry, entry);
                    }
                }
            }
            earlier.extend(own);
        }
        apply_with_location(&mut z, |i, j, entry| entry * (roots[i] * roots[j]));
        z
    }
}

/// In place, since there may be no room for a copy.
fn apply_with_location(z: &mut DMatrix<f64>, map: impl Fn(usize, usize, f64) -> f64) {
    for (j, mut column) in z.column_iter_mut().enumerate() {
        column.iter_mut().enumerate().for_each(|(i, entry)| *entry = map(i, j, *entry));
    }
}
