//! A dense system M·dx − Eᵀ·dy = p, E·dx = q. M + EᵀρE is factorised in place, then the Schur complement of the equalities.

use super::Cost;
use super::shift::{SHIFT_OF_ROOT, Shift, weight_of_equality};
use crate::Error;
use crate::deadline::Deadline;
use crate::dense::{
    Cholesky, add_lower_product, add_scaled, column_mut, dot, norm, parallelism, square, square_mut, zeros,
};
use crate::operator::SparseRows;
use faer::{Accum, Mat, Par};
use sdp_kernels::{matmul, qr, solve_lower, solve_upper};

/// Up to here, plain loops solve a triangular system faster than faer's recursion.
const SMALL_SIDE: usize = 128;

/// A symmetric matrix that is replaced by the Cholesky factor of its slightly shifted self.
struct Factor {
    side: usize,
    matrix: Vec<f64>,
    shift: Shift,
    cholesky: Cholesky,
    deadline: Deadline,
}

impl Factor {
    fn new(side: usize, par: Par, deadline: Deadline) -> Result<Self, Error> {
        let matrix = zeros(side.saturating_mul(side))?;
        Ok(Self { side, matrix, shift: Shift::default(), cholesky: Cholesky::new(side, par), deadline })
    }

    /// Fills and factorises, with a larger shift after each failure.
    fn factor(&mut self, mut fill: impl FnMut(&mut [f64])) -> bool {
        self.shift.relax();
        while self.shift.is_usable() && self.deadline.is_ahead() {
            fill(&mut self.matrix);
            for diagonal in self.matrix.iter_mut().step_by(self.side + 1) {
                *diagonal = self.shift.applied_to(*diagonal);
            }
            if self.cholesky.factor_by(self.deadline, square_mut(&mut self.matrix, self.side)) {
                return true;
            }
            self.shift.grow();
        }
        false
    }

    fn forward(&self, v: &mut [f64]) {
        if self.side > SMALL_SIDE {
            return solve_lower(square(&self.matrix, self.side), column_mut(v), Par::Seq);
        }
        for j in 0..self.side {
            let (column, (solved, rest)) = (&self.matrix[j * self.side..][j..self.side], v.split_at_mut(j + 1));
            solved[j] /= column[0];
            add_scaled(rest, -solved[j], &column[1..]);
        }
    }

    fn backward(&self, v: &mut [f64]) {
        if self.side > SMALL_SIDE {
            return solve_upper(square(&self.matrix, self.side).transpose(), column_mut(v), Par::Seq);
        }
        for j in (0..self.side).rev() {
            let column = &self.matrix[j * self.side..][j..self.side];
            v[j] = (v[j] - dot(&column[1..], &v[j + 1..])) * column[0].recip();
        }
    }
}

pub struct Saddle {
    /// E. It may be replaced by as many other rows.
    pub equalities: SparseRows,
    normal: Factor,
    schur: Factor,
    /// L⁻¹Eᵀ, for the factor L of the normal matrix.
    bridge: Mat<f64>,
    rho: Vec<f64>,
    par: Par,
}

impl Saddle {
    pub fn cost(unknowns: usize, equalities: usize) -> Cost {
        let (n, e) = (unknowns as f64, equalities as f64);
        Cost { work: (n + e).powi(3) / 6.0, bytes: 8.0 * (n * n + n * e + e * e) }
    }

    pub fn new(unknowns: usize, equalities: SparseRows, threads: usize, deadline: Deadline) -> Result<Self, Error> {
        let (par, rows) = (|side: usize| parallelism(threads, (side as f64).powi(3) / 6.0), equalities.len());
        Ok(Self {
            equalities,
            normal: Factor::new(unknowns, par(unknowns), deadline)?,
            schur: Factor::new(rows, par(rows), deadline)?,
            bridge: Mat::zeros(unknowns, rows),
            rho: vec![0.0; rows],
            par: par(unknowns),
        })
    }

    /// `fill` overwrites the lower triangle of M.
    pub fn factor(&mut self, mut fill: impl FnMut(&mut [f64])) -> bool {
        let Self { equalities: rows, normal, rho, par, .. } = self;
        let unknowns = normal.side;
        let factored = normal.factor(|matrix| {
            fill(matrix);
            for (row, rho) in rows.rows().zip(rho.iter_mut()) {
                *rho = weight_of_equality(row, |k| matrix[k * (unknowns + 1)]);
            }
            rows.add_normal(rho, square_mut(matrix, unknowns), *par);
        });
        factored && self.factor_equalities()
    }

    /// The same for M = ÃᵀÃ, from the R of [Ã; √ρ·E; shift].
    pub fn factor_by_qr(&mut self, mut stacked: Mat<f64>) -> bool {
        let Self { equalities, normal, rho, .. } = self;
        let (rows, unknowns) = stacked.shape();
        let diagonal: Vec<f64> = (0..unknowns).map(|k| dot(stacked.col_as_slice(k), stacked.col_as_slice(k))).collect();
        stacked.resize_with(rows + equalities.len() + unknowns, unknowns, |_, _| 0.0);
        for (index, (row, rho)) in equalities.rows().zip(rho).enumerate() {
            *rho = weight_of_equality(row, |k| diagonal[k]);
            row.iter().for_each(|&(k, e)| stacked[(rows + index, k)] = rho.sqrt() * e);
        }
        for k in 0..unknowns {
            let length = norm(stacked.col_as_slice(k));
            stacked[(rows + equalities.len() + k, k)] = if length == 0.0 { 1.0 } else { SHIFT_OF_ROOT * length };
        }
        qr(stacked.as_mut());
        square_mut(&mut normal.matrix, unknowns).copy_from(stacked.subrows(0, unknowns).transpose());
        normal.matrix.iter().step_by(unknowns + 1).all(|pivot| pivot.is_normal()) && self.factor_equalities()
    }

    fn factor_equalities(&mut self) -> bool {
        let Self { equalities: rows, normal, schur, bridge, par, .. } = self;
        let (unknowns, equalities) = bridge.shape();
        if equalities == 0 {
            return true;
        }
        bridge.fill(0.0);
        for row in 0..equalities {
            rows.row(row).iter().for_each(|&(k, e)| bridge[(k, row)] = e);
        }
        solve_lower(square(&normal.matrix, unknowns), bridge.as_mut(), *par);
        schur.factor(|matrix| {
            matrix.fill(0.0);
            add_lower_product(square_mut(matrix, equalities), bridge.transpose(), bridge.as_ref(), *par);
        })
    }

    /// Replaces (p, q), given as one vector, by (dx, dy).
    pub fn solve(&self, vector: &mut [f64]) {
        let (p, q) = vector.split_at_mut(self.normal.side);
        for (row, (rho, q)) in self.rho.iter().zip(&*q).enumerate() {
            self.equalities.add_adjoint(&[rho * q], row, 1, p);
        }
        self.normal.forward(p);
        if !q.is_empty() {
            matmul(column_mut(q), Accum::Add, self.bridge.transpose(), column_mut(p).as_ref(), -1.0, Par::Seq);
            self.schur.forward(q);
            self.schur.backward(q);
            matmul(column_mut(p), Accum::Add, self.bridge.as_ref(), column_mut(q).as_ref(), 1.0, Par::Seq);
        }
        self.normal.backward(p);
    }
}
