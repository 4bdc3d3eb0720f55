//! From the blocks of a sheet to one table, with a row for each time.

use std::collections::HashMap;

use oncofront_kernels::text::{excerpt, is_unit};

use super::blocks::{Block, Sheet, rising_numbers, unbracketed};
use super::headed::{MAX_CELLS, MAX_COLUMNS, Record, Table, too_large};
use super::headings::{
    UNNAMED_VALUES, is_about_replicates, is_subheading, names_a_time, split_off_time, time_unit_in,
};
use super::rows::Row;
use super::written::{is_gap, is_number, is_value};

/// Only so many rows of text above the headings are kept as notes.
const MOST_NOTES: usize = 40;

/// A block as a table.
struct Part {
    table: Table,
    /// The texts that could be its title, the nearest first.
    titles: Vec<String>,
}

/// The table that `rows` hold. `is_text` says that they come from text, where a row can be longer
/// than its headings by mistake.
pub(super) fn table_of(rows: &[Row], is_text: bool) -> Result<Table, String> {
    let width = rows.iter().map(|row| row.length).max().unwrap_or(0);
    if width > MAX_COLUMNS || width * rows.len() > MAX_CELLS {
        return Err(too_large());
    }
    let sheet = Sheet::new(rows, width);
    let blocks = sheet.blocks()?;
    let main = blocks.iter().rev().max_by_key(|block| block.values).ok_or_else(too_large)?;
    let headings = parts_of(main, &sheet, is_text)?.swap_remove(0).table.headings;
    let is_shared = |heading: &&String| {
        !heading.is_empty() && headings.iter().any(|own| key_of(own) == key_of(heading))
    };
    let mut parts = Vec::new();
    let mut warnings = Vec::new();
    let mut notes = Vec::new();
    for block in &blocks {
        let belongs = |own: &Vec<Part>| {
            std::ptr::eq(block, main) || own[0].table.headings.iter().filter(is_shared).count() > 1
        };
        let is_like_main =
            block.head.last().map(|row| &row.cells) == main.head.last().map(|row| &row.cells);
        if parts.is_empty() {
            notes.extend(&block.above);
        }
        match parts_of(block, &sheet, is_text) {
            Ok(own) if belongs(&own) => parts.extend(own),
            Err(cause) if is_like_main => return Err(cause),
            // A few numbers above the table describe the experiment.
            _ if parts.is_empty() && block.body.len() <= MOST_NOTES && block.values <= block.body.len() + 2 => {
                notes.extend(block.head.iter().chain(&block.body));
            }
            _ => warnings.push(format!(
                "the rows from line {} have other headings, and are not used; give them a file of their own",
                block.head[0].line
            )),
        }
    }
    let mut table = stacked(parts)?;
    let unused_head =
        main.head.iter().filter(|row| !table.headings.iter().any(|it| it == row.cell(0)));
    notes.extend(unused_head);
    table.notes.extend(notes.iter().rev().take(MOST_NOTES).map(|row: &&Row| row.text()));
    table.warnings = warnings;
    Ok(table)
}

/// What is the same in headings that differ only in case, spacing or the kind of their brackets.
fn key_of(heading: &str) -> String {
    heading
        .to_uppercase()
        .replace(|letter: char| letter.is_whitespace() || "()[]（）".contains(letter), "")
}

