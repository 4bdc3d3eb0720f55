//! Tables, as spreadsheets, ImageJ, R and pandas write them: text or a workbook to rows and numbers.

mod cells;
mod headed;
mod rows;
mod workbook;

pub use cells::Numbers;
pub(crate) use cells::{check_lengths, count_up};
pub use headed::{Record, Table, is_gap, is_number};
pub(crate) use rows::{MAX_SIDE, Row, is_label, split};
pub(crate) use workbook::Workbook;
