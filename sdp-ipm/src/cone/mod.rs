//! The cones, with their scaling.
//!
//! A slack s and a multiplier z are scaled by a linear map T to one point λ = T·s = T⁻ᵀ·z. Vectors hold the cones one
//! after another, a semidefinite block as a full matrix.

mod hkm;
mod nesterov_todd;
mod nonnegative;
mod second_order;
mod semidefinite;

pub use nonnegative::Nonnegative;
pub use second_order::SecondOrder;
pub use semidefinite::Semidefinite;

use crate::Problem;
use crate::dense::{PARALLEL_WORK, dot, parallelism};
use faer::Par;
use hkm::Hkm;
use nesterov_todd::NesterovTodd;
use rayon::prelude::*;
use std::ops::Range;

/// What visiting a second-order cone costs beside its entries, in multiplications.
const NORM_WORK: f64 = 50.0;

/// The products of an LMI follow each other so closely that about this many share one waking of the threads.
const PRODUCTS_IN_A_ROW: f64 = 4.0;

/// The point after a step, and the step itself in scaled form.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub s: &'a [f64],
    pub z: &'a [f64],
    pub scaled_s: &'a [f64],
    pub scaled_z: &'a [f64],
}

/// A slack or its change, as it is and scaled. Each cone reads one of the two.
#[derive(Clone, Copy)]
pub struct Slack<'a>(pub &'a [f64], pub &'a [f64]);

impl<'a> Slack<'a> {
    fn for_cone(self, cone: &dyn Cone, range: Range<usize>) -> &'a [f64] {
        if cone.reads_plain_slacks() { &self.0[range] } else { &self.1[range] }
    }
}

pub trait Cone: Send {
    fn reads_plain_slacks(&self) -> bool {
        false
    }
    /// The barrier's parameter.
    fn degree(&self) -> usize;
    /// Adds a multiple of the identity element.
    fn add_identity(&self, vector: &mut [f64], multiple: f64);
    /// Writes λ.
    fn lambda(&self, out: &mut [f64]);
    /// out = T·s.
    fn scale(&mut self, s: &[f64], out: &mut [f64]);
    /// out = Tᵀ·z.
    fn unscale(&mut self, scaled_z: &[f64], out: &mut [f64]);
    /// The least and the largest t for which d − tλ is on the boundary of the cone or of its negative.
    fn extremes(&mut self, d: &[f64]) -> (f64, f64);
    /// The least such t of ds and dz. Those of a predictor add up to −λ, so one spectrum serves both.
    fn least_change(&mut self, ds: &[f64], dz: &[f64], is_predictor: bool) -> f64 {
        let (least, most) = self.extremes(ds);
        least.min(if is_predictor { -1.0 - most } else { self.extremes(dz).0 })
    }
    /// Solves λ∘out = target·e − ds∘dz, where ∘ is the cone's Jordan product.
    fn corrector(&mut self, target: f64, ds: &[f64], dz: &[f64], out: &mut [f64]);
    /// Computes the scaling of a new point, without adopting it. False if the point is not interior.
    fn prepare(&mut self, step: Step) -> bool;
    /// Adopts the prepared scaling.
    fn commit(&mut self);
    /// Makes T the identity, if `prepare` builds on the present scaling.
    fn forget_scaling(&mut self) {}
}

/// The product of all cones. Rows before `nonnegative` are equalities: there T is the identity and λ is zero.
pub struct Cones {
    pub equalities: usize,
    pub nonnegative: Nonnegative,
    pub second_order: Vec<SecondOrder>,
    pub semidefinite: Vec<Semidefinite>,
    ranges: Vec<Range<usize>>,
    /// Whether threads take a block each. Otherwise they share the products inside a block.
    pub across_blocks: bool,
    /// The threads that one block may use.
    pub inner_threads: usize,
    sides: Vec<usize>,
    /// Those of the cones that read plain slacks, ascending.
    plain_ranges: Vec<Range<usize>>,
}

