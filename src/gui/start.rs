//! What the run starts from: the model's name and caption, and the choice of method.

use egui::text::LayoutJob;
use egui::{Align, Button, Label, Layout, TextFormat, TextStyle, Ui, vec2};
use oncofront_core::scenario::Extension;

use super::action::{Action, Actions};
use super::remedy::Remedy;
use super::shown::{Sheet, Shown};
use crate::session::live::Branch;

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
    let title = &shown.model.title;
    let button =
        Button::new(title).right_text("▼").truncate().min_size(vec2(ui.available_width(), 0.0));
    if ui
        .add(button)
        .accessible_name(format!("Preset: {title}"))
        .on_hover_text("Choose from the gallery of models")
        .clicked()
    {
        actions.push(Action::SetOpen(Sheet::Gallery, true));
    }
    let in_force = shown.model.in_force.numerics.extension;
    if let Some(extension) = shown.model.can_be_published.then(|| methods(ui, in_force)).flatten() {
        let is_published = extension == Extension::Nodal;
        let remedy = if is_published { Remedy::PublishedMethod } else { Remedy::ConserveMass };
        remedy.apply(&branch.scenario, actions);
    }
    if in_force != Extension::Nodal && shown.model.in_force.time.tolerance.is_none() {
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
            Remedy::ERROR_CONTROL.apply(&branch.scenario, actions);
        }
    });
}

/// What there is to see, and something to try.
pub(super) fn caption(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let (about, visuals) = (&shown.model.about, ui.visuals().clone());
    let format = |colour| TextFormat::simple(TextStyle::Body.resolve(ui.style()), colour);
    let mut text = LayoutJob::default();
    text.append(&about.caption, 0.0, format(visuals.strong_text_color()));
    if !about.suggestion.is_empty() {
        text.append(
            if about.caption.is_empty() { "Try: " } else { "\nTry: " },
            0.0,
            format(visuals.hyperlink_color),
        );
        text.append(&about.suggestion, 0.0, format(visuals.text_color()));
    }
    text.wrap.max_rows = 5;
    ui.add_space(3.0);
    ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
        if ui
            .add(Button::new("×").frame(false))
            .accessible_name("Hide the caption")
            .on_hover_text("View → Caption brings it back")
            .clicked()
        {
            actions.push(Action::SetOpen(Sheet::Caption, false));
        }
        if !about.source.is_empty()
            && ui.small_button("Source").on_hover_text(&about.source).clicked()
        {
            actions.push(Action::SetOpen(Sheet::About, true));
        }
        ui.with_layout(Layout::top_down(Align::Min), |ui| ui.add(Label::new(text).wrap()));
    });
    ui.add_space(2.0);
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
