//! Drawing on a field.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, vec2};

use crate::gui::theme;
use crate::view::{Outline, ViewRegion, style};

/// Draws on a field in the coordinates of the box.
pub(in crate::gui) struct Canvas {
    pub(in crate::gui) painter: Painter,
    pub(in crate::gui) rect: Rect,
    pub(in crate::gui) region: ViewRegion,
}

impl Canvas {
    pub(in crate::gui) fn points_per_unit(&self) -> f64 {
        f64::from(self.rect.width()) / self.region.size()[0]
    }

    /// A length in the box, in points.
    pub(in crate::gui) fn points(&self, length: f64) -> f32 {
        (length * self.points_per_unit()) as f32
    }

    pub(in crate::gui) fn to_screen(&self, point: [f64; 2]) -> Pos2 {
        let size = self.region.size();
        let [x, y] = [0, 1].map(|axis| ((point[axis] - self.region.min[axis]) / size[axis]) as f32);
        self.rect.lerp_inside(vec2(x, 1.0 - y))
    }

    pub(in crate::gui) fn to_box(&self, position: Pos2) -> [f64; 2] {
        let share = (position - self.rect.min) / self.rect.size();
        let share = [share.x, 1.0 - share.y].map(f64::from);
        [0, 1].map(|axis| self.region.min[axis] + share[axis] * self.region.size()[axis])
    }

    /// A line on the screen, less the points that are too close to the last to matter.
    pub(in crate::gui) fn path(&self, line: &[[f64; 2]]) -> Vec<Pos2> {
        let mut path: Vec<_> = line.iter().map(|&point| self.to_screen(point)).collect();
        let last = path.last().copied();
        path.dedup_by(|point, kept| point.distance_sq(*kept) < 2.0);
        path.extend(last.filter(|last| Some(last) != path.last()));
        path
    }

    pub(in crate::gui) fn outline(&self, outline: &Outline, stroke: Stroke) {
        let lines = outline.lines.iter().map(|line| Shape::line(self.path(line), stroke));
        self.painter.extend(lines);
    }

    /// Draws `shape` twice, first wider and dark, so that it shows on any colour.
    pub(in crate::gui) fn haloed(&self, stroke: Stroke, shape: impl Fn(Stroke)) {
        shape(Stroke::new(stroke.width + style::HALO_WIDTH, theme::colour(style::HALO)));
        shape(stroke);
    }

    /// Text on a dark plate.
    pub(in crate::gui) fn label(
        &self,
        at: Pos2,
        anchor: Align2,
        text: String,
        ink: Color32,
    ) -> Rect {
        let galley = self.painter.layout_no_wrap(text, FontId::proportional(11.0), ink);
        let plate = anchor.anchor_size(at, galley.size() + vec2(8.0, 4.0));
        self.painter.rect_filled(plate, 3.0, Color32::from_black_alpha(160));
        self.painter.galley(plate.min + vec2(4.0, 2.0), galley, ink);
        plate
    }
}
