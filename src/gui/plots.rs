//! Curves of the tumour's measures over time.

use egui::{Color32, CursorIcon, Popup, TextStyle, Ui};
use egui_plot::{LineStyle, PlotUi, Points, VLine};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Metrics;
use oncofront_kernels::model::MAX_SPECIES;
use oncofront_kernels::text::Name;

use super::charts::{curve, heading, plot};
use super::shown::{Measured, Shown};
use super::theme;
use super::widgets::short;
use crate::session::live::{Branch, Frame};
use crate::view::{Metric, Unit};

/// A curve below this share of the cancer mass is rounding error, and should look like zero.
const NEGLIGIBLE: f64 = 1e-4;
/// The speed's axis reaches at most this many times the 90th percentile of the mean speed.
const SPEED_ROOM: f64 = 4.0;

struct MetricChart {
    title: &'static str,
    meaning: &'static str,
    /// Metrics of the same unit, each after its name in the legend.
    series: Vec<(&'static str, Metric)>,
    /// The least and the most that the top of its axis may be, for these curves.
    top: fn(&[&Metrics]) -> [f64; 2],
}

/// For each of the four charts, the metric that the user has chosen in place of the usual one.
#[derive(Default)]
pub(super) struct Plots([Option<Metric>; 4]);

fn usual_charts(scenario: &Scenario) -> [MetricChart; 4] {
    let series = |names: [_; 2]| {
        names.map(|(label, name)| (label, Metric::named(name).within(scenario))).into()
    };
    let mass = |name: Name| match name {
        Name::C => Some(("cancer", Metric::named("cancer_mass"))),
        Name::V => Some(("matrix", Metric::named("ecm_mass"))),
        _ => Some((name.0, Metric::parse(&format!("{name}_mass"), scenario).ok()?)),
    };
    [
        MetricChart {
            title: Metric::size(scenario).label,
            meaning: "The size of the tumour, and of its dense part, where c > 0.5.",
            series: series([("all", "area"), ("dense", "dense_area")]),
            top: |_| [0.0, f64::INFINITY],
        },
        MetricChart {
            title: "Mass",
            meaning: "The integral of each species over the tumour.",
            series: scenario
                .every_species()
                .into_iter()
                .filter_map(|(name, _)| mass(name))
                .collect(),
            top: |_| [0.0, f64::INFINITY],
        },
        MetricChart {
            title: "Front speed",
            meaning: "The front's speed: its mean over the front, and its greatest. Peaks that \
                      would flatten the rest run off the top, and ↑ gives the highest.",
            series: series([("mean", "speed_mean"), ("max", "speed_max")]),
            top: |rows| {
                let mut means: Vec<_> =
                    rows.iter().map(|row| row.speed_mean).filter(|&mean| mean > 0.0).collect();
                means.sort_unstable_by(f64::total_cmp);
                let seldom_passed = means.get(means.len() * 9 / 10);
                [0.0, seldom_passed.map_or(f64::INFINITY, |mean| SPEED_ROOM * mean)]
            },
        },
        MetricChart {
            title: "Mass balance",
            meaning: "Cancer mass that proliferation has grown since t = 0, and the defect: mass that \
                      the method has made out of nothing. The conservative extension has none.",
            series: series([("grown", "mass_grown"), ("defect", "mass_defect")]),
            top: |rows| {
                [NEGLIGIBLE * rows.first().map_or(1.0, |row| row.cancer_mass), f64::INFINITY]
            },
        },
    ]
}

/// The usual charts. Measured metrics that none of them shows replace charts from the right.
fn charts_with(scenario: &Scenario, measured: Option<&Measured>) -> [MetricChart; 4] {
    let (mut charts, mut metrics) =
        (usual_charts(scenario), measured.map(|it| it.data.metrics()).unwrap_or_default());
    let shows = |chart: &MetricChart, metric: &Metric| {
        chart.series.iter().any(|(_, own)| own.name == metric.name)
    };
    let is_spare =
        charts.each_ref().map(|chart| !metrics.iter().any(|metric| shows(chart, metric)));
    metrics.retain(|metric| !charts.iter().any(|chart| shows(chart, metric)));
    let spare = charts.iter_mut().zip(is_spare).filter(|(_, is_spare)| *is_spare).rev();
    spare.zip(metrics).for_each(|((chart, _), metric)| *chart = MetricChart::of(metric));
    charts
}

impl Plots {
    pub(super) fn show(&mut self, shown: &Shown, ui: &mut Ui) {
        let (frame, measured) = (&*shown.frame, shown.measured.as_ref());
        let (rows, charts) = (rows(frame), charts_with(&frame.branch().scenario, measured));
        ui.add_space(3.0);
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.columns(self.0.len(), |columns| {
            for ((usual, chosen), ui) in charts.iter().zip(&mut self.0).zip(columns) {
                *chosen = chosen.map(|metric| metric.within(&frame.branch().scenario));
                let own = chosen.map(MetricChart::of);
                let title = ui.push_id(usual.title, |ui| {
                    own.as_ref().unwrap_or(usual).show(frame, measured, &rows, ui)
                });
                Popup::menu(&title.inner.on_hover_cursor(CursorIcon::PointingHand)).show(|ui| {
                    for metric in [None]
                        .into_iter()
                        .chain(Metric::measures(&frame.branch().scenario).into_iter().map(Some))
                    {
                        let is_chosen = metric.map(|it| it.name) == chosen.map(|it| it.name);
                        let label = metric.map_or("The usual chart", |metric| metric.label);
                        if ui.selectable_label(is_chosen, label).clicked() {
                            *chosen = metric;
                        }
                    }
                });
            }
        });
    }
}

impl MetricChart {
    fn of(metric: Metric) -> Self {
        let (title, series) = (metric.label, vec![("", metric)]);
        Self { title, meaning: title, series, top: |_| [0.0, f64::INFINITY] }
    }

