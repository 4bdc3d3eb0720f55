//! Guessing what columns mean from their headings, where the user has not said.

use oncofront_core::scenario::Scenario;
use oncofront_core::table::{Table, Written, is_date, is_gap, is_value, names_a_time, words_of};
use oncofront_kernels::text::parse_number;

use super::headings::{ColumnMeaning, ColumnRole, roles};
use super::words::{Statistic, is_of_means, size_meant_by, statistic_in, subject_of};

/// Words that head a column of groups.
const GROUPS: [&str; 5] = ["treatment", "group", "drug", "arm", "cohort"];

/// Columns, each with its meaning.
pub(super) type Meanings = Vec<(usize, ColumnMeaning)>;

/// Whether most of a column's cells that are not gaps are numbers, in any form.
pub(super) fn holds_numbers(table: &Table, column: usize) -> bool {
    let cells = table.cells(column).filter(|cell| !is_gap(cell)).take(200);
    2 * cells.clone().filter(|cell| is_value(cell)).count() > cells.count()
}

pub(super) fn holds_dates(table: &Table, column: usize) -> bool {
    table.cells(column).find(|cell| !is_gap(cell)).is_some_and(is_date)
}

pub(super) fn is_of_groups(heading: &str) -> bool {
    words_of(heading).iter().any(|word| GROUPS.contains(&word.as_str()))
}

fn has(meanings: &Meanings, is_it: impl Fn(ColumnRole) -> bool) -> bool {
    meanings.iter().any(|(_, meaning)| is_it(meaning.role))
}

fn unnamed(table: &Table, meanings: &Meanings) -> Vec<usize> {
    let is_named = |place: &usize| meanings.iter().any(|(own, _)| own == place);
    (0..table.headings.len()).filter(|place| !is_named(place)).collect()
}

/// Adds to the `given` meanings those that the headings leave no doubt of. `finds_spreads` is false
/// for fits of format 1, which took no spread but a column `sd`.
pub(super) fn complete(
    table: &Table,
    given: Meanings,
    scenario: &Scenario,
    finds_spreads: bool,
) -> Meanings {
    let roles = roles(scenario);
    let mut meanings = given.clone();
    let has_measure = has(&given, ColumnRole::is_measured);
    for place in unnamed(table, &given) {
        let heading = &table.headings[place];
        let Some(guess) = ColumnMeaning::guessed(heading, &roles) else { continue };
        let is_taken =
            has(&given, |role| role == guess.role || role.is_spread() && guess.role.is_spread());
        let is_loose =
            guess.role.is_measured() && ColumnMeaning::of_name(heading, &roles).is_none();
        if !(is_taken || has_measure && is_loose) {
            meanings.push((place, guess));
        }
    }
    let has_species = has(&meanings, |role| matches!(role, ColumnRole::Species(_)));
    if !has_species || has(&given, ColumnRole::is_position) {
        let is_given = |place: &usize| given.iter().any(|(own, _)| own == place);
        meanings.retain(|(place, meaning)| is_given(place) || !meaning.role.is_position());
    }
    if !has(&meanings, |role| role == ColumnRole::Time) {
        meanings.extend(worded_times(table, &meanings));
    }
    if !has(&meanings, ColumnRole::is_measured) {
        let sized = unnamed(table, &meanings).into_iter().filter_map(|place| {
            let heading = &table.headings[place];
            Some((place, ColumnMeaning::of_name(size_meant_by(heading)?, &roles)?.under(heading)))
        });
        meanings.extend(Vec::from_iter(sized));
    }
    add_unheaded_replicates(table, &mut meanings);
    if finds_spreads {
        add_statistics(table, &given, &mut meanings);
    }
    meanings
}

/// The columns with a heading such as `Hours post seeding`, or else those of dates.
fn worded_times(table: &Table, meanings: &Meanings) -> Meanings {
    let (dates, others): (Vec<_>, Vec<_>) =
        unnamed(table, meanings).into_iter().partition(|&place| holds_dates(table, place));
    let is_time =
        |place: &usize| names_a_time(&table.headings[*place]) && holds_numbers(table, *place);
    let worded: Vec<_> = others.into_iter().filter(is_time).collect();
    let time = |place: usize| {
        (place, ColumnMeaning::of_role(ColumnRole::Time).under(&table.headings[place]))
    };
    if worded.is_empty() { dates } else { worded }.into_iter().map(time).collect()
}

/// Prism puts one heading over several replicates. A column that is not like the headed one in size
/// is something else, such as its sd.
fn add_unheaded_replicates(table: &Table, meanings: &mut Meanings) {
    let typical = |column: usize| {
        let number =
            |cell| parse_number(&Written::parse(cell)?.amount.number.replace(',', ".")).ok();
        let mut sizes: Vec<_> = table.cells(column).filter_map(number).map(f64::abs).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).copied()
    };
    let free = unnamed(table, meanings);
    for at in 0..meanings.len() {
        let (first, meaning) = meanings[at].clone();
        let is_unheaded = |place: &usize| free.contains(place) && table.headings[*place].is_empty();
        if !meaning.role.is_measured() || !is_unheaded(&(first + 1)) {
            continue;
        }
        let size = typical(first).unwrap_or(f64::NAN);
        let is_alike = |place: &usize| {
            typical(*place).is_some_and(|own| (size / 4.0..=4.0 * size).contains(&own))
        };
        for place in (first + 1..).take_while(is_unheaded).take_while(is_alike) {
            meanings[at].1.is_replicate = true;
            meanings.push((place, ColumnMeaning { is_replicate: true, ..meaning.clone() }));
        }
    }
}