/// A block as one table, or as several if it holds them side by side.
fn parts_of(block: &Block, sheet: &Sheet, is_text: bool) -> Result<Vec<Part>, String> {
    let names: Vec<_> = block.head.iter().copied().filter(|row| !row.is_units()).collect();
    let last = names.last().copied().unwrap_or(block.head[0]);
    let before =
        block.above.iter().chain(&block.head).copied().find(|row| row.line + 1 == last.line);
    let upper = before.filter(|upper| is_upper_heading(upper, last));
    let textual = names.iter().copied().rev().take(3).filter(|row| !row.has_value());
    let header = match upper.is_some() || last.has_value() {
        true => last,
        false => {
            let rank = |row: &&Row| (row.cells.iter().any(names_a_time), row.filled(), row.line);
            textual.max_by_key(rank).unwrap_or(last)
        }
    };
    let mut table = under(header, upper, block, is_text)?;

    if let Some(groups) = side_by_side(&table.headings) {
        let part = |columns: std::ops::Range<usize>| {
            let title = before
                .and_then(|row| columns.clone().map(|at| row.cell(at)).find(|it| !it.is_empty()));
            Part { table: table.slice(columns), titles: Vec::from_iter(title.map(str::to_owned)) }
        };
        return Ok(groups.into_iter().map(part).collect());
    }
    let is_time = |(column, heading): (usize, &str)| {
        names_a_time(heading) && !is_about_replicates(heading) && sheet.is_numeric(column)
    };
    let bare_times = rising_numbers(header);
    let mut has_time = header.cells.iter().enumerate().any(is_time);
    let mut unit = header.cells.iter().filter(|cell| names_a_time(cell)).find_map(time_unit_in);
    if let Some(upper) = upper {
        let is_over_times =
            |column: usize| bare_times.as_ref().is_some_and(|it| it.contains(&column));
        has_time |=
            upper.cells.iter().enumerate().any(|cell| is_time(cell) && !is_over_times(cell.0));
        let kept = if has_time { 0..0 } else { bare_times.clone().unwrap_or_default() };
        table
            .notes
            .extend(kept.clone().map(|at| upper.cell(at).to_owned()).filter(|it| !it.is_empty()));
        unit = unit.or(kept
            .clone()
            .map(|at| upper.cell(at))
            .filter(|it| names_a_time(it))
            .find_map(time_unit_in));
        join_headings(&mut table.headings, upper, &kept);
    }
    if !has_time {
        let titles = block.above.iter().rev().take(2).flat_map(|row| &row.cells);
        let unit = unit.or(titles.filter(|it| names_a_time(it)).find_map(time_unit_in));
        table = with_times_down(table, bare_times, unit)?;
    }
    let over_header = block.head.iter().filter(|row| row.line < upper.unwrap_or(header).line);
    let above = block.above.iter().chain(over_header).copied();
    let above = above.filter(|row| upper.is_none_or(|upper| upper.line != row.line));
    let titles = block.inner_title.into_iter().chain(above.rev().take(MOST_NOTES));
    Ok(vec![Part { titles: titles.map(Row::text).collect(), table }])
}

/// Whether `upper` heads groups of the columns that `lower` heads one by one.
fn is_upper_heading(upper: &Row, lower: &Row) -> bool {
    let filled = || (0..upper.length).filter(|&column| !upper.cell(column).is_empty());
    let needs_more = |column: usize| {
        let own = lower.cell(column);
        is_subheading(own) || lower.cells.iter().filter(|other| *other == own).count() > 1
    };
    upper.length > 1
        && filled().all(|column| needs_more(column) || upper.cell(column) == lower.cell(column))
        && (upper.cell(0).is_empty() || needs_more(0))
}

/// Puts each of `upper` before the headings that it spans, except in the columns `kept`.
fn join_headings(headings: &mut [String], upper: &Row, kept: &std::ops::Range<usize>) {
    let lower = headings.to_vec();
    let mut over = "";
    for (column, heading) in headings.iter_mut().enumerate() {
        let is_repeated = lower.iter().filter(|other| *other == heading).count() > 1;
        if !upper.cell(column).is_empty() {
            over = upper.cell(column);
        } else if column == 1 || heading.is_empty() || !is_subheading(heading) && !is_repeated {
            over = "";
        }
        if !kept.contains(&column) && over != heading && (column < kept.end || kept.is_empty()) {
            *heading = format!("{over} {heading}").trim().to_owned();
        }
    }
}

/// The block's values under the headings in `header`, with the units from a row below those.
fn under(header: &Row, upper: Option<&Row>, block: &Block, is_text: bool) -> Result<Table, String> {
    let units = block.head.iter().find(|row| row.line > header.line && row.is_units());
    // A lone number goes on from the row above it. Further down, it is a note.
    let is_data = |at: &usize| {
        let row = block.body[*at];
        let goes_on = *at > 0 && block.body[at - 1].line + 1 == row.line && row.cell(0).is_empty();
        row.has_value() && (row.filled() > 1 || goes_on)
    };
    let last = (0..block.body.len()).rfind(is_data);
    let body = block.body[..last.map_or(0, |last| last + 1)].iter();
    let is_note = |row: &Row| {
        row.is_title() && !row.has_value() || row.is_units() || row.cells.iter().all(is_gap)
    };
    let body: Vec<_> = body.filter(|row| !is_note(row)).collect();
    // R gives the row names no heading.
    let shift = usize::from(
        body.iter().all(|row| row.cells.len() == header.cells.len() + 1)
            && super::count_up(body.iter().map(|row| row.cell(0)), 1..2)
            && body[0].length > header.length,
    );
    let heading = |column: usize| {
        let words = header.cell(column).split_whitespace().collect::<Vec<_>>().join(" ");
        match units.map(|units| unbracketed(units.cell(column))) {
            Some(unit) if is_unit(unit) => format!("{words} ({unit})"),
            _ => words,
        }
    };
    let mut headings: Vec<_> =
        std::iter::repeat_n(String::new(), shift).chain((0..header.length).map(heading)).collect();
    let room = header.cells.len().max(upper.map_or(0, |upper| upper.cells.len())) + shift;
    let mut width = headings.len().max(upper.map_or(0, |upper| upper.length));
    for row in &body {
        let beyond = (headings.len()..row.length).rfind(|&column| is_number(row.cell(column)));
        // A decimal comma in a comma-separated file would shift every later cell of its row.
        if beyond.is_some() && is_text && row.length > room {
            let named = headings.len();
            return Err(format!(
                "line {} has {} cells, but there are {named} headings",
                row.line, row.length
            ));
        }
        width = width.max(beyond.map_or(0, |last| last + 1));
    }
    headings.resize(width, String::new());
    let record = |row: &&Row| Record {
        line: row.line,
        cells: (0..width).map(|column| row.cell(column).to_owned()).collect(),
    };
    Ok(Table { headings, records: body.into_iter().map(record).collect(), ..Table::default() })
}