    /// Draws the chart, and returns the response of its heading.
    fn show(
        &self,
        frame: &Frame,
        measured: Option<&Measured>,
        rows: &[&Metrics],
        ui: &mut Ui,
    ) -> egui::Response {
        let scenario = &frame.branch().scenario;
        let (unit, time) = ((self.series[0].1.unit)(scenario), Unit::time(scenario).factor);
        let colours: [_; MAX_SPECIES] =
            std::array::from_fn(|index| theme::series(ui.visuals(), index));
        let ink = ui.visuals().weak_text_color();
        let names = self.series.iter().map(|(name, _)| name.to_string());
        let mut legend: Vec<_> = match frame.compared {
            None => names.zip(colours).collect(),
            Some(_) => {
                let styles = names.zip(["—", "⋯"]).filter(|(name, _)| !name.is_empty());
                let styles = styles.map(|(name, style)| (format!("{style} {name}"), ink));
                ["A", "B"].map(String::from).into_iter().zip(colours).chain(styles).collect()
            }
        };
        let [least_top, most_top] = (self.top)(rows).map(|top| top * unit.factor);
        let values = self
            .series
            .iter()
            .flat_map(|(_, metric)| rows.iter().copied().map(|row| metric.of(row)));
        let peak = values.fold(0.0, f64::max) * unit.factor;
        if peak > most_top {
            legend.push((format!("↑{}", short(peak)), colours[1]));
        }
        let title = heading(ui, &unit.title(self.title), self.meaning, legend)
            .on_hover_text("Click to plot another metric here.");
        ui.style_mut().text_styles.insert(TextStyle::Body, egui::FontId::proportional(10.0));
        let shown = plot(ui, self.title)
            .include_y(least_top)
            .include_x(0.0)
            .include_x(scenario.time.end * time)
            .show(ui, |plot| {
                let now = VLine::new("Now", frame.scene.snapshot.metrics.t * time);
                plot.vline(now.color(ink).allow_hover(false));
                for ((_, metric), colour) in self.series.iter().zip(colours) {
                    let readings =
                        measured.iter().flat_map(|it| it.data.readings_of(it.condition, metric));
                    let dots: Vec<_> =
                        readings.map(|[t, value]| [t * time, value * unit.factor]).collect();
                    // A cloud of dots in the curve's own colour would hide it.
                    let colour = if dots.len() > 150 {
                        Color32::GRAY.gamma_multiply(0.2)
                    } else {
                        colour.gamma_multiply(0.8)
                    };
                    plot.points(Points::new("measured", dots).color(colour).radius(1.8));
                }
                curves(plot, frame, self, [time, unit.factor], colours);
                plot.set_auto_bounds(true);
                if peak > most_top {
                    plot.set_plot_bounds_y(-0.05 * most_top..=most_top);
                }
            });
        shown.response.accessible_name(format!("Plot of {}", self.title.to_lowercase()));
        title
    }
}

/// The metrics of every curve on show.
fn rows(frame: &Frame) -> Vec<&Metrics> {
    let coarse = frame.preview.iter().chain(&frame.forecast).flat_map(|run| &run.curve);
    let other = frame.compared.iter().flat_map(|(branch, _)| branch.metrics());
    frame.branch().metrics().chain(coarse).chain(other).collect()
}

/// Colour tells the series apart, or in a comparison the branches; a second series is then dotted.
fn curves(
    plot: &mut PlotUi,
    frame: &Frame,
    chart: &MetricChart,
    scale: [f64; 2],
    colours: [Color32; MAX_SPECIES],
) {
    let other = frame.compared.as_ref().map(|(branch, _)| branch);
    for (place, (name, metric)) in chart.series.iter().enumerate() {
        let name = if name.is_empty() { metric.label } else { name };
        let point = |metrics: &Metrics| [metrics.t * scale[0], metric.of(metrics) * scale[1]];
        let points = |branch: &Branch| branch.metrics().map(point).collect::<Vec<_>>();
        let colour = colours[if other.is_some() { 0 } else { place % MAX_SPECIES }];
        if let Some(reference) = frame.reference.as_ref().filter(|_| other.is_none()) {
            let line =
                curve(format!("{name}, {}", reference.name), reference.curve.iter().map(point));
            plot.line(line.color(colour.gamma_multiply(0.35)).width(1.2));
        }
        let own = frame.preview.is_none().then_some((frame.branch(), colour));
        for (branch, colour) in own.into_iter().chain(other.zip(Some(colours[1]))) {
            let line =
                curve(format!("{name}, {}", branch.name), points(branch)).color(colour).width(1.6);
            let is_dotted = other.is_some() && place > 0;
            plot.line(if is_dotted {
                line.style(LineStyle::Dotted { spacing: 4.0 }).width(1.0)
            } else {
                line
            });
        }
        if let Some(forecast) = frame.preview.as_ref().or(frame.forecast.as_ref()) {
            let line = curve(format!("{name}, preview"), forecast.curve.iter().map(point));
            plot.line(line.color(colour).width(1.2).style(LineStyle::dashed_dense()));
        }
    }
}
