//! The `slq` command. It is in the library so that the Python package can run it too, and is no part of the public API.

mod args;
mod compare;
mod demo;
mod design;
mod embedded;
mod evidence;
mod files;
mod flags;
mod inputs;
mod inspect;
mod labelled;
mod learn;
mod plot;
mod process;
mod product;
mod progress;
mod reading;
mod report;
mod roles;
mod simulate;

pub use embedded::{Response, configure, respond};
pub use inputs::Documents;
pub use product::Product;
pub use report::failure;

use crate::Error;
use args::{Backends, Cli, Command};
use clap::Parser;
use inputs::Inputs;
use report::Report;
use std::process::ExitCode;

fn run(cli: &mut Cli, inputs: &Inputs, report: &mut Report) -> Result<(), Error> {
    let mut options = cli.solver.options(&inputs.progress);
    options.settings.stop = Some(inputs.stop.clone());
    let compares = cli.solver.backend == Backends::All;
    match &mut cli.command {
        Command::Design(args) if compares => compare::run(args, &options, inputs, report),
        _ if compares => Err(Error::Input(args::ALL_IS_FOR_DESIGN.into())),
        Command::Demo(args) => demo::run(args, &options, report),
        Command::Design(args) => design::run(args, &options, inputs, report),
        Command::Learn(args) => learn::run(args, &options, inputs, report),
        Command::Inspect(args) => inspect::run(args, inputs, report),
        Command::Simulate(args) if cli.json && args.output.as_os_str() == "-" => {
            Err(Error::Input("--json and --output - both need standard output".into()))
        }
        Command::Simulate(args) => simulate::run(args, inputs, report),
    }
}

fn write_files(command: &Command, report: &Report) -> Result<(), Error> {
    match (command, &report.product) {
        (Command::Design(args), Some(product)) => args.output.write(product),
        (Command::Learn(args), Some(product)) => args.output.write(product),
        _ => Ok(()),
    }
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    sdp_files::own_signals();
    let mut report = Report::default();
    match Cli::try_parse() {
        Ok(mut cli) => {
            let outcome =
                run(&mut cli, &Inputs::default(), &mut report).and_then(|()| write_files(&cli.command, &report));
            report.print(outcome, cli.json)
        }
        Err(usage) if usage.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            report.print(Err(Error::Input(args::message(&usage))), true)
        }
        Err(usage) => usage.exit(),
    }
}
