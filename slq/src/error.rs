//! Errors and warnings.

use sdp_files::{Remark, RemarkKind};
use std::fmt;

pub(crate) use sdp_files::{listed, rounded};

/// Why there is no gain. Each message names the cause.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A matrix, a file or an argument is wrong.
    #[error("{0}")]
    Input(String),
    /// No gain gives a finite cost.
    #[error("{0}")]
    NotStabilizable(String),
    /// The data does not determine a gain.
    #[error("{0}")]
    InsufficientData(String),
    /// The result did not pass its check.
    #[error("{0}")]
    Inaccurate(String),
    /// The data speaks against the controller, or the paper's method disagrees with the pooled fit of the same data.
    #[error("{0}")]
    Unreliable(String),
    /// No gain could be certified.
    #[error("{0}")]
    NotCertified(String),
    /// The backend is missing or broke down, or the program is too large for it.
    #[error(transparent)]
    Solver(#[from] sdp_dsl::Error),
}

impl Error {
    pub(crate) fn not_certified(reason: String) -> Self {
        Self::NotCertified(format!("no gain is certified: {reason}"))
    }
}

/// `main` prints its error with `Debug`, and should print the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The kinds of [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// Part of a file, or an option, was not used.
    Ignored,
    /// Missing values or gaps broke the run.
    DroppedTransitions,
    /// The time between samples varies.
    UnevenSampling,
    /// A state or input direction was hardly excited.
    PoorExcitation,
    /// An input is nearly a function of the state.
    ClosedLoop,
    /// The fit hangs on a few rows.
    FewRows,
    /// The residuals are not white Gaussian noise.
    ModelMismatch,
    /// The closed loop is not stable.
    UnstableLoop,
    /// The cost does not see an unstable mode.
    UnseenMode,
    /// More than one gain is optimal.
    NotUnique,
    /// The solver stopped at reduced accuracy.
    ReducedAccuracy,
    /// A lasting mode of the fit was taken for a disturbance, such as drift or hum.
    Disturbance,
    /// The controller did not pass its validation, and was returned all the same.
    MayDestabilize,
    /// The step response leaves the limits, or the range of the log.
    OutOfRange,
    /// The inputs cannot hold all outputs at the setpoint.
    UnreachableSetpoint,
    /// A log could be read in another way, which gives other numbers.
    Ambiguous,
    /// A column that is given as a state, an output or an input looks like time.
    LooksLikeTime,
    /// Small inputs have less effect than large ones, as with friction or a dead zone.
    Nonlinear,
    /// The margins are far smaller on some model than on the one that was designed on.
    LowMargin,
}

/// Something to know before using a result. It prints what was found and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    kind: WarningKind,
    message: String,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl From<Remark> for Warning {
    fn from(Remark { kind, message }: Remark) -> Self {
        let kind = match kind {
            RemarkKind::Ignored => WarningKind::Ignored,
            RemarkKind::DroppedTransitions => WarningKind::DroppedTransitions,
            RemarkKind::UnevenSampling => WarningKind::UnevenSampling,
            RemarkKind::Ambiguous => WarningKind::Ambiguous,
        };
        Self { kind, message }
    }
}
