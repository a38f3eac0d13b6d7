//! What a sheet says of its cells beside their values: which are merged, and which show an error.

use super::damaged;
use super::limits::count;
use crate::log::source::lines::SPREADSHEET_ERRORS;
use quick_xml::events::Event;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{BufReader, Cursor};
use zip::ZipArchive;

/// A row and a column, from 0.
type Place = (usize, usize);

#[derive(Default)]
pub struct Marks {
    /// The first and the last cell of each merged range.
    merged: BTreeMap<Place, Place>,
    /// The rows in which cells are merged across.
    with_groups: BTreeSet<usize>,
    /// For the first of some equal rows, the row after them, and the ranges of their columns that show an error.
    errors: BTreeMap<usize, (usize, Vec<(usize, usize)>)>,
}

/// Such as #DIV/0!, or LibreOffice's Err:502.
fn shows_error(text: &str) -> bool {
    text.starts_with("Err:") || text.strip_prefix('#').is_some_and(|rest| SPREADSHEET_ERRORS.contains(&rest))
}

impl Marks {
    pub fn merge(&mut self, first: Place, last: Place) {
        self.with_groups.extend((last.1 > first.1).then_some(first.0));
        self.merged.insert(first, last);
    }

    /// Beside a heading over several columns, a cell that is merged downwards is a name like those under that heading.
    pub fn row_of_name(&self, row: usize, column: usize) -> Option<usize> {
        self.merged.get(&(row, column)).map(|last| last.0).filter(|&last| last > row && self.with_groups.contains(&row))
    }

    pub fn is_error(&self, row: usize, column: usize) -> bool {
        self.errors.range(..=row).next_back().is_some_and(|(_, (end, columns))| {
            let before = columns.partition_point(|range| range.0 <= column);
            row < *end && before > 0 && column < columns[before - 1].1
        })
    }

    /// Of an OpenDocument sheet. Some programs store an error as the number 0 with the error as its text, and calamine gives
    /// only the number.
    pub fn of_ods(file: &[u8], sheet: &str) -> Result<Self, String> {
        let mut archive = ZipArchive::new(Cursor::new(file)).map_err(damaged)?;
        let mut xml = quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(damaged)?));
        xml.config_mut().expand_empty_elements = true;
        let (mut marks, mut buffer, mut is_wanted, mut is_number) = (Self::default(), Vec::new(), false, false);
        // The rows and the columns that the present row and cell stand for.
        let (mut rows, mut columns) = ((0, 0_usize), (0, 0_usize));
        loop {
            buffer.clear();
            let tag = match xml.read_event_into(&mut buffer).map_err(damaged)? {
                Event::Eof => return Ok(marks),
                Event::Start(tag) => tag,
                Event::Text(text) if is_wanted && is_number && shows_error(&text.xml10_content()) => {
                    marks.errors.entry(rows.0).or_insert((rows.1, Vec::new())).1.push(columns);
                    continue;
                }
                _ => continue,
            };
            let after =
                |start: usize, attribute: &str| count(&tag, attribute).map(|own| start.saturating_add(own as usize));
            match tag.name().as_ref() {
                "table:table" => {
                    let name = tag.try_get_attribute("table:name").map_err(damaged)?;
                    let name = name.map(|name| quick_xml::escape::unescape(&name.value).map(String::from));
                    (is_wanted, rows) = (name.transpose().map_err(damaged)?.is_some_and(|name| name == sheet), (0, 0));
                }
                "table:table-row" => (rows, columns) = ((rows.1, after(rows.1, "table:number-rows-repeated")?), (0, 0)),
                "table:table-cell" | "table:covered-table-cell" if is_wanted => {
                    columns = (columns.1, after(columns.1, "table:number-columns-repeated")?);
                    is_number = tag.contains("office:value=");
                    if tag.contains("-spanned") {
                        let end = (
                            after(rows.0, "table:number-rows-spanned")?,
                            after(columns.0, "table:number-columns-spanned")?,
                        );
                        marks.merge((rows.0, columns.0), (end.0.saturating_sub(1), end.1.saturating_sub(1)));
                    }
                }
                // A comment on a cell may speak of an error.
                "office:annotation" => xml.read_to_end_into(tag.name(), &mut Vec::new()).map(drop).map_err(damaged)?,
                _ => {}
            }
        }
    }
}
