//! The part of an LMI that is given entry by entry: Σ xₖEₖ, with sparse symmetric Eₖ.

use super::rows::merge;
use crate::dense::{add_scaled, multiply};
use faer::{MatMut, MatRef, Par};

/// From this mean number of entries on, four running sums for each coefficient beat adding each entry to memory.
const LONG_COEFFICIENT: usize = 8;

/// value·(eᵢeⱼᵀ + eⱼeᵢᵀ)/2, so that its inner product with a symmetric Z is value·Zᵢⱼ. Assembly reads all entries for each
/// unknown, so they are kept small.
#[derive(Clone, Copy)]
struct Entry {
    unknown: u32,
    i: u16,
    j: u16,
    value: f64,
}

/// One Eₖ.
pub struct Coefficient {
    pub unknown: usize,
    entries: std::ops::Range<usize>,
    /// The rows that are not zero, ascending.
    rows: Vec<u16>,
    /// d and v over those rows, if Eₖ = d·vvᵀ.
    rank_one: Option<(f64, Vec<f64>)>,
}

/// A dense coefficient of rank one, such as that of a sum of all entries. Where the multiplier is singular along v, vᵀWv is
/// far smaller than W, and its square is lost unless W·v is formed first.
fn rank_one(entries: &[Entry], rows: &[u16]) -> Option<(f64, Vec<f64>)> {
    if rows.len() < 2 || entries.len() != rows.len() * (rows.len() + 1) / 2 {
        return None;
    }
    let cell = |entry: &Entry| if entry.i == entry.j { entry.value } else { 0.5 * entry.value };
    let d = entries[0].value;
    let v: Vec<f64> = entries[..rows.len()].iter().map(|entry| cell(entry) / d).collect();
    let products = (0..v.len()).flat_map(|j| (j..v.len()).map(move |i| (i, j))).map(|(i, j)| d * v[i] * v[j]);
    let fits = entries
        .iter()
        .zip(products)
        .all(|(entry, product)| (cell(entry) - product).abs() <= 4.0 * f64::EPSILON * product.abs());
    fits.then_some((d, v))
}

pub struct Entries {
    side: usize,
    entries: Vec<Entry>,
    pub coefficients: Vec<Coefficient>,
}

/// Buffers for [`Entries::sandwich`].
#[derive(Default)]
pub struct Halves([Vec<f64>; 2]);

impl Entries {
    pub fn new(side: usize, given: &[(usize, usize, usize, f64)]) -> Self {
        let key = |i: usize, j: usize, unknown: usize| (unknown as u32, i.min(j) as u16, i.max(j) as u16);
        let mut merged = given.iter().map(|&(i, j, unknown, value)| (key(i, j, unknown), value)).collect();
        merge(&mut merged);
        let entries: Vec<Entry> =
            merged.iter().map(|&((unknown, j, i), value)| Entry { unknown, i, j, value }).collect();
        let mut end = 0;
        let coefficients = entries.chunk_by(|a, b| a.unknown == b.unknown).map(|group| {
            let mut rows: Vec<u16> = group.iter().flat_map(|entry| [entry.i, entry.j]).collect();
            rows.sort_unstable();
            rows.dedup();
            end += group.len();
            Coefficient {
                unknown: group[0].unknown as usize,
                entries: end - group.len()..end,
                rank_one: rank_one(group, &rows),
                rows,
            }
        });
        Self { side, coefficients: coefficients.collect(), entries }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The least that [`Self::add_column`] reads for all coefficients: each its own entries and all later ones.
    pub fn visits(&self) -> f64 {
        self.coefficients.iter().map(|k| (self.len() - k.entries.start) as f64).sum()
    }

    /// The row and the column of each, on or below the diagonal.
    pub fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        self.entries.iter().map(|entry| (entry.i as usize, entry.j as usize))
    }

    /// (row, column, value) of each entry of Eₖ.
    pub fn of(&self, k: &Coefficient) -> impl Iterator<Item = (usize, usize, f64)> {
        self.entries[k.entries.clone()].iter().map(|entry| (entry.i as usize, entry.j as usize, entry.value))
    }

    /// out = Eₖ.
    pub fn write(&self, k: &Coefficient, out: &mut [f64]) {
        out.fill(0.0);
        for &Entry { i, j, value, .. } in &self.entries[k.entries.clone()] {
            out[i as usize + j as usize * self.side] += 0.5 * value;
            out[j as usize + i as usize * self.side] += 0.5 * value;
        }
    }

    /// Adds a matrix whose symmetric part is Σ xₖEₖ.
    pub fn add_apply(&self, x: &[f64], out: &mut [f64]) {
        for entry in &self.entries {
            out[entry.i as usize + entry.j as usize * self.side] += entry.value * x[entry.unknown as usize];
        }
    }

    pub fn add_adjoint(&self, z: &[f64], out: &mut [f64]) {
        self.add_inner_products(0, out, |i, j| z[i + j * self.side]);
    }

