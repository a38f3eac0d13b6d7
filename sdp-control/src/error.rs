//! Errors.

use std::fmt;

/// Why there is no controller, or no bound. Each message names the cause.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A system or an argument is wrong.
    #[error("{0}")]
    Input(String),
    /// A mode that is not stable cannot be moved by the controls, or seen in the measurements.
    #[error("{0}")]
    NotStabilizable(String),
    /// What was asked for is shown to be impossible.
    #[error("{0}")]
    Infeasible(String),
    /// The LMIs have no solution. They are only sufficient, so what was asked for may still be possible.
    #[error("{0}")]
    NotCertified(String),
    /// Nothing that was found passed its check.
    #[error("{0}")]
    Inaccurate(String),
    /// The backend is missing or broke down, or the program is too large for it.
    #[error(transparent)]
    Solver(#[from] sdp_dsl::Error),
}

impl From<sdp_lti::Error> for Error {
    fn from(error: sdp_lti::Error) -> Self {
        match error {
            sdp_lti::Error::Input(message) => Self::Input(message),
            other => Self::Inaccurate(other.to_string()),
        }
    }
}

/// `main` prints its error with `Debug`, and should print the message.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
