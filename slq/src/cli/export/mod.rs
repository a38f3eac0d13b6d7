//! `--export`: the controller as source code, or with the model as data.

mod data;
mod mat;
mod source;

use crate::labelled::Labelled;
use crate::save;
use slq::Error;
use source::Language;
use std::path::Path;

pub use data::Model;

#[derive(Clone, Copy)]
pub enum Format {
    Source(Language),
    Json,
    Mat,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self, Error> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "h" | "hpp" => Ok(Self::Source(Language::C)),
            "rs" => Ok(Self::Source(Language::Rust)),
            "py" => Ok(Self::Source(Language::Python)),
            "m" => Ok(Self::Source(Language::Matlab)),
            "json" => Ok(Self::Json),
            "mat" => Ok(Self::Mat),
            _ => Err(Error::Input(format!(
                "--export {}: the name must end in .h, .rs, .py or .m for code, or in .mat or .json for data",
                path.display()
            ))),
        }
    }
}

pub fn write(path: &Path, labelled: &Labelled, model: Model, warnings: &[String]) -> Result<(), Error> {
    let bytes = match Format::of(path)? {
        Format::Source(language) => language.source(labelled, path, warnings).into_bytes(),
        Format::Json => format!("{:#}\n", data::json(&data::contents(labelled, model, warnings))).into_bytes(),
        Format::Mat => mat::file(&data::contents(labelled, model, warnings)),
    };
    save::write(path, |out| out.write_all(&bytes))
}
