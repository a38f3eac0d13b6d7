//! The `slq` command.

mod args;
mod compare;
mod demo;
mod design;
mod evidence;
mod files;
mod flags;
mod inspect;
mod labelled;
mod learn;
mod plot;
#[path = "../printable.rs"]
mod printable;
mod process;
mod progress;
mod reading;
mod report;
mod roles;
mod simulate;

use args::{Backends, Cli, Command};
use clap::Parser;
use report::Report;
use slq::Error;
use std::process::ExitCode;

type Matrix = slq::nalgebra::DMatrix<f64>;
type Vector = slq::nalgebra::DVector<f64>;

fn run(cli: &mut Cli, report: &mut Report) -> Result<(), Error> {
    let progress = progress::Progress::new();
    let options = cli.solver.options(&progress);
    let compares = cli.solver.backend == Backends::All;
    match &mut cli.command {
        Command::Design(args) if compares => compare::run(args, &options, report),
        _ if compares => Err(Error::Input("--backend all is for `slq design`; this command takes one backend".into())),
        Command::Demo(args) => demo::run(args, &options, report),
        Command::Design(args) => design::run(args, &options, report),
        Command::Learn(args) => learn::run(args, &options, &progress, report),
        Command::Inspect(args) => inspect::run(args, &progress, report),
        Command::Simulate(args) if cli.json && args.output.as_os_str() == "-" => {
            Err(Error::Input("--json and --output - both need standard output".into()))
        }
        Command::Simulate(args) => simulate::run(args, report),
    }
}

fn main() -> ExitCode {
    let mut report = Report::default();
    match Cli::try_parse() {
        Ok(mut cli) => {
            let outcome = run(&mut cli, &mut report);
            report.print(outcome, cli.json)
        }
        Err(usage) if usage.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            report.print(Err(Error::Input(usage.to_string().trim_start_matches("error: ").trim().into())), true)
        }
        Err(usage) => usage.exit(),
    }
}