/// The columns of each table, if several with the same headings, a time among them, stand side by side.
fn side_by_side(headings: &[String]) -> Option<Vec<std::ops::Range<usize>>> {
    let first = headings.iter().find(|heading| !heading.is_empty())?;
    let starts: Vec<_> = (0..headings.len()).filter(|&at| headings[at] == *first).collect();
    let width = headings.len() - starts.last()?;
    let own = &headings[starts[0]..starts[0] + width];
    let is_copy = |pair: &[usize]| {
        let (same, gap) = headings[pair[0]..pair[1]].split_at(width.min(pair[1] - pair[0]));
        same == &headings[pair[1]..pair[1] + width] && gap.iter().all(String::is_empty)
    };
    (starts.len() > 1
        && width > 1
        && own.iter().any(|it| names_a_time(it))
        && starts.windows(2).all(is_copy))
    .then(|| starts.iter().map(|&start| start..start + width).collect())
}

/// If the table's headings are times, a table with a row for each of its cells. `bare_times` are
/// the columns that are headed by bare numbers, and `unit` is the unit of those.
fn with_times_down(
    mut table: Table,
    bare_times: Option<std::ops::Range<usize>>,
    unit: Option<&str>,
) -> Result<Table, String> {
    // For each column of values: its time, and what else its heading says.
    let mut timed = Vec::<(usize, String, String)>::new();
    for (column, heading) in table.headings.iter().enumerate() {
        let is_bare = bare_times.as_ref().is_some_and(|it| it.contains(&column));
        let own = match timed.last() {
            // Replicates stand under one time.
            Some((last, time, rest)) if heading.is_empty() && last + 1 == column => {
                Some((time.clone(), rest.clone()))
            }
            _ if is_bare => Some((heading.clone(), String::new())),
            _ => split_off_time(heading),
        };
        timed.extend(own.map(|(time, rest)| (column, time, rest)));
    }
    if timed.iter().all(|(_, time, _)| *time == timed[0].1) {
        return Ok(table);
    }
    let labels: Vec<_> =
        (0..table.headings.len()).filter(|at| timed.iter().all(|it| it.0 != *at)).collect();
    if timed.len() * table.records.len() * (labels.len() + 2) > MAX_CELLS {
        return Err(too_large());
    }
    for &column in labels.iter().filter(|&&column| column < timed[0].0) {
        table.carry_down(column, 1);
    }
    let label = |&column: &usize| match &table.headings[column] {
        // The corner of the table may describe the times beside it.
        heading if names_a_time(heading) => "row".to_owned(),
        heading => heading.clone(),
    };
    let time = match unit.filter(|_| bare_times.is_some()) {
        Some(unit) => format!("Time ({})", unit.to_lowercase()),
        None => "Time".to_owned(),
    };
    let mut headings: Vec<_> = labels.iter().map(label).chain([time]).collect();
    // Each row of the table gives one row for each time and replicate. A slot is one of those.
    let mut slots = Vec::<(&str, Vec<(usize, usize)>)>::new();
    for (column, time, rest) in &timed {
        let heading = if rest.is_empty() { UNNAMED_VALUES } else { rest };
        let known = headings[labels.len() + 1..].iter().position(|own| own == heading);
        let to = known.map_or(headings.len(), |at| labels.len() + 1 + at);
        headings.extend(known.is_none().then(|| heading.to_owned()));
        match slots.iter_mut().find(|(own, cells)| own == time && cells.iter().all(|it| it.1 != to))
        {
            Some((_, cells)) => cells.push((*column, to)),
            None => slots.push((time, vec![(*column, to)])),
        }
    }
    if slots.len() * table.records.len() * headings.len() > MAX_CELLS {
        return Err(too_large());
    }
    let mut records = Vec::new();
    for record in &table.records {
        for (time, moves) in &slots {
            let mut cells: Vec<_> = labels.iter().map(|&at| record.cell(at).to_owned()).collect();
            cells.push((*time).to_owned());
            cells.resize(headings.len(), String::new());
            moves.iter().for_each(|&(from, to)| cells[to] = record.cell(from).to_owned());
            records.push(Record { line: record.line, cells });
        }
    }
    let (first, last) = (&timed[0].1, &timed[timed.len() - 1].1);
    table.remarks.push(format!("The columns from {first} to {last} are times."));
    Ok(Table { headings, records, ..table })
}

