//! One field with its title, axes and colour bar.

mod canvas;
mod gpu;
mod layout;
pub(super) mod overlays;

use egui::text::{LayoutJob, TextFormat, TextWrapping};
use egui::{
    Align2, Color32, FontId, Id, Mesh, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, Ui,
    WidgetInfo, pos2, vec2,
};
use oncofront_kernels::geometry::Axis;

use crate::session::live::Scene;
use crate::view::{
    ColourMap, Field, Layer, Overlays, Unit, View, ViewRegion, beyond, legend_of, ticks,
};

pub(super) use canvas::Canvas;
pub(super) use gpu::{install, uploads};
pub(super) use layout::{PaneLayout, Place, layout, layout_with_solids};

/// The height of the triangle that marks values beyond an end of the colour bar.
const POINT: f32 = 9.0;
const TICK: f32 = 3.0;
/// The room for the word before one of several colour bars.
const WORD: f32 = 26.0;
const WORD_FONT: FontId = FontId::proportional(11.5);

pub(super) struct Pane<'a> {
    /// Different for each pane on the screen.
    pub(super) id: Id,
    /// `None` names the pane after its layers.
    pub(super) title: Option<String>,
    pub(super) scene: &'a Scene,
    /// If set, the pane shows the field of this scene minus that of `scene`.
    pub(super) subtracted_from: Option<&'a Scene>,
    /// One field, or the species of an overlay.
    pub(super) layers: Vec<Layer>,
    pub(super) region: ViewRegion,
}

impl<'a> Pane<'a> {
    /// `field` of `scene`, in the colours of `view`.
    pub(super) fn new(
        id: Id,
        scene: &'a Scene,
        field: Field,
        view: &View,
        region: ViewRegion,
    ) -> Self {
        let layers = view.layers(field, &scene.scenario, |field| scene.extremes(field));
        Self { id, title: None, scene, subtracted_from: None, layers, region }
    }

    /// Its title, or the names of its species with their tints.
    pub(super) fn heading(&self) -> Vec<(Option<ColourMap>, String)> {
        match (&self.title, &self.layers[..]) {
            (Some(title), _) => vec![(None, title.clone())],
            (None, [only]) => vec![(None, only.field.title())],
            (None, layers) => {
                layers.iter().map(|it| (Some(it.map), legend_of(it.field).to_owned())).collect()
            }
        }
    }

    /// Draws into `place`, with `caption` at the right of the title.
    pub(super) fn show(&self, ui: &mut Ui, place: Place, caption: &str) -> (Canvas, Response) {
        let rect = place.field;
        let response = headed(ui, rect, self.id, &self.heading(), caption);
        let painter = ui.painter();
        painter.add(gpu::callback(rect, self));

        let canvas = Canvas { painter: painter.with_clip_rect(rect), rect, region: self.region };
        let factor = Unit::length(&self.scene.scenario).factor;
        let ends = [self.region.min, self.region.max]
            .map(|end| self.scene.slice.flattened(self.scene.in_model(end)));
        let span = |axis: usize| ends.map(|end| end[axis] * factor);
        let ink = ui.visuals().weak_text_color();
        axis(painter, [rect.left_bottom(), rect.right_bottom()], span(0), Align2::CENTER_TOP, ink);
        axis(painter, [rect.left_bottom(), rect.left_top()], span(1), Align2::RIGHT_CENTER, ink);
        if self.scene.solid.is_some() {
            let [across, up] = self.scene.slice.axis.others().map(|axis| Axis::ALL[axis].name());
            let font = || FontId::proportional(11.5);
            painter.text(
                rect.right_bottom() + vec2(14.0, 4.0),
                Align2::LEFT_TOP,
                across,
                font(),
                ink,
            );
            painter.text(rect.left_top() + vec2(-22.0, -6.0), Align2::LEFT_BOTTOM, up, font(), ink);
        }
        painter.rect_stroke(
            rect,
            0.0,
            Stroke::new(1.0, ink.gamma_multiply(0.5)),
            egui::StrokeKind::Outside,
        );
        match Vec::from_iter(self.layers.iter().map(|layer| layer.bar(&self.scene.scenario)))[..] {
            [(layer, _, ref unit)] => scale(ui, place.colour_bar(), &layer, unit),
            ref bars => scales(ui, place, bars),
        }
        (canvas, response)
    }
}

