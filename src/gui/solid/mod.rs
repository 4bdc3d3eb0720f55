//! The 3D picture, which the pointer turns, zooms and slices.

mod bar;
mod gpu;

use std::sync::Arc;

use egui::{
    Align2, Color32, CursorIcon, FontId, Id, Rect, Response, Role, Sense, Stroke, Ui, WidgetInfo,
    vec2,
};

use super::action::{Action, Actions};
use super::pane::{self, Canvas, Place, overlays};
use super::shown::Shown;
use super::theme::{self, colour};
use super::widgets::zoom_asked;
use crate::session::live::Scene;
use crate::view::solid::{Look, Shows, SolidColours, SolidRenderer, Volume};
use crate::view::{View, ViewRegion, clock, span, style};

pub(super) use bar::bar;
pub(super) use gpu::install;

/// Degrees for each point that the pointer is dragged.
const TURN: f64 = 0.45;
/// The seconds for which a picture must stay as it is before it is drawn finely.
const REST: f64 = 0.3;
/// The radius of the slice's handle and the length of the axes, in points.
const HANDLE: f32 = 6.0;
const TRIAD: f32 = 16.0;

/// What the pictures of the active and of the compared branch keep from frame to frame.
#[derive(Default)]
pub(super) struct Solids {
    volumes: Vec<CachedVolume>,
    /// What was last drawn, and since when.
    drawn: Option<(DrawnPictures, f64)>,
}

/// One 3D picture to draw.
pub(super) struct SolidPane<'a> {
    pub(super) scene: &'a Scene,
    /// `None` names the picture after its colours.
    pub(super) title: Option<String>,
    pub(super) place: Rect,
}

/// A volume, with what it was made from.
struct CachedVolume {
    scene_id: u64,
    colours: SolidColours,
    volume: Arc<Volume>,
}

/// All that decides what the pictures show. While it stays the same, they are at rest.
#[derive(PartialEq)]
struct DrawnPictures {
    volume_ids: Vec<u64>,
    look: Look,
    places: Vec<Rect>,
}

impl Solids {
    /// Draws the 3D pictures, and lets the pointer steer them.
    pub(super) fn show(
        &mut self,
        shown: &Shown,
        view: &View,
        panes: &[SolidPane],
        ui: &mut Ui,
        actions: &mut Actions,
    ) {
        if panes.is_empty() {
            return *self = Self::default();
        }
        let view = &View { panels: shown.fields(), ..view.clone() };
        let extremes = |field| span(panes.iter().flat_map(|pane| pane.scene.extremes(field)));
        let before = std::mem::take(&mut self.volumes);
        for SolidPane { scene, .. } in panes {
            let colours = SolidColours::of(
                &scene.snapshot,
                &scene.scenario,
                view,
                view.arrow_key.unwrap_or(1.0),
                extremes,
            );
            let kept = before.iter().find(|it| it.scene_id == scene.id && it.colours == colours);
            let volume = kept.map_or_else(
                || Arc::new(Volume::new(&scene.snapshot, &colours)),
                |it| it.volume.clone(),
            );
            self.volumes.push(CachedVolume { scene_id: scene.id, colours, volume });
        }
        let is_at_rest =
            self.is_at_rest(view.solid, panes.iter().map(|pane| pane.place).collect(), ui);

        let mut look = view.solid;
        for (index, (SolidPane { scene, title, place }, CachedVolume { colours, volume, .. })) in
            panes.iter().zip(&self.volumes).enumerate()
        {
            let renderer = SolidRenderer::new(volume, &view.solid, colours);
            let renderer = self
                .volumes
                .iter()
                .fold(renderer, |renderer, other| renderer.matched_with(&other.volume));
            let (id, place) = (Id::unique(("solid", index)), Place::filling(*place));
            let rect = place.field;
            let title = title.clone().unwrap_or_else(|| colours.title(look.is_cut_away));
            let caption = clock(&scene.scenario, scene.snapshot.metrics.t);
            let response = pane::headed(ui, rect, id, &[(None, title)], &caption);
            ui.painter().add(gpu::callback(rect, id, &renderer, volume.clone(), is_at_rest));
            pane::scales(ui, place, &colours.bars(&scene.scenario, look.is_cut_away));

            let half =
                [rect.width(), rect.height()].map(|side| f64::from(side / rect.size().min_elem()));
            let region = ViewRegion { min: half.map(|half| -half), max: half };
            let canvas = Canvas { painter: ui.painter().with_clip_rect(rect), rect, region };
            marks(&canvas, &renderer, scene, view);
            if index == 0 {
                overlays::preview_label(&canvas, &shown.frame, rect.min + vec2(5.0, 5.0));
            }
            steer(&mut look, &response);
            if look.shows == Shows::Both || look.is_cut_away {
                drag_slice(&mut look, &canvas, &renderer, id, ui);
            }
        }
        if look != view.solid {
            actions.push(Action::SetLook(look));
        }
    }

