//! Are the residuals the white Gaussian noise that the model assumes?

use super::Fit;
use crate::linalg::{inverse_roots, scaled, symmetric_eigen};
use crate::{Warning, WarningKind};

const LAGS: usize = 5;

/// Standard deviations that a statistic must stand out by. Hundreds are looked at, and a clean log should pass them all.
const SIGNIFICANT: f64 = 5.0;

/// Long logs make any correlation significant, so it must also be this large.
const RELEVANT: f64 = 0.05;

/// The probability of so many standard deviations.
const SIGNIFICANT_CHANCE: f64 = 6e-7;

/// Standard deviations that Gaussian noise does not reach in any sample that fits into memory.
const OUTLIER: f64 = 6.5;

/// One residual with this share of the sum of squares distorts the fit.
const GLITCH_SHARE: f64 = 0.2;

pub const MISMATCH: &str = "the model does not explain the data";

/// The correlation of pairs about zero, and their count.
fn plain_correlation(pairs: impl Iterator<Item = (f64, f64)>) -> (f64, f64) {
    let sums = pairs.fold([0.0; 4], |[count, ab, aa, bb], (a, b)| [count + 1.0, ab + a * b, aa + a * a, bb + b * b]);
    (sums[1] / sums[2].sqrt() / sums[3].sqrt(), sums[0])
}

/// The same, if it is significant and relevant.
fn correlation(pairs: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let (correlation, count) = plain_correlation(pairs);
    (correlation.abs() > RELEVANT.max(SIGNIFICANT / count.sqrt())).then_some(correlation)
}

/// With mean 0 and mean square 1.
fn standardised(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let spread = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt();
    values.iter_mut().for_each(|value| *value = (*value - mean) / spread);
    values
}

/// The residuals of one signal, standardised, with its name.
type Series<'a> = (&'a String, Vec<f64>);

impl Fit {
    /// A model of outputs is judged by its prediction, and no real rig is quite linear. So only a glitch is worth a warning.
    pub(super) fn residual_warnings(&self) -> Vec<Warning> {
        let findings = match self.data.has_outputs() {
            true => {
                let rows = self.trace.rows(self.lags()).count() as f64;
                Vec::from_iter(self.outlier(&self.series(), OUTLIER.max((GLITCH_SHARE * rows).sqrt())))
            }
            false => self.mismatches(),
        };
        let warning = |text| Warning::new(WarningKind::ModelMismatch, format!("{MISMATCH}: {text}"));
        findings.into_iter().map(warning).collect()
    }

    /// What speaks against a linear plant of this order with white Gaussian noise.
    pub(crate) fn mismatches(&self) -> Vec<String> {
        let series = self.series();
        let finding = (self.autocorrelation(&series).or_else(|| self.dependence(&series)))
            .or_else(|| self.outlier(&series, OUTLIER))
            .or_else(|| self.memory(&series));
        finding.into_iter().chain(self.excess_noise()).collect()
    }

