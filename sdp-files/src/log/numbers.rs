//! Numbers as people and spreadsheets write them.

use super::source::lines::SPREADSHEET_ERRORS;
use crate::text::decode;

/// The character before the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1.5
    Point,
    /// 1,5
    Comma,
}

impl DecimalMark {
    fn character(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

pub fn is_missing(field: &[u8]) -> bool {
    const WORDS: [&str; 13] =
        ["", "na", "n/a", "nan", "-nan", "null", "none", "nat", "<na>", "missing", "-", "?", "\\n"];
    let text = decode(field);
    WORDS.iter().any(|word| text.trim().eq_ignore_ascii_case(word))
        || text.trim().strip_prefix('#').is_some_and(|rest| SPREADSHEET_ERRORS.contains(&rest))
}

/// With a plain minus sign and exponent letter, and with spaces and apostrophes between thousands as underscores.
fn plain(field: &[u8]) -> String {
    let replace = |c: char| match c {
        '−' | '–' => '-',
        'D' | 'd' => 'e',
        '\u{A0}' | '\u{202F}' | '\u{2009}' | ' ' | '\'' | '’' => '_',
        _ => c,
    };
    decode(field).trim().trim_start_matches('\u{FEFF}').chars().map(replace).collect()
}

/// The value with this decimal mark, and whether the other mark stands between thousands.
fn read_as(text: &str, mark: DecimalMark) -> Option<(f64, bool)> {
    let (whole, fraction) = text.split_once(mark.character()).unwrap_or((text, ""));
    let separators = [mark.other().character(), '_'];
    if whole.contains(separators) {
        let mut groups = whole.trim_start_matches(['+', '-']).split(separators);
        let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let first = groups.next().filter(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))?;
        (is_digits(first) && groups.all(|group| group.len() == 3 && is_digits(group))).then_some(())?;
    }
    let digits = whole.replace(separators, "") + if text.len() > whole.len() { "." } else { "" } + fraction;
    let value = fast_float2::parse::<f64, _>(digits).ok().filter(|value| value.is_finite())?;
    Some((value, whole.contains(separators[0])))
}

/// Whether a field is a number with either mark.
pub fn is_number(field: &[u8]) -> bool {
    fast_float2::parse::<f64, _>(field).is_ok_and(f64::is_finite) || {
        let text = plain(field);
        read_as(&text, DecimalMark::Point).or_else(|| read_as(&text, DecimalMark::Comma)).is_some()
    }
}

/// A whole number of up to this many digits is exact in floating point.
const MOST_DIGITS: usize = 15;

/// Such as -12.5 or 1.25e-03. Its digits and 10ᵏ up to 1e22 are exact, and so their quotient or product is rounded correctly.
#[inline(always)]
fn short_number(field: &[u8], mark: u8) -> Option<f64> {
    const POWERS: [f64; 23] = [
        1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
        1e20, 1e21, 1e22,
    ];
    let is_negative = *field.first()? == b'-';
    let (body, exponent) = match &field[usize::from(is_negative)..] {
        &[ref body @ .., b'e' | b'E', sign @ (b'+' | b'-'), tens @ b'0'..=b'9', ones @ b'0'..=b'9'] => {
            // The comma stands between the two signs in ASCII.
            (body, (b',' as isize - sign as isize) * isize::from(10 * (tens - b'0') + (ones - b'0')))
        }
        body => (body, 0),
    };
    body.last().filter(|last| last.is_ascii_digit() && body.len() <= MOST_DIGITS)?;
    let (mut digits, mut decimals) = (0_i64, 0);
    for (at, &byte) in body.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            _ if byte == mark && decimals == 0 => decimals = body.len() - at - 1,
            _ => return None,
        }
    }
    let places = decimals as isize - exponent;
    let power = POWERS.get(places.unsigned_abs())?;
    let size = if places < 0 { digits as f64 * power } else { digits as f64 / power };
    // A branch on the sign would be mispredicted half the time.
    Some(f64::from_bits(size.to_bits() | u64::from(is_negative) << 63))
}

/// Reads the numbers of one file, which must all use the same mark.
#[derive(Debug)]
pub struct Numbers {
    mark: Option<DecimalMark>,
    /// Whether 1,234 may be a whole number. Otherwise it more likely belongs to a column with the other mark.
    grouped: bool,
    scratch: Vec<u8>,
}

