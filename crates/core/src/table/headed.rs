//! A table with a heading for each column, found among titles, units and footnotes.

use std::collections::BTreeMap;
use std::path::Path;

use oncofront_kernels::text::{DASHES, is_unit};
use serde::{Deserialize, Serialize};

use super::Workbook;
use super::rows::{MAX_BYTES, Row, is_label, split_at};
use crate::files::{self, decode_text};

/// The text of a workbook's cell is cut to this many characters, which is enough for a file path.
const LONGEST_TEXT: usize = 1024;
const MAX_COLUMNS: usize = 2000;
/// The most cells in a table, with short rows padded to its full width.
const MAX_CELLS: usize = 10_000_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// The name of its file.
    pub name: String,
    /// Empty unless it is from a workbook.
    pub sheet: String,
    pub headings: Vec<String>,
    pub records: Vec<Record>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Record {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

/// Whether a cell is one of the ways to say that nothing was measured.
pub fn is_gap(cell: &str) -> bool {
    const WORDS: [&str; 8] = ["", "na", "nan", "nd", "null", "none", "missing", "#na"];
    let is_mark = |letter: &char| "./-?".contains(*letter) || DASHES.contains(letter);
    let word: String = cell.to_lowercase().chars().filter(|letter| !is_mark(letter)).collect();
    WORDS.contains(&word.as_str()) || cell.starts_with('#') && cell.ends_with(['!', '?'])
}

/// Whether a cell looks like a number, whichever marks it uses.
pub fn is_number(cell: &str) -> bool {
    cell.contains(|letter: char| letter.is_ascii_digit()) && !is_label(cell)
}

impl Table {
    /// The file's table, or that of each sheet that has one.
    pub fn read(path: &Path) -> Result<Vec<Self>, String> {
        let bytes = files::read(path, MAX_BYTES as u64).map_err(|error| error.to_string())?;
        Self::decode(&path.file_name().unwrap_or_default().to_string_lossy(), &bytes)
            .map_err(|cause| format!("cannot use {}: {cause}", path.display()))
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Vec<Self>, String> {
        if bytes.starts_with(b"PK\x03\x04") {
            let mut workbook = Workbook::open(bytes)?;
            let mut tables = Vec::new();
            let mut failure = String::new();
            for sheet in 0..workbook.sheets.len() {
                let rows = workbook.rows(sheet, LONGEST_TEXT)?;
                match Self::of_rows(name, &workbook.sheets[sheet], &rows) {
                    Ok(table) => tables.push(table),
                    Err(cause) => failure = cause,
                }
            }
            return if tables.is_empty() { Err(failure) } else { Ok(tables) };
        }
        if decode_text(&bytes[..bytes.len().min(1024)]).chars().any(|letter| letter < '\t') {
            return Err("it is not a table; save it as CSV or .xlsx".to_owned());
        }
        Ok(vec![Self::of_rows(name, "", &split_evenly(&decode_text(bytes))?)?])
    }

    fn of_rows(name: &str, sheet: &str, rows: &[Row]) -> Result<Self, String> {
        let width = rows.iter().map(|row| row.length).max().unwrap_or(0);
        if width > MAX_COLUMNS || width * rows.len() > MAX_CELLS {
            return Err(format!("it has more than {MAX_COLUMNS} columns or {MAX_CELLS} cells"));
        }
        let (header, first) = find_header(rows, width)?;
        let units = rows[header + 1..first].iter().find(|row| is_units(row));
        let header = &rows[header];
        // R gives the row names no heading.
        let shift = usize::from(
            rows[first..].iter().all(|row| row.cells.len() == header.cells.len() + 1)
                && super::count_up(rows[first..].iter().map(|row| row.cell(0)), 1..2)
                && rows[first].length > header.length,
        );
        let heading = |column: usize| {
            let words = header.cell(column).split_whitespace().collect::<Vec<_>>().join(" ");
            match units.map(|units| unbracketed(units.cell(column))) {
                Some(unit) if is_unit(unit) => format!("{words} ({unit})"),
                _ => words,
            }
        };
        let headings: Vec<_> = std::iter::repeat_n(String::new(), shift)
            .chain((0..header.length).map(heading))
            .collect();

        let last = rows.iter().rposition(|row| filled(row) > 1 && has_number(row)).unwrap_or(first);
        let is_note = |row: &Row| filled(row) == 1 && !has_number(row);
        let is_repeated = |row: &Row| row.cells == header.cells || is_units(row);
        let body = rows[first..=last].iter().filter(|row| !is_note(row) && !is_repeated(row));
        let record = |row: &Row| {
            // A number beyond the last heading is refused: a decimal comma in a comma-separated
            // file would shift every later cell of its row.
            let beyond = (headings.len()..row.length).find(|&column| is_number(row.cell(column)));
            if beyond.is_some() && sheet.is_empty() && row.length > header.cells.len() + shift {
                let line = row.line;
                let cells = row.length;
                let named = headings.len();
                return Err(format!(
                    "line {line} has {cells} cells, but there are {named} headings"
                ));
            }
            let cells =
                (0..headings.len().max(row.length)).map(|column| row.cell(column).to_owned());
            Ok(Record { line: row.line, cells: cells.collect() })
        };
        let records: Vec<Record> = body.map(record).collect::<Result<_, _>>()?;
        let mut headings = headings;
        let has_numbers = |column: &usize| records.iter().any(|row| is_number(row.cell(*column)));
        headings.resize(
            (0..width).rfind(has_numbers).map_or(0, |last| last + 1).max(headings.len()),
            String::new(),
        );
        Ok(Self { name: name.to_owned(), sheet: sheet.to_owned(), headings, records })
    }

    /// What to call a column: its heading, or its number where that would not tell it from others.
    pub fn title(&self, column: usize) -> String {
        let heading = &self.headings[column];
        let is_own = self.headings.iter().filter(|other| *other == heading).count() == 1;
        if is_own && !heading.is_empty() { heading.clone() } else { format!("#{}", column + 1) }
    }

    /// The different values in a column, in order of appearance, unless there are more than `most`.
    pub fn values(&self, column: usize, most: usize) -> Option<Vec<&str>> {
        let mut values = Vec::new();
        for cell in self.records.iter().map(|record| record.cell(column)) {
            if !cell.is_empty() && !values.contains(&cell) {
                values.push(cell);
            }
            if values.len() > most {
                return None;
            }
        }
        Some(values)
    }
}

fn filled(row: &Row) -> usize {
    row.cells.iter().filter(|cell| !cell.is_empty()).count()
}

fn has_number(row: &Row) -> bool {
    row.cells.iter().any(is_number)
}

fn unbracketed(cell: &str) -> &str {
    cell.trim_matches(['(', ')', '[', ']'])
}

fn is_units(row: &Row) -> bool {
    let mut cells = row.cells.iter().map(unbracketed);
    cells.clone().any(is_unit) && cells.all(|cell| is_gap(cell) || is_unit(cell))
}

/// The indices of the header and of the first row of values. That row is the first with no words in
/// the columns that mostly hold numbers. The header is the fullest of the last few rows above it.
fn find_header(rows: &[Row], width: usize) -> Result<(usize, usize), String> {
    let is_word = |cell: &str| is_label(cell) && !is_gap(cell);
    let count = |column: usize, holds: &dyn Fn(&str) -> bool| {
        rows.iter()
            .filter(|row| filled(row) > 1 && has_number(row) && holds(row.cell(column)))
            .count()
    };
    let numeric: Vec<_> =
        (0..width).filter(|&column| count(column, &is_number) > count(column, &is_word)).collect();
    let has_words = |row: &Row| numeric.iter().any(|&column| is_word(row.cell(column)));
    let may_head = |row: &Row| filled(row) > 1 && has_words(row);
    let has_values = |row: &Row| {
        filled(row) > 1 && !has_words(row) && numeric.iter().any(|&at| is_number(row.cell(at)))
    };
    let top = rows.iter().position(may_head);
    let first = rows.iter().enumerate().skip(top.unwrap_or(0)).find(|(_, row)| has_values(row));
    let (first, _) = first.ok_or("it holds no rows of measurements")?;
    let above = || (0..first).filter(|&at| may_head(&rows[at]));
    let names = above().filter(|&at| !is_units(&rows[at])).rev().take(3);
    let header = names
        .max_by_key(|&at| (filled(&rows[at]), !has_number(&rows[at]), at))
        .or_else(|| above().next());
    let header = header.ok_or("its columns have no headings; put a row of them on top")?;
    // A row below the header that has both words and numbers is a row of values with a typo.
    let with_typo = (header + 1..first).find(|&at| may_head(&rows[at]) && has_number(&rows[at]));
    Ok((header, with_typo.unwrap_or(first)))
}

/// The rows, split at the separator that gives the most of them the same number of cells.
fn split_evenly(text: &str) -> Result<Vec<Row>, String> {
    let start: String = text.split_inclusive('\n').take(300).collect();
    let evenness = |separator: &u8| {
        let mut counts = BTreeMap::<usize, usize>::new();
        for row in split_at(*separator, &start).unwrap_or_default() {
            if row.cells.len() > 1 && (has_number(&row) || *separator != b' ') {
                *counts.entry(row.cells.len()).or_default() += 1;
            }
        }
        counts.into_values().max().unwrap_or(0)
    };
    // On a tie the last separator wins. Titles and headings often contain spaces, so only rows with
    // a number count in favour of the space.
    let best = [b',', b' ', b'|', b';', b'\t'].into_iter().max_by_key(evenness);
    split_at(best.unwrap_or(b','), text)
}
