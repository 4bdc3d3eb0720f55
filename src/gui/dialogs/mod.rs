//! Sheets that float over the window, and the dialog for the initial state.

mod about;
mod branches;
mod help;
mod initial;
mod manual;

use egui::Window;

use super::action::{Action, Actions};
use super::shown::{Sheet, Shown};
use super::widgets::is_escaped;

pub(super) use initial::InitialEditor;

const TITLES: [(Sheet, &str); 4] = [
    (Sheet::Branches, "Branches"),
    (Sheet::Help, "Keys and mouse"),
    (Sheet::Manual, "Manual"),
    (Sheet::About, "About oncofront"),
];

#[derive(Default)]
pub(super) struct Dialogs {
    manual: manual::Manual,
}

impl Dialogs {
    pub(super) fn show(&mut self, shown: &Shown, actions: &mut Actions) {
        for (sheet, title) in TITLES.into_iter().filter(|(sheet, _)| shown.sheets.contains(sheet)) {
            let mut is_open = true;
            let window = Window::new(title).open(&mut is_open).collapsible(false).auto_sized();
            window.default_pos([290.0, 50.0]).show(&shown.ctx, |ui| match sheet {
                Sheet::Branches => branches::show(shown, ui, actions),
                Sheet::Manual => self.manual.show(ui),
                Sheet::About => about::show(shown, ui),
                _ => help::show(shown, ui),
            });
            if !is_open || is_escaped(&shown.ctx) {
                actions.push(Action::SetOpen(sheet, false));
            }
        }
    }
}
