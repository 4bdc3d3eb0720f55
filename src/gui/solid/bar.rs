//! The toolbar of a 3D run: what is shown, and where the slice lies.

use egui::{ComboBox, Slider, Ui};
use oncofront_kernels::geometry::Axis;
use oncofront_kernels::text::{format_number, parse_number, significant};

use crate::gui::action::{Action, Actions};
use crate::gui::shown::Shown;
use crate::gui::verb::Verb;
use crate::view::solid::SPEED;
use crate::view::{Field, Unit};

pub(in crate::gui) fn bar(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let (mut look, scene) = (shown.view.solid, shown.frame.scene.whole());
    (ui.spacing_mut().item_spacing.x, ui.spacing_mut().slider_width) = (3.0, 110.0);
    for verb in [Verb::Solid, Verb::Slices, Verb::CutAway] {
        verb.button(shown, ui, actions);
    }
    ui.separator();
    let name = |field: Option<Field>| field.map_or(SPEED.to_owned(), Field::title);
    ui.label("Surface");
    let menu =
        ComboBox::from_id_salt("surface").selected_text(name(look.surface)).show_ui(ui, |ui| {
            let species = shown.offered().into_iter().filter(|field| field.is_species());
            for choice in [None].into_iter().chain(species.map(Some)) {
                ui.selectable_value(&mut look.surface, choice, name(choice));
            }
        });
    menu.response.accessible_name("Surface").on_hover_text("What colours the front");
    ui.separator();
    ui.label("Slice at");
    for axis in Axis::ALL {
        let choice = ui.selectable_value(&mut look.axis, axis, axis.name());
        choice.accessible_name(format!("Slice along {}", axis.name()));
    }
    let (axis, unit) = (look.axis as usize, Unit::length(&scene.scenario));
    let side = scene.snapshot.grid.sides()[axis] * unit.factor;
    let mut at = look.shares[axis] * side;
    let slider = Slider::new(&mut at, 0.0..=side)
        .clamping(egui::SliderClamping::Edits)
        .custom_formatter(|at, _| format_number(significant(at, 3)))
        .custom_parser(|text| parse_number(text).ok())
        .suffix(format!(" {}", unit.written()).trim_end().to_owned());
    if ui.add(slider).accessible_name("Place of the slice").changed() {
        look.shares[axis] = at / side;
    }
    if look != shown.view.solid {
        actions.push(Action::SetLook(look));
    }
}
