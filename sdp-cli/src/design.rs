//! The commands that take a plant: `hinfsyn`, `h2syn` and `norm`.

use crate::output::Outcome;
use crate::plant::PlantFile;
use clap::Args;
use sdp_control::sdp_lti::StateSpace;
use sdp_control::{Design, Error, Method, Options, Plant, System, Time};
use sdp_files::{Fields, Item};
use serde_json::json;
use std::fmt::Write as _;
use std::path::{Path, PathBuf};

/// Larger matrices are left to the JSON and the exports.
const MOST_COLUMNS_SHOWN: usize = 10;

#[derive(Args)]
pub struct PlantArgs {
    /// A plant file (.json, .toml, .mat or .m), or - for standard input
    plant: PathBuf,
    /// For a file with A, B, C and D: how many of the last outputs are measured
    #[arg(long, value_name = "N")]
    measurements: Option<usize>,
    /// For a file with A, B, C and D: how many of the last inputs are controls
    #[arg(long, value_name = "N")]
    controls: Option<usize>,
}

#[derive(Args)]
pub struct DesignArgs {
    #[command(flatten)]
    plant: PlantArgs,
    /// The norm to stay below; a higher one buys a slower controller [default: 1% above the least]
    #[arg(long, value_name = "G")]
    gamma: Option<f64>,
    /// Write the controller to a .mat or .json file; may be repeated
    #[arg(long, value_name = "FILE")]
    export: Vec<PathBuf>,
}

impl PlantArgs {
    /// With the partition that the flags give, if the file has none.
    fn read(&self) -> Result<PlantFile, String> {
        let read = match sdp_files::is_standard(&self.plant) {
            true => PlantFile::read(&mut std::io::stdin().lock()),
            false => std::fs::File::open(&self.plant)
                .map_err(|error| error.to_string())
                .and_then(|mut file| PlantFile::read(&mut file)),
        };
        let mut file = read.map_err(|cause| format!("{}: {cause}", self.plant.display()))?;
        let (outputs, inputs) = file.system.d.shape();
        match (file.partition, self.measurements, self.controls) {
            (Some((y, u)), measurements, controls) if measurements.unwrap_or(y) != y || controls.unwrap_or(u) != u => {
                return Err(format!(
                    "the file has {y} measurements and {u} controls; leave out --measurements and --controls"
                ));
            }
            (Some(_), ..) | (None, None, None) => {}
            (None, Some(y), Some(u)) if y < outputs && u < inputs => file.partition = Some((y, u)),
            (None, Some(y), Some(u)) => {
                return Err(format!(
                    "the plant has {outputs} outputs and {inputs} inputs, so --measurements {y} and --controls {u} leave no \
                     error z or no disturbance w"
                ));
            }
            _ => return Err("give both --measurements and --controls".into()),
        }
        Ok(file)
    }
}

fn is_mat(path: &Path) -> Result<bool, String> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "mat" => Ok(true),
        "json" => Ok(false),
        _ => Err(format!("{}: the name of an export must end in .mat or .json", path.display())),
    }
}

