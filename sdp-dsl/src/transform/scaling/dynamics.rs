//! Units for an LMI such as AᵀP + PA ⪯ 0: the user's, up to the change of state that balances A.
//!
//! Eliminating P needs the eigenvectors of A, and balancing makes those of a lightly damped mode orthogonal. Sinkhorn's
//! iteration does not serve here, because the n² coefficients outvote the n constants that fix the size of P.

use super::Scaling;
use super::equilibrate::rounded;
use crate::algebra::{Layout, Product, Sparse, Structure};
use crate::program::{Block, Program};
use nalgebra::DMatrix;

/// Below this side, elimination gains too little to be worth preparing for.
pub const LEAST_ELIMINATED_SIDE: usize = 32;
/// Osborne's iteration ends once no unit changes by this factor, or after so many sweeps.
const SETTLED: f64 = 1.2;
const MOST_SWEEPS: usize = 50;

fn terms_of<'a>(block: &'a Block, variable: &Layout) -> impl Iterator<Item = &'a Product> {
    block.function.products.iter().filter(|term| term.variable.first == variable.first)
}

/// The row of each column, if the factor has one entry in each column and no two in a row.
pub fn selected_rows(factor: &Sparse) -> Option<Vec<usize>> {
    let cells: Vec<(usize, usize)> = factor.iter().take(factor.cols + 1).map(|(row, col, _)| (row, col)).collect();
    let mut rows = vec![None; factor.cols];
    cells.iter().for_each(|&(row, col)| rows[col] = Some(row));
    let is_one_to_one = cells.len() == factor.cols && cells.windows(2).all(|pair| pair[0].0 != pair[1].0);
    rows.into_iter().collect::<Option<_>>().filter(|_| is_one_to_one)
}

/// The row of the LMI that stands for each state.
fn state_rows(block: &Block, variable: &Layout) -> Option<Vec<usize>> {
    terms_of(block, variable).flat_map(|term| [&term.left, &term.right]).find_map(selected_rows)
}

/// Entry (i, j) is the coefficient of Pᵢⱼ on the diagonal of the row of state i. That is 2Aᵀ for AᵀP + PA, and nearly
/// 2(A − I)ᵀ for AᵀPA − P with a fast sampled A.
fn drift(block: &Block, variable: &Layout, rows: &[usize]) -> DMatrix<f64> {
    let mut drift = DMatrix::zeros(rows.len(), rows.len());
    for term in terms_of(block, variable) {
        for (i, &row) in rows.iter().enumerate() {
            let (left, right) = (term.left.get(row, i), term.right.get(row, i));
            term.right.row(row).for_each(|(j, value)| drift[(i, j)] += left * value);
            term.left.row(row).filter(|&(j, _)| j != i).for_each(|(j, value)| drift[(i, j)] += value * right);
        }
    }
    drift
}

/// The d, with a product of 1, for which each row of dᵢ·Aᵢⱼ/dⱼ is as long as its column. The diagonal counts in both, which
/// keeps the units of a nearly triangular matrix from drifting apart.
pub fn balancing(mut a: DMatrix<f64>) -> Vec<f64> {
    let mut logs = vec![0.0; a.nrows()];
    for _ in 0..MOST_SWEEPS {
        let mut largest: f64 = 0.0;
        for (i, log) in logs.iter_mut().enumerate() {
            let factor = (a.column(i).norm() / a.row(i).norm()).sqrt();
            if factor.is_normal() {
                a.row_mut(i).scale_mut(factor);
                a.column_mut(i).unscale_mut(factor);
                (*log, largest) = (*log + factor.ln(), largest.max(factor.ln().abs()));
            }
        }
        if largest < SETTLED.ln() {
            break;
        }
    }
    let mean = logs.iter().sum::<f64>() / logs.len() as f64;
    logs.iter().map(|log| (log - mean).exp()).collect()
}

/// The largest symmetric variable, in the LMI with the most data.
pub struct Dynamics<'a> {
    pub index: usize,
    pub block: &'a Block,
    pub variable: &'a Layout,
}

impl<'a> Dynamics<'a> {
    pub fn of(program: &'a Program, least_side: usize) -> Option<Self> {
        let all = program.blocks.iter().enumerate().flat_map(|(index, block)| {
            block.function.products.iter().map(move |term| Self { index, block, variable: &term.variable })
        });
        all.filter(|own| own.variable.structure == Structure::Symmetric && own.variable.rows >= least_side)
            .max_by_key(|own| (own.variable.rows, own.block.function.size()))
    }
}

impl Scaling {
    /// For the [`Dynamics`]. `None` if the variable is small, or if no rows stand for states.
    pub fn of_dynamics(program: &Program) -> Option<Self> {
        let Dynamics { block, variable, .. } = Dynamics::of(program, LEAST_ELIMINATED_SIDE)?;
        let factors = balancing(drift(block, variable, &state_rows(block, variable)?));
        let mut sizes = Self::identity(program).rows;
        for (block, sizes) in program.blocks.iter().zip(&mut sizes) {
            for (row, factor) in state_rows(block, variable).into_iter().flatten().zip(&factors) {
                sizes[row] = factor.powi(-2);
            }
        }
        Some(Self::to_sizes(program, &sizes, 1.0).with_unit_cost(program))
    }

    /// With the largest cost of an unknown scaled to 1.
    pub fn with_unit_cost(self, program: &Program) -> Self {
        let costs = program.cost_vector().into_iter().zip(&self.unknowns).map(|(cost, unit)| (cost * unit).abs());
        Self { cost: rounded(costs.fold(0.0, f64::max).recip()), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::dmatrix;

    #[test]
    fn a_mode_is_balanced_by_its_frequency_and_a_cascade_is_left_alone() {
        let mode = balancing(dmatrix![0.0, 1.0; -1e4, -1.0]);
        assert!((mode[0] / mode[1] / 100.0 - 1.0).abs() < 0.2, "{mode:?}");
        let cascade = balancing(dmatrix![-1.0, 1e-16; 0.5, -1.0]);
        assert!((cascade[0] / cascade[1] - 1.0).abs() < 0.2, "{cascade:?}");
    }
}
