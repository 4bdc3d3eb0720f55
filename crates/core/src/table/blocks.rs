//! Dividing a sheet into blocks, each with its headings, its values and the text above them.

use std::ops::Range;

use oncofront_kernels::text::{is_unit, parse_number};

use super::headings::{is_about_replicates, names_a_time, split_off_time};
use super::rows::{Row, is_label};
use super::written::{is_gap, is_value};

/// No sheet is divided into more blocks than this.
const MAX_BLOCKS: usize = 10_000;

#[derive(Clone, Default)]
pub(super) struct Block<'a> {
    /// Titles and notes.
    pub(super) above: Vec<&'a Row>,
    /// The rows that may be its headings and units, from the top.
    pub(super) head: Vec<&'a Row>,
    /// Its title, if that stands between the headings and the values.
    pub(super) inner_title: Option<&'a Row>,
    pub(super) body: Vec<&'a Row>,
    /// How many numbers its rows of values hold.
    pub(super) values: usize,
}

/// The rows of a sheet, and which of its columns mostly hold numbers.
pub(super) struct Sheet<'a> {
    rows: &'a [Row],
    is_numeric: Vec<bool>,
}

fn is_word(cell: &str) -> bool {
    is_label(cell) && !is_gap(cell) && !is_value(cell)
}

impl Row {
    pub(super) fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    pub(super) fn has_value(&self) -> bool {
        self.cells.iter().any(is_value)
    }

    /// Its cells that are not empty, as one line of text.
    pub(super) fn text(&self) -> String {
        Vec::from_iter(self.cells.iter().filter(|cell| !cell.is_empty())).join(" ")
    }

    /// Whether it holds one text and nothing else.
    pub(super) fn is_title(&self) -> bool {
        self.filled() == 1 && self.cells.iter().any(is_label)
    }

    pub(super) fn is_units(&self) -> bool {
        let mut cells = self.cells.iter().map(unbracketed);
        cells.clone().any(is_unit) && cells.all(|cell| is_gap(cell) || is_unit(cell))
    }
}

pub(super) fn unbracketed(cell: &str) -> &str {
    cell.trim_matches(['(', ')', '[', ']'])
}

impl<'a> Sheet<'a> {
    pub(super) fn new(rows: &'a [Row], width: usize) -> Self {
        let mut excess_of_numbers = vec![0_i64; width];
        for row in rows.iter().filter(|row| row.filled() > 1 && row.has_value()) {
            for (excess, cell) in excess_of_numbers.iter_mut().zip(&row.cells) {
                *excess += if is_value(cell) { 1 } else { -i64::from(is_word(cell)) };
            }
        }
        // A heading above few values must not outvote them.
        let mut is_numeric: Vec<_> = excess_of_numbers.iter().map(|&excess| excess > 0).collect();
        for row in rows.iter().filter(|row| row.filled() > 1 && !row.cells.iter().any(is_word)) {
            is_numeric
                .iter_mut()
                .zip(&row.cells)
                .for_each(|(is, cell)| *is |= !*is && is_value(cell));
        }
        Self { rows, is_numeric }
    }

    pub(super) fn is_numeric(&self, column: usize) -> bool {
        self.is_numeric.get(column) == Some(&true)
    }

