//! How a state is shown: the one description that the window and every export share.

mod arrows;
mod colour;
mod fields;
mod metrics;
mod outline;
mod region;
pub(crate) mod solid;
pub(crate) mod style;
mod ticks;
mod units;

use std::collections::BTreeMap;

use oncofront_core::scenario::Scenario;
use serde::{Deserialize, Serialize};

pub(crate) use arrows::{ARROW_KEY_LENGTH, Arrow, arrow_key, arrows, usual_top_speed};
pub(crate) use colour::{ColourMap, Colouring, beyond, range_of_difference, span};
pub(crate) use fields::{Field, Outside, Values};
pub(crate) use metrics::Metric;
pub(crate) use outline::{Outline, distance, nearest};
pub(crate) use region::ViewRegion;
pub(crate) use ticks::{Tick, scale_bar, ticks};
pub(crate) use units::{Unit, clock};

/// DejaVu Sans, which has the Greek letters and subscripts of the equations.
pub(crate) const FONT: &[u8] = include_bytes!("../../assets/fonts/DejaVuSans.ttf");

/// Which fields are shown, in which colours, with what on top.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct View {
    /// The fields, from left to right.
    pub(crate) panels: Vec<Field>,
    pub(crate) overlays: Overlays,
    /// The part of the box in view; all of it if `None`.
    pub(crate) region: Option<ViewRegion>,
    /// The speed of an arrow as long as the key; chosen to suit the front if `None`.
    pub(crate) arrow_key: Option<f64>,
    /// How a 3D run is shown. It is stored as `3d`, which cannot clash with the name of a species.
    #[serde(rename = "3d")]
    pub(crate) solid: solid::Look,
    /// The colourings that the user has chosen, by field.
    #[serde(flatten)]
    pub(crate) colourings: BTreeMap<Field, Colouring>,
}

impl Default for View {
    fn default() -> Self {
        Self {
            panels: ["c", "v"].map(Field::named).into(),
            colourings: BTreeMap::new(),
            overlays: Overlays::default(),
            region: None,
            arrow_key: None,
            solid: solid::Look::default(),
        }
    }
}

impl View {
    /// The most panels that are opened unasked.
    const USUAL_PANELS: usize = 3;

    /// The default view of the species that `scenario` has.
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let mut view = Self::default();
        view.follow(&view.panels.clone(), &Field::all(scenario));
        view
    }

    /// When the fields on offer change from `before` to `now`, shows the new ones, unless it already
    /// shows some of them. The matrix is the first to make room.
    pub(crate) fn follow(&mut self, before: &[Field], now: &[Field]) {
        let is_new = |field: &Field| field.is_species() && !before.contains(field);
        let shows_new = self.panels.iter().any(is_new);
        let mut panels: Vec<_> = now
            .iter()
            .copied()
            .filter(|field| self.panels.contains(field) || is_new(field) && !shows_new)
            .collect();
        let room = Self::USUAL_PANELS.max(self.panels.len());
        if panels.len() > room {
            panels.retain(|field| field.name != "v");
            panels.truncate(room);
        }
        self.panels = if panels.is_empty() { now[..1].to_vec() } else { panels };
    }

    pub(crate) fn colouring(&self, field: Field) -> Colouring {
        self.colourings.get(&field).copied().unwrap_or(field.colouring)
    }

    /// The range of colours for values of `field` between `extremes`. It is never empty.
    pub(crate) fn range(&self, field: Field, extremes: [f64; 2]) -> [f64; 2] {
        let Colouring { range, automatic, .. } = self.colouring(field);
        let [least, most] = if automatic { (field.fitted)(extremes) } else { range };
        match most - least {
            width if !width.is_finite() => [0.0, 1.0],
            width if width > 1e-9 * most.abs() => [least, most],
            _ => [least, least + 1.0],
        }
    }
}

/// What is drawn over the fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Overlays {
    /// The zero level set.
    pub(crate) front: bool,
    /// The front's velocity.
    pub(crate) arrows: bool,
    /// The line c = 0.5.
    pub(crate) isoline: bool,
    /// The mesh and its cut cells, once cells are large enough to see.
    pub(crate) mesh: bool,
}

impl Default for Overlays {
    fn default() -> Self {
        Self { front: true, arrows: true, isoline: false, mesh: true }
    }
}
