//! The band of a cohort's curves, and the share that has not progressed.

use egui::{RichText, Ui};
use egui_plot::FilledArea;

use super::chart::choose;
use super::results::Results;
use crate::gui::charts::{curve, heading, plot};
use crate::gui::theme;
use crate::study::sweep::CohortSummary;
use crate::view::{Metric, Unit};

/// In the units on show.
pub(super) struct Bands {
    /// The metric and the number of finished runs that they are of.
    key: (Metric, usize),
    arms: Vec<ArmCurves>,
    /// On progression. Empty if no event ends a run.
    text: String,
}

struct ArmCurves {
    name: String,
    times: Vec<f64>,
    quantiles: [Vec<f64>; 3],
    not_progressed: Vec<[f64; 2]>,
}

impl Bands {
    fn of(results: &Results) -> Option<Self> {
        let Results { sweep, runs, metric, .. } = results;
        let summary = CohortSummary::new(sweep, |run| Some(&runs[run].as_ref()?.outcome))?;
        let (time, factor) =
            (Unit::time(&sweep.scenario).factor, (metric.unit)(&sweep.scenario).factor);
        let end = *summary.times.last()?;
        let arms = summary.arms.iter().filter(|arm| !arm.subjects.is_empty()).map(|arm| {
            let band = summary.times.iter().zip(arm.band(metric, &summary.times));
            let (times, values): (_, Vec<_>) =
                band.filter(|(_, it)| it[1].is_finite()).map(|(t, it)| (t * time, it)).unzip();
            ArmCurves {
                name: arm.name.clone(),
                times,
                quantiles: [0, 1, 2]
                    .map(|quantile| values.iter().map(|it| factor * it[quantile]).collect()),
                not_progressed: arm
                    .staircase(end)
                    .into_iter()
                    .map(|[t, share]| [t * time, share])
                    .collect(),
            }
        });
        Some(Self {
            key: (*metric, results.finished()),
            arms: arms.collect(),
            text: summary.to_text(sweep),
        })
    }
}

/// Nothing in it opens a run, so it returns `None`.
pub(super) fn show(ui: &mut Ui, results: &mut Results) -> Option<usize> {
    ui.horizontal(|ui| choose(ui, results));
    if results.bands.as_ref().is_none_or(|bands| bands.key != (results.metric, results.finished()))
    {
        results.bands = Bands::of(results);
    }
    let Bands { arms, text, .. } = results.bands.as_ref()?;
    let colours: Vec<_> = (0..arms.len()).map(|arm| theme::series(ui.visuals(), arm)).collect();
    let legend = || arms.iter().map(|arm| arm.name.clone()).zip(colours.iter().copied());
    let has_progression = !text.is_empty();
    let key = if has_progression { CohortSummary::KEY_TO_PROGRESSION } else { "" };
    ui.label(RichText::new(format!("{} {key}\n{text}", CohortSummary::KEY).trim_end()).small());

    let height = ui.available_height() / (1.0 + f32::from(has_progression)) - 26.0;
    let over_time = Unit::time(&results.sweep.scenario).title("over time");
    heading(ui, &format!("{} {over_time}", results.metric.label), "", legend());
    let bands = plot(ui, "bands").height(height).show(ui, |plot| {
        for (ArmCurves { name, times, quantiles: [low, median, high], .. }, colour) in
            arms.iter().zip(&colours)
        {
            plot.add(
                FilledArea::new("", times, low, high)
                    .fill_color(colour.gamma_multiply(0.25))
                    .allow_hover(false),
            );
            plot.line(
                curve(
                    format!("median {name}"),
                    times.iter().zip(median).map(|(t, value)| [*t, *value]),
                )
                .color(*colour)
                .width(1.8),
            );
        }
    });
    bands.response.accessible_name("Band of the cohort");
    if has_progression {
        heading(ui, "Share not yet progressed", "The Kaplan–Meier estimate.", legend());
        let shares = plot(ui, "progression").height(height).include_y(1.0).show(ui, |plot| {
            for (arm, colour) in arms.iter().zip(&colours) {
                plot.line(
                    curve(format!("share {}", arm.name), arm.not_progressed.iter().copied())
                        .color(*colour)
                        .width(1.8),
                );
            }
        });
        shares.response.accessible_name("Plot of progression");
    }
    None
}