    /// The cells of `row` that stand where numbers should.
    fn among_numbers<'r>(&self, row: &'r Row) -> impl Iterator<Item = &'r str> {
        row.cells.iter().zip(&self.is_numeric).filter(|(_, is)| **is).map(|(cell, _)| cell)
    }

    /// How many numbers a row of values holds. 0 for any other row.
    fn values_in(&self, row: &Row) -> usize {
        let is_clean = row.filled() > 1 && !self.among_numbers(row).any(is_word);
        if is_clean { self.among_numbers(row).filter(|cell| is_value(cell)).count() } else { 0 }
    }

    /// The blocks that have values, from the top.
    pub(super) fn blocks(&self) -> Result<Vec<Block<'a>>, String> {
        let mut blocks = Vec::new();
        let mut block = Block::default();
        for (at, row) in self.rows.iter().enumerate() {
            let is_head = self.is_head(at, &block);
            if is_head && !block.body.is_empty() {
                let above = block.take_trailing_text();
                blocks.push(std::mem::replace(&mut block, Block { above, ..Block::default() }));
            } else if !is_head && block.values > 0 && self.is_inner_title(at, &block) {
                let next = Block { head: block.head.clone(), ..Block::default() };
                blocks.push(std::mem::replace(&mut block, next));
            }
            if is_head {
                if let Some(title) = block.inner_title.take() {
                    block.above.append(&mut block.head);
                    block.above.push(title);
                }
                block.head.push(row);
            } else if block.head.is_empty() {
                block.above.push(row);
            } else if block.body.is_empty() && row.filled() == 1 && row.is_units() {
                block.head.push(row);
            } else if block.body.is_empty() && row.is_title() {
                block.inner_title = Some(row);
            } else {
                block.values += self.values_in(row);
                block.body.push(row);
            }
            if blocks.len() > MAX_BLOCKS {
                return Err(format!("it has more than {MAX_BLOCKS} rows of titles or headings"));
            }
        }
        blocks.push(block);
        // What stands above a block, and has no values of its own, is text about that block.
        let mut kept = Vec::new();
        let mut text = Vec::new();
        for mut block in blocks {
            text.append(&mut block.above);
            if block.values > 0 {
                kept.push(Block { above: std::mem::take(&mut text), ..block });
            } else {
                text.extend(block.head.iter().chain(&block.body));
            }
        }
        match kept.is_empty() {
            false => Ok(kept),
            true if self.rows.iter().any(|row| self.values_in(row) > 0) => {
                Err("its columns have no headings; put a row of them on top".to_owned())
            }
            true => Err("it holds no rows of measurements".to_owned()),
        }
    }

    /// Whether row `at` holds headings, given the `block` above it.
    fn is_head(&self, at: usize, block: &Block) -> bool {
        let row = &self.rows[at];
        if row.filled() < 2 {
            return false;
        }
        let words = self.among_numbers(row).filter(|cell| is_word(cell)).count();
        let is_repeated = block.head.iter().any(|head| head.cells == row.cells);
        let is_wider = block.head.iter().all(|head| row.length > head.length);
        let is_apart =
            at > 0 && (self.rows[at - 1].line + 1 < row.line || self.rows[at - 1].is_title());
        if words > 0 && (is_repeated || self.among_numbers(row).any(names_a_time)) {
            true
        } else if words > 0 && !row.has_value() {
            // Words in the midst of values are a mistake, which is reported where they are read.
            block.values == 0 || is_wider || is_apart && !row.is_units()
        } else {
            self.has_times_across(at, block)
                || is_wider && block.values == 0 && 2 * words > row.filled()
        }
    }

    /// Whether row `at` holds times that head the columns below it.
    fn has_times_across(&self, at: usize, block: &Block) -> bool {
        let row = &self.rows[at];
        let Some(below) = self.rows[at + 1..].iter().take(4).find(|row| row.filled() > 1) else {
            return false;
        };
        let is_plain = |cell: &str| cell.parse::<f64>().is_ok();
        let is_timed = |cell: &str| !is_plain(cell) && split_off_time(cell).is_some();
        if row.cells.iter().all(|cell| !is_value(cell) || is_timed(cell)) {
            let mut timed = (0..row.length).filter(|&column| is_timed(row.cell(column)));
            return timed.clone().count() > 1 && !timed.any(|column| is_timed(below.cell(column)));
        }
        // Bare numbers may as well be measurements, so the labels before them must show otherwise.
        let Some(times) = rising_numbers(row) else { return false };
        let labels = || (0..times.start).filter(|&column| !row.cell(column).is_empty());
        let is_unique = |column: usize| {
            let before = at.checked_sub(1).map(|before| &self.rows[before]);
            before.into_iter().chain([below]).all(|other| other.cell(column) != row.cell(column))
        };
        let is_heading = |column: usize| {
            let cell = row.cell(column);
            let is_known = is_about_replicates(cell)
                || names_a_time(cell)
                || ["group", "condition"].iter().any(|word| cell.eq_ignore_ascii_case(word));
            // "Mouse A" above "Mouse B" is a label.
            let first_word = |cell: &'a str| cell.split(' ').next();
            is_known && first_word(cell) != first_word(below.cell(column)) && is_unique(column)
        };
        let has_digits = |column: usize| row.cell(column).contains(|it: char| it.is_ascii_digit());
        if labels().any(has_digits) {
            return false;
        } else if block.head.last().is_some_and(|head| head.cells == row.cells) {
            return true;
        }
        let is_headed = block
            .head
            .iter()
            .any(|head| times.clone().filter(|&column| !head.cell(column).is_empty()).count() > 1);
        let is_round = times.clone().all(|column| {
            parse_number(row.cell(column)).ok().is_none_or(|time| (4.0 * time).fract() == 0.0)
        });
        let is_first = !is_headed && block.body.last().is_none_or(|last| last.length < row.length);
        let is_set_off =
            block.body.last().is_none_or(|last| last.line + 1 < row.line || last.is_title());
        labels().any(is_heading)
            && (is_first || is_set_off && block.values > 0 || !self.follows_its_head(at, block))
            || is_first && (labels().next().is_none() || is_round && labels().all(is_unique))
    }

    /// Whether row `at` belongs to `block` by being as wide as its headings.
    fn follows_its_head(&self, at: usize, block: &Block) -> bool {
        block.head.iter().any(|head| !head.has_value() && head.length >= self.rows[at].length)
            || block.values > 1
    }

    /// Whether row `at` is the title of the values below it, which go on under the same headings.
    fn is_inner_title(&self, at: usize, block: &Block) -> bool {
        let row = &self.rows[at];
        let Some(below) = self.rows.get(at + 1).filter(|_| row.is_title()) else { return false };
        let column = row.length - 1;
        // Among labels, one that stands alone is a row in which nothing was measured.
        let is_among_labels = is_word(below.cell(column)) && block.inner_title.is_none();
        let is_lone_time = is_value(row.cell(column)) && block.inner_title.is_none();
        self.values_in(below) > 0
            && !is_among_labels
            && !is_lone_time
            && !self.is_head(at + 1, block)
    }
}

