//! `slq learn`.

use super::args::{GoalArgs, LearnArgs, name_of};
use super::files;
use super::inputs::Inputs;
use super::labelled::Labelled;
use super::product::Origin;
use super::report::{Report, figure, rows};
use crate::{
    Certificate, Columns, Cost, Dataset, Error, FitOptions, Goal, LogReader, Matrix, ModelKind, Options, PlantFile,
    Proposal, Vector, WarningKind,
};
use serde_json::json;
use std::path::PathBuf;

/// A fit puts the pole of a clock this near to 1, even if its steps jitter.
const NEAR_THE_CIRCLE: f64 = 1e-2;

/// One value for all, or one for each.
fn for_each<T: Clone>(flag: &str, values: &[T], count: usize, of: &str) -> Result<Vec<T>, Error> {
    match values {
        [value] => Ok(vec![value.clone(); count]),
        _ if [0, count].contains(&values.len()) => Ok(values.to_vec()),
        _ => Err(Error::Input(format!(
            "{flag} has {} {}, but needs 1 or one for each of the {count} {of}",
            values.len(),
            if flag == "--limits" { "pairs" } else { "numbers" }
        ))),
    }
}

/// A whole matrix, or its diagonal, which may come in several pieces.
fn square(flag: &str, given: &[Matrix], side: usize, of: &str) -> Result<Option<Matrix>, Error> {
    match (given.iter().find(|piece| piece.nrows().min(piece.ncols()) > 1), given.len()) {
        (Some(whole), 1) if whole.shape() == (side, side) => Ok(Some(whole.clone())),
        (Some(whole), count) => {
            let (rows, cols) = whole.shape();
            let found = if count > 1 { "is given more than once".into() } else { format!("is {rows}×{cols}") };
            Err(Error::Input(format!("{flag} {found}, but needs one {side}×{side} matrix for the {side} {of}")))
        }
        (None, _) => {
            let values = for_each(flag, &given.iter().flatten().copied().collect::<Vec<f64>>(), side, of)?;
            Ok((!values.is_empty()).then(|| Matrix::from_diagonal(&values.into())))
        }
    }
}

impl GoalArgs {
    /// For so many outputs or states, by that word, and so many inputs.
    pub fn goal(&self, (n, measured): (usize, &str), inputs: usize) -> Result<Goal, Error> {
        let mut goal = Goal::default();
        (goal.integral, goal.integral_time) = (self.integral, self.integral_time);
        goal.setpoint = for_each("--setpoint", &self.setpoint, n, measured)?.iter().map(|entry| entry.0).collect();
        goal.limits = for_each("--limits", &self.limits, inputs, "inputs")?;
        Ok(goal)
    }
}

impl LearnArgs {
    fn has_outputs(&self) -> bool {
        !self.outputs.is_empty()
    }

    /// How many columns are measured, and what they are.
    fn measured(&self) -> (usize, &'static str) {
        if self.has_outputs() { (self.outputs.len(), "outputs") } else { (self.states.len(), "states") }
    }

    /// The cost of `--q` and `--r`, with this diagonal of W where one is left out.
    fn flagged_cost(&self, diagonal: &Vector) -> Result<Cost, Error> {
        let (n, measured) = self.measured();
        let (q, r) = (diagonal.rows(0, n), diagonal.rows_range(n..));
        let q = square("--q", &self.q, n, measured)?.unwrap_or(Matrix::from_diagonal(&q));
        let r = square("--r", &self.r, self.inputs.len(), "inputs")?.unwrap_or(Matrix::from_diagonal(&r));
        Cost::new(q, r)?.with_discount(self.discount.unwrap_or(1.0))
    }

    /// The cost as far as it is known before the logs are read.
    fn cost(&self, inputs: &Inputs, report: &mut Report) -> Result<Cost, Error> {
        let (n, m) = (self.measured().0, self.inputs.len());
        let Some(path) = &self.weights else {
            return self.flagged_cost(&Vector::repeat(n + m, 1.0));
        };
        let (cost, warnings) = inputs.read(path, |file| PlantFile::read_cost(file, n, m))?;
        report.warn(&warnings);
        if self.discount.is_none() && cost.discount() != 1.0 {
            let (file, discount) = (files::name(path), cost.discount());
            report.warnings.push(format!(
                "only Q, R and S of {file} are used, so the discount is 1; add --discount {discount} to use its own"
            ));
        }
        cost.with_discount(self.discount.unwrap_or(1.0))
    }

