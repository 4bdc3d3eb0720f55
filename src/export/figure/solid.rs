//! The 3D picture, as the window shows it.

use oncofront_core::solver::Snapshot;

use super::axes::colour_bars;
use super::{Axes, Figure, Panel, overlays};
use crate::export::drawing::{Anchor, Drawing, Paint, Rect};
use crate::view::solid::{Shows, SolidColours, SolidRenderer, Volume};
use crate::view::{Field, View, ViewRegion, span, style};

/// The length of the axes in the corner, in points.
const TRIAD: f64 = 16.0;

/// Draws into `rect`, and returns the panel's heading.
pub(super) fn draw(
    drawing: &mut Drawing,
    rect: Rect,
    panel: &Panel,
    figure: &Figure,
    key_speed: f64,
) -> String {
    let (scenario, view) =
        (figure.scenario, &View { panels: vec![panel.field], ..figure.view.clone() });
    let other = panel.other.filter(|other| other.grid.is_solid());
    let extremes = |field: Field| {
        let of = |snapshot: &Snapshot| field.of(snapshot).extremes();
        span([panel.snapshot].into_iter().chain(other).flat_map(of))
    };
    let colours = SolidColours::of(panel.snapshot, scenario, view, key_speed, extremes);
    let volume = Volume::new(panel.snapshot, &colours);
    let mut renderer = SolidRenderer::new(&volume, &view.solid, &colours);
    if let Some(other) = other {
        renderer = renderer.matched_with(&Volume::new(other, &colours));
    }

    let (unit, (_, pixels)) = (0.5 * rect.width.min(rect.height), drawing.snap(rect));
    let half = [rect.width, rect.height].map(|side| 0.5 * side / unit);
    let pixel = 2.0 * half[0] / f64::from(pixels[0]);
    drawing.picture(rect, |x, y| {
        renderer.pixel([(2.0 * x - 1.0) * half[0], (2.0 * y - 1.0) * half[1]], pixel)
    });

    if figure.is_bare {
        return String::new();
    }
    let axes = Axes { rect, region: ViewRegion { min: half.map(|half| -half), max: half } };
    let on_page = |ends: [[f64; 2]; 2]| ends.map(|end| axes.to_page(end));
    if view.solid.shows == Shows::Both {
        let edges = renderer.slice_edges().into_iter().map(|ends| on_page(ends).to_vec());
        drawing.lines(edges.collect(), Paint::Stroke(style::GUIDE, 0.7), Some(rect));
    }
    if view.overlays.arrows && !panel.snapshot.front.is_empty() {
        overlays::arrows(
            drawing,
            axes,
            renderer.arrows(key_speed).into_iter().map(on_page),
            style::ARROW,
        );
        overlays::arrow_key(drawing, axes, scenario, key_speed, SolidRenderer::KEY_LENGTH * unit);
    }
    let to_scale =
        ViewRegion { min: [0.0; 2], max: half.map(|half| 2.0 * half * renderer.camera.reach) };
    overlays::scale(drawing, Axes { rect, region: to_scale }, scenario);
    for (name, [x, y]) in renderer.triad() {
        let at = |length: f64| [rect.right() - 30.0 + length * x, rect.top + 30.0 - length * y];
        drawing.line(vec![at(0.0), at(TRIAD)], Paint::Stroke(style::GUIDE, 1.0));
        drawing.text(at(TRIAD + 6.0), name, 10.0, Anchor::Middle, style::GUIDE);
    }

    let is_last = panel.other.is_none()
        || figure.panels.iter().rfind(|it| it.is_solid).is_some_and(|it| std::ptr::eq(it, panel));
    if is_last {
        colour_bars(drawing, rect, &colours.bars(scenario, view.solid.is_cut_away));
    }
    if panel.heading.is_empty() {
        colours.title(view.solid.is_cut_away)
    } else {
        panel.heading.clone()
    }
}
