//! A process model as an engineer reads it.

use super::transfer::Transfer;
use crate::Matrix;
use crate::linalg::eigenvalues;

/// From one input to one output:
///
/// ```text
/// gain · (1 + lead·s) · e^(−dead_time·s) / [(1 + lags[0]·s)·(1 + lags[1]·s)… · (1 + 2ζTs + T²s²)]
/// ```
///
/// Times are in steps, and the gain is in the units of the log.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Channel {
    /// Its place among the outputs.
    pub output: usize,
    /// Its place among the inputs.
    pub input: usize,
    /// The final change of the output for a unit step; or, if it integrates, its final change in each step.
    pub gain: f64,
    /// Whether the transfer function has the further factor 1/s.
    pub integrates: bool,
    /// The time constants of the real poles, the longest first.
    pub lags: Vec<f64>,
    /// T and ζ, if there is a pair of complex poles.
    pub oscillation: Option<(f64, f64)>,
    /// The time constant of the zero, if there is one. It is negative for an inverse response.
    pub lead: Option<f64>,
    /// It need not be a whole number.
    pub dead_time: f64,
    /// The least and the greatest gain of the models that the data supports, among those that integrate if this one does.
    pub gain_range: (f64, f64),
    /// The same for the sum of the time constants, with 2ζT for a pair, among those with as many poles and zeros.
    pub lag_range: (f64, f64),
    /// The same for the dead time. A model with fewer poles has a longer one.
    pub dead_time_range: (f64, f64),
    /// Whether the fit takes the plant to have been at rest before the log. A step in the first rows leaves no way to check
    /// that, and gain and dead time are wrong if it was not.
    pub starts_at_rest: bool,
}

impl Channel {
    /// `unit` is that of the gain.
    pub(super) fn new<'a>(
        output: usize,
        best: &Transfer,
        supported: impl Iterator<Item = &'a Transfer>,
        unit: f64,
        starts_at_rest: bool,
    ) -> Self {
        let alike: Vec<&Transfer> =
            supported.filter(|own| own.input == best.input && own.integrates == best.integrates).collect();
        let has_shape = |own: &Transfer| (own.numerator.len(), own.poles()) == (best.numerator.len(), best.poles());
        let range = |of: &dyn Fn(&Transfer) -> Option<f64>| {
            let values = alike.iter().chain([&best]).filter_map(|own| of(own));
            values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
        };
        // The time constants are the roots of τⁿ − a₁τⁿ⁻¹ + a₂τⁿ⁻² − ….
        let n = best.denominator.len();
        let companion = |i: usize, j: usize| {
            if i == 0 { best.denominator[j] * (-1.0_f64).powi(j as i32) } else { f64::from(i == j + 1) }
        };
        let roots = eigenvalues(&Matrix::from_fn(n, n, companion));
        let mut lags: Vec<f64> = roots.iter().filter(|root| root.im == 0.0).map(|root| root.re).collect();
        lags.sort_by(|a, b| b.total_cmp(a));
        let pair = roots.iter().find(|root| root.im > 0.0).map(|root| (root.re.hypot(root.im), root.re));
        Self {
            output,
            input: best.input,
            gain: unit * best.numerator[0],
            integrates: best.integrates,
            lags,
            oscillation: pair.map(|(time, real)| (time, real / time)),
            lead: best.numerator.get(1).map(|b1| b1 / best.numerator[0]),
            dead_time: best.dead_time,
            starts_at_rest,
            gain_range: range(&|own| Some(unit * own.numerator[0])),
            lag_range: range(&|own| has_shape(own).then(|| own.residence_time() - own.dead_time)),
            dead_time_range: range(&|own| Some(own.dead_time)),
        }
    }
}
