//! Other models that the data supports, on all of which a loop must be stable.

use super::parts::{PARTS, Parts};
use crate::data::Disturbances;
use crate::data::regression::Regression;
use crate::linalg::{root, spectral_radius};
use crate::{Controller, Fit, Matrix};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub const DRAWS: usize = 200;

/// The loop must be stable on 95% of the draws, the usual level of confidence.
const MOST_UNSTABLE_DRAWS: usize = DRAWS / 20;

/// The weight of the other half in the model of one half. It decides only what that half says nothing about.
const WEIGHT_OF_OTHER_HALF: f64 = 0.05;

pub struct Rivals {
    pub longest_lags: usize,
    /// Each predictor, with what to call it.
    named: Vec<(String, Matrix)>,
    /// The model whose uncertainty is drawn from.
    likely: Regression,
    /// Those of that model, which the draws share.
    disturbances: Disturbances,
}

pub struct Stability {
    pub spectral_radius: f64,
    pub stable_draws: usize,
    pub objection: Option<String>,
}

/// The loop is squared up to so many times, which tells a pole from 1 as far as double precision can.
const SQUARINGS: usize = 56;

/// A power with a norm clearly below 1 proves it, in less time than eigenvalues take and with no iteration that could fail.
fn is_stable(mut power: Matrix) -> bool {
    for _ in 0..SQUARINGS {
        match power.norm() {
            ..0.5 => return true,
            norm if norm.is_finite() => power = &power * &power,
            _ => break,
        }
    }
    false
}

impl Rivals {
    pub fn new(fit: &Fit, parts: &Parts) -> Option<Self> {
        let steadied = |model: &Regression| Disturbances::find(model, &fit.resolution).imposed_on(&model.predictor);
        let mut named = vec![("the fitted model".to_string(), fit.model.predictor.clone())];
        let mut likely = fit.model.clone();
        if parts.needed_lags > fit.lags() {
            likely = parts.model(parts.needed_lags, |_| 1.0)?.0;
            named.push((format!("the best model, which has {} lags", parts.needed_lags), steadied(&likely)));
        }
        let (longest, excited) = parts.model(parts.longest_lags, |_| 1.0)?;
        let longest_lags = excited.max(parts.needed_lags);
        let longer_lags = parts.longer_lags.min(longest_lags);
        let name =
            |rows: &str, lags: usize| format!("a model of {rows} with {lags} lag{}", if lags > 1 { "s" } else { "" });
        for (rows, weights) in [
            ("the whole log", [1.0, 1.0]),
            ("the log's first half", [1.0, WEIGHT_OF_OTHER_HALF]),
            ("the log's second half", [WEIGHT_OF_OTHER_HALF, 1.0]),
        ] {
            let (model, _) = parts.model(longer_lags, |part| weights[2 * part / PARTS])?;
            named.push((name(rows, longer_lags), steadied(&model)));
        }
        if longest_lags > longer_lags {
            let model = if excited == parts.longest_lags { longest } else { parts.model(longest_lags, |_| 1.0)?.0 };
            named.push((name("the whole log", longest_lags), steadied(&model)));
        }
        Some(Self { longest_lags, named, disturbances: Disturbances::find(&likely, &fit.resolution), likely })
    }

    pub fn judge(&self, controller: &Controller) -> Stability {
        let radius = |predictor: &Matrix| {
            let closed_loop = controller.closed_loop(predictor);
            let radius = spectral_radius(&closed_loop);
            if is_stable(closed_loop) { radius } else { radius.max(1.0) }
        };
        let radii = self.named.iter().map(|(name, predictor)| (radius(predictor), name.as_str()));
        let (spectral_radius, worst) = radii.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::NAN, ""));

        // Θ − Θ̂ = Σ̂^½·N·C^½ for a standard normal N. The seed is fixed, so that a verdict repeats.
        let (Regression { predictor, c_root, .. }, noise_root) = (&self.likely, root(&self.likely.noise()));
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut draw =
            || predictor + &noise_root * predictor.map(|_| random.sample(StandardNormal)) * c_root.transpose();
        let unstable =
            (0..DRAWS).filter(|_| !is_stable(controller.closed_loop(&self.disturbances.imposed_on(&draw())))).count();

        let objection = if spectral_radius < 1.0 {
            (unstable > MOST_UNSTABLE_DRAWS).then(|| {
                format!("the loop is unstable on {unstable} of {DRAWS} models drawn from the fit's uncertainty")
            })
        } else {
            Some(format!("the loop is unstable on {worst} (spectral radius {spectral_radius:.4})"))
        };
        Stability { spectral_radius, stable_draws: DRAWS - unstable, objection }
    }
}
