//! The menu bar, the toolbar and the status line.

use egui::{Align, Button, Label, Layout, MenuBar, Ui, vec2};

use super::action::{Action, Actions, Purpose};
use super::shown::Shown;
use super::shown::{Sheet, SolverStatus, Tool};
use super::tools::{self, Brushes};
use super::verb::{self, Menu, Verb};
use super::{fields, solid, warnings};
use crate::view::clock;

/// In a status line narrower than this, a warning replaces the rate of steps.
const ROOM_FOR_ALL: f32 = 850.0;

pub(super) fn menus(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    MenuBar::new().ui(ui, |ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        for Menu { title, groups } in verb::menus(shown) {
            ui.menu_button(title, |ui| {
                for (index, group) in groups.iter().enumerate() {
                    if index > 0 {
                        ui.separator();
                    }
                    for &verb in group {
                        verb.menu_entry(shown, ui, actions);
                        if verb == Verb::Open {
                            recent_files(shown, ui, actions);
                        }
                    }
                }
            });
        }
    });
}

fn recent_files(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let recent = &shown.settings.recent;
    ui.add_enabled_ui(!recent.is_empty(), |ui| {
        let indent = egui::AtomExt::atom_size("", vec2(12.0, 12.0));
        let menu = ui.menu_button((indent, "Open recent"), |ui| {
            for path in recent {
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                let entry = ui.add_enabled(
                    path.exists(),
                    Button::new(name).wrap_mode(egui::TextWrapMode::Extend),
                );
                let entry = entry.on_disabled_hover_text(format!("{} is gone.", path.display()));
                if entry.on_hover_text(path.display().to_string()).clicked() {
                    actions.push(Action::Chosen(Purpose::Open, Some(path.clone())));
                }
            }
        });
        menu.response.accessible_name("Open recent");
    });
}

pub(super) fn toolbar(shown: &Shown, brushes: &mut Brushes, ui: &mut Ui, actions: &mut Actions) {
    ui.add_space(2.0);
    let top = ui.cursor().top();
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for (place, field) in shown.offered().into_iter().enumerate() {
            let button = Button::new(field.symbol).min_size(vec2(26.0, 0.0));
            Verb::Show(place, field)
                .button_with(shown, ui, actions, button)
                .accessible_name(field.title());
        }
        if shown.model.has_typed_equations {
            Verb::Together.button(shown, ui, actions);
        }
        ui.separator();
        for verb in [Verb::Front, Verb::Arrows, Verb::Isoline, Verb::Mesh] {
            // c = 0.5 is the paper's level, and stays in the View menu for other models.
            if verb != Verb::Isoline
                || !shown.model.has_typed_equations
                || shown.view.overlays.isoline
            {
                verb.button(shown, ui, actions);
            }
        }
        fields::colours_menu(shown, ui, actions);
        ui.separator();
        for verb in [Verb::Use(Tool::Inspect), Verb::Use(Tool::Paint), Verb::Compare] {
            verb.button(shown, ui, actions);
        }
        if ui.cursor().top() < top + 1.0 && ui.available_size_before_wrap().x > 190.0 {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                Verb::ShootFields.button_with(shown, ui, actions, Button::new("Fields only"));
                Verb::ShootWindow.button(shown, ui, actions);
            });
        }
    });
    if shown.is_solid() {
        ui.horizontal_wrapped(|ui| solid::bar(shown, ui, actions));
    }
    if shown.tool == Some(Tool::Paint) {
        ui.horizontal_wrapped(|ui| brushes.bar(shown, ui, actions));
    }
    if shown.is_comparing() {
        tools::comparison_bar(shown, ui, actions);
    }
    ui.add_space(1.0);
}

pub(super) fn status(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let frame = &shown.frame;
    let snapshot = &frame.scene.snapshot;
    ui.horizontal(|ui| {
        let state = match (frame.seeking, frame.playing) {
            _ if shown.solver == SolverStatus::Lost => "Solver lost",
            _ if frame.failure.is_some() => "Stopped",
            _ if frame.is_what_if_held() || frame.preview.is_some() => "Preview",
            (true, _) => "Recomputing",
            _ if shown.solver == SolverStatus::Busy => "Busy",
            (false, true) => "Running",
            (false, false) if frame.is_at_end() && frame.branch().stop.is_some() => "Progressed",
            (false, false) if frame.is_at_end() => "Finished",
            (false, false) => "Paused",
        };
        let rate = if frame.playing { frame.steps_per_second } else { 0.0 };
        let parts = match snapshot.metrics.substeps {
            0 | 1 => String::new(),
            parts => format!(" in {parts} parts"),
        };
        cell(ui, 84.0, state.to_owned());
        cell(ui, 104.0, clock(&frame.scene.scenario, snapshot.metrics.t));
        // A preview's warnings would be those of its own coarse mesh.
        let warnings = if frame.preview.is_some() { &[][..] } else { &frame.scene.warnings };
        if warnings.is_empty() || ui.available_width() > ROOM_FOR_ALL {
            cell(ui, 84.0, format!("{rate:.0} steps/s"));
                    }
        if shown.sheets.contains(&Sheet::Details) {
            cell(
                ui,
                196.0, format!("Newton iterations: {}{parts}", snapshot.metrics.newton_iterations));
        }
        if let Some(remedy) = warnings::show(ui, warnings, &frame.branch().scenario) {
            remedy.apply(&frame.branch().scenario, actions);
        }
        let hint = match (frame.is_what_if_held(), frame.preview.is_some()) {
            (true, _) => "The whole run with this value, on a coarse mesh. Let go for the full run.",
            (false, true) => "Computing the full run…",
            _ if frame.is_at_end() && warnings.is_empty() && frame.branch().stop.is_some() => {
                "An event has ended the run. Drag a slider or a dose to see what that would have done from the start."
            }
            _ if frame.is_at_end() && warnings.is_empty() => {
                "The end time is reached. Drag a slider to see what that value would have done from the start."
            }
            _ => return,
        };
        ui.add(Label::new(hint).truncate());
    });
}

/// Text in a column of fixed width, so that what follows stays put as it changes.
fn cell(ui: &mut Ui, width: f32, text: String) {
    ui.allocate_ui_with_layout(vec2(width, 18.0), Layout::left_to_right(Align::Center), |ui| {
        ui.set_width(width);
        ui.add(Label::new(text).truncate());
    });
}
