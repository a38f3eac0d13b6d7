//! The command line.

use super::progress::Progress;
use super::reading::ReadingArgs;
use crate::{DesignMethod, LearnMethod, Matrix, ModelKind, Options, Precision, Probing};
use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use sdp_dsl::{Backend, Settings};
use std::path::PathBuf;
use std::time::Duration;

/// Stochastic LQ control from a model or from logged data. The law is u = L x; dlqr's K is -L.
#[derive(Parser)]
#[command(name = "slq", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    #[command(flatten)]
    pub solver: SolverArgs,
}

#[derive(Subcommand)]
pub enum Command {
    /// Learn the gains of the paper's examples from simulated data
    Demo(DemoArgs),
    /// Design a gain for a known plant
    Design(DesignArgs),
    /// Write a log of simulated trials
    Simulate(SimulateArgs),
    /// Learn a controller from logs
    Learn(Box<LearnArgs>),
    /// Show what is understood of a log or a plant file, and a command to start from
    Inspect(InspectArgs),
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// native, clarabel or scs; for `design` also all, which compares them
    #[arg(long, global = true, default_value = "native", value_parser = backends)]
    pub backend: Backends,
    /// Relative accuracy asked of the backend [default: 1e-10]
    #[arg(long, global = true)]
    tolerance: Option<f64>,
    /// Stop a solve after this many iterations
    #[arg(long, global = true, value_name = "N")]
    max_iterations: Option<usize>,
    /// Run the backend at most so often for one design
    #[arg(long, global = true, value_name = "N")]
    max_runs: Option<usize>,
    /// Allow further runs that take many times as long as the first
    #[arg(long, global = true)]
    thorough: bool,
    /// Stop a solve after this time
    #[arg(long, global = true, value_name = "SECONDS", value_parser = above_zero)]
    time_limit: Option<f64>,
    /// Refuse a program estimated to need more memory [default: 4]
    #[arg(long, global = true, value_name = "GB", value_parser = above_zero)]
    memory_limit: Option<f64>,
    /// Threads of the native backend [default: all cores]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<usize>,
    /// Print every iteration to standard error
    #[arg(long, global = true)]
    verbose: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Backends {
    One(Backend),
    All,
}

fn backends(text: &str) -> Result<Backends, sdp_dsl::Error> {
    if text.trim().eq_ignore_ascii_case("all") { Ok(Backends::All) } else { text.parse().map(Backends::One) }
}

fn above_zero(text: &str) -> Result<f64, String> {
    match text.parse::<f64>() {
        Ok(value) if value > 0.0 => Ok(value),
        _ => Err("it must be a number above 0".into()),
    }
}

/// One entry of a setpoint.
#[derive(Clone)]
pub struct Wanted(pub Option<f64>);

fn wanted(text: &str) -> Result<Wanted, &'static str> {
    match text.trim() {
        "_" | "" => Ok(Wanted(None)),
        number => number.parse().map(Some).map(Wanted).or(Err("it must be a number, or _ to leave it free")),
    }
}

fn matrix(text: &str) -> Result<Matrix, String> {
    let matrix = crate::parse_matrix(text).map_err(|error| format!("{error}. Write it as 10,1 or \"[2 1; 1 2]\""))?;
    if matrix.is_empty() { Err("it has no numbers".into()) } else { Ok(matrix) }
}

fn limits(text: &str) -> Result<(f64, f64), &'static str> {
    let side = |text: &str, open: f64| if text.trim().is_empty() { Some(open) } else { text.trim().parse().ok() };
    let pair = text.split_once(':').and_then(|(low, high)| side(low, f64::NEG_INFINITY).zip(side(high, f64::INFINITY)));
    pair.ok_or("it must be two numbers with a colon between, such as 0:100")
}

pub const ALL_IS_FOR_DESIGN: &str = "--backend all is for `slq design`; this command takes one backend";

pub fn message(usage: &clap::Error) -> String {
    usage.to_string().trim_start_matches("error: ").trim().into()
}

impl SolverArgs {
    pub fn options(&self, progress: &Progress) -> Options {
        let mut options =
            Options::from(if let Backends::One(backend) = self.backend { backend } else { Backend::default() });
        self.apply(&mut options.settings, progress);
        options
    }

    pub fn apply(&self, settings: &mut Settings, progress: &Progress) {
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        (settings.max_iterations, settings.threads) = (self.max_iterations, self.threads);
        (settings.max_runs, settings.thorough) = (self.max_runs, self.thorough);
        settings.time_limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        if let Some(gigabytes) = self.memory_limit {
            settings.memory_limit = (gigabytes * 1e9) as u64;
        }
        progress.watch(settings, self.verbose);
    }
}

