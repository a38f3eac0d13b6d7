//! The fields of a line.

use memchr::{memchr, memchr2};
use std::ops::Range;
use wide::u8x16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    pub fn name(self) -> &'static str {
        match self {
            Self::Byte(b'\t') => "tabs",
            Self::Byte(b';') => "semicolons",
            Self::Byte(b',') => "commas",
            Self::Byte(_) => "bars",
            Self::Blanks => "spaces",
        }
    }
}

#[derive(Debug, PartialEq)]
pub enum Quoting {
    /// The line ends inside quotes.
    Open,
    /// Text follows a closing quote in this field, counted from 0.
    Broken(usize),
}

/// The end of the quoted text that starts at `from`.
fn closing_quote(line: &[u8], mut from: usize) -> Option<usize> {
    loop {
        from += memchr(b'"', &line[from..])?;
        if line.get(from + 1) != Some(&b'"') {
            return Some(from);
        }
        from += 2;
    }
}

/// A bit for each place of either byte. All are compared at once, since fields are too short to be worth a search each.
#[inline]
fn places(block: &[u8], [one, other]: [u8; 2]) -> u64 {
    let in_lane = |lane: &[u8; 16]| {
        let lane = u8x16::from(*lane);
        u64::from((lane.simd_eq(u8x16::splat(one)) | lane.simd_eq(u8x16::splat(other))).to_bitmask())
    };
    match block.last_chunk() {
        Some(last) => {
            let whole = block.as_chunks().0.iter().rev().fold(0, |places, lane| places << 16 | in_lane(lane));
            whole | in_lane(last) << (block.len() - last.len())
        }
        None => block.iter().rev().fold(0, |places, &byte| places << 1 | u64::from(byte == one || byte == other)),
    }
}

/// False if there is a quote.
#[inline]
fn split_unquoted(line: &[u8], separator: Separator, fields: &mut Vec<Range<usize>>) -> bool {
    const BLOCK: usize = u64::BITS as usize;
    let mut start = 0;
    let mut end_field = |end: usize| {
        if start < end || separator != Separator::Blanks {
            fields.push(start..end);
        }
        start = end + 1;
    };
    for (count, block) in line.chunks(BLOCK).enumerate() {
        let mut places = match separator {
            Separator::Byte(byte) => places(block, [byte, b'"']),
            Separator::Blanks => places(block, [b' ', b'"']) | places(block, [b'\t'; 2]),
        };
        while places != 0 {
            let at = places.trailing_zeros() as usize;
            if block[at] == b'"' {
                return false;
            }
            end_field(count * BLOCK + at);
            places &= places - 1;
        }
    }
    end_field(line.len());
    true
}

/// Finds the fields, without their quotes but not trimmed. After [`Quoting::Broken`] they are complete, with that field
/// taken as written.
pub fn split(line: &[u8], separator: Separator, fields: &mut Vec<Range<usize>>) -> Result<(), Quoting> {
    let is_padding = |byte: u8| (byte == b' ' || byte == b'\t') && separator != Separator::Byte(byte);
    let past_padding = |at: usize| at + line[at..].iter().take_while(|&&byte| is_padding(byte)).count();
    let field_end = |at: usize| {
        let found = match separator {
            Separator::Byte(byte) => memchr(byte, &line[at..]),
            Separator::Blanks => memchr2(b' ', b'\t', &line[at..]),
        };
        found.map_or(line.len(), |length| at + length)
    };
    let (mut start, mut outcome) = (0, Ok(()));
    fields.clear();
    if split_unquoted(line, separator, fields) {
        return outcome;
    }
    fields.clear();
    while start <= line.len() {
        start = past_padding(start);
        if start == line.len() && separator == Separator::Blanks {
            break;
        }
        if line.get(start) == Some(&b'"') {
            let close = closing_quote(line, start + 1).ok_or(Quoting::Open)?;
            let end = field_end(close + 1);
            if line[close + 1..end].trim_ascii().is_empty() {
                fields.push(start + 1..close);
            } else {
                outcome = Err(Quoting::Broken(fields.len()));
                fields.push(start..end);
            }
            start = end + 1;
        } else {
            let end = field_end(start);
            fields.push(start..end);
            start = end + 1;
        }
    }
    outcome
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    #[test]
    fn a_line_without_quotes_is_split_at_every_separator() {
        let (mut random, mut fields) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), vec![]);
        for length in 0..1000 {
            let line: Vec<u8> = (0..length % 200).map(|_| b", \t\0\xAC1"[random.random_range(0..6)]).collect();
            super::split(&line, super::Separator::Byte(b','), &mut fields).unwrap();
            assert!(fields.iter().map(|range| &line[range.clone()]).eq(line.split(|&byte| byte == b',')));
            super::split(&line, super::Separator::Blanks, &mut fields).unwrap();
            let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
            assert!(fields.iter().map(|range| &line[range.clone()]).eq(words));
        }
    }
}
