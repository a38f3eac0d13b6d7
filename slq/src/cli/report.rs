//! The result, for people and as JSON.

use super::flags::with_flags;
use super::labelled::Labelled;
use super::product::Origin;
use super::{Product, Response};
pub(super) use crate::printable::printable;
use crate::{Design, Error, Export, Matrix, Vector, Warning};
use serde_json::{Map, Value, json};
use std::io::{self, Write};
use std::process::ExitCode;

#[derive(Default)]
pub struct Report {
    pub text: String,
    pub json: Map<String, Value>,
    pub warnings: Vec<String>,
    pub product: Option<Product>,
}

/// A wider table could not be read.
const MOST_COLUMNS: usize = 12;

pub fn numbered(letter: char, count: usize) -> Vec<String> {
    (1..=count).map(|index| format!("{letter}{index}")).collect()
}

pub fn rows(matrix: &Matrix) -> Value {
    matrix.row_iter().map(|row| row.iter().copied().collect::<Vec<f64>>()).collect()
}

/// Six significant digits.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if (1e-3..1e6).contains(&size) => format!("{value:.*}", (5 - size.log10().floor() as i32).max(0) as usize),
        _ => format!("{value:.5e}"),
    }
}

/// Six significant digits, without trailing zeros.
pub fn trimmed(value: f64) -> String {
    let rounded: f64 = figure(value).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// Three significant digits, or all that a whole number has.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    match value.abs() {
        size if (100.0..1e7).contains(&size) => format!("{value:.0}"),
        size if size == 0.0 || (1e-4..100.0).contains(&size) => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

impl Report {
    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.json.insert(key.into(), value.into());
    }

    pub fn warn(&mut self, warnings: &[Warning]) {
        self.warnings.extend(warnings.iter().map(with_flags));
    }

    pub fn line(&mut self, text: impl AsRef<str>) {
        self.text.extend([text.as_ref(), "\n"]);
    }

    /// A line under a heading.
    pub fn item(&mut self, label: &str, text: String) {
        self.line(printable(&format!("  {label:15} {text}")));
    }

    /// A labelled number, in both forms.
    pub fn number(&mut self, key: &str, label: &str, value: Option<f64>) {
        if let Some(value) = value {
            self.set(key, value);
            self.line(format!(
                "{label:34}{}",
                match key {
                    "gain_error" => format!("{value:.1e}"),
                    // Six digits would round a slow pole onto the circle.
                    _ if key.ends_with("spectral_radius") && (0.999_99..1.0).contains(&value) => format!("{value:.12}"),
                    _ => figure(value),
                }
            ));
        }
    }

    pub fn table(&mut self, title: &str, matrix: &Matrix, row_names: &[String], column_names: &[String]) {
        let length = |text: &String| text.chars().count();
        let cells = matrix.map(figure);
        let label_width = row_names.iter().map(length).max().unwrap_or(0);
        let widths: Vec<usize> = cells
            .column_iter()
            .zip(column_names)
            .map(|(cells, name)| cells.iter().chain([name]).map(length).fold(0, usize::max))
            .collect();
        let pad = |text: &str, width: usize| " ".repeat(width - text.chars().count());
        let line = |label: &str, cells: &mut dyn Iterator<Item = &String>| {
            let cells: String =
                cells.zip(&widths).map(|(cell, &width)| format!("  {}{cell}", pad(cell, width))).collect();
            printable(&format!("  {label}{}{cells}", pad(label, label_width)))
        };
        self.line(format!("\n{title}\n{}", line("", &mut column_names.iter())));
        for (row, name) in cells.row_iter().zip(row_names) {
            self.line(line(name, &mut row.iter()));
        }
    }

    /// One value for each name.
    pub fn values(&mut self, title: &str, label: &str, values: &Vector, names: &[String]) {
        self.table(title, &Matrix::from_row_slice(1, values.len(), values.as_slice()), &[label.into()], names);
    }

    /// The gain and the operating point. Returns the names of the gain's columns.
    pub fn controller(&mut self, labelled: &Labelled, has_equilibrium: bool) -> Vec<String> {
        let Export { controller, outputs: measured, inputs, has_outputs, sample_time, .. } = &labelled.0;
        let (gain, states) = labelled.whole_gain();
        let law = if has_equilibrium { "u = u0 + L (x - x0)" } else { "u = L x" };
        if *has_outputs {
            self.line(format!("The gain acts on {} numbers; --export and --json have it.", states.len()));
            self.set("outputs", measured.clone());
        } else {
            self.table(&format!("Gain L, for the law {law}. The K of dlqr is -L."), &gain, inputs, &states);
        }
        self.set("gain", rows(&gain));
        self.set("states", states.clone());
        self.set("inputs", inputs.clone());
        sample_time.inspect(|&time| self.set("sample_time", time));
        if has_equilibrium {
            let (y, u) = controller.operating_point();
            self.values("Operating point", if *has_outputs { "y0" } else { "x0" }, y, measured);
            self.values("Its input", "u0", u, inputs);
            let x = labelled.resting_state();
            self.set("equilibrium", json!({"x": x, "u": u.as_slice(), "y": y.as_slice()}));
        }
        states
    }

    /// All but the gain and the warnings.
    pub fn design(&mut self, design: &Design, labelled: &Labelled, states: &[String]) {
        let Export { inputs, has_outputs, .. } = &labelled.0;
        if let Some(errors) = &design.gain_standard_error {
            self.table("Standard error of L", errors, inputs, states);
            self.set("gain_standard_error", rows(errors));
        }
        let (h, all) = (design.q_function.h(), [states, inputs].concat());
        if all.len() <= MOST_COLUMNS && !has_outputs {
            self.table("Value matrix P", &design.p, states, states);
            self.table("Q-function matrix H, over (x, u)", h, &all, &all);
        } else {
            self.line("\nP and H are in the output of --json.");
        }
        self.set("p", rows(&design.p));
        self.set("h", rows(h));
        self.set("iterations", design.iterations);
        self.line("");
        self.number("spectral_radius", "Closed-loop spectral radius", Some(design.spectral_radius));
        self.number("mean_square_spectral_radius", "Mean-square spectral radius", design.mean_square_radius);
        self.number("q_constant", "Constant of the Q-function", design.q_function.constant());
        self.number("cost", "Optimal cost", design.cost);
        self.number("average_cost", "Cost per step in the long run", design.average_cost);
        self.number("gain_error", "Relative numerical error of L", Some(design.gain_error));
        self.line(format!("Solved by {}.", design.solved_by));
        self.set("solved_by", design.solved_by.as_str());
    }

    /// With the warnings so far.
    pub fn keep(&mut self, origin: Origin) {
        self.product = Some(Product { origin: origin.into(), warnings: self.warnings.clone() });
    }

    pub fn conclude(mut self, outcome: &Result<(), Error>) -> Response {
        let mut json = json!({"format": 1, "status": "optimal", "warnings": self.warnings});
        if let Err(error) = outcome {
            let (status, message) = failure(error);
            (json["status"], json["message"]) = (status.into(), message.into());
            // A script that forgets to look at the status must not find a gain.
            self.json.retain(|key, _| {
                ["method", "backend", "transitions", "dropped_transitions", "results"].contains(&key.as_str())
            });
            self.text.clear();
        }
        self.json.into_iter().for_each(|(key, value)| json[key] = value);
        Response { json, text: self.text, product: self.product }
    }

    pub fn print(self, outcome: Result<(), Error>, as_json: bool) -> ExitCode {
        let (mut errors, warnings) = (io::stderr(), self.warnings.clone());
        let Response { json, text, .. } = self.conclude(&outcome);
        let written = io::stdout().write_all(if as_json { format!("{json}\n") } else { text }.as_bytes());
        warnings.iter().for_each(|warning| drop(writeln!(errors, "warning: {warning}")));
        if let Some(message) = json["message"].as_str() {
            let _ = writeln!(errors, "error: {message}");
        }
        if let Some(error) = written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
            let _ = writeln!(errors, "error: cannot print the result: {error}");
            return ExitCode::from(2);
        }
        ExitCode::from(outcome.map_or_else(|error| classify(&error).1, |()| 0))
    }
}

/// The status and the message.
pub fn failure(error: &Error) -> (&'static str, String) {
    let (status, _) = classify(error);
    let advice = if status == "too_large" { "; --memory-limit raises it" } else { "" };
    (status, format!("{}{advice}", with_flags(error)))
}

/// The status and the exit code.
pub fn classify(error: &Error) -> (&'static str, u8) {
    match error {
        Error::NotStabilizable(_) => ("not_stabilizable", 1),
        Error::InsufficientData(_) => ("insufficient_data", 1),
        Error::Inaccurate(_) => ("inaccurate", 1),
        Error::Unreliable(_) => ("unreliable", 1),
        Error::NotCertified(_) => ("not_certified", 1),
        Error::Solver(sdp_dsl::Error::Backend(_)) => ("failed", 1),
        Error::Solver(sdp_dsl::Error::Unavailable(_)) => ("unavailable", 2),
        Error::Solver(sdp_dsl::Error::TooLarge { .. }) => ("too_large", 2),
        _ => ("invalid_input", 2),
    }
}
