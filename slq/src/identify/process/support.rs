//! The models of one output that the data supports.

use super::candidate::{Problem, Projected};
use super::transfer::Transfer;
use crate::Vector;
use crate::linalg::{inverse_roots, root, scaled, scaled_pseudo_inverse, symmetric_eigen};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The worst of so many draws lies about two standard deviations out.
pub const DRAWS: usize = 40;

/// The weight of the other half in the model of one half. It decides only what that half says nothing about.
pub const WEIGHT_OF_OTHER_HALF: f64 = 0.05;

/// Where the likelihood is far from Gaussian, a draw is halved until its deviance exceeds the optimum's by no more than
/// this many times what a Gaussian would give.
const EXCESS_DEVIANCE: f64 = 2.0;
const MOST_HALVINGS: i32 = 6;

/// No direction is taken to be known less well than this share of the best known, which is round-off.
const LEAST_CURVATURE: f64 = 1e-12;

impl Problem<'_> {
    /// Models from the Gaussian approximation to the likelihood of one fit, in pairs on opposite sides of it.
    fn draws_around(&self, fitted: &Projected, pairs: usize, random: &mut ChaCha8Rng) -> Vec<Vec<Transfer>> {
        let Some(model) = self.linearise(fitted) else { return vec![] };
        let (centre, bounds) = (fitted.candidate.parameters(), fitted.candidate.bounds(self.signals.rows()));
        // The covariance is σ²(JᵀJ)⁻¹. A parameter about which the log says nothing still stays near its own size.
        let prior = centre.map(|value| fitted.variance / (1.0 + value).powi(2));
        let curvature = &model.curvature + crate::Matrix::from_diagonal(&prior);
        let units = inverse_roots(&curvature);
        let (values, vectors) = symmetric_eigen(&scaled(&curvature, &units));
        let spread = vectors.map_with_location(|i, j, entry| {
            entry * units[i] * (fitted.variance / values[j].max(LEAST_CURVATURE)).sqrt()
        });
        let of_numerators = root(&(fitted.variance * scaled_pseudo_inverse(&model.of_numerators)));

        let mut draws = Vec::new();
        for _ in 0..pairs {
            let mut normal = |length: usize| Vector::from_fn(length, |_, _| random.sample(StandardNormal));
            let (direction, added) = (normal(centre.len()), &of_numerators * normal(of_numerators.nrows()));
            let allowed = self.bic(fitted) + EXCESS_DEVIANCE * (direction.norm_squared() + 1.0);
            for side in [1.0, -1.0] {
                let at_distance = |halvings: i32| {
                    let moved = &centre + &spread * &direction * (side * 0.5_f64.powi(halvings));
                    let inside = moved.map_with_location(|i, _, value| value.max(bounds[i].0).min(bounds[i].1));
                    self.project(fitted.candidate.with_parameters(&inside)).filter(|drawn| self.bic(drawn) <= allowed)
                };
                let drawn = (0..=MOST_HALVINGS).find_map(at_distance);
                let mut transfers = drawn.as_ref().unwrap_or(fitted).candidate.transfers.clone();
                let numerators = transfers.iter_mut().flat_map(|transfer| &mut transfer.numerator);
                numerators.zip(&added).for_each(|(entry, change)| *entry += side * change);
                draws.push(transfers);
            }
        }
        draws
    }

    /// Half of the draws are around the best fit, and the others around the rest in turn. The seed is fixed, so that a
    /// verdict repeats.
    pub fn draws(&self, fits: &[Projected]) -> Vec<Vec<Transfer>> {
        let (mut random, mut pairs) = (ChaCha8Rng::seed_from_u64(0), vec![0; fits.len()]);
        let others = (1..fits.len()).cycle().chain(std::iter::repeat(0));
        std::iter::repeat_n(0, DRAWS / 4).chain(others).take(DRAWS / 2).for_each(|fit| pairs[fit] += 1);
        let drawn = fits.iter().zip(pairs).filter(|&(_, pairs)| pairs > 0);
        drawn.flat_map(|(fitted, pairs)| self.draws_around(fitted, pairs, &mut random)).collect()
    }

    /// The best structure again, with other weights on the rows.
    pub fn refit(&self, best: &Projected, weight: impl Fn(usize) -> f64) -> Projected {
        let weights = self.signals.weights(weight);
        Problem { weights: &weights, ..*self }.fit(best.candidate.clone()).unwrap_or_else(|| best.clone())
    }

    /// Of each half of the log. They differ by more than chance if the plant is not linear, or changes.
    pub fn halves(&self, best: &Projected) -> [Vec<Transfer>; 2] {
        let weight =
            |row: usize, half: usize| if 2 * row / self.signals.rows() == half { 1.0 } else { WEIGHT_OF_OTHER_HALF };
        [0, 1].map(|half| self.refit(best, |row| weight(row, half)).candidate.transfers)
    }
}
