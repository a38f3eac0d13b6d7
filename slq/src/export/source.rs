//! The controller as source code. Text from a log appears only inside string literals and comments.

use super::constants::{Constant, constants};
use super::{Export, Precision};
use crate::Error;
use crate::printable::printable;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    C(Precision),
    Rust(Precision),
    Python,
    Matlab,
}

/// The lines that head the file.
fn about(export: &Export) -> Vec<String> {
    let integral = if export.controller.integrator().is_some() { " + INTEGRAL_GAIN integral" } else { "" };
    let law = format!("From slq, for the law u = U0 + GAIN (x - X0){integral}, within U_MIN and U_MAX.");
    let setpoint =
        "A new setpoint moves a reference, by SETPOINT_RATE of the way in each step, and FEEDFORWARD adds that to u.";
    let setpoint = if integral.is_empty() { setpoint } else { "A new setpoint acts through the integrals." };
    let state = match (export.controller.has_observer(), export.has_outputs) {
        (true, _) => {
            "x holds the estimates of a Kalman filter and the last inputs, as STATE_NAMES lists them. The step function keeps it."
        }
        (_, true) => "x holds the last outputs and inputs, as STATE_NAMES lists them. The step function keeps it.",
        _ => "x is the measured state. The K of dlqr is -GAIN.",
    };
    let rate = export.sample_time.map_or("Run it at the rate for which it was made.".into(), |time| {
        let shown: f64 = format!("{time:.5e}").parse().unwrap_or(time);
        format!("Run it every {shown} {}.", export.time_unit.as_deref().unwrap_or("time units"))
    });
    let warnings = export.warnings.iter().map(|warning| format!("Warning: {warning}"));
    [law, state.into(), setpoint.into(), rate].into_iter().chain(warnings).collect()
}

/// Fills in a template. A line may start with marks, and is then kept only if all of them hold: `?` an integrator, `!` none,
/// `+` several lags, `@` an observer, `~` none.
fn step_function(template: &str, export: &Export) -> String {
    let (controller, sizes) = (export.controller, export.controller.history);
    let integrals = controller.integrator().map_or(0, |own| own.errors.nrows());
    let holds = |mark: char| match mark {
        '?' => integrals > 0,
        '!' => integrals == 0,
        '+' => sizes.lags > 1,
        '@' => controller.has_observer(),
        _ => !controller.has_observer(),
    };
    let lines = template.lines().filter_map(|line| {
        let rest = line.trim_start_matches(['?', '!', '+', '@', '~']);
        line[..line.len() - rest.len()].chars().all(holds).then_some(rest)
    });
    // The entries of x before the past inputs.
    let head = controller.observer.as_ref().map_or(sizes.lags * sizes.outputs, |own| own.estimates());
    let counts = [
        ("$Y", sizes.outputs),
        ("$M", sizes.inputs),
        ("$N", controller.gain().ncols()),
        ("$V", integrals),
        ("$H", head),
    ];
    let text: String = lines.flat_map(|line| [line, "\n"]).collect();
    counts.iter().fold(text, |text, (mark, count)| text.replace(mark, &count.to_string()))
}

/// A name as a C identifier, so that several headers can be included together.
fn c_prefix(name: &str) -> String {
    let spelled = |c: char| match c {
        _ if c.is_ascii_alphanumeric() => c.to_ascii_uppercase().into(),
        _ if c.is_ascii() => "_".into(),
        _ => format!("U{:04X}", u32::from(c)),
    };
    let prefix: String = name.chars().map(spelled).collect();
    if prefix.starts_with(|c: char| c.is_ascii_alphabetic()) { prefix } else { format!("SLQ_{prefix}") }
}

impl Language {
    fn literal(self, name: &str) -> String {
        let name = printable(name);
        match self {
            // Octal escapes keep the header ASCII, and a question mark could start a trigraph.
            Self::C(_) => {
                let escape = |byte: u8| match byte {
                    b'"' | b'\\' | b'?' | 0x7F.. => format!("\\{byte:03o}"),
                    _ => char::from(byte).into(),
                };
                format!("\"{}\"", name.bytes().map(escape).collect::<String>())
            }
            Self::Rust(_) | Self::Python => format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")),
            Self::Matlab => format!("'{}'", name.replace('\'', "''")),
        }
    }

