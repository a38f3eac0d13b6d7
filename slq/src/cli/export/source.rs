//! The controller as source code. Text from a log appears only inside string literals and comments.

use crate::Matrix;
use crate::labelled::Labelled;
use crate::report::printable;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    C,
    Rust,
    Python,
    Matlab,
}

enum Constant<'a> {
    Count(usize),
    Number(f64),
    Names(Vec<String>),
    List(Vec<f64>),
    Table(&'a Matrix),
}

fn constants<'a>(labelled: &Labelled<'a>) -> Vec<(&'static str, Constant<'a>)> {
    use Constant::{Count, List, Names, Number, Table};
    let Labelled { controller, measured, inputs, .. } = labelled;
    let ((y0, u0), (least, greatest)) = (controller.operating_point(), controller.limits().iter().copied().unzip());
    let mut all = vec![("STATES", Count(controller.gain().ncols())), ("INPUTS", Count(inputs.len()))];
    all.push(("LAGS", Count(controller.lags())));
    all.extend(labelled.sample_time.map(|time| ("SAMPLE_TIME", Number(time))));
    if labelled.has_outputs {
        all.push(("OUTPUTS", Count(measured.len())));
        all.extend([("OUTPUT_NAMES", Names(measured.clone())), ("Y0", List(y0.as_slice().into()))]);
    }
    all.extend([
        ("STATE_NAMES", Names(labelled.history())),
        ("INPUT_NAMES", Names(inputs.clone())),
        ("X0", List(labelled.resting_history())),
        ("U0", List(u0.as_slice().into())),
        ("U_MIN", List(least)),
        ("U_MAX", List(greatest)),
        ("GAIN", Table(controller.gain())),
    ]);
    if let Some(integrator) = controller.integrator() {
        all.extend([
            ("INTEGRALS", Count(labelled.integrals())),
            ("INTEGRATED", Table(&integrator.errors)),
            ("INTEGRAL_GAIN", Table(&integrator.gain)),
            ("UNWIND", Table(&integrator.unwind)),
            ("UNWIND_RATE", Number(integrator.unwind_rate)),
        ]);
    }
    all
}

/// The lines that head the file.
fn about(labelled: &Labelled, warnings: &[String]) -> Vec<String> {
    let integral = if labelled.integrals() > 0 { " + INTEGRAL_GAIN integral" } else { "" };
    let law = format!("From slq, for the law u = U0 + GAIN (x - X0){integral}, within U_MIN and U_MAX.");
    let state = match labelled.has_outputs {
        true => "x holds the last outputs and inputs, as STATE_NAMES lists them. The step function keeps it.",
        false => "x is the measured state. The K of dlqr is -GAIN.",
    };
    let rate = labelled
        .sample_time_with_unit()
        .map_or("Run it at the rate for which it was made.".into(), |time| format!("Run it every {time}."));
    let warnings = warnings.iter().map(|warning| format!("Warning: {warning}"));
    [law, state.into(), rate].into_iter().chain(warnings).collect()
}

/// Fills in a template. A line that starts with `?` is for integral action only, with `!` for none, and with `+` for a
/// history of several lags.
fn step_function(template: &str, labelled: &Labelled, prefix: &str) -> String {
    let (measured, lags, integrals) = (labelled.measured.len(), labelled.controller.lags(), labelled.integrals());
    let lines = template.lines().filter_map(|line| match line.split_at_checked(1) {
        Some(("?", rest)) => (integrals > 0).then_some(rest),
        Some(("!", rest)) => (integrals == 0).then_some(rest),
        Some(("+", rest)) => (lags > 1).then_some(rest),
        _ => Some(line),
    });
    let (inputs, states) = labelled.controller.gain().shape();
    let sizes = [("$Y", measured), ("$M", inputs), ("$N", states), ("$V", integrals), ("$H", lags * measured)];
    let text: String = lines.flat_map(|line| [line, "\n"]).collect();
    let text = sizes.iter().fold(text, |text, (mark, size)| text.replace(mark, &size.to_string()));
    text.replace("$P", prefix).replace("$p", &prefix.to_lowercase())
}

