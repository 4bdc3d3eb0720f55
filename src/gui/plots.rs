//! Curves of the tumour's measures over time.

use egui::{Color32, CursorIcon, Popup, Rect, ScrollArea, TextStyle, Ui, UiBuilder, Vec2};
use egui_plot::{LineStyle, PlotUi, Points, VLine};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Metrics;

use super::action::{Action, Actions};
use super::charts::{curve, heading, plot};
use super::shown::{Sheet, Shown};
use super::theme;
use super::widgets::short;
use crate::session::live::{Branch, Frame};
use crate::view::solid::Shows;
use crate::view::{Chart, Series, Unit};

/// More dots than this, in a curve's own colour, would hide it.
const MANY_DOTS: usize = 150;
const MOST_PLOTS: usize = 6;
const GAP: f32 = 8.0;
/// Plots go beside a picture only if they get this width.
const LEAST_WIDTH: f32 = 280.0;
/// By how much the bars above and below a picture outweigh the axes and the colour bar at its sides.
const BARS: f32 = 60.0;

/// The plots on show, without the solver's details.
fn charts(shown: &Shown) -> Vec<Chart> {
    let measured = shown.measured.as_ref().map(|it| it.data.metrics()).unwrap_or_default();
    shown.view.charts(&shown.frame.branch().scenario, &measured)
}

pub(super) fn all_charts(shown: &Shown) -> Vec<Chart> {
    let mut charts = charts(shown);
    if shown.sheets.contains(&Sheet::Details) && charts.iter().all(|chart| chart.name != "balance")
    {
        charts.extend(Chart::parse("balance", &shown.frame.branch().scenario, &shown.view));
    }
    charts
}

pub(super) fn show(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let (rows, charts) = (rows(&shown.frame), all_charts(shown));
    ui.add_space(3.0);
    ui.spacing_mut().item_spacing.y = 1.0;
    let area = ui.available_rect_before_wrap();
    ui.allocate_rect(area, egui::Sense::hover());
    let along = if area.width() > 1.6 * area.height() { Vec2::X } else { Vec2::Y };
    let stride = along * (area.size() + Vec2::splat(GAP)) / charts.len() as f32;
    let size = area.size() - stride * (charts.len() - 1) as f32;
    for (place, chart) in charts.iter().enumerate() {
        let rect = Rect::from_min_size(area.min + stride * place as f32, size);
        let title = draw(
            chart,
            shown,
            &rows,
            &mut ui.new_child(UiBuilder::new().id_salt(place).max_rect(rect)),
        );
        Popup::menu(&title.on_hover_cursor(CursorIcon::PointingHand)).show(|ui| {
            actions.0.extend(other_plots(shown, place, ui).map(Action::SetPlots));
        });
    }
}

/// The width that a lone picture leaves unused in this `room`, if that is enough for the plots.
pub(super) fn width_beside(shown: &Shown, room: Vec2) -> Option<f32> {
    let is_alone =
        shown.frame.compared.is_none() && shown.shows() != Shows::Both && shown.fields().len() == 1;
    let [width, height] = shown.frame.scene.snapshot.grid.size();
    let left = room.x - (room.y - BARS) * (width / height).max(1.0) as f32;
    Some(left.min(0.45 * room.x)).filter(|_| is_alone && left > LEAST_WIDTH)
}

/// The menu of the plot at `place`. Returns the names of the plots that the user has asked for.
fn other_plots(shown: &Shown, place: usize, ui: &mut Ui) -> Option<Vec<String>> {
    let names: Vec<_> = charts(shown).into_iter().map(|chart| chart.name).collect();
    let offered = Chart::offered(&shown.frame.branch().scenario, &shown.view);
    let with = |new: Option<&Chart>, replaces: bool| {
        let after = names.iter().skip(place + usize::from(replaces));
        Vec::from_iter(
            names.iter().take(place).chain(new.map(|chart| &chart.name)).chain(after).cloned(),
        )
    };
    let mut chosen = ui.button("The usual plots").clicked().then(Vec::new);
    if names.len() < MOST_PLOTS && ui.button("Add a plot").clicked() {
        chosen = Some(with(offered.iter().find(|chart| !names.contains(&chart.name)), false));
    }
    if names.len() > 1 && place < names.len() && ui.button("Remove this plot").clicked() {
        chosen = Some(with(None, true));
    }
    ui.separator();
    ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
        for (at, chart) in offered.iter().enumerate() {
            let is_repeated = offered[..at].iter().any(|earlier| earlier.title == chart.title);
            if !is_repeated
                && ui.selectable_label(names.get(place) == Some(&chart.name), chart.title).clicked()
            {
                chosen = Some(with(Some(chart), true));
            }
        }
    });
    chosen
}

