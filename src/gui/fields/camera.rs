//! Pan and zoom. The view keeps the shape of the box and never leaves it.

use egui::{Key, PointerButton, Response, Ui};
use oncofront_kernels::geometry::Grid;

use crate::gui::pane::Canvas;
use crate::gui::widgets::zoom_asked;
use crate::view::ViewRegion;

/// The closest view is this many cells wide.
const FEWEST_CELLS: f64 = 6.0;

/// The nearest view to `region` that the box of `grid` allows.
pub(super) fn fitted(region: Option<ViewRegion>, grid: &Grid) -> ViewRegion {
    let is_finite = |region: &ViewRegion| region.size().iter().all(|side| side.is_finite());
    let Some(region) = region.filter(is_finite) else { return ViewRegion::whole(grid) };
    let whole = grid.size();
    let share = (region.size()[0] / whole[0]).max(FEWEST_CELLS / grid.nx as f64).min(1.0);
    let min = [0, 1].map(|axis| region.min[axis].clamp(0.0, whole[axis] * (1.0 - share)));
    ViewRegion { min, max: [0, 1].map(|axis| min[axis] + share * whole[axis]) }
}

/// `region` magnified by `factor` with `about` staying in place, or `None` for the whole box.
pub(super) fn zoomed(
    region: ViewRegion,
    grid: &Grid,
    about: [f64; 2],
    factor: f64,
) -> Option<ViewRegion> {
    let width = region.size()[0];
    let factor = factor.min(width / (FEWEST_CELLS * grid.h));
    let scale =
        |corner: [f64; 2]| [0, 1].map(|axis| about[axis] + (corner[axis] - about[axis]) / factor);
    (width < factor * grid.size()[0])
        .then(|| ViewRegion { min: scale(region.min), max: scale(region.max) })
}

fn shifted(ViewRegion { min, max }: ViewRegion, grid: &Grid, shift: [f64; 2]) -> ViewRegion {
    let [min, max] = [min, max].map(|corner| [corner[0] + shift[0], corner[1] + shift[1]]);
    fitted(Some(ViewRegion { min, max }), grid)
}

/// The arrow keys pan by a tenth of the view, unless a control has them.
pub(super) fn pan_by_keys(region: &mut Option<ViewRegion>, grid: &Grid, ui: &Ui) {
    let Some(region) = region.as_mut().filter(|_| ui.memory(|memory| memory.focused().is_none()))
    else {
        return;
    };
    let presses = |key| ui.input(|input| input.num_presses(key)) as f64;
    let steps = [[Key::ArrowLeft, Key::ArrowRight], [Key::ArrowDown, Key::ArrowUp]]
        .map(|[back, on]| presses(on) - presses(back));
    if steps != [0.0; 2] {
        *region =
            shifted(*region, grid, [0, 1].map(|axis| 0.1 * steps[axis] * region.size()[axis]));
    }
}

pub(super) fn navigate(
    region: &mut Option<ViewRegion>,
    grid: &Grid,
    canvas: &Canvas,
    response: &Response,
    left_drag_pans: bool,
) {
    let is_panned =
        response.dragged() && (left_drag_pans || !response.dragged_by(PointerButton::Primary));
    if is_panned && region.is_some() {
        let delta = response.drag_delta();
        let shift = [-delta.x, delta.y].map(|points| f64::from(points) / canvas.points_per_unit());
        *region = Some(shifted(canvas.region, grid, shift));
    }
    let factor = zoom_asked(&response.ctx);
    if let Some(pointer) = response.hover_pos().filter(|_| factor != 1.0) {
        let closer = zoomed(canvas.region, grid, canvas.to_box(pointer), factor);
        *region = closer.map(|closer| fitted(Some(closer), grid));
    }
}
