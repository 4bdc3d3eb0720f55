//! The volume, centroid and covariance of a polyhedron, and an eight-point quadrature rule that
//! matches all three.

use super::vector::{Vector, cross, dot, minus, moved};

type Symmetric = [Vector; 3];

/// The integrals of 1, x and x xᵀ over a polyhedron, with x measured from `apex`.
pub(super) struct Moments {
    apex: Vector,
    /// The three integrals are stored multiplied by 6, 24 and 120.
    volume: f64,
    first: Vector,
    second: Symmetric,
}

impl Moments {
    pub(super) fn about(apex: Vector) -> Self {
        Self { apex, volume: 0.0, first: [0.0; 3], second: [[0.0; 3]; 3] }
    }

    /// Adds the tetrahedron from the apex to a triangle of the surface, anticlockwise from outside.
    #[inline(always)]
    pub(super) fn add_tetrahedron(&mut self, [a, b, c]: [Vector; 3]) {
        let [a, b, c] = [minus(a, self.apex), minus(b, self.apex), minus(c, self.apex)];
        let size = dot(a, cross(b, c));
        let sum = moved(moved(a, b, 1.0), c, 1.0);
        self.volume += size;
        self.first = moved(self.first, sum, size);
        for p in 0..3 {
            for q in 0..=p {
                self.second[p][q] +=
                    size * (a[p] * a[q] + b[p] * b[q] + c[p] * c[q] + sum[p] * sum[q]);
            }
        }
    }

    pub(super) fn volume(&self) -> f64 {
        (self.volume / 6.0).clamp(0.0, 1.0)
    }

    /// The centroid μ and the rows of the covariance's symmetric root S. The eight points
    /// μ + S(±1, ±1, ±1), with equal weights, integrate every quadratic exactly. For a box they are
    /// its Gauss points, so the rule of a cut cell goes over smoothly into that of a whole one.
    pub(super) fn frame(&self) -> [Vector; 4] {
        // After a cut through a vertex, an edge or a face, the volume is only rounding error.
        if self.volume < 1e-30 {
            return [self.apex, [0.0; 3], [0.0; 3], [0.0; 3]];
        }
        let mean = self.first.map(|sum| (sum / (4.0 * self.volume)).clamp(-1.0, 1.0));
        let covariance = [0, 1, 2].map(|p: usize| {
            [0, 1, 2].map(|q| {
                let square = self.second[p.max(q)][p.min(q)] / (20.0 * self.volume);
                (square - mean[p] * mean[q]).clamp(-0.25, 0.25)
            })
        });
        let [x, y, z] = symmetric_root(covariance);
        [moved(self.apex, mean, 1.0), x, y, z]
    }
}

/// The points of the rule that [`Moments::frame`] describes.
pub(crate) fn frame_points([centre, x, y, z]: [Vector; 4]) -> [Vector; 8] {
    let sign = |bit: usize| if bit & 1 == 0 { -1.0 } else { 1.0 };
    std::array::from_fn(|n| {
        moved(moved(moved(centre, x, sign(n)), y, sign(n >> 1)), z, sign(n >> 2))
    })
}

/// The symmetric square root, by Jacobi rotations, which are robust for the nearly singular
/// covariance of a sheet or a needle.
fn symmetric_root(mut a: Symmetric) -> Symmetric {
    let mut axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let negligible = 1e-14 * (a[0][0] + a[1][1] + a[2][2]).abs();
    for turn in 0..18 {
        let [p, q, r] = [[0, 1, 2], [1, 2, 0], [2, 0, 1]][turn % 3];
        let off = a[p][q];
        if off.abs() <= negligible {
            continue;
        }
        let gap = 0.5 * (a[q][q] - a[p][p]);
        let tan = off / (gap + (gap * gap + off * off).sqrt().copysign(gap));
        let cos = 1.0 / (1.0 + tan * tan).sqrt();
        let rotate = |u: f64, v: f64| (cos * (u - tan * v), cos * (v + tan * u));
        (a[p][p], a[q][q], a[p][q], a[q][p]) = (a[p][p] - tan * off, a[q][q] + tan * off, 0.0, 0.0);
        (a[p][r], a[q][r]) = rotate(a[p][r], a[q][r]);
        (a[r][p], a[r][q]) = (a[p][r], a[q][r]);
        let turned = [0, 1, 2].map(|n| rotate(axes[p][n], axes[q][n]));
        (axes[p], axes[q]) = (turned.map(|pair| pair.0), turned.map(|pair| pair.1));
    }
    let roots = [0, 1, 2].map(|n| a[n][n].max(0.0).sqrt());
    [0, 1, 2].map(|p| (0..3).fold([0.0; 3], |row, n| moved(row, axes[n], roots[n] * axes[n][p])))
}
