//! `slq learn`.

use crate::args::{LearnArgs, name_of};
use crate::progress::Progress;
use crate::report::{Controller, Report, rows};
use crate::{Matrix, Vector, files};
use serde_json::json;
use slq::{Certificate, Columns, Cost, Dataset, Error, Fit, FitOptions, LogReader, Options, PlantFile};

/// One number for the whole diagonal, or one for each entry.
fn diagonal(flag: &str, values: &[f64], side: usize, of: &str) -> Result<Option<Matrix>, Error> {
    match values {
        [] => Ok(None),
        [value] => Ok(Some(Matrix::from_diagonal_element(side, side, *value))),
        _ if values.len() == side => Ok(Some(Matrix::from_diagonal(&Vector::from_row_slice(values)))),
        _ => Err(Error::Input(format!(
            "{flag} has {} numbers, but needs 1 or one for each of the {side} {of}",
            values.len()
        ))),
    }
}

fn cost(args: &LearnArgs, report: &mut Report) -> Result<Cost, Error> {
    let (n, m) = (args.states.len(), args.inputs.len());
    let cost = if let Some(path) = &args.weights {
        let (cost, warnings) = files::read(path, |file| PlantFile::read_cost(file, n, m))?;
        report.warn(&warnings);
        if args.discount.is_none() && cost.discount() != 1.0 {
            let (file, discount) = (files::name(path), cost.discount());
            report.warnings.push(format!(
                "only Q, R and S of {file} are used, so the discount is 1; add --discount {discount} to use its own"
            ));
        }
        cost
    } else {
        let (q, r) = (diagonal("--q", &args.q, n, "states")?, diagonal("--r", &args.r, m, "inputs")?);
        Cost::new(q.unwrap_or(Matrix::identity(n, n)), r.unwrap_or(Matrix::identity(m, m)))?
    };
    cost.with_discount(args.discount.unwrap_or(1.0))
}

fn reader(args: &LearnArgs) -> Result<LogReader, Error> {
    let mut columns = Columns::new(&args.states, &args.inputs);
    (columns.time, columns.trial) = (args.time.clone(), args.trial.clone());
    columns.decimal_mark = args.decimal.map(Into::into);
    LogReader::new(columns)
}

fn read(mut reader: LogReader, args: &LearnArgs, progress: &Progress) -> Result<Dataset, Error> {
    files::check_distinct(&args.logs)?;
    for path in &args.logs {
        let (name, length) =
            (files::name(path), path.metadata().ok().map(|file| file.len()).filter(|&length| length > 0));
        reader.read(&name, progress.reading(&name, length, files::open(path)?))?;
    }
    Ok(reader.finish())
}

pub fn run(args: &LearnArgs, options: &Options, progress: &Progress, report: &mut Report) -> Result<(), Error> {
    args.output.check(&args.logs.iter().chain(&args.weights).collect::<Vec<_>>())?;
    let (reader, cost) = (reader(args)?, cost(args, report)?);
    let mut assumptions = FitOptions::default();
    assumptions.offset = !args.no_offset;
    assumptions.noise = diagonal("--noise", &args.noise, args.states.len(), "states")?;
    let method = if args.certify.is_some() { "certified".into() } else { name_of(args.method) };
    report.set("method", method.as_str());
    report.set("backend", options.backend.to_string());

    let data = read(reader, args, progress)?;
    report.warn(data.warnings());
    report.set("transitions", data.transitions());
    report.set("dropped_transitions", data.dropped());
    let (count, dropped, backend, discount) = (data.transitions(), data.dropped(), options.backend, cost.discount());
    report.line(format!(
        "{count} transitions, {dropped} dropped. Method {method}, backend {backend}, discount {discount}"
    ));
    let fit = data.fit(&assumptions)?;
    report.warn(fit.warnings());

    let controller_for = |gain: &Matrix| Controller {
        gain: gain.clone(),
        states: data.state_names().to_vec(),
        inputs: data.input_names().to_vec(),
        equilibrium: fit.equilibrium(),
        sample_time: data.sample_time(),
    };
    let controller;
    if let Some(confidence) = args.certify {
        let certificate = fit.certify(&cost, confidence, options)?;
        controller = controller_for(&certificate.gain);
        report.controller(&controller);
        report_certificate(&certificate, report);
    } else {
        let design = fit.learn(&cost, args.method.into(), options)?;
        controller = controller_for(&design.gain);
        report.controller(&controller);
        report.design(&design, &controller);
    }
    report_fit(&fit, &controller.states, assumptions.noise.is_some(), report);
    args.output.write(&controller, fit.plant(), Some(&data), &report.warnings)
}

fn report_certificate(certificate: &Certificate, report: &mut Report) {
    let Certificate { confidence, radius, cost_bound, lyapunov, spectral_radius, warnings, .. } = certificate;
    report.line(format!(
        "\nCertified: L stabilises every plant that is consistent with the data at confidence {confidence},"
    ));
    report.line("if the plant is linear, its noise white and Gaussian, and its state fully measured.\n");
    report.number("spectral_radius", "Spectral radius on the fit", Some(*spectral_radius));
    report.number("cost_bound", "Cost from x0 ~ N(0, I), at most", Some(*cost_bound));
    report.set("certificate", json!({"confidence": confidence, "radius": radius, "lyapunov": rows(lyapunov)}));
    report.warn(warnings);
}

fn report_fit(fit: &Fit, states: &[String], noise_is_given: bool, report: &mut Report) {
    let plant = fit.plant();
    report.set(
        "model",
        json!({"A": rows(plant.a()), "B": rows(plant.b()), "offset": fit.offset().map(Vector::as_slice)}),
    );
    if let Some(noise) = plant.noise() {
        report.set("noise", rows(noise));
        let title = if noise_is_given { "Noise, as given" } else { "Estimated noise" };
        report.values(title, "std", &noise.diagonal().map(f64::sqrt), states);
    }
}
