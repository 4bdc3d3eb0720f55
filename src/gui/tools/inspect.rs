//! Picking a front point, probes and a line on a field.

use egui::{Align2, CursorIcon, PointerButton, Pos2, Response, Stroke, vec2};

use super::nearest;
use crate::gui::app::App;
use crate::gui::field::{Canvas, overlays};
use crate::gui::theme::{self, HIGHLIGHT};
use crate::model::Enzyme;
use crate::scenario::significant;
use crate::session::live::Command;

/// How near the pointer must be to a thing to pick it, in points.
const REACH: f32 = 7.0;
/// As many as there are colours.
const MOST_PROBES: usize = 6;

#[derive(Default)]
pub(in crate::gui) struct Inspector {
    /// Where the picked front point was last. It follows the front from there.
    pub(super) picked: Option<[f64; 2]>,
    pub(super) line: Option<[[f64; 2]; 2]>,
    /// The enzyme problem, and the D₂, ε and ΔT that it was solved for.
    pub(super) enzyme: Option<([f64; 3], Enzyme)>,
}

/// Picks the arrow under the pointer on a click, and says whether there is one.
pub(super) fn pick_arrow(app: &mut App, canvas: &Canvas, response: &Response) -> bool {
    let Some(pointer) = response.hover_pos().filter(|_| !response.dragged()) else { return false };
    let arrows = overlays::arrows(canvas, &app.frame.scene, &app.view).into_iter().map(|arrow| {
        let tip = if app.view.overlays.arrows { arrow.tip } else { arrow.tail };
        (
            distance_to_segment(pointer, [arrow.tail, tip].map(|end| canvas.to_screen(end))),
            arrow.tail,
        )
    });
    let arrows = arrows.filter(|(distance, _)| *distance < REACH);
    let Some((_, tail)) = arrows.min_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
    response.ctx.set_cursor_icon(CursorIcon::PointingHand);
    canvas.painter.circle_filled(canvas.to_screen(tail), 3.0, HIGHLIGHT);
    if response.clicked() {
        app.inspector.picked = Some(tail);
    }
    true
}

fn distance_to_segment(point: Pos2, [from, to]: [Pos2; 2]) -> f32 {
    let along = (point - from).dot(to - from) / (to - from).length_sq().max(1e-6);
    point.distance(from.lerp(to, along.clamp(0.0, 1.0)))
}

pub(super) fn use_on(app: &mut App, canvas: &Canvas, response: &Response) {
    let pointer = response.interact_pointer_pos();
    let is_on_arrow = pick_arrow(app, canvas, response);
    if let Some(pointer) = pointer.filter(|_| response.clicked() && !is_on_arrow) {
        toggle_probe(app, canvas, pointer);
    }
    if response.dragged_by(PointerButton::Primary) {
        let ends = response.ctx.input(|input| input.pointer.press_origin()).zip(pointer);
        app.inspector.line =
            ends.map(|(from, to)| [from, to].map(|end| canvas.to_box(canvas.rect.clamp(end))));
        response.ctx.request_repaint();
    }
    draw(app, canvas);
}

/// Removes the probe under the pointer, or else places one there.
fn toggle_probe(app: &mut App, canvas: &Canvas, pointer: Pos2) {
    let mut probes = app.frame.probes.clone();
    probes.retain(|&probe| canvas.to_screen(probe).distance(pointer) > REACH);
    if probes.len() == app.frame.probes.len() {
        probes.drain(..probes.len().saturating_sub(MOST_PROBES - 1));
        probes.push(canvas.to_box(pointer).map(|coordinate| significant(coordinate, 4)));
    }
    app.send(Command::SetProbes(probes));
}

fn draw(app: &App, canvas: &Canvas) {
    let (painter, snapshot) = (&canvas.painter, &app.frame.scene.snapshot);
    let stroke = Stroke::new(1.5, HIGHLIGHT);
    if let Some(point) = app.inspector.picked.and_then(|picked| nearest(&snapshot.front, picked)) {
        let (centre, radius) =
            (canvas.to_screen(point.position), canvas.points(snapshot.parameters.r_m));
        let length =
            crate::view::ARROW_KEY_LENGTH * point.speed / app.view.arrow_key.unwrap_or(1.0);
        let tip = centre + length as f32 * vec2(point.normal[0] as f32, -point.normal[1] as f32);
        painter.circle_filled(centre, radius, HIGHLIGHT.gamma_multiply(0.2));
        canvas.haloed(stroke, |stroke| {
            painter.circle_stroke(centre, radius, stroke);
        });
        overlays::arrow(painter, centre, tip, stroke);
    }
    if let Some(ends) = app.inspector.line {
        let [from, to] = ends.map(|end| canvas.to_screen(end));
        canvas.haloed(stroke, |stroke| overlays::arrow(painter, from, to, stroke));
    }
    for (index, &probe) in app.frame.probes.iter().enumerate() {
        let (centre, colour) =
            (canvas.to_screen(probe), theme::series(&egui::Visuals::dark(), index));
        painter.circle(centre, 4.0, colour, Stroke::new(1.25, egui::Color32::BLACK));
        canvas.label(
            centre + vec2(5.0, -3.0),
            Align2::LEFT_BOTTOM,
            (index + 1).to_string(),
            colour,
        );
    }
}
