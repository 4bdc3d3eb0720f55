//! The front in 3D, as triangles that share their vertices.

use std::collections::HashMap;

use oncofront_core::solver::{FrontPoint, Snapshot};
use oncofront_kernels::geometry::fan;
use oncofront_kernels::geometry::vector::{Vector, minus, moved};

#[derive(Default)]
pub(super) struct Surface {
    pub(super) vertices: Vec<Vector>,
    /// Anticlockwise as seen from outside.
    pub(super) triangles: Vec<[usize; 3]>,
    /// For each triangle, the front point that it belongs to.
    owners: Vec<FrontPoint>,
}

impl Surface {
    /// The front of `snapshot`. It is closed, except where it meets a wall.
    pub(super) fn of(snapshot: &Snapshot) -> Self {
        let (mut surface, mut numbers) = (Self::default(), HashMap::new());
        for (vertices, point) in snapshot.loops.iter().zip(&snapshot.front) {
            for triangle in fan(vertices) {
                let [a, b, c] = triangle.map(|vertex| {
                    *numbers.entry(vertex.map(f64::to_bits)).or_insert_with(|| {
                        surface.vertices.push(vertex);
                        surface.vertices.len() - 1
                    })
                });
                // Where the front passes through a node, vertices coincide.
                if a != b && b != c && c != a {
                    surface.triangles.push([a, b, c]);
                    surface.owners.push(*point);
                }
            }
        }
        surface
    }

    /// At each vertex, the mean of `value` over the triangles round it.
    pub(super) fn at_vertices(&self, value: impl Fn(&FrontPoint) -> Vector) -> Vec<Vector> {
        // Unlike a rounded sum over a count, a running mean never leaves the range of its values.
        let mut means = vec![([0.0; 3], 0.0); self.vertices.len()];
        for (triangle, owner) in self.triangles.iter().zip(&self.owners) {
            for &vertex in triangle {
                let (mean, count) = &mut means[vertex];
                *count += 1.0;
                *mean = moved(*mean, minus(value(owner), *mean), 1.0 / *count);
            }
        }
        means.into_iter().map(|(mean, _)| mean).collect()
    }
}
