//! The model that the data gives.

use super::disturbances::Disturbances;
use super::order::{Orders, ROWS_PER_REGRESSOR, ROWS_THAT_COUNT};
use super::regression::{Factor, Regression};
use super::trace::Trace;
use crate::data::lagged::most_lags;
use crate::error::listed;
use crate::history::History;
use crate::linalg::{require_semidefinite, require_shape};
use crate::system::Arx;
use crate::{Dataset, Error, Matrix, Plant, Vector, Warning};

/// A signal's resolution is this share of its spread: far below any sensor's noise, and far above round-off.
const RESOLUTION_OF_SPREAD: f64 = 1e-9;

/// It is at least this share of its mean, which bounds the round-off of centring.
const RESOLUTION_OF_MEAN: f64 = 1e-13;

/// The square of a smaller signal, or of its resolution, would underflow.
const LEAST_RANGE: f64 = 1e-140;

/// What is assumed of the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FitOptions {
    /// Whether to fit a constant, as logs taken at an operating point need. Default: on.
    pub offset: bool,
    /// The covariance Σ of the noise. Default: estimated.
    pub noise: Option<Matrix>,
    /// The inputs under which the plant rested before the first row, for a log that starts with its step. Only a process
    /// model uses them. Default: empty, and the fit finds out whether the plant rested under those of the first row.
    pub rest_input: Vec<f64>,
}

impl Default for FitOptions {
    fn default() -> Self {
        Self { offset: true, noise: None, rest_input: vec![] }
    }
}

/// The least-squares model x⁺ = Ax + Bu + offset + w, and what the data leaves uncertain about it.
///
/// For a log of outputs y, the state x is the history (yₖ, …, yₖ₋ₚ₊₁, uₖ₋₁, …, uₖ₋ₚ₊₁). Costs, the offset and the
/// equilibrium are then those of the outputs.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) data: Dataset,
    pub(crate) trace: Trace,
    pub(crate) model: Regression,
    /// Those that were imposed on the model. A model of states is left as it is.
    pub(crate) disturbances: Disturbances,
    /// `None` if the log is too short to compare any.
    pub(crate) orders: Option<Orders>,
    /// With the noise given, or else estimated.
    pub(crate) plant: Plant,
    pub(crate) noise_is_given: bool,
    /// Of the measured signals and the inputs.
    pub(crate) means: Vector,
    /// Of the same, about the mean or about zero.
    pub(crate) spreads: Vector,
    /// Of the same, about the mean.
    variances: Vector,
    /// Of the same: differences below it are round-off.
    pub(crate) resolution: Vector,
    pub(crate) warnings: Vec<Warning>,
}

impl Dataset {
    /// Fits the model, and looks at how well the data supports it.
    ///
    /// # Errors
    /// [`Error::InsufficientData`] if there are too few transitions, or a column never varies or is an exact combination
    /// of others. [`Error::Input`] if the given noise is no covariance, or is given for outputs.
    pub fn fit(&self, options: &FitOptions) -> Result<Fit, Error> {
        let (sizes, n, d) = (self.sizes(), self.state_names.len(), self.changes.len());
        if self.has_outputs() && options.noise.is_some() {
            return Err(Error::Input("the noise can be given only for states; for outputs it is estimated".into()));
        }
        let mut data = self.resting_under(&options.rest_input)?;
        let given = options.noise.as_ref().map(|noise| require_semidefinite("the noise", noise, n)).transpose()?;
        let needed = d as u64 + u64::from(options.offset) + u64::from(given.is_none());
        if !self.has_outputs() && self.transitions < needed {
            return Err(self.too_few_rows(self.transitions, needed, &format!("{n} states with {} inputs", d - n)));
        }
        self.require_rows_for_history()?;
        let whole = data.fold();
        let first_order = Factor::new(sizes, &whole, self.transitions, options.offset);
        data.require_independent(&first_order.triangle, &whole)?;
        let means = first_order.means.rows(0, d).into_owned();
        let spreads =
            Vector::from_fn(d, |j, _| first_order.triangle.column(j).norm() / (self.transitions as f64).sqrt());
        let variances = data.variances(&whole);
        let resolution = RESOLUTION_OF_SPREAD * &spreads + RESOLUTION_OF_MEAN * means.abs();

        let trace = Trace::new(self);
        // States are only tested for a longer history, and there any evidence counts.
        let (lagged, most_rows) = match &self.lagged {
            Some(lagged) => (lagged.clone().folded(), ROWS_THAT_COUNT),
            None => (trace.lagged(0..trace.len(), most_lags(sizes)), f64::INFINITY),
        };
        let orders = Orders::compare(&lagged, options.offset, &resolution, most_rows);
        let dependent = || Error::InsufficientData("the columns are linearly dependent".into());
        let (model, disturbances) = if self.has_outputs() {
            let factor = Factor::of(&[(&lagged, 1.0)], self.choose_lags(orders.as_ref())?, options.offset);
            let model = Regression::ridged(&factor, &resolution).ok_or_else(dependent)?;
            let disturbances = Disturbances::find(&model, &resolution);
            (model.with_predictor(disturbances.imposed_on(&model.predictor), &factor), disturbances)
        } else {
            (Regression::plain(&first_order).ok_or_else(dependent)?, Disturbances::default())
        };
        let noise_is_given = given.is_some();
        let plant = Plant::of_dynamics(&model.history.dynamics(&model.predictor), given.unwrap_or(model.noise()))?;
        let mut fit = Fit {
            data,
            trace,
            model,
            disturbances,
            orders,
            plant,
            noise_is_given,
            means,
            spreads,
            variances,
            resolution,
            warnings: vec![],
        };
        fit.warnings = [fit.excitation_warnings(), fit.residual_warnings()].concat();
        fit.warnings.extend(fit.disturbances.warning());
        Ok(fit)
    }

