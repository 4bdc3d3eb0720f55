//! What the run starts from: the menu of presets, and the choice of method beside it.

use egui::containers::menu::MenuButton;
use egui::{Button, Label, RichText, Ui, vec2};
use oncofront_core::scenario::{Extension, PRESETS, Preset, Scenario};

use super::action::Actions;
use super::remedy::Remedy;
use super::shown::Shown;
use crate::session::live::{Branch, Command};

const METHODS: [(Extension, &str, &str); 2] = [
    (
        Extension::Conservative,
        "Conserving mass",
        "No cells come from nothing: more enzyme gives more invasion, and the answer converges.",
    ),
    (
        Extension::Nodal,
        "As published",
        "The paper's method, which gives its pictures. It makes cells as the front advances, so \
         more enzyme can give a smaller tumour, and the answer depends on the mesh.",
    ),
];

pub(super) fn show(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let branch = shown.frame.branch();
    if let Some(preset) = presets(ui, branch) {
        match Scenario::preset(preset.name) {
            Ok(scenario) => actions.load(preset.name, scenario, false),
            Err(error) => actions.error(error),
        }
        actions.send(Command::Play);
    }
    let in_force = shown.frame.scene.scenario.numerics.extension;
    let choice = ui.add_enabled_ui(!shown.is_solid(), |ui| methods(ui, in_force));
    choice.response.on_disabled_hover_text("In three dimensions the mass is always conserved.");
    if let Some(extension) = choice.inner {
        let is_published = extension == Extension::Nodal;
        let remedy = if is_published { Remedy::PublishedMethod } else { Remedy::ConserveMass };
        remedy.apply(&branch.name, &branch.scenario, actions);
    }
    if in_force != Extension::Nodal && shown.frame.scene.scenario.time.tolerance.is_none() {
        offer_error_control(branch, ui, actions);
    }
}

/// For a run with the tolerance off, such as any from a file of format 1 or 2.
fn offer_error_control(branch: &Branch, ui: &mut Ui, actions: &mut Actions) {
    ui.horizontal(|ui| {
        ui.weak("Fixed steps").on_hover_text(
            "This run takes first-order steps of one length, as older files do. With error control \
             the steps are chosen to meet a tolerance.",
        );
        let button = ui.button("Use error control");
        if button.on_hover_text("Starts a new branch from t = 0. This one stays.").clicked() {
            Remedy::ERROR_CONTROL.apply(&branch.name, &branch.scenario, actions);
        }
    });
}

/// The preset that `branch` is or comes from, and what to call it.
fn loaded(branch: &Branch) -> (Option<&'static Preset>, String) {
    let source = Preset::named(&branch.source, branch.scenario.numerics.extension);
    match (Preset::matching(&branch.scenario), source) {
        (Some(preset), _) => (Some(preset), preset.title.to_owned()),
        (None, Some(preset)) => (Some(preset), format!("{} (edited)", preset.title)),
        (None, None) => (None, branch.source.clone()),
    }
}

fn presets(ui: &mut Ui, branch: &Branch) -> Option<&'static Preset> {
    let ((loaded, title), mut chosen) = (loaded(branch), None);
    let button =
        Button::new(&title).right_text("▼").truncate().min_size(vec2(ui.available_width(), 0.0));
    let (button, _) = MenuButton::from_button(button).ui(ui, |ui| {
        ui.set_width(960.0);
        ui.spacing_mut().item_spacing.y = 0.0;
        let groups: Vec<_> = PRESETS.chunk_by(|a, b| a.group == b.group).collect();
        ui.columns(groups.len(), |columns| {
            for (group, ui) in groups.into_iter().zip(columns) {
                ui.label(RichText::new(group[0].group).weak());
                ui.separator();
                for preset in group {
                    let is_loaded = loaded.is_some_and(|loaded| loaded.name == preset.name);
                    if ui
                        .selectable_label(is_loaded, RichText::new(preset.title).strong())
                        .clicked()
                    {
                        chosen = Some(preset);
                    }
                    ui.horizontal(|ui| {
                        ui.add_space(ui.spacing().button_padding.x);
                        ui.add(
                            Label::new(RichText::new(preset.explanation()).small().weak()).wrap(),
                        );
                    });
                    ui.add_space(6.0);
                }
            }
        });
    });
    button.accessible_name(format!("Preset: {title}")).on_hover_text("Start from a preset");
    chosen
}

fn methods(ui: &mut Ui, in_force: Extension) -> Option<Extension> {
    let row = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let size = vec2((ui.available_width() - 2.0) / 2.0, ui.spacing().interact_size.y);
        let clicked = METHODS.map(|(extension, label, meaning)| {
            let button = ui.add_sized(size, Button::new(label).selected(extension == in_force));
            button.on_hover_text(meaning).clicked().then_some(extension)
        });
        clicked.into_iter().flatten().find(|&extension| extension != in_force)
    });
    row.inner
}
