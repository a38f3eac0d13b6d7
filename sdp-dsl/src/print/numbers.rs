//! Numbers as text.

/// As many as a verdict vouches for.
const DIGITS: usize = 6;

/// A matrix with more rows or columns than this does not fit a screen.
pub const LARGEST_SIDE: usize = 12;

/// With so many decimals, or else to six digits and with no trailing zeros.
pub fn real(value: f64, decimals: Option<usize>) -> String {
    if value.is_infinite() {
        return if value > 0.0 { "∞" } else { "-∞" }.into();
    } else if let Some(decimals) = decimals {
        return format!("{value:.decimals$}");
    }
    let rounded = format!("{value:.*e}", DIGITS - 1).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

pub fn complex(re: f64, im: f64, decimals: Option<usize>) -> String {
    match (re, im) {
        (_, 0.0) => real(re, decimals),
        (0.0, _) => format!("{}i", real(im, decimals)),
        _ => format!("{}{}{}i", real(re, decimals), if im < 0.0 { '-' } else { '+' }, real(im.abs(), decimals)),
    }
}
