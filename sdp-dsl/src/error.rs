//! What can go wrong, and where.

use crate::Status;
use std::fmt;
use std::panic::Location;

/// Any failure of this crate. An infeasible or inaccurate solve is not one: see [`Status`].
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model is not well formed.
    #[error(transparent)]
    Mistake(#[from] Mistake),
    /// A value was asked of a solve that is not optimal.
    #[error("there is no value to read: the solve ended as {status} ({reason})")]
    #[non_exhaustive]
    NoValue {
        /// The verdict.
        status: Status,
        /// What the checks found.
        reason: String,
    },
    /// The backend is not installed. The message says how to get it.
    #[error("{0}")]
    Unavailable(String),
    /// The backend broke down, for instance because its process died.
    #[error("the backend failed: {0}")]
    Backend(String),
    /// The problem needs more memory than [`Settings::memory_limit`](crate::Settings::memory_limit) allows.
    #[error("the problem is too large for {backend}: it needs about {}, and the memory limit is {}", gigabytes(*.needed), gigabytes(*.limit))]
    #[non_exhaustive]
    TooLarge {
        /// The backend's name.
        backend: String,
        /// The estimate, in bytes.
        needed: u64,
        /// The limit, in bytes.
        limit: u64,
    },
    /// A setting, a backend's name or an argument makes no sense.
    #[error("{0}")]
    Argument(String),
    /// An SDPA file is malformed.
    #[error("line {line}: {cause}")]
    #[non_exhaustive]
    Sdpa {
        /// Counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },
    /// Reading or writing failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

/// `main` prints its error with `Debug`, and should print the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn gigabytes(bytes: u64) -> String {
    match bytes as f64 / 1e9 {
        _ if bytes == u64::MAX => "more than 1e10 GB".into(),
        size if size < 0.1 => format!("{:.3} MB", size * 1e3),
        size => format!("{size:.1} GB"),
    }
}

/// The kinds of [`Mistake`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MistakeKind {
    /// Sizes do not fit, or an index is out of range.
    Shape,
    /// A matrix that must be symmetric or Hermitian is not.
    NotSymmetric,
    /// A number is NaN or infinite.
    NotFinite,
    /// A variable or constraint belongs to another model, or does not exist.
    Foreign,
    /// Two variable expressions were multiplied, a convex function got a negative factor, or the cones cannot express it.
    NotConvex,
}

/// A fault in a model, with its address.
///
/// Operators cannot return errors, so an expression carries its first mistake until it is used.
#[derive(Clone, Debug)]
pub struct Mistake {
    kind: MistakeKind,
    cause: String,
    location: &'static Location<'static>,
    context: Option<String>,
    block: Option<(usize, usize)>,
}

impl Mistake {
    #[track_caller]
    pub(crate) fn new(kind: MistakeKind, cause: impl Into<String>) -> Self {
        Self { kind, cause: cause.into(), location: Location::caller(), context: None, block: None }
    }

    pub(crate) fn at(self, location: &'static Location<'static>) -> Self {
        Self { location, ..self }
    }

    /// Keeps the location if it is the user's.
    pub(crate) fn outside_this_crate_or(self, location: &'static Location<'static>) -> Self {
        let source_folder = file!().trim_end_matches("error.rs");
        if self.location.file().starts_with(source_folder) { self.at(location) } else { self }
    }

    pub(crate) fn within(self, context: impl Into<String>) -> Self {
        Self { context: Some(context.into()), ..self }
    }

    /// Takes indices from 0.
    pub(crate) fn in_block(self, row: usize, col: usize) -> Self {
        Self { block: Some((row + 1, col + 1)), ..self }
    }

    /// What kind of mistake it is.
    pub fn kind(&self) -> MistakeKind {
        self.kind
    }

    /// The line of the caller's code that made it.
    pub fn location(&self) -> &'static Location<'static> {
        self.location
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let block = self.block.map(|(row, col)| format!("block ({row}, {col})"));
        let address: Vec<&str> = self.context.iter().chain(&block).map(String::as_str).collect();
        if !address.is_empty() {
            write!(f, "{}: ", address.join(", "))?;
        }
        write!(f, "{} (at {})", self.cause, self.location)
    }
}

impl std::error::Error for Mistake {}