    fn is_at_rest(&mut self, look: Look, places: Vec<Rect>, ui: &Ui) -> bool {
        let now = ui.input(|input| input.time);
        let volume_ids = self.volumes.iter().map(|it| it.volume.id).collect();
        let picture = DrawnPictures { volume_ids, look, places };
        self.drawn.take_if(|(drawn, _)| *drawn != picture);
        let waited = now - self.drawn.get_or_insert((picture, now)).1;
        if waited < REST {
            ui.ctx().request_repaint_after_secs((REST - waited) as f32 + 0.02);
        }
        waited >= REST
    }
}

fn marks(canvas: &Canvas, renderer: &SolidRenderer, scene: &Scene, view: &View) {
    let (guide, on_screen) =
        (colour(style::GUIDE), |ends: [[f64; 2]; 2]| ends.map(|end| canvas.to_screen(end)));
    if view.solid.shows == Shows::Both {
        for ends in renderer.slice_edges() {
            canvas.painter.line_segment(on_screen(ends), Stroke::new(0.8, guide));
        }
    }
    if let Some(key) = view.arrow_key.filter(|_| view.overlays.arrows) {
        let stroke = Stroke::new(style::ARROW_WIDTH, colour(style::ARROW));
        for [tail, tip] in renderer.arrows(key).into_iter().map(on_screen) {
            overlays::arrow(&canvas.painter, tail, tip, stroke);
        }
    }
    let max = canvas.region.size().map(|side| side * renderer.camera.reach);
    let to_scale = Canvas {
        painter: canvas.painter.clone(),
        rect: canvas.rect,
        region: ViewRegion { min: [0.0; 2], max },
    };
    overlays::keys(&to_scale, scene, view, canvas.points(SolidRenderer::KEY_LENGTH));
    for (name, [x, y]) in renderer.triad() {
        let at = |length: f32| {
            canvas.rect.right_top() + vec2(-30.0, 30.0) + length * vec2(x as f32, -y as f32)
        };
        canvas.painter.line_segment([at(0.0), at(TRIAD)], Stroke::new(1.0, guide));
        canvas.painter.text(
            at(TRIAD + 6.0),
            Align2::CENTER_CENTER,
            name,
            FontId::proportional(10.5),
            guide,
        );
    }
}

fn steer(look: &mut Look, response: &Response) {
    if response.dragged() {
        let delta = response.drag_delta();
        *look = look.turned([-TURN * f64::from(delta.x), TURN * f64::from(delta.y)]);
        response.ctx.set_cursor_icon(CursorIcon::Grabbing);
    } else if response.hovered() {
        *look = look.zoomed(zoom_asked(&response.ctx));
        response.ctx.set_cursor_icon(CursorIcon::Grab);
    }
    if response.double_clicked() {
        *look = Look { orbit: Look::default().orbit, zoom: 1.0, ..*look };
    }
}

fn drag_slice(look: &mut Look, canvas: &Canvas, renderer: &SolidRenderer, id: Id, ui: &Ui) {
    let [held, [right, up]] = renderer.handle();
    let centre = canvas.rect.shrink(2.0 * HANDLE).clamp(canvas.to_screen(held));
    let travel = vec2(canvas.points(right), -canvas.points(up));
    let area = Rect::from_center_size(centre, vec2(4.0, 4.0) * HANDLE);
    let response = ui.interact(area, id.with("slice"), Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Slider, true, "Handle of the slice"));
    let response =
        response.on_hover_cursor(CursorIcon::Move).on_hover_text("Drag to move the slice");
    if response.dragged() {
        // An axis that points at the eye is very short on screen, so a small drag would cross the
        // whole box.
        let length = travel.length_sq().max((0.25 * canvas.rect.height()).powi(2));
        let share = &mut look.shares[look.axis as usize];
        *share = (*share + f64::from(response.drag_delta().dot(travel) / length)).clamp(0.0, 1.0);
    }
    let ink =
        if response.hovered() || response.dragged() { theme::HIGHLIGHT } else { Color32::WHITE };
    for side in [-1.0, 1.0] {
        let tip = centre + side * 3.0 * HANDLE * travel.normalized();
        overlays::arrow(&canvas.painter, centre, tip, Stroke::new(1.5, ink));
    }
    canvas.painter.circle(centre, HANDLE - 1.0, ink, Stroke::new(1.0, Color32::BLACK));
}
