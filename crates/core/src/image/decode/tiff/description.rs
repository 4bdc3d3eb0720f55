//! What ImageJ, OME and tifffile say of a TIFF's pages and of their scale.

use oncofront_kernels::text::{Quantity, significant};
use roxmltree::{Document, Node};
use tiff::tags::Tag;

use super::tags::Tags;
use crate::image::decode::stack::{Stack, StackIndex};

/// A pixel of at least this many micrometres is taken for a screen's or a printer's resolution and
/// ignored, unless a microscope's software names the unit.
const COARSEST_PIXEL: f64 = 20.0;

pub(super) struct PixelSize {
    pub(super) width: Quantity,
    /// The height over the width.
    pub(super) aspect: f64,
}

pub(super) struct Description {
    pub(super) is_from_imagej: bool,
    /// Whether its writer keeps measured channels, and never opacity, in a pixel's extra samples.
    pub(super) has_no_opacity: bool,
    /// How many pages ImageJ says it wrote. They may all share one TIFF directory.
    pub(super) images: usize,
    counts: StackIndex,
    /// The letters of the axes, fastest-varying first.
    order: String,
    /// Pages that OME lists one by one, with their positions.
    listed: Vec<(usize, StackIndex)>,
    names: Vec<String>,
    /// The physical size of a pixel, if the file states it.
    pub(super) pixel: Option<PixelSize>,
    /// The micrometres between slices.
    pub(super) spacing: Option<f64>,
}

impl Description {
    pub(super) fn none() -> Self {
        Self {
            is_from_imagej: false,
            has_no_opacity: false,
            images: 1,
            counts: StackIndex::ONE,
            order: "CZT".to_owned(),
            listed: Vec::new(),
            names: Vec::new(),
            pixel: None,
            spacing: None,
        }
    }

    /// From the tags of the first page.
    pub(super) fn of(tags: &mut Tags) -> Self {
        let text = tags.text(Tag::ImageDescription);
        let resolution = [Tag::XResolution, Tag::YResolution].map(|tag| tags.ratio(tag));
        let pixel_in = |unit: &str| {
            let across = resolution[0]?;
            let micrometres = Quantity::length(1.0 / across, unit)?.value_in("µm")?;
            Some((micrometres, across / resolution[1].unwrap_or(across)))
        };
        let is_fine = |(micrometres, _): &(f64, f64)| *micrometres < COARSEST_PIXEL;
        let in_centimetres = tags.first(Tag::ResolutionUnit, 2) == Ok(3);
        let mut pixel = pixel_in("cm").filter(|pixel| in_centimetres && is_fine(pixel));
        let mut description = Self::none();
        if text.starts_with("ImageJ=") {
            let entry =
                |key: &str| text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='));
            let count = |key| entry(key).and_then(|count| count.trim().parse().ok()).unwrap_or(1);
            description.counts = StackIndex {
                channel: count("channels"),
                slice: count("slices"),
                time: count("frames"),
            };
            description.images = count("images");
            description.is_from_imagej = true;
            description.has_no_opacity = true;
            let unit = entry("unit").unwrap_or_default();
            // ImageJ omits a spacing of 1, but so do programs that do not know the spacing. A
            // missing one is therefore left unknown.
            let spacing = entry("spacing").and_then(|spacing| spacing.trim().parse::<f64>().ok());
            description.spacing = spacing.and_then(|spacing| {
                Quantity::length(spacing.abs(), entry("zunit").unwrap_or(unit))?.value_in("µm")
            });
            pixel = pixel_in(unit)
                .filter(|pixel| !matches!(unit, "inch" | "cm") || is_fine(pixel))
                .or(pixel);
        } else if let Some(stated) = description.read_ome(&text) {
            pixel = stated.or(pixel);
        } else {
            description.read_tifffile(&text);
        }
        description.pixel =
            pixel.filter(|(_, aspect)| (1e-3..1e3).contains(aspect)).and_then(|(width, aspect)| {
                let width = Quantity::length(significant(width, 6), "µm")?;
                Some(PixelSize { width, aspect: significant(aspect, 6) })
            });
        description
    }

    /// `None` if `text` is not OME-XML, and otherwise the pixel's micrometres and aspect, if stated.
    fn read_ome(&mut self, text: &str) -> Option<Option<(f64, f64)>> {
        let document = Document::parse(text).ok()?;
        let pixels = document.descendants().find(|node| node.has_tag_name("Pixels"))?;
        let children =
            |name: &'static str| pixels.children().filter(move |node| node.has_tag_name(name));
        let whole = |node: Node, name: &str| node.attribute(name)?.parse::<usize>().ok();
        let samples =
            children("Channel").find_map(|node| whole(node, "SamplesPerPixel")).unwrap_or(1);
        let [channel, slice, time] =
            ["SizeC", "SizeZ", "SizeT"].map(|name| whole(pixels, name).unwrap_or(1));
        self.counts = StackIndex { channel: channel.div_ceil(samples.max(1)), slice, time };
        let is_whole =
            |order: &&str| order.len() == 5 && "CZT".chars().all(|axis| order.contains(axis));
        self.order =
            pixels.attribute("DimensionOrder").filter(is_whole).unwrap_or("CZT").to_owned();
        self.names = children("Channel")
            .map(|node| node.attribute("Name").unwrap_or_default().to_owned())
            .collect();
        let listed = children("TiffData")
            .filter(|&node| whole(node, "PlaneCount").is_none_or(|count| count == 1));
        self.listed = listed
            .filter_map(|node| {
                let [channel, slice, time] =
                    ["FirstC", "FirstZ", "FirstT"].map(|name| whole(node, name).unwrap_or(0));
                Some((whole(node, "IFD")?, StackIndex { channel, slice, time }))
            })
            .collect();
        self.has_no_opacity = true;
        let micrometres = |name: &str| {
            let unit = pixels.attribute(&*format!("{name}Unit")).unwrap_or("µm");
            Quantity::length(pixels.attribute(name)?.parse().ok()?, unit)?.value_in("µm")
        };
        self.spacing = micrometres("PhysicalSizeZ");
        let aspect = |width: f64| micrometres("PhysicalSizeY").unwrap_or(width) / width;
        Some(micrometres("PhysicalSizeX").map(|width| (width, aspect(width))))
    }

    /// Reads the axes from tifffile's description, such as `{"shape": [5, 2, 128, 128], "axes":
    /// "ZCYX"}`.
    fn read_tifffile(&mut self, text: &str) -> Option<()> {
        let json: serde_json::Value = serde_json::from_str(text).ok()?;
        let (axes, _) = json["axes"].as_str()?.split_once('Y')?;
        let mut counts = StackIndex::ONE;
        for (letter, count) in axes.chars().zip(json["shape"].as_array()?) {
            *counts.along(letter)? = usize::try_from(count.as_u64()?).ok()?;
        }
        self.counts = counts;
        self.order = axes.chars().rev().collect();
        Some(())
    }

    pub(super) fn stack(&self, pages: usize) -> Stack {
        let mut stack = Stack::new(pages, self.counts, &self.order);
        let StackIndex { channel, slice, time } = self.counts;
        let fits = |(page, at): &(usize, StackIndex)| {
            *page < pages && at.channel < channel && at.slice < slice && at.time < time
        };
        if self.listed.len() == self.counts.product()
            && (2..=pages).contains(&self.listed.len())
            && self.listed.iter().all(fits)
        {
            stack.positions.fill(None);
            self.listed.iter().for_each(|&(page, at)| stack.positions[page] = Some(at));
        }
        stack.names.clone_from(&self.names);
        stack
    }
}
