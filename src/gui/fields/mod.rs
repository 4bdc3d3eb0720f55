//! The fields, side by side, with one pan and zoom.

mod camera;
mod colours;
mod framing;
mod spans;

use eframe::egui_wgpu::RenderState;
use egui::{Id, Rect, Ui};

use super::action::{Action, Actions};
use super::pane::{Pane, PaneLayout, Place, layout, layout_with_solids, overlays};
use super::shown::{Shown, Tool, Viewport};
use super::solid::{SolidPane, Solids};
use super::tools::{ToolInput, Tools};
use super::{theme, widgets};
use crate::session::live::Scene;
use crate::study::fit::centre_of;
use crate::view::solid::{Shows, slice_name};
use crate::view::{
    ARROW_KEY_LENGTH, Field, Layer, Unit, ViewRegion, arrow_key, clock, nearest,
    range_of_difference, span, style, usual_top_speed,
};

use framing::Framing;

pub(super) use colours::colours_menu;
pub(super) use spans::Surveyor;

/// A pane narrower than this has no room for the pointer's coordinates beside its title.
const ROOM_FOR_POSITION: f32 = 290.0;

/// The length of the fastest arrow, as a share of a pane's size.
const LONGEST_ARROW: f64 = 0.09;
/// The pane size that sets the arrows' scale beside a 3D picture: at this size the fastest arrow is
/// as long as the key.
const SOLID_SIZE: f32 = (ARROW_KEY_LENGTH / LONGEST_ARROW) as f32;

#[derive(Default)]
pub(super) struct Fields {
    /// What the panes covered in the last frame.
    pub(super) rect: Option<Rect>,
    pub(super) viewport: Option<Viewport>,
    framing: Framing,
    /// The point of the box under the pointer in the last frame.
    pointer: Option<[f64; 2]>,
    /// The cached range of the difference, with the ids of its scenes and its field.
    difference: Option<((u64, u64, Field), [f64; 2])>,
    /// The cached centre of the tumour, with the id of its scene.
    centre: Option<(u64, [f64; 3])>,
    solids: Solids,
}

/// Builds the GPU pipelines of the 2D panes and the 3D picture. Without a renderer, as in most
/// tests, both are left blank.
pub(super) fn install_pipelines(state: Option<&RenderState>) {
    let Some(state) = state else { return };
    super::solid::install(state);
    super::pane::install(state);
}

/// The view magnified about the nearest part of the front, which is what there is to see.
pub(super) fn zoomed(shown: &Shown, factor: f64) -> Option<ViewRegion> {
    let (snapshot, region) = (&shown.frame.scene.snapshot, shown.viewport?.region);
    let centre = region.centre();
    let front = nearest(&snapshot.front, centre).map(|point| point.position);
    let about = front.filter(|&point| region.contains(point)).unwrap_or(centre);
    Some(camera::zoomed(region, &snapshot.grid, about, factor))
}

