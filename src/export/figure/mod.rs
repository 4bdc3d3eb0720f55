//! Fields with axes, colour bars, overlays and the time.

mod axes;
mod overlays;
mod solid;

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Snapshot;
use oncofront_kernels::geometry::Slice;

use super::Compared;
use super::drawing::{Anchor, Drawing, Rect, Size};
use crate::view::solid::{Shows, slice_name};
use crate::view::{
    ColourMap, Field, Unit, View, ViewRegion, arrow_key, clock, range_of_difference, span, style,
    usual_top_speed,
};

pub(crate) use axes::{Axes, INK, MUTED, colour_bar};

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
    /// The state that it is compared with, whose front is drawn too.
    pub(super) other: Option<&'a Snapshot>,
    /// Whether it shows the field of `other` minus its own.
    pub(super) is_difference: bool,
    /// Whether it is a 3D picture, and not a slice.
    pub(super) is_solid: bool,
}

impl<'a> Panel<'a> {
    pub(super) fn new(snapshot: &'a Snapshot, field: Field) -> Self {
        let heading = field.title();
        Self { snapshot, field, heading, other: None, is_difference: false, is_solid: false }
    }

    /// What the window's shader shows at a point.
    fn values(&self) -> impl Fn([f64; 2]) -> f64 + Sync {
        let (own, other) =
            (self.field.of(self.snapshot), self.other.filter(|_| self.is_difference));
        let other = other.map(|other| self.field.of(other));
        move |point| {
            other.as_ref().map_or_else(|| own.at(point), |other| other.at(point) - own.at(point))
        }
    }

    /// Panels of the same kind share their colour range.
    fn kind(&self) -> (Field, bool, bool) {
        (self.field, self.is_difference, self.is_solid)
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
    /// The view's fields side by side, after the 3D picture if there is one.
    pub(super) fn of(
        snapshot: &'a Snapshot,
        scenario: &'a Scenario,
        view: &'a View,
        title: &'a str,
    ) -> Self {
        let shows = if snapshot.grid.is_solid() { view.solid.shows } else { Shows::Slices };
        let flat = view.panels.iter().map(|&field| Panel::new(snapshot, field));
        let solid = flat.clone().take(usize::from(shows != Shows::Slices));
        let solid = solid.map(|panel| Panel { heading: String::new(), is_solid: true, ..panel });
        let panels: Vec<_> = solid.chain(flat.filter(|_| shows != Shows::Solid)).collect();
        Self { scenario, view, title, columns: panels.len().max(1), panels }
    }

    /// A row for each field: this state, `other`, and perhaps their difference.
    pub(super) fn beside(self, other: &'a Snapshot, compared: &Compared) -> Self {
        let ([a, b], columns) = (&compared.names, 2 + usize::from(compared.difference));
        let row = |Panel { snapshot, field, is_solid, .. }| {
            let symbol = field.symbol;
            let of = if is_solid { String::new() } else { format!("{symbol} of ") };
            let panel = |snapshot: &'a Snapshot, other, heading, is_difference: bool| Panel {
                is_solid: is_solid && snapshot.grid.is_solid() && !is_difference,
                snapshot,
                field,
                heading,
                other: Some(other),
                is_difference,
            };
            let panels = [
                panel(snapshot, other, format!("{of}A: {a}"), false),
                panel(other, snapshot, format!("{of}B: {b}"), false),
                panel(snapshot, other, format!("{symbol} of B − {symbol} of A"), true),
            ];
            panels.into_iter().take(columns)
        };
        Self { panels: self.panels.into_iter().flat_map(row).collect(), columns, ..self }
    }

    pub(super) fn draw(&self, size: Size) -> Drawing {
        let (mut drawing, all_axes) = self.lay_out(size);
        let unit = Unit::length(self.scenario);
        let fastest = self.panels.iter().map(|panel| usual_top_speed(&panel.snapshot.front));
        let key_speed = self
            .view
            .arrow_key
            .unwrap_or_else(|| arrow_key(fastest.fold(0.0, f64::max), &Unit::speed(self.scenario)));
        let slice = self.slice();
        let extremes: Vec<_> = self.panels.iter().map(|panel| extremes(panel, slice)).collect();
        for (index, (whole, &axes)) in self.panels.iter().zip(&all_axes).enumerate() {
            if whole.is_solid {
                let heading = solid::draw(&mut drawing, axes.rect, whole, self, key_speed);
                self.head(&mut drawing, axes.rect, &heading, whole.snapshot);
                continue;
            }
            let (own, other) =
                (whole.snapshot.sliced(slice), whole.other.map(|it| it.sliced(slice)));
            let heading = match whole.snapshot.grid.is_solid() {
                true => format!("{} at {}", whole.heading, slice_name(slice, self.scenario)),
                false => whole.heading.clone(),
            };
            let panel = &Panel { snapshot: &own, other: other.as_deref(), heading, ..*whole };
            let (Panel { snapshot, field, heading, .. }, rect) = (panel, axes.rect);
            let alike =
                self.panels.iter().zip(&extremes).filter(|(other, _)| other.kind() == panel.kind());
            let extremes = span(alike.flat_map(|(_, &own)| own));
            let (map, range) = if panel.is_difference {
                (ColourMap::BlueRed, extremes)
            } else {
                (self.view.colouring(*field).map, self.view.range(*field, extremes))
            };
            paint_field(&mut drawing, axes, panel, map.table(), range);
            if panel.is_difference {
                overlays::thin_front(&mut drawing, axes, snapshot, INK);
            } else {
                overlays::draw(&mut drawing, axes, snapshot, self.scenario, self.view, key_speed);
            }
            if let Some(other) = panel.other.filter(|_| self.view.overlays.front) {
                overlays::thin_front(&mut drawing, axes, other, style::OTHER_FRONT);
            }
            let ticks = [0, 1].map(|axis| axes.ticks(axis, unit.factor));
            let [across, up] = slice.axis.others().map(|axis| unit.title(["x", "y", "z"][axis]));
            axes.draw_axes(&mut drawing, ticks, [&across, &up]);
            if self.has_colour_bar(index) {
                let factor = (field.unit)(self.scenario).factor;
                let [range, extremes] = [range, extremes].map(|ends| ends.map(|end| end * factor));
                colour_bar(&mut drawing, rect, map, range, extremes);
            }
            self.head(&mut drawing, rect, heading, snapshot);
        }
        drawing
    }

