//! The fit over the data, with its band and its prediction, as a figure.

use std::path::Path;

use super::curves::{FitChart, FitSeries};
use super::findings::Findings;
use crate::export::{Anchor, Axes, Drawing, INK, MUTED, Paint, Rect, Size, dashes};
use crate::job::JobError;
use crate::study::sweep::{SERIES, padded_range};
use crate::view::ViewRegion;

/// The size of a chart in points, without and with its axes and legend.
const CHART: [f64; 2] = [440.0, 280.0];
const CELL: [f64; 2] = [690.0, 356.0];
const LEFT: f64 = 84.0;
const TOP: f64 = 28.0;
const LINE: f64 = 15.0;
const MOST_CHARTS: usize = 24;

impl Findings {
    pub(super) fn write_figure(&self, path: &Path) -> Result<(), JobError> {
        let charts = &self.charts[..self.charts.len().min(MOST_CHARTS)];
        let columns = if charts.len() > 2 { 2 } else { 1 };
        let (width, below) =
            (CELL[0] * columns as f64, CELL[1] * charts.len().div_ceil(columns) as f64);
        let key = match self.estimates.is_empty() {
            true => "Dots: the data. Line: the model, dashed beyond the data.",
            false => {
                "Dots: the data. Line: the best fit, dashed where it predicts. Band: 95% for the model, without the noise."
            }
        };
        let has_limits =
            charts.iter().flat_map(|chart| &chart.series).any(|it| !it.limits.is_empty());
        let key = &*format!(
            "{key}{}",
            if has_limits { " Bars: the limits of censored values." } else { "" }
        );
        let answer = self.to_text();
        let texts = [(key, MUTED)].into_iter().chain(answer.lines().map(|line| (line, INK)));
        let texts =
            texts.chain(self.warnings.iter().map(|warning| (warning.as_str(), [150, 70, 0, 255])));
        let lines: Vec<_> = texts
            .flat_map(|(text, ink)| {
                wrapped(text, width - 48.0).into_iter().map(move |line| (line, ink))
            })
            .collect();

        let page = [width, below + LINE * lines.len() as f64 + 16.0];
        let mut drawing = Drawing::new(page, Size::wide(1800));
        for (place, chart) in charts.iter().enumerate() {
            let (left, top) = (
                LEFT + CELL[0] * (place % columns) as f64,
                TOP + CELL[1] * (place / columns) as f64,
            );
            chart.draw(&mut drawing, Rect { left, top, width: CHART[0], height: CHART[1] });
        }
        for (place, (line, ink)) in lines.iter().enumerate() {
            drawing.text(
                [24.0, below + LINE * (place as f64 + 0.5)],
                line,
                11.0,
                Anchor::Start,
                *ink,
            );
        }
        drawing.save(path, None)
    }
}

fn wrapped(text: &str, width: f64) -> Vec<String> {
    let mut lines = Vec::<String>::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if Drawing::text_width(&format!("{line} {word}"), 11.0) <= width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

impl FitChart {
    fn draw(&self, drawing: &mut Drawing, rect: Rect) {
        let measured = || {
            self.series
                .iter()
                .flat_map(|series| series.measured.iter().chain(&series.limits).copied())
        };
        let model = || self.series.iter().flat_map(|series| &series.model);
        let [left, right] = padded_range(measured().map(|[x, _]| x).chain(model().map(|it| it[0])));
        let [least, most] = padded_range(measured().map(|[_, y]| y).chain(model().map(|it| it[1])));
        // A band that the data hardly limit may run off the chart.
        let edges = model()
            .flat_map(|it| [it[2], it[3]])
            .map(|y| y.clamp(1.5 * least - 0.5 * most, 1.5 * most - 0.5 * least));
        let [bottom, top] =
            edges.fold([least, most], |[bottom, top], y| [bottom.min(y), top.max(y)]);
        let axes = Axes { rect, region: ViewRegion { min: [left, bottom], max: [right, top] } };
        let every = self.series.len().div_ceil((rect.height / LINE) as usize);
        for (place, series) in self.series.iter().enumerate() {
            let [red, green, blue, _] = SERIES[place % SERIES.len()];
            let shade = |alpha: u8| [red, green, blue, alpha];
            series.draw_data(drawing, axes, shade);
            if place % every == 0 && !series.name.is_empty() {
                let (x, y) = (rect.right() + 10.0, rect.top + 8.0 + LINE * (place / every) as f64);
                let name =
                    series.name.clone() + if series.fitted == 0 { ", predicted" } else { "" };
                drawing.line(vec![[x, y], [x + 12.0, y]], Paint::Stroke(shade(255), 2.5));
                drawing.text(
                    [x + 18.0, y],
                    &name,
                    Drawing::fitting_size(&name, 11.0, 134.0),
                    Anchor::Start,
                    INK,
                );
            }
        }
        for (series, colour) in self.series.iter().zip(SERIES.iter().cycle()) {
            series.draw_model(drawing, axes, *colour);
        }
        drawing.text([rect.left, rect.top - 12.0], &self.title, 13.0, Anchor::Start, INK);
        axes.draw_axes(
            drawing,
            [0, 1].map(|axis| axes.ticks(axis, 1.0)),
            self.labels.each_ref().map(String::as_str),
        );
    }
}

impl FitSeries {
    fn draw_data(&self, drawing: &mut Drawing, axes: Axes, shade: impl Fn(u8) -> [u8; 4]) {
        let (clip, edge) = (Some(axes.rect), |column: usize| {
            self.model.iter().map(move |it| axes.to_page([it[0], it[column]]))
        });
        drawing.lines(vec![edge(2).chain(edge(3).rev()).collect()], Paint::Fill(shade(60)), clip);
        let dots = self
            .measured
            .iter()
            .map(|&dot| axes.to_page(dot))
            .map(|[x, y]| vec![[x, y], [x + 0.01, y]]);
        let (alpha, size) = if self.is_crowded() { (70, 2.5) } else { (190, 4.5) };
        drawing.lines(dots.collect(), Paint::Stroke(shade(alpha), size), None);
        let bars = self
            .limits
            .iter()
            .map(|&limit| axes.to_page(limit))
            .map(|[x, y]| vec![[x - 4.0, y], [x + 4.0, y]]);
        drawing.lines(bars.collect(), Paint::Stroke(shade(255), 1.2), None);
    }

    /// The line is darker than its dots and has a white rim, so that it shows on any number of them.
    fn draw_model(&self, drawing: &mut Drawing, axes: Axes, [red, green, blue, _]: [u8; 4]) {
        let line: Vec<_> = self.model.iter().map(|&[x, y, ..]| axes.to_page([x, y])).collect();
        let mut pieces = dashes(&line[self.fitted.saturating_sub(1)..], [4.5, 4.5]);
        pieces.extend(Some(line[..self.fitted].to_vec()).filter(|solid| solid.len() > 1));
        let [red, green, blue] = [red, green, blue].map(|part| part / 3 * 2);
        if self.is_crowded() {
            drawing.lines(pieces.clone(), Paint::Stroke([255; 4], 3.6), Some(axes.rect));
        }
        drawing.lines(pieces, Paint::Stroke([red, green, blue, 255], 1.6), Some(axes.rect));
    }
}
