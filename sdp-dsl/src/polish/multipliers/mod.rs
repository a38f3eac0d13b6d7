//! Multipliers that should satisfy Aᵀz = target. That of an LMI is kept as Z = VVᵀ, so it stays semidefinite, of fixed rank.

mod network;

use super::least_squares::work_of;
use super::{BETWEEN_LEVELS, Effort, Face, distinct, inverse, least_squares, length, levels};
use crate::algebra::symmetric_part;
use crate::program::{Block, Cone, Form, Program};
use crate::tolerances::{NOISE, relative, worse};
use crate::transform::Scaling;
use crate::verify::Adjoint;
use nalgebra::DMatrix;
use std::convert::identity;

/// A row that has shrunk to this share is on its way to zero, which halving steps would never reach. If not, it is called back.
const CANCELLED: f64 = 0.05;
/// An equation with this relative error cannot be mended by a small change, so it calls dropped rows back.
const UNBALANCED: f64 = 0.1;

/// A face with a larger error has lost more than noise.
const NEARLY_BALANCED: f64 = 1e-4;

/// At a degenerate face the residual is the square of the distance, so a plain step goes half the way, and this one nearly all.
const STRETCH: f64 = 1.9;

/// Below this level the damping would stop the large rows from moving at all.
const LEAST_NOISE: f64 = 1e-12;

/// However few blocks a product visits, the work on its vectors is about this share of a whole one.
const LEAST_SHARE: f64 = 0.02;

#[derive(Clone)]
pub struct Multipliers<'a> {
    program: &'a Program,
    target: &'a [f64],
    /// V for an LMI, with columns of falling size; otherwise the multiplier itself.
    parts: Vec<DMatrix<f64>>,
    /// For each row, what makes the size of its multiplier relative to the largest.
    weights: Vec<Vec<f64>>,
    /// The largest that each row has been since it was last dropped.
    peaks: Vec<Vec<f64>>,
    /// The level at which this face was cut.
    level: f64,
}

/// The Cholesky factor with pivots chosen by weight. Unlike eigenvectors it is accurate in its small rows too.
fn pivoted_root(z: &DMatrix<f64>, weights: &[f64]) -> DMatrix<f64> {
    let (side, mut rest) = (z.nrows(), symmetric_part(z));
    let mut columns: Vec<f64> = Vec::new();
    for _ in 0..side {
        let open = (0..side).filter(|&i| rest[(i, i)] > NOISE * z[(i, i)].abs());
        let Some(pivot) = open.max_by(|&i, &j| (weights[i] * rest[(i, i)]).total_cmp(&(weights[j] * rest[(j, j)])))
        else {
            break;
        };
        let column = rest.column(pivot) / rest[(pivot, pivot)].sqrt();
        rest.ger(-1.0, &column, &column, 1.0);
        rest.row_mut(pivot).fill(0.0);
        columns.extend(&column);
    }
    DMatrix::from_vec(side, columns.len().checked_div(side).unwrap_or(0), columns)
}

/// The nearest multiplier inside the cone, or for a norm a near one.
fn inside(cone: Cone, mut part: DMatrix<f64>) -> DMatrix<f64> {
    match cone {
        Cone::Nonnegative => part.apply(|value| *value = value.max(0.0)),
        Cone::SecondOrder => part[0] = part[0].max(part.rows(1, part.len() - 1).norm()),
        Cone::Zero | Cone::Semidefinite => {}
    }
    part
}

fn row_norms(cone: Cone, part: &DMatrix<f64>) -> Vec<f64> {
    if cone.is_matrix() { part.row_iter().map(|row| row.norm()).collect() } else { cone.row_sizes(part) }
}

/// The rows times their reach. For a norm it is the Jordan product with the multiplier, which is tangent to the cone.
fn stretched(cone: Cone, z: &DMatrix<f64>, reach: &[f64], g: DMatrix<f64>) -> DMatrix<f64> {
    match cone {
        Cone::SecondOrder => g.map_with_location(|i, _, own| if i == 0 { z.dot(&g) } else { z[0] * own + g[0] * z[i] }),
        Cone::Zero | Cone::Nonnegative | Cone::Semidefinite => g.map_with_location(|i, _, entry| reach[i] * entry),
    }
}

impl<'a> Multipliers<'a> {
    /// Sizes are taken in the units of `scaling`, relative to the largest, or to `least_reference` if that is more.
    pub fn new(
        program: &'a Program,
        target: &'a [f64],
        duals: &[DMatrix<f64>],
        scaling: &Scaling,
        least_reference: f64,
    ) -> Self {
        let blocks = || program.blocks.iter().zip(duals).enumerate();
        let mut weights: Vec<Vec<f64>> = blocks().map(|(index, (block, _))| scaling.units(index, block)).collect();
        let sizes = blocks().flat_map(|(_, (block, z))| block.cone.row_sizes(z));
        let largest =
            sizes.zip(weights.iter().flatten()).map(|(size, unit)| size * unit).fold(least_reference, f64::max);
        weights.iter_mut().flatten().for_each(|weight| *weight /= largest);
        let parts = blocks().map(|(index, (block, z))| match block.cone.form() {
            Form::Matrix => pivoted_root(z, &weights[index]),
            Form::Rows | Form::Vector => inside(block.cone, z.clone()),
        });
        let peaks = weights.iter().map(|rows| vec![0.0; rows.len()]).collect();
        Self { program, target, parts: parts.collect(), weights, peaks, level: 0.0 }
    }

