//! TIFF as microscopes and ImageJ write it.
//!
//! The `tiff` crate reads the tags. It cannot read a page with a palette or an odd depth, which
//! microscopes write, so the strips and tiles are put together here.

mod chunks;
mod codec;
mod description;
mod scale;
mod tags;

use tiff::tags::{IfdPointer, Tag};

use super::page::{Page, damaged};
use super::palette::ColourTable;
use super::pixel::{Alpha, MAX_SAMPLES, Pixel};
use super::sample::Encoding;
use crate::image::plane::Plane;
use crate::image::selection::{Channel, MAX_PAGES, Selection};
use chunks::{Chunks, YCBCR};
use description::{Bands, Description};
use tags::Tags;

const WHITE_IS_ZERO: usize = 0;
const BLACK_IS_ZERO: usize = 1;
const RGB: usize = 2;
const PALETTE: usize = 3;

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    let (mut tags, mut places) = Tags::open(bytes)?;
    let mut description = Description::none();
    if wanted.is_current() {
        tags.go_to(places[0])?;
        description = Description::of(&mut tags, places[0]);
        places = without_thumbnails(&mut tags, places);
    }
    // ImageJ writes a large stack as one directory, followed by the pixels of every page.
    tags.go_to(places[0])?;
    let is_packed = places.len() == 1 && tags.first(Tag::Compression, codec::NONE)? == codec::NONE;
    let pages = if is_packed { description.images.clamp(1, MAX_PAGES) } else { places.len() };
    let samples = tags.first(Tag::SamplesPerPixel, 1)?.clamp(1, MAX_SAMPLES);
    let is_open = description.bands == Bands::Either && wanted.channel == Channel::Grey;
    let are_pages = description.bands == Bands::Pages || is_open && wanted.page.is_some();
    let bands = if are_pages { samples } else { 1 };
    let mut page = description.stack(pages * bands).read(wanted, |number, wanted| {
        let (page, band) = (number / bands, Channel::Number(number % bands + 1));
        let (place, later) = if is_packed { (places[0], page) } else { (places[page], 0) };
        tags.go_to(place)?;
        let chunks = Chunks::read(bytes, &mut tags, later, wanted.rules)?;
        let mut page = if are_pages {
            let only = Selection { channel: band, ..wanted.clone() };
            let Page { plane, storage, .. } = interpret(&chunks, &mut tags, &description, &only)?;
            Page::new(plane, storage).only(&wanted.channel)?
        } else {
            interpret(&chunks, &mut tags, &description, wanted)?
        };
        description.scale.apply_to(&mut page);
        Ok(page.upright(tags.first(Tag::Orientation, 1)? as u16))
    })?;
    if is_open && !are_pages {
        (page.contents.pages, page.contents.slices) = (samples, samples);
        page.warnings.push(format!(
            "its {samples} planes are taken for colours; choose one with channel, or with page if they are slices"
        ));
    }
    if pages < description.images {
        let stated = description.images;
        page.warnings
            .push(format!("it should have {stated} pages and has {pages}; it may be cut short"));
    }
    Ok(page)
}

/// Drops thumbnails: pages that are tagged as such, or are at most a quarter as wide and as high as
/// the first page.
fn without_thumbnails(tags: &mut Tags, places: Vec<IfdPointer>) -> Vec<IfdPointer> {
    const REDUCED_OR_MASK: usize = 0b101;
    let mut first = None;
    let mut is_thumbnail = |place| -> Result<bool, String> {
        tags.go_to(place)?;
        if tags.first(Tag::NewSubfileType, 0)? & REDUCED_OR_MASK != 0 {
            return Ok(true);
        }
        let size = tags.size()?;
        let [width, height] = *first.get_or_insert(size);
        Ok(size[0] <= width / 4 && size[1] <= height / 4)
    };
    let full: Vec<_> =
        places.iter().copied().filter(|&place| is_thumbnail(place) != Ok(true)).collect();
    if full.is_empty() { places } else { full }
}

fn interpret(
    chunks: &Chunks,
    tags: &mut Tags,
    description: &Description,
    wanted: &Selection,
) -> Result<Page, String> {
    let size = tags.size()?;
    let samples = chunks.samples;
    let usual = if samples == 3 { RGB } else { BLACK_IS_ZERO };
    let photometric = tags.first(Tag::PhotometricInterpretation, usual)?;
    let is_colour = match photometric {
        WHITE_IS_ZERO | BLACK_IS_ZERO => false,
        RGB | YCBCR
            if samples >= 3 && (photometric == RGB || chunks.codec.compression == codec::JPEG) =>
        {
            true
        }
        PALETTE => {
            let palette = ColourTable {
                colours: colours(chunks, tags)?,
                is_for_display: description.is_from_imagej,
            };
            return palette.page(size, wanted, |x, y| chunks.at(x, y, 0) as usize);
        }
        _ => {
            return Err(
                "its colours are not grey, RGB or a palette; convert it to one of those".to_owned()
            );
        }
    };
    let mut pixel =
        Pixel { samples, is_colour, alpha: Alpha::None, storage: chunks.codec.sample.storage() };
    let mut hides_something = false;
    if samples > pixel.alpha_sample() {
        let band = |sample| Plane::from_fn(size[0], size[1], |x, y| chunks.at(x, y, sample) as f32);
        pixel.alpha = match tags.first(Tag::ExtraSamples, 0)? {
            1 | 2 if !wanted.is_current() => Alpha::Straight,
            1 => Alpha::Premultiplied,
            // tifffile tags any fourth channel as opacity. It is believed only if some pixel is
            // fully opaque.
            2 if !description.has_no_opacity && chunks.codec.samples > 1 => {
                let alpha = band(pixel.alpha_sample());
                let hidden =
                    band(0).zip(&alpha, |value, alpha| if alpha == 0.0 { value } else { f64::NAN });
                hides_something = matches!(hidden.extremes(), [least, most] if least < most);
                if alpha.extremes()[1] == pixel.full() { Alpha::Straight } else { Alpha::None }
            }
            _ => Alpha::None,
        };
    }
    let is_flipped = photometric == WHITE_IS_ZERO;
    let mut page = pixel.page(size, wanted, |x, y, sample| match sample {
        0 if is_flipped => pixel.full() - chunks.at(x, y, 0),
        _ => chunks.at(x, y, sample),
    })?;
    // In ImageJ's files, WHITE_IS_ZERO only inverts the display. In other files, and in one-bit
    // images, white is the signal.
    page.is_negative = is_flipped && description.is_from_imagej && chunks.codec.sample.bits > 1;
    if hides_something && pixel.alpha == Alpha::Straight && wanted.channel == Channel::Grey {
        page.warnings.push("its last channel is taken for opacity, and hides part of the others; if it was measured, choose one with channel".to_owned());
    }
    Ok(page)
}

fn colours(chunks: &Chunks, tags: &mut Tags) -> Result<Vec<[u8; 4]>, String> {
    let map = tags.list(Tag::ColorMap)?;
    let sample = chunks.codec.sample;
    let count = map.len() / 3;
    if sample.encoding != Encoding::Unsigned || sample.bits > 16 || map.len() != 3 << sample.bits {
        return Err(damaged("its palette does not match its depth"));
    }
    // Writers widen 8-bit colours to 16 by 256 or by 257; the high byte suits both.
    let shift = if map.iter().any(|&part| part > 255) { 8 } else { 0 };
    let colour = |index: usize| {
        let [red, green, blue] = [0, 1, 2].map(|part| (map[part * count + index] >> shift) as u8);
        [red, green, blue, u8::MAX]
    };
    Ok((0..count).map(colour).collect())
}
