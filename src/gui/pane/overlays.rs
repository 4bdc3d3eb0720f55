//! What is drawn over a field.

use egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, Vec2, vec2};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Snapshot;

use super::canvas::Canvas;
use crate::gui::shown::Measured;
use crate::gui::theme::{self, colour};
use crate::session::ReferenceRun;
use crate::session::live::{Forecast, Frame, Scene};
use crate::view::{Arrow, Unit, View, clock, scale_bar, style};

/// How far keys and labels stand from the edge.
const INSET: f32 = 5.0;
/// On a narrower field the scale bar stands above the arrows' key.
const ROOM_FOR_BOTH_KEYS: f32 = 320.0;

/// The overlays that `view` has switched on.
pub(in crate::gui) fn state(canvas: &Canvas, scene: &Scene, view: &View) {
    if view.overlays.mesh && canvas.points(scene.snapshot.grid.h) >= style::MESH_MIN_CELL {
        mesh(canvas, &scene.snapshot);
    }
    if view.overlays.isoline {
        let stroke = Stroke::new(style::ISOLINE_WIDTH, colour(style::ISOLINE));
        canvas.haloed(stroke, |stroke| canvas.outline(scene.isoline(), stroke));
    }
    if view.overlays.front {
        let stroke = Stroke::new(style::FRONT_WIDTH, colour(style::FRONT));
        canvas.haloed(stroke, |stroke| canvas.outline(&scene.front, stroke));
    }
    if view.overlays.arrows {
        for shown @ Arrow { tail, tip, .. } in arrows(canvas, scene, view) {
            let stroke = Stroke::new(style::ARROW_WIDTH, colour(shown.colour()));
            arrow(&canvas.painter, canvas.to_screen(tail), canvas.to_screen(tip), stroke);
        }
    }
}

pub(in crate::gui) fn arrows(canvas: &Canvas, scene: &Scene, view: &View) -> Vec<Arrow> {
    let key = view.arrow_key.unwrap_or(1.0);
    crate::view::arrows(&scene.snapshot.front, canvas.region, canvas.points_per_unit(), key)
}

pub(in crate::gui) fn arrow(painter: &Painter, tail: Pos2, tip: Pos2, stroke: Stroke) {
    let length = tail.distance(tip);
    if length < 1.0 {
        return;
    }
    let head = (tip - tail) * (0.4_f32).min(4.5 * stroke.width / length);
    let (neck, wing) = (tip - head, 0.42 * head.rot90());
    painter.line_segment([tail, neck], stroke);
    let corners = vec![tip, neck - wing, neck + wing];
    painter.add(Shape::convex_polygon(corners, stroke.color, Stroke::NONE));
}

/// The scale of the arrows, and a scale bar if the scenario has a unit of length. The key's arrow is
/// `length` points long.
pub(in crate::gui) fn keys(canvas: &Canvas, scene: &Scene, view: &View, length: f32) {
    let stroke = Stroke::new(style::ARROW_WIDTH, Color32::WHITE);
    if let Some(speed) =
        view.arrow_key.filter(|_| view.overlays.arrows && !scene.snapshot.front.is_empty())
    {
        let text = format!("speed {}", Unit::speed(&scene.scenario).show(speed, 3));
        let corner = canvas.rect.left_bottom() + vec2(INSET, -INSET);
        let [from, to] = key(canvas, corner, Align2::LEFT_BOTTOM, length, text);
        arrow(&canvas.painter, from, to, stroke);
    }
    if let Some(unit) = scene.scenario.scales().length {
        let (length, text) = scale_bar(canvas.region.size()[0], &unit);
        let lift = if canvas.rect.width() < ROOM_FOR_BOTH_KEYS { 20.0 } else { 0.0 };
        let corner = canvas.rect.right_bottom() - vec2(INSET, INSET + lift);
        let ends = key(canvas, corner, Align2::RIGHT_BOTTOM, canvas.points(length), text);
        canvas.painter.line_segment(ends, Stroke { width: 3.0, ..stroke });
    }
}

/// A plate with `text`, and before it room for a line of `length`, whose ends it returns.
fn key(canvas: &Canvas, corner: Pos2, anchor: Align2, length: f32, text: String) -> [Pos2; 2] {
    let text =
        canvas.painter.layout_no_wrap(text, egui::FontId::proportional(11.0), Color32::WHITE);
    let plate = anchor.anchor_size(corner, text.size() + vec2(length + 16.0, 4.0));
    canvas.painter.rect_filled(plate, 3.0, Color32::from_black_alpha(160));
    canvas.painter.galley(plate.min + vec2(length + 11.0, 2.0), text, Color32::WHITE);
    [5.0, 5.0 + length].map(|along| plate.left_center() + vec2(along, 0.0))
}

