//! The semidefinite cone with the direction of Helmberg, Kojima, Monteiro and others, for a large LMI with sparse coefficients.
//!
//! It needs no eigendecomposition, and keeps a sparse slack sparse. Its weight ΔS ↦ sym(Z·ΔS·S⁻¹) has no cheap root, so
//! `scale` applies all of it and `unscale` none. A scaled vector is then a multiplier, λ is Z, and slacks are read plain.

use super::{Cone, Step};
use crate::dense::{Cholesky, add_scaled, column_mut, multiply, square, square_mut, symmetrize};
use crate::spectrum::Lanczos;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, MatRef, Par};

/// With fewer entries than this share, adding up columns is faster than a dense product.
const SPARSE_SHARE: f64 = 0.05;

/// The slack or the multiplier, by its Cholesky factor.
struct Side {
    factor: Vec<f64>,
    prepared: Vec<f64>,
    cholesky: Cholesky,
    lanczos: Lanczos,
    side: usize,
}

impl Side {
    fn prepare(&mut self, matrix: &[f64]) -> bool {
        self.prepared.copy_from_slice(matrix);
        self.cholesky.factor(square_mut(&mut self.prepared, self.side))
    }

    /// The extreme eigenvalues of L⁻¹·D·L⁻ᵀ.
    fn extremes(&mut self, d: &[f64]) -> (f64, f64) {
        let (side, factor, cells) = (self.side, square(&self.factor, self.side), sparse_cells(d));
        let mut solved = vec![0.0; side];
        self.lanczos.extremes(|v, out| {
            solved.copy_from_slice(v);
            solve_upper_triangular_in_place(factor.transpose(), column_mut(&mut solved), Par::Seq);
            if let Some(cells) = &cells {
                out.fill(0.0);
                cells.iter().for_each(|&cell| out[cell / side] += d[cell] * solved[cell % side]);
            } else {
                multiply(column_mut(out), square(d, side), MatRef::from_column_major_slice(&solved, side, 1), Par::Seq);
            }
            solve_lower_triangular_in_place(factor, column_mut(out), Par::Seq);
        })
    }
}

/// Where a matrix is not zero, if it is sparse.
fn sparse_cells(matrix: &[f64]) -> Option<Vec<usize>> {
    let most = (SPARSE_SHARE * matrix.len() as f64) as usize;
    let cells: Vec<usize> = (0..matrix.len()).filter(|&cell| matrix[cell] != 0.0).take(most).collect();
    (cells.len() < most).then_some(cells)
}

/// Runs the two on a thread each, where there are threads.
fn both<T: Send>(par: Par, one: impl FnOnce() -> T + Send, other: impl FnOnce() -> T + Send) -> (T, T) {
    if par.degree() > 1 { rayon::join(one, other) } else { (one(), other()) }
}

pub struct Hkm {
    side: usize,
    par: Par,
    slack: Side,
    multiplier: Side,
    /// S⁻¹ and Z.
    weights: [Vec<f64>; 2],
    prepared_z: Vec<f64>,
    work: Vec<f64>,
}

impl Hkm {
    pub fn new(side: usize, par: Par) -> Self {
        let zeros = || vec![0.0; side * side];
        let identity = || {
            let mut matrix = zeros();
            matrix.iter_mut().step_by(side + 1).for_each(|diagonal| *diagonal = 1.0);
            matrix
        };
        let [slack, multiplier] = [(); 2].map(|()| Side {
            factor: identity(),
            prepared: zeros(),
            cholesky: Cholesky::new(side, Par::Seq),
            lanczos: Lanczos::new(side),
            side,
        });
        Self { side, par, slack, multiplier, weights: [identity(), identity()], prepared_z: zeros(), work: zeros() }
    }

    /// S⁻¹ and Z.
    pub fn weights(&self) -> [&[f64]; 2] {
        [&self.weights[0], &self.weights[1]]
    }

    /// out = sym(Z·ΔS·S⁻¹), for the present Z unless another is given.
    fn weigh(&mut self, z: Option<&[f64]>, ds: &[f64], out: &mut [f64]) {
        let Self { side, par, weights: [ref inverse, ref present], ref mut work, .. } = *self;
        let z = z.unwrap_or(present);
        if let Some(cells) = sparse_cells(ds) {
            work.fill(0.0);
            for cell in cells {
                add_scaled(&mut work[cell / side * side..][..side], ds[cell], &z[cell % side * side..][..side]);
            }
        } else {
            multiply(square_mut(work, side), square(z, side), square(ds, side), par);
        }
        multiply(square_mut(out, side), square(work, side), square(inverse, side), par);
        symmetrize(out, side);
    }
}

impl Cone for Hkm {
    fn reads_plain_slacks(&self) -> bool {
        true
    }

    fn degree(&self) -> usize {
        self.side
    }

    fn add_identity(&self, vector: &mut [f64], multiple: f64) {
        vector.iter_mut().step_by(self.side + 1).for_each(|diagonal| *diagonal += multiple);
    }

    fn lambda(&self, out: &mut [f64]) {
        out.copy_from_slice(&self.weights[1]);
    }

    fn scale(&mut self, s: &[f64], out: &mut [f64]) {
        self.weigh(None, s, out);
    }

    fn unscale(&mut self, scaled_z: &[f64], out: &mut [f64]) {
        out.copy_from_slice(scaled_z);
    }

    fn extremes(&mut self, ds: &[f64]) -> (f64, f64) {
        self.slack.extremes(ds)
    }

    fn least_change(&mut self, ds: &[f64], dz: &[f64], _: bool) -> f64 {
        let (of_slack, of_multiplier) = both(self.par, || self.slack.extremes(ds), || self.multiplier.extremes(dz));
        of_slack.0.min(of_multiplier.0)
    }

    /// target·S⁻¹ − sym(ΔZ·ΔS·S⁻¹).
    fn corrector(&mut self, target: f64, ds: &[f64], dz: &[f64], out: &mut [f64]) {
        self.weigh(Some(dz), ds, out);
        out.iter_mut().zip(&self.weights[0]).for_each(|(out, inverse)| *out = target * inverse - *out);
    }

    fn prepare(&mut self, Step { s, z, .. }: Step) -> bool {
        self.prepared_z.copy_from_slice(z);
        both(self.par, || self.slack.prepare(s), || self.multiplier.prepare(z)) == (true, true)
    }

    fn commit(&mut self) {
        let Self { side, par, weights: [ref mut inverse, ref mut z], ref mut work, .. } = *self;
        std::mem::swap(z, &mut self.prepared_z);
        for Side { factor, prepared, .. } in [&mut self.slack, &mut self.multiplier] {
            std::mem::swap(factor, prepared);
        }
        invert_lower_triangular(square_mut(work, side), square(&self.slack.factor, side), par);
        let (root, lower, upper) =
            (square(work, side), BlockStructure::TriangularLower, BlockStructure::TriangularUpper);
        triangular::matmul(
            square_mut(inverse, side),
            lower,
            Accum::Replace,
            root.transpose(),
            upper,
            root,
            lower,
            1.0,
            par,
        );
        crate::dense::mirror_lower(inverse, side);
    }
}