    /// With [`FitOptions::rest_input`].
    pub(super) fn resting_under(&self, rest_input: &[f64]) -> Result<Self, Error> {
        let mut data = self.clone();
        if !rest_input.is_empty() {
            let column = Matrix::from_column_slice(rest_input.len(), 1, rest_input);
            require_shape("`FitOptions::rest_input`", &column, (self.input_names.len(), 1))?;
            data.rest_input = Some(rest_input.into());
        }
        Ok(data)
    }

    fn too_few_rows(&self, count: u64, needed: u64, model: &str) -> Error {
        let dropped = if self.dropped > 0 { format!(" ({} more were dropped)", self.dropped) } else { String::new() };
        let advice =
            self.remedy.map_or(". Record a longer log; about ten times that many is a good start".into(), |remedy| {
                format!("; {remedy}")
            });
        Error::InsufficientData(format!(
            "too few rows: there are {count} transitions{dropped}, and {model} need at least {needed}{advice}"
        ))
    }

    /// A history is checked against a longer one, so two lags are the least.
    fn require_rows_for_history(&self) -> Result<(), Error> {
        let Some(lagged) = &self.lagged else { return Ok(()) };
        let history = self.sizes().with_lags(self.fixed_lags.unwrap_or(1).max(2));
        let History { outputs, inputs, lags } = history;
        let (count, needed) = (lagged.count(lags), ROWS_PER_REGRESSOR * history.regressors() as u64);
        if count >= needed {
            return Ok(());
        }
        let model = format!("{lags} lags of {outputs} outputs and {inputs} inputs, each within one run,");
        Err(self.too_few_rows(count, needed, &model))
    }

    fn choose_lags(&self, orders: Option<&Orders>) -> Result<usize, Error> {
        let orders = orders.ok_or_else(|| {
            Error::InsufficientData(
                "most runs are too short to hold a history. Record longer runs, without gaps".into(),
            )
        })?;
        let (lags, excited) = (self.fixed_lags.unwrap_or(orders.best()), orders.excited_lags());
        if lags >= excited && excited < orders.longest.lags {
            return Err(Error::InsufficientData(format!(
                "an input follows exactly from a history of {} lags, so a model with {lags} cannot be checked against a \
                 longer one. That is a closed loop without probing, a single step, or a few sines: add a random signal to \
                 each input",
                excited + 1
            )));
        }
        Ok(lags)
    }

