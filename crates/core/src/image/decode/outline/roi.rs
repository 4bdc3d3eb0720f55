//! Reads one ImageJ ROI file, since no crate does. Its numbers are big-endian, at fixed offsets.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::annotation::Annotation;
use super::{Ring, check_points};
use crate::image::decode::page::damaged;

// Byte offsets in the header.
const VERSION: usize = 4;
const KIND: usize = 6;
const BOUNDS: usize = 8;
const COUNT: usize = 16;
/// Holds four floats, or else a point count too large for two bytes.
const SUBPIXEL_BOUNDS: usize = 18;
const PATH_LENGTH: usize = 36;
const SUBTYPE: usize = 48;
const OPTIONS: usize = 50;
const CORNER: usize = 54;
const POSITION: usize = 56;
const SECOND_HEADER: usize = 60;
const COORDINATES: usize = 64;
// Byte offsets in the second header, which holds the position in a hyperstack.
const SLICE: usize = 8;
const FRAME: usize = 12;

const POLYGON: u8 = 0;
const RECTANGLE: u8 = 1;
const OVAL: u8 = 2;
const FREEHAND: u8 = 7;
const TRACED: u8 = 8;
const TEXT: u16 = 1;
const HAS_SUBPIXELS: u16 = 128;
/// How many straight segments approximate a curve, or a quarter of an ellipse.
const PIECES: usize = 32;

struct File<'a>(&'a [u8]);

