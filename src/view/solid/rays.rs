//! Marching rays through a volume, and lighting what they meet.
//!
//! `shaders/solid.wgsl` does the same on a GPU, and a test holds the two together.

use oncofront_kernels::geometry::vector::{Vector, dot, minus, moved, scaled, unit};

use super::{Camera, Look, SolidColours, Volume};

/// The shortest step of a ray, in spacings, and the most steps.
const LEAST_STEP: f64 = 0.4;
const MOST_STEPS: usize = 600;
/// The step of a ray through the tumour, in search of the inner surface.
const INNER_STEP: f64 = 0.75;
/// The opacity of a translucent front where it faces the eye, and how much that rises towards its rim.
const OPACITY: [f64; 2] = [0.2, 0.6];
/// The main light, along the camera's axes, and the direction in which it glints.
const LIGHT: Vector = [-0.42, 0.6, 0.68];
const GLINT: Vector = [-0.229, 0.327, 0.917];
/// The background's colour at the top of the picture and at its bottom.
const BACKDROP: [Vector; 2] = [[0.17, 0.19, 0.25], [0.04, 0.05, 0.08]];

/// A volume with its camera and its colours.
pub(crate) struct SolidRenderer<'a> {
    pub(crate) volume: &'a Volume,
    pub(crate) camera: Camera,
    pub(crate) look: Look,
    /// The colour tables of the front and of the cut faces.
    pub(crate) palettes: [[[u8; 4]; 256]; 2],
    /// The colour of the inner surface, if there is one.
    pub(crate) inner: Option<[u8; 3]>,
}

struct Hit {
    /// In the coordinates of the volume's block of nodes.
    point: Vector,
    /// The axis of the cut face or the wall that it lies on. `None` on the front.
    face: Option<usize>,
    /// How much further the ray runs through the block.
    left: f64,
}

impl<'a> SolidRenderer<'a> {
    /// The brightness of the cut faces at right angles to x, y and z.
    pub(crate) const FACE_SHADES: [f64; 3] = [0.9, 0.8, 1.0];

    pub(crate) fn new(volume: &'a Volume, look: &Look, colours: &SolidColours) -> Self {
        let camera = Camera::new(look, scaled(volume.grid.sides(), 0.5), volume.radius);
        let palettes = [colours.front, colours.cut[0]].map(|layer| layer.map.table());
        Self {
            volume,
            camera,
            look: *look,
            palettes,
            inner: colours.inner.map(|(_, tint)| tint.colour(1.0)),
        }
    }

    /// Zooms out to the scale of `other` if that is larger, for a comparison.
    pub(crate) fn matched_with(mut self, other: &Volume) -> Self {
        self.camera.reach *= (other.radius / self.volume.radius).max(1.0);
        self
    }

    /// The corner, in the block, of the eighth of space that is cut away on the eye's side.
    pub(crate) fn corner(&self) -> Option<Vector> {
        let corner = self.look.corner(&self.volume.grid);
        self.look.is_cut_away.then(|| self.volume.in_block(corner))
    }

    /// The direction of every ray, nudged so that none runs exactly along a face.
    pub(crate) fn direction(&self) -> Vector {
        self.camera.axes[2].map(|part| if part.abs() < 1e-4 { -1e-4 } else { -part })
    }

