//! The part of an LMI that is a sum of terms L·X·Rᵀ.

use super::entries::scratch_matrix;
use crate::dense::{add_scaled, dot, multiply, square, square_mut};
use crate::{MatrixVariable, Mirror, Product};
use faer::{Accum, MatRef, Par};
use sdp_kernels::matmul;

/// A matrix variable: unknown k contributes factorₖ·(eᵢeⱼᵀ + mirror·eⱼeᵢᵀ).
#[derive(Clone)]
pub struct Variable {
    pub rows: usize,
    pub cols: usize,
    pub first: usize,
    pub mirror: f64,
    pub entries: Vec<(usize, usize, f64)>,
    value: Vec<f64>,
}

impl Variable {
    pub fn new(given: &MatrixVariable) -> Self {
        let mirror = match given.mirror {
            Mirror::None => 0.0,
            Mirror::Symmetric => 1.0,
            Mirror::Skew => -1.0,
        };
        // The mirror image of a diagonal entry falls on itself.
        let halved =
            |&(i, j, factor): &(usize, usize, f64)| (i, j, if i == j && mirror != 0.0 { factor / 2.0 } else { factor });
        let (rows, cols) = given.shape;
        let entries = given.entries.iter().map(halved).collect();
        Self { rows, cols, first: given.first, mirror, entries, value: vec![0.0; rows * cols] }
    }

    pub fn unknowns(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.entries.len()
    }

    /// Whether it is symmetric, with exactly one unknown for each cell of a triangle.
    pub fn is_whole_symmetric(&self) -> bool {
        let mut is_taken = vec![false; self.value.len()];
        let takes_new_cell = |&(i, j, factor): &(usize, usize, f64)| {
            factor != 0.0 && !std::mem::replace(&mut is_taken[i.max(j) + i.min(j) * self.rows], true)
        };
        self.mirror == 1.0
            && self.entries.len() == self.rows * (self.rows + 1) / 2
            && self.entries.iter().all(takes_new_cell)
    }

    /// For a whole symmetric variable: the symmetric G with ⟨∂X/∂xₖ, G⟩ = `gradient[k]`.
    pub fn gradient_matrix(&self, gradient: &[f64]) -> Vec<f64> {
        let mut g = vec![0.0; self.value.len()];
        for (&(i, j, factor), slope) in self.entries.iter().zip(&gradient[self.first..]) {
            g[i + j * self.rows] = 0.5 * slope / factor;
            g[j + i * self.rows] = g[i + j * self.rows];
        }
        g
    }

    /// For a whole symmetric variable: writes the unknowns that give it this value.
    pub fn store(&self, value: &[f64], x: &mut [f64]) {
        for (&(i, j, factor), x) in self.entries.iter().zip(&mut x[self.first..]) {
            *x = value[i + j * self.rows] / if i == j { 2.0 * factor } else { factor };
        }
    }

    pub fn load(&mut self, x: &[f64]) {
        self.value.fill(0.0);
        for (&(i, j, factor), x) in self.entries.iter().zip(&x[self.first..]) {
            self.value[i + j * self.rows] += factor * x;
            if self.mirror != 0.0 {
                self.value[j + i * self.rows] += self.mirror * factor * x;
            }
        }
    }

    /// Adds weight·⟨∂X/∂xₖ, G⟩ to `out[k]`.
    pub fn add_adjoint(&self, weight: f64, g: &[f64], out: &mut [f64]) {
        for (&(i, j, factor), out) in self.entries.iter().zip(&mut out[self.first..]) {
            let mirrored = if self.mirror == 0.0 { 0.0 } else { self.mirror * g[j + i * self.rows] };
            *out += weight * factor * (g[i + j * self.rows] + mirrored);
        }
    }
}

/// weight·L·X·Rᵀ, where L and R are the columns of [`Products::factors`] from `left` and from `right` on.
#[derive(Clone, Copy)]
pub struct Term {
    pub variable: usize,
    pub weight: f64,
    pub left: usize,
    pub right: usize,
}

pub struct Products {
    side: usize,
    /// All L and R side by side: K.
    factors: Vec<f64>,
    pub width: usize,
    /// In ascending order of variable.
    pub terms: Vec<Term>,
    work: [Vec<f64>; 2],
}

/// The t with b = t·a, to round-off in every entry.
fn ratio(a: &[f64], b: &[f64]) -> Option<f64> {
    let t = dot(a, b) / dot(a, a);
    (a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (t * a - b).abs() <= 2e-15 * b.abs())).then_some(t)
}

