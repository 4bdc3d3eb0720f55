//! Fields with axes, colour bars, overlays and the time.

mod axes;
mod overlays;

use super::drawing::{Anchor, Drawing, Rect, Size};
use crate::geometry::signed_distance;
use crate::scenario::Scenario;
use crate::solver::Snapshot;
use crate::view::{Field, Region, Unit, View, clock};

pub(crate) use axes::{Frame, INK, MUTED, colour_bar};

/// The longer side of a field, and the room around it, in points.
const SIDE: f64 = 360.0;
const ABOVE: f64 = 30.0;
const BELOW: f64 = 42.0;
const COLOUR_BAR: f64 = 66.0;
const GAP: f64 = 12.0;
const TITLE: f64 = 28.0;
/// The colour of what lies outside the box.
const BEYOND: [u8; 3] = [128; 3];

/// One field of one state.
pub(super) struct Panel<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) field: Field,
    pub(super) heading: String,
}

impl<'a> Panel<'a> {
    pub(super) fn new(snapshot: &'a Snapshot, field: Field) -> Self {
        Self { snapshot, field, heading: format!("{} {}", field.label(), field.symbol()) }
    }
}

/// Panels in rows. Those of one field share its colour range.
pub(super) struct Figure<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) view: &'a View,
    pub(super) title: &'a str,
    pub(super) panels: Vec<Panel<'a>>,
    pub(super) columns: usize,
}

impl<'a> Figure<'a> {
    /// The view's fields side by side.
    pub(super) fn of(
        snapshot: &'a Snapshot,
        scenario: &'a Scenario,
        view: &'a View,
        title: &'a str,
    ) -> Self {
        let panels: Vec<_> = view.panels.iter().map(|&field| Panel::new(snapshot, field)).collect();
        Self { scenario, view, title, columns: panels.len().max(1), panels }
    }

    pub(super) fn draw(&self, size: Size) -> Drawing {
        let (mut drawing, frames) = self.lay_out(size);
        let unit = Unit::length(self.scenario);
        for (index, (panel, &frame)) in self.panels.iter().zip(&frames).enumerate() {
            let (Panel { snapshot, field, heading }, rect) = (panel, frame.rect);
            let (map, range) = (self.view.colouring(*field).map, self.range(*field));
            paint_field(&mut drawing, frame, panel, map.table(), range);
            overlays::draw(&mut drawing, frame, snapshot, self.scenario, self.view);
            let ticks = [0, 1].map(|axis| frame.ticks(axis, unit.factor));
            frame.draw_axes(&mut drawing, ticks, [&unit.title("x"), &unit.title("y")]);
            if self.has_colour_bar(index) {
                let factor = if *field == Field::LevelSet { unit.factor } else { 1.0 };
                colour_bar(&mut drawing, rect, map, range.map(|end| end * factor));
            }
            let (time, y) = (clock(self.scenario, snapshot.metrics.t), rect.top - 12.0);
            let room = rect.width - Drawing::text_width(&time, 12.0) - 8.0;
            drawing.text(
                [rect.left, y],
                heading,
                Drawing::fitting_size(heading, 13.0, room),
                Anchor::Start,
                INK,
            );
            drawing.text([rect.right(), y], &time, 12.0, Anchor::End, MUTED);
        }
        drawing
    }

    /// A page with the title on it, and where each panel goes.
    pub(super) fn lay_out(&self, size: Size) -> (Drawing, Vec<Frame>) {
        let region = self.region();
        let [width, height] = region.size();
        let (width, height) = (SIDE * (width / height).min(1.0), SIDE * (height / width).min(1.0));
        let probe = Frame { rect: Rect { left: 0.0, top: 0.0, width, height }, region };
        let labels = probe.ticks(1, Unit::length(self.scenario).factor);
        let before = 32.0
            + labels.iter().map(|tick| Drawing::text_width(&tick.label, 11.0)).fold(0.0, f64::max);

        let first_top = ABOVE + if self.title.is_empty() { 0.0 } else { TITLE };
        let (mut rects, mut page, mut left) = (Vec::new(), [SIDE, first_top], 0.0);
        for index in 0..self.panels.len() {
            left = before + if index % self.columns == 0 { 0.0 } else { left };
            let top = first_top + (index / self.columns) as f64 * (height + BELOW + ABOVE);
            rects.push(Rect { left, top, width, height });
            left += width + if self.has_colour_bar(index) { COLOUR_BAR } else { GAP };
            page = [page[0].max(left), top + height + BELOW];
        }
        let mut drawing = Drawing::new(page, size);
        if !self.title.is_empty() {
            let size = Drawing::fitting_size(self.title, 16.0, page[0] - 16.0);
            drawing.text([page[0] / 2.0, 18.0], self.title, size, Anchor::Middle, INK);
        }
        let frames =
            rects.into_iter().map(|rect| Frame { rect: drawing.snap(rect).0, region }).collect();
        (drawing, frames)
    }

    /// The view's region, widened about its middle if it is too thin to label.
    fn region(&self) -> Region {
        let whole = Region::whole(&self.scenario.domain.grid());
        let mut region = self
            .view
            .region
            .filter(|region| region.size().iter().all(|side| side.is_normal() && *side > 0.0))
            .unwrap_or(whole);
        let size = region.size();
        for (axis, thinnest) in [(0, size[1] / 2.5), (1, size[0] / 10.0)] {
            let margin = (thinnest - size[axis]).max(0.0) / 2.0;
            (region.min[axis], region.max[axis]) =
                (region.min[axis] - margin, region.max[axis] + margin);
        }
        region
    }

    fn has_colour_bar(&self, index: usize) -> bool {
        let next = self.panels.get(index + 1).filter(|_| !(index + 1).is_multiple_of(self.columns));
        next.is_none_or(|next| next.field != self.panels[index].field)
    }

    fn range(&self, field: Field) -> [f64; 2] {
        let panels = self.panels.iter().filter(|panel| panel.field == field);
        let values = panels.flat_map(|panel| {
            let [c, v, phi] = super::fields::nodal_fields(panel.snapshot).map(|(_, values)| values);
            match field {
                Field::Cancer => c,
                Field::Matrix => v,
                Field::LevelSet => phi,
            }
        });
        self.view.colouring(field).range_for(field, values)
    }
}

/// What the window's shader does, pixel by pixel.
fn paint_field(
    drawing: &mut Drawing,
    frame: Frame,
    panel: &Panel,
    colours: [[u8; 4]; 256],
    [least, most]: [f64; 2],
) {
    let (Panel { snapshot, field, .. }, grid) = (panel, panel.snapshot.grid);
    let distance = (*field == Field::LevelSet).then(|| signed_distance(&grid, &snapshot.phi));
    let (Region { min, .. }, size) = (frame.region, frame.region.size());
    drawing.picture(frame.rect, |across, up| {
        let point = [min[0] + across * size[0], min[1] + up * size[1]];
        if !Region::whole(&grid).contains(point) {
            return BEYOND;
        }
        let value = match &distance {
            Some(distance) => grid.interpolate(distance, point),
            None => field.sample(snapshot, point),
        };
        // The cast saturates, which clamps to the ends of the map.
        let [red, green, blue, _] =
            colours[usize::from(((value - least) / (most - least) * 255.0).round() as u8)];
        [red, green, blue]
    });
}
