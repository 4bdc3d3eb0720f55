//! The version, and how to cite the program and the model.

use egui::Ui;

use crate::gui::shown::Shown;

const VERSION: &str = env!("CARGO_PKG_VERSION");
const PAPER: &str = "T. Carraro, S. E. Wetterauer, A. V. Ponce Bobadilla and D. Trucu, A level-set approach for a \
                     multi-scale cancer invasion model, doi 10.5206/mase/11087.";

pub(super) fn show(shown: &Shown, ui: &mut Ui) {
    ui.set_width(460.0);
    ui.heading(format!("oncofront {VERSION}"));
    ui.label("A research tool, under the MIT licence. It makes no clinical claim.");
    reference(
        ui,
        "How to cite it",
        &format!("Simulated with oncofront {VERSION}, which implements the model of {PAPER}"),
    );
    if !shown.model.about.source.is_empty() {
        reference(ui, "The source of the model on show", &shown.model.about.source);
    }
}

fn reference(ui: &mut Ui, heading: &str, text: &str) {
    ui.separator();
    ui.horizontal(|ui| {
        ui.strong(heading);
        if ui.small_button("Copy").accessible_name(format!("Copy: {heading}")).clicked() {
            ui.ctx().copy_text(text.to_owned());
        }
    });
    ui.label(text);
}
