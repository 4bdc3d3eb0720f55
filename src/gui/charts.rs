//! The look that all plots share.

use egui::text::LayoutJob;
use egui::{Color32, Label, Response, Sense, TextFormat, TextStyle, Ui};
use egui_plot::{AxisHints, HoverPosition, Line, Plot};

use super::widgets::short;

/// A plot that only shows: it keeps its own bounds, and names the point under the pointer.
pub(super) fn plot<'a>(ui: &Ui, name: &str) -> Plot<'a> {
    Plot::new(name)
        .allow_drag(false)
        .allow_zoom(false)
        .allow_scroll(false)
        .allow_boxed_zoom(false)
        .allow_axis_zoom_drag(false)
        .sense(Sense::CLICK)
        .show_crosshair(false)
        .include_y(0.0)
        .grid_color(ui.visuals().widgets.inactive.bg_fill)
        .x_grid_spacer(|input| marks(input, 6))
        .y_grid_spacer(|input| marks(input, 5))
        .grid_spacing(4.0..=200.0)
        .custom_x_axes(vec![labelled(AxisHints::new_x())])
        .custom_y_axes(vec![labelled(AxisHints::new_y()).min_thickness(34.0)])
        .label_formatter(|hover| match hover {
            HoverPosition::NearDataPoint { plot_name, position, .. } => {
                Some(format!("{plot_name}\n{} at {}", short(position.y), short(position.x)))
            }
            HoverPosition::Elsewhere { .. } => None,
        })
}

/// A line through every point that has a value, however close they lie.
pub(super) fn curve<'a>(
    name: impl Into<String>,
    points: impl IntoIterator<Item = [f64; 2]>,
) -> Line<'a> {
    Line::new(name, points.into_iter().filter(|[_, y]| y.is_finite()).collect::<Vec<_>>())
        .allow_band(false)
}

fn labelled(axis: AxisHints) -> AxisHints {
    axis.label_spacing(6.0..=8.0).formatter(|mark, _| short(mark.value))
}

/// The same round numbers as on the fields' axes.
fn marks(input: egui_plot::GridInput, most: usize) -> Vec<egui_plot::GridMark> {
    let ticks = crate::view::ticks(input.bounds.into(), most);
    let step_size = match &ticks[..] {
        [first, second, ..] => second.value - first.value,
        _ => (input.bounds.1 - input.bounds.0) / 2.0,
    };
    ticks.iter().map(|tick| egui_plot::GridMark { value: tick.value, step_size }).collect()
}

/// A title, and after it the names of the curves in their colours.
pub(super) fn heading(
    ui: &mut Ui,
    title: &str,
    meaning: &str,
    curves: impl IntoIterator<Item = (String, Color32)>,
) -> Response {
    let format = |style: TextStyle, colour| TextFormat {
        valign: egui::Align::Center,
        ..TextFormat::simple(style.resolve(ui.style()), colour)
    };
    let mut text = LayoutJob::default();
    text.append(title, 0.0, format(TextStyle::Body, ui.visuals().strong_text_color()));
    for (name, colour) in curves {
        text.append(&format!("  {name}"), 0.0, format(TextStyle::Small, colour));
    }
    let label = ui.add(Label::new(text).truncate().sense(Sense::CLICK));
    ui.add_space(3.0);
    label.on_hover_text(meaning)
}
