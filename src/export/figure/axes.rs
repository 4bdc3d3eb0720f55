//! Axes with ticks and labels, and colour bars.

use crate::export::drawing::{Anchor, Colour, Drawing, PagePoint, Paint, Rect};
use crate::view::{ColourMap, Layer, Tick, Unit, ViewRegion, beyond, ticks};

pub(crate) const INK: Colour = [30, 30, 30, 255];
pub(crate) const MUTED: Colour = [110, 110, 110, 255];
const RULE: Paint = Paint::Stroke(INK, 0.8);
const TICK_LENGTH: f64 = 4.0;
const TICK_TEXT: f64 = 11.0;
const LABEL_TEXT: f64 = 12.0;

/// A rectangle of the page that shows a region of the plane, with y pointing up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axes {
    pub(crate) rect: Rect,
    pub(crate) region: ViewRegion,
}

impl Axes {
    pub(crate) fn to_page(self, [x, y]: [f64; 2]) -> PagePoint {
        let (ViewRegion { min, .. }, [width, height]) = (self.region, self.region.size());
        [
            self.rect.left + (x - min[0]) / width * self.rect.width,
            self.rect.bottom() - (y - min[1]) / height * self.rect.height,
        ]
    }

    pub(crate) fn lines(self, lines: &[Vec<[f64; 2]>]) -> Vec<Vec<PagePoint>> {
        lines.iter().map(|line| line.iter().map(|&point| self.to_page(point)).collect()).collect()
    }

    /// Round values along an axis, labelled after multiplying by `factor`.
    pub(crate) fn ticks(self, axis: usize, factor: f64) -> Vec<Tick> {
        let room = [self.rect.width, self.rect.height][axis];
        let range = [self.region.min[axis], self.region.max[axis]].map(|end| end * factor);
        let ticks = ticks(range, ((room / 55.0) as usize).max(3));
        ticks.into_iter().map(|tick| Tick { value: tick.value / factor, ..tick }).collect()
    }

    /// The border, with ticks and a label below it and to its left.
    pub(crate) fn draw_axes(
        self,
        drawing: &mut Drawing,
        [across, up]: [Vec<Tick>; 2],
        labels: [&str; 2],
    ) {
        let rect = self.rect;
        let mut rules = vec![rect.corners()];
        for tick in across {
            let ([x, _], y) = (self.to_page([tick.value, 0.0]), rect.bottom());
            rules.push(vec![[x, y], [x, y + TICK_LENGTH]]);
            drawing.text([x, y + 13.0], &tick.label, TICK_TEXT, Anchor::Middle, INK);
        }
        let widest =
            up.iter().map(|tick| Drawing::text_width(&tick.label, TICK_TEXT)).fold(0.0, f64::max);
        for tick in up {
            let (x, [_, y]) = (rect.left, self.to_page([0.0, tick.value]));
            rules.push(vec![[x, y], [x - TICK_LENGTH, y]]);
            drawing.text([x - 7.0, y], &tick.label, TICK_TEXT, Anchor::End, INK);
        }
        drawing.lines(rules, RULE, None);
        let middle = [rect.left + rect.width / 2.0, rect.top + rect.height / 2.0];
        drawing.text([middle[0], rect.bottom() + 29.0], labels[0], LABEL_TEXT, Anchor::Middle, INK);
        let beside = [rect.left - widest - 18.0, middle[1]];
        drawing.text(beside, labels[1], LABEL_TEXT, Anchor::Upward, INK);
    }
}

/// A bar as tall as `beside`, to its right, with a point at each end that `extremes` lie beyond.
pub(crate) fn colour_bar(
    drawing: &mut Drawing,
    beside: Rect,
    map: ColourMap,
    [least, most]: [f64; 2],
    extremes: [f64; 2],
) {
    let (rect, _) = drawing.snap(Rect { left: beside.right() + 10.0, width: 12.0, ..beside });
    drawing.picture(rect, |_, up| map.colour(up));
    let mut rules = vec![rect.corners()];
    let ends = [(0.0, rect.bottom(), 9.0), (1.0, rect.top, -9.0)];
    for ((share, y, height), is_passed) in ends.into_iter().zip(beyond([least, most], extremes)) {
        if is_passed {
            let ([red, green, blue], middle) =
                (map.colour(share), rect.left.midpoint(rect.right()));
            let point = vec![[rect.left, y], [middle, y + height], [rect.right(), y]];
            drawing.line(point.clone(), Paint::Fill([red, green, blue, u8::MAX]));
            rules.push(point);
        }
    }
    for tick in ticks([least, most], ((rect.height / 45.0) as usize).max(2)) {
        let y = rect.bottom() - (tick.value - least) / (most - least) * rect.height;
        rules.push(vec![[rect.right(), y], [rect.right() + TICK_LENGTH, y]]);
        drawing.text([rect.right() + 7.0, y], &tick.label, TICK_TEXT, Anchor::Start, INK);
    }
    drawing.lines(rules, RULE, None);
}

/// Colour bars one above the other, to the right of `rect`, each under its word.
pub(super) fn colour_bars(drawing: &mut Drawing, rect: Rect, bars: &[(Layer, &str, Unit)]) {
    const WORD: f64 = 24.0;
    let height = rect.height / bars.len() as f64;
    for (place, (layer, word, unit)) in bars.iter().enumerate() {
        let room = WORD.min(0.45 * height);
        let beside = Rect {
            top: rect.top + place as f64 * height + room,
            height: height - room - 6.0,
            ..rect
        };
        let [range, extremes] =
            [layer.range, layer.extremes].map(|ends| ends.map(|end| end * unit.factor));
        colour_bar(drawing, beside, layer.map, range, extremes);
        drawing.text(
            [rect.right() + 10.0, beside.top - 0.67 * room],
            word,
            11.0,
            Anchor::Start,
            MUTED,
        );
    }
}
