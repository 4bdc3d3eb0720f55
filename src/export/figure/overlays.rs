//! What is drawn over a field, in the window's colours and widths.

use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Snapshot;

use super::Axes;
use crate::export::drawing::{Anchor, Colour, Drawing, PagePoint, Paint, Rect};
use crate::view::{ARROW_KEY_LENGTH, Outline, Unit, View, scale_bar, style};

const WHITE: Colour = [255; 4];
const KEY_TEXT: f64 = 10.5;

pub(super) fn draw(
    drawing: &mut Drawing,
    axes: Axes,
    snapshot: &Snapshot,
    scenario: &Scenario,
    view: &View,
    key_speed: f64,
) {
    let points_per_unit = axes.rect.width / axes.region.size()[0];
    if view.overlays.mesh && snapshot.grid.h * points_per_unit >= style::MESH_MIN_CELL.into() {
        mesh(drawing, axes, snapshot);
    }
    if view.overlays.isoline {
        let isoline = Outline::of_dense_core(snapshot);
        haloed(drawing, axes, &isoline, style::ISOLINE, style::ISOLINE_WIDTH);
    }
    if view.overlays.front {
        let front = Outline::of_front(&snapshot.front);
        haloed(drawing, axes, &front, style::FRONT, style::FRONT_WIDTH);
    }
    if view.overlays.arrows && !snapshot.front.is_empty() {
        let chosen = crate::view::arrows(&snapshot.front, axes.region, points_per_unit, key_speed);
        for colour in [style::ARROW, style::SHORTENED_ARROW] {
            let alike = chosen.iter().filter(|arrow| arrow.colour() == colour);
            let ends = alike.map(|arrow| [arrow.tail, arrow.tip].map(|end| axes.to_page(end)));
            arrows(drawing, axes, ends, colour);
        }
        arrow_key(drawing, axes, scenario, key_speed, ARROW_KEY_LENGTH);
    }
    scale(drawing, axes, scenario);
}

/// An arrow of `length` points, which stands for `speed`.
pub(super) fn arrow_key(
    drawing: &mut Drawing,
    axes: Axes,
    scenario: &Scenario,
    speed: f64,
    length: f64,
) {
    let text = format!("speed {}", Unit::speed(scenario).show(speed, 3));
    let ends = key(drawing, axes, Anchor::Start, length, &text);
    arrows(drawing, axes, [ends].into_iter(), style::ARROW);
}

/// A scale bar, if the scenario has a unit of length.
pub(super) fn scale(drawing: &mut Drawing, axes: Axes, scenario: &Scenario) {
    let points_per_unit = axes.rect.width / axes.region.size()[0];
    if let Some(unit) = scenario.scales().length {
        let (length, text) = scale_bar(axes.region.size()[0], &unit);
        let [[left, y], [right, _]] =
            key(drawing, axes, Anchor::End, length * points_per_unit, &text);
        drawing.line(
            Rect { left, top: y - 1.5, width: right - left, height: 3.0 }.corners(),
            Paint::Fill(WHITE),
        );
    }
}

pub(super) fn thin_front(drawing: &mut Drawing, axes: Axes, snapshot: &Snapshot, colour: Colour) {
    let lines = axes.lines(&Outline::of_front(&snapshot.front).lines);
    drawing.lines(lines, Paint::Stroke(colour, 1.25), Some(axes.rect));
}

pub(super) fn haloed(
    drawing: &mut Drawing,
    axes: Axes,
    outline: &Outline,
    colour: Colour,
    width: f32,
) {
    for (colour, width) in [(style::HALO, width + style::HALO_WIDTH), (colour, width)] {
        let paint = Paint::Stroke(colour, width.into());
        drawing.lines(axes.lines(&outline.lines), paint, Some(axes.rect));
    }
}

pub(super) fn arrows(
    drawing: &mut Drawing,
    axes: Axes,
    ends: impl Iterator<Item = [PagePoint; 2]>,
    colour: Colour,
) {
    let width = f64::from(style::ARROW_WIDTH);
    let (mut shafts, mut heads) = (Vec::new(), Vec::new());
    for [tail, tip] in ends {
        let [dx, dy] = [tip[0] - tail[0], tip[1] - tail[1]];
        let length = dx.hypot(dy);
        if length >= 1.0 {
            let share = (4.5 * width / length).min(0.4);
            let [x, y] = [tip[0] - share * dx, tip[1] - share * dy];
            let [wing_x, wing_y] = [dy, -dx].map(|side| 0.42 * share * side);
            shafts.push(vec![tail, [x, y]]);
            heads.push(vec![tip, [x + wing_x, y + wing_y], [x - wing_x, y - wing_y]]);
        }
    }
    drawing.lines(shafts, Paint::Stroke(colour, width), Some(axes.rect));
    drawing.lines(heads, Paint::Fill(colour), Some(axes.rect));
}

/// A plate in a lower corner with `text`, and before it room for a line, whose ends it returns.
fn key(drawing: &mut Drawing, axes: Axes, side: Anchor, length: f64, text: &str) -> [PagePoint; 2] {
    let width = length + Drawing::text_width(text, KEY_TEXT) + 16.0;
    let left =
        if side == Anchor::Start { axes.rect.left + 5.0 } else { axes.rect.right() - 5.0 - width };
    let y = axes.rect.bottom() - 13.0;
    drawing.line(
        Rect { left, top: y - 8.0, width, height: 16.0 }.corners(),
        Paint::Fill([0, 0, 0, 160]),
    );
    drawing.text([left + length + 11.0, y], text, KEY_TEXT, Anchor::Start, WHITE);
    [[left + 5.0, y], [left + 5.0 + length, y]]
}

fn mesh(drawing: &mut Drawing, axes: Axes, snapshot: &Snapshot) {
    let (h, region) = (snapshot.grid.h, axes.region);
    let cell = |position: [f64; 2]| {
        let [x, y] = position.map(|coordinate| (coordinate / h).floor() * h);
        vec![[x, y], [x + h, y], [x + h, y + h], [x, y + h]]
    };
    let cut: Vec<_> = snapshot.front.iter().map(|point| cell(point.position)).collect();
    drawing.lines(axes.lines(&cut), Paint::Fill(style::CUT_CELL), Some(axes.rect));
    let along = |axis: usize| {
        let [first, last] = [region.min, region.max].map(|corner| (corner[axis] / h) as usize);
        (first..=last).map(|line| line as f64 * h)
    };
    let upright = along(0).map(|x| vec![[x, region.min[1]], [x, region.max[1]]]);
    let level = along(1).map(|y| vec![[region.min[0], y], [region.max[0], y]]);
    let paint = Paint::Stroke(style::MESH, style::MESH_WIDTH.into());
    drawing.lines(axes.lines(&upright.chain(level).collect::<Vec<_>>()), paint, Some(axes.rect));
}
