//! What the user asks of a controller.

use crate::{Dataset, Error, LearnMethod, ModelKind};

/// The longest integral time, in steps. A slower integrator could not be told from none.
const LONGEST_INTEGRAL_TIME: f64 = 1e6;

/// The integral time is this many times the loop's own response time, so that it takes about a fifth of the margin.
pub(super) const INTEGRAL_OVER_RESPONSE: f64 = 3.0;

/// It leaves room for the input that holds it, below the 1e100 that a plant's numbers may reach.
const LARGEST_SETPOINT: f64 = 1e50;

/// What a controller is to do. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Goal {
    /// How to design, unless a certificate is asked for.
    pub method: LearnMethod,
    /// The confidence of a certificate, as for [`Fit::certify`](crate::Fit::certify).
    pub certify: Option<f64>,
    /// An entry for each output or state, where `None` leaves it free. If this is empty, the controller holds the
    /// equilibrium nearest the log's mean.
    pub setpoint: Vec<Option<f64>>,
    /// Whether to sum the error, so that a constant disturbance leaves none.
    pub integral: bool,
    /// [`Controller::integral_time`](crate::Controller::integral_time). Default: three times the response time of the loop without integral action.
    pub integral_time: Option<f64>,
    /// The least and the greatest value of each input, which may be infinite; or empty for none.
    pub limits: Vec<(f64, f64)>,
    /// Chooses the weights: the best rejection of a load at the inputs for which the sensitivity peaks at this or less, on
    /// every model that the data supports. Of the cost, only the proportions within Q and within R then count. 1.4 is
    /// cautious, and 2 is bold. The controller has an observer, whichever kind of model is used.
    pub max_sensitivity: Option<f64>,
    /// The kind of model to design on. Default: as [`Models::controller`](crate::Models::controller) chooses.
    pub model: Option<ModelKind>,
    /// A log of the same columns that has no part in the design. The model must fit it, and the loop must be stable on its
    /// models.
    pub second_log: Option<Dataset>,
}

impl Goal {
    pub(super) fn check(&self, outputs: usize, inputs: usize) -> Result<(), Error> {
        let fault = if ![0, outputs].contains(&self.setpoint.len()) {
            format!("the setpoint has {} entries, but there are {outputs} outputs or states", self.setpoint.len())
        } else if let Some(value) =
            self.setpoint.iter().flatten().find(|value| value.is_nan() || value.abs() > LARGEST_SETPOINT)
        {
            format!("the setpoint must be finite and below {LARGEST_SETPOINT:e}, not {value:e}")
        } else if ![0, inputs].contains(&self.limits.len()) {
            format!("there are {} pairs of limits, but {inputs} inputs", self.limits.len())
        } else if let Some((low, high)) =
            self.limits.iter().find(|(low, high)| low.partial_cmp(high).is_none_or(|order| order.is_ge()))
        {
            format!("a lower limit must be below the upper one, not {low} and {high}")
        } else if let Some(time) = self.integral_time.filter(|time| !(1.0..=LONGEST_INTEGRAL_TIME).contains(time)) {
            format!("the integral time must be from 1 to {LONGEST_INTEGRAL_TIME:e} steps, not {time}")
        } else if self.integral_time.is_some() && !self.integral {
            "an integral time needs integral action".into()
        } else if let Some(bound) = self.max_sensitivity.filter(|bound| !(*bound > 1.0 && bound.is_finite())) {
            format!("`Goal::max_sensitivity` must be a number above 1, such as 1.6, not {bound}")
        } else if self.max_sensitivity.is_some() && self.integral_time.is_some() {
            "`Goal::max_sensitivity` chooses the integral time; leave out one of the two".into()
        } else if (self.certify.is_some() || self.method == LearnMethod::Paper)
            && (self.max_sensitivity.is_some() || self.model == Some(ModelKind::Process))
        {
            "a certificate and the paper's method are for a history with weights that are given, and not for a process model or \
             `Goal::max_sensitivity`"
                .into()
        } else {
            return Ok(());
        };
        Err(Error::Input(fault))
    }
}
