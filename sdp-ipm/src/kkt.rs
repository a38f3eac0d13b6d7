//! The Newton system M·dx − Eᵀ·dy = p, E·dx = q, for the normal matrix M and the equalities E.
//!
//! M + EᵀρE is factorised in place, then the Schur complement of the equalities. Redundant equalities and unknowns
//! make these singular, so their diagonals grow by a few units of round-off, and refinement removes the effect.

use crate::Error;
use crate::cone::Cones;
use crate::deadline::Deadline;
use crate::dense::{Cholesky, add_lower_product, add_scaled, column_mut, dot, parallelism, square, square_mut};
use crate::operator::Operator;
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, Par};

/// Up to here, plain loops solve a triangular system faster than faer's recursion.
const SMALL_SIDE: usize = 128;

const LEAST_SHIFT: f64 = 1e-15;
const LARGEST_SHIFT: f64 = 1e-4;

/// A symmetric matrix that is replaced by the Cholesky factor of its slightly shifted self.
struct Factor {
    side: usize,
    matrix: Vec<f64>,
    shift: f64,
    cholesky: Cholesky,
    deadline: Deadline,
}

impl Factor {
    fn new(side: usize, par: Par, deadline: Deadline) -> Result<Self, Error> {
        // The trial reservation fails gently. Zeroed memory then stays untouched above the diagonal.
        let size = side.saturating_mul(side);
        Vec::<f64>::new().try_reserve_exact(size).map_err(|error| Error::Resources(error.to_string()))?;
        Ok(Self { side, matrix: vec![0.0; size], shift: LEAST_SHIFT, cholesky: Cholesky::new(side, par), deadline })
    }

    /// Fills and factorises, with a larger shift after each failure.
    fn factor(&mut self, mut fill: impl FnMut(&mut [f64])) -> bool {
        self.shift = (self.shift / 2.0).max(LEAST_SHIFT);
        while self.shift <= LARGEST_SHIFT && !self.deadline.has_passed() {
            fill(&mut self.matrix);
            for diagonal in self.matrix.iter_mut().step_by(self.side + 1) {
                *diagonal = if *diagonal == 0.0 { 1.0 } else { diagonal.abs() * (1.0 + self.shift) };
            }
            if self.cholesky.factor_by(self.deadline, square_mut(&mut self.matrix, self.side)) {
                return true;
            }
            self.shift *= 16.0;
        }
        false
    }

    fn forward(&self, v: &mut [f64]) {
        if self.side > SMALL_SIDE {
            return solve_lower_triangular_in_place(square(&self.matrix, self.side), column_mut(v), Par::Seq);
        }
        for j in 0..self.side {
            let (column, (solved, rest)) = (&self.matrix[j * self.side..][j..self.side], v.split_at_mut(j + 1));
            solved[j] /= column[0];
            add_scaled(rest, -solved[j], &column[1..]);
        }
    }

    fn backward(&self, v: &mut [f64]) {
        if self.side > SMALL_SIDE {
            return solve_upper_triangular_in_place(
                square(&self.matrix, self.side).transpose(),
                column_mut(v),
                Par::Seq,
            );
        }
        for j in (0..self.side).rev() {
            let column = &self.matrix[j * self.side..][j..self.side];
            v[j] = (v[j] - dot(&column[1..], &v[j + 1..])) * column[0].recip();
        }
    }
}

pub struct Kkt {
    normal: Factor,
    schur: Factor,
    /// L⁻¹Eᵀ, for the factor L of the normal matrix.
    bridge: Mat<f64>,
    rho: Vec<f64>,
    par: Par,
}

impl Kkt {
    pub fn new(unknowns: usize, equalities: usize, threads: usize, deadline: Deadline) -> Result<Self, Error> {
        let par = |side: usize| parallelism(threads, (side as f64).powi(3) / 6.0);
        Ok(Self {
            normal: Factor::new(unknowns, par(unknowns), deadline)?,
            schur: Factor::new(equalities, par(equalities), deadline)?,
            bridge: Mat::zeros(unknowns, equalities),
            rho: vec![0.0; equalities],
            par: par(unknowns),
        })
    }

    pub fn factor(&mut self, operator: &mut Operator, cones: &Cones) -> bool {
        let Self { normal, schur, bridge, rho, par } = self;
        let (unknowns, equalities) = bridge.shape();
        let deadline = normal.deadline;
        let factored = normal.factor(|matrix| {
            operator.assemble(cones, matrix, deadline);
            // The largest weight that does not drown a diagonal entry of M.
            for (row, rho) in rho.iter_mut().enumerate() {
                let ratios = operator.equalities.row(row).iter().map(|&(k, e)| matrix[k * (unknowns + 1)] / (e * e));
                *rho = ratios.filter(|ratio| ratio.is_normal()).reduce(f64::min).unwrap_or(1.0);
            }
            operator.equalities.add_normal(rho, square_mut(matrix, unknowns), *par);
        });
        if !factored || equalities == 0 {
            return factored;
        }
        bridge.fill(0.0);
        for row in 0..equalities {
            operator.equalities.row(row).iter().for_each(|&(k, e)| bridge[(k, row)] = e);
        }
        solve_lower_triangular_in_place(square(&normal.matrix, unknowns), bridge.as_mut(), *par);
        schur.factor(|matrix| {
            matrix.fill(0.0);
            add_lower_product(square_mut(matrix, equalities), bridge.transpose(), bridge.as_ref(), *par);
        })
    }

    /// Replaces (p, q), given as one vector, by (dx, dy).
    pub fn solve(&self, operator: &Operator, vector: &mut [f64]) {
        let (p, q) = vector.split_at_mut(self.normal.side);
        for (row, (rho, q)) in self.rho.iter().zip(&*q).enumerate() {
            operator.equalities.add_adjoint(&[rho * q], row, 1, p);
        }
        self.normal.forward(p);
        if !q.is_empty() {
            matmul(column_mut(q), Accum::Add, self.bridge.transpose(), column_mut(p), -1.0, Par::Seq);
            self.schur.forward(q);
            self.schur.backward(q);
            matmul(column_mut(p), Accum::Add, &self.bridge, column_mut(q), 1.0, Par::Seq);
        }
        self.normal.backward(p);
    }
}