/// Draws the chart, and returns the response of its heading.
fn draw(chart: &Chart, shown: &Shown, rows: &[&Metrics], ui: &mut Ui) -> egui::Response {
    let (frame, visuals) = (&*shown.frame, ui.visuals().clone());
    let scenario = &frame.branch().scenario;
    let (unit, time) = (chart.unit(scenario), Unit::time(scenario).factor);
    let (weak, own) =
        (visuals.weak_text_color(), |series: &Series| theme::ink(&visuals, series.tint));
    let named = chart.series.iter().filter(|series| !series.label.is_empty());
    let mut legend: Vec<_> =
        named.clone().map(|series| (series.label.to_owned(), own(series))).collect();
    let of_runs = [0, 1].map(|run| theme::series(&visuals, run));
    if frame.compared.is_some() && chart.colours_runs() {
        let styles = named
            .zip(["—", "⋯"])
            .map(|(series, style)| (format!("{style} {}", series.label), weak));
        legend = ["A", "B"].map(String::from).into_iter().zip(of_runs).chain(styles).collect();
    } else if frame.compared.is_some() {
        legend.insert(0, ("— A  ⋯ B".to_owned(), weak));
    }
    let [least_top, most_top] = chart.top(rows).map(|top| top * unit.factor);
    let values =
        chart.series.iter().flat_map(|series| rows.iter().map(|row| series.metric.of(row)));
    let peak = values.filter(|value| value.is_finite()).fold(0.0, f64::max) * unit.factor;
    if peak > most_top {
        legend.push((format!("↑{}", short(peak)), of_runs[1]));
    }
    let meaning = format!("{} Click to choose the plots.", chart.meaning);
    let title = heading(ui, &unit.title(chart.title), meaning.trim(), legend);
    ui.style_mut().text_styles.insert(TextStyle::Body, egui::FontId::proportional(10.0));
    let drawn = plot(ui, &chart.name)
        .include_y(least_top)
        .include_x(0.0)
        .include_x(scenario.time.end * time)
        .show(ui, |plot| {
            let now = VLine::new("Now", frame.scene.snapshot.metrics.t * time);
            plot.vline(now.color(weak).allow_hover(false));
            for (place, series) in chart.series.iter().enumerate() {
                let readings = shown
                    .measured
                    .iter()
                    .flat_map(|it| it.data.readings_of(it.condition, &series.metric));
                let dots: Vec<_> =
                    readings.map(|[t, value]| [t * time, value * unit.factor]).collect();
                let colour = if dots.len() > MANY_DOTS {
                    Color32::GRAY.gamma_multiply(0.2)
                } else {
                    own(series).gamma_multiply(0.8)
                };
                plot.points(Points::new("measured", dots).color(colour).radius(1.8));
                let looks = match frame.compared.is_some() && chart.colours_runs() {
                    true => of_runs.map(|colour| (colour, place > 0)),
                    false => [(own(series), false), (own(series), true)],
                };
                curves(plot, frame, chart, series, looks);
            }
            plot.set_auto_bounds(true);
            if peak > most_top {
                plot.set_plot_bounds_y(-0.05 * most_top..=most_top);
            }
        });
    drawn.response.accessible_name(format!("Plot of {}", chart.title.to_lowercase()));
    title
}

/// The metrics of every curve on show.
fn rows(frame: &Frame) -> Vec<&Metrics> {
    let coarse = frame.preview.iter().chain(&frame.forecast).flat_map(|run| &run.curve);
    let other = frame.compared.iter().flat_map(|(branch, _)| branch.metrics());
    frame.branch().metrics().chain(coarse).chain(other).collect()
}

/// Draws one series of every run on show. `looks` has the colour of the active branch and of the
/// compared one, and whether each is dotted.
fn curves(
    plot: &mut PlotUi,
    frame: &Frame,
    chart: &Chart,
    series: &Series,
    looks: [(Color32, bool); 2],
) {
    let other = frame.compared.as_ref().map(|(branch, _)| branch);
    let name = if series.label.is_empty() { series.metric.label } else { series.label };
    let scenario = &frame.branch().scenario;
    let scaled = |own: &Scenario, points: Vec<[f64; 2]>| {
        let [time, value] = chart.factors(own, scenario);
        points.into_iter().map(move |[t, own]| [time * t, value * own])
    };
    let colour = looks[0].0;
    if let Some(reference) = frame.reference.as_ref().filter(|_| other.is_none()) {
        let points = series.points(scenario, reference.curve.iter(), [].iter());
        let line = curve(format!("{name}, {}", reference.name), scaled(scenario, points));
        plot.line(line.color(colour.gamma_multiply(0.35)).width(1.2));
    }
    let branches: [Option<&Branch>; 2] = [frame.preview.is_none().then_some(frame.branch()), other];
    for (branch, (colour, is_dotted)) in branches.into_iter().zip(looks) {
        let Some(branch) = branch else { continue };
        let points = series.points(&branch.scenario, branch.metrics(), branch.firings());
        let line = curve(format!("{name}, {}", branch.name), scaled(&branch.scenario, points))
            .color(colour)
            .width(1.6);
        plot.line(if is_dotted {
            line.style(LineStyle::Dotted { spacing: 4.0 }).width(1.0)
        } else {
            line
        });
    }
    if let Some(forecast) = frame.preview.as_ref().or(frame.forecast.as_ref()) {
        let points = series.points(scenario, forecast.curve.iter(), forecast.firings.iter());
        let line = curve(format!("{name}, preview"), scaled(scenario, points));
        plot.line(line.color(colour).width(1.2).style(LineStyle::dashed_dense()));
    }
}