impl Cones {
    /// With λ the identity and T the identity.
    pub fn new(problem: &Problem, threads: usize) -> Self {
        let cube = |side: usize| (side as f64).powi(3);
        let norms = problem.second_order.iter().map(|rows| NORM_WORK + rows.constant.len() as f64);
        let work = problem.semidefinite.iter().map(|lmi| cube(lmi.side)).chain(norms);
        let (total, heaviest) = (work.clone().sum::<f64>(), work.fold(0.0, f64::max));
        let across_blocks = threads > 1 && 16.0 * total >= PARALLEL_WORK && heaviest <= 0.7 * total;
        let inner_threads = if across_blocks { 1 } else { threads };
        let sides: Vec<usize> = problem.semidefinite.iter().map(|lmi| lmi.side).collect();
        let cone = |&side: &usize| {
            Semidefinite::NesterovTodd(NesterovTodd::new(
                side,
                parallelism(inner_threads, PRODUCTS_IN_A_ROW * cube(side)),
            ))
        };
        let equalities = problem.zero.constant.len();
        let lengths = std::iter::once(problem.nonnegative.constant.len())
            .chain(problem.second_order.iter().map(|rows| rows.constant.len()))
            .chain(problem.semidefinite.iter().map(|lmi| lmi.side * lmi.side));
        let ranges = lengths.scan(equalities, |end, length| Some(std::mem::replace(end, *end + length)..*end));
        Self {
            equalities,
            nonnegative: Nonnegative::new(problem.nonnegative.constant.len()),
            second_order: problem.second_order.iter().map(|rows| SecondOrder::new(rows.constant.len())).collect(),
            semidefinite: sides.iter().map(cone).collect(),
            ranges: ranges.collect(),
            across_blocks,
            inner_threads,
            sides,
            plain_ranges: vec![],
        }
    }

    /// Changes the scaling of a block, before the first step and in ascending order.
    pub fn use_hkm(&mut self, block: usize, cells: impl Iterator<Item = (usize, usize)>, par: Par) {
        self.semidefinite[block] = Semidefinite::Hkm(Hkm::new(self.sides[block], cells, par));
        self.plain_ranges.push(self.ranges[1 + self.second_order.len() + block].clone());
    }

    /// Whether every cone has the Nesterov–Todd scaling, so that the normal matrix is a Gram matrix.
    pub fn is_scaled_symmetrically(&self) -> bool {
        self.plain_ranges.is_empty()
    }

    /// ⟨T·s, scaled⟩.
    pub fn inner(&self, Slack(plain, own): Slack, scaled: &[f64]) -> f64 {
        let (mut sum, mut from) = (0.0, 0);
        for range in &self.plain_ranges {
            sum += dot(&own[from..range.start], &scaled[from..range.start])
                + dot(&plain[range.clone()], &scaled[range.clone()]);
            from = range.end;
        }
        sum + dot(&own[from..], &scaled[from..])
    }

    fn each(&mut self) -> impl Iterator<Item = (&mut dyn Cone, Range<usize>)> {
        std::iter::once(&mut self.nonnegative as &mut dyn Cone)
            .chain(self.second_order.iter_mut().map(|cone| cone as &mut dyn Cone))
            .chain(self.semidefinite.iter_mut().map(Semidefinite::as_cone))
            .zip(self.ranges.iter().cloned())
    }

    /// Runs `action` on each cone, with its part of `out`.
    fn write(&mut self, out: &mut [f64], action: impl Fn(&mut dyn Cone, Range<usize>, &mut [f64]) + Sync) {
        let (parallel, mut rest) = (self.across_blocks, &mut out[self.equalities..]);
        let parts = self.each().filter_map(|(cone, range)| Some((cone, rest.split_off_mut(..range.len())?, range)));
        if parallel {
            parts.collect::<Vec<_>>().into_par_iter().for_each(|(cone, part, range)| action(cone, range, part));
        } else {
            parts.for_each(|(cone, part, range)| action(cone, range, part));
        }
    }

