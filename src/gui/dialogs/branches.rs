//! Renaming and deleting branches, and the memory that their history may take.

use egui::{Button, Grid, ScrollArea, Ui};
use oncofront_kernels::text::parse_number;

use crate::gui::action::{Action, Actions};
use crate::gui::shown::Shown;
use crate::gui::timeline::twig;
use crate::gui::widgets::entry;
use crate::session::live::{BranchId, Command, Preferences};
use crate::view::clock;

const MEGABYTE: f64 = 1e6;

pub(super) fn show(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    ScrollArea::vertical().max_height(360.0).show(ui, |ui| {
        Grid::new("branches")
            .striped(true)
            .min_col_width(0.0)
            .show(ui, |ui| list(shown, ui, actions));
    });
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.label(format!("History takes {:.0} MB of", shown.frame.history_bytes as f64 / MEGABYTE));
        let budget = (shown.preferences.budget as f64 / MEGABYTE).to_string();
        match entry(ui, "History budget", &budget, 50.0).typed.map(|text| parse_number(&text)) {
            Some(Ok(megabytes)) => {
                let budget = (megabytes * MEGABYTE) as usize;
                actions.push(Action::Prefer(Preferences { budget, ..shown.preferences }));
            }
            Some(Err(cause)) => actions.error(cause),
            None => {}
        }
        ui.label("MB. With less, rewinding recomputes more.");
    });
}

fn list(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let frame = &shown.frame;
    // Deleting cannot be undone, so it takes a second click.
    let to_delete_id = ui.scope_id().with("doomed");
    let to_delete = ui.data(|data| data.get_temp::<BranchId>(to_delete_id));
    for (depth, branch) in frame.tree() {
        let (id, name) = (branch.id, &branch.name);
        if ui.radio(id == frame.branch().id, "").accessible_name(format!("Show {name}")).clicked() {
            actions.send(Command::Activate(id));
        }
        let typed = ui.allocate_ui([300.0, 18.0].into(), |ui| {
            let name_field = |ui: &mut Ui| {
                twig(ui, depth);
                entry(ui, &format!("Name of {name}"), name, ui.available_width()).typed
            };
            ui.horizontal(name_field).inner
        });
        if let Some(name) = typed.inner.filter(|name| !name.trim().is_empty()) {
            actions.send(Command::Rename(id, name.trim().to_owned()));
        }
        let head = clock(&branch.scenario, branch.scenario.time.after(branch.head));
        ui.weak(format!("to {head}, changes: {}", branch.scenario.events.len()));
        let word = if to_delete == Some(id) { "Really delete" } else { "Delete" };
        let delete = ui.add_enabled(frame.branches.len() > 1, Button::new(word));
        match (delete.accessible_name(format!("{word} {name}")).clicked(), to_delete == Some(id)) {
            (true, true) => actions.send(Command::Delete(id)),
            (true, false) => ui.data_mut(|data| {
                data.insert_temp(to_delete_id, id);
            }),
            (false, _) => {}
        }
        ui.end_row();
    }
}
