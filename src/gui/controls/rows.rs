//! The control of one key, for each kind of value.

use egui::{Align, Button, ComboBox, Label, Layout, RichText, Slider, SliderClamping, Ui};
use oncofront_core::scenario::{Choice, Group, Parameter, ParameterKind, Scale, parse_value};
use oncofront_kernels::text::{number_value, significant, value_text};
use toml::Value;

use crate::gui::action::Actions;
use crate::gui::shown::Shown;
use crate::gui::widgets::{EntryResponse, entry, maths, with_control_names};
use crate::view::Unit;

const RESOLUTIONS: [usize; 6] = [64, 128, 256, 512, 1024, 2048];
const SOLID_RESOLUTIONS: [usize; 6] = [48, 64, 96, 128, 192, 256];
/// A symbol of at most this many letters stands before its label, and a longer one after it.
const SHORT_SYMBOL: usize = 2;

/// Times are shown and typed in the unit of the timeline.
fn unit_of(shown: &Shown, row: &Parameter) -> Unit {
    if row.key.starts_with("time.") {
        Unit::time(&shown.frame.branch().scenario)
    } else {
        Unit::NONE
    }
}

/// A number, times `factor`.
fn scaled(value: Value, factor: f64) -> Value {
    match as_number(&value).filter(|_| factor != 1.0) {
        Some(number) => number_value(significant(number * factor, 12)),
        None => value,
    }
}

fn as_number(value: &Value) -> Option<f64> {
    value.as_float().or(value.as_integer().map(|whole| whole as f64))
}

/// The parameter's name on the left, and `control` on the right.
fn labelled<R>(ui: &mut Ui, row: &Parameter, control: impl FnOnce(&mut Ui) -> R) -> R {
    let name = |ui: &mut Ui| {
        let has_symbol = !row.symbol.is_empty() && !matches!(row.kind, ParameterKind::Law(_));
        let is_first = row.group != Group::Own || row.symbol.chars().count() <= SHORT_SYMBOL;
        if has_symbol && is_first {
            let symbol = ui.label(maths(row.symbol, 13.0, ui.visuals().strong_text_color()));
            ui.add_space((22.0 - symbol.on_hover_ui(|ui| explain(ui, row)).rect.width()).max(0.0));
        }
        ui.add(Label::new(row.label).truncate()).on_hover_ui(|ui| explain(ui, row));
        if has_symbol && !is_first && ui.available_width() > 24.0 {
            ui.add(Label::new(RichText::new(row.symbol).small().weak()).truncate());
        }
    };
    let line = |ui: &mut Ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let answer = control(ui);
        ui.with_layout(Layout::left_to_right(Align::Center), name);
        answer
    };
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), line).inner).inner
}

fn explain(ui: &mut Ui, row: &Parameter) {
    ui.label(row.meaning);
    let restart = if row.live { "" } else { ". A change starts a new branch from t = 0" };
    ui.weak(format!("{}{restart}", row.key));
}

/// The name, a field to type the value in, and a button that resets it.
pub(super) fn typed(
    shown: &Shown,
    ui: &mut Ui,
    actions: &mut Actions,
    row: &Parameter,
    value: &Value,
    width: f32,
) -> Option<Value> {
    let unit = unit_of(shown, row);
    let text_of = |value: &Value| value_text(&scaled(value.clone(), unit.factor));
    labelled(ui, row, |ui| {
        let exists = |value: &Value| row.group != Group::Own || as_number(value).is_some();
        // A parameter that was added later returns to the value that its branch began with.
        let scenarios = [&shown.model.origin, &shown.frame.branch().scenario];
        let original = scenarios
            .into_iter()
            .map(|it| row.get(it))
            .find(exists)
            .unwrap_or_else(|| value.clone());
        let reset = ui.add_enabled(original != *value, Button::new("↺").frame(false));
        let reset = reset.accessible_name(format!("Reset {}", row.label));
        let reset =
            reset.on_hover_text(format!("Back to {}, as it was loaded", text_of(&original)));
        let EntryResponse { response: field, typed: text } =
            entry(ui, &format!("{} value", row.label), &text_of(value), width);
        field.on_hover_ui(|ui| explain(ui, row));
        if !unit.written().is_empty() {
            ui.weak(format!("in {}", unit.written()));
        }
        let typed = text.and_then(|text| {
            let typed = parse_value(row.key, text.trim_end().trim_end_matches(unit.written()));
            let typed = typed.map_err(|error| actions.error(with_control_names(error))).ok()?;
            Some(scaled(typed, 1.0 / unit.factor))
        });
        typed.or(reset.clicked().then_some(original))
    })
}