    fn reduce<T: Copy + Send + Sync>(
        &mut self,
        start: T,
        action: impl Fn(&mut dyn Cone, Range<usize>) -> T + Sync,
        combine: impl Fn(T, T) -> T + Send + Sync,
    ) -> T {
        if self.across_blocks {
            let parts = self.each().collect::<Vec<_>>().into_par_iter();
            parts.map(|(cone, range)| action(cone, range)).reduce(|| start, combine)
        } else {
            self.each().map(|(cone, range)| action(cone, range)).fold(start, combine)
        }
    }

    /// Each scalar constraint, as the places of its entry and of that entry's mirror image.
    pub fn coordinates(&self) -> impl Iterator<Item = [usize; 2]> {
        let (vectors, matrices) = self.ranges.split_at(1 + self.second_order.len());
        let cells = matrices.iter().zip(&self.sides).flat_map(|(range, &side)| {
            (0..side)
                .flat_map(move |j| (j..side).map(move |i| [i + j * side, j + i * side].map(|cell| range.start + cell)))
        });
        (0..vectors[vectors.len() - 1].end).map(|row| [row, row]).chain(cells)
    }

    pub fn degree(&mut self) -> usize {
        self.each().map(|(cone, _)| cone.degree()).sum()
    }

    pub fn add_identity(&mut self, vector: &mut [f64], multiple: f64) {
        self.each().for_each(|(cone, range)| cone.add_identity(&mut vector[range], multiple));
    }

    pub fn lambda(&mut self, out: &mut [f64]) {
        self.each().for_each(|(cone, range)| cone.lambda(&mut out[range]));
    }

    pub fn scale(&mut self, s: &[f64], out: &mut [f64]) {
        out[..self.equalities].fill(0.0);
        self.write(out, |cone, range, out| cone.scale(&s[range], out));
    }

    pub fn unscale(&mut self, scaled_z: &[f64], out: &mut [f64]) {
        out[..self.equalities].copy_from_slice(&scaled_z[..self.equalities]);
        self.write(out, |cone, range, out| cone.unscale(&scaled_z[range], out));
    }

    /// The least t for which ds − tλ is on the boundary of a cone.
    pub fn least(&mut self, ds: Slack) -> f64 {
        self.reduce(f64::INFINITY, |cone, range| cone.extremes(ds.for_cone(cone, range)).0, f64::min)
    }

    pub fn least_change(&mut self, ds: Slack, dz: &[f64], is_predictor: bool) -> f64 {
        let least = |cone: &mut dyn Cone, range: Range<usize>| {
            cone.least_change(ds.for_cone(cone, range.clone()), &dz[range], is_predictor)
        };
        self.reduce(f64::INFINITY, least, f64::min)
    }

    pub fn corrector(&mut self, target: f64, ds: Slack, dz: &[f64], out: &mut [f64]) {
        out[..self.equalities].fill(0.0);
        self.write(out, |cone, range, out| cone.corrector(target, ds.for_cone(cone, range.clone()), &dz[range], out));
    }

    /// Lets the next step give its point unscaled, as the first one does.
    pub fn forget_scaling(&mut self) {
        self.each().for_each(|(cone, _)| cone.forget_scaling());
    }

    /// Moves the scaling to a new point, unless that is outside some cone.
    pub fn advance(&mut self, step: Step) -> bool {
        let prepare = |cone: &mut dyn Cone, range: Range<usize>| {
            let [s, z, scaled_s, scaled_z] = [step.s, step.z, step.scaled_s, step.scaled_z].map(|v| &v[range.clone()]);
            cone.prepare(Step { s, z, scaled_s, scaled_z })
        };
        let interior = self.reduce(true, prepare, |a, b| a && b);
        if interior {
            self.each().for_each(|(cone, _)| cone.commit());
        }
        interior
    }
}
