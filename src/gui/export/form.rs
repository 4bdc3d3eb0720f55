//! The dialog in which an export is chosen.

use egui::{DragValue, Label, RadioButton, RichText, TextEdit, Ui};

use super::preview::Preview;
use super::{Choices, EXPORT_KINDS, ExportKind};
use crate::export::{Contents, Format, NO_FFMPEG, Size};
use crate::gui::shown::Shown;
use crate::gui::widgets::{answer, notice};
use crate::view::solid::Shows;

const WIDTH: f32 = 330.0;
const CONTENTS: [(Contents, &str, &str); 4] = [
    (Contents::Fields, "Fields", "The pictures on show"),
    (Contents::Plots, "Plots", "The plots on show, with any measurements"),
    (Contents::FieldsAndPlots, "Both", "The pictures and the plots in one figure"),
    (Contents::Bare, "Bare", "The first picture, with no axes or words"),
];

/// Draws the dialog. Once a button is clicked, returns whether to export.
pub(super) fn show(
    choices: &mut Choices,
    preview: &Preview,
    has_ffmpeg: bool,
    title: &str,
    shown: &Shown,
    ui: &mut Ui,
) -> Option<bool> {
    ui.heading(title);
    ui.horizontal_top(|ui| {
        ui.vertical(|ui| {
            ui.set_width(WIDTH);
            kinds(choices, has_ffmpeg, ui);
            notice(ui, WIDTH, RichText::new(EXPORT_KINDS[choices.kind].3).weak());
            ui.separator();
            ui.add_enabled_ui(choices.is_picture(), |ui| picture(choices, ui));
            frames(choices, shown.shows() != Shows::Slices, ui);
        });
        preview.show(choices.is_picture(), ui);
    });
    answer(ui, &[("Export", true), ("Cancel", false)])
}

fn kinds(choices: &mut Choices, has_ffmpeg: bool, ui: &mut Ui) {
    for (place, (kind, label, _, meaning)) in EXPORT_KINDS.into_iter().enumerate() {
        let is_possible = kind != ExportKind::File(Format::Mp4) || has_ffmpeg;
        if ui
            .add_enabled(is_possible, RadioButton::new(choices.kind == place, label))
            .on_hover_text(meaning)
            .clicked()
        {
            choices.kind = place;
            (choices.size, choices.stride) = match kind {
                ExportKind::File(format) => (format.default_size(), 1),
                _ => (choices.size, 10),
            };
        }
        if !is_possible {
            ui.add(Label::new(RichText::new(NO_FFMPEG).small().weak()).wrap());
        }
    }
}

fn picture(choices: &mut Choices, ui: &mut Ui) {
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (contents, label, meaning) in CONTENTS {
            ui.selectable_value(&mut choices.contents, contents, label)
                .accessible_name(format!("Export {}", label.to_lowercase()))
                .on_hover_text(meaning);
        }
        ui.add_space(8.0);
        let all = egui::Checkbox::new(&mut choices.has_all_branches, "All branches");
        ui.add_enabled(choices.contents.has_plots(), all)
            .on_hover_text("Plot every branch of this model, and every condition of the data");
    });
    let title = TextEdit::singleline(&mut choices.title)
        .hint_text("A title, if you like")
        .desired_width(f32::INFINITY);
    ui.add_enabled(choices.contents != Contents::Bare, title).accessible_name("Title");
    let side = |pixels| {
        DragValue::new(pixels).range(Size::MIN_SIDE..=Size::MAX_SIDE).speed(10).suffix(" px")
    };
    let mut height = choices.size.height.unwrap_or(choices.size.width / 2).max(Size::MIN_SIDE);
    let mut has_height = choices.size.height.is_some();
    ui.horizontal(|ui| {
        ui.label("Width");
        ui.add(side(&mut choices.size.width)).accessible_name("Width in pixels");
        ui.checkbox(&mut has_height, "Fixed height");
        ui.add_enabled(has_height, side(&mut height)).accessible_name("Height in pixels");
    });
    choices.size.height = has_height.then_some(height);
}

fn frames(choices: &mut Choices, shows_a_solid: bool, ui: &mut Ui) {
    let is_film = matches!(choices.kind(), ExportKind::File(format) if format.is_film());
    let has_frames = is_film || matches!(choices.kind(), ExportKind::Series | ExportKind::Results);
    ui.add_enabled_ui(has_frames, |ui| {
        ui.horizontal(|ui| {
            ui.label("Steps between frames");
            ui.add(DragValue::new(&mut choices.stride).range(1..=100_000).speed(0.1))
                .accessible_name("Steps between frames");
        });
    });
    ui.horizontal(|ui| {
        let rate =
            DragValue::new(&mut choices.frames_a_second).range(1..=120).suffix(" frames a second");
        ui.add_enabled(is_film, rate).accessible_name("Frame rate");
        if shows_a_solid {
            let turn = DragValue::new(&mut choices.turn).range(-3600..=3600);
            ui.add_enabled(is_film, turn.prefix("turning by ").suffix("°"))
                .accessible_name("Turn of the camera");
        }
    });
}