    /// Writes `heading` and the time above `rect`.
    fn head(&self, drawing: &mut Drawing, rect: Rect, heading: &str, snapshot: &Snapshot) {
        let (time, y) = (clock(self.scenario, snapshot.metrics.t), rect.top - 12.0);
        let room = rect.width - Drawing::text_width(&time, 12.0) - 8.0;
        let size = Drawing::fitting_size(heading, 13.0, room);
        drawing.text([rect.left, y], heading, size, Anchor::Start, INK);
        drawing.text([rect.right(), y], &time, 12.0, Anchor::End, MUTED);
    }

    fn slice(&self) -> Slice {
        self.view.solid.slice(&self.scenario.domain.grid())
    }

    /// A page with the title on it, and where each panel goes.
    pub(super) fn lay_out(&self, size: Size) -> (Drawing, Vec<Axes>) {
        let region = self.region();
        let [width, height] = region.size();
        let (width, height) = (SIDE * (width / height).min(1.0), SIDE * (height / width).min(1.0));
        let probe = Axes { rect: Rect { left: 0.0, top: 0.0, width, height }, region };
        let labels = probe.ticks(1, Unit::length(self.scenario).factor);
        let before = 32.0
            + labels.iter().map(|tick| Drawing::text_width(&tick.label, 11.0)).fold(0.0, f64::max);

        let first_top = ABOVE + if self.title.is_empty() { 0.0 } else { TITLE };
        let (mut rects, mut page, mut left) = (Vec::new(), [SIDE, first_top], 0.0);
        for index in 0..self.panels.len() {
            let before = if self.panels[index].is_solid && self.panels.len() == self.columns {
                GAP
            } else {
                before
            };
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
        let all_axes =
            rects.into_iter().map(|rect| Axes { rect: drawing.snap(rect).0, region }).collect();
        (drawing, all_axes)
    }

    /// The view's region, widened about its middle if it is too thin to label.
    fn region(&self) -> ViewRegion {
        let whole = ViewRegion::whole(&self.slice().grid(&self.scenario.domain.grid()));
        if self.panels.iter().all(|panel| panel.is_solid) {
            return ViewRegion { min: [0.0; 2], max: [1.0; 2] };
        }
        let has_area =
            |region: &ViewRegion| region.size().iter().all(|&it| it.is_normal() && it > 0.0);
        let mut region = self.view.region.filter(has_area).unwrap_or(whole);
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
        next.is_none_or(|next| next.kind() != self.panels[index].kind())
    }
}

/// The least and the greatest value in a panel, or for a difference a round range that holds them.
fn extremes(panel: &Panel, slice: Slice) -> [f64; 2] {
    if panel.is_difference {
        let (own, other) = (panel.snapshot.sliced(slice), panel.other.map(|it| it.sliced(slice)));
        let flat =
            Panel { snapshot: &own, other: other.as_deref(), heading: String::new(), ..*panel };
        range_of_difference(own.grid.size(), flat.values())
    } else {
        panel.field.of(panel.snapshot).extremes()
    }
}

/// What the window's shader does, pixel by pixel.
fn paint_field(
    drawing: &mut Drawing,
    axes: Axes,
    panel: &Panel,
    colours: [[u8; 4]; 256],
    [least, most]: [f64; 2],
) {
    let (grid, values) = (panel.snapshot.grid, panel.values());
    let (ViewRegion { min, .. }, size) = (axes.region, axes.region.size());
    drawing.picture(axes.rect, |across, up| {
        let point = [min[0] + across * size[0], min[1] + up * size[1]];
        if !ViewRegion::whole(&grid).contains(point) {
            return BEYOND;
        }
        let value = values(point);
        // The cast saturates, which clamps to the ends of the map.
        let [red, green, blue, _] =
            colours[usize::from(((value - least) / (most - least) * 255.0).round() as u8)];
        [red, green, blue]
    });
}
