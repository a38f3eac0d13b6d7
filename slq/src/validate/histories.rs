//! Other histories that the data supports, on all of which a loop must be stable.

use super::parts::{PARTS, Parts};
use crate::identify::regression::Regression;
use crate::identify::{Disturbances, WEIGHT_OF_OTHER_HALF};
use crate::linalg::root;
use crate::system::Arx;
use crate::{Fit, Matrix};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use std::f64::consts::PI;

const DRAWS: usize = 200;

/// A history is undetermined if most of so many draws differ from it by this gain, in units of the spreads, at several of
/// so many frequencies. The gain that the log shows is 1 in those units.
const DRAWS_OF_RESPONSE: usize = 5;
const UNDETERMINED: f64 = 0.5;
const FREQUENCIES: usize = 64;

pub struct Histories {
    /// Each with what to call it.
    pub named: Vec<(String, Arx)>,
    /// The model whose uncertainty is drawn from.
    likely: Regression,
    /// Those of that model, which the draws share.
    disturbances: Disturbances,
}

/// The loop is squared up to so many times, which tells a pole from 1 as far as double precision can.
const SQUARINGS: usize = 56;

/// A power with a norm clearly below 1 proves it, in less time than eigenvalues take and with no iteration that could fail.
pub fn is_stable(mut power: Matrix) -> bool {
    for _ in 0..SQUARINGS {
        match power.norm() {
            ..0.5 => return true,
            norm if norm.is_finite() => power = &power * &power,
            _ => break,
        }
    }
    false
}

impl Histories {
    pub fn new(fit: &Fit, parts: &Parts) -> Option<Self> {
        let steadied = |model: &Regression| Arx {
            history: model.history,
            predictor: Disturbances::find(model, &fit.resolution).imposed_on(&model.predictor),
        };
        let mut named = vec![("the fitted model".to_string(), fit.arx())];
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
        Some(Self { named, disturbances: Disturbances::find(&likely, &fit.resolution), likely })
    }

    pub fn draws(&self) -> impl Iterator<Item = Arx> + '_ {
        draws(&self.likely, &self.disturbances).take(DRAWS)
    }
}

/// Θ − Θ̂ = Σ̂^½·N·C^½ for a standard normal N. The seed is fixed, so that a verdict repeats.
fn draws<'a>(model: &'a Regression, disturbances: &'a Disturbances) -> impl Iterator<Item = Arx> + 'a {
    let (Regression { history, predictor, c_root, .. }, noise_root) = (model, root(&model.noise()));
    let mut random = ChaCha8Rng::seed_from_u64(0);
    std::iter::repeat_with(move || {
        let drawn = predictor + &noise_root * predictor.map(|_| random.sample(StandardNormal)) * c_root.transpose();
        Arx { history: *history, predictor: disturbances.imposed_on(&drawn) }
    })
}

impl Fit {
    /// Whether the log pins the frequency response down everywhere. A chirp or a few sines do not: outside their band a
    /// history takes any value, and still predicts the log well.
    pub(crate) fn is_determined(&self) -> bool {
        let frequencies: Vec<f64> = (1..=FREQUENCIES).map(|k| PI * k as f64 / FREQUENCIES as f64).collect();
        let (own, outputs) = (self.arx().response(&frequencies), self.model.history.outputs);
        let unit = |at: usize| self.spreads[at % outputs] / self.spreads[outputs + at / outputs % own.cols];
        let strays = |drawn: &Arx| {
            let values = drawn.response(&frequencies).values.into_iter().zip(&own.values).enumerate();
            values.filter(|&(at, (drawn, own))| (drawn - own).norm_sqr() > (UNDETERMINED * unit(at)).powi(2)).count()
                > 1
        };
        2 * draws(&self.model, &self.disturbances).take(DRAWS_OF_RESPONSE).filter(strays).count() < DRAWS_OF_RESPONSE
    }
}
