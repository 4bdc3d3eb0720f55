//! The data, with the model over them.

use egui::{Stroke, TextStyle, Ui};
use egui_plot::{LineStyle, MarkerShape, Points, Polygon};
use oncofront_kernels::model::MAX_SPECIES;

use crate::gui::charts::{curve, heading, plot};
use crate::gui::theme;
use crate::study::fit::{FitChart, FitSeries};

const HEIGHT: f32 = 150.0;

pub(super) fn show(FitChart { labels: [across, up], series, .. }: &FitChart, ui: &mut Ui) {
    let colours: Vec<_> =
        (0..series.len()).map(|place| theme::series(ui.visuals(), place % MAX_SPECIES)).collect();
    // In a legend of times, only the first needs its "t =".
    let names = series.iter().enumerate().map(|(place, series)| match place {
        0 => series.name.clone(),
        _ => series.name.trim_start_matches("t = ").to_owned(),
    });
    heading(
        ui,
        up,
        "Dots are the data. The band is 95% for the model, and a dashed line is a prediction.",
        names.zip(colours.clone()),
    );
    let ink = ui.visuals().strong_text_color();
    ui.scope(|ui| {
        ui.style_mut().text_styles.insert(TextStyle::Body, egui::FontId::proportional(10.0));
        let shown = plot(ui, "fit").height(HEIGHT).show(ui, |plot| {
            for (own @ FitSeries { name, measured, limits, model, .. }, &colour) in
                series.iter().zip(&colours)
            {
                // The plot fills only convex shapes.
                for ends in
                    model.windows(2).filter(|ends| ends.iter().any(|[.., low, high]| low < high))
                {
                    let corners = [(0, 2), (1, 2), (1, 3), (0, 3)]
                        .map(|(end, edge)| [ends[end][0], ends[end][edge]]);
                    let piece =
                        Polygon::new("", corners.to_vec()).stroke(Stroke::NONE).allow_hover(false);
                    plot.polygon(piece.fill_color(colour.gamma_multiply(0.25)));
                }
                let faded = colour.gamma_multiply(if own.is_crowded() { 0.3 } else { 0.8 });
                plot.points(
                    Points::new(format!("measured {name}"), measured.clone())
                        .color(faded)
                        .radius(1.8),
                );
                let limits = Points::new(format!("limit {name}"), limits.clone());
                plot.points(
                    limits.color(colour).shape(MarkerShape::Diamond).filled(false).radius(3.5),
                );
            }
            // The lines come last, in a shade nearer the text's, so that no dots hide them.
            for (own @ FitSeries { name, model, fitted, .. }, &colour) in
                series.iter().zip(&colours)
            {
                let colour = colour.lerp_to_gamma(ink, if own.is_crowded() { 0.75 } else { 0.25 });
                let line = |part: &[[f64; 4]]| {
                    curve(format!("model {name}"), part.iter().map(|&[x, y, ..]| [x, y]))
                        .color(colour)
                        .width(1.6)
                };
                let fitted = (*fitted).min(model.len());
                plot.line(line(&model[..fitted]));
                plot.line(
                    line(&model[fitted.saturating_sub(1)..]).style(LineStyle::dashed_dense()),
                );
                if let [[x, y, ..]] = model[..] {
                    plot.points(
                        Points::new("model", vec![[x, y]]).color(colour).radius(4.0).filled(false),
                    );
                }
            }
            plot.set_auto_bounds(true);
        });
        shown.response.accessible_name("Plot of the data and the model");
        ui.vertical_centered(|ui| ui.weak(across));
    });
}
