//! The normal matrix of an LMI whose coefficients lie in a few rows and their columns.
//!
//! That is what AᵀP + PA becomes when it is multiplied out, as in an SDPA file. Such a coefficient is a sum of a few arrows
//! (eᵢvᵀ + veᵢᵀ)/2, each with its hub i and its shaft v. Two arrows (i, v) and (j, u) add ½[Wᵢⱼ·vᵀWu + (Wu)ᵢ·(Wv)ⱼ] to the
//! normal matrix, so a matrix product replaces a visit to each entry.

use super::entries::{Coefficient, Entries, Halves, scratch_matrix};
use crate::dense::{dot, multiply, square};
use faer::{Mat, Par};
use rayon::prelude::*;
use std::ops::Range;

/// A coefficient that needs more arrows is taken as a whole matrix.
const MOST_ARROWS: usize = 4;
/// What a multiplication in a product costs, and what a pair of arrows costs beside that, in visits to an entry.
const PRODUCT_COST: f64 = 0.05;
const PAIR_COST: f64 = 2.0;
/// The estimates are rough, so arrows must promise this factor.
const CLEARLY_CHEAPER: f64 = 2.0;

pub struct Arrows {
    hubs: Vec<usize>,
    /// One v a row, and one a column.
    shafts: Mat<f64>,
    upright_shafts: Mat<f64>,
    /// One Wv a row.
    weighted: Mat<f64>,
    /// For each coefficient, its arrows. A whole one has none.
    ranges: Vec<Range<usize>>,
    /// The position of each whole coefficient, with its column of the normal matrix.
    whole: Vec<(usize, Vec<f64>)>,
    par: Par,
}

/// Rows that cover all entries, by taking the one with the most again and again. `None` if they are too many.
fn hubs_of(entries: &Entries, coefficient: &Coefficient, side: usize) -> Option<Vec<usize>> {
    let (mut open, mut hubs): (Vec<_>, _) = (entries.of(coefficient).collect(), Vec::new());
    while !open.is_empty() {
        let mut counts = vec![0_usize; side];
        open.iter().flat_map(|&(i, j, _)| [i, j]).for_each(|row| counts[row] += 1);
        let hub = (0..side).max_by_key(|&row| counts[row]).filter(|_| hubs.len() < MOST_ARROWS)?;
        open.retain(|&(i, j, _)| i != hub && j != hub);
        hubs.push(hub);
    }
    Some(hubs)
}

impl Arrows {
    /// `None` unless it is the faster way.
    pub fn of(entries: &Entries, side: usize, par: Par) -> Option<Self> {
        let (count, all) = (entries.coefficients.len() as f64, entries.len() as f64);
        let (product, visits) = (PRODUCT_COST * side as f64, entries.visits());
        // The pairs of arrows, each Wv, and the whole coefficients.
        let cost = |arrows: f64, whole: f64| {
            0.5 * arrows * arrows * (PAIR_COST + product) + arrows * side as f64 * product + whole * all
        };
        let pays = |arrows: f64, whole: f64| CLEARLY_CHEAPER * cost(arrows, whole) < visits;
        pays(count, 0.0).then_some(())?;
        let covers: Vec<_> = entries.coefficients.iter().map(|own| hubs_of(entries, own, side)).collect();
        let hubs: Vec<usize> = covers.iter().flatten().flatten().copied().collect();
        let whole: Vec<_> = (0..covers.len()).filter(|&k| covers[k].is_none()).map(|k| (k, vec![])).collect();
        pays(hubs.len() as f64, whole.len() as f64).then_some(())?;

        let (mut shafts, mut ranges) = (Mat::zeros(hubs.len(), side), Vec::<Range<usize>>::new());
        for (coefficient, cover) in entries.coefficients.iter().zip(covers) {
            let first = ranges.last().map_or(0, |last| last.end);
            let own = first..first + cover.map_or(0, |cover| cover.len());
            for (i, j, value) in entries.of(coefficient) {
                if let Some(arrow) = own.clone().find(|&arrow| hubs[arrow] == i || hubs[arrow] == j) {
                    shafts[(arrow, i + j - hubs[arrow])] += value;
                }
            }
            ranges.push(own);
        }
        let upright_shafts = shafts.transpose().to_owned();
        Some(Self { hubs, weighted: shafts.clone(), shafts, upright_shafts, ranges, whole, par })
    }