    fn require_independent(&self, factor: &Matrix, whole: &Matrix) -> Result<(), Error> {
        let (n, d) = (self.state_names.len(), self.changes.len());
        let measured = if self.has_outputs() { "output" } else { "state" };
        let kind = |j: usize| if j < n { measured } else { "input" };
        // An idle input is the usual reason for an idle state, so it is named first.
        if let Some(j) = (n..d).chain(0..n).find(|&j| self.changes[j] == 0) {
            let advice = match (j < n, self.has_outputs()) {
                (true, _) => "Leave it out",
                (false, false) => "Record a log in which it is varied, or leave it out",
                (false, true) => {
                    "If the log starts with a step, give the input before it as `FitOptions::rest_input`. Otherwise record a \
                     log in which it is varied, or leave it out"
                }
            };
            let cause =
                format!("the {} {:?} never varies, so its effect cannot be learned. {advice}", kind(j), self.name(j));
            return Err(Error::InsufficientData(cause));
        }
        if let Some(j) = (0..d).find(|&j| self.ranges[j].1 - self.ranges[j].0 < LEAST_RANGE) {
            let (kind, name) = (kind(j), self.name(j));
            return Err(Error::Input(format!(
                "the {kind} {name:?} varies by less than {LEAST_RANGE:e}; change its unit"
            )));
        }
        let is_dependent = |&j: &usize| factor[(j, j)].abs() <= 1e-12 * whole.column(j + 1).norm();
        let Some(j) = (0..d).find(is_dependent) else { return Ok(()) };
        let weights =
            factor.view((0, 0), (j, j)).solve_upper_triangular(&factor.view((0, j), (j, 1))).unwrap_or_default();
        let matters = |&k: &usize| weights[k].abs() * factor.column(k).norm() > 1e-6 * factor.column(j).norm();
        let others: Vec<usize> = (0..weights.len()).filter(matters).collect();
        let advice = match j >= n && others.iter().any(|&k| k < n) {
            true => "That is a closed loop without probing: add an independent signal to the input",
            false => {
                "Leave one out, vary them independently, or, if an unstable plant has run away, record shorter runs"
            }
        };
        let others = if others.is_empty() { "a constant".into() } else { listed(others.iter().map(|&k| self.name(k))) };
        Err(Error::InsufficientData(format!(
            "the {} {:?} is an exact linear function of {others}, so their effects cannot be told apart. {advice}",
            kind(j),
            self.name(j)
        )))
    }
}

impl Fit {
    /// Â and B̂, with the noise Σ as given or estimated.
    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// The length p of the history, in steps; 1 for a log of states.
    pub fn lags(&self) -> usize {
        self.model.history.lags
    }

    /// The fitted constant, if one was asked for.
    pub fn offset(&self) -> Option<&Vector> {
        self.model.offset.as_ref()
    }

    /// The variances in the log of the states or outputs, and of the inputs. Their reciprocals are weights that do not
    /// depend on units.
    pub fn variances(&self) -> (Vector, Vector) {
        self.split(&self.variances)
    }

    /// What the data does not support, whatever the cost.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// With an offset, the equilibrium (x₀, u₀) nearest the log's mean, for the law u = u₀ + L(x − x₀). Distance is
    /// measured in each column's standard deviations.
    pub fn equilibrium(&self) -> Option<(Vector, Vector)> {
        self.offset().map(|_| self.split(&self.operating_range().equilibria.central))
    }

    /// The lags that the data asks for.
    pub(crate) fn best_lags(&self) -> usize {
        self.orders.as_ref().map_or(1, Orders::best)
    }

    /// Into the measured signals and the inputs.
    pub(crate) fn split(&self, signals: &Vector) -> (Vector, Vector) {
        self.model.history.split(signals)
    }

    pub(crate) fn arx(&self) -> Arx {
        Arx { history: self.model.history, predictor: self.model.predictor.clone() }
    }

    /// Of the measured signals.
    pub(crate) fn sigma(&self) -> Matrix {
        let outputs = self.model.history.outputs;
        self.plant.noise().map(|noise| noise.view((0, 0), (outputs, outputs)).into_owned()).unwrap_or_default()
    }

    /// The next outputs minus their prediction. `steps` is as for [`Regression::predict`].
    pub(crate) fn residual(&self, steps: &[f64], next: &[f64]) -> Vector {
        Vector::from_column_slice(next) - self.model.predict(steps)
    }

    /// Whether the residual of a state is more than the round-off of the fit.
    pub(crate) fn is_noisy(&self, state: usize) -> bool {
        let sizes = self.spreads.zip_map(&self.means, f64::hypot);
        let weights = self.model.predictor.row(state).abs();
        let terms =
            weights.iter().zip(sizes.iter().cycle()).map(|(weight, size)| weight * size).sum::<f64>() + sizes[state];
        (self.model.scatter[(state, state)] / self.model.rows as f64).sqrt() > 1e-12 * terms
    }
}
