//! The mean of a field over a disc, counting it as zero outside the tumour.
//!
//! The circle is a second cut through the cells. Cells wholly inside it come from running sums
//! along each row. In the others its arc is replaced by two chords that enclose the same area.

use std::ops::Range;

use rayon::prelude::*;

use super::polygon::{Polygon, bilinear, cross};
use super::{ByRow, CutMesh, Grid};
use crate::simd::Real;

/// A field on a cut mesh, prepared for integration over many discs.
pub(crate) struct DiscMeans<'a> {
    grid: &'a Grid,
    mesh: &'a CutMesh,
    field: &'a [f64],
    rows: ByRow<RowSums>,
}

/// The field's integral over the cells of a row, from column `first` up to each later one.
struct RowSums {
    first: usize,
    sums: Vec<f64>,
}

impl RowSums {
    fn new(grid: &Grid, mesh: &CutMesh, field: &[f64], j: usize) -> Self {
        let cut_cells = mesh.cut_cells.rows(j..j + 1);
        let spans = mesh.whole.runs(j).chain(cut_cells.iter().map(|cell| cell.i..cell.i + 1));
        let span = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0);
        let mut sums = vec![0.0; span.len() + 1];
        for run in mesh.whole.runs(j) {
            let [south, north] =
                [j, j + 1].map(|row| field[grid.node(run.start, row)..].windows(2));
            for ((sum, south), north) in
                sums[run.start + 1 - span.start..][..run.len()].iter_mut().zip(south).zip(north)
            {
                *sum = 0.25 * ((south[0] + south[1]) + (north[0] + north[1]));
            }
        }
        for cell in cut_cells {
            sums[cell.i + 1 - span.start] = cell.integral(grid.corners(field, cell.i, j));
        }
        let mut total = 0.0;
        for sum in &mut sums {
            total += *sum;
            *sum = total;
        }
        Self { first: span.start, sums }
    }

    fn span(&self) -> Range<usize> {
        self.first..self.first + self.sums.len() - 1
    }
}

impl<'a> DiscMeans<'a> {
    pub(crate) fn new(grid: &'a Grid, mesh: &'a CutMesh, field: &'a [f64]) -> Self {
        let used = mesh.cut.rows();
        let sums: Vec<_> = used
            .clone()
            .into_par_iter()
            .with_min_len(32)
            .map(|j| RowSums::new(grid, mesh, field, j))
            .collect();
        let mut rows = ByRow::with_capacity(sums.len());
        used.zip(sums).for_each(|(j, sums)| rows.push(j, sums));
        Self { grid, mesh, field, rows }
    }

    /// The mean over the part of the disc that lies in the box.
    pub(crate) fn mean(&self, centre: [f64; 2], radius: f64) -> f64 {
        let disc = Disc { centre, radius, inverse_diameter: 0.5 / radius };
        let [x, y] = centre;
        let mut integral = 0.0;
        let rows = (y - radius) as usize..(y + radius) as usize + 1;
        let first_row = rows.start.max(self.rows.used_rows().start);
        for (j, row) in (first_row..).zip(self.rows.rows(rows)) {
            let (south, north) = (j as f64 - y, j as f64 + 1.0 - y);
            let widest = disc.half_chord(south.at_least(-north).at_least(0.0));
            let span = row.span();
            let touched =
                ((x - widest) as usize).max(span.start)..((x + widest) as usize + 1).min(span.end);
            if touched.is_empty() {
                continue;
            }
            let narrowest = disc.half_chord(north.at_least(-south));
            let first_covered = ((x - narrowest + 1.0) as usize).clamp(touched.start, touched.end);
            let covered =
                first_covered..((x + narrowest) as usize).clamp(first_covered, touched.end);
            integral += row.sums[covered.end - row.first] - row.sums[covered.start - row.first];
            for i in (touched.start..covered.start).chain(covered.end..touched.end) {
                integral += self.on_rim(&disc, i, j);
            }
        }
        integral / disc.area_within([self.grid.nx as f64, self.grid.ny as f64])
    }

    /// The integral over the part of cell (i, j) that is in both the disc and the tumour.
    #[inline]
    fn on_rim(&self, disc: &Disc, i: usize, j: usize) -> f64 {
        let cut = if self.mesh.whole.contains(i, j) {
            None
        } else if self.mesh.cut.contains(i, j) {
            self.mesh.cut_cell(i, j)
        } else {
            return 0.0;
        };
        let corners = self.grid.corners(self.field, i, j);
        let origin = [disc.centre[0] - i as f64, disc.centre[1] - j as f64];
        let mut integral = 0.0;
        for x in Side::of(origin[0]) {
            for y in Side::of(origin[1]) {
                let sector = Sector::new(disc, x, y);
                integral += match cut {
                    None => sector.integral(corners),
                    Some(cell) => cell.cut.sum(|piece| sector.clip(piece).integral(corners)),
                };
            }
        }
        integral
    }
}

struct Disc {
    centre: [f64; 2],
    radius: f64,
    inverse_diameter: f64,
}

impl Disc {
    /// Half the chord at `offset` from the centre, or 0 beyond the disc.
    #[inline]
    fn half_chord(&self, offset: f64) -> f64 {
        (self.radius * self.radius - offset * offset).at_least(0.0).sqrt()
    }