/// The parts one below the other, matched by their headings, with their titles as a further column.
fn stacked(mut parts: Vec<Part>) -> Result<Table, String> {
    if parts.len() == 1 {
        return Ok(parts.remove(0).table);
    }
    let title = |part: &Part, depth: usize| part.titles.get(depth).cloned().unwrap_or_default();
    let differs =
        |depth: &usize| parts.iter().any(|part| title(part, *depth) != title(&parts[0], *depth));
    let is_common = |depth: &usize| parts.iter().all(|part| *depth < part.titles.len());
    let is_page = |text: &String| text.to_lowercase().starts_with("page ");
    let titles = match (0..MOST_NOTES).take_while(is_common).find(differs) {
        Some(depth) => Some((depth, "condition")),
        // Text above only some blocks may be a note, so nothing is assumed of it.
        None => parts[1..]
            .iter()
            .any(|part| !part.titles.is_empty())
            .then_some((0, "block"))
            .filter(|_| differs(&0)),
    };
    let titles = titles.map(|(depth, heading)| {
        (Vec::from_iter(parts.iter().map(|part| title(part, depth))), heading)
    });
    let titles = titles.filter(|(titles, _)| !titles.iter().any(is_page));

    let mut whole = Table::default();
    let mut places = HashMap::new();
    let mut sizes = Vec::new();
    for Part { table, .. } in parts {
        let mut seen = HashMap::new();
        let mut place = |heading: &String| {
            let copies = *seen.entry(key_of(heading)).and_modify(|count| *count += 1).or_insert(0);
            *places.entry((key_of(heading), copies)).or_insert_with(|| {
                whole.headings.push(heading.clone());
                whole.headings.len() - 1
            })
        };
        let to: Vec<usize> = table.headings.iter().map(&mut place).collect();
        let width = whole.headings.len();
        if width > MAX_COLUMNS || width * (whole.records.len() + table.records.len()) > MAX_CELLS {
            return Err(too_large());
        }
        sizes.push(table.records.len());
        for Record { line, cells: own } in table.records {
            let mut cells = vec![String::new(); width];
            own.into_iter().zip(&to).for_each(|(cell, &to)| cells[to] = cell);
            whole.records.push(Record { line, cells });
        }
        if whole.remarks.is_empty() {
            (whole.remarks, whole.notes) = (table.remarks, table.notes);
        }
    }
    let Some((titles, heading)) = titles else { return Ok(whole) };
    let has = |is_it: &dyn Fn(&str) -> bool| whole.headings.iter().any(|own| is_it(own));
    let are_times = titles.iter().all(|title| is_value(title)) && !has(&names_a_time);
    // The titles may stand in a column that is otherwise empty.
    let is_their_own =
        !whole.headings[0].is_empty() && whole.records.iter().all(|it| it.cell(0).is_empty());
    let cells =
        titles.iter().zip(sizes).flat_map(|(title, size)| std::iter::repeat_n(title.clone(), size));
    let heading = match () {
        () if is_their_own => whole.headings[0].clone(),
        () if are_times => "Time".to_owned(),
        () if has(&|own| own.eq_ignore_ascii_case(heading)) => "block".to_owned(),
        () => heading.to_owned(),
    };
    if is_their_own {
        whole.records.iter_mut().zip(cells).for_each(|(record, title)| record.cells[0] = title);
    } else {
        whole.add_column(&heading, cells);
    }
    let listed =
        excerpt(&Vec::from_iter(titles.iter().filter(|it| !it.is_empty()).cloned()).join(", "));
    whole.remarks.push(format!("The titles of its blocks ({listed}) are the column {heading}."));
    Ok(whole)
}
