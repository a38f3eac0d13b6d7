//! Opening inputs, and writing outputs whole or not at all.

use same_file::Handle;
use slq::Error;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn open(path: &Path) -> Result<Box<dyn Read>, Error> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    Ok(Box::new(File::open(path).map_err(|error| Error::Input(format!("cannot open {}: {error}", path.display())))?))
}

/// Runs a reader of the library on a file, and names the file in its errors.
pub fn read<T>(path: &Path, reader: impl FnOnce(Box<dyn Read>) -> Result<T, Error>) -> Result<T, Error> {
    reader(open(path)?).map_err(|error| Error::Input(format!("{}: {error}", name(path))))
}

/// Pipes and devices are not opened, since that could block or use them up.
fn identity(path: &Path) -> Option<Handle> {
    match is_standard(path) {
        true => Handle::stdin().ok(),
        false => path.is_file().then(|| Handle::from_path(path).ok())?,
    }
}

/// Where a path leads, through any links, whether or not the file exists.
fn destination(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        Ok(folder.canonicalize()?.join(path.file_name().ok_or(error)?))
    })
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Input(format!("cannot write {}: {cause}", path.display()))
}

/// Refuses, before any work is done, outputs that cannot be written or would replace an input or each other.
pub fn check_outputs<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>, inputs: &[&PathBuf]) -> Result<(), Error> {
    let mut seen = Vec::new();
    for output in outputs.into_iter().filter(|output| !is_standard(output)) {
        let target = destination(output).map_err(|error| unwritable(output, error))?;
        if identity(output).is_some_and(|own| inputs.iter().any(|input| identity(input).as_ref() == Some(&own))) {
            return Err(unwritable(output, "it is an input of this command; choose another name"));
        } else if target.is_dir() {
            return Err(unwritable(output, "it is a folder"));
        } else if seen.contains(&target) {
            return Err(unwritable(output, "it is named for two outputs"));
        }
        seen.push(target);
    }
    Ok(())
}

/// The same log twice would make the fit look better supported than it is.
pub fn check_distinct(logs: &[PathBuf]) -> Result<(), Error> {
    let mut seen = std::collections::HashSet::new();
    match logs.iter().find(|log| !seen.insert(log.canonicalize().unwrap_or_else(|_| log.to_path_buf()))) {
        Some(log) => Err(Error::Input(format!("{} is given twice", name(log)))),
        None => Ok(()),
    }
}

/// Writes beside the file and then renames, so that a failure leaves the old file as it was.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        fill(&mut out).and_then(|()| out.flush())
    };
    let attempt = || -> io::Result<()> {
        let existing = fs::metadata(path).ok();
        if is_standard(path) {
            return buffered(&mut io::stdout().lock());
        } else if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return buffered(&mut File::create(path)?);
        }
        let target = destination(path)?;
        let mut draft =
            tempfile::Builder::new().make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))?;
        buffered(&mut draft)?;
        existing.map_or(Ok(()), |existing| draft.as_file().set_permissions(existing.permissions()))?;
        draft.as_file().sync_all()?;
        draft.persist(target).map(drop).map_err(|error| error.error)
    };
    attempt()
        .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(unwritable(path, error)) })
}
