//! What the words of a heading say of its column: a unit, a quantity, or a statistic of another column.

use oncofront_core::table::{names_a_time, time_unit_in, words_of};
use oncofront_kernels::text::{is_unit, is_unit_of_time, parse_number};

/// Words that do not change which quantity a heading means.
const FILLERS: [&str; 14] = [
    "tumour",
    "tumor",
    "spheroid",
    "organoid",
    "mean",
    "average",
    "avg",
    "equivalent",
    "total",
    "of",
    "in",
    "the",
    "well",
    "percent",
];
const SIZES: [(&str, &str); 4] =
    [("radius", "radii"), ("diameter", "diameters"), ("area", "areas"), ("volume", "volumes")];
const SPREAD_WORDS: [&str; 15] = [
    "sd",
    "stdev",
    "stddev",
    "std",
    "st",
    "dev",
    "standard",
    "deviation",
    "cv",
    "sem",
    "se",
    "stderr",
    "err",
    "error",
    "img",
];

/// A heading, parted from its unit.
pub(super) struct Heading {
    pub(super) stem: String,
    /// It may be one that is not known, such as `px`.
    pub(super) unit: Option<String>,
    /// What the numbers are to be multiplied by, as in `Area (10³ µm²)`.
    pub(super) multiple: f64,
}

/// What a column says of the values in another.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Statistic {
    Sd,
    /// The standard deviation as a share of the value.
    Cv,
    Sem,
    /// Incucyte's error among the images of one well, which is not the noise between wells.
    WithinWell,
    Count,
}

impl Heading {
    /// Finds the unit in brackets, at the end as in `radius_um`, or else in any word.
    pub(super) fn parse(text: &str) -> Self {
        let text = with_spaces(text).replace('（', "(").replace('）', ")");
        let brackets = text.match_indices(['(', '[']).map(|(at, _)| {
            let inner = text[at + 1..].split([')', ']']).next().unwrap_or_default();
            let after = text.get(at + inner.len() + 2..).unwrap_or_default();
            (format!("{} {}", text[..at].trim(), after.trim()), inner.trim())
        });
        let new = |stem: &str, unit: Option<&str>, multiple| Self {
            stem: stem.trim().to_owned(),
            unit: unit.map(str::to_owned),
            multiple,
        };
        for (stem, inner) in brackets.clone() {
            if let Some((multiple, unit)) = scaled_unit(inner) {
                return new(&stem, Some(&unit), multiple);
            }
        }
        // A number in the brackets may be a factor that was not understood.
        let has_factor = brackets.clone().any(|(_, inner)| inner.starts_with(char::is_numeric));
        if names_a_time(&text)
            && let Some(unit) = time_unit_in(&text)
        {
            let stem = brackets.clone().next_back().map(|(stem, _)| stem);
            return new(&stem.unwrap_or(text.clone()), Some(unit), 1.0);
        }
        let separators = || text.match_indices(['_', ' ', ',', '/', '.']).map(|(at, _)| at);
        // In `c_min` the ending is no unit of time.
        let is_ending = |unit: &str| plain_unit(unit).filter(|_| unit != "min");
        if let Some((at, unit)) =
            separators().find_map(|at| Some((at, is_ending(&text[at + 1..])?)))
        {
            let stem = text[..at].trim_end_matches(" in").trim_end_matches([' ', ',', '/']);
            return new(stem, Some(&unit), 1.0);
        }
        let words =
            || text.split([' ', '_', ',', ';', '(', ')', '[', ']']).filter(|word| !word.is_empty());
        let is_of_size =
            |word: &&str| word.chars().count() > 1 && is_unit(word) && !is_unit_of_time(word);
        let follows_a_number =
            |at: usize| at > 0 && words().nth(at - 1).is_some_and(|it| parse_number(it).is_ok());
        let found =
            words().enumerate().find(|(at, word)| is_of_size(word) && !follows_a_number(*at));
        if let Some((_, unit)) = found.filter(|_| !has_factor) {
            return new(
                &Vec::from_iter(words().filter(|word| *word != unit)).join(" "),
                Some(unit),
                1.0,
            );
        }
        match brackets.clone().next_back() {
            Some((stem, inner)) => new(&stem, Some(inner), 1.0),
            None => new(&text, None, 1.0),
        }
    }
}

