//! Choosing a field's colour map and range.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{CursorIcon, Popup, PopupCloseBehavior, Rect, Sense, Ui, WidgetInfo};
use oncofront_kernels::text::{format_number, parse_number, significant};

use crate::gui::action::{Action, Actions};
use crate::gui::pane::{Pane, colour_bar};
use crate::gui::shown::Shown;
use crate::gui::widgets::{entry, short};
use crate::view::{ColourMap, Field};

const CLOSE: PopupCloseBehavior = PopupCloseBehavior::CloseOnClickOutside;

/// A button that opens the choices for every field on show.
pub(in crate::gui) fn colours_menu(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let menu = MenuButton::new("Colours").config(MenuConfig::new().close_behavior(CLOSE));
    menu.ui(ui, |ui| {
        ui.horizontal_top(|ui| {
            for field in shown.fields() {
                ui.vertical(|ui| choices(shown, ui, actions, field));
            }
        });
    });
}

/// Opens the choices for one field when its colour bar is clicked.
pub(super) fn on_colour_bar(
    shown: &Shown,
    ui: &mut Ui,
    actions: &mut Actions,
    pane: &Pane,
    rect: Rect,
) {
    let bar = ui.interact(colour_bar(rect).expand(3.0), pane.id.with("bar"), Sense::CLICK);
    bar.widget_info(|| {
        WidgetInfo::labeled(egui::Role::Button, true, format!("Colours of {}", pane.title))
    });
    let bar = bar.on_hover_cursor(CursorIcon::PointingHand).on_hover_ui(|ui| {
        if pane.beyond().contains(&true) {
            let [least, most] = pane.scene.extremes(pane.field).map(short);
            ui.label(format!("The values run from {least} to {most}, beyond the pointed end."));
        }
        ui.label("Choose the colours and the range");
    });
    Popup::menu(&bar)
        .align(egui::RectAlign::LEFT_START)
        .close_behavior(CLOSE)
        .show(|ui| choices(shown, ui, actions, pane.field));
}

fn choices(shown: &Shown, ui: &mut Ui, actions: &mut Actions, field: Field) {
    ui.set_width(150.0);
    ui.strong(field.title());
    let ends = shown.view.range(field, shown.frame.scene.extremes(field));
    let mut colouring = shown.view.colouring(field);
    for map in ColourMap::ALL {
        ui.radio_value(&mut colouring.map, map, map.label());
    }
    ui.separator();
    ui.checkbox(&mut colouring.automatic, "Automatic range");
    ui.horizontal(|ui| {
        for (end, word) in ["from", "to"].into_iter().enumerate() {
            ui.label(word);
            let (name, text) =
                (format!("{} {word}", field.symbol), format_number(significant(ends[end], 4)));
            let Some(typed) = entry(ui, &name, &text, 42.0).typed else { continue };
            let mut range = ends;
            match parse_number(&typed).map(|number| range[end] = number) {
                Ok(()) if range[0] < range[1] => {
                    (colouring.range, colouring.automatic) = (range, false)
                }
                Ok(()) => actions.error("A range must begin below its end."),
                Err(cause) => actions.error(cause),
            }
        }
    });
    if colouring != shown.view.colouring(field) {
        actions.push(Action::SetColouring(field, colouring));
    }
}
