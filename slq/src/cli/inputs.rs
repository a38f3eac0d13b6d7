//! Where plants and logs are read from.

use super::files;
use super::progress::Progress;
use crate::Error;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Contents that stand in for the files of these names. Each can be read once.
pub type Documents = HashMap<PathBuf, Box<dyn Read + Send>>;

#[derive(Default)]
pub struct Inputs {
    documents: RefCell<Documents>,
    pub stop: Arc<AtomicBool>,
    pub progress: Progress,
}

struct Stoppable<'a>(Box<dyn Read>, &'a AtomicBool);

impl Read for Stoppable<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.load(Ordering::Relaxed) { Err(io::Error::other("it was stopped")) } else { self.0.read(buffer) }
    }
}

impl Inputs {
    pub fn new(documents: Documents, stop: Arc<AtomicBool>) -> Self {
        Self { documents: documents.into(), stop, progress: Progress::default() }
    }

    fn open(&self, path: &Path) -> Result<Box<dyn Read>, Error> {
        match self.documents.borrow_mut().remove(path) {
            Some(document) => Ok(document),
            None => files::open(path),
        }
    }

    /// Runs a reader of the library on a file, and names the file in its errors.
    pub fn read<T>(&self, path: &Path, reader: impl FnOnce(Box<dyn Read>) -> Result<T, Error>) -> Result<T, Error> {
        reader(self.open(path)?).map_err(|error| Error::Input(format!("{}: {error}", files::name(path))))
    }

    /// A log may be long, so it shows its progress and can be stopped.
    pub fn log(&self, path: &Path) -> Result<impl Read + use<'_>, Error> {
        Ok(self.progress.reading(files::name(path), files::length(path), Stoppable(self.open(path)?, &self.stop)))
    }
}