    fn series(&self) -> Vec<Series<'_>> {
        let rows = self.trace.rows(self.lags());
        let residuals: Vec<_> = rows.map(|t| self.residual(self.trace.steps(t), self.trace.next(t))).collect();
        let noisy = (0..self.model.history.outputs).filter(|&i| self.is_noisy(i));
        noisy.map(|i| (self.data.name(i), standardised(residuals.iter().map(|residual| residual[i])))).collect()
    }

    fn hidden_state_advice(&self) -> &'static str {
        match self.data.has_outputs() {
            true => "Try more lags, or stay nearer one operating point",
            false => {
                "Name the columns as `Columns::of_outputs`, log more of the state, or stay nearer one operating point"
            }
        }
    }

    fn autocorrelation(&self, series: &[Series]) -> Option<String> {
        let depths: Vec<usize> = self.trace.rows(self.lags()).map(|t| self.trace.depths[t] - self.lags()).collect();
        let found =
            series.iter().flat_map(|own| (1..=LAGS).map(move |lag| (own, lag))).filter_map(|((name, e), lag)| {
                Some((name, lag, correlation((0..e.len()).filter(|&t| depths[t] >= lag).map(|t| (e[t], e[t - lag])))?))
            });
        let (name, lag, value) = found.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))?;
        Some(format!(
            "the residuals of {name:?} are not white (autocorrelation {value:.2} at lag {lag}), which suggests hidden states, \
             a delay, sensor noise or nonlinearity. {}. The standard errors are too small",
            self.hidden_state_advice()
        ))
    }

    /// Residuals that follow earlier states or inputs. They can be white all the same, as under a delay with white probing.
    fn memory(&self, series: &[Series]) -> Option<String> {
        let (orders, lags, signals) = (self.orders.as_ref()?, self.lags(), self.spreads.len());
        let improvement = orders.improvement_on(lags)?;
        if improvement.chance > SIGNIFICANT_CHANCE || improvement.share < RELEVANT * RELEVANT {
            return None;
        }
        let rows: Vec<usize> = self.trace.rows(lags).collect();
        let with_column = |e: &[f64], column: usize| {
            let centred = |t: usize| Some(self.trace.steps(t).get(column)? - self.means[column % signals]);
            plain_correlation(rows.iter().zip(e).filter_map(|(&t, &e)| Some((e, centred(t)?)))).0
        };
        let columns = lags * signals..orders.best() * signals;
        let all = series.iter().flat_map(|(name, e)| columns.clone().map(move |at| (name, at, with_column(e, at))));
        let (name, column, value) =
            all.filter(|found| found.2.is_finite()).max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))?;
        Some(format!(
            "the residuals of {name:?} follow earlier values (correlation {value:.2} with {:?} at lag {}), which suggests a \
             delay or hidden states. {}",
            self.data.name(column % signals),
            column / signals,
            self.hidden_state_advice()
        ))
    }

    /// Residuals, or their size, that follow a power of a state or input.
    fn dependence(&self, series: &[Series]) -> Option<String> {
        let sizes: Vec<Vec<f64>> = series.iter().map(|(_, e)| standardised(e.iter().map(|e| e.abs().sqrt()))).collect();
        let correlated = |a: &[f64], b: &[f64]| correlation(a.iter().copied().zip(b.iter().copied()));
        (0..self.spreads.len()).find_map(|j| {
            let signal = standardised(self.trace.rows(self.lags()).map(|t| self.trace.steps(t)[j]));
            let cause = self.data.name(j);
            let [square, cube] = [2, 3].map(|power| standardised(signal.iter().map(|value| value.powi(power))));
            let distance = standardised(signal.iter().map(|value| value.abs().min(2.0)));
            series.iter().zip(&sizes).find_map(|((name, e), size)| {
                let nonlinear = correlated(e, &square).or_else(|| correlated(e, &cube)).map(|value| {
                    format!(
                        "the residuals of {name:?} follow a power of {cause:?} (correlation {value:.2}), so the plant is not \
                         linear over this range. Stay nearer one operating point"
                    )
                });
                nonlinear.or_else(|| {
                    correlated(size, &distance).map(|value| {
                        format!(
                            "the noise in {name:?} changes in size with {cause:?} (correlation {value:.2}), as multiplicative \
                             noise or a nonlinearity makes it. Stay nearer one operating point"
                        )
                    })
                })
            })
        })
    }

    fn outlier(&self, series: &[Series], least: f64) -> Option<String> {
        series.iter().find_map(|(name, e)| {
            let (t, size) = self.trace.rows(self.lags()).zip(e).find(|(_, size)| size.abs() > least)?;
            Some(format!(
                "the residual of {name:?} in transition {} is {:.0} standard deviations, which Gaussian noise does not give. \
                 Blank a glitch so that it breaks the run, and mark joins between runs with a time or trial column",
                self.trace.indices[t] + 1,
                size.abs()
            ))
        })
    }

    /// Residuals far above a noise level that the user gave.
    fn excess_noise(&self) -> Option<String> {
        let (n, freedom) = (self.plant.states(), self.model.degrees_of_freedom() as f64);
        if !self.noise_is_given || freedom == 0.0 || !(0..n).any(|state| self.is_noisy(state)) {
            return None;
        }
        // The largest singular value of a Gaussian matrix exceeds √rows + √columns + t with probability below e^(−t²/2).
        let allowed = (freedom.sqrt() + (n as f64).sqrt() + SIGNIFICANT).powi(2) * self.sigma();
        let least = symmetric_eigen(&scaled(
            &(&allowed - &self.model.scatter),
            &inverse_roots(&(allowed + &self.model.scatter)),
        ))
        .0[0];
        (least < -1e-9).then(|| {
            let variance = self.model.scatter.diagonal().max() / freedom;
            format!("the residuals, with variances up to {variance:.2e}, are larger than the given noise. Let it be estimated")
        })
    }
}
