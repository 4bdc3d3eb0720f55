//! How much each parameter moves the result, one at a time.

use std::path::Path;

use oncofront_core::files::{self, FileError};
use oncofront_core::scenario::{ParameterKind, Scenario, ScenarioError};
use oncofront_core::solver::{Metrics, Simulation};
use oncofront_kernels::text::{format_number, significant};

use super::sweep::{SERIES, Sweep, SweepPlan};
use crate::export::{Anchor, Axes, Drawing, INK, Paint, Rect, Size};
use crate::job::JobError;
use crate::view::{Metric, Tick, ViewRegion};

/// For the species beyond those that [`SERIES`] has colours for.
const MORE_COLOURS: [[u8; 4]; 2] = [[136, 34, 85, 255], [153, 153, 51, 255]];
/// The share of a parameter's row that its bars fill.
const BARS: f64 = 0.75;
const CHART_WIDTH: f64 = 480.0;

/// The parameters ranked by their greatest effect.
#[derive(Clone)]
pub(crate) struct Sensitivity {
    /// The tumour's size, the cancer mass, the size of the front, the mass of each typed
    /// species, the outputs and the time to progression.
    pub(crate) measures: Vec<Metric>,
    /// The share by which each parameter was moved, down and up.
    pub(crate) change: f64,
    pub(crate) effects: Vec<Effect>,
    /// Sentences on what the ranking cannot show.
    pub(crate) remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Effect {
    pub(crate) key: String,
    pub(crate) name: String,
    /// For each of [`Sensitivity::measures`], the percentage by which it rises when the parameter
    /// rises by the change: half the difference between the runs above and below.
    pub(crate) percent: Vec<f64>,
}

impl Sensitivity {
    /// The change when none is asked for.
    pub(crate) const CHANGE: f64 = 0.1;

    /// Moves each number that the run uses by the share `change`. Those at 0 are left out, since no
    /// percentage moves them.
    pub(crate) fn plan(scenario: &Scenario, change: f64) -> Result<SweepPlan, ScenarioError> {
        let keys = keys_in_use(scenario)?;
        if keys.is_empty() {
            return Err(ScenarioError::new(
                "the model uses no parameter other than 0, so there is nothing to rank; name its numbers under [parameters]",
            ));
        }
        SweepPlan::sensitivity(scenario, &keys, change)
    }

    /// Those of `keys` that are numbers of the model, and that the run does not use.
    pub(crate) fn unused<'a>(
        scenario: &Scenario,
        keys: &[&'a str],
    ) -> Result<Vec<&'a str>, ScenarioError> {
        let used = keys_in_use(scenario)?;
        let is_of_model = |key: &str| key.starts_with("model.") || key.starts_with("parameters.");
        let is_number = |key: &str| {
            scenario.row(key).is_ok_and(|row| matches!(row.kind, ParameterKind::Real(_)))
        };
        let is_unused = |key: &&str| is_of_model(key) && is_number(key) && !used.contains(key);
        Ok(keys.iter().copied().filter(is_unused).collect())
    }

    /// Ranks the parameters of a sensitivity sweep. `metrics` gives the result of a run, or `None`
    /// if it has failed or not finished.
    pub(crate) fn new(sweep: &Sweep, metrics: impl Fn(usize) -> Option<Metrics>) -> Self {
        let first = |index: usize| sweep.plan.axes[0].values[index].parse().unwrap_or(f64::NAN);
        let of_tumour = ["area", "cancer_mass", "perimeter"]
            .map(|name| Metric::named(name).within(&sweep.scenario));
        let ends: Vec<_> = (0..sweep.plan.runs()).filter_map(&metrics).collect();
        let amounts = Metric::further(&sweep.scenario).into_iter().filter(|it| it.is_amount);
        let (further, unknown): (Vec<_>, Vec<_>) =
            amounts.partition(|it| ends.iter().all(|end| it.is_known_in(end)));
        let mut remarks = Vec::from_iter(unknown.iter().map(|it| match it.is_own() {
            true => format!("{} is left out, since it is not a number in every run.", it.name),
            false => {
                format!("{} is left out, since not every run progresses. Raise time.end.", it.name)
            }
        }));
        let measures: Vec<_> = of_tumour.into_iter().chain(further).collect();
        let effect = |place: usize| {
            let runs = [metrics(0)?, metrics(2 * place + 1)?, metrics(2 * place + 2)?];
            let percent = |measure: &Metric| {
                let [middle, below, above] = runs.map(|run| measure.of(&run));
                if middle == 0.0 { 0.0 } else { 50.0 * (above - below) / middle.abs() }
            };
            let percent = measures.iter().map(percent).collect();
            let axis = &sweep.plan.axes[place];
            Some(Effect { key: axis.key.clone(), name: axis.name().to_owned(), percent })
        };
        let mut effects: Vec<_> = (0..sweep.plan.axes.len()).filter_map(effect).collect();
        effects.sort_by(|a, b| b.greatest().total_cmp(&a.greatest()));
        let equations = &sweep.scenario.equations;
        let counts =
            equations.rules.iter().filter_map(|rule| Some((rule.name, rule.times.as_ref()?)));
        let is_count = |key: &str| {
            let parameter = key.strip_prefix("parameters.").unwrap_or(key);
            counts.clone().any(|(name, times)| {
                key == format!("events.{name}.times")
                    || equations.names_reached_from([times].into_iter()).contains(&parameter)
            })
        };
        remarks.extend(effects.iter().filter(|it| is_count(&it.key)).map(|it| {
            format!(
                "{} sets a number of doses, which is rounded, so its effect comes in leaps.",
                it.key
            )
        }));
        Self { measures, change: significant(first(2) / first(0) - 1.0, 6), effects, remarks }
    }

