//! The sliders and switches, made from the table of parameters.

use std::collections::HashMap;

use egui::{
    Align, Button, CollapsingHeader, ComboBox, Layout, RichText, ScrollArea, Slider,
    SliderClamping, Ui,
};
use oncofront_core::scenario::{
    Change, Choice, Group, Parameter, ParameterKind, Scale, ScenarioError, parse_value,
};
use oncofront_kernels::text::{number_value, significant, value_text};
use toml::Value;

use super::action::{Action, Actions};
use super::shown::{Sheet, Shown, SolverStatus};
use super::start;
use super::verb::Verb;
use super::widgets::{EntryResponse, entry, maths, with_control_names};
use crate::session::live::Command;
use crate::view::Unit;

/// The keys whose controls come first, above the groups.
const TOP_KEYS: [&str; 2] = ["model.c_vel", "model.mu1"];
/// The keys of the method that are shown without unfolding a section.
const MESH_AND_TIME_KEYS: [&str; 2] = ["domain.cells", "time.end"];
const RESOLUTIONS: [usize; 6] = [64, 128, 256, 512, 1024, 2048];
const SOLID_RESOLUTIONS: [usize; 6] = [48, 64, 96, 128, 192, 256];
const ENTRY_WIDTH: f32 = 62.0;

#[derive(Default)]
pub(super) struct Controls {
    /// Values that have been sent and are not yet in a frame. Showing them keeps a slider under the
    /// pointer however slow the solver is.
    sent: HashMap<&'static str, Value>,
}

impl Controls {
    pub(super) fn show(&mut self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        if shown.solver == SolverStatus::UpToDate && !shown.is_steering {
            self.sent.clear();
        }
        ui.add_space(5.0);
        start::show(shown, ui, actions);
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let spacing = ui.spacing_mut();
            (spacing.item_spacing.y, spacing.indent) = (2.0, 14.0);
            ui.add_space(4.0);
            self.rows(shown, ui, actions, |row| TOP_KEYS.contains(&row.key));
            if shown.frame.scene.scenario.equations != Default::default() {
                Verb::Toggle(Sheet::Equations).button(shown, ui, actions);
            }
            let is_needed = |group: &Group| {
                offered(shown).any(|row| row.group == *group && !TOP_KEYS.contains(&row.key))
            };
            for group in [Group::Own, Group::Tissue, Group::Enzyme].into_iter().filter(is_needed) {
                section(ui, group.label(), true, |ui| {
                    self.rows(shown, ui, actions, |row| {
                        row.group == group && !TOP_KEYS.contains(&row.key)
                    });
                });
            }
            section(ui, "Mesh and time", true, |ui| {
                MESH_AND_TIME_KEYS
                    .iter()
                    .for_each(|key| self.rows(shown, ui, actions, |row| row.key == *key));
                ui.add_space(2.0);
                Verb::Check.button(shown, ui, actions);
            });
            section(ui, "Numerics and units", false, |ui| {
                let is_left = |row: &Parameter| {
                    matches!(row.group, Group::Domain | Group::Numerics | Group::Units)
                };
                self.rows(shown, ui, actions, |row| {
                    is_left(row) && !MESH_AND_TIME_KEYS.contains(&row.key)
                });
            });
        });
        if shown.is_steering && !ui.input(|input| input.pointer.any_down()) {
            actions.push(Action::SetSteering(false));
            actions.send(Command::EndGesture);
        }
    }

    fn rows(
        &mut self,
        shown: &Shown,
        ui: &mut Ui,
        actions: &mut Actions,
        wanted: impl Fn(&Parameter) -> bool,
    ) {
        for row in &offered(shown).filter(wanted).collect::<Vec<_>>() {
            let value = self.value_of(shown, row);
            let new = match row.kind {
                ParameterKind::Whole(_) if !row.live => resolution(shown, ui, row, &value),
                ParameterKind::Real(scale) | ParameterKind::Whole(scale)
                    if row.key.starts_with("model.") || row.group == Group::Own =>
                {
                    let typed = typed(shown, ui, actions, row, &value, ENTRY_WIDTH);
                    slider(ui, row, scale, &value).or(typed)
                }
                ParameterKind::Real(_) | ParameterKind::RealOrOff(_) | ParameterKind::Whole(_) => {
                    typed(shown, ui, actions, row, &value, ENTRY_WIDTH)
                }
                ParameterKind::Choice(choices) => switch(ui, row, choices, &value),
                ParameterKind::Law(choices) => law(ui, actions, row, choices, &value),
                ParameterKind::Formula
                | ParameterKind::Size
                | ParameterKind::Initial
                | ParameterKind::Quantity => typed(shown, ui, actions, row, &value, 70.0),
            };
            if let Some(Err(error)) =
                new.filter(|new| *new != value).map(|new| self.set(shown, row, new, actions))
            {
                actions.error(with_control_names(error));
            }
        }
    }

    fn value_of(&self, shown: &Shown, row: &Parameter) -> Value {
        let is_constant = !row.live || row.key == "time.end";
        let scenario =
            if is_constant { &shown.frame.branch().scenario } else { &shown.frame.scene.scenario };
        self.sent.get(row.key).cloned().unwrap_or_else(|| row.get(scenario))
    }

    /// Steers the run with a live key, or starts it over with one that is not.
    fn set(
        &mut self,
        shown: &Shown,
        row: &Parameter,
        value: Value,
        actions: &mut Actions,
    ) -> Result<(), ScenarioError> {
        let branch = shown.frame.branch();
        let mut scenario = shown.restarted();
        scenario.set_value(row.key, &value)?;
        let value = row.get(&scenario);
        self.sent.insert(row.key, value.clone());
        if row.key == "time.end" {
            actions.send(Command::SetEnd(scenario.time.end));
        } else if row.live {
            actions.send(Command::Change(Change::Set { key: row.key.to_owned(), value }));
            actions.push(Action::SetSteering(true));
        } else {
            let suffix = format!(", {} ", row.label.to_lowercase());
            let stem = branch.name.split(&suffix).next().unwrap_or_default();
            actions.load(&format!("{stem}{suffix}{}", value_text(&value)), scenario, true);
        }
        Ok(())
    }
}

