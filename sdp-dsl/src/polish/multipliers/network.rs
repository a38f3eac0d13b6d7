//! The multipliers of a network, which are large in a few cliques and fade from there.

use super::{Multipliers, UNBALANCED};
use crate::polish::equations::{ENTRIES_PER_UNKNOWN, Equations, PRODUCTS_OF_DIRECT_STEP};
use crate::polish::{Effort, distinct};
use crate::program::{Form, Program};

/// A network has LMIs with at least so many rows, and at most so many unknowns to a row. A full P has too many.
const ROWS_OF_NETWORK: usize = 100;
const UNKNOWNS_PER_ROW: usize = 10;

/// A row below this share of the largest may be noise, or too small to matter to the gap.
const FAINT: f64 = 1e-5;
/// The decades below the largest part in which the rank of a local face is cut.
const LOCAL_LEVELS: std::ops::RangeInclusive<i32> = 4..=9;

fn is_network(program: &Program) -> bool {
    let rows: usize = program.blocks.iter().filter(|block| block.cone.is_matrix()).map(|block| block.rows()).sum();
    rows >= ROWS_OF_NETWORK && program.unknowns <= UNKNOWNS_PER_ROW * rows
}

impl Multipliers<'_> {
    /// [`Self::effect`] as a matrix, with these weights on its rows. `None` unless it is sparse. The iterative solver
    /// keeps more digits, so it is left to that unless the program is a network.
    fn equations(&self, reach: &[Vec<f64>], weights: &[f64], right: &[f64]) -> Option<Equations> {
        let unknowns = self.program.unknowns;
        let count: f64 =
            self.in_use().map(|(_, block, part)| block.function.expanded_size() * part.ncols() as f64).sum();
        (is_network(self.program) && count <= ENTRIES_PER_UNKNOWN * unknowns as f64).then_some(())?;
        let (mut entries, mut first) = (Vec::new(), 0);
        for ((_, block, part), reach) in self.in_use().zip(reach) {
            let is_matrix = match block.cone.form() {
                Form::Matrix => true,
                Form::Rows => false,
                Form::Vector => return None,
            };
            // ⟨A, dV·Vᵀ + V·dVᵀ⟩ = 2·Σ Aᵢⱼ·dVᵢₗ·Vⱼₗ.
            let mut add = |i: usize, j: usize, equation: usize, a: f64| {
                for l in 0..part.ncols() {
                    let value = weights[equation] * a * reach[i] * if is_matrix { 2.0 * part[(j, l)] } else { 1.0 };
                    entries.extend((value != 0.0).then_some((equation, first + i + l * part.nrows(), value)));
                }
            };
            block.function.for_each_coefficient(|((i, j, k), a)| add(i, j, k, a));
            block.function.constant.iter().for_each(|(i, j, a)| add(i, j, unknowns, a));
            first += part.len();
        }
        Some(Equations { weights: vec![1.0; first], entries, right: right.to_vec() })
    }

    /// A Gauss–Newton step by a sparse factorisation, where there is one.
    pub(super) fn direct_step(
        &self,
        reach: &[Vec<f64>],
        weights: &[f64],
        right: &[f64],
        damping: f64,
        effort: &Effort,
    ) -> Option<Vec<f64>> {
        let equations = self.equations(reach, weights, right)?;
        let rank = equations.entries.len() as f64 / self.program.expanded_size();
        // The factorisation adds the square of the mean rank.
        effort.spend(PRODUCTS_OF_DIRECT_STEP * (1.0 + rank).powi(2));
        equations.solve(damping)
    }

    /// Without the faint rows of LMIs that unbalance an equation: of the two rows of each of its coefficients, the fainter.
    fn pruned(mut self, effort: &Effort) -> Self {
        let mut has_dropped = true;
        while std::mem::take(&mut has_dropped) && effort.spend(1.0) {
            let (residuals, sizes) = self.residuals(&self.adjoint());
            let is_unbalanced = |k: usize| residuals[k].abs() > UNBALANCED * sizes[k];
            let blocks = self.program.blocks.iter().zip(&self.weights).zip(&mut self.parts);
            for ((block, weights), part) in
                blocks.filter(|((block, _), part)| block.cone.is_matrix() && !part.is_empty())
            {
                let shares: Vec<f64> =
                    part.row_iter().zip(weights).map(|(row, weight)| weight * row.norm_squared()).collect();
                block.function.for_each_coefficient(|((i, j, k), _)| {
                    let fainter = if shares[i] < shares[j] { i } else { j };
                    if shares[fainter] > 0.0 && shares[fainter] < FAINT && is_unbalanced(k) {
                        part.row_mut(fainter).fill(0.0);
                        has_dropped = true;
                    }
                });
            }
        }
        self
    }

    /// The multiplier of a network fades from its critical mode into the backend's noise. These faces
    /// end where its equations no longer balance, which is between two subsystems. A cut at one level would pass through one.
    pub fn local_faces(&self, effort: &Effort) -> impl Iterator<Item = Self> {
        let is_sparse = is_network(self.program);
        let levels = LOCAL_LEVELS.filter(move |_| is_sparse).map(|power| 0.1_f64.powi(power));
        distinct(levels.map(|level| self.cut(level, 0.0))).map(|face| face.pruned(effort))
    }
}