/// Makes `rect` respond to the pointer, and writes above it the `names`, each after a swatch if it has
/// a tint, with `caption` at the right.
pub(super) fn headed(
    ui: &Ui,
    rect: Rect,
    id: Id,
    names: &[(Option<ColourMap>, String)],
    caption: &str,
) -> Response {
    let response = ui.interact(rect, id, Sense::CLICK | Sense::DRAG);
    response.widget_info(|| {
        let title = Vec::from_iter(names.iter().map(|(_, name)| name.as_str())).join(" and ");
        WidgetInfo::labeled(egui::Role::Canvas, true, format!("{title}: {caption}"))
    });
    let (painter, ink, above) = (ui.painter(), ui.visuals().text_color(), vec2(0.0, -4.0));
    let (anchor, font) = (rect.right_top() + above, FontId::proportional(12.0));
    let caption = painter.text(anchor, Align2::RIGHT_BOTTOM, caption, font, ink);
    let font = FontId::proportional(if names.len() > 1 { 12.5 } else { 13.5 });
    let mut title = LayoutJob::default();
    for (place, (tint, name)) in names.iter().enumerate() {
        if let Some([red, green, blue]) = tint.map(|tint| tint.colour(1.0)) {
            let gap = if place == 0 { 0.0 } else { 9.0 };
            title.append(
                "■ ",
                gap,
                TextFormat::simple(font.clone(), Color32::from_rgb(red, green, blue)),
            );
        }
        title.append(name, 0.0, TextFormat::simple(font.clone(), ui.visuals().strong_text_color()));
    }
    title.wrap = TextWrapping::truncate_at_width(caption.left() - rect.left() - 8.0);
    let title = painter.layout_job(title);
    painter.galley(rect.left_top() + above - vec2(0.0, title.size().y), title, ink);
    response
}

/// Several colour bars in the strip of `place`, each after its word.
pub(super) fn scales(ui: &Ui, place: Place, bars: &[(Layer, &str, Unit)]) {
    let (strip, ink) = (place.colour_bar(), ui.visuals().text_color());
    let share = strip.size().max_elem() / bars.len() as f32;
    for (index, (layer, word, unit)) in bars.iter().enumerate() {
        let bar = if place.has_bars_below {
            let left = strip.left() + index as f32 * share;
            let word = ui.painter().text(
                pos2(left, strip.center().y),
                Align2::LEFT_CENTER,
                word,
                WORD_FONT,
                ink,
            );
            Rect::from_x_y_ranges(
                word.right().min(left + 0.4 * share) + 6.0..=left + share - 14.0,
                strip.y_range(),
            )
        } else {
            let top = strip.top() + index as f32 * share;
            ui.painter().text(pos2(strip.left(), top), Align2::LEFT_TOP, word, WORD_FONT, ink);
            Rect::from_x_y_ranges(strip.x_range(), top + WORD.min(0.5 * share)..=top + share - 8.0)
        };
        scale(ui, bar, layer, unit);
    }
}

