//! Editing the formulas of the initial state, with a preview that follows the typing.

use egui::{Id, Modal, TextEdit, TextStyle, Ui, vec2};
use oncofront_core::scenario::{Group, Parameter, Scenario, ScenarioError};

use crate::gui::action::Actions;
use crate::gui::pane;
use crate::gui::shown::Shown;
use crate::gui::widgets::{default_button, message, with_control_names};
use crate::session::live::{Command, Scene};

/// The finest mesh of the preview, which is computed between two keystrokes.
const CELLS: usize = 160;
const WIDTH: f32 = 640.0;

struct Typed {
    row: Parameter,
    /// Empty for an image, which stays unless something is typed.
    text: String,
    is_image: bool,
}

pub(in crate::gui) struct InitialEditor {
    /// The scenario when the dialog opened. It holds the images.
    original: Scenario,
    formulas: Vec<Typed>,
    /// The last scenario in which the formulas were valid, and its preview.
    scenario: Scenario,
    preview: Option<Scene>,
    /// How its images were read, with any warnings.
    read: String,
    error: Option<ScenarioError>,
}

impl InitialEditor {
    pub(in crate::gui) fn new(scenario: Scenario) -> Self {
        let formulas = scenario
            .rows()
            .into_iter()
            .filter(|row| row.group == Group::Initial && row.matters_to(&scenario))
            .map(|row| {
                let is_image = row.get(&scenario).is_table();
                let text = if is_image { String::new() } else { row.text(&scenario) };
                Typed { row, text, is_image }
            });
        let (formulas, original) = (formulas.collect(), scenario.clone());
        let mut editor =
            Self { original, formulas, scenario, preview: None, read: String::new(), error: None };
        editor.error = editor.try_formulas().err();
        editor
    }

    fn try_formulas(&mut self) -> Result<(), ScenarioError> {
        let mut scenario = self.original.clone();
        for Typed { row, text, is_image } in &self.formulas {
            if !(*is_image && text.trim().is_empty()) {
                scenario.set(row.key, text)?;
            }
        }
        self.preview = Some(Scene::preview_of_start(&scenario, CELLS)?);
        if scenario.initial.images().ne(self.scenario.initial.images()) || self.read.is_empty() {
            let (lines, warnings): (Vec<_>, Vec<_>) =
                scenario.reports().into_iter().map(|report| (report.line, report.warnings)).unzip();
            self.read = with_control_names([warnings.concat(), lines].concat().join(". "));
        }
        self.scenario = scenario;
        Ok(())
    }

    /// Draws the text fields, and returns whether a formula was changed.
    fn edit(&mut self, ui: &mut Ui) -> bool {
        let mut changed = false;
        for Typed { row, text, is_image } in &mut self.formulas {
            ui.horizontal(|ui| {
                ui.strong(format!("{} {}", row.label, row.symbol));
                ui.weak(row.meaning);
            });
            let hint = if *is_image {
                "An image. Type a formula to replace it."
            } else {
                "A number or a formula"
            };
            let field = TextEdit::singleline(text)
                .font(TextStyle::Monospace)
                .desired_width(WIDTH)
                .hint_text(hint);
            changed |= ui.add(field).accessible_name(format!("{} formula", row.label)).changed();
        }
        changed
    }

    /// Draws the dialog, and returns whether it stays open.
    pub(in crate::gui) fn show(&mut self, shown: &Shown, actions: &mut Actions) -> bool {
        let modal = Modal::new(Id::unique("initial state")).show(&shown.ctx, |ui| {
        ui.set_width(WIDTH);
        ui.heading("Initial state");
        let formulas = egui::ScrollArea::vertical().max_height(230.0).show(ui, |ui| self.edit(ui));
        if formulas.inner {
            self.error = self.try_formulas().err();
        }
        let advice = "Use x, y, z (in 3D), pi and functions such as sin, exp, sqrt, min and max. \
                      c₀ may also use depth, the distance from the front, and max_depth.";
        message(ui, WIDTH, self.error.as_ref().map(with_control_names), if self.read.is_empty() { advice } else { &self.read });
        pane::preview(ui, vec2(WIDTH, 260.0), self.preview.as_ref(), &shown.view, "preview");
        let buttons = ui.horizontal(|ui| {
            let start = default_button(ui, "Start a branch from this", self.error.is_none());
            (start, ui.button("Cancel").clicked())
        });
        buttons.inner
    });
        let (starts, is_cancelled) = modal.inner;
        if starts {
            actions.load("New initial state", self.scenario.clone(), true);
            actions.send(Command::Pause);
        }
        !starts && !is_cancelled && !modal.should_close()
    }
}