    fn goal(&self) -> Result<Goal, Error> {
        let mut goal = self.goal.goal(self.measured(), self.inputs.len())?;
        (goal.method, goal.certify) = (self.method.into(), self.certify);
        (goal.max_sensitivity, goal.model) = (self.max_sensitivity, self.model.into());
        Ok(goal)
    }

    fn reader(&self) -> Result<LogReader, Error> {
        let mut columns = self.reading.added_to(match self.has_outputs() {
            true => Columns::of_outputs(&self.outputs, &self.inputs, self.lags),
            false => Columns::new(&self.states, &self.inputs),
        });
        (columns.resample, columns.sample_time) = (self.resample, self.sample_time);
        LogReader::new(columns)
    }
}

fn read(mut reader: LogReader, logs: &[PathBuf], inputs: &Inputs) -> Result<Dataset, Error> {
    for path in logs {
        reader.read(&files::name(path), inputs.log(path)?)?;
    }
    Ok(reader.finish())
}

pub fn run(args: &mut LearnArgs, options: &Options, inputs: &Inputs, report: &mut Report) -> Result<(), Error> {
    let logs: Vec<PathBuf> = args.logs.iter().chain(&args.validate).cloned().collect();
    args.output.check(&logs.iter().chain(&args.weights).collect::<Vec<_>>())?;
    for columns in [&mut args.states, &mut args.outputs, &mut args.inputs] {
        *columns = args.reading.spelled_out(columns, &args.logs[0]);
    }
    let (reader, mut cost, mut goal) = (args.reader()?, args.cost(inputs, report)?, args.goal()?);
    let assumptions = FitOptions {
        offset: !args.no_offset,
        noise: square("--noise", &args.noise, args.states.len(), "states")?,
        rest_input: for_each("--rest-input", &args.rest_input, args.inputs.len(), "inputs")?,
    };
    let mut method = if args.certify.is_some() { "certified".into() } else { name_of(args.method) };
    report.set("method", method.as_str());
    report.set("backend", options.backend.to_string());

    files::check_distinct(&logs)?;
    let data = read(reader, &args.logs, inputs)?;
    report.warn(data.warnings());
    report.set("transitions", data.transitions());
    report.set("dropped_transitions", data.dropped());
    if args.validate.is_some() {
        let second = read(args.reader()?, args.validate.as_slice(), inputs)?;
        report.warn(second.warnings());
        goal.second_log = Some(second);
    }
    // With time as a signal, that is the cause of whatever fails.
    let clock = data.warnings().iter().find(|warning| warning.kind() == WarningKind::LooksLikeTime);
    let blame = |error: Error| clock.map_or(error, |warning| Error::Input(warning.to_string()));
    let models = data.identify(&assumptions).map_err(blame)?;
    if args.weights.is_none() {
        cost = args.flagged_cost(&models.default_cost().weight().diagonal())?;
    }
    let outcome = models.controller(&cost, &goal, options);
    let kind = outcome.as_ref().ok().and_then(|proposal| proposal.kind).unwrap_or(ModelKind::History);
    report.warn(&models.warnings(kind));
    let proposal = outcome.map_err(blame)?;
    // No input can stop time, so without a discount no gain has a finite cost.
    let has_lasting_mode = proposal.poles.iter().any(|pole| pole.norm_sqr() > 1.0 - NEAR_THE_CIRCLE);
    if let Some(warning) = clock.filter(|_| has_lasting_mode && cost.discount() == 1.0) {
        return Err(Error::Input(warning.to_string()));
    }
    report.warn(&proposal.warnings);

    let labelled = Labelled::of_log(&proposal, &data, args.has_outputs());
    report.verdict(&proposal);
    let history = models.history().filter(|_| kind == ModelKind::History);
    match history {
        Some(_) if !args.has_outputs() => {}
        Some(fit) => report.line(format!("\nModel: a history (ARX) of {} lags", fit.lags())),
        None => {
            report.line(format!("\nModel: a process model, in {}", labelled.step().1));
            report.process_model(&proposal.channels, &labelled, data.units());
        }
    }
    report.set("model_kind", if history.is_some() { "history" } else { "process" });
    report.evidence(&proposal, &labelled);
    if goal.max_sensitivity.is_some() && labelled.outputs.len() * labelled.inputs.len() == 1 {
        report.best_pi(&proposal, &labelled);
    }
    report.sample_time(&labelled);
    if proposal.controller.has_observer() {
        method = "lqg".into();
        report.set("method", method.as_str());
    }
    let (count, dropped, backend, discount) = (data.transitions(), data.dropped(), options.backend, cost.discount());
    report.line(format!(
        "{count} transitions, {dropped} dropped. Method {method}, backend {backend}, discount {discount}"
    ));
    report_weights(&proposal.cost, &labelled, goal.max_sensitivity.is_some(), report);
    report_controller(&proposal, &labelled, proposal.offset.is_some() || !goal.setpoint.is_empty(), report);
    history.and_then(|fit| fit.plant().noise()).inspect(|noise| report.set("noise", rows(noise)));
    let title = match (assumptions.noise.is_some(), labelled.has_outputs) {
        (true, _) => "Noise, as given",
        (_, true) => "Error of predicting one step",
        _ => "Estimated noise",
    };
    report.values(title, "std", &proposal.output_noise, &labelled.outputs);
    report.keep(Origin::Log { proposal, data, has_outputs: args.has_outputs() });
    Ok(())
}

