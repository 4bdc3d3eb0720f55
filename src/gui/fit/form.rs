//! Ticking the parameters to free, and giving their ranges.

use egui::{Grid, Ui};
use oncofront_core::scenario::Scenario;
use oncofront_kernels::text::{format_number, parse_number};

use crate::gui::widgets::{EntryResponse, entry, maths};
use crate::study::fit::FreeParameter;

/// The entries of `free` that `scenario` can still fit, so that a removed parameter does not block
/// the fit.
pub(super) fn offered(free: &[FreeParameter], scenario: &Scenario) -> Vec<FreeParameter> {
    let rows = FreeParameter::offered(scenario);
    free.iter().filter(|free| rows.iter().any(|row| row.key == free.key)).cloned().collect()
}

/// Draws the form, and returns the error if a typed range could not be read. With several
/// conditions, a parameter can be free for each.
pub(super) fn show(
    free: &mut Vec<FreeParameter>,
    scenario: &Scenario,
    has_conditions: bool,
    ui: &mut Ui,
) -> Option<String> {
    let mut mistake = None;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 14.0;
        for row in FreeParameter::offered(scenario) {
            let mut is_free = free.iter().any(|free| free.key == row.key);
            let tick =
                ui.checkbox(&mut is_free, maths(row.name(), 13.0, ui.visuals().text_color()));
            if tick
                .accessible_name(format!("Free {}", row.name()))
                .on_hover_text(row.label)
                .changed()
            {
                free.retain(|free| free.key != row.key);
                free.extend(FreeParameter::usual(scenario, row.key).ok().filter(|_| is_free));
            }
        }
    });
    Grid::new("ranges").min_col_width(if has_conditions { 54.0 } else { 70.0 }).show(ui, |ui| {
        for FreeParameter { key, range, log, each } in free {
            let name = oncofront_core::scenario::name_of(key);
            ui.label(maths(name, 13.0, ui.visuals().text_color()));
            for (end, side) in range.iter_mut().zip(["Least", "Greatest"]) {
                let EntryResponse { response, typed } =
                    entry(ui, &format!("{side} {name}"), &format_number(*end), 70.0);
                response.on_hover_text(format!("The {} value to try", side.to_lowercase()));
                match typed.as_deref().map(parse_number) {
                    Some(Ok(number)) => *end = number,
                    Some(Err(cause)) => mistake = Some(cause),
                    None => {}
                }
            }
            ui.checkbox(log, "log")
                .accessible_name(format!("Search {name} by ratio"))
                .on_hover_text("Search by ratio");
            *each &= has_conditions;
            if has_conditions {
                let tick =
                    ui.checkbox(each, "each").accessible_name(format!("{name} for each condition"));
                tick.on_hover_text(
                    "Give each condition a value of its own, and test whether they differ",
                );
            }
            ui.end_row();
        }
    });
    mistake
}
