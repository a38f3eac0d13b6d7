//! `slq learn`.

use crate::args::{LearnArgs, name_of};
use crate::export::Model;
use crate::labelled::Labelled;
use crate::progress::Progress;
use crate::report::{Report, figure, rows};
use crate::{Matrix, Vector, files, plot};
use serde_json::json;
use slq::{
    Certificate, Columns, Cost, Dataset, Error, Fit, FitOptions, Goal, LogReader, Options, PlantFile, Proposal,
    WarningKind,
};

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

impl LearnArgs {
    fn has_outputs(&self) -> bool {
        !self.outputs.is_empty()
    }

    /// How many columns are measured, and what they are.
    fn measured(&self) -> (usize, &'static str) {
        if self.has_outputs() { (self.outputs.len(), "outputs") } else { (self.states.len(), "states") }
    }

    /// The cost of `--q` and `--r`, with these diagonals where one is left out.
    fn flagged_cost(&self, (q, r): (Vector, Vector)) -> Result<Cost, Error> {
        let (n, measured) = self.measured();
        let q = square("--q", &self.q, n, measured)?.unwrap_or(Matrix::from_diagonal(&q));
        let r = square("--r", &self.r, self.inputs.len(), "inputs")?.unwrap_or(Matrix::from_diagonal(&r));
        Cost::new(q, r)?.with_discount(self.discount.unwrap_or(1.0))
    }

    /// The cost as far as it is known before the logs are read.
    fn cost(&self, report: &mut Report) -> Result<Cost, Error> {
        let (n, m) = (self.measured().0, self.inputs.len());
        let Some(path) = &self.weights else {
            return self.flagged_cost((Vector::repeat(n, 1.0), Vector::repeat(m, 1.0)));
        };
        let (cost, warnings) = files::read(path, |file| PlantFile::read_cost(file, n, m))?;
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
        let (mut goal, (n, measured)) = (Goal::default(), self.measured());
        (goal.method, goal.certify) = (self.method.into(), self.certify);
        (goal.integral, goal.integral_time) = (self.integral, self.integral_time);
        goal.setpoint = for_each("--setpoint", &self.setpoint, n, measured)?.iter().map(|entry| entry.0).collect();
        goal.limits = for_each("--limits", &self.limits, self.inputs.len(), "inputs")?;
        Ok(goal)
    }

    fn reader(&self) -> Result<LogReader, Error> {
        let mut columns = self.reading.added_to(match self.has_outputs() {
            true => Columns::of_outputs(&self.outputs, &self.inputs, self.lags),
            false => Columns::new(&self.states, &self.inputs),
        });
        columns.resample = self.resample;
        LogReader::new(columns)
    }
}

fn read(mut reader: LogReader, args: &LearnArgs, progress: &Progress) -> Result<Dataset, Error> {
    files::check_distinct(&args.logs)?;
    for path in &args.logs {
        let name = files::name(path);
        reader.read(&name, progress.reading(&name, files::length(path), files::open(path)?))?;
    }
    Ok(reader.finish())
}