impl Fields {
    pub(super) fn show(
        &mut self,
        shown: &Shown,
        tools: &mut Tools,
        ui: &mut Ui,
        actions: &mut Actions,
    ) {
        let (frame, mut view) = (&shown.frame, shown.view.clone());
        let (scene, grid) = (&*frame.scene, frame.scene.snapshot.grid);
        let other = frame.compared.as_ref().map(|(branch, scene)| (&branch.name, &**scene));
        let scenes: Vec<_> = std::iter::once(scene).chain(other.map(|(_, scene)| scene)).collect();

        let wanted =
            camera::fitted(view.region.unwrap_or_else(|| self.framing.region(shown)), &grid);
        let extremes = |field| span(scenes.iter().flat_map(|scene| scene.extremes(field)));
        let pane = |index: usize, scene, field: Field, title: Option<String>| {
            let (id, layers) =
                (Id::unique(("field", index)), view.layers(field, &frame.scene.scenario, extremes));
            (Pane { id, title, scene, subtracted_from: None, layers, region: wanted }, field)
        };
        let title = other.map(|_| format!("A: {}", frame.branch().name));
        let fields = shown.fields().into_iter().enumerate();
        let mut panes: Vec<_> =
            fields.map(|(at, field)| pane(at, scene, field, title.clone())).collect();
        if let Some((name, other)) = other {
            panes.push(pane(1, other, shown.comparison.field, Some(format!("B: {name}"))));
            if shown.comparison.difference {
                let field = shown.comparison.field.first();
                let (own, _) =
                    pane(2, scene, field, Some(format!("{} of B − {0} of A", field.symbol)));
                let layers = vec![Layer::of_difference(
                    field,
                    self.range_of_difference(field, scene, other),
                )];
                panes.push((Pane { subtracted_from: Some(other), layers, ..own }, field));
            }
        }

        let shows = shown.shows();
        let solids = scenes
            .iter()
            .zip(&panes)
            .filter(|(scene, _)| scene.solid.is_some() && shows != Shows::Slices);
        let solids: Vec<_> =
            solids.map(|(scene, (pane, _))| (scene.whole(), pane.title.clone())).collect();
        panes.retain(|_| shows != Shows::Solid);
        let (solid_places, rest) =
            layout_with_solids(ui.available_rect_before_wrap(), solids.len(), panes.len());
        let PaneLayout { places, region } = layout(rest, panes.len(), wanted, grid.size());
        panes.iter_mut().for_each(|(pane, _)| pane.region = region);
        let points_per_unit = |place: &Place| f64::from(place.field.width()) / region.size()[0];
        self.viewport = places
            .first()
            .map(|place| Viewport { region, points_per_unit: points_per_unit(place) });
        // A view that frames the tumour has not zoomed in to see cells.
        view.overlays.mesh &= view.region.is_some();
        self.rect =
            solid_places.iter().copied().chain(places.iter().map(Place::whole)).reduce(Rect::union);
        // In 3D the key's speed is also the top of the front's colour range, so it must not depend
        // on the size of the panes.
        let pane_size = if solids.is_empty() {
            places.first().map_or(1.0, |place| place.whole().size().max_elem())
        } else {
            SOLID_SIZE
        };
        if let Some(speed) = better_arrow_key(shown, &scenes, pane_size) {
            actions.push(Action::SetArrowKey(*view.arrow_key.insert(speed)));
        }
        let solids = solids
            .into_iter()
            .zip(solid_places)
            .map(|((scene, title), place)| SolidPane { scene, title, place });
        self.solids.show(shown, &view, &solids.collect::<Vec<_>>(), ui, actions);
        let mut moved_to = camera::panned_by_keys(region, &grid, ui).or(view.region);
        let pointer = self.pointer.take();
        for (index, ((pane, field), place)) in panes.iter().zip(places).enumerate() {
            let (canvas, response) = pane.show(
                ui,
                place,
                &caption(pane, pointer, place.field.width() > ROOM_FOR_POSITION),
            );
            let is_active = index == 0 || other.is_none();
            if pane.subtracted_from.is_none() {
                overlays::state(&canvas, pane.scene, &view);
                overlays::keys(&canvas, pane.scene, &view, ARROW_KEY_LENGTH as f32);
            } else {
                canvas.outline(&scene.front, egui::Stroke::new(1.0, egui::Color32::BLACK));
            }
            if let Some((_, other)) = other.filter(|_| view.overlays.front) {
                let faced = if index == 1 { scene } else { other };
                canvas.outline(
                    &faced.front,
                    egui::Stroke::new(1.25, theme::colour(style::OTHER_FRONT)),
                );
            }
            if let Some(forecast) = frame.forecast.as_ref().filter(|_| is_active) {
                overlays::forecast(&canvas, forecast, &scene.scenario);
            }
            if is_active && other.is_none() || index == 0 && frame.preview.is_some() {
                overlays::what_if(&canvas, frame);
            }
            if let Some(measured) =
                shown.measured.as_ref().filter(|it| is_active && !it.data.outlines.is_empty())
            {
                self.centre.take_if(|(of, _)| *of != scene.id);
                let (_, centre) = self
                    .centre
                    .get_or_insert_with(|| (scene.id, centre_of(&scene.whole().snapshot)));
                overlays::measured(&canvas, scene, measured, scene.slice.flattened(*centre));
            }
            if let Some(point) = pointer.filter(|_| !response.hovered()) {
                overlays::crosshair(&canvas, point);
            }
            self.pointer = response
                .hover_pos()
                .map(|at| canvas.to_box(canvas.rect.clamp(at)))
                .or(self.pointer);
            if is_active {
                tools.use_on(ToolInput { shown, canvas: &canvas, response: &response }, actions);
            }
            let left_drag_pans = !is_active || shown.tool.is_none();
            moved_to = camera::navigated(&grid, &canvas, &response, left_drag_pans).or(moved_to);
            if response.double_clicked() && shown.tool != Some(Tool::Paint) {
                moved_to = None;
            }
            if pane.subtracted_from.is_none() {
                colours::on_colour_bar(shown, ui, actions, (pane, *field), place.colour_bar());
            }
        }
        if moved_to != shown.view.region {
            actions.push(Action::SetRegion(moved_to));
        }
        if self.pointer != pointer {
            ui.ctx().request_repaint();
        }
    }

