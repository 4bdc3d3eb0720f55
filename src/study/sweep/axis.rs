//! One varied key, from what the user types to its values.

use oncofront_core::scenario::{ParameterKind, Scenario, ScenarioError, name_of, parameter};
use oncofront_kernels::text::{format_number, parse_number, significant};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::study::hypercube::{Shuffle, latin_column};

pub(super) const MAX_RUNS: usize = 1_000_000;

/// A key and the values that it takes, as one would type them after `--set`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SweepAxis {
    pub(crate) key: String,
    pub(crate) values: Vec<String>,
    /// Whether the values are spaced logarithmically.
    pub(crate) log: bool,
}

impl SweepAxis {
    /// The key's symbol or label, or the key itself for an image's option.
    pub(crate) fn name(&self) -> &str {
        name_of(&self.key)
    }

    /// A value, short enough for a label.
    pub(crate) fn label(&self, index: usize) -> String {
        let text = &self.values[index];
        match text.parse() {
            Ok(number) => format_number(significant(number, 4)),
            Err(_) if text.chars().count() > 24 => text.chars().take(23).chain(['…']).collect(),
            Err(_) => text.clone(),
        }
    }
}

/// What follows `--vary`: `A,B,C`, `FROM:TO:COUNT` or, for samples, `FROM:TO`. A range may end
/// in `:log`. A cohort draws from `normal:MEAN:SD` or `lognormal:MEDIAN:SIGMA`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variation {
    key: String,
    spread: ValueSet,
    log: bool,
}

#[derive(Clone, Debug, PartialEq)]
enum ValueSet {
    List(Vec<String>),
    Between([f64; 2]),
    /// With this mean and standard deviation: of the values, or of their logarithms.
    Normal([f64; 2]),
}

impl Variation {
    /// How many values a sweep takes from a key's useful range, unless told.
    pub(crate) const USUAL_COUNT: usize = 5;

    /// Varies `key` over its slider's range, or over all its choices. A range becomes a list of
    /// values unless it is `for_samples`.
    pub(crate) fn usual(
        scenario: &Scenario,
        key: &str,
        for_samples: bool,
    ) -> Result<Self, ScenarioError> {
        let text = match scenario.row(key)?.kind {
            ParameterKind::Real(scale)
            | ParameterKind::RealOrOff(scale)
            | ParameterKind::Whole(scale) => {
                let count =
                    if for_samples { String::new() } else { format!(":{}", Self::USUAL_COUNT) };
                let [from, to] = scale.useful;
                format!("{from}:{to}{count}{}", if scale.is_log() { ":log" } else { "" })
            }
            ParameterKind::Choice(choices) | ParameterKind::Law(choices) => {
                choices.iter().map(|choice| choice.name).collect::<Vec<_>>().join(",")
            }
            _ => return Err(ScenarioError::invalid(key, "it has no usual range; write KEY=A,B,C")),
        };
        Self::parse(key, &text)
    }

    pub(crate) fn parse(key: &str, text: &str) -> Result<Self, ScenarioError> {
        let invalid = |cause: String| ScenarioError::invalid(key, cause);
        if let Some(variation) = Self::distribution(key, text) {
            return variation.map_err(invalid);
        }
        let mut parts: Vec<_> = text.split(':').map(str::trim).collect();
        let log = parts.pop_if(|last| *last == "log").is_some();
        // A colon after anything but a number belongs to a value, such as a Windows path.
        if parts.len() < 2
            || parse_number(parts[0]).is_err()
                && parts[0].starts_with(|c: char| !c.is_ascii_digit())
        {
            let values = split_list(text);
            if values.iter().any(String::is_empty) {
                return Err(invalid(
                    "a value in its list is empty; write A,B,C or FROM:TO:COUNT".to_owned(),
                ));
            }
            return Ok(Self { key: key.to_owned(), spread: ValueSet::List(values), log: false });
        }
        let ends =
            [parse_number(parts[0]).map_err(invalid)?, parse_number(parts[1]).map_err(invalid)?];
        if log && ends.iter().any(|&end| end <= 0.0) {
            return Err(invalid("both ends of a logarithmic range must be above 0".to_owned()));
        }
        let mut variation = Self { key: key.to_owned(), spread: ValueSet::Between(ends), log };
        match parts[2..] {
            [] => {}
            [count] => {
                let count = count.parse().ok().filter(|count| (1..=MAX_RUNS).contains(count));
                let advice = format!(
                    "in FROM:TO:COUNT, the count must be a whole number from 1 to {MAX_RUNS}"
                );
                let count: usize = count.ok_or_else(|| invalid(advice))?;
                let mut values: Vec<_> = (0..count)
                    .map(|index| variation.at(index as f64 / (count - 1).max(1) as f64))
                    .collect();
                values.dedup();
                variation.spread = ValueSet::List(values);
            }
            _ => return Err(invalid("write a range as FROM:TO:COUNT or FROM:TO:COUNT:log".into())),
        }
        Ok(variation)
    }

