//! Workbooks. A sheet is written out as a table in text, so that titles, headers and units are found as they are there.

mod cells;
mod limits;
mod marks;

use super::fields::Separator;
use super::lines::Lines;
use super::{HEAD_BYTES, HEAD_LINES, Source, detect};
use crate::format::LARGEST_BINARY;
use crate::listed;
use crate::log::Columns;
use crate::log::layout::{as_number, folded};
use calamine::{DataRef, Ods, Reader, SheetType, SheetVisible, Xlsx};
use cells::Table;
use limits::Kind;
use marks::Marks;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A sheet with fewer rows of numbers holds notes or settings, unless no sheet has more.
const FEWEST_ROWS: usize = 10;

const TAB: Separator = Separator::Byte(b'\t');

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("the workbook is cut short or damaged ({cause}); copy or save it again")
}

enum Sheets<'a> {
    Xlsx(Box<Xlsx<Cursor<&'a [u8]>>>),
    Ods(Box<Ods<Cursor<&'a [u8]>>>),
}

struct Book<'a> {
    file: &'a [u8],
    sheets: Sheets<'a>,
    /// The bytes that all further tables may take.
    room: usize,
}

impl Book<'_> {
    /// The names, and whether each is shown.
    fn sheets(&self) -> Vec<(String, bool)> {
        let all = match &self.sheets {
            Sheets::Xlsx(book) => book.sheets_metadata(),
            Sheets::Ods(book) => book.sheets_metadata(),
        };
        let tables = all.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        tables.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
    }

    fn table(&mut self, sheet: &str) -> Result<Vec<u8>, String> {
        let text = match &mut self.sheets {
            Sheets::Xlsx(book) => {
                let (mut marks, place) =
                    (Marks::default(), |(row, column): (u32, u32)| (row as usize, column as usize));
                for range in book.merge_cells_by_sheet_name(sheet).map_err(damaged)? {
                    marks.merge(place(range.start), place(range.end));
                }
                let mut table = Table::new(book.has_1904_epoch(), self.room, marks);
                let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    if *cell.get_value() != DataRef::Empty {
                        let (row, column) = cell.get_position();
                        table.push(row as usize, column as usize, &cell.get_value().clone().into())?;
                    }
                }
                table.text
            }
            Sheets::Ods(book) => {
                let mut table = Table::new(false, self.room, Marks::of_ods(self.file, sheet)?);
                let range = book.worksheet_range(sheet).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                range
                    .used_cells()
                    .try_for_each(|(row, column, cell)| table.push(top as usize + row, left as usize + column, cell))?;
                table.text
            }
        };
        self.room -= text.len();
        Ok(text)
    }
}

fn lines_of(table: Vec<u8>) -> Lines<'static> {
    Lines::new(Box::new(Cursor::new(table)))
}

fn head<'a>(lines: &'a mut Lines) -> Result<&'a [Vec<u8>], String> {
    lines.peek(HEAD_LINES, HEAD_BYTES).map_err(|error| error.to_string())
}

/// The first sheet with a table of numbers; if all tables are short, the longest.
fn first_with_data(book: &mut Book, sheets: &[(String, bool)]) -> Result<(usize, Lines<'static>), String> {
    let mut best: Option<(usize, usize, Lines)> = None;
    for (at, (name, _)) in sheets.iter().enumerate().filter(|(_, (_, is_shown))| *is_shown) {
        let mut lines = lines_of(book.table(name)?);
        let rows = detect::best(head(&mut lines)?, &[TAB], &Columns::default()).usable_rows;
        if rows >= FEWEST_ROWS {
            return Ok((at, lines));
        } else if rows > best.as_ref().map_or(0, |(rows, ..)| *rows) {
            best = Some((rows, at, lines));
        }
    }
    let names = || listed(sheets.iter().map(|(name, _)| name));
    best.map(|(_, at, lines)| (at, lines)).ok_or_else(|| {
        format!(
            "none of the sheets {} has a table of numbers; formulas must have been calculated before saving",
            names()
        )
    })
}

fn read(bytes: &[u8], columns: &Columns) -> Result<Source<'static>, String> {
    let (sheets, format) = match limits::check(bytes)? {
        Kind::Xlsx => (Sheets::Xlsx(Box::new(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?)), "Excel workbook"),
        Kind::Ods => {
            (Sheets::Ods(Box::new(Ods::new(Cursor::new(bytes)).map_err(damaged)?)), "OpenDocument spreadsheet")
        }
    };
    let mut book = Book { file: bytes, sheets, room: LARGEST_BINARY };
    let sheets = book.sheets();
    let names: Vec<String> = sheets.iter().map(|(name, _)| name.clone()).collect();
    let (at, mut lines) = match &columns.sheet {
        None => first_with_data(&mut book, &sheets)?,
        Some(wanted) => {
            let counted = || as_number(wanted)?.checked_sub(1).filter(|&at| at < names.len());
            let at = names.iter().position(|name| folded(name) == folded(wanted)).or_else(counted);
            let at = at.ok_or_else(|| format!("there is no sheet {wanted:?}; the sheets are {}", listed(&names)))?;
            (at, lines_of(book.table(&names[at])?))
        }
    };
    let (name, has_choice) = (&names[at], columns.sheet.is_none() && names.len() > 1);
    let choice = format!("the sheets are {}, and `Columns::sheet` names another", listed(&names));
    let reading = detect::best(head(&mut lines)?, &[TAB], columns);
    let mut source = Source::of_table(lines, reading).map_err(|cause| {
        format!("sheet {name:?}: {cause}{}", if has_choice { format!("; {choice}") } else { String::new() })
    })?;
    if has_choice && first_with_data(&mut book, &sheets[at + 1..]).is_ok_and(|(_, mut other)| fits(&mut other, columns))
    {
        source.layout.doubts.push(format!("a later sheet has such data too, and was not read; {choice}"));
    }
    source.layout.has_cells = true;
    Ok(Source { format: format.into(), sheet: Some(name.clone()), sheets: names.clone(), line_word: "row", ..source })
}

fn fits(lines: &mut Lines, columns: &Columns) -> bool {
    head(lines).is_ok_and(|head| detect::best(head, &[TAB], columns).usable_rows >= FEWEST_ROWS)
}

pub fn open(bytes: &[u8], columns: &Columns) -> Result<Source<'static>, String> {
    // calamine indexes and unwraps what it reads in places.
    catch_unwind(AssertUnwindSafe(|| read(bytes, columns))).unwrap_or_else(|_| Err(damaged("its reader gave up")))
}
