//! The run that a what-if is held against.

use serde::{Deserialize, Serialize};

use crate::geometry::{Grid, Slice, contour};
use crate::solver::{Metrics, Snapshot};
use crate::view::Outline;

/// The steps to a cell in which a solid's φ is kept.
const STEPS: f64 = 31.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ReferenceRun {
    pub(crate) name: String,
    /// The time at which it had `front`.
    pub(crate) t: f64,
    pub(crate) front: Vec<Vec<[f64; 2]>>,
    /// In place of that, a solid's mesh and φ, from which any slice's front follows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    solid: Option<(Grid, Vec<i8>)>,
    pub(crate) curve: Vec<Metrics>,
    /// The keys that the what-if has changed.
    pub(super) keys: Vec<String>,
}

impl ReferenceRun {
    pub(super) fn new(
        name: String,
        state: &Snapshot,
        curve: Vec<Metrics>,
        keys: Vec<String>,
    ) -> Self {
        let (t, grid) = (state.metrics.t, state.grid);
        let steps = || state.phi.iter().map(|phi| (STEPS * phi / grid.h).round() as i8).collect();
        let front =
            if grid.is_solid() { Vec::new() } else { Outline::of_front(&state.front).lines };
        Self { name, t, front, solid: grid.is_solid().then(|| (grid, steps())), curve, keys }
    }

    /// With the front that it had in `slice`.
    pub(super) fn sliced(&self, slice: Slice) -> Self {
        // It may have come from a file.
        let is_whole = |(grid, steps): &&(Grid, Vec<i8>)| {
            grid.cells().iter().all(|cells| (1..1 << 20).contains(cells))
                && steps.len() == grid.node_count()
        };
        let front = self.solid.as_ref().filter(is_whole).map(|(grid, steps)| {
            Outline::new(&contour(&slice.grid(grid), &slice.values(grid, steps), 1e-3)).lines
        });
        let (name, curve, keys) = (self.name.clone(), self.curve.clone(), self.keys.clone());
        Self { name, t: self.t, front: front.unwrap_or_default(), solid: None, curve, keys }
    }
}