pub fn run(args: &mut LearnArgs, options: &Options, progress: &Progress, report: &mut Report) -> Result<(), Error> {
    args.output.check(&args.logs.iter().chain(&args.weights).collect::<Vec<_>>())?;
    for columns in [&mut args.states, &mut args.outputs, &mut args.inputs] {
        *columns = args.reading.spelled_out(columns, &args.logs[0]);
    }
    let (reader, mut cost, goal) = (args.reader()?, args.cost(report)?, args.goal()?);
    let mut assumptions = FitOptions::default();
    assumptions.offset = !args.no_offset;
    assumptions.noise = square("--noise", &args.noise, args.states.len(), "states")?;
    let method = if args.certify.is_some() { "certified".into() } else { name_of(args.method) };
    report.set("method", method.as_str());
    report.set("backend", options.backend.to_string());

    let data = read(reader, args, progress)?;
    report.warn(data.warnings());
    report.set("transitions", data.transitions());
    report.set("dropped_transitions", data.dropped());
    // With time as a signal, that is the cause of whatever fails.
    let clock = data.warnings().iter().find(|warning| warning.kind() == WarningKind::LooksLikeTime);
    let blame = |error: Error| clock.map_or(error, |warning| Error::Input(warning.to_string()));
    let fit = data.fit(&assumptions).map_err(blame)?;
    report.warn(fit.warnings());
    if args.has_outputs() && args.weights.is_none() {
        let (outputs, inputs) = fit.variances();
        cost = args.flagged_cost((outputs.map(f64::recip), inputs.map(f64::recip)))?;
    }
    let proposal = fit.controller(&cost, &goal, options).map_err(blame)?;
    // No input can stop time, so without a discount no gain has a finite cost.
    let has_lasting_mode = proposal.poles.iter().any(|pole| pole.norm_sqr() > 1.0 - NEAR_THE_CIRCLE);
    if let Some(warning) = clock.filter(|_| has_lasting_mode && cost.discount() == 1.0) {
        return Err(Error::Input(warning.to_string()));
    }
    report.warn(&proposal.warnings);

    let labelled = Labelled {
        controller: &proposal.controller,
        measured: data.state_names().to_vec(),
        inputs: data.input_names().to_vec(),
        has_outputs: args.has_outputs(),
        sample_time: data.sample_time(),
        time_unit: data.time_unit(),
    };
    report.evidence(&proposal, &labelled);
    let (count, dropped, backend, discount) = (data.transitions(), data.dropped(), options.backend, cost.discount());
    let lags = if args.has_outputs() { format!(", {} lags", fit.lags()) } else { String::new() };
    report.line(format!(
        "{count} transitions, {dropped} dropped{lags}. Method {method}, backend {backend}, discount {discount}"
    ));
    report_weights(&cost, &labelled, report);
    report_controller(&proposal, &labelled, fit.offset().is_some() || !goal.setpoint.is_empty(), report);
    report_fit(&fit, &labelled, assumptions.noise.is_some(), report);
    let model = Model { plant: fit.plant(), offset: fit.offset() };
    args.output.write(&labelled, model, || plot::learned(&proposal, &labelled, &fit, &data), &report.warnings)
}

fn report_weights(cost: &Cost, labelled: &Labelled, report: &mut Report) {
    let (weight, n) = (cost.weight(), labelled.measured.len());
    let (q, r) = (weight.view_range(..n, ..n).into_owned(), weight.view_range(n.., n..).into_owned());
    report.set("weights", json!({"Q": rows(&q), "R": rows(&r)}));
    if labelled.has_outputs && *weight == Matrix::from_diagonal(&weight.diagonal()) {
        let [q, r] = [q, r].map(|own| own.diagonal().iter().map(|&entry| figure(entry)).collect::<Vec<_>>().join(","));
        report.line(format!("Weights: --q {q} --r {r}"));
    }
}

fn report_controller(proposal: &Proposal, labelled: &Labelled, has_equilibrium: bool, report: &mut Report) {
    let Proposal { controller, design, certificate, .. } = proposal;
    if let Some(integrator) = controller.integrator() {
        report.line(format!("Integral time: {}", labelled.duration(integrator.time)));
        report.set("integral_time", integrator.time);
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
    let is_extended = labelled.has_outputs || labelled.integrals() > 0;
    let bounded = if is_extended { "Cost per step, at most" } else { "Cost from x0 ~ N(0, I), at most" };
    report.number("cost_bound", bounded, Some(*cost_bound));
    let summary =
        json!({"confidence": confidence, "radius": radius, "lyapunov": rows(lyapunov), "assumes": assumption});
    report.set("certificate", summary);
}

fn report_fit(fit: &Fit, labelled: &Labelled, noise_is_given: bool, report: &mut Report) {
    let (plant, measured) = (fit.plant(), labelled.measured.len());
    let offset = fit.offset().map(|offset| offset.clone().resize_vertically(plant.states(), 0.0));
    report.set(
        "model",
        json!({"A": rows(plant.a()), "B": rows(plant.b()), "offset": offset.as_ref().map(Vector::as_slice)}),
    );
    if let Some(noise) = plant.noise() {
        report.set("noise", rows(noise));
        let title = match (noise_is_given, labelled.has_outputs) {
            (true, _) => "Noise, as given",
            (_, true) => "Error of predicting one step",
            _ => "Estimated noise",
        };
        report.values(title, "std", &noise.diagonal().rows(0, measured).map(f64::sqrt), &labelled.measured);
    }
}
