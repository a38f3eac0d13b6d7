//! The scaled multipliers Z with 𝒦*(Z) = 0, and the Lyapunov equations that give what lies outside them.
//!
//! In modal coordinates each element Fᵢ of a basis of them is the symmetric part of one or two products y·xᵀ, for a response y and
//! an eigenvector x. So ⟨Fᵢ, Fⱼ⟩ is a few products of entries of one Gram matrix, and all of them cost O(n³).

use super::basis::Basis;
use super::matrices::{between, product, solved};
use crate::dense::{add_scaled, dot, multiply, multiply_symmetric, square, square_mut, symmetrize};
use faer::{Mat, MatRef, Par};

/// weight·y·xᵀ, for two of the [`Kernel::columns`].
#[derive(Clone, Copy)]
struct Dyad {
    weight: f64,
    y: usize,
    x: usize,
}

pub struct Kernel {
    pub basis: Basis,
    /// The scaled X, then the scaled responses.
    columns: Mat<f64>,
    elements: Vec<[Dyad; 2]>,
    par: Par,
}

impl Kernel {
    /// nk + k(k + 1)/2, for an LMI of side n + k.
    pub fn dimension(side: usize, n: usize) -> usize {
        (side * (side + 1) - n * (n + 1)) / 2
    }

    pub fn new(basis: Basis, par: Par) -> Self {
        let (side, n) = (basis.vectors.nrows(), basis.phi.nrows());
        let dyad = |weight: f64, y: usize, x: usize| Dyad { weight, y, x };
        let mut elements = Vec::with_capacity(Self::dimension(side, n));
        for input in n..side {
            let first = side + (input - n) * n;
            elements.extend(basis.modes.partner.iter().enumerate().map(|(c, &d)| match c <= d {
                true => [dyad(1.0, first + c, c), dyad(f64::from(c < d), first + d, d)],
                false => [dyad(1.0, first + d, c), dyad(-1.0, first + c, d)],
            }));
            elements.extend((n..=input).map(|other| [dyad(1.0, input, other), dyad(0.0, input, other)]));
        }
        Self { columns: Mat::zeros(side, side + basis.responses.ncols()), elements, basis, par }
    }

    /// Follows the scaling S ↦ VᵀSV of the LMI, under which a multiplier becomes V⁻¹ZV⁻ᵀ.
    pub fn scale(&mut self, v: MatRef<f64>) {
        let (mut vectors, responses) = self.columns.as_mut().split_at_col_mut(v.nrows());
        vectors.copy_from(solved(v, self.basis.vectors.clone(), self.par));
        multiply(responses, vectors.as_ref(), self.basis.responses.as_ref(), self.par);
    }

    fn vectors(&self, count: usize) -> MatRef<'_, f64> {
        self.columns.subcols(0, count)
    }

    /// Writes ⟨Fᵢ, Fⱼ⟩ for i ≥ j into the first rows and columns of a matrix of this side.
    pub fn write_gram(&self, matrix: &mut [f64], side: usize) {
        let width = self.columns.ncols();
        let mut gram = vec![0.0; width * width];
        multiply_symmetric(&mut gram, self.columns.transpose(), self.columns.as_ref(), self.par);
        for (j, own) in self.elements.iter().enumerate() {
            let out = &mut matrix[j * side..][j..self.elements.len()];
            out.fill(0.0);
            for own in own.iter().filter(|dyad| dyad.weight != 0.0) {
                let [y, x] = [own.y, own.x].map(|column| &gram[column * width..][..width]);
                let inner = |other: &Dyad| other.weight * (y[other.y] * x[other.x] + y[other.x] * x[other.y]);
                for (out, [first, second]) in out.iter_mut().zip(&self.elements[j..]) {
                    *out += 0.5 * own.weight * (inner(first) + inner(second));
                }
            }
        }
    }

    /// ⟨Fᵢ, Z⟩ for each i.
    pub fn inner_products(&self, z: &[f64]) -> Vec<f64> {
        let side = self.columns.nrows();
        let half = product(square(z, side), self.vectors(side), self.par);
        let inner = |dyad: &Dyad| dyad.weight * dot(self.columns.col_as_slice(dyad.y), half.col_as_slice(dyad.x));
        self.elements.iter().map(|element| element.iter().map(inner).sum()).collect()
    }

    /// Σ uᵢFᵢ.
    pub fn combination(&self, u: &[f64]) -> Vec<f64> {
        let side = self.columns.nrows();
        let (mut half, mut z) = (Mat::zeros(side, side), vec![0.0; side * side]);
        for (element, u) in self.elements.iter().zip(u) {
            for dyad in element {
                add_scaled(half.col_as_slice_mut(dyad.x), u * dyad.weight, self.columns.col_as_slice(dyad.y));
            }
        }
        multiply(square_mut(&mut z, side), half.as_ref(), self.vectors(side).transpose(), self.par);
        symmetrize(&mut z, side);
        z
    }

    /// Some Z with 𝒦*(Z) = Q.
    pub fn multiplier_for(&self, q: &[f64]) -> Vec<f64> {
        let Basis { modes, phi, .. } = &self.basis;
        between(self.vectors(phi.nrows()), |q| modes.lyapunov(q), phi.as_ref(), q, self.par)
    }

    /// The P with 𝒦(P) = S, for an S that is orthogonal to the kernel.
    pub fn variable_for(&self, s: &[f64]) -> Vec<f64> {
        let Basis { modes, phi, .. } = &self.basis;
        between(phi.transpose(), |s| modes.transposed_lyapunov(s), self.vectors(phi.nrows()).transpose(), s, self.par)
    }
}