/// The keys that have a control. The paper's parameters have none while no term uses them.
fn offered(shown: &Shown) -> impl Iterator<Item = Parameter> {
    let scenario = &shown.frame.scene.scenario;
    let has_control = |row: &Parameter| {
        !matches!(row.kind, ParameterKind::Formula)
            && (row.group == Group::Own || row.matters_to(scenario))
    };
    scenario.rows().into_iter().filter(has_control)
}

fn section(ui: &mut Ui, title: &str, open: bool, contents: impl FnOnce(&mut Ui)) {
    ui.add_space(2.0);
    CollapsingHeader::new(RichText::new(title).strong())
        .default_open(open)
        .show_unindented(ui, contents);
}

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
    let line = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        let symbol =
            (!row.symbol.is_empty() && !matches!(row.kind, ParameterKind::Law(_))).then(|| {
                ui.label(maths(row.symbol, 13.0, ui.visuals().strong_text_color()))
                    .on_hover_ui(|ui| explain(ui, row))
            });
        ui.add_space(symbol.map_or(0.0, |symbol| (22.0 - symbol.rect.width()).max(0.0)));
        ui.label(row.label).on_hover_ui(|ui| explain(ui, row));
        ui.with_layout(Layout::right_to_left(Align::Center), control).inner
    });
    line.inner
}

fn explain(ui: &mut Ui, row: &Parameter) {
    ui.label(row.meaning);
    let restart = if row.live { "" } else { ". A change starts a new branch from t = 0" };
    ui.weak(format!("{}{restart}", row.key));
}

/// The name, a field to type the value in, and a button that resets it.
fn typed(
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
        let at_start = Some(row.get(&shown.frame.branch().scenario))
            .filter(|start| start != value && exists(start));
        let whose = if at_start.is_some() { "this branch began with" } else { "is the paper's" };
        let original =
            at_start.or(Some(row.default_value()).filter(exists)).unwrap_or_else(|| value.clone());
        let reset = ui.add_enabled(original != *value, Button::new("↺").frame(false));
        let reset = reset.accessible_name(format!("Reset {}", row.label));
        let reset = reset.on_hover_text(format!("Reset to {}, which {whose}", text_of(&original)));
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

fn slider(ui: &mut Ui, row: &Parameter, scale: Scale, value: &Value) -> Option<Value> {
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
fn switch(ui: &mut Ui, row: &Parameter, choices: &[Choice], value: &Value) -> Option<Value> {
    let chosen = labelled(ui, row, |ui| buttons(ui, choices, value));
    let choice = choices.iter().find(|choice| value.as_str() == Some(choice.name));
    ui.label(RichText::new(choice.map_or("", |choice| choice.meaning)).small().weak());
    chosen
}

/// Buttons for the paper's two laws, and a field for a formula in v.
fn law(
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

fn resolution(shown: &Shown, ui: &mut Ui, row: &Parameter, value: &Value) -> Option<Value> {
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