fn report_weights(cost: &Cost, labelled: &Labelled, were_chosen: bool, report: &mut Report) {
    let (weight, n) = (cost.weight(), labelled.outputs.len());
    let (q, r) = (weight.view_range(..n, ..n).into_owned(), weight.view_range(n.., n..).into_owned());
    report.set("weights", json!({"Q": rows(&q), "R": rows(&r)}));
    if labelled.has_outputs && *weight == Matrix::from_diagonal(&weight.diagonal()) {
        let [q, r] = [q, r].map(|own| own.diagonal().iter().map(|&entry| figure(entry)).collect::<Vec<_>>().join(","));
        report.line(match were_chosen {
            true => format!("Weights, chosen together with the filter: Q {q}, R {r}"),
            false => format!("Weights: --q {q} --r {r}. --max-sensitivity 1.6 would choose them for you"),
        });
    }
}

pub fn report_controller(proposal: &Proposal, labelled: &Labelled, has_equilibrium: bool, report: &mut Report) {
    let Proposal { controller, design, certificate, .. } = proposal;
    if let Some(time) = controller.integral_time() {
        report.line(format!("Integral time: {}", labelled.duration(time)));
        report.set("integral_time", time);
    }
    if controller.limits().iter().any(|(low, high)| low.is_finite() || high.is_finite()) {
        report.set("limits", json!(controller.limits()));
    }
    let system = controller.state_space();
    report.set("lags", controller.lags());
    report.set(
        "controller",
        json!({"A": rows(&system.a), "B": rows(&system.b), "C": rows(&system.c), "D": rows(&system.d)}),
    );
    let (model, offset) = (&proposal.model, proposal.offset.as_ref().map(Vector::as_slice));
    report.set("model", json!({"A": rows(&model.a), "B": rows(&model.b), "C": rows(&model.c), "offset": offset}));
    report.set("output_noise", proposal.output_noise.as_slice());
    let states = report.controller(labelled, has_equilibrium || labelled.has_outputs);
    design.iter().for_each(|design| report.design(design, labelled, &states));
    certificate.iter().for_each(|certificate| report_certificate(certificate, labelled, report));
}

fn report_certificate(certificate: &Certificate, labelled: &Labelled, report: &mut Report) {
    let Certificate { confidence, radius, cost_bound, lyapunov, spectral_radius, .. } = certificate;
    let assumption = match labelled.has_outputs {
        true => format!(
            "the next outputs are a linear function of the last {} steps plus white Gaussian noise",
            labelled.controller.lags()
        ),
        false => "the plant is linear, its noise white and Gaussian, and its state fully measured".into(),
    };
    report.line(format!(
        "\nCertified: L stabilises every plant that is consistent with the data at confidence {confidence},\n\
         if {assumption}.\nThat holds while no input is at a limit.\n"
    ));
    report.number("spectral_radius", "Spectral radius on the fit", Some(*spectral_radius));
    let is_extended = labelled.has_outputs || labelled.controller.integrator().is_some();
    let bounded = if is_extended { "Cost per step, at most" } else { "Cost from x0 ~ N(0, I), at most" };
    report.number("cost_bound", bounded, Some(*cost_bound));
    let summary =
        json!({"confidence": confidence, "radius": radius, "lyapunov": rows(lyapunov), "assumes": assumption});
    report.set("certificate", summary);
}
