//! The grid of final shapes.

use egui::{
    Align2, Color32, CursorIcon, FontId, Rect, Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2,
    vec2,
};

use super::results::{Finished, Results};
use crate::export::Drawing;
use crate::gui::widgets::{short, with_control_names};
use crate::study::sweep::{BACKGROUND, FinalShape, MAX_TILES, SweepAxis};
use crate::view::{Unit, ViewRegion};

const LABEL: f32 = 11.0;

/// Returns the run whose tile was clicked.
pub(super) fn show(ui: &mut Ui, results: &Results) -> Option<usize> {
    let (plan, runs) = (&results.sweep.plan, &results.runs[..results.runs.len().min(MAX_TILES)]);
    let region = FinalShape::common_region(
        runs.iter().flatten().filter_map(|run| run.outcome.shape.as_ref()),
    );
    ui.horizontal(|ui| {
        ui.strong(if runs.len() < results.runs.len() {
            format!("Final c in the first {MAX_TILES} runs")
        } else {
            "Final c".to_owned()
        });
        ui.weak(format!(
            "A tile is {} wide. Click one to open its run.",
            Unit::length(&results.sweep.scenario).show(region.size()[0], 3)
        ));
    });
    let area = ui.available_rect_before_wrap();
    let [columns, rows] = plan.tiling().map(|count| count as f32);
    let (margin, pitch) =
        if plan.table_axes().is_some() { (vec2(76.0, 34.0), 1.0) } else { (vec2(0.0, 0.0), 1.16) };
    let side = ((area.width() - margin.x) / columns)
        .min((area.height() - margin.y) / rows / pitch)
        .max(1.0);
    let grid =
        Rect::from_min_size(area.min + vec2(margin.x, 0.0), side * vec2(columns, rows * pitch));
    if let Some(axes) = plan.table_axes() {
        label_axes(ui, grid, axes);
    }

    let mut clicked = None;
    for (index, run) in runs.iter().enumerate() {
        let [column, row] = plan.tile(index).map(|place| place as f32);
        let rect =
            Rect::from_min_size(grid.min + side * vec2(column, row * pitch), vec2(side, side))
                .shrink(1.0);
        paint(ui, rect, run.as_deref(), region);
        let response =
            ui.interact(rect, ui.scope_id().with(("tile", index)), Sense::CLICK | Sense::FOCUSABLE);
        response.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, plan.caption(index)));
        if response.hovered() || response.has_focus() {
            let edge = Stroke::new(2.0, ui.visuals().selection.stroke.color);
            ui.painter().rect_stroke(rect, 0.0, edge, StrokeKind::Inside);
        }
        if pitch > 1.0 {
            caption(ui, rect, &plan.caption(index));
        }
        let response = response
            .on_hover_cursor(CursorIcon::PointingHand)
            .on_hover_ui(|ui| describe(ui, results, index));
        clicked = response.clicked().then_some(index).or(clicked);
    }
    clicked
}

/// Writes `text` under a tile, if it fits there at a size that can be read.
fn caption(ui: &Ui, tile: Rect, text: &str) {
    let size = Drawing::fitting_size(text, LABEL.into(), tile.width().into()).floor() as f32;
    if size >= 8.0 && 0.16 * tile.height() > size {
        let (font, ink) = (FontId::proportional(size), ui.visuals().text_color());
        ui.painter().text(tile.center_bottom(), Align2::CENTER_TOP, text, font, ink);
    }
}

fn paint(ui: &Ui, rect: Rect, run: Option<&Finished>, region: ViewRegion) {
    let [red, green, blue] = BACKGROUND;
    let Some(run) = run else {
        ui.painter().rect_filled(rect, 0.0, ui.visuals().widgets.inactive.bg_fill);
        return;
    };
    ui.painter().rect_filled(rect, 0.0, Color32::from_rgb(red, green, blue));
    if let (Some(shape), Some(picture)) = (&run.outcome.shape, &run.picture) {
        let place = |[x, y]: [f64; 2]| {
            let [across, up] = [x - region.min[0], y - region.min[1]]
                .map(|offset| (offset / region.size()[0]) as f32);
            rect.lerp_inside(vec2(across, 1.0 - up))
        };
        egui::Image::new(picture)
            .paint_at(ui, Rect::from_two_pos(place(shape.region().min), place(shape.region().max)));
    } else if run.outcome.failure.is_some() {
        let (centred, font) = (Align2::CENTER_CENTER, FontId::proportional(LABEL));
        ui.painter().text(rect.center(), centred, "failed", font, Color32::DARK_RED);
    }
}

/// A run's values, its result and its warnings.
pub(super) fn describe(ui: &mut Ui, results: &Results, index: usize) {
    ui.strong(results.sweep.plan.caption(index));
    let Some(run) = &results.runs[index] else { return };
    if let Some(metrics) = run.outcome.metrics {
        let unit = (results.metric.unit)(&results.sweep.scenario);
        let value = short(unit.factor * results.metric.of(&metrics));
        ui.label(format!("{}: {value}", unit.title(results.metric.label)));
    }
    for note in run.outcome.failure.iter().chain(&run.outcome.warnings) {
        ui.colored_label(ui.visuals().warn_fg_color, with_control_names(note));
    }
}

/// The values and names of a table's columns and rows, thinned to the room there is.
pub(super) fn label_axes(ui: &Ui, grid: Rect, [across, up]: [&SweepAxis; 2]) {
    let write = |at, anchor, text: &str, colour| {
        ui.painter().text(at, anchor, text, FontId::proportional(LABEL), colour)
    };
    let (weak, strong) = (ui.visuals().text_color(), ui.visuals().strong_text_color());
    let places = |axis: &SweepAxis, length: f32, room: f32| {
        let count = axis.values.len();
        (0..count)
            .step_by(((room * count as f32 / length).ceil() as usize).max(1))
            .map(move |index| (index, (index as f32 + 0.5) / count as f32 * length))
    };
    for (index, offset) in places(across, grid.width(), 52.0) {
        let below = pos2(grid.left() + offset, grid.bottom() + 3.0);
        write(below, Align2::CENTER_TOP, &across.label(index), weak);
    }
    let mut left = grid.left();
    for (index, offset) in places(up, grid.height(), 14.0) {
        let beside = pos2(grid.left() - 4.0, grid.bottom() - offset);
        left = left.min(write(beside, Align2::RIGHT_CENTER, &up.label(index), weak).left());
    }
    write(grid.center_bottom() + vec2(0.0, 18.0), Align2::CENTER_TOP, across.name(), strong);
    let name =
        ui.painter().layout_no_wrap(up.name().to_owned(), FontId::proportional(LABEL), strong);
    let corner = pos2(left - name.size().y - 4.0, grid.center().y + name.size().x / 2.0);
    ui.painter().add(
        egui::epaint::TextShape::new(corner, name, strong).with_angle(-std::f32::consts::FRAC_PI_2),
    );
}
