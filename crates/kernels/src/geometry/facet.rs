//! The front within one cell: a straight segment, or a fan of triangles.

use super::cube::fan;
use super::vector::{Vector, cross, minus, moved, norm, scaled, trilinear_gradient, unit};
use super::{CellCut, GAUSS_POINTS};

/// A piece of the front, which is one front point of the model.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    pub midpoint: Vector,
    /// The outward unit normal.
    pub normal: Vector,
    /// The largest distance from its midpoint to a vertex.
    pub(crate) radius: f64,
    /// Its length, or its area.
    pub size: f64,
    /// Whether its cell is active, and so whether its velocity moves the front.
    pub(crate) active: bool,
}

/// A quadrature point on the front, in its cell's own coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FrontNode {
    pub(crate) at: Vector,
    pub(crate) weight: f64,
    pub(crate) normal: Vector,
}

impl Facet {
    /// One of the segments of `cut`, which is the cell at `origin`.
    pub(super) fn of_segment(
        cut: &CellCut,
        origin: Vector,
        local: [[f64; 2]; 2],
        active: bool,
    ) -> Self {
        let [from, to] = local.map(|[s, t]| [origin[0] + s, origin[1] + t]);
        let [nx, ny] = cut.normal(local);
        let radius = 0.5 * ((to[1] - from[1]) * nx - (to[0] - from[0]) * ny);
        Self {
            midpoint: [0.5 * (from[0] + to[0]), 0.5 * (from[1] + to[1]), 0.0],
            normal: [nx, ny, 0.0],
            radius,
            size: 2.0 * radius.abs(),
            active,
        }
    }

    /// One of the loops of the cube at `origin`, which has `level` at its corners.
    pub(super) fn of_loop(level: [f64; 8], origin: Vector, vertices: &[Vector]) -> Self {
        let mut facing = [0.0; 3];
        let mut offset = [0.0; 3];
        let mut size = 0.0;
        let mut middle = vertices[0];
        for [centre, from, to] in fan(vertices) {
            let (a, b) = (minus(from, centre), minus(to, centre));
            let across = cross(a, b);
            let area = 0.5 * norm(cross(a, b));
            facing = moved(facing, across, 1.0);
            size += area;
            middle = centre;
            offset = moved(offset, moved(a, b, 1.0), area / 3.0);
        }
        let middle = moved(middle, offset, 1.0 / (size + 1e-300));
        // A cut through a vertex or along an edge has no area to take a normal from, so use the
        // level set's gradient.
        let downhill = || unit(scaled(trilinear_gradient(level, middle), -1.0));
        let normal = unit(facing).filter(|_| norm(facing) > 1e-9).or_else(downhill);
        Self {
            midpoint: moved(origin, middle, 1.0),
            normal: normal.unwrap_or([1.0, 0.0, 0.0]),
            radius: vertices.iter().map(|&vertex| norm(minus(vertex, middle))).fold(0.0, f64::max),
            size,
            active: true,
        }
    }

    /// Calls `visit` with the points of a quadrature rule that is exact for cubics: two on a
    /// segment, and four on each triangle. `vertices` are the facet's own.
    pub(super) fn for_each_node(&self, vertices: &[Vector], mut visit: impl FnMut(FrontNode)) {
        /// Gauss's rule for the weight 2r on the unit interval.
        const RADIAL: [(f64, f64); 2] = [
            (0.355_051_025_721_682_2, 0.363_917_236_512_045_7),
            (0.844_948_974_278_317_8, 0.636_082_763_487_954_3),
        ];
        let on_side = |from, to| GAUSS_POINTS.map(|along| moved(from, minus(to, from), along));
        if let [from, to] = *vertices {
            for at in on_side(from, to) {
                visit(FrontNode { at, weight: 0.5 * self.size, normal: self.normal });
            }
            return;
        }
        for [centre, from, to] in fan(vertices) {
            let across = cross(minus(from, centre), minus(to, centre));
            let normal = unit(across).unwrap_or(self.normal);
            for rim in on_side(from, to) {
                for (along, share) in RADIAL {
                    let at = moved(centre, minus(rim, centre), along);
                    visit(FrontNode { at, weight: 0.25 * share * norm(across), normal });
                }
            }
        }
    }
}