    /// `None` if `text` names no distribution. `normal(1, 0.2)` means `normal:1:0.2`.
    fn distribution(key: &str, text: &str) -> Option<Result<Self, String>> {
        let (name, numbers) = text.trim().trim_end_matches(')').split_once([':', '('])?;
        let (log, form) = match name.trim().to_lowercase().as_str() {
            "normal" => (false, "normal:MEAN:SD"),
            "lognormal" | "log-normal" => (true, "lognormal:MEDIAN:SIGMA"),
            _ => return None,
        };
        let numbers: Result<Vec<_>, _> =
            numbers.split([':', ',']).map(|it| parse_number(it.trim())).collect();
        Some(match numbers.as_deref() {
            Ok(&[_, spread]) if spread < 0.0 => {
                Err(format!("in {form}, the spread cannot be negative"))
            }
            Ok(&[median, _]) if log && median <= 0.0 => {
                Err(format!("in {form}, the median must be above 0"))
            }
            Ok(&[centre, spread]) => {
                let spread = ValueSet::Normal([if log { centre.ln() } else { centre }, spread]);
                Ok(Self { key: key.to_owned(), spread, log })
            }
            _ => Err(format!("write it as {form}")),
        })
    }

    pub(crate) fn is_distribution(&self) -> bool {
        matches!(self.spread, ValueSet::Normal(_))
    }

    pub(super) fn is_list(&self) -> bool {
        matches!(self.spread, ValueSet::List(_))
    }

    /// The axis of a grid. A range without a count is an error.
    pub(super) fn listed(self) -> Result<SweepAxis, ScenarioError> {
        match self.spread {
            ValueSet::List(values) => Ok(SweepAxis { key: self.key, values, log: self.log }),
            ValueSet::Between(_) => Err(ScenarioError::invalid(
                &self.key,
                "give the range a count, as in FROM:TO:COUNT, or add --samples",
            )),
            ValueSet::Normal(_) => Err(ScenarioError::invalid(
                &self.key,
                "say how many subjects to draw, with --samples N",
            )),
        }
    }

    /// One value from each of `count` equal slices of the range or list, in random order.
    pub(super) fn sampled(self, count: usize, random: &mut fastrand::Rng) -> SweepAxis {
        let shares = latin_column(count, Shuffle::AfterDrawing, random);
        let values = shares.into_iter().map(|share| self.at(share)).collect();
        SweepAxis { key: self.key, values, log: self.log }
    }

    /// The value `share` of the way along, rounded so that 0.1:0.3:3 holds 0.2 and not 0.19999….
    fn at(&self, share: f64) -> String {
        let value = match &self.spread {
            ValueSet::List(values) => {
                return values[((share * values.len() as f64) as usize).min(values.len() - 1)]
                    .clone();
            }
            ValueSet::Between([from, to]) if self.log => from * (to / from).powf(share),
            ValueSet::Between([from, to]) => from * (1.0 - share) + to * share,
            ValueSet::Normal([mean, sd]) => {
                let value = mean + sd * Normal::standard().inverse_cdf(share.max(1e-12));
                if self.log { value.exp() } else { value }
            }
        };
        let is_whole = parameter(&self.key)
            .is_ok_and(|row| matches!(row.kind, ParameterKind::Whole(_)))
            || [".page", ".channel", ".time", ".specks"]
                .iter()
                .any(|option| self.key.ends_with(option));
        format_number(if is_whole { value.round() } else { significant(value, 12) })
    }
}

/// Splits at the commas outside brackets and quotes, so that a formula stays whole.
fn split_list(text: &str) -> Vec<String> {
    let (mut depth, mut quote) = (0, None);
    let is_separator = |character| {
        match (quote, character) {
            (Some(open), _) if open == character => quote = None,
            (None, '"' | '\'') => quote = Some(character),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && quote.is_none()
    };
    text.split(is_separator).map(|value| value.trim().to_owned()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(key: &str, text: &str) -> Vec<String> {
        Variation::parse(key, text).unwrap().listed().unwrap().values
    }

    #[test]
    fn lists_and_ranges_give_round_values() {
        assert_eq!(values("model.mu1", "0.1:0.4:4"), ["0.1", "0.2", "0.3", "0.4"]);
        assert_eq!(values("model.d1", "1e-3:0.1:3:log"), ["0.001", "0.01", "0.1"]);
        assert_eq!(values("domain.cells", "32:64:4"), ["32", "43", "53", "64"]);
        assert_eq!(values("initial.v", "0.5, max(x, y)/8"), ["0.5", "max(x, y)/8"]);
        assert_eq!(values("initial.v", r"C:\a.tif,C:\b.tif"), [r"C:\a.tif", r"C:\b.tif"]);
        let usual = |key| {
            Variation::usual(&Scenario::default(), key, false).unwrap().listed().unwrap().values
        };
        assert_eq!(usual("model.c_vel"), ["5", "50", "500", "5000", "50000"]);
        assert_eq!(usual("model.mu1_law"), ["constant", "ecm"]);
        for text in ["", "1,,2", "0:1:0", "0:1:2.5", "0:1:3:log", "0:x:3", "0:1:3:lin"] {
            assert!(Variation::parse("model.mu1", text).is_err(), "{text}");
        }
    }

    #[test]
    fn samples_take_one_value_from_each_slice() {
        let variation = || Variation::parse("model.d1", "1e-10:1:log").unwrap();
        let sample = |seed| variation().sampled(10, &mut fastrand::Rng::with_seed(seed));
        let decade = |value: &String| value.parse::<f64>().unwrap().log10().floor() as i32;
        let mut decades: Vec<_> = sample(3).values.iter().map(decade).collect();
        assert!(!decades.is_sorted());
        decades.sort_unstable();
        assert_eq!(decades, (-10..0).collect::<Vec<_>>());
        assert!(sample(3) == sample(3) && sample(3) != sample(4));
    }
}
