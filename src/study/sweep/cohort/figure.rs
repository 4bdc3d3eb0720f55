//! The band of a cohort's curves beside the share that has not progressed, as a figure.

use std::path::Path;

use super::CohortSummary;
use crate::export::{Anchor, Axes, Drawing, INK, MUTED, Paint, Rect, Size};
use crate::job::JobError;
use crate::study::sweep::{SERIES, Sweep, padded_range};
use crate::view::{Metric, Unit, ViewRegion};

/// In points: the first chart, and the room from one to the next.
const CHART: Rect = Rect { left: 76.0, top: 20.0, width: 400.0, height: 280.0 };
const STRIDE: f64 = 490.0;
const LINE: f64 = 16.0;

impl CohortSummary<'_> {
    pub(in crate::study::sweep) fn write_figure(
        &self,
        sweep: &Sweep,
        path: &Path,
        size: Size,
        metric: &Metric,
    ) -> Result<(), JobError> {
        let (time, unit) = (Unit::time(&sweep.scenario), (metric.unit)(&sweep.scenario));
        let charts = 1.0 + f64::from(self.has_progression);
        let key_top = CHART.bottom() + 54.0;
        let mut drawing = Drawing::new(
            [STRIDE * charts + 10.0, key_top + LINE * (self.arms.len() + 1) as f64],
            size,
        );
        let bands: Vec<_> = self.arms.iter().map(|arm| arm.band(metric, &self.times)).collect();
        let [least, most] = padded_range(
            bands.iter().flatten().flatten().copied().filter(|it| it.is_finite()).chain([0.0]),
        );
        let end = self.times[self.times.len() - 1].max(f64::MIN_POSITIVE);
        let of_bands =
            Axes { rect: CHART, region: ViewRegion { min: [0.0, least], max: [end, most] } };
        let of_shares = Axes {
            rect: Rect { left: CHART.left + STRIDE, ..CHART },
            region: ViewRegion { min: [0.0, -0.03], max: [end, 1.03] },
        };

        for (place, (arm, band)) in self.arms.iter().zip(&bands).enumerate() {
            let colour @ [red, green, blue, _] = SERIES[place % SERIES.len()];
            let edge = |quantile: usize| {
                let points =
                    self.times.iter().zip(band).filter(|(_, values)| values[1].is_finite());
                points.map(move |(&t, values)| of_bands.to_page([t, values[quantile]]))
            };
            drawing
                .line(edge(0).chain(edge(2).rev()).collect(), Paint::Fill([red, green, blue, 55]));
            drawing.line(edge(1).collect(), Paint::Stroke(colour, 1.8));
            if self.has_progression && !arm.subjects.is_empty() {
                drawing.lines(
                    of_shares.lines(&[arm.staircase(end)]),
                    Paint::Stroke(colour, 1.8),
                    None,
                );
            }
            let y = key_top + LINE * place as f64;
            let words = format!(
                "{}{}n = {}",
                arm.name,
                if arm.name.is_empty() { "" } else { ", " },
                arm.subjects.len()
            );
            drawing.line(vec![[CHART.left, y], [CHART.left + 14.0, y]], Paint::Stroke(colour, 2.5));
            drawing.text([CHART.left + 20.0, y], &words, 11.0, Anchor::Start, INK);
        }
        let key = format!(
            "{} {}",
            Self::KEY,
            if self.has_progression { Self::KEY_TO_PROGRESSION } else { "" }
        );
        drawing.text(
            [CHART.left, key_top + LINE * self.arms.len() as f64],
            key.trim_end(),
            11.0,
            Anchor::Start,
            MUTED,
        );

        let across = time.title("Time");
        let ticks = [of_bands.ticks(0, time.factor), of_bands.ticks(1, unit.factor)];
        of_bands.draw_axes(&mut drawing, ticks, [&across, &unit.title(metric.label)]);
        if self.has_progression {
            let ticks = [of_shares.ticks(0, time.factor), of_shares.ticks(1, 1.0)];
            of_shares.draw_axes(&mut drawing, ticks, [&across, "Share not yet progressed"]);
        }
        drawing.save(path, None)
    }
}
