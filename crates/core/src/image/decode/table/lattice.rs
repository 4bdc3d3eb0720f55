//! Points on a regular lattice in x, y and z, read as pages of pixels.

use crate::image::decode::page::{Page, Storage, check_size};
use crate::image::decode::stack::{Stack, StackIndex};
use crate::image::options::SliceSpacing;
use crate::image::plane::Plane;
use crate::image::selection::{MAX_PAGES, PageChoice, Selection};

/// Evenly spaced coordinates along x, y and z.
pub(super) struct PointLattice([LatticeAxis; 3]);

#[derive(Clone, Copy)]
struct LatticeAxis {
    /// The first and the last coordinate.
    ends: [f64; 2],
    count: usize,
}

impl PointLattice {
    /// The lattice that the points lie on, if they fill at least half of it. Points along an
    /// outline fill far less.
    pub(super) fn of(points: &[[f64; 3]]) -> Option<Self> {
        let along = |axis: usize| {
            let mut places: Vec<_> = points.iter().map(|point| point[axis]).collect();
            places.sort_by(f64::total_cmp);
            let ends = [places[0], places[places.len() - 1]];
            places.dedup_by(|next, kept| *next - *kept <= 1e-5 * (ends[1] - ends[0]));
            let step = (ends[1] - ends[0]) / (places.len() - 1).max(1) as f64;
            let is_even = |(index, place): (usize, &f64)| {
                (place - ends[0] - index as f64 * step).abs() <= 0.2 * step
            };
            places
                .iter()
                .enumerate()
                .all(is_even)
                .then_some(LatticeAxis { ends, count: places.len() })
        };
        let lattice = Self([along(0)?, along(1)?, along(2)?]);
        (lattice.0[0].count > 1 && lattice.0[1].count > 1 && lattice.size() <= 2 * points.len())
            .then_some(lattice)
    }

    pub(super) fn size(&self) -> usize {
        self.0.iter().fold(1, |all, axis| all.saturating_mul(axis.count))
    }

    /// The page with `value(row)` at each point, and NaN at lattice nodes that have no point.
    pub(super) fn page(
        &self,
        points: &[[f64; 3]],
        wanted: &Selection,
        heading: Option<&str>,
        value: impl Fn(usize) -> Result<f64, String>,
    ) -> Result<Page, String> {
        let [x, y, [bottom, top]] = self.0.map(|axis| axis.ends);
        let [width, height, slices] = self.0.map(|axis| axis.count);
        check_size([width, height])?;
        if slices > MAX_PAGES {
            return Err(format!("its slices pass the limit of {MAX_PAGES}"));
        }
        let mut values = vec![None; self.size()];
        for (row, point) in points.iter().enumerate() {
            let [i, j, k] = [0, 1, 2].map(|axis| {
                let LatticeAxis { ends: [first, last], count } = self.0[axis];
                (((point[axis] - first) / (last - first) * (count - 1) as f64).round() as usize)
                    .min(count - 1)
            });
            if values[(k * height + j) * width + i].replace(value(row)? as f32).is_some() {
                let [x, y, _] = point;
                return Err(format!(
                    "it has several rows for x = {x}, y = {y}; keep those of one time"
                ));
            }
        }
        Stack::new(slices, StackIndex { slice: slices, ..StackIndex::ONE }, "Z").read(
            wanted,
            |slice, _| {
                let plane = Plane::from_fn(width, height, |i, j| {
                    values[(slice * height + j) * width + i].unwrap_or(f32::NAN)
                });
                let page = Page::new(plane, Storage::Table);
                // ImageJ lists pixels under this heading, and counts their rows downward.
                let page = if heading == Some("Value") { page } else { page.flipped() };
                let page = page.on_coordinates([x, y]);
                let pixel = page.extent[0] / width as f64;
                let spacing = (slices > 1)
                    .then(|| SliceSpacing::Pixels((top - bottom) / (slices - 1) as f64 / pixel));
                let middle = spacing
                    .as_ref()
                    .filter(|_| wanted.page == Some(PageChoice::All))
                    .map(|_| bottom.midpoint(top));
                Ok(Page { spacing, middle, ..page })
            },
        )
    }
}
