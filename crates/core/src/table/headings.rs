//! What the words of a heading say of a table's layout: that it is a time, or one of several replicates.

use oncofront_kernels::text::is_unit_of_time;

use super::times::{duration_in_hours, is_date};
use super::written::Amount;

/// The heading of the values of a table that does not say what they are.
pub const UNNAMED_VALUES: &str = "value";

/// Words for the things that are measured side by side.
const REPLICATES: [&str; 16] = [
    "rep",
    "replicate",
    "well",
    "id",
    "sample",
    "spheroid",
    "organoid",
    "mouse",
    "animal",
    "rat",
    "subject",
    "patient",
    "tumour",
    "tumor",
    "run",
    "no",
];
/// A longer text that mentions a time is a note, and no heading.
const MOST_WORDS: usize = 6;

/// The runs of letters in a heading, in lower case.
pub fn words_of(heading: &str) -> Vec<String> {
    let words = heading.split(|letter: char| !letter.is_alphabetic());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

/// Whether a heading has a word such as `well` or `mouse`.
pub fn is_about_replicates(heading: &str) -> bool {
    words_of(heading).iter().any(|word| REPLICATES.contains(&word.as_str()))
}

/// Whether a heading speaks of time, as `t`, `Day` and `Hours post seeding` do.
pub fn names_a_time(heading: &str) -> bool {
    // A number outside brackets makes it one time, as in `Day 1`.
    let stem = heading.split(['(', '[']).next().unwrap_or_default();
    let words = words_of(stem);
    let is_time = |word: &String| {
        ["time", "timepoint", "elapsed"].contains(&word.as_str())
            || word.len() > 2 && word != "min" && is_unit_of_time(word)
    };
    !stem.contains(|letter: char| letter.is_ascii_digit())
        && words.len() <= MOST_WORDS
        && !words.iter().any(|word| ["unit", "units", "per"].contains(&word.as_str()))
        && (words.first().is_some_and(|word| word == "t")
            && words[1..].iter().all(|word| is_unit_of_time(word))
            || words.iter().any(is_time))
}

/// The first word of a heading that is a unit of time, and does not follow a number as in `24 h`.
pub fn time_unit_in(heading: &str) -> Option<&str> {
    let words = heading.split(|letter: char| !letter.is_alphanumeric() && letter != '\'');
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let follows_a_number = |at: usize| at > 0 && words[at - 1].parse::<f64>().is_ok();
    (0..words.len())
        .find(|&at| is_unit_of_time(words[at]) && !follows_a_number(at))
        .map(|at| words[at])
}

/// Whether a cell is one time with its unit, a duration or a date.
fn is_time_with_unit(cell: &str) -> bool {
    Amount::parse(cell).and_then(|amount| amount.unit).is_some_and(is_unit_of_time)
        || duration_in_hours(cell).is_some()
        || is_date(cell)
}

/// Splits a heading such as `Radius day 7 (µm)` into its time and the rest.
pub(super) fn split_off_time(heading: &str) -> Option<(String, String)> {
    if !heading.contains(|letter: char| letter.is_ascii_digit()) {
        return None;
    } else if is_time_with_unit(heading) {
        return Some((heading.to_owned(), String::new()));
    }
    let words: Vec<_> = heading.split([' ', '_']).filter(|word| !word.is_empty()).collect();
    if words.len() > 2 * MOST_WORDS {
        return None;
    }
    let mut spans = [2, 1]
        .into_iter()
        .flat_map(|length| (length..=words.len()).map(move |end| end - length..end));
    spans.find_map(|span| {
        let time = words[span.clone()].join(" ");
        let time = time.trim_matches(['(', ')', '[', ']', ',', ':']);
        let rest = words[..span.start].iter().chain(&words[span.end..]);
        let rest: Vec<_> = rest.copied().filter(|word| !["at", "on", "-"].contains(word)).collect();
        is_time_with_unit(time).then(|| (time.to_owned(), rest.join(" ")))
    })
}

/// A heading without the mark of a replicate at its end, such as `A1`, `Y2`, `mouse 3` or `#4`.
/// `None` if it has no such mark. A bare number is none, since it may be a dose.
pub fn without_replicate(heading: &str) -> Option<&str> {
    const SEPARATORS: [char; 7] = [' ', '_', '-', '.', ':', ',', '#'];
    let stem = heading.trim_end_matches(|letter: char| letter.is_ascii_digit());
    if stem.len() == heading.len() {
        return None;
    }
    let words = stem.trim_end_matches(SEPARATORS);
    let before = words.trim_end_matches(char::is_alphabetic);
    let last = &words[before.len()..];
    let is_well = last.len() == 1 && words.len() == stem.len();
    match is_well || REPLICATES.contains(&last.to_lowercase().as_str()) {
        true => Some(before.trim_end_matches(SEPARATORS)),
        false => stem.ends_with('#').then_some(words),
    }
}

/// Whether a heading means little without the one above it.
pub(super) fn is_subheading(heading: &str) -> bool {
    const STATISTICS: [&str; 8] = ["mean", "average", "avg", "sd", "sem", "se", "n", "%cv"];
    heading.is_empty()
        || heading.parse::<f64>().is_ok()
        || STATISTICS.contains(&heading.to_lowercase().as_str())
        || without_replicate(heading) == Some("")
        || is_time_with_unit(heading)
}
