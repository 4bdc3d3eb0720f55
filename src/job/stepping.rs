//! Stepping a simulation for a job, and looking at it on the way.

use oncofront_core::scenario::Time;
use oncofront_core::solver::{DetailedWarning, Simulation, Snapshot, SolverError, StepError};
use oncofront_kernels::text::{format_number, significant};

use super::{JobError, Progress, guarded};

/// The most frames that an interval shorter than the step may give.
const MAX_FRAMES: f64 = 100_000.0;

/// Steps up to the time `until`, or else to the end. `visit` gets every state from the present one
/// on, and whether it is the last. Warnings become notes; those with a running total are noted
/// once, at the end.
pub(crate) fn advance(
    simulation: &mut Simulation,
    until: Option<f64>,
    progress: &Progress,
    mut visit: impl FnMut(&Simulation, bool) -> Result<(), JobError>,
) -> Result<(), JobError> {
    simulation.heed(&progress.cancelled);
    let mut totals: Vec<DetailedWarning> = Vec::new();
    let outcome = guarded(|| {
        loop {
            for warning in simulation.detailed_warnings() {
                if warning.is_running_total() {
                    totals.retain(|total| total.kind() != warning.kind());
                    totals.push(warning);
                } else {
                    progress.note(warning.to_string());
                }
            }
            if let Some(until) =
                until.filter(|&until| simulation.has_stopped() && simulation.time() < until)
            {
                let [until, t] = [until, simulation.time()].map(|t| significant(t, 7));
                progress
                    .note(format!("An event has ended the run at t = {t}, before t = {until}."));
            }
            let until = until.unwrap_or(simulation.current().time.end);
            let is_last = simulation.has_reached(until);
            visit(simulation, is_last)?;
            if is_last {
                return Ok(());
            }
            simulation.step_towards(until).map_err(|error| stopped(simulation, error))?;
        }
    });
    totals.iter().for_each(|total| progress.note(total.to_string()));
    outcome
}

fn stopped(simulation: &Simulation, error: SolverError) -> JobError {
    match error {
        SolverError::Step(StepError::Interrupted) => JobError::Cancelled,
        _ => JobError::Failed(format!("at t = {} {error}", simulation.time())),
    }
}

/// As [`advance`], with the steps as the job's progress.
pub(crate) fn advance_counting(
    simulation: &mut Simulation,
    until: Option<f64>,
    progress: &Progress,
    mut visit: impl FnMut(&Simulation, bool) -> Result<(), JobError>,
) -> Result<(), JobError> {
    advance(simulation, until, progress, |simulation, is_last| {
        let time = &simulation.current().time;
        progress.set(simulation.steps_taken(), time.step_at(until.unwrap_or(time.end)));
        visit(simulation, is_last)
    })
}

/// Shows `visit` the state at time `t`, which lies at or within a step of the present one. The run
/// itself keeps to its steps, so that looking changes no number.
pub(crate) fn look_at<T>(
    simulation: &Simulation,
    t: f64,
    visit: impl FnOnce(&Simulation) -> Result<T, JobError>,
) -> Result<T, JobError> {
    if simulation.has_reached(t) {
        return visit(simulation);
    }
    visit(&simulation.glimpse(t).map_err(|error| stopped(simulation, error))?)
}

/// Advances the compared run of an export to the time `t`, and returns its state there.
pub(crate) fn follow(
    simulation: &mut Simulation,
    t: f64,
    progress: &Progress,
) -> Result<Snapshot, JobError> {
    simulation.heed(&progress.cancelled);
    while !is_within_a_step(simulation, t) {
        simulation.advance().map_err(|error| stopped(simulation, error))?;
    }
    let state = look_at(simulation, t, |state| Ok(state.snapshot()))?;
    state.warnings.iter().for_each(|warning| progress.note(format!("In B: {warning}")));
    Ok(state)
}

/// The times of the frames that are due now or within the next step, in a series that has one at
/// each multiple of `interval` and a last one at `until`.
pub(crate) fn frames_due(
    simulation: &Simulation,
    interval: f64,
    until: f64,
) -> Result<Vec<f64>, JobError> {
    let (time, now) = (&simulation.current().time, simulation.time());
    if simulation.has_reached(until) {
        return Ok(vec![now]);
    }
    // A very short run counts as a step, so that its frames lie further apart than the margin.
    let shortest = significant((until - now).max(time.step) / MAX_FRAMES, 6).min(time.step);
    if interval < shortest {
        let [interval, shortest] = [interval, shortest].map(format_number);
        return Err(JobError::Refused(format!(
            "--every {interval} passes the limit of {MAX_FRAMES} frames; use {shortest} or more"
        )));
    }
    let margin = Time::MARGIN * time.step;
    let end = time.multiple(simulation.steps_taken() + 1).min(until) - margin;
    let first = ((now - margin) / interval).ceil() as u64;
    let multiples = (first..).map(|n| significant(n as f64 * interval, 14));
    let due = multiples.take_while(|&t| t < end);
    Ok(due.map(|t| if simulation.has_reached(t) { now } else { t }).collect())
}

/// Whether `t` comes before the end of the next step.
pub(crate) fn is_within_a_step(simulation: &Simulation, t: f64) -> bool {
    let time = &simulation.current().time;
    t < time.after(simulation.steps_taken() + 1) - Time::MARGIN * time.step
}
