//! Sharing the room among the pictures.

use egui::epaint::MarginF32;
use egui::{Rect, vec2};

use crate::view::ViewRegion;

/// Room around a field for its title, its axes, and its colour bars at the right or below.
const MARGIN: MarginF32 = MarginF32 { left: 34.0, right: 58.0, top: 22.0, bottom: 20.0 };
const MARGIN_OVER_BARS: MarginF32 = MarginF32 { right: 16.0, bottom: 54.0, ..MARGIN };
const BAR_GAP: f32 = 8.0;
const BAR_DROP: f32 = 24.0;
const BAR_WIDTH: f32 = 11.0;

/// Places for `count` 3D pictures at the left of `area`, and the room that is left for `flat` 2D
/// panes.
pub(in crate::gui) fn layout_with_solids(
    area: Rect,
    count: usize,
    flat: usize,
) -> (Vec<Rect>, Rect) {
    let square = area.height() - MARGIN.sum().y + MARGIN.sum().x;
    let width = match (count, flat) {
        (0, _) => 0.0,
        (_, 0) => area.width(),
        (1, _) => square.max(area.width() - flat as f32 * square).min(0.52 * area.width()),
        _ => 0.4 * area.width(),
    };
    let (own, rest) = area.split_left_right_at_x((area.left() + width).round());
    let is_stacked = own.width() < 1.3 * own.height();
    let step = if is_stacked { vec2(0.0, own.height()) } else { vec2(own.width(), 0.0) }
        / count.max(1) as f32;
    let size = (own.size() - step * count.saturating_sub(1) as f32)
        .floor()
        .max(MARGIN.sum() + vec2(40.0, 40.0));
    let places =
        (0..count).map(|index| Rect::from_min_size((own.min + step * index as f32).round(), size));
    (places.collect(), rest)
}

/// Where one field and its colour bars go.
#[derive(Clone, Copy)]
pub(in crate::gui) struct Place {
    pub(in crate::gui) field: Rect,
    /// Otherwise they stand at its right.
    pub(super) has_bars_below: bool,
}

impl Place {
    /// The place whose field, title, axes and bars at the right fill `whole`.
    pub(in crate::gui) fn filling(whole: Rect) -> Self {
        Self { field: whole - MARGIN, has_bars_below: false }
    }

    pub(in crate::gui) fn whole(&self) -> Rect {
        self.field + margin(self.has_bars_below)
    }

    /// The strip that its colour bars share.
    pub(in crate::gui) fn colour_bar(&self) -> Rect {
        match self.has_bars_below {
            true => Rect::from_min_size(
                self.field.left_bottom() + vec2(0.0, BAR_DROP),
                vec2(self.field.width(), BAR_WIDTH),
            ),
            false => Rect::from_min_size(
                self.field.right_top() + vec2(BAR_GAP, 0.0),
                vec2(BAR_WIDTH, self.field.height()),
            ),
        }
    }
}

fn margin(has_bars_below: bool) -> MarginF32 {
    if has_bars_below { MARGIN_OVER_BARS } else { MARGIN }
}

pub(in crate::gui) struct PaneLayout {
    pub(in crate::gui) places: Vec<Place>,
    /// What each of them shows.
    pub(in crate::gui) region: ViewRegion,
}

/// Places for `count` panes in `area`, arranged to show the `wanted` region largest. That is widened
/// to fill their room, as far as a box of `size` reaches.
pub(in crate::gui) fn layout(
    area: Rect,
    count: usize,
    wanted: ViewRegion,
    size: [f64; 2],
) -> PaneLayout {
    let [width, height] = wanted.size().map(|side| side as f32);
    let cells = |columns: usize| vec2(columns as f32, count.div_ceil(columns) as f32);
    let room = |(columns, is_below): (usize, bool)| {
        (area.size() / cells(columns) - margin(is_below).sum()).max(vec2(1.0, 1.0))
    };
    let scale = |choice| (room(choice) / vec2(width, height)).min_elem();
    // The bars move only for a clear gain, so that they do not jump about.
    let merit = |choice: &(usize, bool)| scale(*choice) * if choice.1 { 0.9 } else { 1.0 };
    let choices = (1..=count).flat_map(|columns| [(columns, true), (columns, false)]);
    let Some(best @ (columns, has_bars_below)) =
        choices.max_by(|a, b| merit(a).total_cmp(&merit(b)))
    else {
        return PaneLayout { places: Vec::new(), region: wanted };
    };
    let field = room(best).min(scale(best) * vec2(size[0] as f32, size[1] as f32));
    let region = ViewRegion::about(
        wanted.centre(),
        [field.x, field.y].map(|side| f64::from(side / scale(best))),
    )
    .within(size);
    let whole = field.floor().max(vec2(1.0, 1.0)) + margin(has_bars_below).sum();
    let corner = (area.center() - 0.5 * cells(columns) * whole).round();
    let place = |index: usize| {
        let cell = vec2((index % columns) as f32, (index / columns) as f32);
        Place {
            field: Rect::from_min_size(corner + cell * whole, whole) - margin(has_bars_below),
            has_bars_below,
        }
    };
    PaneLayout { places: (0..count).map(place).collect(), region }
}
