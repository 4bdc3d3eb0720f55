//! Dates and durations in cells.

use chrono::{Datelike, NaiveDate};
use oncofront_kernels::text::conversion;
use serde::{Deserialize, Serialize};

const LONGEST_TIME: usize = 48;

/// How to read a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    pub const BOTH: [Self; 2] = [Self::DayFirst, Self::MonthFirst];
}

pub fn is_date(cell: &str) -> bool {
    DateOrder::BOTH.into_iter().any(|order| date_in_days(cell, order).is_some())
}

/// A date, which may have a time of day, in days since a fixed day.
pub fn date_in_days(cell: &str, order: DateOrder) -> Option<f64> {
    const UNAMBIGUOUS: [&str; 9] = [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y.%m.%d",
        "%d.%m.%Y",
        "%d-%B-%Y",
        "%d %B %Y",
        "%d. %B %Y",
        "%B %d, %Y",
        "%B %d %Y",
    ];
    if !(6..=LONGEST_TIME).contains(&cell.len()) {
        return None;
    }
    let (date, hours) = match cell.find(':') {
        Some(colon) => {
            let date = cell[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
            (date.trim_end_matches([' ', 'T', ',']), time_of_day(&cell[date.len()..])?)
        }
        None => (cell, 0.0),
    };
    let ordered = match order {
        DateOrder::DayFirst => ["%d/%m/%Y", "%d-%m-%Y"],
        DateOrder::MonthFirst => ["%m/%d/%Y", "%m-%d-%Y"],
    };
    let formats = || UNAMBIGUOUS.into_iter().chain(ordered);
    let read = |format: &str| NaiveDate::parse_from_str(date, format).ok();
    let whole_year = formats().filter_map(read).find(|date| (1900..=9999).contains(&date.year()));
    // A year of two digits can only come last.
    let short_year = || {
        let formats = formats().filter_map(|format| format.strip_suffix('Y'));
        formats.filter_map(|start| read(&format!("{start}y"))).next()
    };
    Some(f64::from(whole_year.or_else(short_year)?.num_days_from_ce()) + hours / 24.0)
}

/// `14:30`, `2:30 PM` or `14:30:00+01:00`, in hours.
fn time_of_day(text: &str) -> Option<f64> {
    let lower = text.to_lowercase();
    for (ending, noon) in [("am", 0.0), ("pm", 12.0)] {
        if let Some(clock) = lower.strip_suffix(ending) {
            return Some(clock_in_hours(clock.trim())? % 12.0 + noon);
        }
    }
    let clock = lower.trim_end_matches("utc").trim_end_matches(['z', ' ']);
    let Some(sign) = clock.find(['+', '-']) else { return clock_in_hours(clock) };
    let (clock, zone) = clock.split_at(sign);
    let ahead = if zone.starts_with('+') { 1.0 } else { -1.0 };
    Some(clock_in_hours(clock.trim())? - ahead * clock_in_hours(&zone[1..])?)
}

/// `36:00` or `36:00:00.5`.
fn clock_in_hours(text: &str) -> Option<f64> {
    let parts: Vec<_> = text.split(':').map(unsigned).collect::<Option<_>>()?;
    let (hours, minutes, seconds) = match parts[..] {
        [hours, minutes] => (hours, minutes, 0.0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    (minutes < 60.0 && seconds < 60.0).then_some(hours + minutes / 60.0 + seconds / 3600.0)
}

fn unsigned(text: &str) -> Option<f64> {
    let is_plain = text.starts_with(|letter: char| letter.is_ascii_digit());
    text.replace(',', ".").parse().ok().filter(|number: &f64| is_plain && number.is_finite())
}

/// A duration of several parts: `36:00`, `1 days 12:00:00`, `01d12h00m` or `P1DT12H`. A number with
/// one unit is an [`Amount`](super::Amount).
pub fn duration_in_hours(cell: &str) -> Option<f64> {
    if cell.len() > LONGEST_TIME {
        return None;
    } else if let Some(hours) = time_of_day(cell).filter(|_| !cell.contains(['+', '-'])) {
        return Some(hours);
    }
    let iso = cell.strip_prefix('P').filter(|rest| rest.contains('T') || rest.ends_with('D'));
    let text = iso.map_or(cell.to_owned(), |rest| rest.replace('T', ""));
    let mut rest = text.as_str();
    let mut hours = 0.0;
    let mut parts = usize::from(iso.is_some());
    while !rest.is_empty() {
        parts += 1;
        if let Some(clock) = clock_in_hours(rest) {
            hours += clock;
            break;
        }
        let (number, after) = rest.split_at(rest.find(char::is_alphabetic)?);
        let end = after.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after.len());
        let (unit, after) = after.split_at(end);
        // Among units of time, m is a minute.
        let unit = if unit.eq_ignore_ascii_case("m") { "min" } else { unit };
        hours += unsigned(number.trim_end())? * conversion(unit, "h")?;
        rest = after.trim_start_matches([' ', ',']);
    }
    (parts > 1).then_some(hours)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_and_a_half_is_read_however_it_is_written() {
        for cell in [
            "36:00",
            "36:00:00",
            "1 days 12:00:00",
            "1 day, 12:00:00",
            "01d12h00m",
            "1d 12h",
            "P1DT12H",
            "PT36H",
        ] {
            assert_eq!(duration_in_hours(cell), Some(36.0), "{cell}");
        }
        for cell in ["36", "36 h", "5 m", "1:75", "A1", "P1", "1 mm 2 mm", ""] {
            assert_eq!(duration_in_hours(cell), None, "{cell}");
        }
    }

    #[test]
    fn dates_count_leap_days_clocks_and_zones() {
        let day = |cell| date_in_days(cell, DateOrder::DayFirst).unwrap_or(f64::NAN);
        let midnight = [
            "2024-03-01",
            "1/3/2024",
            "01/03/24",
            "01.03.2024",
            "1-Mar-24",
            "March 1, 2024",
            "2024-03-01 12:00 AM",
        ];
        let noon = [
            "2024-03-01T12:00:00Z",
            "1 Mar 2024 12:00",
            "01/03/2024 12:00:00 PM",
            "2024-03-01 13:00+01:00",
        ];
        for (cells, days) in [(&midnight[..], 2.0), (&noon[..], 2.5)] {
            for cell in cells {
                assert_eq!(day(cell) - day("2024-02-28"), days, "{cell}");
            }
        }
        assert_eq!(date_in_days("03/01/2024", DateOrder::MonthFirst), Some(day("2024-03-01")));
        assert!(
            ["1.234.567", "12345678", "2024-02-30", "0.00125"].iter().all(|cell| !is_date(cell))
        );
    }
}
