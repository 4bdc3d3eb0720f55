//! What each column of a table means, by the name that it was given or else by its heading.

use oncofront_core::scenario::Scenario;
use oncofront_core::table::Table;
use oncofront_kernels::text::{conversion, excerpt, is_unit, suggest};

use super::headings::{ColumnMeaning, ColumnRole, roles, unit_in, without_unit};

pub(super) struct DataColumn {
    /// Its index among the table's columns.
    pub(super) place: usize,
    pub(super) role: ColumnRole,
    /// The unit of its values, if that was stated.
    pub(super) unit: Option<String>,
    /// What its values are multiplied by to be in the model's units.
    pub(super) factor: f64,
    pub(super) name: String,
}

/// The index of the column that `title` names: by its exact heading, by its number as in `#3`, or
/// by its heading without regard to case or unit.
pub(super) fn find(table: &Table, title: &str) -> Result<usize, String> {
    let plain = |text: &str| text.to_lowercase().replace('μ', "µ").replace(' ', "");
    type Test<'a> = &'a dyn Fn(usize, &str) -> bool;
    let tests: [Test; 4] = [
        &|_, heading| heading == title,
        &|place, _| title == format!("#{}", place + 1),
        &|_, heading| plain(heading) == plain(title),
        &|_, heading| plain(without_unit(heading).0) == plain(title),
    ];
    for fits in tests {
        let places = (0..table.headings.len()).filter(|&place| fits(place, &table.headings[place]));
        match places.collect::<Vec<_>>()[..] {
            [] => {}
            [place] => return Ok(place),
            [first, second, ..] => {
                let [first, second] = [first + 1, second + 1];
                return Err(format!(
                    "{title} is ambiguous: columns {first} and {second} both have that heading; choose by number, as in #{first}"
                ));
            }
        }
    }
    let advice =
        suggest(title, table.headings.iter().map(String::as_str).filter(|it| !it.is_empty()));
    Err(format!("there is no column {}; {advice}", excerpt(title)))
}

/// Decides what each column means, and drops the unused ones. Names that the user has `given`
/// override guesses from the headings.
pub(super) fn resolve(
    table: &Table,
    given: &[(String, String)],
    scenario: &Scenario,
    warnings: &mut Vec<String>,
) -> Result<Vec<DataColumn>, String> {
    let (roles, mut meanings) = (roles(scenario), Vec::<(usize, ColumnMeaning)>::new());
    for (name, title) in given {
        let mut meaning = ColumnMeaning::of_name(name, &roles).ok_or_else(|| {
            let advice = suggest(
                name,
                roles
                    .iter()
                    .map(|(name, _)| *name)
                    .filter(|it| name.contains('.') == it.contains('.')),
            );
            format!("a column cannot be called {}; {advice}", excerpt(name))
        })?;
        let place = find(table, title)?;
        if meanings.iter().any(|(other, _)| *other == place) {
            return Err(format!("the column {title} is given two names"));
        }
        match (&meaning.unit, unit_in(&table.headings[place])) {
            (Some(unit), Some(own)) if is_unit(own) && conversion(unit, own) != Some(1.0) => {
                return Err(format!(
                    "the column {title} is in {own}, but its name {name} says {unit}"
                ));
            }
            (None, own) => meaning.unit = own.map(str::to_owned),
            _ => {}
        }
        meanings
            .push((place, ColumnMeaning { is_replicate: meaning.role.is_measured(), ..meaning }));
    }
    let (named, has_measure) =
        (meanings.len(), meanings.iter().any(|(_, it)| it.role.is_measured()));
    for (place, heading) in table.headings.iter().enumerate() {
        let Some(guess) = ColumnMeaning::guessed(heading, &roles) else { continue };
        let is_taken =
            |(other, own): &(usize, ColumnMeaning)| *other == place || own.role == guess.role;
        let is_loose =
            guess.role.is_measured() && ColumnMeaning::of_name(heading, &roles).is_none();
        if !(meanings[..named].iter().any(is_taken) || has_measure && is_loose) {
            meanings.push((place, guess));
        }
    }
    let has_species = meanings.iter().any(|(_, it)| matches!(it.role, ColumnRole::Species(_)));
    let is_position = |role| matches!(role, ColumnRole::X | ColumnRole::R);
    let position = meanings[..named].iter().position(|(_, it)| is_position(it.role));
    if position.is_some() && !has_species {
        return Err("x and r are places in a profile, but no column is a species; a tumour's size is called radius".to_owned());
    }
    let mut order = 0..;
    meanings.retain(|(_, it)| {
        let is_guess = order.next() >= Some(named);
        it.role != ColumnRole::Ignored
            && !(is_guess && is_position(it.role) && (!has_species || position.is_some()))
    });

    let name_of = |role| roles.iter().find(|(_, own)| *own == role).map_or("", |(name, _)| name);
    for (at, (place, meaning)) in meanings.iter().enumerate() {
        let is_rival = |(_, other): &&(usize, ColumnMeaning)| {
            other.role == meaning.role && !(other.is_replicate && meaning.is_replicate)
                || is_position(other.role) && is_position(meaning.role)
        };
        if let Some((other, _)) = meanings[..at].iter().find(is_rival) {
            let (name, [first, second]) =
                (name_of(meaning.role), [*other, *place].map(|at| table.title(at)));
            return Err(format!(
                "{name} is ambiguous: the columns {first} and {second} could both be it; choose with --column {name}={first}"
            ));
        }
    }
    let listed = || excerpt_of_headings(table);
    if !meanings.iter().any(|(_, it)| it.role == ColumnRole::Time) {
        return Err(format!(
            "no column is the time t, among {}; name it with --column t=HEADING",
            listed()
        ));
    } else if !meanings.iter().any(|(_, it)| it.role.is_measured()) {
        return Err(format!(
            "no column is a measurement such as radius, area, c or image, among {}; name one as in --column radius=HEADING",
            listed()
        ));
    } else if has_species && !meanings.iter().any(|(_, it)| is_position(it.role)) {
        return Err(format!(
            "a profile needs a column x or r, among {}; name it with --column x=HEADING",
            listed()
        ));
    }
    let column = |(place, meaning): (usize, ColumnMeaning)| {
        let factor = meaning.factor(&table.title(place), scenario, warnings)?;
        let unit = meaning
            .unit
            .filter(|unit| is_unit(unit) || matches!(meaning.role, ColumnRole::Species(_)));
        Ok(DataColumn {
            place,
            role: meaning.role,
            unit,
            factor,
            name: name_of(meaning.role).to_owned(),
        })
    };
    meanings.into_iter().map(column).collect()
}

fn excerpt_of_headings(table: &Table) -> String {
    let titles: Vec<_> =
        (0..table.headings.len().min(20)).map(|place| excerpt(&table.title(place))).collect();
    titles.join(", ") + if table.headings.len() > 20 { ", …" } else { "" }
}
