//! The names that a column can have, and how a name and a unit are recognised in a heading.

use oncofront_core::scenario::{ParameterKind, Scenario};
use oncofront_core::table::{Table, is_number};
use oncofront_kernels::text::{Name, conversion, is_unit, is_unit_of_time};

use crate::view::{Metric, Unit};

/// These metrics are counts or describe the method, so a column with such a heading is not taken
/// for data unless the user names it.
const NOT_GUESSED: [&str; 4] = ["islands", "mass_defect", "newton_iterations", "substeps"];
const IGNORE: &str = "ignore";

/// What a column of the table holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColumnRole {
    Time,
    X,
    R,
    Image,
    Sd,
    Condition,
    Key(&'static str),
    Metric(&'static str),
    /// Twice the metric `radius`.
    Diameter,
    Species(Name),
    Ignored,
}

/// A column's name or heading, parsed into a role and a unit.
pub(super) struct ColumnMeaning {
    pub(super) role: ColumnRole,
    pub(super) unit: Option<String>,
    /// Whether the unit is part of the name, as in `t_days`, and so must be converted.
    pub(super) must_convert: bool,
    /// Whether it is numbered, as in `Radius 2`.
    pub(super) is_replicate: bool,
}

impl ColumnRole {
    pub(super) fn is_measured(self) -> bool {
        matches!(self, Self::Metric(_) | Self::Diameter | Self::Species(_) | Self::Image)
    }

    fn unit(self, scenario: &Scenario) -> Unit {
        match self {
            Self::Time => Unit::time(scenario),
            Self::X | Self::R | Self::Diameter => Unit::length(scenario),
            Self::Metric(name) => {
                Metric::parse(name, scenario).map_or(Unit::NONE, |metric| (metric.unit)(scenario))
            }
            _ => Unit::NONE,
        }
    }
}

/// Every name that a column can have, without its unit. The user's species come before built-in names.
pub(super) fn roles(scenario: &Scenario) -> Vec<(&'static str, ColumnRole)> {
    let species =
        scenario.every_species().into_iter().map(|(name, _)| (name.0, ColumnRole::Species(name)));
    let metrics =
        Metric::measures(scenario).into_iter().map(|it| (it.name, ColumnRole::Metric(it.name)));
    let keys = scenario.rows().into_iter().map(|row| (row.key, ColumnRole::Key(row.key)));
    let others = [
        ("diameter", ColumnRole::Diameter),
        ("x", ColumnRole::X),
        ("r", ColumnRole::R),
        ("image", ColumnRole::Image),
        ("sd", ColumnRole::Sd),
        ("condition", ColumnRole::Condition),
        (IGNORE, ColumnRole::Ignored),
    ];
    [("t", ColumnRole::Time)]
        .into_iter()
        .chain(species)
        .chain(metrics)
        .chain(others)
        .chain(keys)
        .collect()
}

/// The names to choose from, each also in the scenario's physical unit if it has one.
pub(crate) fn names(scenario: &Scenario) -> Vec<String> {
    let is_offered = |(name, role): &(&str, ColumnRole)| match role {
        ColumnRole::Key(key) => scenario.row(key).is_ok_and(|row| {
            matches!(row.kind, ParameterKind::Real(_) | ParameterKind::Initial)
                && row.matters_to(scenario)
                && !["time.", "numerics."].iter().any(|section| key.starts_with(section))
        }),
        _ => !NOT_GUESSED.contains(name),
    };
    let mut roles = roles(scenario);
    roles.retain(is_offered);
    roles.sort_by_key(|(name, role)| match role {
        ColumnRole::Ignored => 0,
        ColumnRole::Time => 1,
        ColumnRole::Metric(_) if ["radius", "area", "volume"].contains(name) => 2,
        ColumnRole::Metric(_) => 4,
        ColumnRole::Key(_) => 5,
        _ => 3,
    });
    let twins = |(name, role): (&str, ColumnRole)| {
        [Some(name.to_owned()), role.unit(scenario).column(name)]
    };
    roles.into_iter().flat_map(twins).flatten().collect()
}

/// Splits `Radius (µm)`, `radius_um` or `radius in µm` into the name and the unit.
pub(super) fn without_unit(text: &str) -> (&str, Option<&str>) {
    if let Some((rest, unit)) =
        text.trim_end_matches([')', ']', '）']).rsplit_once(['(', '[', '（'])
    {
        return (rest.trim(), Some(unit.trim()));
    }
    let mut splits =
        text.match_indices(['_', ' ', ',', '/', '.']).map(|(at, _)| (&text[..at], &text[at + 1..]));
    // In `c_min` the ending is no unit of time.
    let is_ending =
        |(rest, unit): &(&str, &str)| is_unit(unit) && (*unit != "min" || is_time(rest));
    splits.find(is_ending).map_or((text, None), |(rest, unit)| {
        (rest.trim_end_matches(" in").trim_end_matches([' ', ',', '/']), Some(unit.trim()))
    })
}

fn is_time(stem: &str) -> bool {
    let stem = stem.to_lowercase().replace([' ', '_'], "");
    ["t", "time", "elapsed", "elapsedtime", "timepoint"].contains(&stem.as_str())
}

/// `Day` and `Hours` are headings of times that also give their unit.
fn is_named_by_its_unit(heading: &str) -> bool {
    heading.chars().count() > 2 && is_unit_of_time(heading) && !heading.eq_ignore_ascii_case("min")
}

pub(super) fn unit_in(heading: &str) -> Option<&str> {
    without_unit(heading).1.or(Some(heading).filter(|heading| is_named_by_its_unit(heading)))
}

impl ColumnMeaning {
    pub(super) fn of_name(name: &str, roles: &[(&str, ColumnRole)]) -> Option<Self> {
        let find = |name: &str| roles.iter().find(|(own, _)| *own == name).map(|&(_, role)| role);
        let plain = find(name).map(|role| (role, None));
        let (role, unit) = plain.or_else(|| {
            let mut splits = name.match_indices('_').map(|(at, _)| (&name[..at], &name[at + 1..]));
            splits
                .find_map(|(stem, unit)| Some((find(stem).filter(|_| is_unit(unit))?, Some(unit))))
        })?;
        let unit = unit.map(str::to_owned);
        Some(Self { role, must_convert: unit.is_some(), unit, is_replicate: false })
    }

    /// Recognises a heading that differs from a name only in case, a unit or a replicate's number.
    fn of_heading(heading: &str, roles: &[(&str, ColumnRole)]) -> Option<Self> {
        let (stem, unit) = (without_unit(heading).0, unit_in(heading).map(str::to_owned));
        let lower = stem.to_lowercase().replace([' ', '-'], "_");
        let bare = lower.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let is_replicate = bare != lower;
        let bare = ["replicate", "rep", "well", "#"]
            .iter()
            .fold(bare, |bare, word| bare.trim_end_matches(['_', '.']).trim_end_matches(word));
        let bare = bare.trim_end_matches('_');
        let found = Self::of_name(stem, roles).or_else(|| Self::of_name(&lower, roles));
        if let Some(found) = found {
            return Some(Self { unit: unit.or(found.unit), ..found });
        } else if is_time(stem) || is_named_by_its_unit(stem) {
            return Some(Self {
                role: ColumnRole::Time,
                unit,
                must_convert: false,
                is_replicate: false,
            });
        }
        let found =
            Self::of_name(bare, roles).filter(|it| is_replicate && it.role.is_measured())?;
        Some(Self { unit: unit.or(found.unit), is_replicate, ..found })
    }

    pub(super) fn guessed(heading: &str, roles: &[(&str, ColumnRole)]) -> Option<Self> {
        let reading = Self::of_name(heading, roles).or_else(|| Self::of_heading(heading, roles))?;
        match reading.role {
            ColumnRole::Metric(name) if NOT_GUESSED.contains(&name) => None,
            _ => Some(reading),
        }
    }

    /// The factor that converts the column to the model's units. A unit that cannot be converted is
    /// taken as the model's own, with a warning, unless it is plainly wrong.
    pub(super) fn factor(
        &self,
        title: &str,
        scenario: &Scenario,
        warnings: &mut Vec<String>,
    ) -> Result<f64, String> {
        let half = if self.role == ColumnRole::Diameter { 0.5 } else { 1.0 };
        let mut with_units = scenario.clone();
        for (key, unit) in [("units.length", "1 µm"), ("units.time", "1 h")] {
            with_units.set(key, unit).map_err(|error| error.to_string())?;
        }
        let (own, kind) = (self.role.unit(scenario), self.role.unit(&with_units));
        let Some(unit) = self.unit.as_deref().filter(|_| !kind.written().is_empty()) else {
            return Ok(half);
        };
        if let Some(factor) = conversion(unit, own.written()) {
            return Ok(half * factor / own.factor);
        }
        let key = match self.role {
            ColumnRole::Time => "units.time",
            _ if kind.written().contains('/') => "units.length and units.time",
            _ => "units.length",
        };
        if !is_unit(unit) {
            warnings.push(format!("{title}: {unit} is no unit that is known, so its numbers are taken to be in the model's units"));
        } else if conversion(unit, kind.written()).is_none() {
            return Err(format!(
                "the column {title} is in {unit}, where a unit such as {} is needed",
                kind.written()
            ));
        } else if !own.written().is_empty() {
            return Err(format!(
                "the column {title} is in {unit}, which does not convert to the scenario's {}",
                own.written()
            ));
        } else if self.must_convert {
            return Err(format!(
                "the column {title} is in {unit}, but the scenario has no such unit; set {key}"
            ));
        } else {
            warnings.push(format!("{title}: the scenario does not set {key}, so one {unit} is taken for one of the model's units"));
        }
        Ok(half)
    }
}

/// A name for every column, for the user to confirm. It guesses more boldly than the command line.
pub(crate) fn guessed_names(table: &Table, scenario: &Scenario) -> Vec<(String, String)> {
    const HINTS: [(&str, &[&str]); 9] = [
        ("sd", &["sd", "stdev", "stddev"]),
        ("x", &["position", "pos"]),
        ("r", &["distance"]),
        ("c", &["avgdens", "density"]),
        ("radius", &["radius"]),
        ("diameter", &["diam"]),
        ("area", &["area"]),
        ("volume", &["vol"]),
        ("condition", &["treatment", "group", "drug"]),
    ];
    let roles = roles(scenario);
    let name_of = |role| roles.iter().find(|(_, own)| *own == role).map(|(name, _)| *name);
    let named = |heading: &String| name_of(ColumnMeaning::guessed(heading, &roles)?.role);
    let mut names: Vec<_> = table.headings.iter().map(named).collect();
    for (name, hints) in HINTS {
        let words = |place: usize| table.headings[place].to_lowercase();
        let is_hinted = |place: &usize| {
            let has_numbers = table.records.iter().any(|record| is_number(record.cell(*place)));
            let is_word = |word: &str| hints.iter().any(|hint| word.starts_with(hint));
            names[*place].is_none()
                && (has_numbers || name == "condition")
                && words(*place).split(|letter: char| !letter.is_alphabetic()).any(is_word)
        };
        if let Some(place) =
            (0..names.len()).find(is_hinted).filter(|_| !names.contains(&Some(name)))
        {
            names[place] = Some(name);
        }
    }
    let is_species = |name: &&str| scenario.equations.species(name).is_some();
    if !names.iter().flatten().any(is_species) {
        let is_measure = |name: &&str| {
            ColumnMeaning::of_name(name, &roles).is_some_and(|it| it.role.is_measured())
        };
        let radius = Some("radius").filter(|_| !names.iter().flatten().any(is_measure));
        for name in names.iter_mut().filter(|name| matches!(name, Some("x" | "r"))) {
            *name = radius.filter(|_| *name == Some("r"));
        }
    }
    let given = |(place, name): (usize, Option<&str>)| {
        (name.unwrap_or(IGNORE).to_owned(), table.title(place))
    };
    names.into_iter().enumerate().map(given).collect()
}
