//! A metric over a sweep, as a curve or a heat map, and the ranked bars of sensitivity.

use egui::{Align2, Color32, ComboBox, FontId, Rect, Sense, Ui, vec2};
use egui_plot::{AxisHints, Bar, BarChart, GridMark, HoverPosition, Line, Plot, Points};

use super::results::Results;
use super::tiles::{describe, label_axes};
use crate::gui::charts::{heading, plot};
use crate::gui::theme;
use crate::gui::widgets::short;
use crate::study::Sensitivity;
use crate::study::sweep::{Design, Positions, SweepAxis, extremes, padded_range};
use crate::view::{ColourMap, Metric, Tick, ticks};

/// Returns the run whose cell was clicked.
pub(super) fn show(ui: &mut Ui, results: &mut Results) -> Option<usize> {
    ui.horizontal(|ui| choose(ui, results));
    match results.sweep.plan.table_axes() {
        Some(axes) => heat_map(ui, results, axes),
        None => {
            curve(ui, results);
            None
        }
    }
}

pub(super) fn choose(ui: &mut Ui, results: &mut Results) {
    let Results { sweep, metric, along, .. } = results;
    let title = (metric.unit)(&sweep.scenario).title(metric.label);
    let menu = ComboBox::from_id_salt("metric")
        .width(200.0)
        .height(420.0)
        .selected_text(title)
        .show_ui(ui, |ui| {
            for offered in Metric::measures(&sweep.scenario) {
                if ui.selectable_label(offered.name == metric.name, offered.label).clicked() {
                    *metric = offered;
                }
            }
        });
    menu.response.accessible_name("Metric");
    if sweep.plan.axes.len() > 1 && sweep.plan.table_axes().is_none() && sweep.plan.cohort.is_none()
    {
        ui.label("against");
        let axes = &sweep.plan.axes;
        ComboBox::from_id_salt("along")
            .show_index(ui, along, axes.len(), |axis| axes[axis].name())
            .accessible_name("Against");
    }
}

fn heat_map(ui: &mut Ui, results: &Results, axes: [&SweepAxis; 2]) -> Option<usize> {
    let area = ui.available_rect_before_wrap();
    let side = (area.width() - 140.0).min(area.height() - 34.0).max(1.0);
    let grid = Rect::from_min_size(area.min + vec2(76.0, 0.0), vec2(side, side));
    let [columns, rows] = results.sweep.plan.tiling().map(|count| count as f32);
    let (cell, values) = (grid.size() / vec2(columns, rows), results.values());
    let [least, most] = extremes(values.iter().map(|&(_, value)| value));
    let font = FontId::proportional(11.0);
    ui.painter().rect_filled(grid, 0.0, ui.visuals().widgets.inactive.bg_fill);
    let mut clicked = None;
    for (run, value) in values {
        let [column, row] = results.sweep.plan.tile(run).map(|place| place as f32);
        let (rect, share) = (
            Rect::from_min_size(grid.min + cell * vec2(column, row), cell),
            (value - least) / (most - least),
        );
        let [red, green, blue] = ColourMap::Viridis.colour(share);
        ui.painter().rect_filled(rect, 0.0, Color32::from_rgb(red, green, blue));
        if cell.x > 48.0 && cell.y > 16.0 {
            let ink = if share > 0.6 { Color32::BLACK } else { Color32::WHITE };
            let centred = Align2::CENTER_CENTER;
            ui.painter().text(rect.center(), centred, short(value), font.clone(), ink);
        }
        let response = ui.interact(rect, ui.scope_id().with(("cell", run)), Sense::CLICK);
        let name = || format!("{} of run {}", results.metric.label, run + 1);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name()));
        let response = response.on_hover_ui(|ui| describe(ui, results, run));
        clicked = response.clicked().then_some(run).or(clicked);
    }
    label_axes(ui, grid, axes);
    let bar = Rect::from_min_size(grid.right_top() + vec2(8.0, 0.0), vec2(12.0, side));
    ui.painter().add(crate::gui::pane::gradient(bar, ColourMap::Viridis));
    for Tick { value, label } in ticks([least, most], 6) {
        let at = bar.right_bottom() + vec2(4.0, -side * ((value - least) / (most - least)) as f32);
        ui.painter().text(at, Align2::LEFT_CENTER, label, font.clone(), ui.visuals().text_color());
    }
    clicked
}

