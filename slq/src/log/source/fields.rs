//! The fields of a line.

use memchr::{memchr, memchr2};
use std::ops::Range;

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

/// A bit for each place of this byte. Eight are compared at a time, since fields are too short to be worth a search each.
#[inline]
fn places(block: &[u8], byte: u8) -> u64 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7F; 8]);
    /// As a factor, it moves bit 8k to bit 56 + k.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let in_word = |word: &[u8; 8]| {
        let differences = u64::from_le_bytes(*word) ^ u64::from_le_bytes([byte; 8]);
        let zeros = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        (zeros >> 7).wrapping_mul(GATHER) >> 56
    };
    match block.last_chunk() {
        Some(last) => {
            let whole = block.as_chunks().0.iter().rev().fold(0, |places, word| places << 8 | in_word(word));
            whole | in_word(last) << (block.len() - last.len())
        }
        None => block.iter().rev().fold(0, |places, &own| places << 1 | u64::from(own == byte)),
    }
}

fn split_unquoted(line: &[u8], separator: u8, fields: &mut Vec<Range<usize>>) {
    const BLOCK: usize = u64::BITS as usize;
    let mut start = 0;
    for (count, block) in line.chunks(BLOCK).enumerate() {
        let mut places = places(block, separator);
        while places != 0 {
            let end = count * BLOCK + places.trailing_zeros() as usize;
            fields.push(start..end);
            (start, places) = (end + 1, places & (places - 1));
        }
    }
    fields.push(start..line.len());
}

/// Finds the fields, without their quotes but not trimmed. After [`Quoting::Broken`] they are complete, with that field taken as written.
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
    if let (Separator::Byte(byte), None) = (separator, memchr(b'"', line)) {
        split_unquoted(line, byte, fields);
        return outcome;
    }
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
            let line: Vec<u8> = (0..length % 200).map(|_| b",-+\0\xAC1"[random.random_range(0..6)]).collect();
            super::split(&line, super::Separator::Byte(b','), &mut fields).unwrap();
            assert!(fields.iter().map(|range| &line[range.clone()]).eq(line.split(|&byte| byte == b',')));
        }
    }
}
