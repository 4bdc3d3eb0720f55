//! PNG of every colour type and depth.

use std::io::Cursor;

use png::{BitDepth, ColorType, Decoder, Transformations};

use super::page::{Page, check_size, damaged};
use super::palette::ColourTable;
use super::pixel::Pixel;
use crate::image::selection::Selection;

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    let mut decoder = Decoder::new(Cursor::new(bytes));
    decoder.set_ignore_text_chunk(true);
    let header = decoder.read_header_info().map_err(damaged)?;
    check_size([header.width as usize, header.height as usize])?;
    // A palette of fewer than 256 colours cannot be a display table, so the decoder expands it to
    // colours.
    let is_indexed = (header.color_type, header.bit_depth) == (ColorType::Indexed, BitDepth::Eight);
    if !is_indexed {
        decoder.set_transformations(Transformations::EXPAND);
    }
    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut data = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut data).map_err(damaged)?;
    let size = [frame.width as usize, frame.height as usize];
    if is_indexed {
        let palette = palette(reader.info()).ok_or_else(|| damaged("its palette is missing"))?;
        return palette.page(size, wanted, |x, y| data[y * frame.line_size + x].into());
    }
    let samples = frame.color_type.samples();
    let wide = frame.bit_depth == BitDepth::Sixteen;
    let read = |x: usize, y: usize, sample: usize| {
        let row = &data[y * frame.line_size..];
        let index = x * samples + sample;
        let both = || u16::from_be_bytes([row[2 * index], row[2 * index + 1]]);
        if wide { both().into() } else { row[index].into() }
    };
    Pixel::usual(samples, if wide { 65_535.0 } else { 255.0 }).page(size, wanted, read)
}

fn palette(info: &png::Info) -> Option<ColourTable> {
    let opacities = info.trns.iter().flat_map(|listed| listed.iter().copied());
    let opacities = opacities.chain(std::iter::repeat(u8::MAX));
    let colours = info.palette.as_ref()?.as_chunks().0.iter().zip(opacities);
    let colours = colours.map(|(&[red, green, blue], alpha)| [red, green, blue, alpha]).collect();
    Some(ColourTable { colours, is_for_display: false })
}
