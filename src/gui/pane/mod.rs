//! One field with its title, axes and colour bar.

mod canvas;
mod gpu;
pub(super) mod overlays;

use egui::epaint::MarginF32;
use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align2, Color32, FontId, Id, Mesh, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, Ui,
    WidgetInfo, pos2, vec2,
};
use oncofront_kernels::geometry::Axis;

use crate::session::live::Scene;
use crate::view::{ColourMap, Field, Overlays, Unit, View, ViewRegion, beyond, ticks};

pub(super) use canvas::Canvas;
pub(super) use gpu::{install, uploads};

/// Room around the field for the title, the axes and the colour bar.
pub(super) const MARGIN: MarginF32 = MarginF32 { left: 34.0, right: 58.0, top: 22.0, bottom: 20.0 };
const BAR_GAP: f32 = 8.0;
const BAR_WIDTH: f32 = 11.0;
/// The height of the triangle that marks values beyond an end of the colour bar.
const POINT: f32 = 9.0;
const TICK: f32 = 3.0;

pub(super) struct Pane<'a> {
    /// Different for each pane on the screen.
    pub(super) id: Id,
    pub(super) title: String,
    pub(super) scene: &'a Scene,
    /// If set, the pane shows the field of this scene minus that of `scene`.
    pub(super) subtracted_from: Option<&'a Scene>,
    pub(super) field: Field,
    pub(super) map: ColourMap,
    pub(super) range: [f64; 2],
    pub(super) region: ViewRegion,
}

/// Places for `count` 3D pictures at the left of `area`, and the room that is left for `flat` 2D
/// panes.
pub(super) fn layout_with_solids(area: Rect, count: usize, flat: usize) -> (Vec<Rect>, Rect) {
    let square = area.height() - MARGIN.sum().y + MARGIN.sum().x;
    let width = match (count, flat) {
        (0, _) => 0.0,
        (_, 0) => area.width(),
        (1, _) => square.max(area.width() - flat as f32 * square).min(0.52 * area.width()),
        _ => 0.4 * area.width(),
    };
    let (own, rest) = area.split_left_right_at_x((area.left() + width).round());
    let is_stacked = own.width() < 1.3 * own.height();
    let step = if is_stacked { vec2(0.0, own.height()) } else { vec2(own.width(), 0.0) }
        / count.max(1) as f32;
    let size = (own.size() - step * count.saturating_sub(1) as f32)
        .floor()
        .max(MARGIN.sum() + vec2(40.0, 40.0));
    let places =
        (0..count).map(|index| Rect::from_min_size((own.min + step * index as f32).round(), size));
    (places.collect(), rest)
}

/// Places for `count` panes in `area`, in as many columns as make the fields largest.
pub(super) fn layout(area: Rect, count: usize, region: ViewRegion) -> Vec<Rect> {
    let [width, height] = region.size().map(|side| side as f32);
    let arrange = |columns: usize| {
        let cells = vec2(columns as f32, count.div_ceil(columns) as f32);
        let room = area.size() / cells - MARGIN.sum();
        ((room.x / width).min(room.y / height).max(1e-6), columns, cells)
    };
    let best = (1..=count).map(arrange).max_by(|a, b| a.0.total_cmp(&b.0));
    let Some((scale, columns, cells)) = best else { return Vec::new() };
    let size = (scale * vec2(width, height)).floor().max(vec2(1.0, 1.0)) + MARGIN.sum();
    let corner = (area.center() - 0.5 * cells * size).round();
    let cell = |index: usize| vec2((index % columns) as f32, (index / columns) as f32);
    (0..count).map(|index| Rect::from_min_size(corner + cell(index) * size, size)).collect()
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
        let (map, range) = (view.colouring(field).map, view.range(field, scene.extremes(field)));
        Self { id, title: field.title(), scene, subtracted_from: None, field, map, range, region }
    }

    /// Whether there are values below and above the range of the colours.
    pub(super) fn beyond(&self) -> [bool; 2] {
        match self.subtracted_from {
            Some(_) => [false; 2],
            None => beyond(self.range, self.scene.extremes(self.field)),
        }
    }

    /// Draws into `place`, with `caption` at the right of the title.
    pub(super) fn show(&self, ui: &mut Ui, place: Rect, caption: &str) -> (Canvas, Response) {
        let rect = place - MARGIN;
        let response = headed(ui, rect, self.id, &self.title, caption);
        let painter = ui.painter();
        painter.add(gpu::callback(rect, self));

        let canvas = Canvas { painter: painter.with_clip_rect(rect), rect, region: self.region };
        let factor = Unit::length(&self.scene.scenario).factor;
        let span = |axis: usize| [self.region.min[axis] * factor, self.region.max[axis] * factor];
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
        let factor = (self.field.unit)(&self.scene.scenario).factor;
        scale(ui, colour_bar(rect), self.map, self.range.map(|end| end * factor), self.beyond());
        (canvas, response)
    }
}

