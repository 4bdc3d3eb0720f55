//! The camera of the 3D picture. Its rays are parallel, so one scale holds throughout the picture.

use oncofront_kernels::geometry::vector::{Vector, dot, minus, moved};

use super::Look;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Camera {
    /// What lies in the middle of the picture.
    pub(crate) centre: Vector,
    /// Unit vectors: to the picture's right, to its top, and towards the eye.
    pub(crate) axes: [Vector; 3],
    /// The length in the box of half the picture's shorter side.
    pub(crate) reach: f64,
}

impl Camera {
    /// A camera that, unzoomed, just shows a ball of `radius` about `centre`.
    pub(super) fn new(look: &Look, centre: Vector, radius: f64) -> Self {
        let sound = |value: f64, otherwise| if value.is_finite() { value } else { otherwise };
        let [(sin, cos), (rise, run)] =
            look.orbit.map(|angle| sound(angle, 0.0).to_radians().sin_cos());
        let axes =
            [[-sin, cos, 0.0], [-rise * cos, -rise * sin, run], [run * cos, run * sin, rise]];
        let zoom = sound(look.zoom, 1.0).clamp(Look::ZOOMS[0], Look::ZOOMS[1]);
        Self { centre, axes, reach: radius / zoom }
    }

    /// The coordinates of `point` to the right, upward and towards the eye, in units of `reach`.
    pub(crate) fn project(&self, point: Vector) -> Vector {
        self.axes.map(|axis| dot(minus(point, self.centre), axis) / self.reach)
    }

    /// The point at which the ray through a place in the picture crosses the plane of `centre`.
    pub(super) fn ray(&self, [right, up]: [f64; 2]) -> Vector {
        moved(moved(self.centre, self.axes[0], right * self.reach), self.axes[1], up * self.reach)
    }
}
