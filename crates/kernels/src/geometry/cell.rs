//! How the front cuts one square: marching squares.

use super::Grid;
use super::polygon::Polygon;
use crate::storage::BitGrid;

/// The corners anticlockwise, as indices into [south-west, south-east, north-west, north-east].
const ANTICLOCKWISE: [usize; 4] = [0, 1, 3, 2];
const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];

/// The part of the unit cell where a level set is positive, with its zeros on the edges joined by
/// straight lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellCut {
    level: [f64; 4],
}

impl CellCut {
    /// From the level set at the south-west, south-east, north-west and north-east corners.
    pub(crate) fn new(level: [f64; 4]) -> Self {
        Self { level }
    }

    /// Whether the corner `turn` quarter turns from south-west is inside.
    #[inline]
    fn inside(&self, turn: usize) -> bool {
        self.level[ANTICLOCKWISE[turn % 4]] > 0.0
    }

    /// The zero on the edge from corner `turn` to the next. The two cells that share the edge
    /// compute the same value, bit for bit.
    #[inline]
    fn zero(&self, turn: usize) -> [f64; 2] {
        let share =
            |low: usize, high: usize| self.level[low] / (self.level[low] - self.level[high]);
        match turn % 4 {
            0 => [share(0, 1), 0.0],
            1 => [1.0, share(1, 3)],
            2 => [share(2, 3), 1.0],
            _ => [0.0, share(0, 2)],
        }
    }

    /// Whether opposite corners are inside and the bilinear level set is negative between them.
    #[inline]
    fn is_split(&self) -> bool {
        let [sw, se, nw, ne] = self.level;
        match [0, 1, 2, 3].map(|turn| self.inside(turn)) {
            [true, false, true, false] => sw * ne <= se * nw,
            [false, true, false, true] => se * nw <= sw * ne,
            _ => false,
        }
    }

    /// Whether two opposite corners are joined through the cell, and only through it.
    pub(crate) fn bridges(&self) -> bool {
        (0..4).all(|turn| self.inside(turn) != self.inside(turn + 1)) && !self.is_split()
    }

    /// Calls `visit` with each of the one or two convex pieces.
    #[inline]
    pub(super) fn for_each_piece(&self, mut visit: impl FnMut(&Polygon)) {
        let is_split = self.is_split();
        let mut piece = Polygon::default();
        for turn in 0..4 {
            if self.inside(turn) {
                if !self.inside(turn + 3) {
                    piece.push(self.zero(turn + 3));
                }
                piece.push(CORNERS[ANTICLOCKWISE[turn]]);
                if !self.inside(turn + 1) {
                    piece.push(self.zero(turn));
                }
                if is_split {
                    visit(&std::mem::take(&mut piece));
                }
            }
        }
        if !piece.vertices().is_empty() {
            visit(&piece);
        }
    }

    /// Calls `visit` with anticlockwise quadrilaterals that tile the inside. A triangle is given as
    /// a quadrilateral with the cell's corner repeated. Mirror images are tiled in the same way, so
    /// that quadrature preserves symmetry.
    pub(crate) fn for_each_quadrilateral(&self, mut visit: impl FnMut([[f64; 2]; 4])) {
        let corner = |turn: usize| CORNERS[ANTICLOCKWISE[turn % 4]];
        let bridges = self.bridges();
        for first in (0..4).filter(|&turn| self.inside(turn) && !self.inside(turn + 3)) {
            let entry = self.zero(first + 3);
            let run = (0..3).take_while(|&n| self.inside(first + n)).count();
            let exit = self.zero(first + run - 1);
            match run {
                1 if bridges => {
                    visit([corner(first), exit, self.zero(first + 1), corner(first + 2)])
                }
                1 => visit([corner(first), exit, entry, corner(first)]),
                2 => visit([entry, corner(first), corner(first + 1), exit]),
                _ => {
                    let middle = [0.5 * (entry[0] + exit[0]), 0.5 * (entry[1] + exit[1])];
                    visit([entry, corner(first), corner(first + 1), middle]);
                    visit([middle, corner(first + 1), corner(first + 2), exit]);
                }
            }
        }
    }

    /// The sum of `measure` over the pieces.
    #[inline]
    pub(crate) fn sum(&self, measure: impl Fn(&Polygon) -> f64) -> f64 {
        let mut total = 0.0;
        self.for_each_piece(|piece| total += measure(piece));
        total
    }

    /// The integral over the inside of each corner's shape function.
    pub(crate) fn shape_integrals(&self) -> [f64; 4] {
        let mut total = [0.0; 4];
        self.for_each_piece(|piece| {
            total.iter_mut().zip(piece.shape_integrals()).for_each(|(sum, part)| *sum += part)
        });
        total
    }

    /// The ends of each piece of front, with the inside on its left.
    pub(crate) fn segments(self) -> impl Iterator<Item = [[f64; 2]; 2]> {
        self.crossings().map(move |turns| turns.map(|turn| self.zero(turn)))
    }

    /// The edges on which those ends lie, in quarter turns from the south one.
    #[inline]
    pub(super) fn crossings(self) -> impl Iterator<Item = [usize; 2]> {
        let is_split = self.is_split();
        (0..4).filter(move |&turn| self.inside(turn) && !self.inside(turn + 1)).map(move |exit| {
            let next_entry = (exit + 1..exit + 3).find(|&turn| self.inside(turn + 1));
            [exit, next_entry.filter(|_| !is_split).unwrap_or(exit + 3)]
        })
    }

    /// The outward unit normal of one of [`Self::segments`].
    pub(crate) fn normal(&self, [from, to]: [[f64; 2]; 2]) -> [f64; 2] {
        let mut normal = [to[1] - from[1], from[0] - to[0]];
        // A cut through a vertex has no length to take a normal from, so use the level set's
        // gradient.
        if normal[0].abs() + normal[1].abs() < 1e-9 {
            let [sw, se, nw, ne] = self.level;
            let [s, t] = from;
            normal = [(1.0 - t) * (sw - se) + t * (nw - ne), (1.0 - s) * (sw - nw) + s * (se - ne)];
        }
        let length = (normal[0] * normal[0] + normal[1] * normal[1]).sqrt();
        if length > 1e-100 { normal.map(|component| component / length) } else { [1.0, 0.0] }
    }
}

/// The straight pieces of the curve `field = level`, with greater values on their left.
pub fn contour(grid: &Grid, field: &[f64], level: f64) -> Vec<[[f64; 2]; 2]> {
    let above = BitGrid::above(grid.nodes(), field, level);
    let crossed = above.cells_touching().without(&above.cells_within());
    let pieces = crossed.iter().flat_map(|(i, j)| {
        let cut = CellCut::new(grid.corners(field, i, j).map(|value| value - level));
        cut.segments()
            .map(move |ends| ends.map(|[s, t]| [(i as f64 + s) * grid.h, (j as f64 + t) * grid.h]))
    });
    pieces.collect()
}
