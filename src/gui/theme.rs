//! Fonts, spacing and the colours of everything but the fields.

use std::sync::Arc;

use egui::{
    Color32, FontData, FontDefinitions, FontFamily, FontId, TextStyle, Theme, Visuals, vec2,
};

use crate::view::{CURVE_TINTS, ColourMap};

pub(super) fn install(ctx: &egui::Context) {
    let mut fonts = FontDefinitions::default();
    let name = "DejaVu Sans".to_owned();
    fonts.font_data.insert(name.clone(), Arc::new(FontData::from_static(crate::view::FONT)));
    fonts.families.entry(FontFamily::Proportional).or_default().insert(0, name.clone());
    fonts.families.entry(FontFamily::Monospace).or_default().push(name);
    ctx.set_fonts(fonts);

    ctx.all_styles_mut(|style| {
        let sizes = [
            (TextStyle::Small, 10.5),
            (TextStyle::Body, 12.0),
            (TextStyle::Button, 12.0),
            (TextStyle::Heading, 15.0),
        ];
        style.text_styles.extend(sizes.map(|(text, size)| (text, FontId::proportional(size))));
        style.spacing.button_padding = vec2(7.0, 2.0);
        style.spacing.item_spacing = vec2(6.0, 4.0);
        style.spacing.slider_rail_height = 4.0;
        style.spacing.tooltip_width = 340.0;
        style.interaction.selectable_labels = false;
        style.visuals.slider_trailing_fill = true;
        style.visuals.handle_shape = egui::style::HandleShape::Circle;
    });
    let colours = [
        (Theme::Dark, [0x202329, 0xd5d9e0, 0x363b45, 0x2c6399, 0xffffff, 0xf2b441, 0xff9e94]),
        (Theme::Light, [0xf1f2f5, 0x23272e, 0xdadde3, 0xa6cdf5, 0x0b2f55, 0x8a5000, 0xb3261e]),
    ];
    for (theme, colours) in colours {
        let [panel, text, widget, selection, selected_text, warning, error] = colours.map(rgb);
        ctx.style_mut_of(theme, |style| {
            let visuals = &mut style.visuals;
            (visuals.panel_fill, visuals.window_fill) = (panel, panel);
            (visuals.selection.bg_fill, visuals.selection.stroke.color) =
                (selection, selected_text);
            (visuals.warn_fg_color, visuals.error_fg_color) = (warning, error);
            visuals.weak_text_alpha = 0.68;
            visuals.widgets.noninteractive.fg_stroke.color = text;
            visuals.widgets.noninteractive.bg_stroke.color = widget;
            visuals.widgets.inactive.fg_stroke.color = text;
            (visuals.widgets.inactive.bg_fill, visuals.widgets.inactive.weak_bg_fill) =
                (widget, widget);
        });
    }
}

fn rgb(hex: u32) -> Color32 {
    let [_, red, green, blue] = hex.to_be_bytes();
    Color32::from_rgb(red, green, blue)
}

/// One of the colours of [`crate::view::style`].
pub(super) fn colour([red, green, blue, alpha]: [u8; 4]) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

/// What the fields are drawn on.
pub(super) fn canvas(visuals: &Visuals) -> Color32 {
    if visuals.dark_mode { rgb(0x16181c) } else { Color32::WHITE }
}

/// A tint as the colour of a curve or a word.
pub(super) fn ink(visuals: &Visuals, tint: ColourMap) -> Color32 {
    colour(tint.ink(visuals.dark_mode))
}

/// The colour of the curve at `index`.
pub(super) fn series(visuals: &Visuals, index: usize) -> Color32 {
    ink(visuals, CURVE_TINTS[index % CURVE_TINTS.len()])
}

/// The front of a what-if's reference run. It shows on any colour map.
pub(super) const REFERENCE: Color32 = Color32::from_rgb(150, 225, 255);
/// The forecast's outline, and what the user has picked on a field.
pub(super) const HIGHLIGHT: Color32 = Color32::from_rgb(255, 225, 90);
/// An outline that was measured.
pub(super) const MEASURED: Color32 = Color32::from_rgb(130, 255, 170);
