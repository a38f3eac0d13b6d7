//! MAT files of version 4, which Simulink's To File block and QUARC write, after MathWorks' "MAT-File Format".
//!
//! There is no signature. Each variable is five integers (a type, two sizes, whether it is complex, and the length of its
//! name), the name, and the numbers column by column.

use crate::format::{BYTES_PER_VALUE, LARGEST_BINARY, damaged, too_large};
use crate::{Matrix, Node};

const HEADER: usize = 20;

/// With the zero that ends it.
const LONGEST_NAME: usize = 64;

/// The bytes of a number, by the type's tens digit: double, single, int32, int16, uint16 and uint8.
const WIDTHS: [usize; 6] = [8, 4, 4, 2, 2, 1];

/// The type's last digit.
const TEXT: usize = 1;
const SPARSE: usize = 2;

struct Header {
    is_big_endian: bool,
    precision: usize,
    class: usize,
    rows: usize,
    cols: usize,
    is_complex: bool,
    name_length: usize,
}

impl Header {
    /// The type's thousands digit is 0 in a little-endian file, and 1 in a big-endian one.
    fn of(bytes: &[u8]) -> Option<Self> {
        [(0, u32::from_le_bytes as fn([u8; 4]) -> u32), (1000, u32::from_be_bytes)].into_iter().find_map(
            |(order, read)| {
                let words: Vec<usize> = bytes.as_chunks().0.iter().take(5).map(|&word| read(word) as usize).collect();
                let [kind, rows, cols, complex @ 0..=1, name_length @ 2..=LONGEST_NAME] = words[..] else {
                    return None;
                };
                let (precision, class) = kind.checked_sub(order).map(|rest| (rest / 10, rest % 10))?;
                let is_valid = precision < WIDTHS.len() && class <= SPARSE && bytes.get(HEADER)?.is_ascii_alphabetic();
                let (is_big_endian, is_complex) = (order > 0, complex == 1);
                is_valid.then_some(Self { is_big_endian, precision, class, rows, cols, is_complex, name_length })
            },
        )
    }

    fn number(&self, stored: &[u8]) -> f64 {
        let mut bytes = [0; 8];
        bytes[..stored.len()].copy_from_slice(stored);
        if self.is_big_endian {
            bytes[..stored.len()].reverse();
        }
        let bits = u64::from_le_bytes(bytes);
        match self.precision {
            0 => f64::from_bits(bits),
            1 => f32::from_bits(bits as u32).into(),
            2 => (bits as i32).into(),
            3 => (bits as i16).into(),
            _ => bits as f64,
        }
    }
}

/// Each row is a row, a column and a value, counted from 1. The last holds the sizes.
fn sparse(triples: &Matrix, room: &mut usize) -> Result<Node, String> {
    let last = triples.nrows() - 1;
    match triples.ncols() {
        3 => {}
        4 => return Ok(Node::Unreadable("complex; save its real part".into())),
        _ => return Err(damaged()),
    }
    let (rows, cols) = (triples[(last, 0)] as usize, triples[(last, 1)] as usize);
    let Some(left) = room.checked_sub(rows.max(1).saturating_mul(cols.max(1)).saturating_mul(size_of::<f64>())) else {
        return Ok(Node::Unreadable("a sparse matrix too large to be made full".into()));
    };
    *room = left;
    let mut full = Matrix::zeros(rows, cols);
    for triple in triples.row_iter().take(last) {
        let place = (triple[0] as usize).checked_sub(1).zip((triple[1] as usize).checked_sub(1));
        *place.and_then(|place| full.get_mut(place)).ok_or_else(damaged)? = triple[2];
    }
    Ok(Node::of_matrix(full))
}

/// Whether a file that starts with these bytes is one.
pub fn starts(bytes: &[u8]) -> bool {
    Header::of(bytes).is_some()
}

/// The variables, in the order of the file.
pub fn read(mut rest: &[u8]) -> Result<Vec<(String, Node)>, String> {
    let (mut variables, mut room) = (Vec::new(), LARGEST_BINARY);
    while !rest.is_empty() {
        let header = Header::of(rest).ok_or_else(damaged)?;
        let (count, width) = (header.rows.saturating_mul(header.cols), WIDTHS[header.precision]);
        let (name, body) = rest[HEADER..].split_at_checked(header.name_length).ok_or_else(damaged)?;
        let length = count.saturating_mul(width << u8::from(header.is_complex));
        let (stored, after) = body.split_at_checked(length).ok_or_else(damaged)?;
        room = room
            .checked_sub(count.saturating_mul(size_of::<f64>()).saturating_add(BYTES_PER_VALUE))
            .ok_or_else(too_large)?;
        let numbers = stored.chunks_exact(width).map(|bytes| header.number(bytes));
        let value = match header.class {
            _ if count == 0 => Node::Null,
            _ if header.is_complex => Node::Unreadable("complex; save its real part".into()),
            TEXT => Node::Text(numbers.filter_map(|code| char::from_u32(code as u32)).collect()),
            SPARSE => sparse(&Matrix::from_iterator(header.rows, header.cols, numbers), &mut room)?,
            _ => Node::of_matrix(Matrix::from_iterator(header.rows, header.cols, numbers)),
        };
        let name = name.split(|&byte| byte == 0).next().unwrap_or_default();
        variables.push((String::from_utf8_lossy(name).into(), value));
        rest = after;
    }
    Ok(variables)
}
