//! A table with a row of the picture in each line.

use std::ops::Range;

use oncofront_kernels::text::excerpt;

use crate::image::decode::page::{Page, Storage, check_size};
use crate::image::plane::Plane;
use crate::image::selection::Selection;
use crate::table::{Numbers, Row, check_lengths, count_up, is_label};

/// Usual headings of a column of row numbers.
const ROW_NUMBERS: [&str; 8] = ["y", "y\\x", "y/x", "row", "index", "i", "j", "unnamed"];
const TIMES: [&str; 8] = ["t", "time", "day", "days", "hour", "hours", "week", "frame"];

pub(super) fn page<'a>(
    mut header: Option<&'a Row>,
    mut rows: &'a [Row],
    wanted: &Selection,
) -> Result<Page, String> {
    let is_current = wanted.is_current();
    let mut margin = (0..rows[0].length)
        .take_while(|&column| rows.iter().all(|row| row.cell(column).is_empty()))
        .count();
    // pandas and R number the columns and the rows, and leave the corner between them empty.
    let numbers_rows = |rows: &[Row]| count_up(rows.iter().map(|row| row.cell(margin)), 0..2);
    let starts = if is_current && numbers_rows(&rows[1..]) { 0..2 } else { 0..1 };
    let top = (margin + 1..rows[0].length).map(|column| rows[0].cell(column));
    if rows.len() > 1 && rows[0].cell(margin).is_empty() && count_up(top, starts) {
        (header, rows) = (Some(&rows[0]), &rows[1..]);
    }
    let length = rows[0].length;
    let has_corner = header.is_some_and(|header| {
        let corner = header.cell(margin);
        let names_rows = is_current && ROW_NUMBERS.contains(&&*stem(corner));
        header.length == length && (corner.is_empty() || names_rows)
    });
    // R's write.table gives the row names no heading at all.
    let lacks_corner = is_current
        && header.is_some_and(|header| header.length + 1 == length)
        && numbers_rows(rows);
    if has_corner || lacks_corner || rows.iter().all(|row| is_label(row.cell(margin))) {
        margin += 1;
    }
    let has_notes = rows.iter().all(|row| is_label(row.cell(length - 1)));
    let columns = margin..length - usize::from(has_notes);
    if let Some(header) = header {
        if is_current && !lacks_corner {
            refuse_measurements(
                header,
                columns.start..columns.end.max(header.length - usize::from(has_notes)),
            )?;
        }
        if header.length > length && header.line + 1 == rows[0].line {
            let column = length + 1;
            let line = header.line;
            return Err(format!("column {column} has a heading in line {line} but no values"));
        }
    }
    let mut page = Page::new(plane(rows, columns)?, Storage::Table);
    let Plane { width, height, .. } = page.plane;
    if width.min(height) <= 6 && width.max(height) >= 5 * width.min(height) {
        page.warnings.push(format!("it is taken for a picture of {width} × {height} pixels; if its columns are x, y and a value, head them so"));
    }
    page.only(&wanted.channel)
}

/// A heading without its number and its unit, in lower case.
pub(super) fn stem(heading: &str) -> String {
    let name = heading.split(['(', '[']).next().unwrap_or_default().to_lowercase();
    name.replace(|letter: char| letter.is_ascii_digit() || " _.,:=#-".contains(letter), "")
}

/// Refuses a table of measurements. Its columns have names, whereas those of a picture are numbered
/// or lettered.
fn refuse_measurements(header: &Row, columns: Range<usize>) -> Result<(), String> {
    let stems: Vec<_> = columns.map(|column| stem(header.cell(column))).collect();
    let mut distinct: Vec<_> = stems.iter().filter(|stem| !stem.is_empty()).collect();
    let is_header = 2 * distinct.len() > stems.len();
    let is_lettered =
        distinct.iter().zip('a'..='z').all(|(stem, letter)| stem.chars().eq([letter]));
    distinct.sort();
    distinct.dedup();
    let has_time = (0..header.length).any(|column| {
        let word = header.cell(column).split(|letter: char| !letter.is_alphanumeric()).next();
        TIMES.contains(&&*word.unwrap_or_default().to_lowercase())
    });
    if !is_header
        || is_lettered
        || distinct.len() < 2
        || !has_time && 2 * distinct.len() <= stems.len()
    {
        return Ok(());
    }
    let names: Vec<_> = (0..header.length)
        .map(|column| header.cell(column))
        .filter(|name| !name.is_empty())
        .collect();
    Err(format!(
        "it is a table of measurements, with the columns {}, and not a picture; a picture has a number for each pixel, or columns x and y",
        excerpt(&names.join(", "))
    ))
}

fn plane(rows: &[Row], columns: Range<usize>) -> Result<Plane, String> {
    let (width, height) = (columns.len(), rows.len());
    check_size([width, height])?;
    check_lengths(rows)?;
    let columns: Vec<_> = columns.collect();
    let numbers = Numbers::of(rows, &columns);
    let mut values = Vec::new();
    for row in rows {
        for &column in &columns {
            values.push(numbers.at(row, column)? as f32);
        }
    }
    if width < 2 || height < 2 {
        return Err(format!(
            "a table needs two rows and two columns, and this has {height} and {width}"
        ));
    }
    Ok(Plane { width, height, slices: 1, values })
}
