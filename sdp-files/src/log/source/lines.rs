//! Lines, and what terminals add to them.

use memchr::memchr2;
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};

pub const LONGEST_LINE: usize = 1 << 20;

/// Lines that end in LF, CRLF or CR, with a way to look ahead.
pub struct Lines<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    ahead: VecDeque<Vec<u8>>,
    after_cr: bool,
    has_prefixes: bool,
    has_colours: bool,
    /// Of the last line returned, from 1.
    pub number: u64,
}

impl<'a> Lines<'a> {
    pub fn new(source: Box<dyn Read + 'a>) -> Self {
        Self {
            source: BufReader::with_capacity(1 << 16, source),
            ahead: VecDeque::new(),
            after_cr: false,
            has_prefixes: false,
            has_colours: false,
            number: 0,
        }
    }

    #[inline]
    fn read(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        let start = line.len();
        loop {
            let available = self.source.fill_buf()?;
            if available.is_empty() {
                return Ok(line.len() > start);
            }
            // CR CR LF, which text-mode writers produce on Windows, gives a blank line and does no harm.
            let skipped = usize::from(std::mem::take(&mut self.after_cr) && available[0] == b'\n');
            let end = memchr2(b'\n', b'\r', &available[skipped..]).map(|end| end + skipped);
            line.extend_from_slice(&available[skipped..end.unwrap_or(available.len())]);
            self.after_cr = end.is_some_and(|end| available[end] == b'\r');
            let used = end.map_or(available.len(), |end| end + 1);
            self.source.consume(used);
            if line.len() > LONGEST_LINE {
                let number = self.number + self.ahead.len() as u64 + 1;
                let is_json = number == 1 && matches!(line[0], b'{' | b'[');
                let advice = if is_json { "; if this is JSON, write it as CSV" } else { "" };
                return Err(io::Error::other(format!(
                    "line {number} is longer than the limit of {LONGEST_LINE} bytes{advice}"
                )));
            } else if end.is_some() {
                return Ok(true);
            }
        }
    }

    /// The first lines, which `append` will return again.
    pub fn peek(&mut self, most_lines: usize, most_bytes: usize) -> io::Result<&[Vec<u8>]> {
        let (mut line, mut bytes) = (Vec::new(), 0);
        while self.ahead.len() < most_lines && bytes < most_bytes && self.read(&mut line)? {
            bytes += line.len();
            self.has_colours |= drop_colours(&mut line);
            self.ahead.push_back(std::mem::take(&mut line));
        }
        Ok(self.ahead.make_contiguous())
    }

    /// From now on, and in the first lines, which are returned.
    pub fn drop_monitor_prefixes(&mut self) -> &[Vec<u8>] {
        self.has_prefixes = true;
        self.ahead.iter_mut().for_each(|line| drop(line.drain(..monitor_prefix(line))));
        self.ahead.make_contiguous()
    }

    /// Adds the next line to `line`. False at the end.
    #[inline]
    pub fn append(&mut self, line: &mut Vec<u8>) -> io::Result<bool> {
        let found = match self.ahead.pop_front() {
            Some(ahead) => {
                line.extend(ahead);
                true
            }
            None => self.read(line)?,
        };
        if self.has_colours {
            drop_colours(line);
        }
        if self.has_prefixes {
            line.drain(..monitor_prefix(line));
        }
        self.number += u64::from(found);
        Ok(found)
    }
}

/// Removes a terminal's control sequences, such as `ESC[0;32m`. Returns whether there were any.
fn drop_colours(line: &mut Vec<u8>) -> bool {
    const ESCAPE: u8 = 0x1B;
    let mut pieces = line.split(|&byte| byte == ESCAPE);
    let mut kept = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        let end = piece.iter().skip(1).position(|byte| !byte.is_ascii_digit() && *byte != b';').map(|at| at + 1);
        match end.filter(|&end| piece[0] == b'[' && piece[end].is_ascii_alphabetic()) {
            Some(end) => kept.extend(&piece[end + 1..]),
            None => kept.extend([ESCAPE].iter().chain(piece)),
        }
    }
    std::mem::replace(line, kept).len() > line.len()
}

/// The length of what Arduino's serial monitor puts before a line, such as `12:00:01.250 -> `; or 0.
pub fn monitor_prefix(line: &[u8]) -> usize {
    const FORM: &[u8] = b"00:00:00.000 -> ";
    let fits = |(own, form): (&u8, &u8)| own == form || own.is_ascii_digit() && *form == b'0';
    if line.len() >= FORM.len() && line.iter().zip(FORM).all(fits) { FORM.len() } else { 0 }
}

/// Blank, or a comment. A spreadsheet's `#N/A` is a value.
#[inline]
pub fn is_skipped(line: &[u8]) -> bool {
    match line.trim_ascii_start() {
        [] | [0x1A] | [b'%', ..] | [b'/', b'/', ..] => true,
        [b'#', rest @ ..] => !SPREADSHEET_ERRORS.iter().any(|error| rest.starts_with(error.as_bytes())),
        _ => false,
    }
}

pub const SPREADSHEET_ERRORS: [&str; 8] = ["N/A", "NV", "DIV/0!", "VALUE!", "NUM!", "REF!", "NAME?", "NULL!"];