    /// The area of the disc within a box of the given size, which holds its centre.
    fn area_within(&self, size: [f64; 2]) -> f64 {
        let r = self.radius;
        let [xs, ys] = [0, 1].map(|axis| [self.centre[axis], size[axis] - self.centre[axis]]);
        if xs.iter().chain(&ys).all(|&room| room >= r) {
            return std::f64::consts::PI * r * r;
        }
        let under_arc = |x: f64| 0.5 * (x * self.half_chord(x) + r * r * (x / r).asin());
        let quadrant = |width: f64, height: f64| {
            let (width, height) = (width.min(r), height.min(r));
            let flat = self.half_chord(height).min(width);
            flat * height + under_arc(width) - under_arc(flat)
        };
        xs.iter().flat_map(|&width| ys.map(|height| quadrant(width, height))).sum()
    }
}

/// The stretch of a cell, along one axis, that lies on one side of the disc's centre.
#[derive(Clone, Copy)]
struct Side {
    /// The centre, in the cell's coordinate.
    origin: f64,
    /// 1 if the stretch is beyond the centre, −1 if before it.
    sign: f64,
    /// The least and the greatest distance from the centre.
    near: f64,
    far: f64,
}

impl Side {
    #[inline]
    fn of(origin: f64) -> impl Iterator<Item = Self> {
        let beyond = Self { origin, sign: 1.0, near: (-origin).at_least(0.0), far: 1.0 - origin };
        let before = Self { origin, sign: -1.0, near: (origin - 1.0).at_least(0.0), far: origin };
        [beyond, before].into_iter().filter(|side| side.far > 0.0)
    }

    #[inline]
    fn clamp(&self, distance: f64) -> f64 {
        distance.at_least(self.near).at_most(self.far)
    }
}

/// The part of a cell within one quadrant of the disc, mirrored into the first quadrant.
struct Sector {
    x: Side,
    y: Side,
    /// Where the arc enters and leaves, anticlockwise. They coincide if it misses the cell.
    start: [f64; 2],
    end: [f64; 2],
    /// The apex of the two chords lies this many chord lengths outside the middle of the chord.
    bulge: f64,
}

impl Sector {
    #[inline]
    fn new(disc: &Disc, x: Side, y: Side) -> Self {
        let start = [x.clamp(disc.half_chord(y.near)), y.clamp(disc.half_chord(x.far))];
        let end = [x.clamp(disc.half_chord(y.far)), y.clamp(disc.half_chord(x.near))];
        let sine = ((end[0] - start[0]).powi(2) + (end[1] - start[1]).powi(2)).sqrt()
            * disc.inverse_diameter;
        // The series of twice the circular segment's area over its chord squared.
        let square = sine * sine;
        let bulge =
            sine * (1.0 / 3.0 + square * (0.1 + square * (3.0 / 56.0 + square * (5.0 / 144.0))));
        Self { x, y, start, end, bulge }
    }

    #[inline]
    fn apex(&self) -> [f64; 2] {
        let Self { start, end, bulge, .. } = *self;
        [
            0.5 * (start[0] + end[0]) + bulge * (end[1] - start[1]),
            0.5 * (start[1] + end[1]) + bulge * (start[0] - end[0]),
        ]
    }

    /// The integral of a bilinear function: a rectangle, a trapezium on it and a triangle on that.
    #[inline]
    fn integral(&self, corners: [f64; 4]) -> f64 {
        let Self { x, y, start, end, .. } = *self;
        let value =
            |[a, b]: [f64; 2]| bilinear(corners, [x.origin + x.sign * a, y.origin + y.sign * b]);
        let across =
            |[right, height]: [f64; 2]| (right - x.near) * value([0.5 * (x.near + right), height]);
        let along_chord = |share: f64| {
            [start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])]
        };
        let gauss = 0.5 / 3f64.sqrt();
        let apex = self.apex();
        let centroid = [0, 1].map(|axis| (start[axis] + apex[axis] + end[axis]) * (1.0 / 3.0));
        (start[1] - y.near) * across([start[0], 0.5 * (y.near + start[1])])
            + 0.5
                * (end[1] - start[1])
                * (across(along_chord(0.5 - gauss)) + across(along_chord(0.5 + gauss)))
            + 0.5 * cross(start, apex, end) * value(centroid)
    }

    /// The part of `piece` within this sector.
    fn clip(&self, piece: &Polygon) -> Polygon {
        let Self { x, y, start, end, .. } = *self;
        let mirrored = |[s, t]: [f64; 2]| [x.sign * (s - x.origin), y.sign * (t - y.origin)];
        let mut kept = *piece;
        for (axis, side) in [x, y].iter().enumerate() {
            if side.near == 0.0 {
                kept = kept.clipped(|point| mirrored(point)[axis]);
            }
        }
        if self.bulge < 1e-9 {
            // The arc misses the cell or grazes a corner.
            let covered = start[0] + start[1] > 0.5 * (x.near + x.far + y.near + y.far);
            return if covered { kept } else { Polygon::default() };
        }
        let apex = self.apex();
        kept.clipped(|point| cross(start, apex, mirrored(point)))
            .clipped(|point| cross(apex, end, mirrored(point)))
    }
}
