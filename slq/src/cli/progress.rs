//! One line of progress, on a terminal, for whatever takes more than a second.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use sdp_dsl::Settings;
use std::io::{self, Read, Write};
use std::time::Duration;

const QUIET: Duration = Duration::from_secs(1);

pub struct Progress(ProgressBar);

struct Counted<'a, R> {
    source: R,
    name: String,
    read: u64,
    length: Option<u64>,
    bar: &'a ProgressBar,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.read += count as u64;
        if self.bar.elapsed() > QUIET && !self.bar.is_hidden() {
            let total = self.length.map_or(String::new(), |length| format!(" of {}", length / 1_000_000));
            self.bar.set_message(format!("reading {}: {}{total} MB", self.name, self.read / 1_000_000));
        }
        Ok(count)
    }
}

impl Default for Progress {
    fn default() -> Self {
        Self(
            ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr())
                .with_style(ProgressStyle::default_spinner()),
        )
    }
}

impl Progress {
    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    pub fn watch(&self, settings: &mut Settings, verbose: bool) {
        let bar = self.0.clone();
        settings.on_progress(move |progress| {
            if verbose {
                let _ = writeln!(io::stderr(), "{progress}");
            } else if bar.elapsed() > QUIET {
                bar.set_message(progress.to_string());
            }
        });
    }

    pub fn reading<'a>(&'a self, name: String, length: Option<u64>, source: impl Read + 'a) -> impl Read + 'a {
        Counted { source, name, read: 0, length, bar: &self.0 }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
