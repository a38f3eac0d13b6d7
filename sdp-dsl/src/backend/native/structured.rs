//! The program as the native solver wants it, with the matrix terms kept where that pays.

use crate::algebra::{Layout, Product, Sparse, with_worthwhile_products};
use crate::backend::Problem;
use crate::program::{Block, Cone};
use sdp_ipm::{Lmi, MatrixVariable, Mirror, Rows, Scaled};
use std::collections::BTreeMap;

impl Problem<'_> {
    /// Its multipliers come in the order of [`Program::ordered_blocks`](crate::program::Program::ordered_blocks).
    pub(crate) fn structured(&self) -> sdp_ipm::Problem {
        let terms = self.program.blocks.iter().flat_map(|block| &block.function.products);
        let variables: BTreeMap<usize, &Layout> = terms.map(|term| (term.variable.first, &term.variable)).collect();
        let firsts: Vec<usize> = variables.keys().copied().collect();
        let mut problem = sdp_ipm::Problem::default();
        problem.objective = self.scaling.costs(self.program);
        problem.variables = variables.values().map(|layout| self.matrix_variable(layout)).collect();
        for (index, block) in self.program.ordered_blocks() {
            match block.cone {
                Cone::Zero => self.append_rows(index, block, &mut problem.zero),
                Cone::Nonnegative => self.append_rows(index, block, &mut problem.nonnegative),
                Cone::SecondOrder => self.append_rows(index, block, problem.second_order.push_mut(Rows::default())),
                Cone::Semidefinite => problem.semidefinite.push(self.lmi(index, block, &firsts)),
            }
        }
        problem
    }

    fn matrix_variable(&self, layout: &Layout) -> MatrixVariable {
        let mut entries = Vec::with_capacity(layout.unknowns());
        layout.for_each_unknown(|unknown, i, j| entries.push((i, j, self.scaling.unknowns[unknown])));
        let mirror = match layout.mirror() {
            0.0 => Mirror::None,
            1.0 => Mirror::Symmetric,
            _ => Mirror::Skew,
        };
        MatrixVariable { shape: (layout.rows, layout.cols), first: layout.first, entries, mirror }
    }

    fn append_rows(&self, index: usize, block: &Block, rows: &mut Rows) {
        let (start, factors) = (rows.constant.len(), &self.scaling.rows[index]);
        rows.constant.resize(start + block.rows(), 0.0);
        block.function.constant.iter().for_each(|(i, _, value)| rows.constant[start + i] = factors[i] * value);
        block.function.for_each_coefficient(|((i, _, k), value)| {
            rows.entries.push((start + i, k, factors[i] * value * self.scaling.unknowns[k]));
        });
    }

    fn lmi(&self, index: usize, block: &Block, firsts: &[usize]) -> Lmi {
        let (function, d, e) =
            (with_worthwhile_products(&block.function), &self.scaling.rows[index], &self.scaling.unknowns);
        let both_sides = |matrix: &Sparse| matrix.iter().map(|(i, j, value)| (i, j, d[i] * value * d[j])).collect();
        let one_side = |matrix: &Sparse| matrix.iter().map(|(i, j, value)| (i, j, d[i] * value)).collect();
        let product = |term: &Product| {
            // Only the symmetric part counts, so L·Xᵀ·Rᵀ can be given as R·X·Lᵀ.
            let (left, right) = if term.transposed { (&term.right, &term.left) } else { (&term.left, &term.right) };
            let variable = firsts.partition_point(|&first| first < term.variable.first);
            sdp_ipm::Product { variable, left: one_side(left), right: one_side(right) }
        };
        let mut lmi = Lmi::new(block.rows());
        lmi.constant = both_sides(&function.constant);
        lmi.entries =
            function.entries.iter().map(|&((i, j, k), value)| (i, j, k, d[i] * value * d[j] * e[k])).collect();
        lmi.products = function.products.iter().map(product).collect();
        for term in &function.scaled {
            let form = term.form.iter().map(|&(k, a)| (k, a * e[k])).collect();
            lmi.scaled.push(Scaled { form, matrix: both_sides(&term.matrix) });
        }
        lmi
    }
}