/// Joins the terms whose factor `shared` (0 for L, 1 for R) differs only by a multiple. The blocks of a block LMI
/// often collapse to one term this way, and assembly costs the square of the number of terms.
fn join(terms: Vec<[Vec<f64>; 2]>, shared: usize) -> Vec<[Vec<f64>; 2]> {
    let mut joined: Vec<[Vec<f64>; 2]> = Vec::new();
    for term in terms {
        match joined.iter_mut().find_map(|kept| Some((ratio(&kept[shared], &term[shared])?, kept))) {
            Some((t, kept)) => add_scaled(&mut kept[1 - shared], t, &term[1 - shared]),
            None => joined.push(term),
        }
    }
    joined
}

/// Joins L·X·Rᵀ with R·X·Lᵀ, which have the same symmetric part but for the sign `mirror`.
fn join_transposes(terms: Vec<[Vec<f64>; 2]>, mirror: f64) -> Vec<[Vec<f64>; 2]> {
    let mut joined: Vec<[Vec<f64>; 2]> = Vec::new();
    for term in terms {
        let partner = joined.iter_mut().find_map(|kept| {
            (0..2)
                .find_map(|shared| Some((shared, ratio(&kept[shared], &term[1 - shared])?)))
                .map(|found| (found, kept))
        });
        match partner {
            Some(((shared, t), kept)) => add_scaled(&mut kept[1 - shared], mirror * t, &term[shared]),
            None => joined.push(term),
        }
    }
    joined
}

impl Products {
    pub fn new(side: usize, given: &[Product], variables: &[Variable]) -> Self {
        let dense = |entries: &[(usize, usize, f64)], cols: usize| {
            let mut matrix = vec![0.0; side * cols];
            entries.iter().for_each(|&(i, j, value)| matrix[i + j * side] += value);
            matrix
        };
        let mut sorted: Vec<&Product> = given.iter().collect();
        sorted.sort_by_key(|product| product.variable);
        let (mut factors, mut terms) = (Vec::new(), Vec::new());
        for group in sorted.chunk_by(|a, b| a.variable == b.variable) {
            let (variable, x) = (group[0].variable, &variables[group[0].variable]);
            if x.entries.is_empty() {
                continue;
            }
            let pairs = group.iter().map(|term| [dense(&term.left, x.rows), dense(&term.right, x.cols)]).collect();
            let mut pairs = join(join(pairs, 1), 0);
            if x.mirror != 0.0 {
                pairs = join_transposes(pairs, x.mirror);
            }
            for [l, r] in pairs {
                let left = factors.len() / side;
                let (weight, right) = ratio(&l, &r).map_or((1.0, left + x.rows), |t| (t, left));
                factors.extend(l);
                if right != left {
                    factors.extend(r);
                }
                terms.push(Term { variable, weight, left, right });
            }
        }
        Self { side, width: factors.len() / side, work: [factors.clone(), vec![]], factors, terms }
    }

    /// Each once.
    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.chunk_by(|a, b| a.variable == b.variable).map(|terms| terms[0].variable)
    }

    pub fn factors(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.factors, self.side, self.width)
    }

    /// Adds a matrix whose symmetric part is the sum of the terms, at the loaded variables.
    pub fn add_apply(&mut self, variables: &[Variable], out: &mut [f64], par: Par) {
        let factors = MatRef::from_column_major_slice(&self.factors, self.side, self.width);
        for term in &self.terms {
            let x = &variables[term.variable];
            let mut half = scratch_matrix(&mut self.work[0], self.side, x.cols);
            let value = MatRef::from_column_major_slice(&x.value, x.rows, x.cols);
            multiply(half.as_mut(), factors.subcols(term.left, x.rows), value, par);
            let right = factors.subcols(term.right, x.cols).transpose();
            matmul(square_mut(out, self.side), Accum::Add, half.as_ref(), right, term.weight, par);
        }
    }

    pub fn add_adjoint(&mut self, variables: &[Variable], z: &[f64], out: &mut [f64], par: Par) {
        let factors = MatRef::from_column_major_slice(&self.factors, self.side, self.width);
        let [half, gradient] = &mut self.work;
        for term in &self.terms {
            let x = &variables[term.variable];
            let mut half = scratch_matrix(half, self.side, x.cols);
            multiply(half.as_mut(), square(z, self.side), factors.subcols(term.right, x.cols), par);
            let left = factors.subcols(term.left, x.rows).transpose();
            multiply(scratch_matrix(gradient, x.rows, x.cols), left, half.as_ref(), par);
            x.add_adjoint(term.weight, gradient, out);
        }
    }
}
