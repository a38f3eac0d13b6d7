//! The semidefinite cone with the direction of Helmberg, Kojima, Monteiro and others, for a large LMI with sparse coefficients.
//!
//! It needs no eigendecomposition, and keeps a sparse slack sparse. Its weight ΔS ↦ sym(Z·ΔS·S⁻¹) has no cheap root, so
//! `scale` applies all of it and `unscale` none. A scaled vector is then a multiplier, λ is Z, and slacks are read plain.

mod dense_factor;
mod sparse_factor;

use super::{Cone, Step};
use crate::dense::{add_scaled, identity, multiply, square, square_mut, symmetrize};
use crate::spectrum::Wanted;
use dense_factor::{DenseFactor, sparse_cells};
use faer::Par;
use sparse_factor::SparseFactor;

/// The relative error allowed in the reach of a predictor, which only sets σ.
const ERROR_OF_PREDICTOR: f64 = 2e-2;
/// The same for a step, well within the 1% by which it stays short of the boundary.
const ERROR_OF_STEP: f64 = 2e-3;

/// Runs the two on a thread each, where there are threads.
fn both<T: Send>(par: Par, one: impl FnOnce() -> T + Send, other: impl FnOnce() -> T + Send) -> (T, T) {
    if par.degree() > 1 { rayon::join(one, other) } else { (one(), other()) }
}

enum SlackFactor {
    Dense(Box<DenseFactor>),
    Sparse(Box<SparseFactor>),
}

impl SlackFactor {
    fn prepare(&mut self, s: &[f64]) -> bool {
        match self {
            Self::Dense(factor) => factor.prepare(s),
            Self::Sparse(factor) => factor.prepare(s),
        }
    }

    fn extremes(&mut self, ds: &[f64], wanted: Wanted) -> (f64, f64) {
        match self {
            Self::Dense(factor) => factor.extremes(ds, wanted),
            Self::Sparse(factor) => factor.extremes(ds, wanted),
        }
    }
}

pub struct Hkm {
    side: usize,
    par: Par,
    slack: SlackFactor,
    multiplier: DenseFactor,
    /// S⁻¹ and Z.
    weights: [Vec<f64>; 2],
    prepared_z: Vec<f64>,
    work: Vec<f64>,
}

impl Hkm {
    /// Below its diagonal, a slack is zero but for these cells.
    pub fn new(side: usize, cells: impl Iterator<Item = (usize, usize)>, par: Par) -> Self {
        // A dense slack keeps one thread busy while the multiplier is factorised, and a sparse one does not.
        let (slack, par_of_multiplier) = match SparseFactor::new(side, cells) {
            Some(sparse) => (SlackFactor::Sparse(Box::new(sparse)), par),
            None => (SlackFactor::Dense(Box::new(DenseFactor::new(side, Par::Seq))), Par::Seq),
        };
        Self {
            side,
            par,
            slack,
            multiplier: DenseFactor::new(side, par_of_multiplier),
            weights: [identity(side), identity(side)],
            prepared_z: vec![0.0; side * side],
            work: vec![0.0; side * side],
        }
    }

    /// S⁻¹ and Z.
    pub fn weights(&self) -> [&[f64]; 2] {
        [&self.weights[0], &self.weights[1]]
    }

    /// out = sym(Z·ΔS·S⁻¹), for the present Z unless another is given.
    fn weigh(&mut self, z: Option<&[f64]>, ds: &[f64], out: &mut [f64]) {
        let Self { side, par, weights: [ref inverse, ref present], ref mut work, .. } = *self;
        let z = z.unwrap_or(present);
        if let SlackFactor::Sparse(factor) = &self.slack {
            factor.weigh(ds, z, out, par);
            return symmetrize(out, side);
        }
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
        self.slack.extremes(ds, Wanted::Both)
    }

    fn least_change(&mut self, ds: &[f64], dz: &[f64], is_predictor: bool) -> f64 {
        let wanted = Wanted::Least { within: if is_predictor { ERROR_OF_PREDICTOR } else { ERROR_OF_STEP } };
        let (of_slack, of_multiplier) =
            both(self.par, || self.slack.extremes(ds, wanted), || self.multiplier.extremes(dz, wanted));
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
        let [inverse, z] = &mut self.weights;
        std::mem::swap(z, &mut self.prepared_z);
        self.multiplier.commit();
        match &mut self.slack {
            SlackFactor::Dense(factor) => {
                factor.commit();
                factor.invert(inverse, self.par);
            }
            SlackFactor::Sparse(factor) => {
                factor.commit();
                factor.invert(inverse, self.par);
                symmetrize(inverse, self.side);
            }
        }
    }
}