    pub fn load(&mut self, entries: &Entries, w: &[f64]) {
        let side = self.shafts.ncols();
        multiply(self.weighted.as_mut(), self.shafts.as_ref(), square(w, side), self.par);
        let write = |(position, column): &mut (usize, Vec<f64>)| {
            let (mut halves, mut image) = (Halves::default(), Vec::new());
            let [plain, mixed] = entries.sandwich(&entries.coefficients[*position], [w, w], side, &mut halves);
            multiply(scratch_matrix(&mut image, side, side), plain, mixed.transpose(), Par::Seq);
            column.clear();
            column.resize(entries.coefficients.last().map_or(0, |last| last.unknown + 1), 0.0);
            // ⟨(i, v), Z⟩ = vᵀZeᵢ.
            let of_arrow =
                |arrow| dot(self.upright_shafts.col_as_slice(arrow), &image[self.hubs[arrow] * side..][..side]);
            for (l, arrows) in entries.coefficients.iter().zip(&self.ranges) {
                column[l.unknown] = match arrows.is_empty() {
                    true => entries.of(l).map(|(i, j, value)| value * image[i + j * side]).sum(),
                    false => arrows.clone().map(of_arrow).sum(),
                };
            }
        };
        match self.par.degree() {
            1 => self.whole.iter_mut().for_each(write),
            _ => self.whole.par_iter_mut().for_each(write),
        }
    }

    /// Adds the entries of the coefficient at this position with itself and all later ones.
    pub fn add_column(&self, entries: &Entries, position: usize, w: &[f64], column: &mut [f64], room: &mut Vec<f64>) {
        let later_whole = &self.whole[self.whole.partition_point(|&(other, _)| other < position)..];
        let (own, later) = (self.ranges[position].clone(), &entries.coefficients[position..]);
        if own.is_empty() {
            return later.iter().for_each(|l| column[l.unknown] += later_whole[0].1[l.unknown]);
        }
        later_whole
            .iter()
            .for_each(|(other, known)| column[entries.coefficients[*other].unknown] += known[later[0].unknown]);

        let (side, first, count) = (self.shafts.ncols(), own.start, self.hubs.len() - own.start);
        let own_weighted = Mat::from_fn(side, own.len(), |row, arrow| self.weighted[(first + arrow, row)]);
        multiply(
            scratch_matrix(room, count, own.len()),
            self.shafts.subrows(first, count),
            own_weighted.as_ref(),
            Par::Seq,
        );
        // From vᵀWu to the entry of the two arrows, summed over the own ones in the first column.
        let (sums, others) = room[..count * own.len()].split_at_mut(count);
        for (arrow, &i) in self.hubs[own].iter().enumerate() {
            let (w_i, wv) = (&w[i * side..][..side], own_weighted.col_as_slice(arrow));
            let pairs = self.hubs[first..].iter().zip(&self.weighted.col_as_slice(i)[first..]).zip(sums.iter_mut());
            match arrow.checked_sub(1) {
                None => pairs.for_each(|((&j, wu_i), sum)| *sum = w_i[j] * *sum + wu_i * wv[j]),
                Some(other) => (pairs.zip(&others[other * count..]))
                    .for_each(|(((&j, wu_i), sum), vwu)| *sum += w_i[j] * vwu + wu_i * wv[j]),
            }
        }
        for (l, range) in later.iter().zip(&self.ranges[position..]) {
            column[l.unknown] += 0.5 * sums[range.start - first..range.end - first].iter().sum::<f64>();
        }
    }
}