impl<'a> Block<'a> {
    /// Removes the titles and notes at its end, which belong to the next block.
    fn take_trailing_text(&mut self) -> Vec<&'a Row> {
        let is_text = |row: &&Row| {
            row.is_title() || !row.has_value() || row.cell(0).ends_with(':') && row.filled() == 2
        };
        // A title may have two cells, as in "Dose, 10", if a gap sets it off from the values.
        let is_set_off = |at: usize| at > 0 && self.body[at - 1].line + 1 < self.body[at].line;
        let mut kept = self.body.iter().rposition(|row| !is_text(row)).map_or(0, |last| last + 1);
        if let Some(last) = kept.checked_sub(1)
            && self.body[last].filled() == 2
            && is_word(self.body[last].cell(0))
            && (is_set_off(last)
                || self.above.iter().any(|row| row.cell(0) == self.body[last].cell(0)))
        {
            kept = last;
        }
        self.body.split_off(kept)
    }
}

/// The columns of a row's numbers, if labels come before them and they rise from left to right.
pub(super) fn rising_numbers(row: &Row) -> Option<Range<usize>> {
    let start = row.cells.iter().position(is_value).filter(|&start| start > 0)?;
    let end = (0..row.length).rfind(|&column| is_value(row.cell(column)))? + 1;
    let cells = (start..end).map(|column| row.cell(column)).filter(|cell| !cell.is_empty());
    let numbers: Vec<_> = cells.map(|cell| parse_number(cell).ok()).collect::<Option<_>>()?;
    (numbers.is_sorted() && numbers.first() < numbers.last()).then_some(start..end)
}
