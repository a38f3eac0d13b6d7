//! `slq demo`: the paper's examples, from simulated data, at the paper's sizes.

use super::args::{DemoArgs, name_of};
use super::report::{Report, numbered, rows};
use super::{files, plot};
use crate::paper::{self, Example};
use crate::{Dataset, DesignMethod, Error, FitOptions, Matrix, Options};
use serde_json::{Value, json};

pub fn run(args: &DemoArgs, options: &Options, report: &mut Report) -> Result<(), Error> {
    files::check_outputs(&args.plot, &[])?;
    args.plot.iter().try_for_each(|path| plot::check_name(path))?;
    report.line("The examples of Guo, Jiang and Zhang, arXiv 2412.17230. The law is u = L x; the K of dlqr is -L.");
    report.line(format!("Method {}, backend {}, seed {}", name_of(args.method), options.backend, args.probing.seed));
    report.set("method", name_of(args.method));
    report.set("backend", options.backend.to_string());
    let (mut results, mut figure) = (Vec::new(), plot::Figure::new(2));
    for example in [paper::engine(), paper::unstable()] {
        if args.example.as_ref().is_none_or(|chosen| chosen == example.name) {
            let (gain, result) = learn(&example, args, options, report)?;
            results.push(result);
            if args.plot.is_some() {
                figure.add_experiment(example.name, &averaged_states(&example, &gain, args)?, example.steps);
            }
        }
    }
    if let [Value::Object(only)] = &results[..] {
        report.json.extend(only.clone());
    }
    report.set("examples", results);
    args.plot.iter().try_for_each(|path| figure.save(path))
}

fn learn(example: &Example, args: &DemoArgs, options: &Options, report: &mut Report) -> Result<(Matrix, Value), Error> {
    let Example { name, plant, cost, trials, steps, printed_error, .. } = example;
    let mut data = Dataset::new(plant.states(), plant.inputs())?;
    args.probing.simulator(plant, args.probe)?.record(*trials, *steps, &mut data)?;
    let fit = data.fit(&FitOptions { offset: false, ..FitOptions::default() })?;
    report.warn(fit.warnings());
    let learned = fit.learn(cost, args.method.into(), options)?;
    report.warn(&learned.warnings);
    let reference = crate::design(plant, cost, DesignMethod::Riccati, options)?.gain;
    let distance = (&learned.gain - &reference).norm();

    let (signal, shared) = (name_of(args.probing.probe_signal), args.probing.shared_probe);
    let (states, inputs) = (numbered('x', plant.states()), numbered('u', plant.inputs()));
    report.line(format!("\n== {name}: {trials} trials of {steps} steps, discount {}", cost.discount()));
    report.line(format!(
        "Probing: {signal}, std {}, {}",
        args.probe,
        if shared { "shared by all trials" } else { "new in each trial" }
    ));
    report.table("Learned gain L", &learned.gain, &inputs, &states);
    report.table("Riccati gain L*", &reference, &inputs, &states);
    report.line(format!(
        "\nDistance |L - L*| (Frobenius)  {distance:.2e}\nThe paper's figure             {printed_error:.2e}"
    ));
    let result = json!({
        "name": name,
        "gain": rows(&learned.gain),
        "p": rows(&learned.p),
        "h": rows(learned.q_function.h()),
        "spectral_radius": learned.spectral_radius,
        "transitions": data.transitions(),
        "riccati_gain": rows(&reference),
        "distance": distance,
        "paper_distance": printed_error,
        "probing": {"signal": signal, "std": args.probe, "shared": shared},
    });
    Ok((learned.gain, result))
}

/// The mean state over the trials, one column a step: probing first, then the gain alone.
fn averaged_states(example: &Example, gain: &Matrix, args: &DemoArgs) -> Result<Matrix, Error> {
    let mut simulator = args.probing.simulator(&example.plant, args.probe)?;
    let mut sums =
        Matrix::zeros(example.plant.states(), example.steps + plot::settling_steps(&example.plant, gain)?.min(200));
    for _ in 0..example.trials {
        simulator.start_trial();
        for (step, mut sum) in sums.column_iter_mut().enumerate() {
            if step == 0 || step == example.steps {
                simulator.set_gain((step > 0).then_some(gain))?;
                simulator.set_probing(args.probing.probing(if step > 0 { 0.0 } else { args.probe }))?;
            }
            sum.iter_mut().zip(simulator.step()?[0]).for_each(|(sum, value)| *sum += value);
        }
    }
    Ok(sums / example.trials as f64)
}
