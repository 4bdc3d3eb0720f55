//! The grid of final shapes beside a curve or heat map, as a figure.

use std::path::Path;

use super::axis::SweepAxis;
use super::chart::{MAX_TILES, Positions, SERIES, extremes, padded_range};
use super::outcome::Outcome;
use super::shape::{BACKGROUND, FinalShape};
use super::{CohortSummary, Design, Sweep};
use crate::export::{Anchor, Axes, Drawing, INK, MUTED, Paint, Rect, Size, colour_bar};
use crate::job::JobError;
use crate::view::{ColourMap, Metric, Tick, Unit, ViewRegion};

/// The longer side of the grid, the side of the chart, and the room to the left of each, in points.
const GRID: f64 = 520.0;
const CHART: f64 = 340.0;
const MARGIN: f64 = 84.0;
const TOP: f64 = 32.0;

impl Sweep {
    /// Writes the figure, or for a cohort its bands. `along` is the index of the axis that a curve or a scatter plot runs
    /// along.
    pub(crate) fn write_figure(
        &self,
        path: &Path,
        size: Size,
        metric: &Metric,
        along: usize,
        map: ColourMap,
    ) -> Result<(), JobError> {
        let subjects =
            self.plan.cohort.as_ref().map(|_| self.outcomes_of_subjects()).unwrap_or_default();
        if let Some(summary) = CohortSummary::new(self, |run| subjects[run].as_ref()) {
            return summary.write_figure(self, path, size, metric);
        }
        let outcomes: Vec<_> =
            (0..self.plan.runs().min(MAX_TILES)).map(|run| self.outcome(run)).collect();
        let [columns, rows] = self.plan.tiling().map(|count| count as f64);
        let (left, caption) =
            if self.plan.table_axes().is_some() { (MARGIN, 0.0) } else { (12.0, 0.16) };
        let side = (GRID / columns.max(rows)).min(170.0);
        let grid =
            Rect { left, top: TOP, width: side * columns, height: side * rows * (1.0 + caption) };
        let chart =
            Rect { left: grid.right().max(260.0) + MARGIN, top: TOP, width: CHART, height: CHART };
        let mut drawing =
            Drawing::new([chart.right() + MARGIN, grid.bottom().max(chart.bottom()) + 44.0], size);
        self.draw_tiles(&mut drawing, grid, &outcomes, map);

        let unit = (metric.unit)(&self.scenario);
        let (label, factor) = (unit.title(metric.label), unit.factor);
        let value = |run| Some((run, factor * metric.of(&self.outcome(run)?.metrics?)));
        let values: Vec<_> = (0..self.plan.runs())
            .filter_map(value)
            .filter(|(_, value)| value.is_finite())
            .collect();
        drawing.text([chart.left, TOP - 13.0], &label, 13.0, Anchor::Start, INK);
        match self.plan.table_axes() {
            Some(axes) => self.draw_heat_map(&mut drawing, chart, axes, &values),
            None => self.draw_curve(&mut drawing, chart, along, &values),
        }
        drawing.save(path, None)
    }

