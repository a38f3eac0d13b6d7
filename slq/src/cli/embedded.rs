//! The command as a function, for a program that holds its inputs in memory and keeps the controller.

use super::args::{self, Backends, Cli, SolverArgs};
use super::inputs::{Documents, Inputs};
use super::progress::Progress;
use super::report::Report;
use super::{Product, run};
use crate::Error;
use clap::{Args, Command};
use sdp_dsl::{Backend, Settings};
use serde_json::Value;
use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// All that the command would print, and what it has designed.
pub struct Response {
    /// As with `--json`.
    pub json: Value,
    /// As without.
    pub text: String,
    /// `None` if it failed.
    pub product: Option<Product>,
}

/// An error is cut before its hints on the usage, which are for a shell.
pub fn parse<T: Args>(arguments: Vec<OsString>) -> Result<T, Error> {
    let matches = T::augment_args(Command::new("slq").no_binary_name(true)).try_get_matches_from(arguments);
    matches
        .and_then(|matches| T::from_arg_matches(&matches))
        .map_err(|usage| Error::Input(args::message(&usage).split("\n\n").next().unwrap_or_default().into()))
}

/// `arguments` start with the subcommand. The work ends early once `stop` is set. The names of exports and of a plot are
/// checked, but only [`Product::save`] writes them.
pub fn respond(arguments: Vec<OsString>, documents: Documents, stop: Arc<AtomicBool>) -> Response {
    let (inputs, mut report) = (Inputs::new(documents, stop), Report::default());
    let outcome = parse::<Cli>(arguments).and_then(|mut cli| run(&mut cli, &inputs, &mut report));
    report.conclude(&outcome)
}

/// Applies the solver's flags to `settings`, and returns the backend that they name.
///
/// # Errors
/// [`Error::Input`] for a flag or a value that the command would refuse.
pub fn configure(arguments: Vec<OsString>, settings: &mut Settings) -> Result<Backend, Error> {
    let solver: SolverArgs = parse(arguments)?;
    solver.apply(settings, &Progress::hidden());
    match solver.backend {
        Backends::One(backend) => Ok(backend),
        Backends::All => Err(Error::Input(args::ALL_IS_FOR_DESIGN.into())),
    }
}
