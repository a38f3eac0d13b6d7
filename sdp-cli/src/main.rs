//! The `sdp` command: designs controllers for plant files, and solves SDPA sparse files.

mod design;
mod output;
mod plant;

use clap::{Args, Parser, Subcommand};
use design::{DesignArgs, PlantArgs};
use output::{Outcome, Run};
use sdp_dsl::{Backend, Error, Model, Settings, Var, sdpa};
use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

/// Clarabel and SCS can take hours on problems that look small.
const TIME_LIMIT_OF_GENERAL_BACKENDS: Duration = Duration::from_secs(120);

/// Designs H-infinity and H2 controllers, and solves semidefinite programs in SDPA sparse format: minimise c'x subject to
/// x1 F1 + ... + xm Fm - F0 >= 0.
#[derive(Parser)]
#[command(name = "sdp", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Design a controller that keeps the H-infinity norm from w to z small
    Hinfsyn(DesignArgs),
    /// Design a controller that keeps the H2 norm from w to z small
    H2syn(DesignArgs),
    /// Give the H-infinity and H2 norms from w to z, with no controller
    Norm(PlantArgs),
    /// Solve a file and check the answer
    Solve {
        /// A .dat-s file, or - for standard input
        file: PathBuf,
    },
    /// Solve a file with every available backend, and print one table
    Compare {
        /// A .dat-s file, or - for standard input
        file: PathBuf,
    },
}

#[derive(Args)]
struct Options {
    /// native (the default), clarabel or scs; `compare` then runs only that one
    #[arg(long, global = true)]
    backend: Option<Backend>,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// Relative accuracy asked of the backend [default: 1e-9]
    #[arg(long, global = true)]
    tolerance: Option<f64>,
    /// Stop after this many iterations
    #[arg(long, global = true, value_name = "N")]
    max_iterations: Option<usize>,
    /// Stop after this time; inf for no limit [default: none for native, 120 for clarabel and scs]
    #[arg(long, global = true, value_name = "SECONDS", value_parser = positive)]
    time_limit: Option<f64>,
    /// Refuse a problem estimated to need more memory [default: 4]
    #[arg(long, global = true, value_name = "GB", value_parser = positive)]
    memory_limit: Option<f64>,
    /// Threads of the native backend [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<usize>,
    /// Print every iteration to standard error
    #[arg(long, global = true)]
    verbose: bool,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&value| value > 0.0).ok_or("it must be a positive number")
}

impl Options {
    fn settings(&self, backend: Backend) -> Settings {
        let mut settings = Settings::default();
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        settings.max_iterations = self.max_iterations;
        settings.time_limit = match self.time_limit {
            Some(seconds) => Duration::try_from_secs_f64(seconds).ok(),
            None => (backend != Backend::Native).then_some(TIME_LIMIT_OF_GENERAL_BACKENDS),
        };
        settings.memory_limit = self.memory_limit.map_or(settings.memory_limit, |gigabytes| (gigabytes * 1e9) as u64);
        settings.threads = self.threads;
        if self.verbose || std::io::stderr().is_terminal() {
            let (started, quiet_for) = (Instant::now(), Duration::from_secs((!self.verbose).into()));
            settings.on_progress(move |progress| {
                if started.elapsed() >= quiet_for {
                    let _ = writeln!(std::io::stderr(), "{progress}");
                }
            });
        }
        settings
    }
}

fn load(file: &PathBuf) -> Result<(Model, Var), String> {
    let read = match file.to_str() {
        Some("-") => sdpa::read(std::io::stdin().lock()),
        _ => std::fs::File::open(file).map_err(Error::from).and_then(sdpa::read),
    };
    read.map_err(|error| format!("{}: {error}", file.display()))
}

fn run(Cli { command, options }: &Cli) -> Result<Outcome, String> {
    let backend = options.backend.unwrap_or_default();
    let solve = |file: &PathBuf, backends: &[Backend]| -> Result<Vec<Run>, String> {
        let (model, x) = load(file)?;
        let run =
            |&backend: &Backend| Run { backend, x, result: model.solve_with(backend, &options.settings(backend)) };
        Ok(backends.iter().map(run).collect())
    };
    let mut for_design = sdp_control::Options::from(backend);
    for_design.settings = options.settings(backend);
    match command {
        Command::Hinfsyn(args) => design::synthesise(args, for_design, sdp_control::hinfsyn),
        Command::H2syn(args) => design::synthesise(args, for_design, sdp_control::h2syn),
        Command::Norm(args) => design::norm(args),
        Command::Solve { file } => Ok(Outcome::of_run(&solve(file, &[backend])?[0])),
        Command::Compare { file } => {
            let backends = options.backend.map_or(Backend::ALL.to_vec(), |only| vec![only]);
            Ok(Outcome::of_comparison(&solve(file, &backends)?))
        }
    }
}

fn main() -> ExitCode {
    match Cli::try_parse() {
        Ok(cli) => run(&cli).unwrap_or_else(Outcome::bad_input).print(cli.options.json),
        Err(usage) if usage.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            Outcome::bad_input(usage.to_string().trim_start_matches("error: ").trim().into()).print(true)
        }
        Err(usage) => usage.exit(),
    }
}
