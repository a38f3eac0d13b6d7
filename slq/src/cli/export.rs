//! The gain and operating point as source code. Names appear only inside string literals.

use crate::report::{Controller, printable};
use slq::Error;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    C,
    Rust,
    Python,
    Matlab,
}

fn numbers<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    values.into_iter().map(|value| format!("{value:?}")).collect::<Vec<_>>().join(", ")
}

/// The file's stem as a C identifier, so that several headers can be included together.
fn c_prefix(path: &Path) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let prefix: String =
        stem.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' }).collect();
    if prefix.starts_with(|c: char| c.is_ascii_alphabetic()) { prefix } else { format!("SLQ_{prefix}") }
}

impl Language {
    pub fn of(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "h" | "hpp" => Ok(Self::C),
            "rs" => Ok(Self::Rust),
            "py" => Ok(Self::Python),
            "m" => Ok(Self::Matlab),
            _ => Err(Error::Input(format!("--export {}: the name must end in .h, .rs, .py or .m", path.display()))),
        }
    }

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

    pub fn source(self, controller: &Controller, path: &Path, warnings: usize) -> String {
        let (m, n) = controller.gain.shape();
        let names = |names: &[String]| names.iter().map(|name| self.literal(name)).collect::<Vec<_>>().join(", ");
        let (states, inputs) = (names(&controller.states), names(&controller.inputs));
        let (x0, u0) = match &controller.equilibrium {
            Some((x, u)) => (numbers(x), numbers(u)),
            None => (numbers(&vec![0.0; n]), numbers(&vec![0.0; m])),
        };
        let gain = |open: &str, close: &str| -> String {
            controller.gain.row_iter().map(|row| format!("    {open}{}{close}\n", numbers(row.iter()))).collect()
        };
        let caution = if warnings > 0 { format!(" It came with {warnings} warning(s).") } else { String::new() };
        let about = format!("From slq, for the law u = U0 + GAIN (x - X0). The K of dlqr is -GAIN.{caution}");
        let time = |line: &dyn Fn(String) -> String| {
            controller.sample_time.map_or(String::new(), |time| line(format!("{time:?}")) + "\n")
        };
        match self {
            Self::C => {
                let (p, gain) = (c_prefix(path), gain("{", "},"));
                let time = time(&|time| format!("#define {p}_SAMPLE_TIME {time}"));
                format!(
                    "/* {about} */\n#ifndef {p}_H\n#define {p}_H\n\n#define {p}_STATES {n}\n#define {p}_INPUTS {m}\n{time}\n\
                     static const char *const {p}_STATE_NAMES[{n}] = {{{states}}};\n\
                     static const char *const {p}_INPUT_NAMES[{m}] = {{{inputs}}};\n\
                     static const double {p}_X0[{n}] = {{{x0}}};\nstatic const double {p}_U0[{m}] = {{{u0}}};\n\
                     static const double {p}_GAIN[{m}][{n}] = {{\n{gain}}};\n\n#endif\n"
                )
            }
            Self::Rust => {
                let (gain, time) = (gain("[", "],"), time(&|time| format!("pub const SAMPLE_TIME: f64 = {time};")));
                format!(
                    "// {about}\n\npub const STATE_NAMES: [&str; {n}] = [{states}];\npub const INPUT_NAMES: [&str; {m}] = [{inputs}];\n\
                     {time}pub const X0: [f64; {n}] = [{x0}];\npub const U0: [f64; {m}] = [{u0}];\n\
                     pub const GAIN: [[f64; {n}]; {m}] = [\n{gain}];\n"
                )
            }
            Self::Python => {
                let (gain, time) = (gain("[", "],"), time(&|time| format!("SAMPLE_TIME = {time}")));
                format!(
                    "# {about}\n\nSTATE_NAMES = [{states}]\nINPUT_NAMES = [{inputs}]\n{time}X0 = [{x0}]\nU0 = [{u0}]\nGAIN = [\n{gain}]\n"
                )
            }
            Self::Matlab => {
                let (gain, time) = (gain("", ";"), time(&|time| format!("SAMPLE_TIME = {time};")));
                let (x0, u0) = (x0.replace(',', ";"), u0.replace(',', ";"));
                format!(
                    "% {about}\n\nSTATE_NAMES = {{{states}}};\nINPUT_NAMES = {{{inputs}}};\n{time}X0 = [{x0}];\nU0 = [{u0}];\nGAIN = [\n{gain}];\n"
                )
            }
        }
    }
}