/// A command-line enum with the same variants as one of the library.
macro_rules! choice {
    ($name:ident for $library:ident { $($(#[$help:meta])* $variant:ident),* }) => {
        #[derive(Clone, Copy, PartialEq, ValueEnum)]
        pub enum $name { $($(#[$help])* $variant),* }

        impl From<$name> for $library {
            fn from(choice: $name) -> Self {
                match choice { $($name::$variant => Self::$variant),* }
            }
        }
    };
}
pub(crate) use choice;

choice!(DesignChoice for DesignMethod {
    /// Problem 4 of the paper
    Sdp,
    /// Problem 3 of the paper
    Dual,
    /// The Riccati equation: the independent reference
    Riccati
});

choice!(LearnChoice for LearnMethod {
    /// Allows for what the data leaves uncertain
    Cautious,
    /// The same gain as least squares followed by dlqr
    Nominal,
    /// The paper's LMI over separate trials, checked against nominal
    Paper
});

choice!(PrecisionChoice for Precision { Single, Double });

#[derive(Clone, Copy, ValueEnum)]
pub enum ModelChoice {
    /// Chosen on held-out data
    Auto,
    /// The next outputs from the last outputs and inputs (ARX)
    History,
    /// A few poles, perhaps a zero or an integrator, and a dead time
    Process,
}

impl From<ModelChoice> for Option<ModelKind> {
    fn from(choice: ModelChoice) -> Self {
        match choice {
            ModelChoice::Auto => None,
            ModelChoice::History => Some(ModelKind::History),
            ModelChoice::Process => Some(ModelKind::Process),
        }
    }
}

/// The name that the user types.
pub fn name_of(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map_or_else(String::new, |value| value.get_name().into())
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Signal {
    Gaussian,
    Sines,
}

#[derive(Args)]
pub struct ProbingArgs {
    /// The kind of probing signal
    #[arg(long, default_value = "gaussian")]
    pub probe_signal: Signal,
    /// Give every trial the same probing signal
    #[arg(long)]
    pub shared_probe: bool,
    /// The same seed gives the same data
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
}

impl ProbingArgs {
    pub fn simulator(&self, plant: &crate::Plant, size: f64) -> Result<crate::Simulator, crate::Error> {
        let simulator = crate::Simulator::new(plant, self.probing(size), self.seed)?;
        Ok(if self.shared_probe { simulator.with_shared_probing() } else { simulator })
    }

    pub fn probing(&self, size: f64) -> Probing {
        match self.probe_signal {
            Signal::Gaussian => Probing::Gaussian(size),
            Signal::Sines => Probing::Sines(size),
        }
    }
}

#[derive(Args)]
pub struct OutputArgs {
    /// Draw the closed-loop response and the poles; from a log, also the prediction and the margins
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Write the controller as C (.h), Rust (.rs), Python (.py) or MATLAB (.m), or with the model as data (.mat, .json);
    /// may be repeated
    #[arg(long, value_name = "FILE")]
    pub export: Vec<PathBuf>,
    /// Of exported C and Rust
    #[arg(long, default_value = "double")]
    pub precision: PrecisionChoice,
}

#[derive(Args)]
pub struct GoalArgs {
    /// Where to hold the outputs or states: one number, or one each; _ leaves one free [default: near the log's mean]
    #[arg(long, value_name = "Y", value_delimiter = ',', allow_hyphen_values = true, value_parser = wanted)]
    pub setpoint: Vec<Wanted>,
    /// Sum the error, so that a constant disturbance leaves none
    #[arg(long)]
    pub integral: bool,
    /// Longer is gentler [default: three times the loop's response time]
    #[arg(long, value_name = "STEPS", requires = "integral")]
    pub integral_time: Option<f64>,
    /// Clip the inputs, with anti-windup: one pair, or one each; a side may be empty
    #[arg(long, value_name = "LO:HI", value_delimiter = ',', allow_hyphen_values = true, value_parser = limits)]
    pub limits: Vec<(f64, f64)>,
}

#[derive(Args)]
pub struct DemoArgs {
    /// One example only
    #[arg(value_parser = ["engine", "unstable"])]
    pub example: Option<String>,
    /// How to learn
    #[arg(long, default_value = "cautious")]
    pub method: LearnChoice,
    /// Standard deviation of the probing
    #[arg(long, value_name = "STD", default_value_t = 100.0)]
    pub probe: f64,
    #[command(flatten)]
    pub probing: ProbingArgs,
    /// Draw the averaged trajectories before and after learning
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct DesignArgs {
    /// A plant file (.toml, .json, .m or .mat), or - for standard input
    pub plant: PathBuf,
    /// How to design
    #[arg(long, default_value = "sdp")]
    pub method: DesignChoice,
    /// A controller from the plant file's sensor, with a Kalman filter, in place of a gain on the state
    #[arg(long)]
    pub observer: bool,
    #[command(flatten)]
    pub goal: GoalArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Args)]
pub struct SimulateArgs {
    /// A plant file (.toml, .json, .m or .mat), or - for standard input
    pub plant: PathBuf,
    /// The number of trials
    #[arg(long, value_name = "L", value_parser = clap::value_parser!(u64).range(1..))]
    pub trials: u64,
    /// The transitions in each trial
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    pub steps: u64,
    /// Standard deviation of the probing
    #[arg(long, value_name = "STD", allow_negative_numbers = true)]
    pub probe: f64,
    #[command(flatten)]
    pub probing: ProbingArgs,
    /// Where to write the log, or - for standard output
    #[arg(long, value_name = "LOG.csv")]
    pub output: PathBuf,
}

#[derive(Args)]
#[command(allow_negative_numbers = true, group = ArgGroup::new("measured").required(true))]
pub struct LearnArgs {
    /// Log files (text, .mat, .xlsx or .ods), or - for standard input
    #[arg(required = true, value_name = "LOG")]
    pub logs: Vec<PathBuf>,
    /// What the rig measures: header names, column numbers from 1 or ranges such as 2-5, with commas between
    #[arg(long, group = "measured", value_name = "COLS", value_delimiter = ',', conflicts_with = "noise")]
    pub outputs: Vec<String>,
    /// In place of --outputs, if the columns are the whole state, without noise or delay
    #[arg(long, group = "measured", value_name = "COLS", value_delimiter = ',')]
    pub states: Vec<String>,
    /// Likewise. A row holds the input applied from then on
    #[arg(long, required = true, value_name = "COLS", value_delimiter = ',')]
    pub inputs: Vec<String>,
    /// Put all columns on one time grid, in the unit of --time: for jittered, oversampled and multi-rate logs
    #[arg(long, value_name = "STEP")]
    pub resample: Option<f64>,
    /// The steps of outputs and inputs that stand for the state [default: chosen from the data]
    #[arg(long, value_name = "P", conflicts_with = "states")]
    pub lags: Option<usize>,
    /// The kind of model; auto is history if --lags or --certify is given
    #[arg(long, value_name = "KIND", default_value = "auto")]
    pub model: ModelChoice,
    /// The plant rested under this input before the first row: one number, or one each
    #[arg(long, value_name = "U", value_delimiter = ',', allow_hyphen_values = true, conflicts_with = "states")]
    pub rest_input: Vec<f64>,
    /// The time between rows of a log with no time column, in the unit of --time-unit
    #[arg(long, value_name = "T", conflicts_with = "time")]
    pub sample_time: Option<f64>,
    /// Also hold the model and the controller against this log
    #[arg(long, value_name = "LOG")]
    pub validate: Option<PathBuf>,
    #[command(flatten)]
    pub goal: GoalArgs,
    /// Choose the weights: the best rejection of a load whose sensitivity peaks at this or less, such as 1.6
    #[arg(long, value_name = "MS", conflicts_with_all = ["certify", "integral_time"])]
    pub max_sensitivity: Option<f64>,
    /// Weight of the outputs or states: one number, a diagonal, or a matrix such as "[2 1; 1 2]" [default: 1/variance with --outputs, else 1]
    #[arg(long, allow_hyphen_values = true, conflicts_with = "weights", value_parser = matrix)]
    pub q: Vec<Matrix>,
    /// Weight of the inputs, likewise
    #[arg(long, allow_hyphen_values = true, conflicts_with = "weights", value_parser = matrix)]
    pub r: Vec<Matrix>,
    /// A plant file whose Q, R and S are used
    #[arg(long, value_name = "FILE")]
    pub weights: Option<PathBuf>,
    /// In (0, 1] [default: 1]
    #[arg(long, value_name = "D")]
    pub discount: Option<f64>,
    /// Variance of the process noise, likewise [default: estimated]
    #[arg(long, value_name = "VARIANCE", allow_hyphen_values = true, value_parser = matrix)]
    pub noise: Vec<Matrix>,
    /// How to learn
    #[arg(long, default_value = "cautious")]
    pub method: LearnChoice,
    /// Do not fit a constant: the origin is an equilibrium
    #[arg(long)]
    pub no_offset: bool,
    /// Give only a gain that stabilises every plant consistent with the data at this confidence, such as 0.95
    #[arg(long, value_name = "P")]
    pub certify: Option<f64>,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub reading: ReadingArgs,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct InspectArgs {
    /// A log, a plant file, or - for a log on standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub reading: ReadingArgs,
}
