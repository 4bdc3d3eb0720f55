//! Windows bitmaps.

use std::io::Cursor;

use ::image::ImageDecoder;
use ::image::codecs::bmp::BmpDecoder;

use super::page::{Page, check_size, damaged};
use super::palette::ColourTable;
use super::pixel::Pixel;
use crate::image::selection::Selection;

pub(super) fn decode(bytes: &[u8], wanted: &Selection) -> Result<Page, String> {
    let decoder = BmpDecoder::new(Cursor::new(bytes)).map_err(damaged)?;
    let size = <[u32; 2]>::from(decoder.dimensions()).map(|side| side as usize);
    check_size(size)?;
    let opaque = |&[red, green, blue]: &[u8; 3]| [red, green, blue, u8::MAX];
    let colours: Vec<_> = decoder.get_palette().unwrap_or_default().iter().map(opaque).collect();
    let samples = usize::from(decoder.color_type().channel_count());
    let mut data = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut data).map_err(damaged)?;
    let pixel = |x: usize, y: usize| &data[(y * size[0] + x) * samples..][..samples];
    if colours.is_empty() {
        return Pixel::usual(samples, 255.0).page(size, wanted, |x, y, n| pixel(x, y)[n].into());
    }
    // The `image` crate gives palette indices only at some bit depths, so each index is looked up
    // from the pixel's colour.
    let numbers = colours.iter().enumerate().rev().map(|(number, colour)| (&colour[..3], number));
    let numbers: std::collections::HashMap<_, _> = numbers.collect();
    let number = |x, y| numbers.get(&pixel(x, y)[..3]).copied().unwrap_or(usize::MAX);
    ColourTable { colours: colours.clone(), is_for_display: false }.page(size, wanted, number)
}
