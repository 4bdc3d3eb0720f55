//! Cells as numbers, with the decimal mark that the whole table agrees on.

use std::ops::Range;

use oncofront_kernels::text::{DASHES, excerpt, parse_number};
use serde::{Deserialize, Serialize};

use super::rows::{Row, boolean};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DecimalMark {
    Point,
    Comma,
}

/// Reads the cells of some columns.
pub struct Numbers {
    decimal: Option<char>,
}

impl Numbers {
    /// One value such as 0,25 settles what 1,250 means in the same file.
    pub(crate) fn of(rows: &[Row], columns: &[usize]) -> Self {
        Self::among(rows.iter().flat_map(|row| columns.iter().map(|&column| row.cell(column))))
    }

    pub fn among<'a>(mut cells: impl Iterator<Item = &'a str>) -> Self {
        Self { decimal: cells.find_map(decimal_mark) }
    }

    /// With `mark` as the decimal mark, unless a cell has settled it.
    pub fn or(self, mark: Option<DecimalMark>) -> Self {
        let mark = mark.map(|mark| if mark == DecimalMark::Comma { ',' } else { '.' });
        Self { decimal: self.decimal.or(mark) }
    }

    /// Whether `cell` can be read once the decimal mark is known, but not before.
    pub fn is_in_doubt(&self, cell: &str) -> bool {
        self.decimal.is_none() && self.read(cell).is_err() && number(cell, Some(',')).is_ok()
    }

    pub fn read(&self, cell: &str) -> Result<f64, String> {
        number(cell, self.decimal)
    }

    pub(crate) fn at(&self, row: &Row, column: usize) -> Result<f64, String> {
        let place = |cause| format!("line {}, column {}: {cause}", row.line, column + 1);
        self.read(row.cell(column)).map_err(place)
    }
}

/// Refuses rows of different lengths, since there is no way to tell which cell is missing.
pub(crate) fn check_lengths(rows: &[Row]) -> Result<(), String> {
    let Some(odd) = rows.iter().find(|row| row.length != rows[0].length) else { return Ok(()) };
    let line = odd.line;
    let count = odd.length;
    let first = &rows[0];
    Err(format!("line {line} has {count} cells, but line {} has {}", first.line, first.length))
}

/// Whether `cells` count up by one from one of `starts`.
pub(crate) fn count_up<'a>(cells: impl Iterator<Item = &'a str>, starts: Range<usize>) -> bool {
    let mut offsets =
        cells.enumerate().map(|(index, cell)| cell.parse::<usize>().ok()?.checked_sub(index));
    let start = offsets.next().flatten().filter(|start| starts.contains(start));
    start.is_some() && offsets.all(|offset| offset == start)
}

/// The cell's decimal mark, if it cannot be a thousands separator.
fn decimal_mark(cell: &str) -> Option<char> {
    let last = cell.chars().rfind(|mark| matches!(mark, '.' | ','))?;
    ungrouped(cell, if last == '.' { ',' } else { '.' }).is_none().then_some(last)
}

/// The cell with a decimal point and no thousands separators. `None` if a separator is out of
/// place.
fn ungrouped(cell: &str, decimal: char) -> Option<String> {
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let mut groups = whole.split(['.', ',', '\'', '’', ' ', '\u{a0}', '\u{202f}']);
    let first = groups.next()?;
    let can_lead = first
        .trim_start_matches(|sign| sign == '-' || DASHES.contains(&sign))
        .parse::<u16>()
        .is_ok_and(|lead| (1..1000).contains(&lead));
    let rest: Option<String> =
        groups.map(|group| (can_lead && group.len() == 3).then_some(group)).collect();
    let point = if fraction.is_empty() { "" } else { "." };
    Some(format!("{first}{}{point}{fraction}", rest?))
        .filter(|plain| plain.matches(['.', ',']).count() == point.len())
}

fn number(cell: &str, decimal: Option<char>) -> Result<f64, String> {
    match decimal {
        _ if cell.is_empty() => {
            Err("the cell is empty; write NaN where there is no value".to_owned())
        }
        _ if cell.eq_ignore_ascii_case("nan") || cell == "NA" => Ok(f64::NAN),
        _ if boolean(cell).is_some() => Ok(f64::from(boolean(cell) == Some(true))),
        Some(decimal) => ungrouped(cell, decimal)
            .and_then(|plain| parse_number(&plain).ok())
            .ok_or_else(|| format!("\"{}\" is not a number like the others", excerpt(cell))),
        None => parse_number(cell),
    }
}