impl File<'_> {
    fn bytes<const N: usize>(&self, at: usize) -> Result<[u8; N], String> {
        let bytes = self.0.get(at..).and_then(<[u8]>::first_chunk);
        bytes.copied().ok_or_else(|| damaged("an outline ends early"))
    }

    fn short(&self, at: usize) -> Result<u16, String> {
        self.bytes(at).map(u16::from_be_bytes)
    }

    fn long(&self, at: usize) -> Result<usize, String> {
        Ok(u32::from_be_bytes(self.bytes(at)?) as usize)
    }

    fn real(&self, at: usize) -> Result<f64, String> {
        Ok(f32::from_be_bytes(self.bytes(at)?).into())
    }

    /// A pixel coordinate. ImageJ stores −5000 to 60535 in two bytes.
    fn pixel(&self, at: usize) -> Result<f64, String> {
        Ok(f64::from(self.short(at)?.wrapping_add(5000)) - 5000.0)
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Annotation, String> {
    let regions = vec![rings(bytes)?];
    let file = File(bytes);
    let number_at = |at: usize| file.long(at).ok().filter(|&number| number > 0);
    let in_second = |offset: usize| number_at(number_at(SECOND_HEADER)? + offset);
    let (slice, time) = (in_second(SLICE), in_second(FRAME));
    let slice = slice.or(number_at(POSITION).filter(|_| time.is_none()));
    Ok(Annotation { regions, class: None, slice, time })
}

/// The ROI's closed outlines. Lines, points and text have none.
fn rings(bytes: &[u8]) -> Result<Vec<Ring>, String> {
    let file = File(bytes);
    if !bytes.starts_with(b"Iout") || bytes.len() < COORDINATES {
        return Err(damaged("an outline has no header"));
    }
    if let length @ 1.. = file.long(PATH_LENGTH)? {
        return path(&file, length);
    }
    let has_subpixels = file.short(OPTIONS)? & HAS_SUBPIXELS != 0 && file.short(VERSION)? >= 222;
    let [top, left, bottom, right] = [0, 2, 4, 6].map(|offset| file.pixel(BOUNDS + offset));
    let (left, top) = (left?, top?);
    match bytes[KIND] {
        POLYGON | FREEHAND | TRACED => Ok(vec![polygon(&file, [left, top], has_subpixels)?]),
        kind @ (RECTANGLE | OVAL) if file.short(SUBTYPE)? != TEXT => {
            let mut bounds = [left, top, right? - left, bottom? - top];
            if has_subpixels && file.short(VERSION)? >= 223 {
                for (index, bound) in bounds.iter_mut().enumerate() {
                    *bound = file.real(SUBPIXEL_BOUNDS + 4 * index)?;
                }
            }
            let corner = if kind == OVAL { f64::INFINITY } else { file.short(CORNER)?.into() };
            Ok(vec![rounded_rectangle(bounds, corner)])
        }
        _ => Ok(Vec::new()),
    }
}

/// A polygon is stored as every x and then every y, in whole pixels from the top left corner of its
/// bounds. With `has_subpixels` the coordinates follow again as floats.
fn polygon(file: &File, [left, top]: [f64; 2], has_subpixels: bool) -> Result<Ring, String> {
    let count = match file.short(COUNT)? {
        0 => file.long(SUBPIXEL_BOUNDS)?,
        count => count.into(),
    };
    check_points(count)?;
    let whole = |index| file.pixel(COORDINATES + 2 * index);
    let real = |index| file.real(COORDINATES + 4 * (count + index));
    let point = |index| match has_subpixels {
        true => Ok([real(index)?, real(count + index)?]),
        false => Ok([left + whole(index)?, top + whole(count + index)?]),
    };
    (0..count).map(point).collect()
}

/// The corners are quarters of an ellipse that is `corner` wide, or as large as fits.
fn rounded_rectangle([left, top, width, height]: [f64; 4], corner: f64) -> Ring {
    let radii = [width, height].map(|side| 0.5 * corner.min(side));
    let half = [0.5 * width, 0.5 * height];
    let point = |quarter: usize, piece: usize| {
        let angle = TAU * (quarter * PIECES + piece) as f64 / (4 * PIECES) as f64;
        let middle = FRAC_PI_2 * (quarter as f64 + 0.5);
        let along = |axis: usize, wave: fn(f64) -> f64| {
            half[axis]
                + (half[axis] - radii[axis]) * wave(middle).signum()
                + radii[axis] * wave(angle)
        };
        [left + along(0, f64::cos), top + along(1, f64::sin)]
    };
    (0..4).flat_map(|quarter| (0..=PIECES).map(move |piece| point(quarter, piece))).collect()
}

/// A combination of shapes: a list of Java's path commands, each followed by its points.
fn path(file: &File, length: usize) -> Result<Vec<Ring>, String> {
    let mut rings = Vec::<Ring>::new();
    let mut index = 0;
    let mut points = 0;
    let real = |index: usize| file.real(COORDINATES + 4 * index);
    while index < length {
        let command = real(index)?;
        let count = match command {
            0.0 | 1.0 => 1,
            2.0 | 3.0 => command as usize,
            4.0 => 0,
            _ => return Err(damaged("an outline has an unknown command")),
        };
        let control = |n: usize| Ok([real(index + 1 + 2 * n)?, real(index + 2 + 2 * n)?]);
        let controls: Ring = (0..count).map(control).collect::<Result<_, String>>()?;
        index += 1 + 2 * count;
        points += if count > 1 { PIECES } else { count };
        check_points(points)?;
        match rings.last_mut() {
            _ if command == 0.0 => rings.push(controls),
            None => return Err(damaged("an outline has no start")),
            Some(ring) if count < 2 => ring.extend(controls),
            Some(ring) => {
                let controls = [&ring[ring.len() - 1..], &controls].concat();
                ring.extend(
                    (1..=PIECES)
                        .map(|piece| bezier(controls.clone(), piece as f64 / PIECES as f64)),
                );
            }
        }
    }
    Ok(rings)
}

/// The point at `t` on a Bézier curve, by de Casteljau's algorithm.
fn bezier(mut controls: Ring, t: f64) -> [f64; 2] {
    while controls.len() > 1 {
        let between =
            |ends: &[[f64; 2]]| [0, 1].map(|axis| (1.0 - t) * ends[0][axis] + t * ends[1][axis]);
        controls = controls.windows(2).map(between).collect();
    }
    controls[0]
}