    fn comment(self, text: &str) -> String {
        let text = printable(text);
        match self {
            Self::C(_) => format!("/* {} */\n", text.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?")),
            Self::Rust(_) => format!("// {text}\n"),
            Self::Python => format!("# {text}\n"),
            Self::Matlab => format!("% {text}\n"),
        }
    }

    fn is_single(self) -> bool {
        matches!(self, Self::C(Precision::Single) | Self::Rust(Precision::Single))
    }

    /// The type of a number, and the largest one or infinity.
    fn real(self) -> (&'static str, &'static str) {
        match self {
            Self::C(Precision::Single) => ("float", "FLT_MAX"),
            Self::C(Precision::Double) => ("double", "DBL_MAX"),
            Self::Rust(Precision::Single) => ("f32", "f32::INFINITY"),
            Self::Rust(Precision::Double) => ("f64", "f64::INFINITY"),
            Self::Python => ("float", "float(\"inf\")"),
            Self::Matlab => ("double", "Inf"),
        }
    }

    fn number(self, value: f64) -> String {
        match self {
            _ if !value.is_finite() => format!("{}{}", if value < 0.0 { "-" } else { "" }, self.real().1),
            Self::C(Precision::Single) => format!("{:?}f", value as f32),
            Self::Rust(Precision::Single) => format!("{:?}", value as f32),
            _ => format!("{value:?}"),
        }
    }

    fn value(self, constant: &Constant) -> String {
        let (open, close) = if matches!(self, Self::C(_)) { ("{", "}") } else { ("[", "]") };
        let numbers = |values: Vec<f64>, between: &str| {
            values.iter().map(|&value| self.number(value)).collect::<Vec<_>>().join(between)
        };
        match constant {
            Constant::Count(count) => count.to_string(),
            Constant::Number(value) => self.number(*value),
            Constant::Names(names) => {
                let (open, close) = if self == Self::Matlab { ("{", "}") } else { (open, close) };
                format!("{open}{}{close}", names.iter().map(|name| self.literal(name)).collect::<Vec<_>>().join(", "))
            }
            Constant::Counts(counts) => {
                let between = if self == Self::Matlab { "; " } else { ", " };
                format!("{open}{}{close}", counts.iter().map(usize::to_string).collect::<Vec<_>>().join(between))
            }
            Constant::List(values) => {
                format!("{open}{}{close}", numbers(values.clone(), if self == Self::Matlab { "; " } else { ", " }))
            }
            Constant::Table(matrix) => {
                let rows = matrix.row_iter().map(|row| numbers(row.iter().copied().collect(), ", "));
                let line = |row| {
                    if self == Self::Matlab { format!("    {row};\n") } else { format!("    {open}{row}{close},\n") }
                };
                format!("{open}\n{}{close}", rows.map(line).collect::<String>())
            }
        }
    }

    fn declaration(self, name: &str, constant: &Constant, prefix: &str) -> String {
        use Constant::{Count, Counts, List, Names, Number, Table};
        let (value, (real, _)) = (self.value(constant), self.real());
        let rust = |kind: String| format!("#[allow(dead_code)]\npub const {name}: {kind} = {value};\n");
        let c = |kind: &str, sizes: String| format!("static const {kind} {prefix}_{name}{sizes} = {value};\n");
        match (self, constant) {
            (Self::C(_), Count(_) | Number(_)) => format!("#define {prefix}_{name} {value}\n"),
            (Self::C(_), Names(names)) => c("char *const", format!("[{}]", names.len())),
            (Self::C(_), Counts(counts)) => c("int", format!("[{}]", counts.len())),
            (Self::C(_), List(values)) => c(real, format!("[{}]", values.len())),
            (Self::C(_), Table(matrix)) => c(real, format!("[{}][{}]", matrix.nrows(), matrix.ncols())),
            (Self::Rust(_), Count(_)) => rust("usize".into()),
            (Self::Rust(_), Number(_)) => rust(real.into()),
            (Self::Rust(_), Names(names)) => rust(format!("[&str; {}]", names.len())),
            (Self::Rust(_), Counts(counts)) => rust(format!("[usize; {}]", counts.len())),
            (Self::Rust(_), List(values)) => rust(format!("[{real}; {}]", values.len())),
            (Self::Rust(_), Table(matrix)) => rust(format!("[[{real}; {}]; {}]", matrix.ncols(), matrix.nrows())),
            (Self::Python, _) => format!("{name} = {value}\n"),
            (Self::Matlab, _) => format!("{name} = {value};\n"),
        }
    }

    pub fn source(self, export: &Export, name: &str) -> Result<String, Error> {
        let (prefix, constants) = (c_prefix(name), constants(export));
        let overflows = |value: &f64| self.is_single() && value.is_finite() && (*value as f32).is_infinite();
        if let Some((name, _)) = constants.iter().find(|(_, constant)| constant.numbers().iter().any(overflows)) {
            return Err(Error::Input(format!(
                "{name} has a number that is too large for single precision; change the units"
            )));
        }
        let (opening, template) = match self {
            Self::C(_) => {
                (format!("#ifndef {prefix}_H\n#define {prefix}_H\n\n#include <float.h>\n"), include_str!("step.c.in"))
            }
            Self::Rust(_) => (String::new(), include_str!("step.rs.in")),
            Self::Python => (String::new(), include_str!("step.py.in")),
            Self::Matlab => (String::new(), include_str!("step.m.in")),
        };
        let about: String = about(export).iter().map(|line| self.comment(line)).collect();
        let constants: String =
            constants.iter().map(|(name, constant)| self.declaration(name, constant, &prefix)).collect();
        let (real, largest) = self.real();
        let words = [("$T", real), ("$L", largest), ("$P", &prefix), ("$p", &prefix.to_lowercase())];
        let step = words.iter().fold(step_function(template, export), |text, (mark, word)| text.replace(mark, word));
        Ok(format!("{about}{opening}\n{constants}{step}"))
    }
}
