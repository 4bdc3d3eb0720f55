//! The states that a film or a series of arrays is made of.

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::{Simulation, Snapshot};

use super::Request;
use crate::job::{JobError, Progress, advance_counting, follow, frames_due, look_at};

pub(super) struct Frame<'a> {
    pub(super) snapshot: Snapshot,
    /// The compared run at the same time.
    pub(super) other: Option<Snapshot>,
    pub(super) scenario: &'a Scenario,
    /// Its time as a share of the last frame's.
    pub(super) share: f64,
    pub(super) is_last: bool,
}

/// Runs `simulation`, and `other` beside it, and shows `visit` each frame that `request` asks for.
pub(super) fn each_frame(
    request: &Request,
    simulation: &mut Simulation,
    mut other: Option<&mut Simulation>,
    progress: &Progress,
    mut visit: impl FnMut(Frame) -> Result<(), JobError>,
) -> Result<(), JobError> {
    advance_counting(simulation, request.at, progress, |simulation, is_last| {
        let (time, scenario) = (&simulation.current().time, simulation.scenario());
        let until = request.at.unwrap_or(time.end);
        for t in frames_due(simulation, request.every.unwrap_or(time.step), until)? {
            let snapshot = look_at(simulation, t, |state| Ok(state.snapshot()))?;
            let other = other.as_deref_mut().map(|other| follow(other, t, progress)).transpose()?;
            let share = t / until.max(f64::MIN_POSITIVE);
            visit(Frame { snapshot, other, scenario, share, is_last })?;
        }
        Ok(())
    })
}