fn curve(ui: &mut Ui, results: &Results) {
    let (plan, axis) = (&results.sweep.plan, &results.sweep.plan.axes[results.along]);
    let Positions { of_value, ticks } = Positions::new(axis);
    let point = |(run, value)| [of_value[plan.index(run, results.along)], value];
    let mut points: Vec<_> = results.values().into_iter().map(point).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let ([left, right], colour) =
        (padded_range(of_value.iter().copied()), theme::series(ui.visuals(), 0));
    let (hints, marks) = named_ticks(AxisHints::new_x().label(axis.name()), ticks);
    let chart = hover_value(plot(ui, "sweep curve")).include_x(left).include_x(right);
    chart.custom_x_axes(vec![hints]).x_grid_spacer(move |_| marks.clone()).show(ui, |chart| {
        if plan.axes.len() == 1 && plan.design == Design::Grid {
            chart.line(
                Line::new(results.metric.label, points.clone()).color(colour).allow_hover(false),
            );
        }
        chart.points(Points::new(results.metric.label, points).color(colour).radius(3.5));
    });
}

pub(super) fn ranking(ui: &mut Ui, results: &Results) {
    let sensitivity =
        Sensitivity::new(&results.sweep, |run| results.runs[run].as_ref()?.outcome.metrics);
    let measures = &sensitivity.measures;
    let colour = |series| theme::colour(Sensitivity::colour(series));
    let meaning = "Half the difference between a run above and a run below the present value. Parameters that are unused or 0 are left out.";
    let legend = measures.iter().map(|measure| measure.label.to_owned()).zip((0..).map(colour));
    heading(ui, &sensitivity.axis_label(), meaning, legend);
    for remark in &sensitivity.remarks {
        ui.colored_label(ui.visuals().warn_fg_color, remark);
    }
    let names = sensitivity.ticks();
    let (hints, marks) = named_ticks(AxisHints::new_y().min_thickness(48.0), names.collect());
    let chart = plot(ui, "sensitivity")
        .include_y(0.5)
        .include_y(0.5 - results.sweep.plan.axes.len() as f64)
        .show_grid([true, false]);
    chart.custom_y_axes(vec![hints]).y_grid_spacer(move |_| marks.clone()).show(ui, |chart| {
        for (series, measure) in measures.iter().enumerate() {
            let bars = sensitivity.effects.iter().enumerate().map(|(rank, effect)| {
                let bar = Bar::new(sensitivity.bar_middle(rank, series), effect.percent[series]);
                bar.width(sensitivity.bar_thickness())
                    .fill(colour(series))
                    .name(format!("{}: {}", effect.name, measure.label))
            });
            let describe =
                Box::new(|bar: &Bar, _: &BarChart| format!("{} {:+.2}%", bar.name, bar.value));
            let bars = BarChart::new(measure.label, bars.collect());
            chart.bar_chart(bars.horizontal().element_formatter(describe));
        }
    });
}

/// An axis with exactly these ticks.
fn named_ticks(hints: AxisHints<'_>, ticks: Vec<Tick>) -> (AxisHints<'_>, Vec<GridMark>) {
    let [least, most] = extremes(ticks.iter().map(|tick| tick.value));
    let marks = ticks
        .iter()
        .map(|tick| GridMark { value: tick.value, step_size: (most - least) / ticks.len() as f64 })
        .collect();
    let label = move |mark: GridMark, _: &_| {
        let there = ticks.iter().filter(|tick| tick.value == mark.value);
        there.map(|tick| tick.label.as_str()).collect()
    };
    (hints.label_spacing(2.0..=4.0).formatter(label), marks)
}

/// Names only the value under the pointer, since its x may be a logarithm or a place in a list.
fn hover_value(plot: Plot<'_>) -> Plot<'_> {
    plot.label_formatter(|hover| match hover {
        HoverPosition::NearDataPoint { position, .. } => Some(short(position.y)),
        HoverPosition::Elsewhere { .. } => None,
    })
}
