//! Are the residuals the white Gaussian noise that the model assumes?

use super::Fit;
use crate::linalg::{inverse_roots, scaled, symmetric_eigen};
use crate::{Matrix, Warning, WarningKind};

const LAGS: usize = 5;

/// Standard deviations that a statistic must stand out by. Hundreds are looked at, and a clean log should pass them all.
const SIGNIFICANT: f64 = 5.0;

/// Long logs make any correlation significant, so it must also be this large.
const RELEVANT: f64 = 0.05;

/// The correlation of pairs about zero, if it is significant and relevant.
fn correlation(pairs: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let sums = pairs.fold([0.0; 4], |[count, ab, aa, bb], (a, b)| [count + 1.0, ab + a * b, aa + a * a, bb + b * b]);
    let correlation = sums[1] / sums[2].sqrt() / sums[3].sqrt();
    (correlation.abs() > RELEVANT.max(SIGNIFICANT / sums[0].sqrt())).then_some(correlation)
}

/// With mean 0 and mean square 1.
fn standardised(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let spread = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt();
    values.iter_mut().for_each(|value| *value = (*value - mean) / spread);
    values
}

impl Fit {
    pub(super) fn residual_warnings(&self) -> Vec<Warning> {
        let (z, next) = self.sampled();
        let residuals = self.residuals(&z, &next);
        let noisy = (0..residuals.nrows()).filter(|&state| self.is_noisy(state));
        let series: Vec<(&String, Vec<f64>)> =
            noisy.map(|state| (self.data.name(state), standardised(residuals.row(state).iter().copied()))).collect();
        let finding =
            self.autocorrelation(&series).or_else(|| self.dependence(&z, &series)).or_else(|| self.outlier(&series));
        let findings = finding.into_iter().chain(self.excess_noise());
        findings
            .map(|text| {
                Warning::new(WarningKind::ModelMismatch, format!("the model does not explain the data: {text}"))
            })
            .collect()
    }

    fn autocorrelation(&self, series: &[(&String, Vec<f64>)]) -> Option<String> {
        let depths = self.data.sample().scan(0, |depth, step| {
            *depth = if step.continues { *depth + 1 } else { 0 };
            Some(*depth)
        });
        let depths: Vec<usize> = depths.collect();
        let found =
            series.iter().flat_map(|own| (1..=LAGS).map(move |lag| (own, lag))).filter_map(|((name, e), lag)| {
                Some((name, lag, correlation((0..e.len()).filter(|&t| depths[t] >= lag).map(|t| (e[t], e[t - lag])))?))
            });
        let (name, lag, value) = found.max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))?;
        Some(format!(
            "the residuals of {name:?} are not white (autocorrelation {value:.2} at lag {lag}), which suggests hidden states, \
             a delay, sensor noise or nonlinearity. Log more of the state, add delayed columns as states, or stay nearer one \
             operating point. The standard errors are too small"
        ))
    }

    /// Residuals, or their size, that follow a power of a state or input.
    fn dependence(&self, z: &Matrix, series: &[(&String, Vec<f64>)]) -> Option<String> {
        let sizes: Vec<Vec<f64>> = series.iter().map(|(_, e)| standardised(e.iter().map(|e| e.abs().sqrt()))).collect();
        let correlated = |a: &[f64], b: &[f64]| correlation(a.iter().copied().zip(b.iter().copied()));
        (0..z.nrows()).find_map(|j| {
            let (signal, cause) = (standardised(z.row(j).iter().copied()), self.data.name(j));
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

    fn outlier(&self, series: &[(&String, Vec<f64>)]) -> Option<String> {
        series.iter().find_map(|(name, e)| {
            let (step, size) = self.data.sample().zip(e).find(|(_, size)| size.abs() > SIGNIFICANT + 1.5)?;
            Some(format!(
                "the residual of {name:?} in transition {} is {:.0} standard deviations, which Gaussian noise does not give. \
                 Blank a glitch so that it breaks the run, and mark joins between runs with a time or trial column",
                step.index + 1,
                size.abs()
            ))
        })
    }

    /// Residuals far above a noise level that the user gave.
    fn excess_noise(&self) -> Option<String> {
        let (n, freedom) = (self.plant.states(), self.degrees_of_freedom as f64);
        if !self.noise_is_given || freedom == 0.0 || !(0..n).any(|state| self.is_noisy(state)) {
            return None;
        }
        // The largest singular value of a Gaussian matrix exceeds √rows + √columns + t with probability below e^(−t²/2).
        let allowed = (freedom.sqrt() + (n as f64).sqrt() + SIGNIFICANT).powi(2) * self.sigma();
        let least =
            symmetric_eigen(&scaled(&(&allowed - &self.scatter), &inverse_roots(&(allowed + &self.scatter)))).0[0];
        (least < -1e-9).then(|| {
            let variance = self.scatter.diagonal().max() / freedom;
            format!("the residuals, with variances up to {variance:.2e}, are larger than the given noise. Let it be estimated")
        })
    }
}