/// `TimeHours` as `Time Hours`.
fn with_spaces(text: &str) -> String {
    let mut spaced = String::new();
    let mut lower_case_run = 0;
    for letter in text.chars() {
        spaced.extend((letter.is_uppercase() && lower_case_run >= 3).then_some(' '));
        lower_case_run = if letter.is_lowercase() { lower_case_run + 1 } else { 0 };
        spaced.push(letter);
    }
    spaced
}

/// A known unit, also as in `square microns` or Incucyte's `µm²/Image`.
fn plain_unit(text: &str) -> Option<String> {
    let text = text.trim().trim_end_matches("/Image").trim_end_matches("/Well");
    let unit = match text.split_once(' ') {
        Some((power, base)) => match power.trim_end_matches('.').to_lowercase().as_str() {
            "square" | "sq" => format!("{base}²"),
            "cubic" | "cu" => format!("{base}³"),
            _ => text.to_owned(),
        },
        None => text.to_owned(),
    };
    is_unit(&unit).then_some(unit)
}

/// A unit, with the factor before it as in `×10³ µm²`, or else with 1.
fn scaled_unit(text: &str) -> Option<(f64, String)> {
    if let Some(unit) = plain_unit(text) {
        return Some((1.0, unit));
    }
    let (factor, unit) = text.rsplit_once(' ')?;
    let factor = factor.trim_start_matches(['×', 'x', '*', ' ']);
    let factor = parse_number(factor).or_else(|_| parse_number(&format!("1×{factor}"))).ok()?;
    Some((factor, plain_unit(unit)?)).filter(|_| factor > 0.0)
}

pub(super) fn statistic_in(heading: &str) -> Option<Statistic> {
    let words = words_of(&with_spaces(heading));
    let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    let is_error =
        has(&["sem", "se", "stderr"]) || has(&["std", "standard"]) && has(&["err", "error"]);
    Some(match () {
        // "Mean ± SD" heads cells that hold both.
        () if heading.contains('±') && !heading.starts_with('±') || heading.contains("+/-") => {
            return None;
        }
        () if is_error && has(&["img"]) => Statistic::WithinWell,
        () if is_error => Statistic::Sem,
        () if has(&["sd", "stdev", "stddev", "std", "deviation", "dev"]) => Statistic::Sd,
        () if has(&["cv"]) => Statistic::Cv,
        () if heading
            .rsplit([' ', '_'])
            .next()
            .is_some_and(|last| last.eq_ignore_ascii_case("n")) =>
        {
            Statistic::Count
        }
        () => return None,
    })
}

/// Whether a heading has a word such as `mean`.
pub(super) fn is_of_means(heading: &str) -> bool {
    words_of(heading).iter().any(|word| ["mean", "average", "avg"].contains(&word.as_str()))
}

/// The words of a heading that say whose values it holds, in lower case. `Control mean` and
/// `Control SD (%)` have the same subject, and a bare `SD` has none.
pub(super) fn subject_of(heading: &str) -> Vec<String> {
    let is_count = statistic_in(heading) == Some(Statistic::Count);
    let lower = with_spaces(heading).to_lowercase();
    let is_filler = |word: &&str| {
        word.is_empty()
            || FILLERS.contains(word)
            || SPREAD_WORDS.contains(word)
            || is_count && *word == "n"
            || word.chars().count() > 1 && !word.starts_with(['d', 'h', 's', 'm']) && is_unit(word)
            || ["mm", "mm2", "mm3", "mm²", "mm³", "microns"].contains(word)
    };
    let words = lower.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !is_filler(word)).map(str::to_owned).collect()
}

/// The sizes, such as `radius`, that a text mentions.
pub(super) fn sizes_in(text: &str) -> Vec<&'static str> {
    let words = words_of(&with_spaces(text));
    let is_there =
        |(one, many): &(&str, &str)| words.iter().any(|word| word == one || word == many);
    SIZES.into_iter().filter(is_there).map(|(one, _)| one).collect()
}

/// The size that a heading such as `Mean tumour volume (mm³)` means. `Necrotic radius` means none.
pub(super) fn size_meant_by(heading: &str) -> Option<&'static str> {
    let is_alone = subject_of(&Heading::parse(heading).stem).len() == 1;
    sizes_in(heading).first().copied().filter(|_| is_alone && statistic_in(heading).is_none())
}