impl Numbers {
    /// Takes the mark from the user, or from the first fields that can be read in only one way. If all could be read in
    /// both, it is the only mark that appears, provided that `expected` allows it.
    pub fn new<'a>(
        given: Option<DecimalMark>,
        fields: impl Iterator<Item = &'a [u8]>,
        expected: &[DecimalMark],
    ) -> Self {
        let mut numbers = Self { mark: given, grouped: given.is_some(), scratch: vec![] };
        let (mut has_point, mut has_comma) = (false, false);
        for field in fields.filter(|field| field.contains(&b',') || field.contains(&b'.')) {
            let text = plain(field);
            let (mark, grouped) = match (read_as(&text, DecimalMark::Point), read_as(&text, DecimalMark::Comma)) {
                (Some((_, grouped)), None) => (DecimalMark::Point, grouped),
                (None, Some((_, grouped))) => (DecimalMark::Comma, grouped),
                (Some(_), Some(_)) => {
                    (has_point, has_comma) = (has_point || text.contains('.'), has_comma || text.contains(','));
                    continue;
                }
                (None, None) => continue,
            };
            numbers.grouped |= *numbers.mark.get_or_insert(mark) == mark && grouped;
        }
        let only = (has_point != has_comma).then_some(if has_point { DecimalMark::Point } else { DecimalMark::Comma });
        numbers.mark = numbers.mark.or(only.filter(|mark| expected.contains(mark)));
        numbers
    }

    /// `None` for a missing value.
    #[inline(always)]
    pub fn read(&mut self, field: &[u8]) -> Result<Option<f64>, String> {
        match short_number(field, self.mark.map_or(b'0', |mark| mark.character() as u8)) {
            Some(value) => Ok(Some(value)),
            None => self.read_any(field),
        }
    }

    #[inline]
    fn read_any(&mut self, field: &[u8]) -> Result<Option<f64>, String> {
        let fast = match self.mark {
            Some(DecimalMark::Point) => fast_float2::parse(field).ok(),
            _ if field.contains(&b'.') => None,
            None => fast_float2::parse(field).ok(),
            Some(DecimalMark::Comma) => {
                self.scratch.clear();
                self.scratch.extend(field.iter().map(|&byte| if byte == b',' { b'.' } else { byte }));
                fast_float2::parse(&self.scratch).ok()
            }
        };
        match fast {
            Some(value) if f64::abs(value) <= 1e100 => Ok(Some(value)),
            _ if is_missing(field) => Ok(None),
            _ => self.read_slowly(field).map(Some),
        }
    }

    #[cold]
    fn read_slowly(&mut self, field: &[u8]) -> Result<f64, String> {
        let (text, shown) = (plain(field), decode(field).chars().take(40).collect::<String>());
        let readings = [DecimalMark::Point, DecimalMark::Comma].map(|mark| (mark, read_as(&text, mark)));
        let possible = || readings.iter().filter_map(|(mark, reading)| Some((*mark, (*reading)?)));
        let value = match (self.mark, possible().collect::<Vec<_>>().as_slice()) {
            (_, []) => {
                return Err(format!(
                    "{shown:?} is not a finite number. Leave the cell empty or write NA if the value is missing"
                ));
            }
            (None, [(_, (a, _)), (_, (b, _))]) if a == b => *a,
            (None, [(mark, (value, _))]) => {
                self.mark = Some(*mark);
                *value
            }
            (None, [(_, (value, false)), _]) => {
                self.mark = Some(DecimalMark::Point);
                *value
            }
            (None, _) => {
                return Err(format!(
                    "{shown:?} is ambiguous: the comma may mark decimals or thousands. Say which with `Columns::decimal_mark`"
                ));
            }
            (Some(mark), _) => match possible().find(|(own, _)| *own == mark) {
                Some((_, (value, grouped))) if !grouped || self.grouped || text.contains(mark.character()) => value,
                _ => {
                    let mark = mark.character();
                    return Err(format!(
                        "{shown:?} does not fit the decimal mark \"{mark}\" of the other numbers. Use one mark throughout; if the \
                         other one separates thousands, name the decimal mark with `Columns::decimal_mark`"
                    ));
                }
            },
        };
        if value.abs() > 1e100 { Err(format!("{shown:?} is too large: the limit is 1e100")) } else { Ok(value) }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    #[test]
    fn short_numbers_are_rounded_as_by_the_standard_library() {
        let (mut random, mut read) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), [0; 2]);
        for _ in 0..100_000 {
            let length = random.random_range(0..18);
            let text: String =
                (0..length).map(|_| char::from(b"00123456789123456789.-"[random.random_range(0..22)])).collect();
            let with_exponent = format!("{text}e{:+03}", random.random_range(-30..30));
            for (text, read) in [text, with_exponent].iter().zip(&mut read) {
                if let Some(value) = super::short_number(text.as_bytes(), b'.') {
                    assert_eq!(text.parse().map(f64::to_bits), Ok(value.to_bits()), "{text}");
                    *read += 1;
                }
            }
        }
        // A quarter of the exponents lie beyond the exact powers.
        assert!(read[0] > 40_000 && read[1] > 30_000, "{read:?}");
    }
}