pub(super) fn slider(ui: &mut Ui, row: &Parameter, scale: Scale, value: &Value) -> Option<Value> {
    let mut number = as_number(value)?;
    let [least, most] = scale.slider();
    let slider = Slider::new(&mut number, least..=most).show_value(false);
    let slider = slider.logarithmic(scale.is_log()).smallest_positive(scale.useful[0]);
    let response = ui.scope(|ui| {
        let width = ui.available_width() - 2.0;
        (ui.spacing_mut().slider_width, ui.spacing_mut().interact_size.y) = (width, 12.0);
        ui.add_space(-2.0);
        ui.add(slider.clamping(SliderClamping::Edits))
    });
    let response = response.inner.accessible_name(format!("{} slider", row.label));
    ui.add_space(3.0);
    response.changed().then(|| number_value(significant(number, 3)))
}

/// One button for each choice. Returns the one that was clicked.
fn buttons(ui: &mut Ui, choices: &[Choice], value: &Value) -> Option<Value> {
    let mut chosen = None;
    ui.spacing_mut().button_padding.x = 4.0;
    for choice in choices.iter().rev() {
        let button =
            ui.add(Button::new(choice.label).selected(value.as_str() == Some(choice.name)));
        chosen =
            button.on_hover_text(choice.meaning).clicked().then(|| choice.name.into()).or(chosen);
    }
    chosen
}

/// Buttons, and under them what the choice in force means.
pub(super) fn switch(
    ui: &mut Ui,
    row: &Parameter,
    choices: &[Choice],
    value: &Value,
) -> Option<Value> {
    let chosen = labelled(ui, row, |ui| buttons(ui, choices, value));
    let choice = choices.iter().find(|choice| value.as_str() == Some(choice.name));
    ui.label(RichText::new(choice.map_or("", |choice| choice.meaning)).small().weak());
    chosen
}

/// Buttons for the paper's two laws, and a field for a formula in v.
pub(super) fn law(
    ui: &mut Ui,
    actions: &mut Actions,
    row: &Parameter,
    choices: &[Choice],
    value: &Value,
) -> Option<Value> {
    let is_formula = choices.iter().all(|choice| value.as_str() != Some(choice.name));
    let line = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.label("μ₁ law").on_hover_ui(|ui| explain(ui, row));
        let right = ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().button_padding.x = 4.0;
            let formula = ui
                .add(Button::new("f(v)").selected(is_formula))
                .on_hover_text("Your own formula in v");
            buttons(ui, choices, value).or((formula.clicked() && !is_formula).then(|| "v".into()))
        });
        right.inner
    });
    let text = is_formula
        .then(|| entry(ui, "Law formula", &value_text(value), f32::INFINITY).typed)
        .flatten();
    let typed = text
        .and_then(|text| parse_value(row.key, &text).map_err(|error| actions.error(error)).ok());
    ui.add_space(3.0);
    line.inner.or(typed)
}

pub(super) fn resolution(
    shown: &Shown,
    ui: &mut Ui,
    row: &Parameter,
    value: &Value,
) -> Option<Value> {
    let (mut chosen, choices) =
        (None, if shown.is_solid() { SOLID_RESOLUTIONS } else { RESOLUTIONS });
    labelled(ui, row, |ui| {
        let menu = ComboBox::from_id_salt(row.key).selected_text(format!("{value} cells")).show_ui(
            ui,
            |ui| {
                for cells in choices.map(|cells| Value::Integer(cells as i64)) {
                    if ui.selectable_label(cells == *value, format!("{cells} cells")).clicked() {
                        chosen = Some(cells);
                    }
                }
            },
        );
        menu.response.accessible_name(row.label).on_hover_ui(|ui| explain(ui, row));
    });
    chosen
}
