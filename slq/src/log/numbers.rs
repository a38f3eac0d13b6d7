//! Numbers as people and spreadsheets write them.

use super::source::lines::SPREADSHEET_ERRORS;
use crate::file::text::decode;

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
    #[inline]
    pub fn read(&mut self, field: &[u8]) -> Result<Option<f64>, String> {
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
                    "{shown:?} is ambiguous: the comma may mark decimals or thousands. Say which with --decimal"
                ));
            }
            (Some(mark), _) => match possible().find(|(own, _)| *own == mark) {
                Some((_, (value, grouped))) if !grouped || self.grouped || text.contains(mark.character()) => value,
                _ => {
                    let mark = mark.character();
                    return Err(format!(
                        "{shown:?} does not fit the decimal mark \"{mark}\" of the other numbers. Use one mark throughout; if the \
                         other one separates thousands, name the decimal mark with --decimal"
                    ));
                }
            },
        };
        if value.abs() > 1e100 { Err(format!("{shown:?} is too large: the limit is 1e100")) } else { Ok(value) }
    }
}
