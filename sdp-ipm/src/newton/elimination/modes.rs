//! A real matrix as E·Λ·E⁻¹, and Lyapunov equations in Λ.
//!
//! Λ is block diagonal. A pair of eigenvalues σ ± iω is the block [σ ω; −ω σ], over the real and the imaginary part of an
//! eigenvector. So row a of ΛX is σₐ times row a of X plus ωₐ times the row of its partner, with ω signed.

use super::matrices::product;
use faer::{Mat, MatRef, Par};
use sdp_kernels::general_eigen;

/// Of AE − EΛ, beside the largest entry of A. For a repeated complex eigenvalue, faer's vectors can be off by a percent.
const LARGEST_RESIDUAL: f64 = 1e-7;

pub struct Modes {
    sigma: Vec<f64>,
    omega: Vec<f64>,
    /// The other column of a pair. A real mode is its own.
    pub partner: Vec<usize>,
}

impl Modes {
    /// Λ and E, whose eigenvectors have length 1. `None` if they could not be found.
    pub fn of(a: MatRef<f64>) -> Option<(Self, Mat<f64>)> {
        let (n, size) = (a.nrows(), Some(a.norm_max()).filter(|size| size.is_normal() && a.is_all_finite())?);
        let (scaled, mut vectors) = (Mat::from_fn(n, n, |i, j| a[(i, j)] / size), Mat::zeros(n, n));
        let (mut sigma, mut omega) = general_eigen(scaled.as_ref(), Some(vectors.as_mut()))?;
        sigma.iter_mut().chain(&mut omega).for_each(|part| *part *= size);
        let mut partner = Vec::with_capacity(n);
        while let first = partner.len()
            && first < n
        {
            let width = if omega[first] == 0.0 { 1 } else { 2.min(n - first) };
            partner.extend((first..first + width).rev());
            let mut vector = vectors.as_mut().subcols_mut(first, width);
            vector *= faer::Scale(vector.as_ref().norm_l2().recip());
        }
        // Column j of EΛ is σⱼ times column j of E, less ωⱼ times that of its partner.
        let mut residual = product(a, vectors.as_ref(), Par::Seq);
        residual -= Mat::from_fn(n, n, |i, j| sigma[j] * vectors[(i, j)] - omega[j] * vectors[(i, partner[j])]);
        (residual.norm_max() <= LARGEST_RESIDUAL * size).then_some((Self { sigma, omega, partner }, vectors))
    }

    /// The X with ΛX + XΛᵀ = Q.
    pub fn lyapunov(&self, q: MatRef<f64>) -> Mat<f64> {
        self.solve(q, 1.0)
    }

    /// The X with ΛᵀX + XΛ = Q.
    pub fn transposed_lyapunov(&self, q: MatRef<f64>) -> Mat<f64> {
        self.solve(q, -1.0)
    }

    /// On a 2 × 2 block the operator is s + αJ₁ + βJ₂, where J₁ and J₂ turn rows and columns, commute, and have the square
    /// −1. Its inverse is c₀ + c₁J₁ + c₂J₂ + c₃J₁J₂, whose coefficients follow from 1/(s + i(α ± β)).
    fn solve(&self, q: MatRef<f64>, turn: f64) -> Mat<f64> {
        let n = self.partner.len();
        let mut x = Mat::zeros(n, n);
        let firsts = || self.partner.iter().copied().enumerate().filter(|(first, second)| first <= second);
        for (c, d) in firsts() {
            for (a, b) in firsts() {
                let (s, alpha, beta) = (self.sigma[a] + self.sigma[c], turn * self.omega[a], turn * self.omega[c]);
                let [plus, minus] = [alpha + beta, alpha - beta].map(|w| {
                    let half = 0.5 / (s * s + w * w);
                    (s * half, -w * half)
                });
                let (c0, c1, c2, c3) = (plus.0 + minus.0, plus.1 + minus.1, plus.1 - minus.1, minus.0 - plus.0);
                let (ac, bc, ad, bd) = (q[(a, c)], q[(b, c)], q[(a, d)], q[(b, d)]);
                x[(b, d)] = c0 * bd - c1 * ad - c2 * bc + c3 * ac;
                x[(b, c)] = c0 * bc - c1 * ac + c2 * bd - c3 * ad;
                x[(a, d)] = c0 * ad + c1 * bd - c2 * ac - c3 * bc;
                x[(a, c)] = c0 * ac + c1 * bc + c2 * ad + c3 * bd;
            }
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn real_and_complex_modes_solve_both_equations() {
        let a = Mat::from_fn(9, 9, |i, j| ((1 + i * i + 7 * j * j * j + i * j) as f64).sin());
        let (modes, e) = Modes::of(a.as_ref()).unwrap();
        assert!(modes.omega.contains(&0.0) && modes.omega.iter().any(|&omega| omega != 0.0));
        let own = |i: usize, j: usize| f64::from(i == j) * modes.sigma[i];
        let lambda = Mat::from_fn(9, 9, |i, j| own(i, j) + f64::from(j == modes.partner[i]) * modes.omega[i]);
        assert!((&a * &e - &e * &lambda).norm_max() < 1e-13);
        let (x, y) = (modes.lyapunov(a.as_ref()), modes.transposed_lyapunov(a.as_ref()));
        assert!((&lambda * &x + &x * lambda.transpose() - &a).norm_max() < 1e-12);
        assert!((lambda.transpose() * &y + &y * &lambda - &a).norm_max() < 1e-12);
    }
}
