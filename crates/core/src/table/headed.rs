//! A table with a heading for each column, found among titles, units and footnotes.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::headings::words_of;
use super::layout::table_of;
use super::rows::{MAX_BYTES, Row, is_label, split_at};
use super::written::is_number;
use super::{CellText, Workbook};
use crate::files::{self, decode_text};

pub(super) const MAX_COLUMNS: usize = 2000;
/// The most cells in a table, with short rows padded to its full width.
pub(super) const MAX_CELLS: usize = 10_000_000;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// The name of its file.
    pub name: String,
    /// Empty unless it is from a workbook.
    pub sheet: String,
    pub headings: Vec<String>,
    /// The text above the headings, the nearest first. It may say what was measured.
    #[serde(default)]
    pub notes: Vec<String>,
    /// Whether semicolons separate its cells, as they do where the decimal mark is a comma.
    #[serde(default)]
    pub has_semicolons: bool,
    /// Sentences that tell the user how its layout was read.
    #[serde(default)]
    pub remarks: Vec<String>,
    #[serde(default)]
    pub warnings: Vec<String>,
    pub records: Vec<Record>,
}

/// Finds the table among some rows, given whether those are from a text file.
type Layout = fn(&[Row], bool) -> Result<Table, String>;

pub(super) fn too_large() -> String {
    format!("it has more than {MAX_COLUMNS} columns or {MAX_CELLS} cells")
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

impl Table {
    /// The file's table, or that of each sheet that has one.
    pub fn read(path: &Path) -> Result<Vec<Self>, String> {
        Self::read_by(path, table_of)
    }

    /// As [`Self::read`], with the first row as the headings and every other as a record, so that
    /// none is taken for a title or a footnote.
    pub fn read_plain(path: &Path) -> Result<Vec<Self>, String> {
        Self::read_by(path, |rows, _| {
            let (header, body) = rows.split_first().ok_or("it is empty")?;
            if let Some(row) = body.iter().find(|row| row.length > header.length) {
                return Err(format!(
                    "line {} has more cells than the first has headings",
                    row.line
                ));
            }
            let cells = |row: &Row| row.cells.iter().take(row.length).map(str::to_owned).collect();
            let records = body.iter().map(|row| Record { line: row.line, cells: cells(row) });
            Ok(Self { headings: cells(header), records: records.collect(), ..Self::default() })
        })
    }

    fn read_by(path: &Path, layout: Layout) -> Result<Vec<Self>, String> {
        let bytes = files::read(path, MAX_BYTES as u64).map_err(|error| error.to_string())?;
        Self::decode_by(&path.file_name().unwrap_or_default().to_string_lossy(), &bytes, layout)
            .map_err(|cause| format!("cannot use {}: {cause}", path.display()))
    }

    pub fn decode(name: &str, bytes: &[u8]) -> Result<Vec<Self>, String> {
        Self::decode_by(name, bytes, table_of)
    }

    fn decode_by(name: &str, bytes: &[u8], layout: Layout) -> Result<Vec<Self>, String> {
        if bytes.starts_with(b"PK\x03\x04") {
            let mut workbook = Workbook::open(bytes)?;
            let mut tables = Vec::new();
            let mut failure = String::new();
            for sheet in 0..workbook.sheets.len() {
                let rows = workbook.rows(sheet, CellText::Whole)?;
                match layout(&rows, false) {
                    Ok(table) => tables.push(Self {
                        name: name.to_owned(),
                        sheet: workbook.sheets[sheet].clone(),
                        ..table
                    }),
                    Err(cause) => failure = cause,
                }
            }
            return if tables.is_empty() { Err(failure) } else { Ok(tables) };
        }
        if decode_text(&bytes[..bytes.len().min(1024)]).chars().any(|letter| letter < '\t') {
            return Err("it is not a table; save it as CSV or .xlsx".to_owned());
        }
        let text = decode_text(bytes);
        let separator = most_even_separator(&text);
        let table = layout(&split_at(separator, &text)?, true)?;
        Ok(vec![Self { name: name.to_owned(), has_semicolons: separator == b';', ..table }])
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

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.records.iter().map(move |record| record.cell(column))
    }

    pub fn add_column(&mut self, heading: &str, cells: impl Iterator<Item = String>) {
        for (record, cell) in self.records.iter_mut().zip(cells) {
            record.cells.resize(self.headings.len(), String::new());
            record.cells.push(cell);
        }
        self.headings.push(heading.to_owned());
    }

    /// Some of its columns, without the rows that are empty there.
    pub(super) fn slice(&self, columns: std::ops::Range<usize>) -> Self {
        let records = self.records.iter().map(|record| Record {
            line: record.line,
            cells: record.cells[columns.clone()].to_vec(),
        });
        let records = records.filter(|record| record.cells.iter().any(|cell| !cell.is_empty()));
        Self {
            headings: self.headings[columns.clone()].to_vec(),
            records: records.collect(),
            ..Self::default()
        }
    }

    /// Whether a column seems to label blocks of rows, and not to remark on single ones.
    fn has_labels_of_blocks(&self, column: usize) -> bool {
        const REMARKS: [&str; 8] =
            ["note", "comment", "remark", "flag", "exclu", "outlier", "qc", "amt"];
        let is_remark = |word: &String| REMARKS.iter().any(|start| word.starts_with(start));
        self.cells(column).next().is_some_and(|first| !first.is_empty())
            && !words_of(&self.headings[column]).iter().any(is_remark)
    }

    /// Copies each label that is written once into the empty cells below it, as a merged cell shows
    /// it. That is done only if most such labels, and at least `fewest`, have an empty cell below
    /// them: otherwise those cells are gaps. Returns whether it was done.
    pub fn carry_down(&mut self, column: usize, fewest: usize) -> bool {
        let cells: Vec<_> = self.cells(column).collect();
        let is_single = |&at: &usize| {
            !cells[at].is_empty()
                && cells[at] != cells[at + 1]
                && (at == 0 || cells[at] != cells[at - 1])
        };
        let singles: Vec<_> = (0..cells.len().saturating_sub(1)).filter(is_single).collect();
        let blocks = singles.iter().filter(|&&at| cells[at + 1].is_empty()).count();
        // One label again and again marks some rows, and the empty cells stand for the others.
        let is_a_mark = singles.len() > 1 && self.values(column, 1).is_some();
        if blocks < fewest
            || 2 * blocks <= singles.len()
            || is_a_mark
            || !self.has_labels_of_blocks(column)
        {
            return false;
        }
        let mut above = String::new();
        let mut label = None;
        for cell in self.records.iter_mut().filter_map(|record| record.cells.get_mut(column)) {
            let before = std::mem::replace(&mut above, cell.clone());
            match &label {
                _ if !cell.is_empty() => label = (*cell != before).then(|| cell.clone()),
                Some(label) => cell.clone_from(label),
                None => {}
            }
        }
        true
    }
}

/// The separator that gives the most rows the same number of cells.
fn most_even_separator(text: &str) -> u8 {
    let start: String = text.split_inclusive('\n').take(300).collect();
    let is_spaced = |row: &Row| {
        let is_part = |cell: &str| {
            cell == "±" || cell.contains(',') && (is_label(cell) || cell.contains(':'))
        };
        row.cells.iter().any(is_number) && !row.cells.iter().any(is_part)
    };
    let evenness = |separator: &u8| {
        let mut counts = BTreeMap::<usize, usize>::new();
        for row in split_at(*separator, &start).unwrap_or_default() {
            if row.cells.len() > 1 && (*separator != b' ' || is_spaced(&row)) {
                *counts.entry(row.cells.len()).or_default() += 1;
            }
        }
        counts.into_values().max().unwrap_or(0)
    };
    // On a tie the last separator wins. Titles and headings often contain spaces, so only rows with
    // a number count in favour of the space.
    [b',', b' ', b'|', b';', b'\t'].into_iter().max_by_key(evenness).unwrap_or(b',')
}
