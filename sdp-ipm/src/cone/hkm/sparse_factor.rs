//! A sparse slack as P·S·Pᵀ = L·D·Lᵀ. Dividing a full matrix by S then takes 2n multiplications for each entry of L, not n³.

use crate::operator::LowerTriangle;
use crate::spectrum::{Lanczos, Wanted};
use faer::Par;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::SymbolicCholeskyRaw;
use rayon::prelude::*;
use sdp_kernels::sparse::{Ldlt, Symbolic, analyse};
use sdp_kernels::vectorised;

/// The share of all cells that L may have. Beyond it, a dense product with S⁻¹ is as fast.
const MOST_FILL: f64 = 0.12;
/// The rows of a full matrix that are divided together. Their running sums fit in the vector registers.
const STRIP: usize = 32;

/// The factors, with D on the diagonal of L.
struct Triangle<'a> {
    pattern: SymbolicSparseColMatRef<'a, usize>,
    values: &'a [f64],
}

#[inline(always)]
fn add_lanes<const N: usize>(sum: &mut [f64; N], factor: f64, term: &[f64; N]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

impl Triangle<'_> {
    #[inline(always)]
    fn pivot(&self, j: usize) -> f64 {
        self.values[self.pattern.col_ptr()[j]]
    }

    #[inline(always)]
    fn below_diagonal(&self, j: usize) -> impl Iterator<Item = (&usize, &f64)> {
        let range = self.pattern.col_ptr()[j] + 1..self.pattern.col_ptr()[j + 1];
        self.pattern.row_idx()[range.clone()].iter().zip(&self.values[range])
    }

    /// v ← L⁻¹·v, for N vectors side by side.
    #[inline(always)]
    fn forward<const N: usize>(&self, v: &mut [[f64; N]]) {
        for j in 0..v.len() {
            let solved = v[j];
            for (&i, &l) in self.below_diagonal(j) {
                add_lanes(&mut v[i], -l, &solved);
            }
        }
    }

    /// v ← L⁻ᵀ·f(D)·v.
    #[inline(always)]
    fn backward<const N: usize>(&self, v: &mut [[f64; N]], f: impl Fn(f64) -> f64) {
        for j in (0..v.len()).rev() {
            let mut sum = [0.0; N];
            add_lanes(&mut sum, f(self.pivot(j)), &v[j]);
            for (&i, &l) in self.below_diagonal(j) {
                add_lanes(&mut sum, -l, &v[i]);
            }
            v[j] = sum;
        }
    }
}

pub struct SparseFactor {
    matrix: LowerTriangle,
    symbolic: Symbolic,
    /// Where each row of S stands in L.
    places: Vec<usize>,
    factor: Vec<f64>,
    prepared: Vec<f64>,
    kernel: Ldlt,
    lanczos: Lanczos,
}

impl SparseFactor {
    /// That of the identity, for slacks that are zero off the diagonal and these cells below it. `None` if L is too full.
    pub fn new(side: usize, cells: impl Iterator<Item = (usize, usize)>) -> Option<Self> {
        let most = MOST_FILL * (side * side) as f64;
        let pairs: Vec<Vec<usize>> = cells.map(|(i, j)| vec![j, i]).take(most as usize).collect();
        let mut matrix = LowerTriangle::new(side, &pairs, &[], most).filter(|_| pairs.len() < most as usize)?;
        let symbolic = analyse(matrix.pattern(), None, false).filter(|symbolic| symbolic.len_val() as f64 <= most)?;
        (0..side).for_each(|k| *matrix.diagonal_mut(k) = 1.0);
        let mut identity = Self {
            matrix,
            places: symbolic.perm()?.arrays().1.to_vec(),
            factor: vec![0.0; symbolic.len_val()],
            prepared: vec![0.0; symbolic.len_val()],
            kernel: Ldlt::new(&symbolic, Par::Seq)?,
            lanczos: Lanczos::new(side),
            symbolic,
        };
        identity.factorise().then_some(())?;
        identity.commit();
        Some(identity)
    }

    fn triangle<'a>(symbolic: &'a Symbolic, values: &'a [f64]) -> Triangle<'a> {
        let SymbolicCholeskyRaw::Simplicial(columns) = symbolic.raw() else {
            unreachable!("supernodes are turned off")
        };
        Triangle { pattern: columns.factor(), values }
    }

    fn factorise(&mut self) -> bool {
        let Self { matrix, symbolic, prepared, kernel, .. } = self;
        kernel.factor(symbolic, matrix.view(), prepared)
            && (0..matrix.side()).all(|j| Self::triangle(symbolic, prepared).pivot(j) > 0.0)
    }

    /// False if the slack is not positive definite.
    pub fn prepare(&mut self, s: &[f64]) -> bool {
        let columns = s.chunks_exact(self.places.len());
        for ((rows, values), column) in self.matrix.columns_mut().zip(columns) {
            values.iter_mut().zip(rows).for_each(|(value, &i)| *value = column[i]);
        }
        self.factorise()
    }

    pub fn commit(&mut self) {
        std::mem::swap(&mut self.factor, &mut self.prepared);
    }

    /// The entries of a slack in both triangles, as (row, column, value).
    fn entries(&self, ds: &[f64]) -> Vec<(usize, usize, f64)> {
        let (side, pattern) = (self.places.len(), self.matrix.pattern());
        let lower = (0..side).flat_map(|j| pattern.row_idx_of_col(j).map(move |i| (i, j, ds[i + j * side])));
        let both = lower.flat_map(|(i, j, value)| [(i, j, value), (j, i, value)].into_iter().skip(usize::from(i == j)));
        both.filter(|&(.., value)| value != 0.0).collect()
    }

