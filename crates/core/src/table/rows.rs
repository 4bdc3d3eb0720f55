//! Splitting text into rows of cells, whatever its separator.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord, Trim};
use oncofront_kernels::text::{DASHES, parse_number};

use crate::files::decode_text;

pub(super) const MAX_BYTES: usize = 128 << 20;
/// The most cells along a side of a picture.
pub(crate) const MAX_SIDE: usize = 8192;
/// Enough for one row per node on a mesh of 2048 × 2048 cells.
pub(super) const MAX_ROWS: usize = 4_500_000;
pub(super) const MAX_CELLS: usize = MAX_SIDE * MAX_SIDE;

pub(crate) struct Row {
    pub(crate) line: u64,
    pub(super) cells: StringRecord,
    /// The number of cells, up to the last that is not empty.
    pub(crate) length: usize,
}

impl Row {
    /// `None` if it is empty or a comment.
    pub(super) fn new(line: u64, cells: StringRecord) -> Option<Self> {
        let length = cells.len() - cells.iter().rev().take_while(|cell| cell.is_empty()).count();
        (length > 0 && !cells[0].starts_with("# ")).then_some(Self { line, cells, length })
    }

    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    /// A title, a header or a footnote.
    pub(crate) fn is_text(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_empty() || is_label(cell))
    }
}

pub(super) fn too_large() -> String {
    format!("it passes the limit of {MAX_ROWS} rows or of {MAX_SIDE} × {MAX_SIDE} cells")
}

/// The rows that are not empty.
pub(crate) fn split(bytes: &[u8]) -> Result<Vec<Row>, String> {
    if bytes.len() > MAX_BYTES {
        return Err(format!("a table may take at most {} MB", MAX_BYTES >> 20));
    }
    let text = decode_text(bytes);
    split_at(separator(&text), &text)
}

pub(super) fn split_at(separator: u8, text: &str) -> Result<Vec<Row>, String> {
    let text: Cow<str> = match separator {
        b' ' => text
            .lines()
            .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n")
            .collect(),
        _ => text.into(),
    };
    let count = |mark: u8| text.bytes().filter(|&byte| byte == mark).count();
    if count(b'\n') > MAX_ROWS || count(separator) > MAX_CELLS + MAX_SIDE {
        return Err(too_large());
    }
    let mut reader = ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true).trim(Trim::All);
    let mut rows = Vec::new();
    for record in reader.from_reader(text.as_bytes()).into_records() {
        let cells = record.map_err(|error| error.to_string())?;
        let line = cells.position().map_or(0, |position| {
            // The position is that of the blank lines before the record, if there are any.
            let blank = text.as_bytes()[position.byte() as usize..]
                .iter()
                .take_while(|&&byte| byte == b'\n');
            position.line() + blank.count() as u64
        });
        rows.extend(Row::new(line, cells));
    }
    Ok(rows)
}

/// The separator in the line with the most digits, which is sure to be a row of the table.
fn separator(text: &str) -> u8 {
    let digits = |line: &&str| {
        line.bytes().filter(u8::is_ascii_digit).count() * usize::from(!is_prose(line))
    };
    let line = text.lines().take(200).max_by_key(digits).unwrap_or_default();
    let unquoted: String = line.split('"').step_by(2).collect();
    let found = [b'\t', b';', b'|'].into_iter().find(|&mark| unquoted.contains(char::from(mark)));
    // In "0,5 0,25" the commas are decimal marks; in "0.5, 0.25" they separate the values.
    let mut words = unquoted.split_whitespace();
    let spaced = words.clone().count() > 1
        && words.all(|word| !word.starts_with(',') && !word.ends_with(',') && !is_label(word));
    found.unwrap_or(if unquoted.contains(',') && !spaced { b',' } else { b' ' })
}

fn is_prose(line: &str) -> bool {
    let line = line.to_lowercase().replace("nan", "").replace("na", "");
    line.chars().filter(|c| c.is_alphabetic()).count()
        > line.chars().filter(char::is_ascii_digit).count()
}

/// Text that is neither a number nor a spreadsheet's mark for a missing one.
pub(crate) fn is_label(cell: &str) -> bool {
    let lower = cell.to_lowercase();
    let is_missing = ["na", "n/a", "null", "none"].contains(&lower.as_str())
        || cell.starts_with('#') && cell.ends_with(['!', 'A', '?']);
    cell.chars().any(char::is_alphabetic)
        && !is_missing
        && lower.replace(',', ".").replace(DASHES, "-").parse::<f64>().is_err()
        && parse_number(cell).is_err()
        && boolean(cell).is_none()
}

/// Reads TRUE or FALSE, as R, pandas and spreadsheets write the cells of a mask.
pub(super) fn boolean(cell: &str) -> Option<bool> {
    let is = |word| cell.eq_ignore_ascii_case(word);
    (is("true") || is("false")).then(|| is("true"))
}