/// Makes `rect` respond to the pointer, and writes `title` above it, with `caption` at the right.
pub(super) fn headed(ui: &Ui, rect: Rect, id: Id, title: &str, caption: &str) -> Response {
    let response = ui.interact(rect, id, Sense::CLICK | Sense::DRAG);
    response.widget_info(|| {
        WidgetInfo::labeled(egui::Role::Canvas, true, format!("{title}: {caption}"))
    });
    let (painter, ink, above) = (ui.painter(), ui.visuals().text_color(), vec2(0.0, -4.0));
    let (anchor, font) = (rect.right_top() + above, FontId::proportional(12.0));
    let caption = painter.text(anchor, Align2::RIGHT_BOTTOM, caption, font, ink);
    let (font, strong) = (FontId::proportional(13.5), ui.visuals().strong_text_color());
    let mut title = LayoutJob::simple_singleline(title.to_owned(), font, strong);
    title.wrap = TextWrapping::truncate_at_width(caption.left() - rect.left() - 8.0);
    let title = painter.layout_job(title);
    painter.galley(rect.left_top() + above - vec2(0.0, title.size().y), title, ink);
    response
}

/// A colour bar with its numbers, and a triangle at each end that values lie `beyond`.
pub(super) fn scale(ui: &Ui, bar: Rect, map: ColourMap, range: [f64; 2], beyond: [bool; 2]) {
    let (painter, ink) = (ui.painter(), ui.visuals().weak_text_color());
    painter.add(gradient(bar, map));
    let ends = [(0.0, bar.bottom(), POINT), (1.0, bar.top(), -POINT)];
    for ((share, y, height), is_passed) in ends.into_iter().zip(beyond) {
        if is_passed {
            let [red, green, blue] = map.colour(share);
            let tip = pos2(bar.center().x, y + height);
            let corners = vec![pos2(bar.left(), y), tip, pos2(bar.right(), y)];
            let fill = Color32::from_rgb(red, green, blue);
            painter.add(Shape::convex_polygon(corners, fill, Stroke::new(1.0, ink)));
        }
    }
    axis(painter, [bar.right_bottom(), bar.right_top()], range, Align2::LEFT_CENTER, ink);
    let edge = Stroke::new(1.0, ink.gamma_multiply(0.5));
    painter.rect_stroke(bar, 0.0, edge, egui::StrokeKind::Outside);
}

/// The colour bar of the field in `rect`.
pub(super) fn colour_bar(rect: Rect) -> Rect {
    Rect::from_min_size(rect.right_top() + vec2(BAR_GAP, 0.0), vec2(BAR_WIDTH, rect.height()))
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
    let view = View { overlays, colourings: view.colourings.clone(), ..View::default() };
    let region = ViewRegion::whole(&scene.snapshot.grid);
    for (&field, place) in view.panels.iter().zip(layout(area, view.panels.len(), region)) {
        let pane = Pane::new(Id::unique((caption, field.name)), scene, field, &view, region);
        overlays::state(&pane.show(ui, place, caption).0, scene, &view);
    }
}

/// Ticks and numbers along an edge. `anchor` is the side of a number that faces it.
fn axis(painter: &Painter, [from, to]: [Pos2; 2], range: [f64; 2], anchor: Align2, ink: Color32) {
    let outward = -anchor.to_sign();
    for tick in ticks(range, (from.distance(to) / 48.0).clamp(2.0, 10.0) as usize) {
        let at = from.lerp(to, ((tick.value - range[0]) / (range[1] - range[0])) as f32);
        painter.line_segment([at, at + TICK * outward], Stroke::new(1.0, ink));
        let font = FontId::proportional(10.5);
        painter.text(at + (TICK + 2.0) * outward, anchor, tick.label, font, ink);
    }
}

/// `map` from the bottom of `rect` to its top.
pub(super) fn gradient(rect: Rect, map: ColourMap) -> Shape {
    const BANDS: u32 = 64;
    let mut mesh = Mesh::default();
    for band in 0..=BANDS {
        let share = band as f32 / BANDS as f32;
        let ([red, green, blue], y) =
            (map.colour(share.into()), rect.bottom() - share * rect.height());
        for x in [rect.left(), rect.right()] {
            mesh.colored_vertex(pos2(x, y), Color32::from_rgb(red, green, blue));
        }
    }
    (0..2 * BANDS).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
    Shape::mesh(mesh)
}
