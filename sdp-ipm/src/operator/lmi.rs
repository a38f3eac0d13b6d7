//! One LMI: its three kinds of term, and the matrices that assembly needs from its scaling.

use super::arrows::Arrows;
use super::entries::{Entries, Halves, scratch_matrix};
use super::gram::Gram;
use super::products::{Products, Variable};
use super::rows::merge;
use crate::Lmi;
use crate::cone::Semidefinite;
use crate::deadline::Deadline;
use crate::dense::{add_scaled, dot, multiply, multiply_symmetric, parallelism, square, square_mut, symmetrize};
use faer::{MatMut, MatRef, Par};
use std::ops::Range;

/// Variables up to this size are assembled in fixed-size tiles.
pub const TILE: usize = 8;

/// From this side on, the eigendecomposition and the dense products of an iteration outweigh all else.
const LARGE_SIDE: usize = 100;
/// The share of the cells that the coefficients of a sparse LMI have between them.
const SPARSE_SHARE: f64 = 0.1;

/// (aᵀx)·C.
pub struct Scaled {
    pub form: Vec<(usize, f64)>,
    pub matrix: Vec<f64>,
}

pub struct Block {
    pub side: usize,
    pub par: Par,
    /// Where the block stands in a vector of all cones.
    pub range: Range<usize>,
    pub entries: Entries,
    pub products: Products,
    pub scaled: Vec<Scaled>,
    /// All that it depends on, ascending.
    pub unknowns: Vec<usize>,
    /// The scaling matrix W; or S⁻¹, if `other_weight` is Z and not empty.
    weight: Vec<f64>,
    other_weight: Vec<f64>,
    /// At most one of these two faster ways to assemble the entries.
    gram_of_entries: Option<Gram>,
    arrows: Option<Arrows>,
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
    pub fn new(lmi: &Lmi, start: usize, variables: &[Variable], threads: usize) -> Self {
        let (side, par) = (lmi.side, parallelism(threads, (lmi.side as f64).powi(3)));
        let products = Products::new(side, &lmi.products, variables);
        let scaled = lmi.scaled.iter().map(|term| {
            let mut form = term.form.clone();
            merge(&mut form);
            Scaled { form, matrix: dense_symmetric(&term.matrix, side) }
        });
        let (entries, scaled): (_, Vec<Scaled>) = (Entries::new(side, &lmi.entries), scaled.collect());
        let mut unknowns: Vec<usize> = entries.coefficients.iter().map(|coefficient| coefficient.unknown).collect();
        unknowns.extend(products.variables().flat_map(|variable| variables[variable].unknowns()));
        unknowns.extend(scaled.iter().flat_map(|term| &term.form).map(|&(unknown, _)| unknown));
        unknowns.sort();
        unknowns.dedup();
        let gram_of_entries = Gram::of(&entries, side, threads);
        let par_for_arrows = parallelism(threads, (entries.len() * side) as f64);
        Self {
            side,
            par,
            range: start..start + side * side,
            other_weight: vec![],
            arrows: gram_of_entries.is_none().then(|| Arrows::of(&entries, side, par_for_arrows)).flatten(),
            gram_of_entries,
            entries,
            scaled,
            unknowns,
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

    pub fn is_large_and_sparse(&self) -> bool {
        let has_only_entries = self.products.width == 0 && self.scaled.is_empty() && self.gram_of_entries.is_none();
        has_only_entries
            && self.side >= LARGE_SIDE
            && self.entries.len() as f64 <= SPARSE_SHARE * self.range.len() as f64
    }

    /// The cells below the diagonal that the entries or the constant of all cones fill, as (row, column). Some come twice.
    pub fn cells(&self, constant: &[f64]) -> impl Iterator<Item = (usize, usize)> {
        let filled = constant[self.range.clone()].iter().enumerate().filter(|&(_, &value)| value != 0.0);
        let filled = filled.map(|(cell, _)| (cell % self.side, cell / self.side));
        self.entries.cells().chain(filled).filter(|(i, j)| i > j)
    }

    /// Adds the entries of the normal matrix between the coefficient at this position and all from it on.
    pub fn add_entries(&self, position: usize, column: &mut [f64], halves: &mut Halves, full: &mut Vec<f64>) {
        let (own, w, other) = (&self.entries.coefficients[position], &self.weight[..], &self.other_weight[..]);
        match (&self.gram_of_entries, &self.arrows) {
            (Some(gram), _) => gram.add_column(&self.entries, position, column),
            (None, Some(arrows)) if other.is_empty() => arrows.add_column(&self.entries, position, w, column, full),
            (None, None) if other.is_empty() => self.entries.add_column(own, 1.0, [w, w], column, halves, full),
            (None, _) => {
                self.entries.add_column(own, 0.5, [w, other], column, halves, full);
                self.entries.add_column(own, 0.5, [other, w], column, halves, full);
            }
        }
    }

    pub fn load_scaling(&mut self, cone: &Semidefinite) {
        let v = match cone {
            Semidefinite::NesterovTodd(cone) => cone.scaling(),
            Semidefinite::Hkm(cone) => {
                let own = [&mut self.weight, &mut self.other_weight];
                return own.into_iter().zip(cone.weights()).for_each(|(own, given)| given.clone_into(own));
            }
        };
        multiply_symmetric(&mut self.weight, v, v.transpose(), self.par);
        self.gram_of_entries.iter_mut().for_each(|gram| gram.load(&self.entries, v));
        self.arrows.iter_mut().for_each(|arrows| arrows.load(&self.entries, &self.weight));
        let (side, width, factors) = (self.side, self.products.width, self.products.factors());
        if width > 0 {
            let weighted = MatMut::from_column_major_slice_mut(&mut self.weighted_factors, width, side);
            multiply(weighted, factors.transpose(), square(&self.weight, side), self.par);
            let weighted = MatRef::from_column_major_slice(&self.weighted_factors, width, side);
            multiply_symmetric(&mut self.gram[..width * width], weighted, factors, self.par);
        }
    }

    /// Each term (aᵀx)·C gives avᵀ + vaᵀ to the normal matrix, with v the adjoint of WCW. This calls `add` with a, v and the
    /// unknowns on which v is not zero. The room for v is all zeros, before and after.
    pub fn for_each_scaled_term(
        &mut self,
        variables: &[Variable],
        v: &mut [f64],
        deadline: Deadline,
        mut add: impl FnMut(&[(usize, f64)], &[f64], &[usize]),
    ) {
        let side = self.side;
        let [mut half, mut full] = std::mem::take(&mut self.work);
        for index in (0..self.scaled.len()).take_while(|_| deadline.is_ahead()) {
            let w = square(&self.weight, side);
            multiply(scratch_matrix(&mut half, side, side), w, square(&self.scaled[index].matrix, side), self.par);
            full.resize(side * side, 0.0);
            multiply(square_mut(&mut full, side), square(&half, side), w, self.par);
            // Each pair of such terms is met twice.
            self.add_weighted_adjoint(variables, &full, 0.5, v);
            add(&self.scaled[index].form, v, &self.unknowns);
            self.unknowns.iter().for_each(|&k| v[k] = 0.0);
        }
        self.work = [half, full];
    }
}
