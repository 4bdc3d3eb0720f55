//! Sheets that float over the window, and dialogs that hold it.

mod branches;
mod equations;
mod file;
mod help;
mod initial;

use egui::{Ui, Window};

use super::app::App;
use initial::InitialEditor;

pub(super) use file::{Choice, FileDialog};

/// Which sheets are open.
#[derive(Default)]
pub(super) struct Sheets {
    pub(super) branches: bool,
    pub(super) equations: bool,
    pub(super) help: bool,
    initial: Option<InitialEditor>,
}

pub(super) fn show(app: &mut App, ctx: &egui::Context) {
    sheet(app, ctx, "Branches", |sheets| &mut sheets.branches, branches::show);
    sheet(app, ctx, "Equations", |sheets| &mut sheets.equations, equations::show);
    sheet(app, ctx, "Keys and mouse", |sheets| &mut sheets.help, help::show);
    initial::show(app, ctx);
}

fn sheet(
    app: &mut App,
    ctx: &egui::Context,
    title: &str,
    is_open: fn(&mut Sheets) -> &mut bool,
    contents: fn(&mut App, &mut Ui),
) {
    let mut open = *is_open(&mut app.sheets);
    let window = Window::new(title).open(&mut open).collapsible(false).auto_sized();
    window.default_pos([290.0, 70.0]).show(ctx, |ui| contents(app, ui));
    *is_open(&mut app.sheets) = open && !ctx.input(|input| input.key_pressed(egui::Key::Escape));
}