/// The file's stem as a C identifier, so that several headers can be included together.
fn c_prefix(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let prefix: String =
        stem.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' }).collect();
    if prefix.starts_with(|c: char| c.is_ascii_alphabetic()) { prefix } else { format!("SLQ_{prefix}") }
}

impl Language {
    fn literal(self, name: &str) -> String {
        let name = printable(name);
        match self {
            // Octal escapes keep the header ASCII, and a question mark could start a trigraph.
            Self::C => {
                let escape = |byte: u8| match byte {
                    b'"' | b'\\' | b'?' | 0x7F.. => format!("\\{byte:03o}"),
                    _ => char::from(byte).into(),
                };
                format!("\"{}\"", name.bytes().map(escape).collect::<String>())
            }
            Self::Rust | Self::Python => format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\"")),
            Self::Matlab => format!("'{}'", name.replace('\'', "''")),
        }
    }

    fn comment(self, text: &str) -> String {
        let text = printable(text);
        match self {
            Self::C => format!("/* {} */\n", text.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?")),
            Self::Rust => format!("// {text}\n"),
            Self::Python => format!("# {text}\n"),
            Self::Matlab => format!("% {text}\n"),
        }
    }

    fn number(self, value: f64) -> String {
        let infinity = match self {
            _ if value.is_finite() => return format!("{value:?}"),
            Self::C => "DBL_MAX",
            Self::Rust => "f64::INFINITY",
            Self::Python => "float(\"inf\")",
            Self::Matlab => "Inf",
        };
        format!("{}{infinity}", if value < 0.0 { "-" } else { "" })
    }

    fn value(self, constant: &Constant) -> String {
        let (open, close) = if self == Self::C { ("{", "}") } else { ("[", "]") };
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
        use Constant::{Count, List, Names, Number, Table};
        let value = self.value(constant);
        let rust = |kind: String| format!("#[allow(dead_code)]\npub const {name}: {kind} = {value};\n");
        let c = |kind: &str, sizes: String| format!("static const {kind} {prefix}_{name}{sizes} = {value};\n");
        match (self, constant) {
            (Self::C, Count(_) | Number(_)) => format!("#define {prefix}_{name} {value}\n"),
            (Self::C, Names(names)) => c("char *const", format!("[{}]", names.len())),
            (Self::C, List(values)) => c("double", format!("[{}]", values.len())),
            (Self::C, Table(matrix)) => c("double", format!("[{}][{}]", matrix.nrows(), matrix.ncols())),
            (Self::Rust, Count(_)) => rust("usize".into()),
            (Self::Rust, Number(_)) => rust("f64".into()),
            (Self::Rust, Names(names)) => rust(format!("[&str; {}]", names.len())),
            (Self::Rust, List(values)) => rust(format!("[f64; {}]", values.len())),
            (Self::Rust, Table(matrix)) => rust(format!("[[f64; {}]; {}]", matrix.ncols(), matrix.nrows())),
            (Self::Python, _) => format!("{name} = {value}\n"),
            (Self::Matlab, _) => format!("{name} = {value};\n"),
        }
    }

    pub fn source(self, labelled: &Labelled, path: &Path, warnings: &[String]) -> String {
        let prefix = c_prefix(path);
        let (opening, template) = match self {
            Self::C => {
                (format!("#ifndef {prefix}_H\n#define {prefix}_H\n\n#include <float.h>\n"), include_str!("step.c.in"))
            }
            Self::Rust => (String::new(), include_str!("step.rs.in")),
            Self::Python => (String::new(), include_str!("step.py.in")),
            Self::Matlab => (String::new(), include_str!("step.m.in")),
        };
        let about: String = about(labelled, warnings).iter().map(|line| self.comment(line)).collect();
        let constants: String =
            constants(labelled).iter().map(|(name, constant)| self.declaration(name, constant, &prefix)).collect();
        format!("{about}{opening}\n{constants}{}", step_function(template, labelled, &prefix))
    }
}