/// A colour bar along the longer side of `bar`, with its numbers, and a triangle at each end that
/// values lie beyond.
fn scale(ui: &Ui, bar: Rect, layer: &Layer, unit: &Unit) {
    let (painter, ink) = (ui.painter(), ui.visuals().weak_text_color());
    painter.add(gradient(bar, layer.map));
    let (edge @ [low, high], across) = along(bar);
    let ends = [(0.0, low, low - high), (1.0, high, high - low)];
    for ((share, end, outward), is_passed) in
        ends.into_iter().zip(beyond(layer.range, layer.extremes))
    {
        if is_passed {
            let [red, green, blue] = layer.map.colour(share);
            let corners =
                vec![end, end + 0.5 * across + POINT * outward.normalized(), end + across];
            painter.add(Shape::convex_polygon(
                corners,
                Color32::from_rgb(red, green, blue),
                Stroke::new(1.0, ink),
            ));
        }
    }
    let anchor = if across.x == 0.0 { Align2::CENTER_TOP } else { Align2::LEFT_CENTER };
    axis(painter, edge, layer.range.map(|end| end * unit.factor), anchor, ink);
    painter.rect_stroke(
        bar,
        0.0,
        Stroke::new(1.0, ink.gamma_multiply(0.5)),
        egui::StrokeKind::Outside,
    );
}

/// The low and the high end of the long edge of `bar` that has the numbers, and the way across from it.
fn along(bar: Rect) -> ([Pos2; 2], egui::Vec2) {
    match bar.width() > bar.height() {
        true => ([bar.left_bottom(), bar.right_bottom()], vec2(0.0, -bar.height())),
        false => ([bar.right_bottom(), bar.right_top()], vec2(-bar.width(), 0.0)),
    }
}

/// Takes up `size`, and draws there the usual fields of `scene` with its front, in the colours of `view`.
pub(super) fn preview(
    ui: &mut Ui,
    size: egui::Vec2,
    scene: Option<&Scene>,
    view: &View,
    caption: &str,
) {
    let (area, _) = ui.allocate_exact_size(size, Sense::hover());
    let Some(scene) = scene else { return };
    let overlays = Overlays { front: true, arrows: false, isoline: false, mesh: false };
    let (colourings, spans) = (view.colourings.clone(), view.spans.clone());
    let view = View { overlays, colourings, spans, ..View::of(&scene.scenario) };
    let grid = scene.snapshot.grid;
    let PaneLayout { places, region } =
        layout(area, view.panels.len(), ViewRegion::whole(&grid), grid.size());
    for (&field, place) in view.panels.iter().zip(places) {
        let pane = Pane::new(Id::unique((caption, field.name)), scene, field, &view, region);
        overlays::state(&pane.show(ui, place, caption).0, scene, &view);
    }
}

/// Ticks and numbers along an edge. `anchor` is the side of a number that faces it.
fn axis(painter: &Painter, [from, to]: [Pos2; 2], range: [f64; 2], anchor: Align2, ink: Color32) {
    let (outward, mut last) = (-anchor.to_sign(), Rect::NOTHING);
    for tick in ticks(range, (from.distance(to) / 48.0).clamp(2.0, 10.0) as usize) {
        let at = from.lerp(to, ((tick.value - range[0]) / (range[1] - range[0])) as f32);
        painter.line_segment([at, at + TICK * outward], Stroke::new(1.0, ink));
        let font = FontId::proportional(10.5);
        let label = painter.layout_no_wrap(tick.label, font, ink);
        let place = anchor.anchor_size(at + (TICK + 2.0) * outward, label.size());
        if !place.expand2(vec2(2.0, -1.0)).intersects(last) {
            painter.galley(place.min, label, ink);
            last = place;
        }
    }
}

/// `map` along the longer side of `rect`, upward or to the right.
pub(super) fn gradient(rect: Rect, map: ColourMap) -> Shape {
    const BANDS: u32 = 64;
    let (mut mesh, ([low, high], across)) = (Mesh::default(), along(rect));
    for band in 0..=BANDS {
        let share = band as f32 / BANDS as f32;
        let ([red, green, blue], at) = (map.colour(share.into()), low.lerp(high, share));
        for corner in [at, at + across] {
            mesh.colored_vertex(corner, Color32::from_rgb(red, green, blue));
        }
    }
    (0..2 * BANDS).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
    Shape::mesh(mesh)
}
