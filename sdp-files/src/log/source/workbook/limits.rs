//! What a workbook would take in memory, measured before calamine is given it.

use super::damaged;
use crate::format::{LARGEST_BINARY, not_read, too_large};
use quick_xml::events::{BytesStart, Event};
use std::io::{self, BufReader, Cursor, Read};
use zip::ZipArchive;

/// calamine holds each cell of an OpenDocument sheet twice, with its formula.
const BYTES_PER_CELL: u64 = 100;

pub enum Kind {
    Xlsx,
    Ods,
}

/// The memory for each byte of a part. Sheets are streamed; strings and styles are kept, in more room than their XML takes.
fn weight(part: &str) -> u64 {
    match part.to_lowercase() {
        name if name.starts_with("xl/") && name.ends_with("styles.xml") => 16,
        name if name.ends_with("sharedstrings.xml") => 4,
        _ => 1,
    }
}

pub fn count(tag: &BytesStart, attribute: &str) -> Result<u64, String> {
    let found = tag.try_get_attribute(attribute).map_err(damaged)?;
    found.map_or(Ok(1), |attribute| attribute.value.parse().map_err(damaged))
}

/// An OpenDocument sheet repeats rows, cells and spaces by a count, so that a few bytes may stand for billions of cells.
fn check_repeats(content: impl Read) -> Result<(), String> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    // Of earlier sheets; and the text, the rows and columns so far, and the last that are filled, of this one.
    let (mut bytes, mut text, mut at, mut filled) = (0_u64, 0_u64, (0_u64, 0_u64), (0_u64, 0_u64));
    let (mut buffer, mut repeats) = (Vec::new(), (1, 1));
    loop {
        buffer.clear();
        let length = match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(()),
            Event::Text(words) => words.len() as u64,
            Event::GeneralRef(_) => 1,
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => {
                    bytes += std::mem::take(&mut text) + filled.0 * filled.1 * BYTES_PER_CELL;
                    (at, filled) = ((0, 0), (0, 0));
                    0
                }
                "table:table-row" => {
                    repeats = (count(&tag, "table:number-rows-repeated")?, 1);
                    at = (at.0.saturating_add(repeats.0.max(1)), 0);
                    0
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    repeats.1 = count(&tag, "table:number-columns-repeated")?;
                    at.1 = at.1.saturating_add(repeats.1);
                    let is_filled = tag.contains("value") || tag.contains("formula");
                    filled = if is_filled { (at.0, filled.1.max(at.1)) } else { filled };
                    if tag.contains("formula") || tag.contains("string") || tag.contains("e-value") {
                        tag.len() as u64
                    } else {
                        0
                    }
                }
                "text:s" => count(&tag, "text:c")?,
                _ => 0,
            },
            Event::End(tag) if tag.name().as_ref().ends_with("table-cell") => {
                repeats.1 = 0;
                0
            }
            _ => 0,
        };
        text = text.saturating_add(length.saturating_mul(repeats.0.max(1)).saturating_mul(repeats.1));
        let cells = filled.0.saturating_mul(filled.1).saturating_mul(BYTES_PER_CELL);
        if bytes.saturating_add(text).saturating_add(cells) > LARGEST_BINARY as u64 {
            return Err(too_large());
        }
    }
}

pub fn check(bytes: &[u8]) -> Result<Kind, String> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut has = |name: &str| archive.by_name(name).is_ok();
    let kind = match () {
        () if has("xl/workbook.bin") => return Err(not_read("a binary workbook (.xlsb)", "save it as .xlsx")),
        () if has("content.xml") => Kind::Ods,
        () if has("[Content_Types].xml") && !has("word/document.xml") => Kind::Xlsx,
        () => {
            return Err(not_read(
                "a ZIP archive (such as .zip or .npz) with no workbook",
                "unpack it, and save the log as CSV or .mat",
            ));
        }
    };
    let mut room = LARGEST_BINARY as u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let (weight, stated) = (weight(&part.name().map_err(damaged)?), part.size());
        room = room.checked_sub(stated.saturating_mul(weight)).ok_or_else(too_large)?;
        // The stated size may be false.
        if io::copy(&mut part.take(stated + 1), &mut io::sink()).map_err(damaged)? > stated {
            return Err(damaged("a part is longer than it says"));
        }
    }
    if let Kind::Ods = kind {
        check_repeats(archive.by_name("content.xml").map_err(damaged)?)?;
    }
    Ok(kind)
}