    fn range_of_difference(&mut self, field: Field, first: &Scene, second: &Scene) -> [f64; 2] {
        let subject = (first.id, second.id, field);
        self.difference.take_if(|(of, _)| *of != subject);
        let [a, b] = [first, second].map(|scene| scene.values(field));
        let find = || range_of_difference(first.snapshot.grid.size(), |at| b.at(at) - a.at(at));
        self.difference.get_or_insert_with(|| (subject, find())).1
    }
}

/// The value under the pointer, or else the time or the place of the slice.
fn caption(pane: &Pane, pointer: Option<[f64; 2]>, with_position: bool) -> String {
    let scene = pane.scene;
    let Some(point) = pointer else {
        return match scene.solid {
            Some(_) => slice_name(scene.slice, &scene.scenario),
            // The names of several species need the room, and the status line has the time.
            None if pane.heading().len() > 1 && !with_position => String::new(),
            None => clock(&scene.scenario, scene.snapshot.metrics.t),
        };
    };
    let [x, y] = scene
        .slice
        .flattened(scene.in_model(point))
        .map(|coordinate| widgets::short(coordinate * Unit::length(&scene.scenario).factor));
    let position =
        if with_position && pane.layers.len() == 1 { format!("({x}, {y})") } else { String::new() };
    let reading = |Layer { field, range, .. }: &Layer| {
        let values = scene.values(*field);
        match (pane.subtracted_from, values.living_at(point)) {
            (Some(other), _) => {
                format!("Δ{position} = {:.3}", other.values(*field).at(point) - values.at(point))
            }
            (None, Some(value)) if range[1] < 0.05 => {
                format!("{}{position} = {}", field.symbol, widgets::short(value))
            }
            (None, Some(value)) => format!("{}{position} = {value:.3}", field.symbol),
            (None, None) => format!("no {} here", field.symbol),
        }
    };
    let is_absent = |layer: &Layer| scene.values(layer.field).living_at(point).is_none();
    if pane.layers.len() > 1 && pane.layers.iter().all(is_absent) {
        return "none here".to_owned();
    }
    Vec::from_iter(pane.layers.iter().map(reading)).join(",  ").replace('-', "−")
}

/// A new speed for the arrows' key, if the present one no longer suits. The scale is kept as long
/// as possible, so that arrows are seen to grow and shrink.
fn better_arrow_key(shown: &Shown, scenes: &[&Scene], pane_size: f32) -> Option<f64> {
    let fastest = scenes
        .iter()
        .map(|scene| usual_top_speed(&scene.whole().snapshot.front))
        .fold(0.0, f64::max);
    let ideal = fastest * ARROW_KEY_LENGTH / (LONGEST_ARROW * f64::from(pane_size));
    let serves = match (shown.is_steering, shown.frame.playing) {
        (true, _) => 0.0..=3.0,
        (false, false) => 0.1..=2.0,
        (false, true) => 0.35..=1.3,
    };
    let unit = Unit::speed(&shown.frame.scene.scenario);
    let is_round = |key: f64| (arrow_key(key, &unit) / key - 1.0).abs() < 1e-6;
    let is_kept =
        shown.view.arrow_key.is_some_and(|key| serves.contains(&(ideal / key)) && is_round(key));
    Some(arrow_key(ideal, &unit)).filter(|&key| !is_kept && Some(key) != shown.view.arrow_key)
}
