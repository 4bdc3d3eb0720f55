//! Quoting what was typed, and guessing what was meant.

/// The start of what a user wrote, short enough to quote.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(60).collect();
    if characters.next().is_some() { start + "…" } else { start }
}

/// The name that `typed` most likely misspells. Names may be dotted, and then the last part counts.
pub fn closest<'a>(typed: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let typed = excerpt(typed).to_lowercase();
    let last = |name: &str| name.rsplit('.').next().unwrap_or(name).replace(['_', '-'], "");
    let likeness = strsim::normalized_damerau_levenshtein;
    names
        .map(|name| (likeness(&last(&typed), &last(name)), likeness(&typed, name), name))
        .filter(|&(of_last, ..)| of_last >= 0.5)
        .min_by(|a, b| (b.0 + b.1 / 4.0).total_cmp(&(a.0 + a.1 / 4.0)))
        .map(|(.., name)| name)
}

/// What to write instead of `typed`: the closest of `names`, or else all of them.
pub fn suggest<'a>(typed: &str, names: impl Iterator<Item = &'a str> + Clone) -> String {
    match closest(typed, names.clone()) {
        Some(name) => format!("did you mean {name}?"),
        None => format!("use one of {}", names.collect::<Vec<_>>().join(", ")),
    }
}

/// "1 object" or "3 objects".
pub fn counted(count: usize, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// A warning's letters alone, so that warnings that differ only in their numbers compare equal.
pub fn without_figures(warning: &str) -> String {
    warning.replace(|letter: char| !letter.is_alphabetic(), "")
}
