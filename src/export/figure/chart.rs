//! A plot of metrics against time, with its legend.

use oncofront_core::scenario::Scenario;

use super::{Axes, INK, MUTED};
use crate::export::drawing::{Anchor, Colour, Drawing, PagePoint, Paint, Rect, dashes};
use crate::export::{Curves, PlottedRun};
use crate::view::{CURVE_TINTS, Chart, Unit, ViewRegion, span, ticks};

/// The room at the left of a plot for its numbers and its label, in points.
pub(super) const BEFORE_CHART: f64 = 76.0;
pub(super) const LEGEND_LINE: f64 = 15.0;
const LEGEND_TEXT: f64 = 11.0;
const SAMPLE: f64 = 20.0;
/// The lengths of a dash and of a gap. `None` is an unbroken line.
const PATTERNS: [Option<[f64; 2]>; 4] =
    [None, Some([6.0, 4.0]), Some([1.0, 3.5]), Some([12.0, 4.0])];
/// More dots than this are drawn small and faint, or they would hide the curves.
const MANY_DOTS: usize = 150;

/// How a curve or a set of measurements is drawn.
#[derive(Clone, Copy)]
enum Mark {
    Line(Colour, Option<[f64; 2]>),
    Dots(Colour),
}

/// What one plot holds, in physical units.
pub(super) struct Plot<'a> {
    chart: &'a Chart,
    units: [Unit; 2],
    marks: Vec<(Mark, Vec<[f64; 2]>)>,
    legend: Vec<(Mark, String)>,
    top: [f64; 2],
}

impl<'a> Plot<'a> {
    pub(super) fn new(chart: &'a Chart, curves: &Curves, scenario: &Scenario) -> Self {
        let units = [Unit::time(scenario), chart.unit(scenario)];
        let scaled = |[t, value]: [f64; 2]| [t * units[0].factor, value * units[1].factor];
        let nth_ink = |place: usize| CURVE_TINTS[place % CURVE_TINTS.len()].ink(false);
        let pattern = |place: usize| PATTERNS[place % PATTERNS.len()];
        let (has_runs, has_series) = (curves.runs.len() > 1, chart.series.len() > 1);
        let by_run = has_runs && chart.colours_runs();
        let (mut marks, mut legend) = (Vec::new(), Vec::new());
        for (place, series) in chart.series.iter().enumerate() {
            let own = series.tint.ink(false);
            let has_it = |run: &PlottedRun| {
                series.metric.species().is_none_or(|field| field.in_model(&run.scenario).is_some())
            };
            for (number, run) in curves.runs.iter().enumerate().filter(|(_, run)| has_it(run)) {
                let mark = if by_run {
                    Mark::Line(nth_ink(number), pattern(place))
                } else {
                    Mark::Line(own, pattern(number))
                };
                let [time, value] = chart.factors(&run.scenario, scenario);
                marks.push((
                    mark,
                    series
                        .points(&run.scenario, run.rows.iter(), run.firings.iter())
                        .into_iter()
                        .map(|[t, own]| [time * t, value * own])
                        .filter(|[_, value]| value.is_finite())
                        .collect(),
                ));
            }
            let mark =
                if by_run { Mark::Line(MUTED, pattern(place)) } else { Mark::Line(own, None) };
            legend.extend(has_series.then(|| (mark, series.label.to_owned())));
        }
        for (number, run) in curves.runs.iter().enumerate().filter(|_| has_runs) {
            let mark = if by_run {
                Mark::Line(nth_ink(number), None)
            } else {
                Mark::Line(MUTED, pattern(number))
            };
            legend.push((mark, run.name.clone()));
        }
        for series in &chart.series {
            let own = curves.measured.iter().filter(|it| it.metric == series.metric);
            for (number, measured) in own.enumerate() {
                let is_its = |name: &str| name.rsplit(", ").next() == Some(&measured.condition);
                let run = curves.runs.iter().position(|run| by_run && is_its(&run.name));
                let mark = Mark::Dots(if measured.condition.is_empty() {
                    series.tint.ink(false)
                } else {
                    nth_ink(run.unwrap_or(number))
                });
                marks.insert(0, (mark, measured.points.iter().copied().map(scaled).collect()));
                let words =
                    [if has_series { series.label } else { "" }, &measured.condition, "measured"];
                legend.push((
                    mark,
                    Vec::from_iter(words.into_iter().filter(|word| !word.is_empty())).join(", "),
                ));
            }
        }
        let rows: Vec<_> = curves.runs.iter().flat_map(|run| &run.rows).collect();
        let top = chart.top(&rows).map(|top| top * units[1].factor);
        Self { chart, units, marks, legend, top }
    }