/// Finds the columns that give the spread of a measured one, or the count behind its means, and ties
/// those that the user has named to their measured column.
fn add_statistics(table: &Table, given: &Meanings, meanings: &mut Meanings) {
    let measured =
        meanings.iter().filter(|(_, it)| it.role.is_measured() && it.role != ColumnRole::Image);
    let measured: Vec<_> =
        measured.map(|(place, _)| (*place, subject_of(&table.headings[*place]))).collect();
    let owner = |place: usize| {
        let subject = subject_of(&table.headings[place]);
        let own = measured
            .iter()
            .rfind(|(at, own)| !subject.is_empty() && *own == subject && *at != place);
        let only = measured.first().filter(|_| measured.len() == 1 && subject.is_empty());
        own.or(only).map(|(place, _)| *place)
    };
    for (place, meaning) in meanings.iter_mut().filter(|(_, it)| it.role.is_spread()) {
        meaning.of = owner(*place);
    }
    // A standard error is that of the value itself, so it goes before an sd.
    let is_sem = |place: usize| {
        statistic_in(&table.headings[place]) == Some(Statistic::Sem) && holds_numbers(table, place)
    };
    let with_sem: Vec<_> =
        unnamed(table, meanings).into_iter().filter(|&it| is_sem(it)).filter_map(owner).collect();
    let is_given = |place: &usize| given.iter().any(|(own, _)| own == place);
    meanings
        .retain(|(place, it)| is_given(place) || !it.of.is_some_and(|of| with_sem.contains(&of)));
    let has_sd = |meanings: &Meanings, of: usize| {
        meanings.iter().any(|(_, it)| it.role.is_spread() && it.of.is_none_or(|own| own == of))
    };
    for wanted in [Statistic::Sem, Statistic::Sd, Statistic::Cv, Statistic::Count] {
        for place in unnamed(table, meanings) {
            let heading = &table.headings[place];
            let is_it = statistic_in(heading) == Some(wanted) && holds_numbers(table, place);
            let Some(of) = is_it.then(|| owner(place)).flatten() else { continue };
            let role = match wanted {
                Statistic::Count if has_sd(meanings, of) && is_of_means(&table.headings[of]) => {
                    ColumnRole::Replicates
                }
                _ if has_sd(meanings, of) => continue,
                Statistic::Sem => ColumnRole::Sem,
                Statistic::Sd => ColumnRole::Sd,
                Statistic::Cv if heading.contains('%') => ColumnRole::Sd,
                _ => continue,
            };
            meanings.push((
                place,
                ColumnMeaning { of: Some(of), ..ColumnMeaning::of_role(role).under(heading) },
            ));
        }
    }
}

/// Whether a table has a column of times.
pub(crate) fn has_times(table: &Table, scenario: &Scenario) -> bool {
    has(&complete(table, Vec::new(), scenario, false), |role| role == ColumnRole::Time)
}

/// Bolder guesses than the command line makes, for the user to confirm in the window.
pub(crate) fn guessed_names(table: &Table, scenario: &Scenario) -> Vec<(String, String)> {
    const HINTS: [(&str, &[&str]); 8] = [
        ("x", &["position", "pos"]),
        ("r", &["distance"]),
        ("c", &["avgdens", "density"]),
        ("radius", &["radius"]),
        ("diameter", &["diam"]),
        ("area", &["area"]),
        ("volume", &["vol"]),
        ("condition", &GROUPS),
    ];
    let roles = roles(scenario);
    let sure = complete(table, Vec::new(), scenario, true);
    let mut names = Vec::new();
    for (name, hints) in HINTS {
        let Some(role) = ColumnMeaning::of_name(name, &roles).map(|it| it.role) else { continue };
        let is_hinted = |place: &usize| {
            let heading = &table.headings[*place];
            let is_hint = |word: &String| hints.iter().any(|hint| word.starts_with(hint));
            words_of(heading).iter().any(is_hint)
                && statistic_in(heading).is_none()
                && (name == "condition" || holds_numbers(table, *place))
                && names.iter().all(|(_, own)| own != place)
        };
        let hinted: Vec<_> = unnamed(table, &sure).into_iter().filter(is_hinted).collect();
        // Of several columns of one size, none is more likely than the others.
        let is_open = !has(&sure, |own| own == role || own.is_measured() && role.is_measured());
        if is_open && (hinted.len() == 1 || !hinted.is_empty() && !role.is_measured()) {
            names.push((name, hinted[0]));
        }
    }
    let is_named = |names: &[(&str, usize)], wanted: &[&str]| {
        names.iter().any(|(name, _)| wanted.contains(name))
    };
    if !is_named(&names, &["c"]) && !has(&sure, |role| matches!(role, ColumnRole::Species(_))) {
        names.retain(|(name, _)| !["x", "r"].contains(name));
        if !has(&sure, ColumnRole::is_measured)
            && !is_named(&names, &["radius", "diameter", "area", "volume"])
        {
            let is_r = |heading: &String| {
                ColumnMeaning::guessed(heading, &roles).is_some_and(|it| it.role == ColumnRole::R)
            };
            names.extend(table.headings.iter().position(is_r).map(|place| ("radius", place)));
        }
    }
    names.into_iter().map(|(name, place)| (name.to_owned(), table.title(place))).collect()
}