fn matrices(system: &System) -> [(&'static str, sdp_control::nalgebra::DMatrix<f64>); 4] {
    let StateSpace { a, b, c, d } = system.clone().into();
    [("A", a), ("B", b), ("C", c), ("D", d)]
}

fn controller_fields(design: &Design) -> Fields {
    vec![
        ("controller", Item::Fields(matrices(&design.controller).map(|(key, own)| (key, Item::Table(own))).into())),
        ("gamma", Item::Number(design.gamma)),
        ("fastest_pole", Item::Number(design.fastest_pole)),
        ("peak_gain", Item::Number(design.gain)),
    ]
}

/// What the JSON and the exports share.
fn fields(design: &Design, warnings: &[String]) -> Fields {
    let method = match design.method {
        Method::LmiAndRiccati => "lmi and riccati",
        Method::Riccati => "riccati",
        Method::RegularisedRiccati => "regularised riccati",
        _ => "lmi",
    };
    let mut all: Fields = [("format", Item::Count(1))].into_iter().chain(controller_fields(design)).collect();
    all.extend(design.lower_bound.map(|bound| ("lower_bound", Item::Number(bound))));
    all.extend(design.controller.time().sample_time().map(|step| ("sample_time", Item::Number(step))));
    all.extend(design.reduced.as_ref().map(|short| ("reduced", Item::Fields(controller_fields(short)))));
    all.extend([("method", Item::Text(method.into())), ("warnings", Item::Texts(warnings.into()))]);
    all
}

fn described(system: &System, (y, u): (usize, usize)) -> String {
    let (z, w) = (system.outputs() - y, system.inputs() - u);
    format!("plant        {}; sizes: x {}, w {w}, u {u}, z {z}, y {y}\n", system.time(), system.states())
}

fn controller_text(k: &System) -> String {
    let motion = if k.time() == Time::Continuous { "x′" } else { "x⁺" };
    if k.states().max(k.inputs()) > MOST_COLUMNS_SHOWN {
        return "\nThe controller is too large to print; --export and --json give it.\n".into();
    }
    let mut text = format!(
        "\n{motion} = Ax + By and u = Cx + Dy. The norm holds for the exact entries, not for these: --export and \
         --json give all digits.\n"
    );
    for (name, matrix) in matrices(k) {
        for (count, row) in matrix.row_iter().enumerate() {
            let entries: String = row.iter().map(|entry| format!(" {:>12.5e}", entry + 0.0)).collect();
            let _ = writeln!(text, "{}{entries}", if count == 0 { name } else { " " });
        }
    }
    text
}

fn failure(error: Error) -> Outcome {
    match error {
        Error::Solver(error) => Outcome::of_solver_error(&error),
        Error::Input(message) => Outcome::bad_input(message),
        Error::NotStabilizable(message) => Outcome::no_answer("not_stabilizable", message),
        Error::Infeasible(message) => Outcome::no_answer("infeasible", message),
        other => Outcome::no_answer("inaccurate", other.to_string()),
    }
}

pub fn synthesise(
    args: &DesignArgs,
    mut options: Options,
    method: fn(&Plant, &Options) -> Result<Design, Error>,
) -> Result<Outcome, String> {
    let formats = args.export.iter().map(|path| is_mat(path)).collect::<Result<Vec<_>, _>>()?;
    sdp_files::check_outputs(&args.export, &[&args.plant.plant])?;
    let PlantFile { system, partition, mut warnings } = args.plant.read()?;
    let (y, u) = partition.ok_or(
        "the file has A, B, C and D only; say with --measurements and --controls how many of the last outputs and inputs the \
         controller has, or give B1, B2, C1 and C2",
    )?;
    if y == 0 || u == 0 {
        return Err("a design needs controls and measurements: the keys B2 and C2, or B and C".into());
    }
    let heading = described(&system, (y, u));
    options.gamma = args.gamma;
    let design = match Plant::new(system, y, u).and_then(|plant| method(&plant, &options)) {
        Ok(design) => design,
        Err(error) => return Ok(failure(error).with_warnings(warnings)),
    };
    warnings.extend(design.warnings.iter().cloned());
    let fields = fields(&design, &warnings);
    let mut json = sdp_files::json(&fields);
    for (path, is_mat) in args.export.iter().zip(formats) {
        let bytes = if is_mat { sdp_files::mat_file(&fields, "sdp") } else { format!("{json:#}\n").into_bytes() };
        sdp_files::save(path, |out| out.write_all(&bytes))?;
    }
    (json["status"], json["backend"]) = ("optimal".into(), options.backend.to_string().into());
    Ok(Outcome::answer(format!("{heading}{design}\n{}", controller_text(&design.controller)), json)
        .with_warnings(warnings))
}

/// The norms from w to z, with no controller.
pub fn norm(args: &PlantArgs) -> Result<Outcome, String> {
    let PlantFile { system, partition, warnings } = args.read()?;
    let (y, u) = partition.unwrap_or((0, 0));
    let outcome = || -> Result<Outcome, Error> {
        let open = system.select(..system.outputs() - y, ..system.inputs() - u)?;
        if !open.is_stable() {
            let growth = |pole| open.time().continuous_pole(pole).re;
            let worst = open
                .poles()
                .into_iter()
                .max_by(|&one, &other| growth(one).total_cmp(&growth(other)))
                .unwrap_or_default();
            let message =
                format!("the norms are infinite: the pole at {:.5e} ± {:.5e}i is not stable", worst.re, worst.im.abs());
            return Err(Error::Infeasible(message));
        }
        let ((hinf, frequency), h2) = (open.peak_gain()?, open.h2_norm()?);
        let h2_text = if h2.is_finite() { format!("{h2:.6e}") } else { "infinite, since D is not zero".into() };
        let text = format!(
            "{}H∞ norm      {hinf:.6e}, at {frequency:.5e} rad/s\nH2 norm      {h2_text}\n",
            described(&system, (y, u))
        );
        let json =
            json!({"status": "optimal", "gamma": hinf, "hinf_norm": hinf, "peak_frequency": frequency, "h2_norm": h2});
        Ok(Outcome::answer(text, json))
    };
    Ok(outcome().unwrap_or_else(failure).with_warnings(warnings))
}
