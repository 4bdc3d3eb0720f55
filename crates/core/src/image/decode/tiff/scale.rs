//! The size of a pixel and the distance between slices, as TIFF, ImageJ and OME state them.

use oncofront_kernels::text::{Quantity, significant};
use roxmltree::Node;
use tiff::tags::Tag;

use super::tags::Tags;
use crate::image::decode::page::Page;
use crate::image::options::SliceSpacing;

/// A pixel of at least this many micrometres is taken for a screen's or a printer's resolution and
/// ignored, unless a microscope's software names the unit.
const COARSEST_PIXEL: f64 = 20.0;
/// No pixel is so small that there are this many in a micrometre, so such a resolution is by the
/// centimetre.
const FINEST_RESOLUTION: f64 = 100.0;
/// The version of ImageJ that tifffile claims to be.
const TIFFFILE: &str = "1.11a";

/// The units of OME and ImageJ that a scenario has no need of, with their sizes in micrometres.
#[rustfmt::skip]
const RARER_UNITS: [(&[&str], f64); 18] = [
    (&["fm"], 1e-9), (&["\u{212b}", "\\u00C5", "\\u212B", "angstrom"], 1e-4),
    (&["nanometer", "nanometre"], 1e-3), (&["millimeter", "millimetre"], 1e3),
    (&["centimeter", "centimetre"], 1e4), (&["dm"], 1e5), (&["meter", "metre"], 1e6),
    (&["dam"], 1e7), (&["hm"], 1e8), (&["km"], 1e9), (&["Mm"], 1e12),
    (&["thou"], 25.4), (&["pt"], 25_400.0 / 72.0), (&["li"], 25_400.0 / 12.0),
    (&["in", "inche"], 25_400.0), (&["ft"], 304_800.0), (&["yd"], 914_400.0), (&["mi"], 1.609_344e9),
];

/// In micrometres. A part is `None` if the file does not state it.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    /// A pixel's width and height.
    pixel: Option<[f64; 2]>,
    spacing: Option<f64>,
    is_spacing_assumed: bool,
}

fn micrometres(value: f64, unit: &str) -> Option<f64> {
    let is_it =
        |name: &&str| unit == *name || name.len() > 2 && unit.strip_suffix('s') == Some(name);
    let rarer =
        RARER_UNITS.iter().find(|(names, _)| names.iter().any(is_it)).map(|(_, size)| *size);
    let size = rarer.or_else(|| Quantity::length(1.0, unit)?.value_in("µm"))?;
    Some(value * size).filter(|length| (1e-12..=1e12).contains(length))
}

/// The pixels in one unit, across and down.
fn resolution(tags: &mut Tags) -> Option<[f64; 2]> {
    let across = tags.ratio(Tag::XResolution)?;
    Some([across, tags.ratio(Tag::YResolution).unwrap_or(across)])
}

fn is_by_the_centimetre(tags: &mut Tags) -> bool {
    tags.first(Tag::ResolutionUnit, 2) == Ok(3)
}

impl Scale {
    pub(super) fn of_tags(tags: &mut Tags) -> Self {
        let pixel = resolution(tags)
            .filter(|_| is_by_the_centimetre(tags))
            .map(|it| it.map(|count| 1e4 / count));
        Self { pixel: pixel.filter(|[width, _]| *width < COARSEST_PIXEL), ..Self::default() }
    }

    /// `entry` gives a value of ImageJ's description by its key.
    pub(super) fn of_imagej<'a>(tags: &mut Tags, entry: impl Fn(&str) -> Option<&'a str>) -> Self {
        let unit = entry("unit").unwrap_or_default();
        let is_in_micrometres = micrometres(1.0, unit) == Some(1.0);
        let pixel = resolution(tags).and_then(|[across, down]| {
            // Micro-Manager's `unit` is only the one in which to show lengths.
            let is_shown =
                is_in_micrometres && across >= FINEST_RESOLUTION && is_by_the_centimetre(tags);
            let [x, y] = if is_shown { ["cm"; 2] } else { [unit, entry("yunit").unwrap_or(unit)] };
            Some([micrometres(1.0 / across, x)?, micrometres(1.0 / down, y)?])
        });
        let pixel =
            pixel.filter(|[width, _]| !matches!(unit, "inch" | "cm") || *width < COARSEST_PIXEL);
        let along_z = |value: f64| micrometres(value.abs(), entry("zunit").unwrap_or(unit));
        if let Some(stated) = entry("spacing") {
            return Self {
                pixel,
                spacing: stated.parse().ok().and_then(along_z),
                ..Self::default()
            };
        }
        // ImageJ leaves out a spacing of 1. tifffile also leaves out one that it was not given.
        let is_plausible = |spacing: &f64| {
            pixel.is_some_and(|[width, _]| (0.02..=200.0).contains(&(spacing / width)))
        };
        let spacing = along_z(1.0).filter(is_plausible);
        Self {
            pixel,
            spacing,
            is_spacing_assumed: spacing.is_some() && entry("ImageJ") == Some(TIFFFILE),
        }
    }

    pub(super) fn of_ome(pixels: Node) -> Self {
        let [width, height, spacing] =
            ["PhysicalSizeX", "PhysicalSizeY", "PhysicalSizeZ"].map(|name| {
                let unit = pixels.attribute(&*format!("{name}Unit")).unwrap_or("µm");
                micrometres(pixels.attribute(name)?.parse().ok()?, unit)
            });
        Self {
            pixel: width.map(|width| [width, height.unwrap_or(width)]),
            spacing,
            ..Self::default()
        }
    }

    /// With the parts that it lacks taken from `other`.
    pub(super) fn or(self, other: Self) -> Self {
        Self {
            pixel: self.pixel.or(other.pixel),
            ..if self.spacing.is_some() { self } else { other }
        }
    }

    pub(super) fn apply_to(self, page: &mut Page) {
        let length = |micrometres: f64| Quantity::length(significant(micrometres, 6), "µm");
        if let Some([width, height]) =
            self.pixel.filter(|[width, height]| (1e-3..1e3).contains(&(height / width)))
        {
            page.calibration = length(width);
            page.extent[1] *= significant(height / width, 6);
        }
        page.spacing = self.spacing.and_then(length).map(SliceSpacing::Physical);
        page.is_spacing_assumed = self.is_spacing_assumed;
    }
}
