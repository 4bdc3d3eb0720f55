//! Where the fields and the plots of a figure go.

use super::chart::{BEFORE_CHART, LEGEND_LINE, Plot};
use super::{Axes, Figure, INK};
use crate::export::drawing::{Anchor, Drawing, Rect, Size};
use crate::view::{Unit, ViewRegion};

/// The longer side of a field, and the room around it, in points.
const SIDE: f64 = 360.0;
const ABOVE: f64 = 30.0;
const BELOW: f64 = 42.0;
const COLOUR_BAR: f64 = 74.0;
const GAP: f64 = 12.0;
const TITLE: f64 = 28.0;
/// The width and the height of a plot that stands alone.
const CHART: [f64; 2] = [300.0, 230.0];
/// Plots stand beside the fields if that makes no more columns than this, and otherwise below them.
const MOST_COLUMNS: usize = 3;

pub(super) struct Layout {
    /// The page, with the title on it.
    pub(super) drawing: Drawing,
    pub(super) fields: Vec<Axes>,
    pub(super) charts: Vec<Rect>,
}

impl Figure<'_> {
    pub(super) fn lay_out(&self, size: Size, plots: &[Plot]) -> Layout {
        let region = self.region();
        let [width, height] = region.size();
        let (width, height) = (SIDE * (width / height).min(1.0), SIDE * (height / width).min(1.0));
        let probe = Axes { rect: Rect { left: 0.0, top: 0.0, width, height }, region };
        if self.is_bare {
            return Layout {
                drawing: Drawing::new([width, height], size),
                fields: vec![probe],
                charts: Vec::new(),
            };
        }
        let labels = self.in_model(probe).ticks(1, Unit::length(self.scenario).factor);
        let before = 32.0
            + labels.iter().map(|tick| Drawing::text_width(&tick.label, 11.0)).fold(0.0, f64::max);

        let first_top = ABOVE + if self.title.is_empty() { 0.0 } else { TITLE };
        let (mut rects, mut page, mut left) = (Vec::new(), [SIDE, first_top - ABOVE], 0.0);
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
        let charts = self.place_plots(plots, rects.last(), page);
        for chart in &charts {
            page = [page[0].max(chart.right() + 2.0 * GAP), page[1].max(chart.bottom() + BELOW)];
        }
        let mut drawing = Drawing::new(page, size);
        if !self.title.is_empty() {
            let size = Drawing::fitting_size(self.title, 16.0, page[0] - 16.0);
            drawing.text([page[0] / 2.0, 18.0], self.title, size, Anchor::Middle, INK);
        }
        let fields =
            rects.into_iter().map(|rect| Axes { rect: drawing.snap(rect).0, region }).collect();
        Layout { drawing, fields, charts }
    }

    /// The room of each plot, given the `last` field and the `page` that the fields take.
    fn place_plots(&self, plots: &[Plot], last: Option<&Rect>, page: [f64; 2]) -> Vec<Rect> {
        let is_one_short_row =
            self.panels.len() == self.columns && self.columns + plots.len() <= MOST_COLUMNS;
        let beside = last.filter(|field| is_one_short_row && field.height >= CHART[1]);
        let columns = if plots.len() == 4 { 2 } else { plots.len().clamp(1, MOST_COLUMNS) };
        let (corner, [width, height]) =
            match beside {
                Some(field) => ([page[0], field.top], [SIDE, field.height]),
                None => (
                    [0.0, page[1] + ABOVE],
                    [
                        (page[0] / columns as f64 - BEFORE_CHART - 2.0 * GAP)
                            .max(if last.is_some() { 0.65 * CHART[0] } else { CHART[0] }),
                        CHART[1],
                    ],
                ),
            };
        let lines = plots.iter().map(|plot| plot.legend_lines(width)).max().unwrap_or(0);
        let height = height.max(CHART[1] + LEGEND_LINE * lines.saturating_sub(1) as f64);
        let place = |index: usize| Rect {
            left: corner[0]
                + BEFORE_CHART
                + (index % columns) as f64 * (BEFORE_CHART + width + 2.0 * GAP),
            top: corner[1] + (index / columns) as f64 * (height + BELOW + ABOVE),
            width,
            height,
        };
        (0..plots.len()).map(place).collect()
    }

    /// The view's region, widened about its middle if it is too thin to label.
    fn region(&self) -> ViewRegion {
        let whole = ViewRegion::whole(&self.slice().grid(&self.scenario.domain.grid().whole()));
        if self.panels.iter().all(|panel| panel.is_solid) {
            return ViewRegion { min: [0.0; 2], max: [1.0; 2] };
        }
        let has_area =
            |region: &ViewRegion| region.size().iter().all(|&it| it.is_normal() && it > 0.0);
        let mut region = self.view.region.filter(has_area).unwrap_or(whole);
        let size = region.size();
        for (axis, thinnest) in
            [(0, size[1] / 2.5), (1, size[0] / 10.0)].into_iter().filter(|_| !self.is_bare)
        {
            let margin = (thinnest - size[axis]).max(0.0) / 2.0;
            (region.min[axis], region.max[axis]) =
                (region.min[axis] - margin, region.max[axis] + margin);
        }
        region
    }

    pub(super) fn has_colour_bar(&self, index: usize) -> bool {
        let next = self.panels.get(index + 1).filter(|_| !(index + 1).is_multiple_of(self.columns));
        next.is_none_or(|next| next.kind() != self.panels[index].kind())
    }
}
