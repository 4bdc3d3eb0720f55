//! Tables, as spreadsheets, ImageJ, R and pandas write them.

mod grid;
mod lattice;
mod points;

use super::page::Page;
use super::stack::Stack;
use crate::image::selection::Selection;
use crate::table::{self, CellText, Row, Workbook};

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    interpret(&table::split(bytes)?, wanted)
}

/// Each sheet that is not empty is a page.
pub(super) fn decode_workbook(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    let mut workbook = Workbook::open(bytes)?;
    Stack::plain("sheet", workbook.sheets.len()).read(wanted, |sheet, wanted| {
        let page = interpret(&workbook.rows(sheet, CellText::Short)?, wanted);
        page.map_err(|cause| match workbook.sheets.len() {
            1 => cause,
            count => {
                format!("in sheet {} of {count} (choose another with page): {cause}", sheet + 1)
            }
        })
    })
}

/// A table has a row for each point, or else one for each row of a picture.
fn interpret(rows: &[Row], wanted: &Selection) -> Result<Page, String> {
    let first = rows.iter().position(|row| !row.is_text()).ok_or("it holds no numbers")?;
    let last = rows.iter().rposition(|row| !row.is_text()).unwrap_or(first);
    let above = &rows[..first];
    let body = &rows[first..=last];
    match points::Columns::find(above, body, wanted.rules) {
        Some(columns) => columns.page(body, wanted),
        None => grid::page(above.last(), body, wanted),
    }
}
