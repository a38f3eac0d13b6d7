//! The `sdp` command: designs controllers for plant files, and solves SDPA sparse files.

mod design;
mod output;
mod plant;

use clap::{Args, Parser, Subcommand};
use design::{DesignArgs, PlantArgs};
use output::Outcome;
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
    /// native (the default), clarabel or scs; `compare` then runs only that one. With all, `solve` compares them
    #[arg(long, global = true, value_parser = choice)]
    backend: Option<Choice>,
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// Relative accuracy asked of the backend [default: 1e-9]
    #[arg(long, global = true)]
    tolerance: Option<f64>,
    /// Stop after this many iterations
    #[arg(long, global = true, value_name = "N")]
    max_iterations: Option<usize>,
    /// Run the backend at most so often on one problem
    #[arg(long, global = true, value_name = "N")]
    max_runs: Option<usize>,
    /// Allow further runs that take many times as long as the first
    #[arg(long, global = true)]
    thorough: bool,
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

#[derive(Clone, Copy)]
enum Choice {
    One(Backend),
    All,
}

fn choice(text: &str) -> Result<Choice, Error> {
    if text.trim().eq_ignore_ascii_case("all") { Ok(Choice::All) } else { text.parse().map(Choice::One) }
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&value| value > 0.0).ok_or("it must be a positive number")
}

impl Options {
    fn settings(&self, backend: Backend) -> Settings {
        let mut settings = Settings::default();
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        settings.max_iterations = self.max_iterations;
        (settings.max_runs, settings.thorough) = (self.max_runs, self.thorough);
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
    let backend = match (options.backend, command) {
        (Some(Choice::All), Command::Hinfsyn(_) | Command::H2syn(_)) => {
            return Err("--backend all is for `solve` and `compare`; a design takes one backend".into());
        }
        (Some(Choice::One(backend)), _) => backend,
        _ => Backend::default(),
    };
    let compare = |file: &PathBuf, backends: &[Backend]| -> Result<Outcome, String> {
        let (model, x) = load(file)?;
        let solve = |&backend: &Backend| (backend, model.solve_with(backend, &options.settings(backend)));
        Ok(Outcome::of_comparison(&backends.iter().map(solve).collect(), x))
    };
    let mut for_design = sdp_control::Options::from(backend);
    for_design.settings = options.settings(backend);
    match (command, options.backend) {
        (Command::Hinfsyn(args), _) => design::synthesise(args, for_design, sdp_control::hinfsyn),
        (Command::H2syn(args), _) => design::synthesise(args, for_design, sdp_control::h2syn),
        (Command::Norm(args), _) => design::norm(args),
        (Command::Compare { file }, Some(Choice::One(only))) => compare(file, &[only]),
        (Command::Compare { file }, _) | (Command::Solve { file }, Some(Choice::All)) => compare(file, Backend::ALL),
        (Command::Solve { file }, _) => {
            let (model, x) = load(file)?;
            Ok(Outcome::of_run(backend, &model.solve_with(backend, &for_design.settings), x))
        }
    }
}

fn main() -> ExitCode {
    sdp_files::own_signals();
    match Cli::try_parse() {
        Ok(cli) => run(&cli).unwrap_or_else(Outcome::bad_input).print(cli.options.json),
        Err(usage) if usage.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => {
            Outcome::bad_input(usage.to_string().trim_start_matches("error: ").trim().into()).print(true)
        }
        Err(usage) => usage.exit(),
    }
}
