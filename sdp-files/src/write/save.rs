//! Writing outputs as `cp` would, but whole or not at all.

use same_file::Handle;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

/// Whether it is `-`, which stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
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

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> String {
    format!("cannot write {}: {cause}", path.display())
}

/// Refuses, before any work is done, outputs that cannot be written or would replace an input or each other.
pub fn check_outputs<'a>(outputs: impl IntoIterator<Item = &'a PathBuf>, inputs: &[&PathBuf]) -> Result<(), String> {
    let mut seen: Vec<PathBuf> = Vec::new();
    for output in outputs.into_iter().filter(|output| !is_standard(output)) {
        let target = destination(output).map_err(|error| unwritable(output, error))?;
        if identity(output).is_some_and(|own| inputs.iter().any(|input| identity(input).as_ref() == Some(&own))) {
            return Err(unwritable(output, "it is an input of this command; choose another name"));
        } else if target.is_dir() {
            return Err(unwritable(output, "it is a folder"));
        } else if output.is_symlink() && !output.exists() {
            return Err(unwritable(output, "it is a link to a file that does not exist"));
        } else if seen.contains(&target)
            || identity(output).is_some_and(|own| seen.iter().any(|other| identity(other).as_ref() == Some(&own)))
        {
            return Err(unwritable(output, "it is named for two outputs"));
        } else if output.is_file() {
            OpenOptions::new().write(true).open(output).map_err(|error| unwritable(output, error))?;
        }
        seen.push(target);
    }
    Ok(())
}

/// Whether the process was started with this signal ignored, as a shell's background job is. A handler would undo that. Safe
/// code can ask only where there is a /proc.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

static OWNS_SIGNALS: AtomicBool = AtomicBool::new(false);

/// Lets [`save`] hold back Ctrl-C while it replaces a file. Only a command may ask for that: its handler stays, and ends
/// the process, whatever an interpreter around it would have done.
pub fn own_signals() {
    OWNS_SIGNALS.store(true, Ordering::SeqCst);
}

/// Lets Ctrl-C take effect only once this is done.
fn uninterrupted(work: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    if !OWNS_SIGNALS.load(Ordering::SeqCst) {
        return work();
    }
    static SIGNALS: OnceLock<io::Result<(Arc<AtomicBool>, Arc<AtomicUsize>)>> = OnceLock::new();
    let register = || {
        let (is_idle, caught) = (Arc::new(AtomicBool::new(true)), Arc::new(AtomicUsize::new(0)));
        for signal in [SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)) {
            signal_hook::flag::register_conditional_default(signal, Arc::clone(&is_idle))?;
            signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)?;
        }
        Ok((is_idle, caught))
    };
    let Ok((is_idle, caught)) = SIGNALS.get_or_init(register) else { return work() };
    is_idle.store(false, Ordering::SeqCst);
    let outcome = work();
    is_idle.store(true, Ordering::SeqCst);
    match caught.load(Ordering::SeqCst) {
        0 => outcome,
        signal => signal_hook::low_level::emulate_default_handler(signal as i32).and(outcome),
    }
}

/// The file stays the same file, with its links, owner and mode. It first grows by the draft's end, so that a full disk is
/// met while that can be undone.
fn overwrite(file: &mut File, draft: &mut File) -> io::Result<()> {
    let (old, new) = (file.seek(SeekFrom::End(0))?, draft.metadata()?.len());
    draft.seek(SeekFrom::Start(old))?;
    if let Err(error) = io::copy(draft, file).and_then(|_| file.sync_all()) {
        return file.set_len(old).and(Err(error));
    }
    draft.rewind()?;
    file.rewind()?;
    io::copy(&mut draft.take(old), file)?;
    file.set_len(new)?;
    file.sync_all()
}

fn put_in_place(path: &Path, draft: &mut File) -> io::Result<()> {
    if path.exists() {
        return overwrite(&mut OpenOptions::new().write(true).open(path)?, draft);
    }
    overwrite(&mut File::create_new(path)?, draft).inspect_err(|_| drop(fs::remove_file(path)))
}

/// Fills a draft that has no name, so that nothing is left of it whatever ends the process, and then copies it.
pub fn save(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), String> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        fill(&mut out).and_then(|()| out.flush())
    };
    let attempt = || -> io::Result<()> {
        if is_standard(path) {
            return buffered(&mut io::stdout().lock());
        } else if path.exists() && !path.is_file() {
            return buffered(&mut File::create(path)?);
        }
        // A file may be writable in a folder that is not.
        let target = destination(path)?;
        let mut draft = tempfile::tempfile_in(target.parent().unwrap_or(&target)).or_else(|_| tempfile::tempfile())?;
        buffered(&mut draft)?;
        uninterrupted(|| put_in_place(path, &mut draft))
    };
    attempt()
        .or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(unwritable(path, error)) })
}
