//! The sheets of an `.xlsx` file, as the rows that a CSV file would give.

use std::io::Cursor;

use calamine::{DataRef, ExcelDateTime, Reader, Xlsx};
use csv::StringRecord;

use super::rows::{MAX_CELLS, MAX_ROWS, Row, too_large};
use crate::files::{Archive, damaged};

/// Every this many bytes of text count as one more cell towards the limit. Cells may share one long
/// text, so the file's size does not bound the memory that they take.
const BYTES_PER_CELL: usize = 41;

/// A workbook shows a time as a date if it has the format of one. Below this many days it is a
/// duration all the same, since no experiment was made in 1902.
const FEWEST_DAYS_OF_A_DATE: f64 = 1000.0;

/// How much is kept of a cell that is no number.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum CellText {
    /// Enough for any heading or number.
    Short,
    /// Enough for a file's path, and also dates.
    Whole,
}

pub(crate) struct Workbook<'a> {
    file: Xlsx<Cursor<&'a [u8]>>,
    /// The names of the sheets that are not empty.
    pub(crate) sheets: Vec<String>,
}

impl<'a> Workbook<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, String> {
        Archive::open(bytes)?;
        let mut file = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut sheets = file.sheet_names();
        sheets.retain(|sheet| {
            let cells = file.worksheet_cells_reader(sheet);
            cells.is_ok_and(|mut cells| !matches!(cells.next_cell(), Ok(None)))
        });
        if sheets.is_empty() {
            return Err("it holds no numbers".to_owned());
        }
        Ok(Self { file, sheets })
    }

    /// The rows of a sheet. It is read cell by cell, because `calamine` would otherwise allocate the
    /// whole rectangle out to a single distant cell.
    pub(crate) fn rows(&mut self, sheet: usize, kept: CellText) -> Result<Vec<Row>, String> {
        let mut cells = self.file.worksheet_cells_reader(&self.sheets[sheet]).map_err(damaged)?;
        let mut rows = Vec::new();
        let mut record = StringRecord::new();
        let mut line = 0;
        let mut count = 0;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let text = text(cell.get_value(), kept);
            let (row, column) = cell.get_position();
            if text.is_empty() {
                continue;
            }
            if u64::from(row) + 1 != line {
                rows.extend(Row::new(line, std::mem::take(&mut record)));
                line = u64::from(row) + 1;
            }
            let gap = (column as usize).checked_sub(record.len());
            let gap = gap.ok_or_else(|| damaged("its cells are out of order"))?;
            count += gap + 1 + text.len() / BYTES_PER_CELL;
            if count > MAX_CELLS || rows.len() > MAX_ROWS {
                return Err(too_large());
            }
            record.extend(std::iter::repeat_n("", gap).chain([&*text]));
        }
        rows.extend(Row::new(line, record));
        Ok(rows)
    }
}

fn text(value: &DataRef, kept: CellText) -> String {
    let longest = if kept == CellText::Short { 40 } else { 1024 };
    let short = |text: &str| text.trim().chars().take(longest).collect();
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            short(text)
        }
        DataRef::SharedString(text) => short(text),
        DataRef::DateTime(time) if kept == CellText::Whole => time_text(time),
        DataRef::DateTime(_) => "a date".to_owned(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

fn time_text(time: &ExcelDateTime) -> String {
    if time.is_duration() || !(FEWEST_DAYS_OF_A_DATE..3e6).contains(&time.as_f64()) {
        let seconds = (86_400.0 * time.as_f64()).round() as i64;
        return format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
    let text = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
    text.trim_end_matches(" 00:00:00").to_owned()
}