    /// Adds ⟨Eₗ, Z⟩ to `out[l]`, for the entries from `start` on, which is where a coefficient starts.
    fn add_inner_products(&self, start: usize, out: &mut [f64], z: impl Fn(usize, usize) -> f64) {
        let term = |entry: &Entry| entry.value * z(entry.i as usize, entry.j as usize);
        let coefficients = &self.coefficients[self.coefficients.partition_point(|k| k.entries.start < start)..];
        if self.entries.len() - start < LONG_COEFFICIENT * coefficients.len() {
            return self.entries[start..].iter().for_each(|entry| out[entry.unknown as usize] += term(entry));
        }
        for k in coefficients {
            let (fours, rest) = self.entries[k.entries.clone()].as_chunks::<4>();
            let mut sums = [0.0; 4];
            fours.iter().for_each(|four| sums.iter_mut().zip(four).for_each(|(sum, entry)| *sum += term(entry)));
            out[k.unknown] += rest.iter().fold(sums.iter().sum::<f64>(), |sum, entry| sum + term(entry));
        }
    }

    /// P and Q with P·Qᵀ = B·Eₖ·Cᵀ, one column for each row of Eₖ that is not zero, or one in all.
    /// B and C have columns of this `height`.
    pub fn sandwich<'a>(
        &self,
        k: &Coefficient,
        [b, c]: [&[f64]; 2],
        height: usize,
        halves: &'a mut Halves,
    ) -> [MatRef<'a, f64>; 2] {
        let [of_b, of_c] = [b, c].map(|matrix| move |index: u16| &matrix[index as usize * height..][..height]);
        let [plain, mixed] = &mut halves.0;
        plain.clear();
        mixed.clear();
        if let Some((d, v)) = &k.rank_one {
            plain.resize(height, 0.0);
            mixed.resize(height, 0.0);
            for (&row, &v) in k.rows.iter().zip(v) {
                add_scaled(plain, v, of_b(row));
                add_scaled(mixed, d * v, of_c(row));
            }
            return [plain, mixed].map(|half| MatRef::from_column_major_slice(half, height, 1));
        }
        k.rows.iter().for_each(|&row| plain.extend_from_slice(of_b(row)));
        mixed.resize(plain.len(), 0.0);
        for entry in &self.entries[k.entries.clone()] {
            for (row, other) in [(entry.i, entry.j), (entry.j, entry.i)] {
                let slot = k.rows.partition_point(|&earlier| earlier < row);
                add_scaled(&mut mixed[slot * height..][..height], 0.5 * entry.value, of_c(other));
            }
        }
        [plain, mixed].map(|half| MatRef::from_column_major_slice(half, height, k.rows.len()))
    }

    /// Adds `share` of ⟨Eₗ, B·Eₖ·C⟩ to `column[l]` for every l ≥ k, by the cheapest of three ways. Only the lower triangle of
    /// that product is read.
    pub fn add_column(
        &self,
        k: &Coefficient,
        share: f64,
        weights: [&[f64]; 2],
        column: &mut [f64],
        halves: &mut Halves,
        full: &mut Vec<f64>,
    ) {
        let (side, start, own) = (self.side, k.entries.start, &self.entries[k.entries.clone()]);
        let columns = if k.rank_one.is_some() { 1 } else { k.rows.len() };
        let [wanted, count, rows, n] = [self.entries.len() - start, own.len(), columns, side].map(|v| v as f64);
        // Costs in units of one gathered multiplication.
        let by_pairs = 2.0 * count * wanted;
        let by_halves = 40.0 + (0.6 * count + 0.5 * rows) * n + rows * wanted;
        let by_product = 150.0 + (0.6 * count + 0.5 * rows) * n + (0.2 + 0.04 * rows) * n * n + wanted;
        if by_pairs <= by_halves.min(by_product) {
            for entry in own {
                let [[a, b], [c, d]] =
                    weights.map(|w| [entry.i, entry.j].map(|index| &w[index as usize * side..][..side]));
                let half = 0.5 * share * entry.value;
                self.add_inner_products(start, column, |i, j| half * (a[i] * d[j] + b[i] * c[j]));
            }
            return;
        }
        let [plain, mixed] = self.sandwich(k, weights, side, halves);
        if by_halves <= by_product {
            for (a, b) in halves.0[0].chunks_exact(side).zip(halves.0[1].chunks_exact(side)) {
                self.add_inner_products(start, column, |i, j| share * a[i] * b[j]);
            }
        } else {
            multiply(scratch_matrix(full, side, side), plain, mixed.transpose(), Par::Seq);
            let product = &full[..side * side];
            self.add_inner_products(start, column, move |i, j| share * product[i + j * side]);
        }
    }
}

/// A matrix at the start of a buffer that only ever grows.
pub fn scratch_matrix(buffer: &mut Vec<f64>, rows: usize, cols: usize) -> MatMut<'_, f64> {
    if buffer.len() < rows * cols {
        buffer.resize(rows * cols, 0.0);
    }
    MatMut::from_column_major_slice_mut(&mut buffer[..rows * cols], rows, cols)
}
