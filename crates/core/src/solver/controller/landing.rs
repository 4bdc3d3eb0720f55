//! Ending a substep where a rule's condition turns true.
//!
//! A substep that has gone too far past that time is taken again, to just after it. If the condition
//! is then still false, the run goes on and finds it anew, from much nearer.

use oncofront_kernels::treatment::Crossing;

/// A substep is cut to no less than this share. A count such as `islands` leaps, and then seems to
/// have crossed at once.
const LEAST_SHARE: f64 = 0.02;

pub(super) struct Landing {
    /// The share of the variables' time scale by which a rule may act late.
    tolerance: f64,
    /// Times closer than this cannot be told apart.
    resolution: f64,
    /// That lateness. It is fixed at the first sight of a crossing, or it would shrink with each try.
    lateness: Option<f64>,
}

impl Landing {
    pub(super) fn new(tolerance: f64, margin: f64) -> Self {
        Self { tolerance, resolution: 100.0 * margin, lateness: None }
    }

    /// How long a substep should have been in place of `length`, or `None` if it may stand. One that
    /// is not `trusted` stands only if it is too short to matter.
    pub(super) fn shortened(
        &mut self,
        crossing: Crossing,
        length: f64,
        is_trusted: bool,
    ) -> Option<f64> {
        let lateness = *self
            .lateness
            .get_or_insert((self.tolerance * crossing.time_scale).max(self.resolution));
        let is_in_time = length <= lateness || is_trusted && length - crossing.elapsed <= lateness;
        (!is_in_time)
            .then(|| (crossing.elapsed + 0.25 * lateness).clamp(LEAST_SHARE * length, length))
    }
}
