//! Lines, fields and numbers, as programs in Fortran, C and MATLAB write them.

use crate::Error;

pub fn malformed(line: usize, cause: impl Into<String>) -> Error {
    Error::Sdpa { line, cause: cause.into() }
}

/// UTF-16 is known by its byte order mark or its zero bytes. Other encodings differ from UTF-8 only in comments.
pub fn decode(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().map(|pair| unit(*pair)).collect();
        String::from_utf16_lossy(&units)
    };
    match bytes[..] {
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
    }
}

/// The lines with their numbers, whichever way they end.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    (1..).zip(lines.map(|line| line.trim_matches(['\u{FEFF}', '\u{1A}']).trim()))
}

/// The fields before any comment.
pub fn fields(line: &str) -> impl Iterator<Item = &str> {
    let content = line.split(['"', '*', '#', '%', '!', '=']).next().unwrap_or_default();
    content.split(|c: char| c.is_whitespace() || ",;{}()[]".contains(c)).filter(|field| !field.is_empty())
}

/// Also reads `1.5D+03`, and `1.5-103`, which Fortran writes for three-digit exponents.
pub fn number(field: &str) -> Option<f64> {
    let without_letter = || {
        let (mantissa, exponent) = field.split_at_checked(field.len().checked_sub(4)?)?;
        (mantissa.contains('.') && exponent.starts_with(['+', '-']))
            .then(|| format!("{mantissa}e{exponent}").parse().ok())?
    };
    field.parse().ok().or_else(|| field.replace(['D', 'd'], "e").parse().ok()).or_else(without_letter)
}

/// A field as it appears in a message.
pub fn quoted(field: &str) -> String {
    format!("{:?}", field.chars().take(30).collect::<String>())
}