    pub(crate) fn axis_label(&self) -> String {
        format!("Change in % when the parameter rises by {}%", significant(100.0 * self.change, 6))
    }

    /// The colour of measure number `series`.
    pub(crate) fn colour(series: usize) -> [u8; 4] {
        let colours = [&SERIES[..], &MORE_COLOURS].concat();
        colours[series % colours.len()]
    }

    /// The thickness of a bar, where parameters lie 1 apart.
    pub(crate) fn bar_thickness(&self) -> f64 {
        BARS / self.measures.len() as f64
    }

    /// The height of the middle of a bar, on the axis of [`Self::ticks`].
    pub(crate) fn bar_middle(&self, rank: usize, series: usize) -> f64 {
        0.5 * BARS - rank as f64 - self.bar_thickness() * (series as f64 + 0.5)
    }

    /// A tick for each parameter, at 0, −1, −2, … by rank.
    pub(crate) fn ticks(&self) -> impl Iterator<Item = Tick> {
        let ranked = self.effects.iter().enumerate();
        ranked.map(|(rank, effect)| Tick { value: -(rank as f64), label: effect.name.clone() })
    }

    /// The ranking as bars of text.
    pub(crate) fn to_text(&self) -> String {
        let greatest = self.effects.first().map_or(0.0, Effect::greatest);
        let columns = self.measures.iter().map(|it| (it.name, 2 + it.name.chars().count().max(11)));
        let header: String =
            columns.clone().map(|(name, width)| format!("{name:>width$}")).collect();
        let width = self.effects.iter().map(|effect| effect.key.len()).fold(16, usize::max);
        let row = |effect: &Effect| {
            let cells = effect.percent.iter().zip(columns.clone());
            let numbers: String =
                cells.map(|(percent, (_, width))| format!("{percent:>+width$.2}")).collect();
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
            let cells: Vec<_> = effect.percent.iter().copied().map(format_number).collect();
            format!("{},{}\n", effect.key, cells.join(","))
        };
        let rows: String = self.effects.iter().map(row).collect();
        files::write(path, format!("key{header}\n{rows}"))
    }

    pub(crate) fn write_figure(&self, path: &Path, size: Size) -> Result<(), JobError> {
        let rows = self.effects.len().max(1) as f64;
        let widths = self.effects.iter().map(|effect| Drawing::text_width(&effect.name, 11.0));
        let left = 30.0 + widths.fold(0.0, f64::max);
        let legend = self.legend();
        let top = 22.0 + legend.last().map_or(0.0, |[_, down]| *down);
        let height = 8.0 / self.bar_thickness() * rows;
        let rect = Rect { left, top, width: CHART_WIDTH, height };
        let reach = 1.1 * self.effects.first().map_or(0.0, Effect::greatest).max(0.1);
        let axes =
            Axes { rect, region: ViewRegion { min: [-reach, 0.5 - rows], max: [reach, 0.5] } };
        let mut drawing = Drawing::new([rect.right() + 20.0, rect.bottom() + 44.0], size);
        let half = 0.5 * self.bar_thickness();
        for (series, (measure, [along, down])) in self.measures.iter().zip(legend).enumerate() {
            let bar = |(rank, effect): (usize, &Effect)| {
                let (middle, end) = (self.bar_middle(rank, series), effect.percent[series]);
                let (top, bottom) = (middle + half, middle - half);
                vec![[0.0, top], [end, top], [end, bottom], [0.0, bottom]]
            };
            let bars: Vec<_> = self.effects.iter().enumerate().map(bar).collect();
            drawing.lines(axes.lines(&bars), Paint::Fill(Self::colour(series)), None);
            let swatch = Rect { left: left + along, top: down, width: 10.0, height: 10.0 };
            drawing.line(swatch.corners(), Paint::Fill(Self::colour(series)));
            let place = [swatch.right() + 5.0, down + 5.0];
            drawing.text(place, measure.label, 12.0, Anchor::Start, INK);
        }
        let zero = axes.lines(&[vec![[0.0, 0.5], [0.0, 0.5 - rows]]]);
        drawing.lines(zero, Paint::Stroke(INK, 0.8), None);
        let ticks = [axes.ticks(0, 1.0), self.ticks().collect()];
        axes.draw_axes(&mut drawing, ticks, [&self.axis_label(), ""]);
        drawing.save(path, None)
    }

    /// Where the entry of each measure starts, from the chart's left and the figure's top.
    fn legend(&self) -> Vec<[f64; 2]> {
        let [mut along, mut down] = [0.0, 12.0];
        let place = |measure: &Metric| {
            let width = (30.0 + Drawing::text_width(measure.label, 12.0)).max(120.0);
            if along > 0.0 && along + width > CHART_WIDTH {
                [along, down] = [0.0, down + 18.0];
            }
            along += width;
            [along - width, down]
        };
        self.measures.iter().map(place).collect()
    }
}

/// The numbers that the run uses, without those at 0.
fn keys_in_use(scenario: &Scenario) -> Result<Vec<&'static str>, ScenarioError> {
    let has_front = !Simulation::new(scenario)?.front().is_empty();
    let numbers = scenario.numbers_in_use(has_front).into_iter();
    Ok(numbers.filter(|row| row.number(scenario) != Some(0.0)).map(|row| row.key).collect())
}

impl Effect {
    fn greatest(&self) -> f64 {
        self.percent.iter().fold(0.0, |greatest, percent| percent.abs().max(greatest))
    }
}
