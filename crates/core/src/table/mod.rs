//! Tables, as spreadsheets, ImageJ, R and pandas write them: text or a workbook to rows and numbers.
//!
//! A table of measurements goes further. `blocks` finds its headings among titles and notes, and
//! `layout` brings it into one form, with a row for each time.

mod blocks;
mod cells;
mod headed;
mod headings;
mod layout;
mod rows;
mod times;
mod workbook;
mod written;

pub use cells::{DecimalMark, Numbers};
pub(crate) use cells::{check_lengths, count_up};
pub use headed::{Record, Table};
pub use headings::{
    UNNAMED_VALUES, is_about_replicates, names_a_time, time_unit_in, without_replicate, words_of,
};
pub(crate) use rows::{MAX_SIDE, Row, is_label, split};
pub use times::{DateOrder, date_in_days, duration_in_hours, is_date};
pub(crate) use workbook::{CellText, Workbook};
pub use written::{Amount, Limit, Written, is_gap, is_number, is_value};
