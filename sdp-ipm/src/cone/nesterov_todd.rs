//! The semidefinite cone with the scaling of Nesterov and Todd, S ↦ VᵀSV, which makes λ diagonal.

use super::{Cone, Step};
use crate::dense::{Cholesky, identity, multiply, multiply_symmetric, scale, square, square_mut};
use crate::spectrum::Spectrum;
use faer::{MatRef, Par};

#[derive(Clone)]
struct Scaling {
    v: Vec<f64>,
    lambda: Vec<f64>,
}

pub struct NesterovTodd {
    side: usize,
    par: Par,
    current: Scaling,
    prepared: Scaling,
    work: [Vec<f64>; 3],
    cholesky: Cholesky,
    spectrum: Spectrum,
}

impl NesterovTodd {
    pub fn new(side: usize, par: Par) -> Self {
        let work = [(); 3].map(|()| vec![0.0; side * side]);
        let current = Scaling { v: identity(side), lambda: vec![1.0; side] };
        let (cholesky, spectrum) = (Cholesky::new(side, par), Spectrum::new(side, par));
        Self { side, par, prepared: current.clone(), current, work, cholesky, spectrum }
    }

    /// V. With W = VVᵀ, WSW = Z.
    pub fn scaling(&self) -> MatRef<'_, f64> {
        square(&self.current.v, self.side)
    }
}

impl Cone for NesterovTodd {
    fn degree(&self) -> usize {
        self.side
    }

    fn add_identity(&self, vector: &mut [f64], multiple: f64) {
        vector.iter_mut().step_by(self.side + 1).for_each(|diagonal| *diagonal += multiple);
    }

    fn lambda(&self, out: &mut [f64]) {
        out.fill(0.0);
        out.iter_mut().step_by(self.side + 1).zip(&self.current.lambda).for_each(|(out, lambda)| *out = *lambda);
    }

    fn scale(&mut self, s: &[f64], out: &mut [f64]) {
        let (side, v) = (self.side, square(&self.current.v, self.side));
        multiply(square_mut(&mut self.work[0], side), square(s, side), v, self.par);
        multiply_symmetric(out, v.transpose(), square(&self.work[0], side), self.par);
    }

    fn unscale(&mut self, scaled_z: &[f64], out: &mut [f64]) {
        let (side, v) = (self.side, square(&self.current.v, self.side));
        multiply(square_mut(&mut self.work[0], side), v, square(scaled_z, side), self.par);
        multiply_symmetric(out, square(&self.work[0], side), v.transpose(), self.par);
    }

    fn extremes(&mut self, d: &[f64]) -> (f64, f64) {
        let [relative, roots, _] = &mut self.work;
        roots.iter_mut().zip(&self.current.lambda).for_each(|(root, lambda)| *root = lambda.sqrt().recip());
        for (j, (out, column)) in relative.chunks_exact_mut(self.side).zip(d.chunks_exact(self.side)).enumerate() {
            out.iter_mut().zip(column).zip(&*roots).for_each(|((out, d), root)| *out = d * root * roots[j]);
        }
        self.spectrum.extremes(relative)
    }

    fn corrector(&mut self, target: f64, ds: &[f64], dz: &[f64], out: &mut [f64]) {
        let (side, lambda, product) = (self.side, &self.current.lambda, &mut self.work[0]);
        multiply(square_mut(product, side), square(ds, side), square(dz, side), self.par);
        for j in 0..side {
            for i in j..side {
                let value = -(product[i + j * side] + product[j + i * side]) / (lambda[i] + lambda[j]);
                (out[i + j * side], out[j + i * side]) = (value, value);
            }
            out[j + j * side] += target / lambda[j];
        }
    }

    /// With the scaled Z = LLᵀ and LᵀSL = UΛ²Uᵀ, the new V is V·L·U·Λ^(−1/2). The scaled matrices stay well conditioned
    /// near the central path, so squaring Λ loses nothing.
    fn prepare(&mut self, step: Step) -> bool {
        let (side, par) = (self.side, self.par);
        let [factor, product, gram] = &mut self.work;
        factor.copy_from_slice(step.scaled_z);
        if !self.cholesky.factor(square_mut(factor, side)) {
            return false;
        }
        factor.chunks_exact_mut(side).enumerate().for_each(|(j, column)| column[..j].fill(0.0));
        let factor = square(factor, side);
        multiply(square_mut(product, side), square(step.scaled_s, side), factor, par);
        multiply_symmetric(gram, factor.transpose(), square(product, side), par);
        let size: f64 = gram.iter().step_by(side + 1).sum();
        scale(gram, size.recip());
        let Scaling { v, lambda } = &mut self.prepared;
        let usable = size > 0.0 && gram.iter().all(|entry| entry.is_finite());
        if !usable || !self.spectrum.decompose(gram, lambda, product) || !lambda.iter().all(|&square| square > 0.0) {
            return false;
        }
        for (lambda, column) in lambda.iter_mut().zip(product.chunks_exact_mut(side)) {
            *lambda = (*lambda * size).sqrt();
            scale(column, lambda.sqrt().recip());
        }
        multiply(square_mut(gram, side), factor, square(product, side), par);
        multiply(square_mut(v, side), square(&self.current.v, side), square(gram, side), par);
        true
    }

    fn forget_scaling(&mut self) {
        self.current.v = identity(self.side);
    }

    fn commit(&mut self) {
        std::mem::swap(&mut self.current, &mut self.prepared);
    }
}