    /// The extreme eigenvalues of S⁻¹·ΔS, by the symmetric D^(−1/2)·L⁻¹·P·ΔS·Pᵀ·L⁻ᵀ·D^(−1/2).
    pub fn extremes(&mut self, ds: &[f64], wanted: Wanted) -> (f64, f64) {
        let (entries, places) = (self.entries(ds), &self.places);
        let (triangle, mut solved) = (Self::triangle(&self.symbolic, &self.factor), vec![0.0; places.len()]);
        self.lanczos.extremes(wanted, |v, out| {
            solved.copy_from_slice(v);
            triangle.backward::<1>(solved.as_chunks_mut().0, |pivot| pivot.sqrt().recip());
            out.fill(0.0);
            entries.iter().for_each(|&(i, j, value)| out[places[i]] += value * solved[places[j]]);
            triangle.forward::<1>(out.as_chunks_mut().0);
            out.iter_mut().enumerate().for_each(|(j, out)| *out /= triangle.pivot(j).sqrt());
        })
    }

    /// out = S⁻¹·ΔS·Z, for a symmetric Z.
    pub fn weigh(&self, ds: &[f64], z: &[f64], out: &mut [f64], par: Par) {
        let (side, entries) = (self.places.len(), self.entries(ds));
        self.divide(
            out,
            par,
            #[inline(always)]
            |first, count, strip| {
                for &(i, j, value) in &entries {
                    let sums = strip[self.places[i]].iter_mut();
                    sums.zip(&z[j * side + first..][..count]).for_each(|(sum, z)| *sum += value * z);
                }
            },
        );
    }

    /// out = S⁻¹.
    pub fn invert(&self, out: &mut [f64], par: Par) {
        self.divide(out, par, |first, count, strip| (0..count).for_each(|k| strip[self.places[first + k]][k] = 1.0));
    }

    /// out = S⁻¹·B, where `add` adds so many columns of P·B, from the first on, to a strip of zeros.
    fn divide(&self, out: &mut [f64], par: Par, add: impl Fn(usize, usize, &mut [[f64; STRIP]]) + Sync) {
        let (side, triangle) = (self.places.len(), Self::triangle(&self.symbolic, &self.factor));
        let divide_strip = |strip: &mut Vec<[f64; STRIP]>, (index, columns): (usize, &mut [f64])| {
            strip.clear();
            strip.resize(side, [0.0; STRIP]);
            vectorised(
                #[inline(always)]
                || {
                    add(index * STRIP, columns.len() / side, strip);
                    triangle.forward(strip);
                    triangle.backward(strip, f64::recip);
                },
            );
            for (k, column) in columns.chunks_exact_mut(side).enumerate() {
                column.iter_mut().zip(&self.places).for_each(|(cell, &place)| *cell = strip[place][k]);
            }
        };
        if par.degree() > 1 {
            out.par_chunks_mut(STRIP * side).enumerate().for_each_init(Vec::new, divide_strip);
        } else {
            let mut strip = Vec::new();
            out.chunks_mut(STRIP * side).enumerate().for_each(|columns| divide_strip(&mut strip, columns));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::dense_factor::DenseFactor;
    use super::*;
    use crate::dense::{square, symmetrize};
    use crate::samples::Numbers;

    #[test]
    fn it_agrees_with_the_dense_factor() {
        let (side, mut numbers) = (3 * STRIP + 5, Numbers(1));
        let cells = || (1..side).flat_map(|i| [(i, i / 2), (i, i - 1)]);
        let mut slack = |diagonal: f64| {
            let mut matrix = vec![0.0; side * side];
            cells().for_each(|(i, j)| matrix[i + j * side] = numbers.next());
            (0..side).for_each(|i| matrix[i + i * side] = diagonal + numbers.next());
            symmetrize(&mut matrix, side);
            matrix
        };
        let (s, ds) = (slack(5.0), slack(0.0));
        let mut z: Vec<f64> = (0..side * side).map(|_| numbers.next()).collect();
        symmetrize(&mut z, side);
        let (mut sparse, mut dense) = (SparseFactor::new(side, cells()).unwrap(), DenseFactor::new(side, Par::Seq));
        assert!(!sparse.prepare(&ds) && sparse.prepare(&s) && dense.prepare(&s));
        sparse.commit();
        dense.commit();

        let [mut inverse, mut own] = [(); 2].map(|()| vec![f64::NAN; side * side]);
        dense.invert(&mut inverse, Par::Seq);
        let inverse = square(&inverse, side);
        for par in [Par::Seq, Par::rayon(2)] {
            sparse.invert(&mut own, par);
            assert!((square(&own, side) - inverse).norm_max() < 1e-14);
            sparse.weigh(&ds, &z, &mut own, par);
            assert!((square(&own, side) - inverse * square(&ds, side) * square(&z, side)).norm_max() < 1e-14);
        }
        let (own, other) = (sparse.extremes(&ds, Wanted::Both), dense.extremes(&ds, Wanted::Both));
        assert!((own.0 - other.0).abs() < 1e-3 && (own.1 - other.1).abs() < 1e-3, "{own:?} for {other:?}");
    }

    #[test]
    fn a_full_slack_has_none() {
        assert!(SparseFactor::new(100, (0..100).flat_map(|i| (0..i).map(move |j| (i, j)))).is_none());
    }
}
