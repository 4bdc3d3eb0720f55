//! Every action with its key, and what the mouse does.

use egui::{Grid, Ui};

use crate::gui::actions::Menu;
use crate::gui::app::App;

const MOUSE: [(&str, &str); 6] = [
    ("Zoom", "Wheel or pinch"),
    ("Pan", "Drag or arrow keys; right-drag with a tool"),
    ("Whole box", "Double-click"),
    ("See the enzyme", "Click an arrow"),
    ("Colours", "Click a colour bar"),
    ("Open a file", "Drop it on the window"),
];

pub(super) fn show(_: &mut App, ui: &mut Ui) {
    // The menus in three columns of about the same length.
    let columns: [&[usize]; 3] = [&[0, 1, 5], &[2, 4], &[3]];
    ui.horizontal_top(|ui| {
        for column in columns {
            ui.vertical(|ui| {
                Grid::new(column).spacing([14.0, 1.0]).show(ui, |ui| {
                    column.iter().for_each(|&menu| list(ui, Menu::ALL[menu]));
                });
            });
            ui.add_space(12.0);
        }
    });
    ui.add_space(8.0);
    Grid::new("mouse").spacing([14.0, 1.0]).show(ui, |ui| {
        for pair in MOUSE.chunks(2) {
            for (what, how) in pair {
                ui.label(*what);
                ui.weak(*how);
            }
            ui.end_row();
        }
    });
}

fn list(ui: &mut Ui, (menu, title): (Menu, &str)) {
    ui.strong(title);
    ui.end_row();
    for action in menu.groups().iter().copied().flatten() {
        ui.label(action.label).on_hover_text(action.tooltip);
        ui.weak(action.keys(ui));
        ui.end_row();
    }
}
