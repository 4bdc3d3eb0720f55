//! JPEG, alone or inside a TIFF.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::page::{Page, check_size, damaged};
use super::pixel::Pixel;
use crate::image::selection::Selection;

const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

/// Eight-bit pixels row by row.
pub(super) struct Pixels {
    pub(super) size: [usize; 2],
    pub(super) samples: usize,
    pub(super) data: Vec<u8>,
    orientation: u16,
}

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    let Pixels { size, samples, data, orientation } = pixels(bytes, true)?;
    let sample = |x, y, sample| f64::from(data[(y * size[0] + x) * samples + sample]);
    Ok(Pixel::usual(samples, 255.0).page(size, wanted, sample)?.upright(orientation))
}

/// Grey or colour pixels. Without `to_rgb` the samples come as they are stored.
pub(super) fn pixels(bytes: &[u8], to_rgb: bool) -> Result<Pixels, String> {
    let bytes = &without_padding(bytes).ok_or_else(|| damaged("the image data has no end"))?;
    let side = usize::from(u16::MAX);
    let options =
        DecoderOptions::default().set_strict_mode(true).set_max_width(side).set_max_height(side);
    let mut header = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    header.decode_headers().map_err(damaged)?;
    let size = header.dimensions().map_or([0; 2], Into::into);
    check_size(size)?;
    let space = match header.input_colorspace() {
        Some(ColorSpace::Luma) => ColorSpace::Luma,
        Some(stored) if !to_rgb => stored,
        _ => ColorSpace::RGB,
    };
    let options = options.jpeg_set_out_colorspace(space);
    let data =
        JpegDecoder::new_with_options(ZCursor::new(bytes), options).decode().map_err(damaged)?;
    let samples = space.num_components();
    if data.len() != size[0] * size[1] * samples {
        return Err(damaged("it holds too few pixels"));
    }
    let orientation = header.exif().and_then(|exif| exif_orientation(exif)).unwrap_or(1);
    Ok(Pixels { size, samples, data, orientation })
}

/// The file without the padding that some cameras put between segments, which the strict decoder
/// refuses. `None` if the end marker is missing: the decoder would fill the rest with grey.
fn without_padding(bytes: &[u8]) -> Option<Vec<u8>> {
    let (start, mut rest) = bytes.split_at_checked(2)?;
    let mut tidy = start.to_vec();
    loop {
        let is_marker = |pair: &[u8]| pair[0] == 0xff && !matches!(pair[1], 0 | 0xff);
        rest = &rest[rest.windows(2).position(is_marker)?..];
        let &[_, marker, high, low] = rest.first_chunk()?;
        if marker == START_OF_SCAN {
            tidy.extend(rest);
            return rest.windows(2).any(|pair| pair == [0xff, END_OF_IMAGE]).then_some(tidy);
        }
        let segment;
        (segment, rest) =
            rest.split_at_checked(2 + usize::from(u16::from_be_bytes([high, low])))?;
        tidy.extend(segment);
    }
}

/// The Exif orientation tag. Cameras store pixels in the sensor's orientation, and record in this
/// tag which way is up.
fn exif_orientation(exif: &[u8]) -> Option<u16> {
    const ORIENTATION: u16 = 274;
    let little_endian = exif.starts_with(b"II");
    let short = |at: usize| {
        let pair = *exif.get(at..)?.first_chunk()?;
        Some(if little_endian { u16::from_le_bytes(pair) } else { u16::from_be_bytes(pair) })
    };
    let directory = usize::from(short(if little_endian { 4 } else { 6 })?);
    let mut entries = (0..usize::from(short(directory)?)).map(|entry| directory + 2 + 12 * entry);
    short(entries.find(|&entry| short(entry) == Some(ORIENTATION))? + 8)
}
