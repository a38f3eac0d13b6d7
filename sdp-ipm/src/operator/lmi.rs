//! One LMI: its three kinds of term, and the matrices that assembly needs from its scaling.

use super::entries::{Entries, scratch_matrix};
use super::products::{Products, Variable};
use super::rows::merge;
use crate::Lmi;
use crate::cone::Semidefinite;
use crate::deadline::Deadline;
use crate::dense::{add_scaled, dot, multiply, multiply_symmetric, square, square_mut, symmetrize};
use faer::{MatMut, MatRef, Par};
use std::ops::Range;

/// Variables up to this size are assembled in fixed-size tiles.
pub const TILE: usize = 8;

/// (aᵀx)·C.
struct Scaled {
    form: Vec<(usize, f64)>,
    matrix: Vec<f64>,
}

pub struct Block {
    side: usize,
    par: Par,
    /// Where the block stands in a vector of all cones.
    pub range: Range<usize>,
    pub entries: Entries,
    pub products: Products,
    scaled: Vec<Scaled>,
    /// The scaling matrix W.
    pub weight: Vec<f64>,
    /// KᵀW, for the factors K of the products.
    pub weighted_factors: Vec<f64>,
    /// KᵀWK, then zeros so that a whole tile can be read from any entry on.
    pub gram: Vec<f64>,
    work: [Vec<f64>; 2],
}

pub fn dense_symmetric(entries: &[(usize, usize, f64)], side: usize) -> Vec<f64> {
    let mut matrix = vec![0.0; side * side];
    entries.iter().for_each(|&(i, j, value)| matrix[i + j * side] += value);
    symmetrize(&mut matrix, side);
    matrix
}

impl Block {
    pub fn new(lmi: &Lmi, start: usize, variables: &[Variable], par: Par) -> Self {
        let side = lmi.side;
        let products = Products::new(side, &lmi.products, variables);
        let scaled = lmi.scaled.iter().map(|term| {
            let mut form = term.form.clone();
            merge(&mut form);
            Scaled { form, matrix: dense_symmetric(&term.matrix, side) }
        });
        Self {
            side,
            par,
            range: start..start + side * side,
            entries: Entries::new(side, &lmi.entries),
            scaled: scaled.collect(),
            weight: vec![0.0; side * side],
            weighted_factors: vec![0.0; products.width * side],
            gram: vec![0.0; products.width * products.width + TILE],
            products,
            work: Default::default(),
        }
    }

    pub fn apply(&mut self, variables: &[Variable], x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.entries.add_apply(x, out);
        self.products.add_apply(variables, out, self.par);
        symmetrize(out, self.side);
        for term in &self.scaled {
            add_scaled(out, term.form.iter().map(|&(unknown, a)| a * x[unknown]).sum(), &term.matrix);
        }
    }

    pub fn add_adjoint(&mut self, variables: &[Variable], z: &[f64], out: &mut [f64]) {
        self.add_weighted_adjoint(variables, z, 1.0, out);
    }

    fn add_weighted_adjoint(&mut self, variables: &[Variable], z: &[f64], share_of_scaled: f64, out: &mut [f64]) {
        self.entries.add_adjoint(z, out);
        self.products.add_adjoint(variables, z, out, self.par);
        for term in &self.scaled {
            let inner = share_of_scaled * dot(&term.matrix, z);
            term.form.iter().for_each(|&(unknown, a)| out[unknown] += a * inner);
        }
    }

    pub fn load_scaling(&mut self, cone: &Semidefinite) {
        cone.weight(&mut self.weight);
        let (side, width, factors) = (self.side, self.products.width, self.products.factors());
        if width > 0 {
            let weighted = MatMut::from_column_major_slice_mut(&mut self.weighted_factors, width, side);
            multiply(weighted, factors.transpose(), square(&self.weight, side), self.par);
            let weighted = MatRef::from_column_major_slice(&self.weighted_factors, width, side);
            multiply_symmetric(&mut self.gram[..width * width], weighted, factors, self.par);
        }
    }

    /// Adds all that the terms (aᵀx)·C give to the normal matrix: avᵀ + vaᵀ each, with v the adjoint of WCW.
    pub fn add_scaled_terms(&mut self, variables: &[Variable], normal: &mut [f64], v: &mut [f64], deadline: Deadline) {
        let (side, unknowns) = (self.side, v.len());
        let [mut half, mut full] = std::mem::take(&mut self.work);
        for index in (0..self.scaled.len()).take_while(|_| !deadline.has_passed()) {
            let w = square(&self.weight, side);
            multiply(scratch_matrix(&mut half, side, side), w, square(&self.scaled[index].matrix, side), self.par);
            full.resize(side * side, 0.0);
            multiply(square_mut(&mut full, side), square(&half, side), w, self.par);
            v.fill(0.0);
            // Each pair of such terms is met twice.
            self.add_weighted_adjoint(variables, &full, 0.5, v);
            let form = &self.scaled[index].form;
            let mut later = &form[..];
            for (k, column) in normal.chunks_exact_mut(unknowns).enumerate() {
                later.iter().for_each(|&(l, a)| column[l] += a * v[k]);
                if let [(l, a), rest @ ..] = later
                    && *l == k
                {
                    add_scaled(&mut column[k..], *a, &v[k..]);
                    later = rest;
                }
            }
        }
        self.work = [half, full];
    }
}
