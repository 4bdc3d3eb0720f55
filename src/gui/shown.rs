//! The state that panels read. Only actions change it.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use oncofront_core::scenario::Scenario;

use super::model::Model;
use super::settings::WindowSettings;
use crate::export::MeasuredCurve;
use crate::session::live::{Frame, Preferences};
use crate::study::fit::Data;
use crate::view::solid::Shows;
use crate::view::{Field, View, ViewRegion, style};

/// With no tool the pointer pans, and a click on an arrow starts inspecting.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tool {
    Inspect,
    Paint,
}

/// A part of the window that opens and closes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sheet {
    /// The caption of the model, above the fields.
    Caption,
    Plots,
    /// The mass balance and Newton's iterations.
    Details,
    Gallery,
    Manual,
    About,
    Sweep,
    Fit,
    Branches,
    Equations,
    Treatment,
    Help,
}

impl Sheet {
    /// These take the same room, at the window's right.
    pub(super) const DOCKED: [Self; 3] = [Self::Equations, Self::Treatment, Self::Fit];
}

/// How the solver thread keeps up with commands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SolverStatus {
    UpToDate,
    Behind,
    /// A command has been waiting for a while, as during a very long step.
    Busy,
    Lost,
}

pub(super) struct BranchComparison {
    pub(super) field: Field,
    /// Whether a third pane shows B − A.
    pub(super) difference: bool,
    /// Whether the user has asked to compare, though there may be nothing to compare with yet.
    pub(super) wanted: bool,
}

impl BranchComparison {
    /// A comparison of the first field in `view`. One that `scenario` states shows just its two runs.
    pub(super) fn of(view: &View, scenario: &Scenario) -> Self {
        let field = view.panels.first().copied().unwrap_or(Field::named("c"));
        Self { field, difference: scenario.presentation.view.compare.is_none(), wanted: false }
    }
}

/// The measurements, and the condition whose points and outlines are drawn over the run.
#[derive(Clone)]
pub(super) struct Measured {
    pub(super) data: Arc<Data>,
    pub(super) condition: usize,
    /// The name of that condition, and the curves of all, for figures.
    pub(super) name: String,
    pub(super) curves: Arc<[MeasuredCurve]>,
}

/// What the 2D panes show of the box.
#[derive(Clone, Copy)]
pub(super) struct Viewport {
    pub(super) region: ViewRegion,
    pub(super) points_per_unit: f64,
}

pub(super) struct Shown {
    pub(super) ctx: egui::Context,
    /// What the solver thread sent last.
    pub(super) frame: Arc<Frame>,
    pub(super) model: Model,
    pub(super) solver: SolverStatus,
    pub(super) preferences: Preferences,
    pub(super) view: View,
    /// As of the last frame. `None` without 2D panes.
    pub(super) viewport: Option<Viewport>,
    /// The species that were last chosen to share a picture.
    pub(super) overlay: Option<Field>,
    pub(super) comparison: BranchComparison,
    pub(super) measured: Option<Measured>,
    pub(super) tool: Option<Tool>,
    pub(super) sheets: BTreeSet<Sheet>,
    /// Whether a slider is being dragged.
    pub(super) is_steering: bool,
    /// Where screenshots go and file dialogs start.
    pub(super) folder: PathBuf,
    pub(super) settings: WindowSettings,
    /// Whether a file can be dropped on the window. Under Wayland, winit passes none on.
    pub(super) takes_drops: bool,
}

impl Shown {
    /// Every field that can be shown.
    pub(super) fn offered(&self) -> Vec<Field> {
        Field::all(&self.frame.branch().scenario)
    }

    pub(super) fn fields(&self) -> Vec<Field> {
        let labelled = |field: Field| field.within(&self.frame.branch().scenario).unwrap_or(field);
        match self.frame.compared {
            Some(_) => vec![labelled(self.comparison.field)],
            // The 3D picture shows only one field.
            None if self.shows() == Shows::Solid => {
                self.view.panels.iter().copied().take(1).map(labelled).collect()
            }
            None => self.view.panels.iter().copied().map(labelled).collect(),
        }
    }

    /// The species that share a picture, or would if it were shown.
    pub(super) fn together(&self) -> Field {
        let scenario = &self.frame.branch().scenario;
        let on_show = self.fields().into_iter().find(|field| field.is_overlay());
        on_show
            .or(self.overlay)
            .and_then(|field| field.within(scenario).ok())
            .unwrap_or_else(|| View::usual_overlay(scenario))
    }

    pub(super) fn set_together(&mut self, overlay: Field) {
        let before = self.together();
        let places = self
            .view
            .panels
            .iter_mut()
            .chain(&mut self.view.solid.cut)
            .chain([&mut self.comparison.field]);
        places.filter(|field| **field == before).for_each(|field| *field = overlay);
        self.overlay = Some(overlay);
    }

    /// By how much the view must be magnified for the mesh to show. `None` without 2D panes.
    pub(super) fn zoom_to_the_mesh(&self) -> Option<f64> {
        Some(
            f64::from(style::MESH_MIN_CELL)
                / (self.frame.scene.snapshot.grid.h * self.viewport?.points_per_unit),
        )
    }

    pub(super) fn shows_the_mesh(&self) -> bool {
        self.view.overlays.mesh
            && self.view.region.is_some()
            && self.zoom_to_the_mesh().is_some_and(|zoom| zoom <= 1.0)
    }

    pub(super) fn toggle_field(&mut self, field: Field) {
        if self.frame.compared.is_some() {
            self.comparison.field = field;
        } else if self.shows() == Shows::Solid {
            self.view.panels = vec![field];
        } else if self.view.panels != [field] {
            let shown = |other: &Field| self.view.panels.contains(other) != (*other == field);
            let overlays =
                self.view.panels.iter().copied().chain([field]).filter(|it| it.is_overlay());
            self.view.panels = overlays.chain(self.offered()).filter(shown).collect();
        }
    }

    pub(super) fn is_solid(&self) -> bool {
        self.frame.scene.solid.is_some()
    }

    pub(super) fn shows(&self) -> Shows {
        if self.is_solid() { self.view.solid.shows } else { Shows::Slices }
    }

    pub(super) fn is_comparing(&self) -> bool {
        self.frame.compared.is_some()
            || (self.comparison.wanted
                && self
                    .frame
                    .branches
                    .iter()
                    .filter(|it| it.scenario.is_solid() == self.is_solid())
                    .count()
                    == 1)
    }

    /// Whether there is something to pause.
    pub(super) fn is_running(&self) -> bool {
        self.frame.playing || self.solver == SolverStatus::Busy
    }

    pub(super) fn has_ended(&self) -> bool {
        self.frame.step >= self.frame.branch().end()
    }

    /// As [`Self::restarted`], with the value of a what-if whose slider is still held.
    pub(super) fn as_set(&self) -> Scenario {
        self.frame.held_what_if.as_deref().map_or_else(|| self.restarted(), Scenario::clone)
    }

    /// The branch from t = 0 with the values now set.
    pub(super) fn restarted(&self) -> Scenario {
        self.frame.branch().restarted(self.frame.step)
    }
}
