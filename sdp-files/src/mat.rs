//! MAT files of versions 5 to 7, after MathWorks' "MAT-File Format".
//!
//! A file is a header and then elements, each a type, a length and that many bytes. An array is an element of elements.

use super::document::Node;
use super::format::{BYTES_PER_VALUE, LARGEST_BINARY, damaged, too_large};
use crate::Matrix;
use flate2::bufread::ZlibDecoder;
use std::io::Read;

const HEADER: usize = 128;
const TAG: usize = 8;

const ARRAY: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;

const CELL: u32 = 1;
const STRUCT: u32 = 2;
const OBJECT: u32 = 3;
const CHARACTERS: u32 = 4;
const SPARSE: u32 = 5;
const NUMERIC: std::ops::RangeInclusive<u32> = 6..=15;
const OPAQUE: u32 = 17;
const LOGICAL_FLAG: u32 = 0x200;
const COMPLEX_FLAG: u32 = 0x800;

/// Of cells and structs, which are read by recursion.
const DEEPEST: usize = 32;

#[derive(Clone, Copy)]
struct Element<'a> {
    kind: u32,
    bytes: &'a [u8],
}

struct Reader {
    is_big_endian: bool,
    /// The bytes that values may still take.
    room: usize,
}

impl Reader {
    fn ordered<const N: usize>(&self, mut bytes: [u8; N]) -> [u8; N] {
        if self.is_big_endian {
            bytes.reverse();
        }
        bytes
    }

    fn word(&self, bytes: &[u8], at: usize) -> Result<u32, String> {
        let word = bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(damaged)?;
        Ok(u32::from_le_bytes(self.ordered(*word)))
    }

    fn claim(&mut self, count: usize, bytes_each: usize) -> Result<(), String> {
        self.room = self.room.checked_sub(count.saturating_mul(bytes_each)).ok_or_else(too_large)?;
        Ok(())
    }

