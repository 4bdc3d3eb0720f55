//! What a cell says besides its number: `Day 1`, `24 h`, `121 ± 3` or `<130`.

use oncofront_kernels::text::{DASHES, is_unit, is_unit_of_time};

use super::rows::is_label;
use super::times::{duration_in_hours, is_date};

/// No number with its unit and its spread is longer than this.
const LONGEST_VALUE: usize = 80;

/// The side of a written number on which the true value lies, if it was beyond what can be measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Below,
    Above,
}

/// A number as it is written, and its unit or `%`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amount<'a> {
    pub number: &'a str,
    pub unit: Option<&'a str>,
}

/// The parts of a cell. Its numbers stay text, because only the whole table tells their decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Written<'a> {
    pub amount: Amount<'a>,
    /// What follows ±.
    pub spread: Option<Amount<'a>>,
    pub limit: Option<Limit>,
}

impl<'a> Amount<'a> {
    pub(super) fn parse(text: &'a str) -> Option<Self> {
        let text = text.trim();
        if let Some(number) = text.strip_suffix('%') {
            return is_number(number).then(|| Self { number: number.trim_end(), unit: Some("%") });
        } else if is_number(text) {
            return Some(Self { number: text, unit: None });
        }
        let word = text.find(|letter: char| !letter.is_alphabetic())?;
        if word > 0 {
            let (unit, number) = text.split_at(word);
            let number = number.trim_start_matches([' ', '_', '.', '=']);
            // H1 is a well and S1 a sample, but D1 is a day.
            let is_time = is_unit_of_time(unit) && (word > 1 || unit.eq_ignore_ascii_case("d"));
            return (is_time && is_number(number)).then_some(Self { number, unit: Some(unit) });
        }
        let splits = text.match_indices(char::is_alphabetic).map(|(at, _)| text.split_at(at));
        splits
            .map(|(number, unit)| (number.trim_end(), unit))
            .find(|(number, unit)| is_unit(unit) && is_number(number))
            .map(|(number, unit)| Self { number, unit: Some(unit) })
    }
}

impl<'a> Written<'a> {
    pub fn parse(cell: &'a str) -> Option<Self> {
        if cell.len() > LONGEST_VALUE {
            return is_number(cell).then_some(Self {
                amount: Amount { number: cell, unit: None },
                spread: None,
                limit: None,
            });
        }
        let (limit, rest) = match (cell.strip_prefix(['<', '≤']), cell.strip_prefix(['>', '≥']))
        {
            (Some(rest), _) => (Some(Limit::Below), rest.trim_start_matches('=')),
            (_, Some(rest)) => (Some(Limit::Above), rest.trim_start_matches('=')),
            _ => (None, cell),
        };
        let parts = ["±", "+/-", "+/−", "+-"].into_iter().find_map(|sign| rest.split_once(sign));
        let Some((amount, spread)) = parts else {
            return Some(Self { amount: Amount::parse(rest)?, spread: None, limit });
        };
        let mut amount = Amount::parse(amount)?;
        let spread = Amount::parse(spread)?;
        // In "121 ± 3 µm" the unit is that of both.
        amount.unit = amount.unit.or(spread.unit.filter(|unit| *unit != "%"));
        Some(Self { amount, spread: Some(spread), limit })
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

/// Whether a cell holds a number in any form, a duration or a date.
pub fn is_value(cell: &str) -> bool {
    cell.contains(|letter: char| letter.is_ascii_digit())
        && (cell.parse::<f64>().is_ok()
            || Written::parse(cell).is_some()
            || duration_in_hours(cell).is_some()
            || is_date(cell))
}
