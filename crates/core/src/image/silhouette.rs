//! What a mask or a micrograph shows of a tumour, measured from the middle of its core.

use std::f64::consts::TAU;

use oncofront_kernels::geometry::{Grid, contour};

use super::{Image, Plane, parts};

/// The outline is traced on at most this many cells across.
const OUTLINE_CELLS: usize = 400;

/// A tumour's shape in a picture. Lengths are in pixels from the core's centroid, and y points up.
pub struct Silhouette {
    /// 1 where there are cells.
    mask: Plane,
    /// The largest object, with its holes filled.
    core: Plane,
    /// The core's centroid, from the picture's lower left corner.
    centre: [f64; 2],
}

impl Image {
    /// `None` if it shows nothing.
    pub fn silhouette(&self) -> Option<Silhouette> {
        let mask = self.processed().shares.map(|share| f64::from(share > 0.5));
        let mut core = mask.clone();
        parts::keep_largest(&mut core);
        let area = core.values.iter().filter(|&&value| value == 1.0).count();
        parts::remove_specks(&mut core, area.checked_sub(1)?);
        let mut silhouette = Silhouette { mask, core, centre: [0.0; 2] };
        let add = |[x, y, count]: [f64; 3], at: [f64; 2]| [x + at[0], y + at[1], count + 1.0];
        let [x, y, count] = silhouette.core_pixels().fold([0.0; 3], add);
        silhouette.centre = [x / count, y / count];
        Some(silhouette)
    }

    /// Its width in the file's own units, which for a picture are pixels.
    pub fn own_width(&self) -> f64 {
        self.page.extent[0]
    }
}

impl Silhouette {
    pub fn width(&self) -> f64 {
        self.mask.width as f64
    }

    /// Where the middle of the picture lies.
    pub fn middle(&self) -> [f64; 2] {
        let size = [self.mask.width, self.mask.height];
        [0, 1].map(|axis| 0.5 * size[axis] as f64 - self.centre[axis])
    }

    /// The radius of the largest circle about the core's centroid that fits in the picture.
    pub fn reach(&self) -> f64 {
        let [x, y] = self.centre;
        let Plane { width, height, .. } = &self.mask;
        x.min(y).min(*width as f64 - x).min(*height as f64 - y)
    }

    pub fn core_is_cut_off(&self) -> bool {
        self.core.sides().iter().flatten().any(|&value| value == 1.0)
    }

    fn pixels<'a>(&self, plane: &'a Plane) -> impl Iterator<Item = ([f64; 2], f32)> + use<'a> {
        let [left, below] = self.centre;
        plane.values.iter().enumerate().map(move |(pixel, &value)| {
            let (x, y) = (pixel % plane.width, plane.height - 1 - pixel / plane.width);
            ([x as f64 + 0.5 - left, y as f64 + 0.5 - below], value)
        })
    }

    fn core_pixels(&self) -> impl Iterator<Item = [f64; 2]> {
        self.pixels(&self.core).filter(|(_, value)| *value == 1.0).map(|(at, _)| at)
    }

    /// For each of `count` rings of this `width` about the centroid, the fraction that cells cover,
    /// or `None` if it has no pixel. With `is_all`, the picture shows all the cells, so the part of
    /// a ring beyond it counts as empty.
    pub fn coverage(&self, width: f64, count: usize, is_all: bool) -> Vec<Option<f64>> {
        let mut rings = vec![[0.0_f64; 2]; count];
        for ([x, y], value) in self.pixels(&self.mask) {
            if let Some([covered, all]) = rings.get_mut(((x * x + y * y).sqrt() / width) as usize) {
                *covered += f64::from(value);
                *all += 1.0;
            }
        }
        for (ring, [_, all]) in rings.iter_mut().enumerate() {
            if is_all && (ring + 1) as f64 * width > self.reach() {
                *all = all.max(TAU * (ring as f64 + 0.5) * width * width);
            }
        }
        rings.into_iter().map(|[covered, all]| (all > 0.0).then(|| covered / all)).collect()
    }

    /// For each of `count` equal sectors, anticlockwise from the x-axis, the radius of a circular
    /// sector with the same area as the core has there.
    pub fn radii(&self, count: usize) -> Vec<f64> {
        let mut areas = vec![0.0; count];
        let angle = TAU / count as f64;
        for [x, y] in self.core_pixels() {
            areas[(y.atan2(x).rem_euclid(TAU) / angle) as usize % count] += 1.0;
        }
        areas.into_iter().map(|area: f64| (2.0 * area / angle).sqrt()).collect()
    }

    /// The straight pieces of the core's outline.
    pub fn outline(&self) -> Vec<[[f64; 2]; 2]> {
        let Plane { width, height, .. } = self.core;
        let block = width.max(height).div_ceil(OUTLINE_CELLS);
        // A node for each block of pixels, and an empty one on every side to close the line.
        let [nx, ny] = [width, height].map(|side| side.div_ceil(block) + 1);
        let grid = Grid::of_squares([nx, ny], block as f64);
        let corner = self.centre.map(|centre| centre + 0.5 * grid.h);
        let mut shares = vec![0.0; grid.node_count()];
        for at in self.core_pixels() {
            let [i, j] = [0, 1].map(|axis| ((at[axis] + self.centre[axis]) / grid.h) as usize + 1);
            shares[grid.node(i, j)] += 1.0 / (grid.h * grid.h);
        }
        let centred = |[x, y]: [f64; 2]| [x - corner[0], y - corner[1]];
        contour(&grid, &shares, 0.499).into_iter().map(|ends| ends.map(centred)).collect()
    }
}
