//! What the lane shows: a mark for each dose, and a bar for each spell in which a switch is on.

use std::collections::HashMap;

use oncofront_core::solver::Firing;
use oncofront_kernels::text::Name;

use crate::gui::shown::Shown;

#[derive(Clone, Copy)]
pub(super) struct Mark {
    /// The index of its course.
    pub(super) course: usize,
    pub(super) t: f64,
    /// False if it is only planned or previewed.
    pub(super) has_acted: bool,
}

pub(super) struct Spell {
    pub(super) switch: Name,
    pub(super) times: [f64; 2],
}

/// In order of time, up to `end`. What has been computed comes from the run, and the rest from its
/// preview, or else from the plan.
pub(super) fn marks(shown: &Shown, end: f64) -> Vec<Mark> {
    let (frame, courses) = (&shown.frame, &shown.model.courses);
    let places: HashMap<_, _> =
        courses.iter().enumerate().map(|(place, it)| (it.rule.name.0, place)).collect();
    let mark = |firing: &Firing, has_acted| {
        Some(Mark { course: *places.get(firing.event())?, t: firing.t, has_acted })
    };
    let is_what_if = frame.is_what_if_held() || frame.preview.is_some();
    let known_until = if is_what_if { f64::NEG_INFINITY } else { frame.branch().computed_until() };
    let mut marks: Vec<_> =
        frame.branch().firings().filter(|_| !is_what_if).filter_map(|it| mark(it, true)).collect();

    // A preview lags behind the hand, so it gives only what the plan cannot.
    let preview = if is_what_if { &frame.preview } else { &frame.forecast };
    let is_previewed = |course: usize| courses[course].rule.when.is_some() && preview.is_some();
    let previewed =
        preview.iter().flat_map(|run| run.firings.iter()).filter_map(|it| mark(it, false));
    let planned = (0..courses.len()).filter(|&course| !is_previewed(course)).flat_map(|course| {
        courses[course].planned(end).map(move |t| Mark { course, t, has_acted: false })
    });
    let coming = previewed.filter(|it| is_previewed(it.course)).chain(planned);
    marks.extend(coming.filter(|it| it.t > known_until && it.t <= end));
    marks.sort_by(|a, b| a.t.total_cmp(&b.t));
    marks
}

pub(super) fn spells(shown: &Shown, marks: &[Mark], end: f64) -> Vec<Spell> {
    let (frame, courses) = (&shown.frame, &shown.model.courses);
    let preview = frame.preview.as_ref().or(frame.forecast.as_ref());
    let last = preview.and_then(|run| run.curve.last()).or(frame.branch().metrics().last());
    let stop = marks.iter().find(|mark| courses[mark.course].rule.stops).map(|mark| mark.t);
    let mut spells = Vec::new();
    for variable in &shown.model.in_force.equations.variables {
        let turns = |course: usize| {
            courses[course].switches.iter().find(|(name, _)| *name == variable.name).map(|it| it.1)
        };
        let mut turning = (0..courses.len()).filter(|&course| turns(course).is_some()).peekable();
        if turning.peek().is_none() {
            continue;
        }
        // When a condition will turn it off is known only as far as some run has got.
        let is_unsure = turning.any(|course| courses[course].rule.when.is_some());
        let until = stop.unwrap_or(if is_unsure { last.map_or(0.0, |it| it.t) } else { end });
        let mut since = variable.initial.number().is_some_and(|value| value != 0.0).then_some(0.0);
        for mark in marks.iter().filter(|mark| mark.t <= until) {
            match turns(mark.course) {
                Some(true) => since = since.or(Some(mark.t)),
                Some(false) => spells.extend(
                    since.take().map(|from| Spell { switch: variable.name, times: [from, mark.t] }),
                ),
                None => {}
            }
        }
        spells.extend(
            since.map(|from| Spell { switch: variable.name, times: [from, until.max(from)] }),
        );
    }
    spells
}