    fn trace(&self, place: [f64; 2]) -> Option<Hit> {
        let Self { volume, camera, .. } = self;
        let (start, direction) = (volume.in_block(camera.ray(place)), self.direction());
        let reaching = |axis: usize, at: f64| (at - start[axis]) / direction[axis];
        let (mut along, mut face, mut end) = (f64::MIN, 0, f64::MAX);
        for axis in 0..3 {
            let walls = [0, volume.size[axis] - 1].map(|at| reaching(axis, at as f64));
            end = end.min(walls[0].max(walls[1]));
            if walls[0].min(walls[1]) > along {
                (along, face) = (walls[0].min(walls[1]), axis);
            }
        }
        // A ray begins within what is cut away, and leaves it by the first of its faces.
        let exits =
            self.corner().map(|corner| [0, 1, 2].map(|axis| (reaching(axis, corner[axis]), axis)));
        let exit = exits.into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0));
        (along, face) = exit.filter(|exit| exit.0 > along).unwrap_or((along, face));

        let at = |along: f64| moved(start, direction, along);
        let mut depth = volume.sample(at(along), 0);
        if depth > 0.0 {
            return (along < end).then_some(Hit {
                point: at(along),
                face: Some(face),
                left: end - along,
            });
        }
        for _ in 0..MOST_STEPS {
            if along >= end {
                break;
            }
            let next = (along + LEAST_STEP.max(-0.8 * depth)).min(end);
            let there = volume.sample(at(next), 0);
            if there > 0.0 {
                along += (next - along) * depth / (depth - there);
                return Some(Hit { point: at(along), face: None, left: end - along });
            }
            (along, depth) = (next, there);
        }
        None
    }

    /// Where a ray that goes on from `start` for `left` spacings meets the inner surface.
    fn trace_inner(&self, start: Vector, left: f64) -> Option<Vector> {
        let at = |along: f64| moved(start, self.direction(), along);
        let (mut along, mut step, mut depth) = (0.0, INNER_STEP, self.volume.sample(start, 3));
        for _ in 0..MOST_STEPS {
            if along >= left {
                break;
            }
            let [phi, there] = [0, 3].map(|channel| self.volume.sample(at(along + step), channel));
            if phi > 0.0 && there > 0.0 {
                return Some(at(
                    along + if depth < 0.0 { step * depth / (depth - there) } else { 0.0 }
                ));
            }
            (along, step, depth) = (along + step, INNER_STEP.max(-0.8 * phi), there);
        }
        None
    }

    /// Whether `point`, in the box, is neither cut away nor hidden.
    pub(super) fn shows(&self, point: Vector) -> bool {
        let ([right, up, _], point) = (self.camera.project(point), self.volume.in_block(point));
        let (direction, behind) = (self.direction(), |to| dot(minus(point, to), self.direction()));
        let is_cut_away = |corner: Vector| {
            (0..3).all(|axis| (point[axis] - corner[axis]) * direction[axis] < 0.0)
        };
        !self.corner().is_some_and(is_cut_away)
            && self.trace([right, up]).is_none_or(|hit| behind(hit.point) < 1.0)
    }

    /// The colour of one ray, in sRGB from 0 to 1. `place` is in units of half the picture's
    /// shorter side.
    fn colour(&self, place: [f64; 2]) -> Vector {
        let [top, bottom] = BACKDROP;
        let backdrop = moved(bottom, minus(top, bottom), (0.5 + 0.5 * place[1]).clamp(0.0, 1.0));
        let Some(Hit { point, face, left }) = self.trace(place) else { return backdrop };
        if let Some(axis) = face {
            // Faces are all but unshaded, so that their colours can be read, and have a pale rim.
            let paint = scaled(self.paint(point, 1), Self::FACE_SHADES[axis]);
            let depth = self.volume.sample(point, 0) * self.volume.spacing;
            let rim = (1.0 - depth / (0.009 * self.camera.reach)).max(0.0);
            return moved(paint, minus([0.9; 3], paint), (2.0 * rim).min(1.0));
        }
        let normal = self.normal(point, 0);
        // Ambient occlusion: a point lifted off the front stays close to it in a hollow, which is
        // then drawn darker.
        let lifted = self.volume.sample(moved(point, normal, 2.5), 0);
        let front = scaled(
            self.lit(self.paint(point, 0), normal),
            0.45 + 0.55 * (-lifted / 2.3).clamp(0.0, 1.0),
        );
        let Some(tint) = self.inner else { return front };
        let behind = self.trace_inner(point, left).map_or(backdrop, |inner| {
            // An inner part that reaches the front ends there.
            let normal =
                if self.volume.sample(inner, 0) < 0.1 { normal } else { self.normal(inner, 3) };
            self.lit(tint.map(|channel| f64::from(channel) / 255.0), normal)
        });
        let facing = dot(normal, self.camera.axes[2]).clamp(0.0, 1.0);
        moved(behind, minus(front, behind), OPACITY[0] + OPACITY[1] * (1.0 - facing).powi(2))
    }

    /// The unlit colour at `point` of the front, which is `part` 0, or of the cut faces.
    fn paint(&self, point: Vector, part: usize) -> Vector {
        let volume = self.volume;
        if part == 1 && !volume.mixed.is_empty() {
            return [0, 1, 2].map(|channel| {
                volume.interpolate(point, |node| volume.mixed[node][channel].into()) / 255.0
            });
        }
        let share = volume.sample(point, 1 + part).clamp(0.0, 1.0);
        let [red, green, blue, _] = self.palettes[part][(255.0 * share).round() as usize];
        [red, green, blue].map(|channel| f64::from(channel) / 255.0)
    }

    /// The outward normal of the surface within which `channel` is positive.
    fn normal(&self, point: Vector, channel: usize) -> Vector {
        let depth = |axis: Vector, by: f64| self.volume.sample(moved(point, axis, by), channel);
        let axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        unit(axes.map(|axis| depth(axis, -0.8) - depth(axis, 0.8))).unwrap_or(self.camera.axes[2])
    }

    fn lit(&self, paint: Vector, normal: Vector) -> Vector {
        let seen = self.camera.axes.map(|axis| dot(axis, normal));
        let diffuse = 0.26 + 0.16 * seen[2].max(0.0) + 0.66 * dot(seen, LIGHT).max(0.0);
        let sheen =
            0.22 * dot(seen, GLINT).max(0.0).powi(36) + 0.2 * (1.0 - seen[2].max(0.0)).powi(3);
        paint.map(|channel| channel * diffuse + sheen + 0.03)
    }

    /// The mean of four rays through the pixel of width `pixel` at `place`.
    pub(crate) fn pixel(&self, [right, up]: [f64; 2], pixel: f64) -> [u8; 3] {
        let offsets = [[-0.375, 0.125], [0.125, 0.375], [0.375, -0.125], [-0.125, -0.375]];
        let rays = offsets.map(|[x, y]| self.colour([right + x * pixel, up + y * pixel]));
        [0, 1, 2].map(|part| {
            (63.75 * rays.iter().map(|ray| ray[part].min(1.0)).sum::<f64>()).round() as u8
        })
    }
}