    fn draw_tiles(
        &self,
        drawing: &mut Drawing,
        grid: Rect,
        outcomes: &[Option<Outcome>],
        map: ColourMap,
    ) {
        let region = FinalShape::common_region(
            outcomes.iter().flatten().filter_map(|outcome| outcome.shape.as_ref()),
        );
        let [columns, rows] = self.plan.tiling().map(|count| count as f64);
        let (across, down) = (grid.width / columns, grid.height / rows);
        for (run, outcome) in outcomes.iter().enumerate() {
            let [column, row] = self.plan.tile(run).map(|place| place as f64 + 0.015);
            let (left, top, side) =
                (grid.left + column * across, grid.top + row * down, 0.97 * across);
            let (rect, [pixels, _]) = drawing.snap(Rect { left, top, width: side, height: side });
            match outcome.as_ref().and_then(|outcome| outcome.shape.as_ref()) {
                Some(shape) => drawing.picture(rect, shape.painter(region, pixels, map)),
                None => drawing.picture(rect, |_, _| BACKGROUND),
            }
            let mut write = |text: &str, y, colour| {
                let size = Drawing::fitting_size(text, (0.12 * side).min(11.0), side);
                drawing.text([left + side / 2.0, y], text, size, Anchor::Middle, colour);
            };
            match outcome {
                None => write("not run", top + side / 2.0, MUTED),
                Some(Outcome { failure: Some(_), .. }) => write("failed", top + side / 2.0, MUTED),
                Some(_) => {}
            }
            if self.plan.table_axes().is_none() {
                write(&self.plan.caption(run), top + 1.08 * side, INK);
            }
        }
        let width = Unit::length(&self.scenario).show(region.size()[0], 3);
        let shown = if self.plan.runs() > MAX_TILES {
            format!(" in the first {MAX_TILES} runs")
        } else {
            String::new()
        };
        drawing.text(
            [grid.left, TOP - 13.0],
            &format!("Final c{shown}; a tile is {width} wide"),
            13.0,
            Anchor::Start,
            INK,
        );
        if let Some(axes) = self.plan.table_axes() {
            draw_table_axes(drawing, grid, axes);
        }
    }

    fn draw_heat_map(
        &self,
        drawing: &mut Drawing,
        rect: Rect,
        axes: [&SweepAxis; 2],
        values: &[(usize, f64)],
    ) {
        let [least, most] = extremes(values.iter().map(|&(_, value)| value));
        let [columns, rows] = self.plan.tiling();
        let mut colours = vec![BACKGROUND; columns * rows];
        for &(run, value) in values {
            colours[run] = ColourMap::Viridis.colour((value - least) / (most - least));
        }
        drawing.picture(rect, |across, up| {
            colours[(across * columns as f64) as usize * rows + (up * rows as f64) as usize]
        });
        draw_table_axes(drawing, rect, axes);
        colour_bar(drawing, rect, ColourMap::Viridis, [least, most], [least, most]);
    }

    fn draw_curve(&self, drawing: &mut Drawing, rect: Rect, along: usize, values: &[(usize, f64)]) {
        let axis = &self.plan.axes[along];
        let positions = Positions::new(axis);
        let [left, right] = padded_range(positions.of_value.iter().copied());
        let [bottom, top] = padded_range(values.iter().map(|&(_, value)| value));
        let axes = Axes { rect, region: ViewRegion { min: [left, bottom], max: [right, top] } };
        let x = |run| positions.of_value[self.plan.index(run, along)];
        let mut points: Vec<_> = values.iter().map(|&(run, y)| axes.to_page([x(run), y])).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let dots = points.iter().map(|&[x, y]| vec![[x, y], [x + 0.01, y]]).collect();
        drawing.lines(dots, Paint::Stroke(SERIES[0], 6.0), None);
        if self.plan.axes.len() == 1 && self.plan.design == Design::Grid {
            drawing.line(points, Paint::Stroke(SERIES[0], 1.5));
        }
        axes.draw_axes(drawing, [positions.ticks, axes.ticks(1, 1.0)], [axis.name(), ""]);
    }
}

/// Labels for the columns and rows of a table, thinned to the room there is.
fn draw_table_axes(drawing: &mut Drawing, rect: Rect, axes: [&SweepAxis; 2]) {
    let counts = axes.map(|axis| axis.values.len());
    let labels = |which: usize| {
        (0..counts[which])
            .map(move |index| Tick { value: index as f64 + 0.5, label: axes[which].label(index) })
    };
    let widest = labels(0).map(|tick| Drawing::text_width(&tick.label, 11.0)).fold(0.0, f64::max);
    let every = |which: usize, share: f64| {
        labels(which).step_by((share * counts[which] as f64).ceil() as usize).collect()
    };
    let table =
        Axes { rect, region: ViewRegion { min: [0.0; 2], max: counts.map(|count| count as f64) } };
    let ticks = [every(0, (widest + 8.0) / rect.width), every(1, 14.0 / rect.height)];
    table.draw_axes(drawing, ticks, axes.map(SweepAxis::name));
}
