//! The colours (sRGB, with straight alpha) and widths (in points) of the overlays.

pub(crate) const FRONT: [u8; 4] = [255, 255, 255, 255];
pub(crate) const ISOLINE: [u8; 4] = [80, 220, 255, 255];
pub(crate) const ARROW: [u8; 4] = [255, 255, 255, 230];
/// An arrow that is too long to draw to scale.
pub(crate) const SHORTENED_ARROW: [u8; 4] = [255, 110, 70, 255];
/// The front of the other branch in a comparison.
pub(crate) const OTHER_FRONT: [u8; 4] = [255, 120, 200, 255];
pub(crate) const MESH: [u8; 4] = [255, 255, 255, 50];
pub(crate) const CUT_CELL: [u8; 4] = [255, 255, 255, 60];
/// The edge of the slice, and the axes, in the 3D picture.
pub(crate) const GUIDE: [u8; 4] = [170, 190, 220, 200];
/// Drawn under a line, a little wider, so that it shows on any colour.
pub(crate) const HALO: [u8; 4] = [0, 0, 0, 110];

pub(crate) const FRONT_WIDTH: f32 = 1.5;
pub(crate) const ISOLINE_WIDTH: f32 = 1.25;
pub(crate) const ARROW_WIDTH: f32 = 1.0;
pub(crate) const MESH_WIDTH: f32 = 1.0;
/// How much wider a halo is than its line.
pub(crate) const HALO_WIDTH: f32 = 1.5;

/// The mesh shows once a cell is this many points wide.
pub(crate) const MESH_MIN_CELL: f32 = 8.0;

/// Where no species of a picture lives. No colour map has this slate, and white lines show on it.
pub(crate) const MASK: [u8; 3] = [58, 63, 74];
