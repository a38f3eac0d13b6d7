//! Writes a MAT file of version 5, uncompressed and little-endian.

use super::{Fields, Item};

const HEADER_TEXT: usize = 116;

/// The types of elements.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const ARRAY: u32 = 14;
const UTF16: u32 = 17;

/// The classes of arrays.
const CELL: u32 = 1;
const STRUCT: u32 = 2;
const CHARACTERS: u32 = 4;
const NUMBERS: u32 = 6;

/// The room for the name of a field.
const NAME_LENGTH: usize = 32;

fn element(kind: u32, bytes: &[u8]) -> Vec<u8> {
    let mut element = [&kind.to_le_bytes(), &(bytes.len() as u32).to_le_bytes(), bytes].concat();
    element.resize(element.len().next_multiple_of(8), 0);
    element
}

fn words(words: [u32; 2]) -> Vec<u8> {
    words.map(u32::to_le_bytes).concat()
}

fn array(name: &str, class: u32, (rows, cols): (usize, usize), contents: Vec<u8>) -> Vec<u8> {
    let (flags, sizes) = (element(UINT32, &words([class, 0])), element(INT32, &words([rows as u32, cols as u32])));
    element(ARRAY, &[flags, sizes, element(INT8, name.as_bytes()), contents].concat())
}

fn numbers(name: &str, shape: (usize, usize), values: &[f64]) -> Vec<u8> {
    array(
        name,
        NUMBERS,
        shape,
        element(DOUBLE, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>()),
    )
}

fn text(name: &str, text: &str) -> Vec<u8> {
    // Readers disagree on the length of a character that takes two units.
    let units = text.chars().map(|c| u16::try_from(c).unwrap_or(0xFFFD));
    let bytes: Vec<u8> = units.flat_map(u16::to_le_bytes).collect();
    array(name, CHARACTERS, (1, bytes.len() / 2), element(UTF16, &bytes))
}

fn variable(name: &str, item: &Item) -> Vec<u8> {
    match item {
        Item::Count(count) => numbers(name, (1, 1), &[*count as f64]),
        Item::Number(number) => numbers(name, (1, 1), &[*number]),
        Item::List(values) => numbers(name, (values.len(), 1), values),
        Item::Table(matrix) => numbers(name, matrix.shape(), matrix.as_slice()),
        Item::Text(words) => text(name, words),
        Item::Texts(texts) => {
            array(name, CELL, (texts.len(), 1), texts.iter().flat_map(|words| text("", words)).collect())
        }
        Item::Fields(fields) => {
            // MATLAB expects this length in the short form of an element.
            let length = words([4 << 16 | INT32, NAME_LENGTH as u32]);
            let names: String = fields.iter().map(|(name, _)| format!("{name:\0<NAME_LENGTH$}")).collect();
            let values = fields.iter().flat_map(|(_, item)| variable("", item)).collect();
            array(name, STRUCT, (1, 1), [length, element(INT8, names.as_bytes()), values].concat())
        }
    }
}

/// `program` is named in the header.
pub fn mat_file(variables: &Fields, program: &str) -> Vec<u8> {
    let header =
        format!("{:HEADER_TEXT$}\0\0\0\0\0\0\0\0\0\x01IM", format!("MATLAB 5.0 MAT-file, written by {program}"));
    header.into_bytes().into_iter().chain(variables.iter().flat_map(|(name, item)| variable(name, item))).collect()
}
