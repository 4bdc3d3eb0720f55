//! Stepping a simulation for a job, and looking at it on the way.

use oncofront_core::scenario::Time;
use oncofront_core::solver::{DetailedWarning, Simulation, Snapshot, SolverError, StepError};
use oncofront_kernels::text::significant;

use super::{JobError, Progress, guarded};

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

/// The next time at which output is due: a multiple of `interval` that lies at the present time or
/// within the next step, and before `until`. An interval shorter than a step counts as a step.
pub(crate) fn multiple_due(simulation: &Simulation, interval: f64, until: f64) -> Option<f64> {
    let (time, now) = (&simulation.current().time, simulation.time());
    let (interval, margin) = (interval.max(time.step), Time::MARGIN * time.step);
    let t = significant(((now - margin) / interval).ceil() * interval, 14);
    let t = if simulation.has_reached(t) { now } else { t };
    Some(t).filter(|&t| is_within_a_step(simulation, t) && t < until - margin)
}

/// Whether `t` comes before the end of the next step.
pub(crate) fn is_within_a_step(simulation: &Simulation, t: f64) -> bool {
    let time = &simulation.current().time;
    t < time.after(simulation.steps_taken() + 1) - Time::MARGIN * time.step
}
