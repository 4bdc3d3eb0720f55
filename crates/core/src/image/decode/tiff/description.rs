//! What ImageJ, OME and tifffile say of a TIFF's pages and of their scale.

use roxmltree::{Document, Node};
use tiff::tags::{IfdPointer, Tag};

use super::scale::Scale;
use super::tags::Tags;
use crate::image::decode::stack::{Stack, StackIndex};

/// What the separately stored bands of a page are. tifffile saves any three or four pictures as the
/// colours of one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bands {
    Channels,
    Pages,
    /// The file does not say.
    Either,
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
    pub(super) bands: Bands,
    pub(super) scale: Scale,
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
            bands: Bands::Channels,
            scale: Scale::default(),
        }
    }

    /// From the tags of the first page, which lie at `place`. OME goes before ImageJ.
    pub(super) fn of(tags: &mut Tags, place: IfdPointer) -> Self {
        let mut description = Self { scale: Scale::of_tags(tags), ..Self::none() };
        let texts = tags.texts(place, Tag::ImageDescription);
        let (imagej, others): (Vec<_>, Vec<_>) =
            texts.iter().partition(|text| text.starts_with("ImageJ="));
        for text in imagej {
            description.read_imagej(text, tags);
        }
        for text in others {
            if description.read_ome(text).is_none() && !description.is_from_imagej {
                description.read_tifffile(text, tags);
            }
        }
        description
    }

    fn read_imagej(&mut self, text: &str, tags: &mut Tags) {
        let entry = |key: &str| {
            text.lines().find_map(|line| Some(line.strip_prefix(key)?.strip_prefix('=')?.trim()))
        };
        let count = |key| entry(key).and_then(|count| count.parse().ok()).unwrap_or(1);
        self.counts = StackIndex {
            channel: count("channels"),
            slice: count("slices"),
            time: count("frames"),
        };
        self.set_order(entry("order"));
        self.images = count("images");
        self.is_from_imagej = true;
        self.has_no_opacity = true;
        self.scale = Scale::of_imagej(tags, entry).or(self.scale);
    }

    fn set_order(&mut self, stated: Option<&str>) {
        let order = stated.unwrap_or_default().to_uppercase().replace(['X', 'Y'], "");
        if order.len() == 3 && "CZT".chars().all(|axis| order.contains(axis)) {
            self.order = order;
        }
    }

    /// `None` if `text` is not OME-XML.
    fn read_ome(&mut self, text: &str) -> Option<()> {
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
        self.set_order(pixels.attribute("DimensionOrder"));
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
        self.scale = Scale::of_ome(pixels).or(self.scale);
        Some(())
    }

    /// Reads the axes from tifffile's description, such as `{"shape": [5, 2, 128, 128], "axes":
    /// "ZCYX"}`.
    fn read_tifffile(&mut self, text: &str, tags: &mut Tags) -> Option<()> {
        let json: serde_json::Value = serde_json::from_str(text).ok()?;
        let shape = json["shape"].as_array()?;
        let samples = tags.first(Tag::SamplesPerPixel, 1).ok()?;
        let has_planes = samples > 1 && tags.first(Tag::PlanarConfiguration, 1) == Ok(2);
        let axes = json["axes"].as_str().and_then(|axes| Some(axes.split_once('Y')?.0));
        self.bands = match axes.and_then(|axes| axes.chars().last()) {
            Some('Z' | 'T') if has_planes => Bands::Pages,
            None | Some('Q' | 'I')
                if has_planes && shape.iter().filter(|&length| length != 1).count() == 3 =>
            {
                Bands::Either
            }
            _ => Bands::Channels,
        };
        let mut counts = StackIndex::ONE;
        for (letter, count) in axes?.chars().zip(shape) {
            *counts.along(letter)? = usize::try_from(count.as_u64()?).ok()?;
        }
        self.counts = counts;
        self.order = axes?.chars().rev().collect();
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