    fn element<'a>(&self, rest: &mut &'a [u8]) -> Result<Element<'a>, String> {
        let first = self.word(rest, 0)?;
        // Up to four bytes share their tag's second word.
        let (kind, start, length) =
            if first >> 16 != 0 { (first & 0xFFFF, 4, first >> 16) } else { (first, TAG, self.word(rest, 4)?) };
        let bytes = rest.get(start..).and_then(|body| body.get(..length as usize)).ok_or_else(damaged)?;
        let end = start + bytes.len();
        *rest = rest.get(if kind == COMPRESSED { end } else { end.next_multiple_of(TAG) }..).unwrap_or_default();
        Ok(Element { kind, bytes })
    }

    fn converted<const N: usize>(&mut self, bytes: &[u8], read: impl Fn([u8; N]) -> f64) -> Result<Vec<f64>, String> {
        self.claim(bytes.len() / N, size_of::<f64>())?;
        Ok(bytes.as_chunks().0.iter().map(|&chunk| read(self.ordered(chunk))).collect())
    }

    /// An array of any class may be stored in any type that holds its values.
    fn numbers(&mut self, Element { kind, bytes }: Element) -> Result<Vec<f64>, String> {
        match kind {
            1 => self.converted(bytes, |chunk| i8::from_le_bytes(chunk).into()),
            2 => self.converted(bytes, |chunk| u8::from_le_bytes(chunk).into()),
            3 => self.converted(bytes, |chunk| i16::from_le_bytes(chunk).into()),
            4 | 17 => self.converted(bytes, |chunk| u16::from_le_bytes(chunk).into()),
            5 => self.converted(bytes, |chunk| i32::from_le_bytes(chunk).into()),
            6 | 18 => self.converted(bytes, |chunk| u32::from_le_bytes(chunk).into()),
            7 => self.converted(bytes, |chunk| f32::from_le_bytes(chunk).into()),
            9 => self.converted(bytes, f64::from_le_bytes),
            12 => self.converted(bytes, |chunk| i64::from_le_bytes(chunk) as f64),
            13 => self.converted(bytes, |chunk| u64::from_le_bytes(chunk) as f64),
            _ => Err(damaged()),
        }
    }

    fn next_numbers(&mut self, rest: &mut &[u8]) -> Result<Vec<f64>, String> {
        let element = self.element(rest)?;
        self.numbers(element)
    }

    fn name(&mut self, bytes: &[u8]) -> Result<String, String> {
        self.claim(bytes.len(), 1)?;
        Ok(String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into())
    }

    fn next_name(&mut self, rest: &mut &[u8]) -> Result<String, String> {
        let element = self.element(rest)?;
        self.name(element.bytes)
    }

    fn text(&mut self, rest: &mut &[u8]) -> Result<String, String> {
        let element = self.element(rest)?;
        if element.kind == UTF8 {
            return self.name(element.bytes);
        }
        Ok(self.numbers(element)?.iter().filter_map(|&code| char::from_u32(code as u32)).collect())
    }

    /// By compressed columns: the rows, where each column starts, and the values.
    fn sparse(&mut self, rest: &mut &[u8], rows: usize, cols: usize, is_logical: bool) -> Result<Matrix, String> {
        let (places, starts, values) = (self.next_numbers(rest)?, self.next_numbers(rest)?, self.next_numbers(rest)?);
        // MATLAB stores logical values as bytes, but calls them doubles.
        let values = if is_logical { vec![1.0; places.len()] } else { values };
        if starts.len().checked_sub(1) != Some(cols) || !starts.is_sorted() {
            return Err(damaged());
        }
        let mut matrix = Matrix::zeros(rows, cols);
        for (col, span) in starts.windows(2).enumerate() {
            for at in span[0] as usize..span[1] as usize {
                let (row, value) = places.get(at).zip(values.get(at)).ok_or_else(damaged)?;
                *matrix.get_mut((*row as usize, col)).ok_or_else(damaged)? = *value;
            }
        }
        Ok(matrix)
    }

    fn next_value(&mut self, rest: &mut &[u8], depth: usize) -> Result<Node, String> {
        let element = self.element(rest)?;
        Ok(self.array(element, depth + 1)?.1)
    }

    fn structs(&mut self, rest: &mut &[u8], count: usize, depth: usize) -> Result<Node, String> {
        let length = self.next_numbers(rest)?.first().map_or(1, |&length| (length as usize).max(1));
        let names = self.element(rest)?.bytes;
        self.claim(count, BYTES_PER_VALUE)?;
        let mut tables = Vec::new();
        for _ in 0..count {
            let fields = names.chunks(length).map(|name| Ok((self.name(name)?, self.next_value(rest, depth)?)));
            tables.push(Node::Table(fields.collect::<Result<_, String>>()?));
        }
        Ok(if count == 1 { tables.remove(0) } else { Node::List(tables) })
    }

    fn array(&mut self, Element { kind, bytes: mut rest }: Element, depth: usize) -> Result<(String, Node), String> {
        self.claim(1, BYTES_PER_VALUE)?;
        if kind != ARRAY {
            return Err(damaged());
        } else if rest.is_empty() {
            return Ok((String::new(), Node::Null));
        }
        let rest = &mut rest;
        let flags = self.word(self.element(rest)?.bytes, 0)?;
        let class = flags & 0xFF;
        if class == OPAQUE {
            let (name, _system) = (self.next_name(rest)?, self.next_name(rest)?);
            return Ok((name, Node::Object(self.next_name(rest)?)));
        }
        let mut sizes: Vec<usize> = self.next_numbers(rest)?.iter().map(|&size| size as usize).collect();
        let name = self.next_name(rest)?;
        let count = sizes.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
        if sizes.len() > 2 {
            // Simulink logs a vector signal as n × 1 × samples.
            sizes.retain(|&size| size != 1);
            sizes.resize(sizes.len().max(2), 1);
        }
        let unreadable = |what: &str| Node::Unreadable(what.into());
        let value = match (class, &sizes[..]) {
            (OBJECT, _) => Node::Object(self.next_name(rest)?),
            _ if count == 0 => Node::Null,
            _ if flags & COMPLEX_FLAG != 0 => unreadable("complex; save its real part"),
            _ if depth > DEEPEST => unreadable("nested too deeply"),
            (CELL, _) => Node::List((0..count).map(|_| self.next_value(rest, depth)).collect::<Result<_, _>>()?),
            (STRUCT, _) => self.structs(rest, count, depth)?,
            (CHARACTERS, _) => Node::Text(self.text(rest)?),
            (SPARSE, &[rows, cols]) if self.claim(count, size_of::<f64>()).is_ok() => {
                Node::of_matrix(self.sparse(rest, rows, cols, flags & LOGICAL_FLAG != 0)?)
            }
            (SPARSE, _) => unreadable("a sparse matrix too large to be made full"),
            (_, &[rows, cols]) if NUMERIC.contains(&class) => match self.next_numbers(rest)? {
                values if values.len() == count => Node::of_matrix(Matrix::from_vec(rows, cols, values)),
                _ => return Err(damaged()),
            },
            _ if NUMERIC.contains(&class) => unreadable("an array of more than two dimensions; save its slices"),
            _ => unreadable("a function, or of an unknown class"),
        };
        Ok((name, value))
    }

    /// What a variable takes once it is expanded, which its first bytes tell.
    fn expanded_length(&self, element: Element) -> Result<usize, String> {
        if element.kind != COMPRESSED {
            return Ok(element.bytes.len());
        }
        let mut tag = [0; TAG];
        ZlibDecoder::new(element.bytes).read_exact(&mut tag).map_err(|_| damaged())?;
        Ok((self.word(&tag, 4)? as usize).saturating_add(TAG))
    }

    fn variable(&mut self, element: Element) -> Result<(String, Node), String> {
        if element.kind != COMPRESSED {
            return self.array(element, 0);
        }
        let length = self.expanded_length(element)?;
        // Asking for one byte more reaches the checksum, and shows a length that was understated.
        let mut bytes = Vec::with_capacity(length + 1);
        let read = ZlibDecoder::new(element.bytes).take(length as u64 + 1).read_to_end(&mut bytes);
        if !read.is_ok_and(|count| (TAG..=length).contains(&count)) {
            return Err(damaged());
        }
        self.array(Element { kind: self.word(&bytes, 0)?, bytes: &bytes[TAG..] }, 0)
    }
}

/// The variables, in the order of the file.
pub fn read(file: &[u8]) -> Result<Vec<(String, Node)>, String> {
    let (header, body) = file.split_at_checked(HEADER).ok_or_else(damaged)?;
    let mut reader = Reader { is_big_endian: header.ends_with(b"MI"), room: LARGEST_BINARY };
    let (mut rest, mut expanded) = (body, 0_usize);
    while !rest.is_empty() {
        expanded = expanded.saturating_add(reader.expanded_length(reader.element(&mut rest)?)?);
        if expanded > LARGEST_BINARY {
            return Err(too_large());
        }
    }
    let (mut rest, mut variables) = (body, Vec::new());
    while !rest.is_empty() {
        let (name, value) = reader.variable(reader.element(&mut rest)?)?;
        // MATLAB keeps the contents of objects in a variable without a name.
        variables.extend((!name.is_empty()).then_some((name, value)));
    }
    Ok(variables)
}
