//! How much each parameter moves the result, one at a time.

use std::path::Path;

use oncofront_core::files::{self, FileError};
use oncofront_core::scenario::{Group, ParameterKind, Scenario};
use oncofront_core::solver::Metrics;
use oncofront_kernels::text::{format_number, significant};

use super::sweep::{SERIES, Sweep};
use crate::export::{Anchor, Axes, Drawing, INK, Paint, Rect, Size};
use crate::job::JobError;
use crate::view::{Metric, Tick, ViewRegion};

/// The parameters ranked by their greatest effect.
#[derive(Clone)]
pub(crate) struct Sensitivity {
    /// The tumour's size, the cancer mass and the size of the front.
    pub(crate) measures: [Metric; 3],
    /// The share by which each parameter was moved, down and up.
    pub(crate) change: f64,
    pub(crate) effects: Vec<Effect>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Effect {
    pub(crate) key: String,
    pub(crate) name: String,
    /// For each of [`Sensitivity::measures`], the percentage by which it rises when the parameter
    /// rises by the change: half the difference between the runs above and below.
    pub(crate) percent: [f64; 3],
}

impl Sensitivity {
    /// The change when none is asked for.
    pub(crate) const CHANGE: f64 = 0.1;

    /// The numeric parameters that the equations use. Those at 0 are left out, since no percentage
    /// moves them.
    pub(crate) fn keys(scenario: &Scenario) -> Vec<&'static str> {
        let numbers = scenario.rows().into_iter().filter(|row| {
            (row.key.starts_with("model.") || row.group == Group::Own)
                && matches!(row.kind, ParameterKind::Real(_))
                && row.matters_to(scenario)
        });
        numbers.filter(|row| row.number(scenario) != Some(0.0)).map(|row| row.key).collect()
    }

    /// Ranks the parameters of a sensitivity sweep. `metrics` gives the result of a run, or `None`
    /// if it has failed or not finished.
    pub(crate) fn new(sweep: &Sweep, metrics: impl Fn(usize) -> Option<Metrics>) -> Self {
        let first = |index: usize| sweep.plan.axes[0].values[index].parse().unwrap_or(f64::NAN);
        let measures = ["area", "cancer_mass", "perimeter"]
            .map(|name| Metric::named(name).within(&sweep.scenario));
        let effect = |place: usize| {
            let runs = [metrics(0)?, metrics(2 * place + 1)?, metrics(2 * place + 2)?];
            let percent = measures.map(|measure| {
                let [middle, below, above] = runs.map(|run| measure.of(&run));
                if middle == 0.0 { 0.0 } else { 50.0 * (above - below) / middle }
            });
            let axis = &sweep.plan.axes[place];
            Some(Effect { key: axis.key.clone(), name: axis.name().to_owned(), percent })
        };
        let mut effects: Vec<_> = (0..sweep.plan.axes.len()).filter_map(effect).collect();
        effects.sort_by(|a, b| b.greatest().total_cmp(&a.greatest()));
        Self { measures, change: significant(first(2) / first(0) - 1.0, 6), effects }
    }

    pub(crate) fn axis_label(&self) -> String {
        format!("Change in % when the parameter rises by {}%", significant(100.0 * self.change, 6))
    }

    /// A tick for each parameter, at 0, −1, −2, … by rank.
    pub(crate) fn ticks(&self) -> impl Iterator<Item = Tick> {
        let ranked = self.effects.iter().enumerate();
        ranked.map(|(rank, effect)| Tick { value: -(rank as f64), label: effect.name.clone() })
    }

    /// The ranking as bars of text.
    pub(crate) fn to_text(&self) -> String {
        let greatest = self.effects.first().map_or(0.0, Effect::greatest);
        let header: String =
            self.measures.iter().map(|measure| format!("{:>13}", measure.name)).collect();
        let width = self.effects.iter().map(|effect| effect.key.len()).fold(16, usize::max);
        let row = |effect: &Effect| {
            let numbers: String =
                effect.percent.iter().map(|percent| format!("{percent:>+13.2}")).collect();
            let bar = "█".repeat((24.0 * effect.greatest() / greatest).round() as usize);
            format!("{:width$}{numbers}  {bar}\n", effect.key)
        };
        let rows: String = self.effects.iter().map(row).collect();
        format!("{}\n{:width$}{header}\n{rows}", self.axis_label(), "")
    }

    pub(crate) fn write_table(&self, path: &Path) -> Result<(), FileError> {
        let header: String =
            self.measures.iter().map(|measure| format!(",{}_percent", measure.name)).collect();
        let row = |effect: &Effect| {
            format!("{},{}\n", effect.key, effect.percent.map(format_number).join(","))
        };
        let rows: String = self.effects.iter().map(row).collect();
        files::write(path, format!("key{header}\n{rows}"))
    }

    pub(crate) fn write_figure(&self, path: &Path, size: Size) -> Result<(), JobError> {
        let rows = self.effects.len().max(1) as f64;
        let widths = self.effects.iter().map(|effect| Drawing::text_width(&effect.name, 11.0));
        let left = 30.0 + widths.fold(0.0, f64::max);
        let rect = Rect { left, top: 34.0, width: 480.0, height: 32.0 * rows };
        let reach = 1.1 * self.effects.first().map_or(0.0, Effect::greatest).max(0.1);
        let axes =
            Axes { rect, region: ViewRegion { min: [-reach, 0.5 - rows], max: [reach, 0.5] } };
        let mut drawing = Drawing::new([rect.right() + 20.0, rect.bottom() + 44.0], size);
        for (series, measure) in self.measures.into_iter().enumerate() {
            let bar = |(rank, effect): (usize, &Effect)| {
                let (top, end) =
                    (0.375 - rank as f64 - 0.25 * series as f64, effect.percent[series]);
                vec![[0.0, top], [end, top], [end, top - 0.25], [0.0, top - 0.25]]
            };
            let bars: Vec<_> = self.effects.iter().enumerate().map(bar).collect();
            drawing.lines(axes.lines(&bars), Paint::Fill(SERIES[series]), None);
            let along = left + 80.0 + 120.0 * series as f64;
            let swatch = Rect { left: along, top: 12.0, width: 10.0, height: 10.0 };
            drawing.line(swatch.corners(), Paint::Fill(SERIES[series]));
            drawing.text([swatch.right() + 5.0, 17.0], measure.label, 12.0, Anchor::Start, INK);
        }
        let zero = axes.lines(&[vec![[0.0, 0.5], [0.0, 0.5 - rows]]]);
        drawing.lines(zero, Paint::Stroke(INK, 0.8), None);
        let ticks = [axes.ticks(0, 1.0), self.ticks().collect()];
        axes.draw_axes(&mut drawing, ticks, [&self.axis_label(), ""]);
        drawing.save(path, None)
    }
}

impl Effect {
    fn greatest(&self) -> f64 {
        self.percent.iter().fold(0.0, |greatest, percent| percent.abs().max(greatest))
    }
}
