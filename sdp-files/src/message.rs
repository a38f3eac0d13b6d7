//! What a reader has to say. An error is a plain message.

/// The kinds of [`Remark`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RemarkKind {
    /// Part of a file, or an option, was not used.
    Ignored,
    /// Missing values or gaps broke the run.
    DroppedTransitions,
    /// The time between samples varies.
    UnevenSampling,
    /// A file could be read in another way, which gives other numbers.
    Ambiguous,
}

/// Something to know of a file that was read.
#[derive(Clone, Debug)]
pub struct Remark {
    /// What it is about.
    pub kind: RemarkKind,
    /// What was found, and what to do about it.
    pub message: String,
}

impl Remark {
    pub(crate) fn new(kind: RemarkKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

/// Names in quotes, with commas between.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    names.into_iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
}

/// To five significant digits, in a form that can be typed back.
pub fn rounded(value: f64) -> String {
    format!("{:?}", format!("{value:.4e}").parse().unwrap_or(value))
}