    pub fn duals(&self) -> Vec<DMatrix<f64>> {
        let dual = |block: &Block, part: &DMatrix<f64>| match block.cone.form() {
            Form::Matrix => part * part.transpose(),
            Form::Rows | Form::Vector => part.clone(),
        };
        self.program.blocks.iter().zip(&self.parts).map(|(block, part)| dual(block, part)).collect()
    }

    /// The largest residual relative to its terms.
    pub fn error(&self) -> f64 {
        let (residuals, sizes) = self.residuals(&self.adjoint());
        residuals.iter().zip(sizes).map(|(residual, size)| relative(residual.abs(), size)).fold(0.0, worse)
    }

    fn adjoint(&self) -> Adjoint {
        Adjoint::of(self.program, &self.duals())
    }

    /// target − Aᵀz, and the size of its terms.
    fn residuals(&self, Adjoint { sums, sizes, .. }: &Adjoint) -> (Vec<f64>, Vec<f64>) {
        self.target.iter().zip(sums).zip(sizes).map(|((wanted, sum), size)| (wanted - sum, wanted.abs() + size)).unzip()
    }

    /// For each row, the change that would move the weighted equations by about 1. For a row that is in use, that is about
    /// its size. A dropped row has only the unbalanced equations to go by.
    fn reach(&self, index: usize, all: &[f64], unbalanced: &[f64]) -> Vec<f64> {
        let block = &self.program.blocks[index];
        let norms = row_norms(block.cone, &self.parts[index]);
        let partners = if block.cone.is_matrix() { &norms[..] } else { &[1.0] };
        let [in_use, dropped] =
            [all, unbalanced].map(|weights| block.function.times_vector(0.0, weights, partners, f64::abs));
        // The noise of a backend is alike in all rows of an LMI, so its large rows are far more certain than their size.
        let cap = |i: usize| match block.cone.form() {
            Form::Matrix => (self.level.max(LEAST_NOISE) / self.weights[index][i]).sqrt() / norms.len() as f64,
            Form::Rows | Form::Vector => f64::INFINITY,
        };
        (0..norms.len()).map(|i| inverse(if norms[i] > 0.0 { in_use[i] } else { dropped[i] }).min(cap(i))).collect()
    }

    /// The blocks that a step can change, with their indices and parts. An LMI whose rank has been cut to zero is not one.
    /// In a network, that is all but a few cliques around the critical mode.
    fn in_use(&self) -> impl Iterator<Item = (usize, &Block, &DMatrix<f64>)> {
        let all = self.program.blocks.iter().zip(&self.parts).enumerate();
        all.filter(|(_, (_, part))| !part.is_empty()).map(|(index, (block, part))| (index, block.as_ref(), part))
    }

    /// What a product with those costs, beside one with all blocks.
    fn share_in_use(&self) -> f64 {
        let all: f64 = self.program.blocks.iter().map(|block| work_of(block)).sum();
        (self.in_use().map(|(_, block, _)| work_of(block)).sum::<f64>() / all).max(LEAST_SHARE)
    }

    /// The change of each part in use for a step, which is relative to its `reach`.
    fn changes(&self, reach: &[Vec<f64>], mut step: &[f64]) -> Vec<DMatrix<f64>> {
        let changes = self.in_use().zip(reach).map(|((_, block, part), reach)| {
            let own = step.split_off(..part.len()).unwrap_or_default();
            stretched(block.cone, part, reach, DMatrix::from_column_slice(part.nrows(), part.ncols(), own))
        });
        changes.collect()
    }

    /// The change of Aᵀz for a step, to first order; and last, that of ⟨constant, z⟩.
    fn effect(&self, reach: &[Vec<f64>], step: &[f64]) -> Vec<f64> {
        let (mut image, mut gain) = (vec![0.0; self.program.unknowns], 0.0);
        for ((_, block, part), mut change) in self.in_use().zip(self.changes(reach, step)) {
            if block.cone.is_matrix() {
                change = 2.0 * symmetric_part(&(change * part.transpose()));
            }
            gain += block.function.add_adjoint(&change, identity, &mut image);
        }
        image.push(gain);
        image
    }

    /// The adjoint of [`Self::effect`].
    fn gradient(&self, reach: &[Vec<f64>], y: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut gradient = Vec::new();
        for ((_, block, part), reach) in self.in_use().zip(reach) {
            let g = block.function.evaluate(y(self.program.unknowns), &y, identity);
            let g = if block.cone.is_matrix() { 2.0 * g * part } else { g };
            gradient.extend(&stretched(block.cone, part, reach, g));
        }
        gradient
    }

