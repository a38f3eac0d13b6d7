//! `slq simulate`.

use super::args::SimulateArgs;
use super::files;
use super::inputs::Inputs;
use super::report::{Report, numbered};
use crate::{Error, PlantFile};
use std::io::{self, Write};

fn write_row(out: &mut dyn Write, trial: u64, step: u64, x: &[f64], u: &[f64]) -> io::Result<()> {
    write!(out, "{trial},{step}")?;
    // `Debug` is the shortest form that reads back exactly, with an exponent where that is shorter.
    x.iter().chain(u).try_for_each(|value| write!(out, ",{value:?}"))
}

pub fn run(args: &SimulateArgs, inputs: &Inputs, report: &mut Report) -> Result<(), Error> {
    files::check_outputs([&args.output], &[&args.plant])?;
    let PlantFile { plant, sensor, warnings, .. } = inputs.read(&args.plant, PlantFile::read)?;
    report.warn(&warnings);
    let mut simulator = args.probing.simulator(&plant, args.probe)?;
    let mut measured = numbered('x', plant.states());
    if let Some(sensor) = &sensor {
        (simulator, measured) = (simulator.with_sensor(sensor)?, numbered('y', sensor.outputs()));
    }
    files::save(&args.output, |out| {
        writeln!(out, "trial,step,{},{}", measured.join(","), numbered('u', plant.inputs()).join(","))?;
        for trial in 1..=args.trials {
            simulator.start_trial();
            for step in 0..args.steps {
                let [x, u, _] = simulator.step().map_err(io::Error::other)?;
                write_row(out, trial, step, x, u)?;
                writeln!(out)?;
            }
            write_row(out, trial, args.steps, simulator.output(), &[])?;
            writeln!(out, "{}", ",".repeat(plant.inputs()))?;
        }
        Ok(())
    })?;
    let transitions = args.trials.saturating_mul(args.steps);
    report.set("transitions", transitions);
    report.set("output", args.output.display().to_string());
    if args.output.as_os_str() != "-" {
        report.line(format!("Wrote {transitions} transitions in {} trials to {}", args.trials, args.output.display()));
    }
    Ok(())
}