pub(in crate::gui) fn forecast(canvas: &Canvas, forecast: &Forecast, scenario: &Scenario) {
    dashed(canvas, &forecast.scene.front.lines, theme::HIGHLIGHT);
    let end = forecast.curve.last().map_or(0.0, |metrics| metrics.t);
    let text = format!("╌╌ Preview of {}", clock(scenario, end));
    canvas.label(canvas.rect.min + Vec2::splat(INSET), Align2::LEFT_TOP, text, theme::HIGHLIGHT);
}

/// Draws the front of a what-if's reference run, and a label while the what-if is only a preview.
pub(in crate::gui) fn what_if(canvas: &Canvas, frame: &Frame) {
    let mut corner = canvas.rect.min + Vec2::splat(INSET);
    let t = frame.scene.snapshot.metrics.t;
    if let Some(ReferenceRun { name, front, .. }) =
        frame.reference.as_deref().filter(|reference| reference.t == t)
    {
        dashed(canvas, front, theme::REFERENCE);
        corner.y = canvas
            .label(corner, Align2::LEFT_TOP, format!("╌╌ Before: {name}"), theme::REFERENCE)
            .bottom()
            + 3.0;
    }
    preview_label(canvas, frame, corner);
}

pub(in crate::gui) fn preview_label(canvas: &Canvas, frame: &Frame, corner: Pos2) {
    if frame.preview.is_some() {
        let text = format!("Preview, on {} cells", frame.scene.whole().snapshot.grid.nx);
        canvas.label(corner, Align2::LEFT_TOP, text, theme::HIGHLIGHT);
    }
}

/// The measured outline that is nearest in time, about the tumour's `centre`.
pub(in crate::gui) fn measured(
    canvas: &Canvas,
    scene: &Scene,
    measured: &Measured,
    centre: [f64; 2],
) {
    let now = scene.snapshot.metrics.t;
    let own =
        measured.data.outlines.iter().filter(|outline| outline.condition == measured.condition);
    let Some(nearest) = own.min_by(|a, b| (a.t - now).abs().total_cmp(&(b.t - now).abs())) else {
        return;
    };
    for line in &nearest.lines {
        let path =
            canvas.path(&Vec::from_iter(line.iter().map(|[x, y]| [centre[0] + x, centre[1] + y])));
        canvas.haloed(Stroke::new(1.25, theme::MEASURED), |stroke| {
            _ = canvas.painter.line(path.clone(), stroke)
        });
    }
    let (corner, time) =
        (canvas.rect.right_top() + vec2(-INSET, INSET + 22.0), clock(&scene.scenario, nearest.t));
    canvas.label(corner, Align2::RIGHT_TOP, format!("— Measured, {time}"), theme::MEASURED);
}

fn dashed(canvas: &Canvas, lines: &[Vec<[f64; 2]>], colour: Color32) {
    for line in lines {
        let path = canvas.path(line);
        canvas.haloed(Stroke::new(1.5, colour), |stroke| {
            canvas.painter.extend(Shape::dashed_line(&path, stroke, 6.0, 4.0));
        });
    }
}

/// Marks the point that the pointer is over in another pane.
pub(in crate::gui) fn crosshair(canvas: &Canvas, point: [f64; 2]) {
    let centre = canvas.to_screen(point);
    canvas.haloed(Stroke::new(1.0, Color32::WHITE), |stroke| {
        for arm in [Vec2::X, Vec2::Y] {
            canvas.painter.line_segment([centre - 5.0 * arm, centre + 5.0 * arm], stroke);
        }
    });
}

fn mesh(canvas: &Canvas, snapshot: &Snapshot) {
    let h = snapshot.grid.h;
    for point in &snapshot.front {
        let corner = point.position.map(|coordinate| (coordinate / h).floor() * h);
        let cell =
            Rect::from_two_pos(canvas.to_screen(corner), canvas.to_screen(corner.map(|x| x + h)));
        if cell.intersects(canvas.rect) {
            canvas.painter.rect_filled(cell, 0.0, colour(style::CUT_CELL));
        }
    }
    let (region, stroke) = (canvas.region, Stroke::new(style::MESH_WIDTH, colour(style::MESH)));
    let lines = |axis: usize| {
        let [first, last] = [region.min, region.max].map(|corner| (corner[axis] / h) as usize);
        (first..=last).map(|line| canvas.to_screen([line as f64 * h; 2]))
    };
    canvas.painter.extend(lines(0).map(|at| Shape::vline(at.x, canvas.rect.y_range(), stroke)));
    canvas.painter.extend(lines(1).map(|at| Shape::hline(canvas.rect.x_range(), at.y, stroke)));
}
