//! Opening inputs.

use crate::Error;
pub use sdp_files::is_standard;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Result<Box<dyn Read>, Error> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    Ok(Box::new(File::open(path).map_err(|error| Error::Input(format!("cannot open {}: {error}", path.display())))?))
}

/// For a regular file.
pub fn length(path: &Path) -> Option<u64> {
    path.metadata().ok().map(|file| file.len()).filter(|&length| length > 0)
}

/// The same log twice would make the fit look better supported than it is.
pub fn check_distinct(logs: &[PathBuf]) -> Result<(), Error> {
    let mut seen = std::collections::HashSet::new();
    match logs.iter().find(|log| !seen.insert(log.canonicalize().unwrap_or_else(|_| log.to_path_buf()))) {
        Some(log) => Err(Error::Input(format!("{} is given twice", name(log)))),
        None => Ok(()),
    }
}

pub fn check_outputs<'a>(
    outputs: impl IntoIterator<Item = &'a std::path::PathBuf>,
    inputs: &[&std::path::PathBuf],
) -> Result<(), Error> {
    sdp_files::check_outputs(outputs, inputs).map_err(Error::Input)
}

pub fn save(path: &Path, fill: impl FnOnce(&mut dyn std::io::Write) -> std::io::Result<()>) -> Result<(), Error> {
    sdp_files::save(path, fill).map_err(Error::Input)
}
