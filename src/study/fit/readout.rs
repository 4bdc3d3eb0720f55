//! Taking the queried numbers from a run, at times that need not be those of its steps.
//!
//! A time between two steps takes a step of its own from the one before. With very many such times,
//! the values are interpolated wherever the run is smooth enough, so that they cost next to nothing.

use std::collections::BTreeSet;

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Simulation;

use super::observe::{Observable, Observer, Query};
use crate::job::{JobError, Progress, advance, is_within_a_step, look_at};

/// Up to this many times between steps, each takes its own step.
const FEW_TIMES: usize = 32;
/// Interpolation needs every observable at every step, so it pays only for a limited number.
const MOST_OBSERVABLES: usize = 256;
/// A cubic stands for the run if its cubic term is below this share of the values. Its error is
/// several times less.
const SMOOTHNESS: f64 = 1e-4;

/// The value of each observable at one time.
#[derive(Clone)]
struct Knot {
    t: f64,
    values: Vec<f64>,
}

struct Readout<'a> {
    queries: &'a [Query],
    /// The different observables, if they are interpolated, and the index among them of each query's.
    observables: Vec<Observable>,
    kinds: Vec<usize>,
    found: Vec<f64>,
}

/// Runs `scenario`, with each step divided into `parts`, and returns a value for each query.
pub(super) fn observe(
    scenario: &Scenario,
    parts: u32,
    queries: &[Query],
    progress: &Progress,
) -> Result<Vec<f64>, JobError> {
    let mut pending: Vec<_> = (0..queries.len()).collect();
    pending.sort_by(|&a, &b| queries[a].t.total_cmp(&queries[b].t));
    let mut readout = Readout {
        queries,
        observables: Vec::new(),
        kinds: Vec::new(),
        found: vec![0.0; queries.len()],
    };
    let times = readout
        .by_time(&pending)
        .filter(|group| scenario.time.is_between_steps(queries[group[0]].t));
    // A dose may come and go between two steps.
    let interpolates = times.count() > FEW_TIMES
        && scenario.equations.rules.is_empty()
        && readout.sort_into_kinds();
    let wanted: BTreeSet<_> = queries.iter().map(|query| query.observable.source()).collect();
    let scenario = &scenario.reduced_to(&Vec::from_iter(wanted));
    let run = |last: Option<&usize>,
               visit: &mut dyn FnMut(&Simulation, bool) -> Result<(), JobError>| {
        let mut scenario = scenario.clone();
        scenario.time.end = last.map_or(0.0, |&last| queries[last].t);
        let mut simulation = Simulation::new(&scenario)?;
        simulation.refine_steps(parts);
        // The measurements go on after progression.
        simulation.ignore_stops();
        advance(&mut simulation, Some(scenario.time.end), progress, visit)
    };
    if interpolates {
        let mut knots = Vec::new();
        run(pending.last(), &mut |state, _| {
            knots.push(readout.knot(state));
            Ok(())
        })?;
        pending.retain(|&query| !readout.interpolate_among(query, &knots, scenario));
    }
    if !(interpolates && pending.is_empty()) {
        let mut rest = &pending[..];
        run(pending.last(), &mut |state, is_last| {
            let due;
            (due, rest) = rest.split_at(
                rest.partition_point(|&at| is_last || is_within_a_step(state, queries[at].t)),
            );
            readout.take(state, due)
        })?;
    }
    if readout.found.iter().any(|value| !value.is_finite()) {
        return Err(JobError::Failed("a measure of the run is not a finite number".to_owned()));
    }
    Ok(readout.found)
}

impl<'a> Readout<'a> {
    fn by_time<'q>(&self, sorted: &'q [usize]) -> impl Iterator<Item = &'q [usize]> + use<'q, 'a> {
        let queries = self.queries;
        sorted.chunk_by(move |&a, &b| queries[a].t == queries[b].t)
    }

    /// Lists the different observables, unless there are too many.
    fn sort_into_kinds(&mut self) -> bool {
        for query in self.queries {
            let known = self.observables.iter().position(|own| *own == query.observable);
            self.kinds.push(known.unwrap_or(self.observables.len()));
            self.observables.extend(known.is_none().then_some(query.observable));
            if self.observables.len() > MOST_OBSERVABLES {
                self.observables.clear();
                return false;
            }
        }
        true
    }

    fn knot(&self, state: &Simulation) -> Knot {
        let mut observer = Observer::of(state);
        Knot {
            t: state.time(),
            values: self.observables.iter().map(|&it| observer.measure(it)).collect(),
        }
    }

    /// Answers a query from the four nearest `knots`, unless an event lies among them or they are
    /// not smooth. Returns whether it did.
    fn interpolate_among(&mut self, query: usize, knots: &[Knot], scenario: &Scenario) -> bool {
        let after = knots.partition_point(|knot| knot.t < self.queries[query].t);
        let first = after.saturating_sub(2).min(knots.len().saturating_sub(4));
        let Some(near) = knots[first..].first_chunk::<4>() else { return false };
        let next_event =
            scenario.events.partition_point(|event| event.t <= near[0].t - scenario.time.step);
        scenario.events.get(next_event).is_none_or(|event| event.t > near[3].t)
            && self.interpolate(query, near)
    }

    /// Answers a query by the cubic through `knots`, and returns whether that is smooth enough.
    fn interpolate(&mut self, query: usize, knots: &[Knot; 4]) -> bool {
        let (t, times) = (self.queries[query].t, knots.each_ref().map(|knot| knot.t));
        let values = knots.each_ref().map(|knot| knot.values[self.kinds[query]]);
        // Newton's divided differences.
        let mut terms = values;
        for order in 1..4 {
            for at in (order..4).rev() {
                terms[at] = (terms[at] - terms[at - 1]) / (times[at] - times[at - order]);
            }
        }
        self.found[query] = (0..4).rev().fold(0.0, |sum, at| terms[at] + (t - times[at]) * sum);
        let size = values.iter().fold(0.0, |size, value| value.abs().max(size));
        (terms[3] * ((times[3] - times[0]) / 3.0).powi(3)).abs() <= SMOOTHNESS * size
    }

    /// Answers the queries that are `due` within the step from `state`. Many are interpolated between
    /// four times of their own, and halved until that is smooth enough.
    fn take(&mut self, state: &Simulation, due: &[usize]) -> Result<(), JobError> {
        let groups: Vec<_> = self.by_time(due).collect();
        if groups.len() <= 4 || self.observables.is_empty() {
            return groups.into_iter().try_for_each(|group| {
                look_at(state, self.queries[group[0]].t, |state| {
                    let mut observer = Observer::of(state);
                    group.iter().for_each(|&at| {
                        self.found[at] = observer.measure(self.queries[at].observable)
                    });
                    Ok(())
                })
            });
        }
        let [from, to] = [due[0], due[due.len() - 1]].map(|at| self.queries[at].t);
        let knot = |third: f64| {
            look_at(state, from + (to - from) * third / 3.0, |state| Ok(self.knot(state)))
        };
        let knots = [knot(0.0)?, knot(1.0)?, knot(2.0)?, knot(3.0)?];
        let has_event = state.scenario().events.iter().any(|event| (from..=to).contains(&event.t));
        if !has_event && due.iter().all(|&query| self.interpolate(query, &knots)) {
            return Ok(());
        }
        let (earlier, later) =
            due.split_at(groups[..groups.len() / 2].iter().map(|group| group.len()).sum());
        self.take(state, earlier).and_then(|()| self.take(state, later))
    }
}
