//! Every action with its key, and what the mouse does.

use egui::{Grid, Ui};

use crate::gui::shown::Shown;
use crate::gui::verb::{Menu, menus};

const MOUSE: [(&str, &str); 9] = [
    ("Zoom", "Wheel or pinch"),
    ("Pan", "Drag or arrow keys; right-drag with a tool"),
    ("Frame the tumour", "Double-click"),
    ("Turn the 3D view", "Drag it"),
    ("Move its slice", "Drag the white handle"),
    ("See the enzyme", "Click an arrow"),
    ("Colours", "Click a colour bar"),
    ("Add a dose", "Double-click the lane under the timeline"),
    ("Move or resize a dose", "Drag it"),
];

pub(super) fn show(shown: &Shown, ui: &mut Ui) {
    // The menus in three columns of about the same length.
    let [file, edit, run, view, tools, help] = menus(shown);
    ui.horizontal_top(|ui| {
        for column in [&[file, edit, help][..], &[run, tools], &[view]] {
            ui.vertical(|ui| {
                Grid::new(column[0].title).spacing([14.0, 1.0]).show(ui, |ui| {
                    column.iter().for_each(|menu| list(ui, menu));
                });
            });
            ui.add_space(12.0);
        }
    });
    ui.add_space(8.0);
    let dropping = match shown.takes_drops {
        true => ("Open a file", "Drop it on the window"),
        false => ("Open a file", "From the File menu. Under Wayland, dropping does nothing"),
    };
    let mouse = [&MOUSE[..], &[dropping]].concat();
    Grid::new("mouse").spacing([14.0, 1.0]).show(ui, |ui| {
        for pair in mouse.chunks(2) {
            for (what, how) in pair {
                ui.label(*what);
                ui.weak(*how);
            }
            ui.end_row();
        }
    });
}

fn list(ui: &mut Ui, menu: &Menu) {
    ui.strong(menu.title);
    ui.end_row();
    for verb in menu.groups.iter().flatten() {
        ui.label(verb.wording().label).on_hover_text(verb.wording().tooltip);
        ui.weak(verb.keys(ui));
        ui.end_row();
    }
}