    /// Where each entry of the legend starts, in a plot of this `width`: how far along, and on which line.
    fn legend_places(&self, width: f64) -> Vec<(f64, usize)> {
        let (mut along, mut line) = (0.0, 0);
        let place = |(_, text): &(Mark, String)| {
            let own = SAMPLE + 18.0 + Drawing::text_width(text, LEGEND_TEXT);
            if along > 0.0 && along + own > width + 12.0 {
                (along, line) = (0.0, line + 1);
            }
            along += own;
            (along - own, line)
        };
        self.legend.iter().map(place).collect()
    }

    pub(super) fn legend_lines(&self, width: f64) -> usize {
        self.legend_places(width).last().map_or(0, |(_, line)| line + 1)
    }

    /// Draws the legend at the top of `room`, and the plot under it. A line marks the time `now`.
    pub(super) fn draw(&self, drawing: &mut Drawing, room: Rect, now: Option<f64>) {
        let extra = LEGEND_LINE * self.legend_lines(room.width).saturating_sub(1) as f64;
        let rect = Rect { top: room.top + extra, height: room.height - extra, ..room };
        let points = || self.marks.iter().flat_map(|(_, points)| points);
        let [times, [least, peak]] =
            [0, 1].map(|axis| span(points().map(|point| point[axis]).chain([0.0])));
        let most = peak.max(self.top[0]).min(self.top[1]);
        let margin = if most > least { 0.05 * (most - least) } else { 1.0 };
        let bottom = if least < -0.01 * margin { least - margin } else { 0.0 };
        let end = if times[1] > times[0] { times[1] } else { times[0] + 1.0 };
        let axes = Axes {
            rect,
            region: ViewRegion { min: [times[0], bottom], max: [end, most + margin] },
        };
        if let Some(t) = now.map(|now| now * self.units[0].factor).filter(|&t| t < end) {
            drawing.lines(
                axes.lines(&[vec![[t, bottom], [t, most + margin]]]),
                Paint::Stroke(MUTED, 0.8),
                Some(rect),
            );
        }
        for (mark, points) in &self.marks {
            mark.draw(
                drawing,
                points.iter().map(|&point| axes.to_page(point)).collect(),
                Some(rect),
            );
        }
        let mut label = self.units[1].title(self.chart.title);
        if peak > most {
            label += &format!(", up to {}", Unit::NONE.show(peak, 3));
        }
        axes.draw_axes(
            drawing,
            [axes.ticks(0, 1.0), ticks([bottom, most + margin], (rect.height / 36.0) as usize)],
            [&self.units[0].title("Time"), &label],
        );
        for ((mark, text), (along, line)) in self.legend.iter().zip(self.legend_places(room.width))
        {
            let [x, y] = [room.left + along, room.top - 12.0 + LEGEND_LINE * line as f64];
            let ends = if matches!(mark, Mark::Dots(_)) { &[0.7][..] } else { &[0.0, 1.0] };
            mark.draw(drawing, ends.iter().map(|share| [x + share * SAMPLE, y]).collect(), None);
            let size = Drawing::fitting_size(text, LEGEND_TEXT, room.width - SAMPLE);
            drawing.text([x + SAMPLE + 5.0, y], text, size, Anchor::Start, INK);
        }
    }
}

impl Mark {
    fn draw(self, drawing: &mut Drawing, points: Vec<PagePoint>, clip: Option<Rect>) {
        match self {
            Self::Line(_, _) if points.len() < 2 => {}
            Self::Line(colour, None) => {
                drawing.lines(vec![points], Paint::Stroke(colour, 1.7), clip)
            }
            Self::Line(colour, Some(pattern)) => {
                drawing.lines(dashes(&points, pattern), Paint::Stroke(colour, 1.5), clip)
            }
            Self::Dots([red, green, blue, _]) => {
                let (alpha, size) = if points.len() > MANY_DOTS { (60, 2.5) } else { (190, 4.5) };
                let dots = points.iter().map(|&[x, y]| vec![[x, y], [x + 0.01, y]]);
                drawing.lines(dots.collect(), Paint::Stroke([red, green, blue, alpha], size), None);
            }
        }
    }
}
