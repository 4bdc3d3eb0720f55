//! Verbs as buttons, menu entries and keys.

use egui::{Button, Response, Ui};

use super::action::{Action, Actions};
use super::shown::Shown;
use super::verb::Verb;

impl Verb {
    /// The shortcut as it is printed on the keys.
    pub(super) fn keys(self, ui: &Ui) -> String {
        let Some(shortcut) = self.wording().shortcut else { return String::new() };
        let key = shortcut.logical_key;
        ui.ctx().format_shortcut(&shortcut).replace(key.name(), key.symbol_or_name())
    }

    pub(super) fn button(self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        if self.suits(shown) {
            self.button_with(shown, ui, actions, Button::new(self.wording().label));
        }
    }

    pub(super) fn button_with(
        self,
        shown: &Shown,
        ui: &mut Ui,
        actions: &mut Actions,
        button: Button,
    ) -> Response {
        let button = self.is_on(shown).into_iter().fold(button, Button::selected);
        self.respond(ui.add_enabled(self.is_enabled(shown), button), actions)
    }

    pub(super) fn menu_entry(self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        let tick = if self.is_on(shown) == Some(true) { "✓" } else { "" };
        let (tick, label) =
            (egui::AtomExt::atom_size(tick, egui::vec2(12.0, 12.0)), self.wording().label);
        let button = Button::new((tick, &label)).shortcut_text(self.keys(ui));
        self.respond(ui.add_enabled(self.is_enabled(shown), button), actions)
            .accessible_name(label);
    }

    fn respond(self, response: Response, actions: &mut Actions) -> Response {
        if response.clicked() {
            actions.push(Action::Do(self));
        }
        response.on_hover_ui(|ui| {
            ui.label(self.wording().tooltip);
            if self.wording().shortcut.is_some() {
                ui.weak(format!("Key: {}", self.keys(ui)));
            }
        })
    }
}

/// Asks for the verbs whose keys were pressed. While a text field or a dialog has the keyboard, only Quit counts.
pub(super) fn shortcuts(shown: &Shown, actions: &mut Actions) {
    let ctx = &shown.ctx;
    let is_taken =
        ctx.memory(|memory| memory.top_modal_layer().is_some()) || ctx.text_edit_focused();
    if ctx.input(|input| input.events.is_empty()) {
        return;
    }
    let mut keyed: Vec<_> =
        Verb::all(shown).filter_map(|verb| Some((verb, verb.wording().shortcut?))).collect();
    keyed.retain(|&(verb, _)| !is_taken || verb == Verb::Quit);
    // A shortcut without Shift also matches with it, so those with Shift go first.
    keyed.sort_by_key(|(_, keys)| !keys.modifiers.shift);
    for (verb, keys) in keyed {
        if ctx.input_mut(|input| input.consume_shortcut(&keys)) && verb.is_enabled(shown) {
            actions.push(Action::Do(verb));
        }
    }
}
