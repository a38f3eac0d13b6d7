//! A sparse normal matrix with its equalities, factorised together as L·D·Lᵀ.

mod layout;

pub use layout::Layout;

use super::Newton;
use super::shift::{Shift, weight_of_equality};
use crate::Error;
use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::dense::{parallelism, scale, zeros};
use crate::operator::Operator;
use layout::{is_long_equality, is_long_inequality, norm_rows};
use sdp_kernels::sparse::{Ldlt, pivots};

/// An unknown that only the border touches has no pivot. It gets this share of what its lightest row would add, which
/// balances the error against the growth of the factor.
const BORROWED_PIVOT: f64 = 1e-8;

pub struct Sparse {
    layout: Layout,
    /// Of each term.
    weights: Vec<f64>,
    /// Of each equality that is added to M, and 0 for the others.
    rho: Vec<f64>,
    /// For the pivots that should be positive, and for those of the equalities.
    shifts: [Shift; 2],
    factor: Vec<f64>,
    kernel: Ldlt,
    /// One zero an unknown.
    vector: Vec<f64>,
    deadline: Deadline,
}

impl Sparse {
    pub fn new(layout: Layout, threads: usize, deadline: Deadline) -> Result<Self, Error> {
        let (symbolic, side) = (&layout.symbolic, layout.matrix.side() as f64);
        // Threads share the products of one supernode, which pays only if a typical one is large.
        let par = parallelism(threads, (symbolic.len_val() as f64 / side).powi(3));
        Ok(Self {
            factor: zeros(symbolic.len_val())?,
            kernel: Ldlt::new(symbolic, par)
                .ok_or_else(|| Error::Resources("the sparse factor has no workspace".into()))?,
            weights: vec![],
            rho: vec![0.0; layout.equalities.len()],
            shifts: Default::default(),
            vector: vec![0.0; layout.unknowns],
            layout,
            deadline,
        })
    }

    /// Sets the weights of the terms, and the two vectors of each second-order cone.
    fn load_terms(&mut self, operator: &Operator, cones: &Cones) {
        let Self { layout: Layout { terms, .. }, weights, vector, .. } = self;
        weights.clear();
        weights.extend(cones.nonnegative.weights());
        for cone in &cones.second_order {
            let (weight, w) = cone.weights();
            weights.extend(w.iter().map(|_| weight));
        }
        for (cone, rows) in cones.second_order.iter().zip(norm_rows(cones)) {
            for (weight, direction) in cone.dyads() {
                operator.vector_rows.add_adjoint(&direction, rows.start, rows.len(), vector);
                terms.row_mut(weights.len()).iter_mut().for_each(|(k, value)| *value = std::mem::take(&mut vector[*k]));
                weights.push(weight);
            }
        }
    }

    fn assemble(&mut self, operator: &mut Operator, cones: &Cones) {
        let Self { layout: Layout { unknowns, terms, long_terms, equalities, matrix, .. }, weights, rho, .. } = self;
        operator.assemble_sparse(cones, matrix, self.deadline);
        for (row, &weight) in terms.rows().zip(&*weights).filter(|(row, _)| !is_long_inequality(row)) {
            matrix.add_outer_product(weight, row);
        }
        let equality_weights: Vec<f64> =
            equalities.rows().map(|row| weight_of_equality(row, |k| matrix.diagonal(k))).collect();
        for ((row, rho), &weight) in equalities.rows().zip(rho).zip(&equality_weights) {
            if !is_long_equality(row) {
                *rho = weight;
                matrix.add_outer_product(weight, row);
            }
        }
        let long = long_terms.iter().map(|&term| (terms.row(term), weights[term].abs(), weights[term].abs().sqrt()));
        let border = equalities.rows().zip(equality_weights).map(|(row, weight)| (row, weight, 1.0)).chain(long);
        let mut lightest = vec![f64::INFINITY; *unknowns];
        for (node, (row, weight, factor)) in (*unknowns..).zip(border) {
            for &(k, value) in row {
                matrix.add(node, k, factor * value);
                let added = weight * value * value;
                lightest[k] = if added > 0.0 { lightest[k].min(added) } else { lightest[k] };
            }
        }
        for (k, lightest) in lightest.into_iter().enumerate() {
            if matrix.diagonal(k) == 0.0 && lightest.is_finite() {
                *matrix.diagonal_mut(k) = BORROWED_PIVOT * lightest;
            }
        }
    }

    /// Writes the shifted diagonal, given that of M. Each pivot should have the sign of its entry.
    fn shift_diagonal(&mut self, diagonal: &[f64]) {
        let Layout { equalities, long_terms, matrix, .. } = &mut self.layout;
        let [positive, negative] = self.shifts;
        let own = diagonal.iter().map(|&entry| positive.applied_to(entry));
        let schur = equalities.rows().map(|row| {
            let size: f64 = row.iter().map(|&(k, e)| e * e / positive.applied_to(diagonal[k])).sum();
            if size > 0.0 { -negative.0 * size } else { -1.0 }
        });
        let long =
            long_terms.iter().map(|&term| if self.weights[term] < 0.0 { positive.applied_to(1.0) } else { -1.0 });
        own.chain(schur).chain(long).enumerate().for_each(|(node, entry)| *matrix.diagonal_mut(node) = entry);
    }

    /// The first row, in the order of the factor, whose pivot does not have the sign of its diagonal entry.
    fn first_wrong_pivot(&self) -> Option<usize> {
        let Layout { symbolic, matrix, .. } = &self.layout;
        let order = symbolic.perm()?.arrays().0.iter().copied();
        let is_right = |node: usize, pivot: f64| pivot.is_normal() && (pivot > 0.0) == (matrix.diagonal(node) > 0.0);
        order.zip(pivots(symbolic, &self.factor)).find(|&(node, pivot)| !is_right(node, pivot)).map(|(node, _)| node)
    }
}

impl Newton for Sparse {
    fn factor(&mut self, operator: &mut Operator, cones: &mut Cones) -> bool {
        self.load_terms(operator, cones);
        self.assemble(operator, cones);
        let unknowns = self.layout.unknowns;
        let diagonal: Vec<f64> = (0..unknowns).map(|k| self.layout.matrix.diagonal(k)).collect();
        self.shifts.iter_mut().for_each(Shift::relax);
        while self.shifts.iter().all(|shift| shift.is_usable()) && self.deadline.is_ahead() {
            self.shift_diagonal(&diagonal);
            let has_ended = self.kernel.factor(&self.layout.symbolic, self.layout.matrix.view(), &mut self.factor);
            match self.first_wrong_pivot() {
                None if has_ended => return true,
                Some(node) if (unknowns..unknowns + self.rho.len()).contains(&node) => self.shifts[1].grow(),
                _ => self.shifts[0].grow(),
            }
        }
        false
    }

    fn solve(&mut self, vector: &mut [f64]) {
        let Layout { unknowns, equalities, symbolic, matrix, .. } = &self.layout;
        let mut whole = vector.to_vec();
        whole.resize(matrix.side(), 0.0);
        for (row, (rho, q)) in self.rho.iter().zip(&vector[*unknowns..]).enumerate() {
            equalities.add_adjoint(&[rho * q], row, 1, &mut whole);
        }
        self.kernel.solve(symbolic, &self.factor, &mut whole);
        vector.copy_from_slice(&whole[..vector.len()]);
        // The symmetric system has −dy as its unknown.
        scale(&mut vector[*unknowns..], -1.0);
    }
}
