//! Pan and zoom. The view never leaves the box.

use egui::{Key, PointerButton, Response, Ui};
use oncofront_kernels::geometry::Grid;

use crate::gui::pane::Canvas;
use crate::gui::widgets::zoom_asked;
use crate::view::ViewRegion;

/// The closest view is this many cells wide.
const FEWEST_CELLS: f64 = 6.0;

/// The nearest view to `region` that the box of `grid` allows.
pub(super) fn fitted(region: ViewRegion, grid: &Grid) -> ViewRegion {
    if !region.size().iter().all(|side| side.is_finite()) {
        return ViewRegion::whole(grid);
    }
    ViewRegion::about(region.centre(), region.size().map(|side| side.max(FEWEST_CELLS * grid.h)))
        .within(grid.size())
}

/// `region` magnified by `factor` with `about` staying in place.
pub(super) fn zoomed(region: ViewRegion, grid: &Grid, about: [f64; 2], factor: f64) -> ViewRegion {
    let [width, height] = region.size();
    let factor = factor.min((width.min(height) / (FEWEST_CELLS * grid.h)).max(1.0));
    let scale =
        |corner: [f64; 2]| [0, 1].map(|axis| about[axis] + (corner[axis] - about[axis]) / factor);
    ViewRegion { min: scale(region.min), max: scale(region.max) }.within(grid.size())
}

fn shifted(region: ViewRegion, grid: &Grid, shift: [f64; 2]) -> ViewRegion {
    region.shifted(shift).within(grid.size())
}

/// Where the arrow keys move the view to, by a tenth of it, unless a control has them.
pub(super) fn panned_by_keys(region: ViewRegion, grid: &Grid, ui: &Ui) -> Option<ViewRegion> {
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    let steps = [[Key::ArrowLeft, Key::ArrowRight], [Key::ArrowDown, Key::ArrowUp]]
        .map(|[back, on]| presses(on) - presses(back));
    (steps != [0.0; 2] && ui.memory(|memory| memory.focused().is_none()))
        .then(|| shifted(region, grid, [0, 1].map(|axis| 0.1 * steps[axis] * region.size()[axis])))
}

/// Where the pointer moves the view to, if it does.
pub(super) fn navigated(
    grid: &Grid,
    canvas: &Canvas,
    response: &Response,
    left_drag_pans: bool,
) -> Option<ViewRegion> {
    let factor = zoom_asked(&response.ctx);
    if let Some(pointer) = response.hover_pos().filter(|_| factor != 1.0) {
        return Some(zoomed(canvas.region, grid, canvas.to_box(pointer), factor));
    }
    let is_panned =
        response.dragged() && (left_drag_pans || !response.dragged_by(PointerButton::Primary));
    let delta = Some(response.drag_delta()).filter(|delta| is_panned && delta.length() > 0.0)?;
    Some(shifted(
        canvas.region,
        grid,
        [-delta.x, delta.y].map(|points| f64::from(points) / canvas.points_per_unit()),
    ))
}