    /// Without the columns of each V that are below `level`, and then without the rows below `row_level`. Counts what is left.
    fn cut(&self, level: f64, row_level: f64) -> (Self, usize) {
        let mut count = 0;
        let parts = self.program.blocks.iter().zip(&self.parts).zip(&self.weights).map(|((block, part), weights)| {
            let mut part = part.clone();
            let power = if block.cone.is_matrix() { 2 } else { 1 };
            let share = |size: f64, row: usize| size.powi(power) * weights[row];
            if block.cone.is_matrix() {
                let columns =
                    part.column_iter().take_while(|v| v.iter().enumerate().any(|(i, &v)| share(v, i) > level));
                let rank = columns.count();
                (count, part) = (count + rank, part.columns(0, rank).into_owned());
            }
            let least = if block.cone.is_matrix() { row_level } else { level };
            for (i, norm) in row_norms(block.cone, &part).into_iter().enumerate() {
                if share(norm, i) > least { count += 1 } else { part.row_mut(i).fill(0.0) }
            }
            part
        });
        let parts = parts.collect();
        (Self { parts, weights: self.weights.clone(), peaks: self.peaks.clone(), level, ..*self }, count)
    }

    fn moved(&self, changes: &[DMatrix<f64>], factor: f64) -> Self {
        let mut next = self.clone();
        for ((index, block, _), change) in self.in_use().zip(changes) {
            let (part, peaks) = (&mut next.parts[index], &mut next.peaks[index]);
            let before = row_norms(block.cone, part);
            *part = inside(block.cone, &*part + factor * change);
            for (i, after) in row_norms(block.cone, part).into_iter().enumerate() {
                peaks[i] = peaks[i].max(before[i]);
                if after < CANCELLED * peaks[i] {
                    part.row_mut(i).fill(0.0);
                    peaks[i] = 0.0;
                }
            }
        }
        next
    }

    /// The faces whose rank stands out by a gap, and on which every equation nearly balances. Noise of size ε in Z = VVᵀ adds
    /// columns of size √ε, but changes the rows of the true columns only by ε. So each rank keeps as many rows as it can.
    pub fn balanced_faces(&self, effort: &Effort) -> impl Iterator<Item = Self> {
        let rank = |level: f64| self.cut(level, 0.0).1;
        let whole = rank(0.0);
        let ranks = distinct(levels().map(move |level| (level, rank(level))).map(|cut| (cut, cut.1)));
        let has_gap = move |&(level, own): &(f64, usize)| own < whole && own == rank(BETWEEN_LEVELS * level);
        ranks.filter(has_gap).filter_map(move |(level, _)| {
            let faces = levels().filter(|&rows| rows <= level).map(|rows| self.cut(level, rows));
            distinct(faces).take_while(|_| effort.spend(1.0)).filter(|face| face.error() < NEARLY_BALANCED).last()
        })
    }
}

impl Face for Multipliers<'_> {
    fn above(&self, level: f64) -> (Self, usize) {
        self.cut(level, level)
    }

    fn corrected(&self, damping: f64, effort: &Effort) -> (Self, f64) {
        let adjoint = self.adjoint();
        let (residuals, sizes) = self.residuals(&adjoint);
        let mut weights: Vec<f64> = sizes.into_iter().map(inverse).collect();
        let unbalanced =
            residuals.iter().zip(&weights).map(|(r, &weight)| if r.abs() * weight > UNBALANCED { weight } else { 0.0 });
        let unbalanced: Vec<f64> = unbalanced.collect();
        let reach: Vec<Vec<f64>> =
            self.in_use().map(|(index, _, _)| self.reach(index, &weights, &unbalanced)).collect();
        // Zero solves Aᵀz = 0 too, so one more equation keeps the gain of a certificate as it is.
        let is_certificate = self.target.iter().all(|&wanted| wanted == 0.0);
        weights.push(if is_certificate { inverse(adjoint.constant_size) } else { 0.0 });
        let weighted = |residuals: Vec<f64>| -> Vec<f64> {
            residuals.iter().zip(&weights).map(|(r, weight)| r * weight).collect()
        };
        let residuals = weighted([residuals, vec![0.0]].concat());
        let before = length(&residuals);
        let (forward, adjoint) = (
            |step: &[f64]| weighted(self.effect(&reach, step)),
            |y: &[f64]| self.gradient(&reach, |k| y[k] * weights[k]),
        );
        let share = self.share_in_use();
        let step = self
            .direct_step(&reach, &weights, &residuals, damping * before, effort)
            .unwrap_or_else(|| least_squares::solve(forward, adjoint, residuals, damping, || effort.spend(share)));
        let changes = self.changes(&reach, &step);
        let [plain, stretched] = [1.0, STRETCH].map(|factor| {
            let next = self.moved(&changes, factor);
            let left = length(&weighted(next.residuals(&next.adjoint()).0)) / before;
            (next, left)
        });
        if stretched.1 < plain.1 { stretched } else { plain }
    }
}
