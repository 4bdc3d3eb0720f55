//! Pixels, and their PNG.

use std::io::{self, Write};

use rayon::prelude::*;

/// A chunk that is optional, private and safe to copy. Pillow refuses a text chunk above 1 MB.
const PRIVATE: png::chunk::ChunkType = png::chunk::ChunkType(*b"onCo");
/// The most bytes in one private chunk. libpng complains about chunks above 8 MB.
const PRIVATE_BYTES: usize = 1 << 20;

/// Opaque sRGB pixels, row by row from the top.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Picture {
    pub(crate) size: [u32; 2],
    pub(crate) pixels: Vec<[u8; 4]>,
}

impl Picture {
    /// `colour(across, up)` at the centre of each pixel, each from 0 to 1.
    pub(crate) fn from_fn(size: [u32; 2], colour: impl Fn(f64, f64) -> [u8; 3] + Sync) -> Self {
        let [width, height] = size.map(|side| side as usize);
        let mut pixels = vec![[0; 4]; width * height];
        pixels.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
            let up = 1.0 - (y as f64 + 0.5) / height as f64;
            for (x, pixel) in row.iter_mut().enumerate() {
                let [red, green, blue] = colour((x as f64 + 0.5) / width as f64, up);
                *pixel = [red, green, blue, u8::MAX];
            }
        });
        Self { size, pixels }
    }

    /// `payload` goes into private chunks, which [`payload_of`] reads and other programs pass over.
    pub(crate) fn write_png(&self, out: impl Write, payload: &[u8]) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        for part in payload.chunks(PRIVATE_BYTES) {
            writer.write_chunk(PRIVATE, part)?;
        }
        let rgb: Vec<_> =
            self.pixels.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
        writer.write_image_data(rgb.as_flattened())?;
        Ok(writer.finish()?)
    }
}

/// What the private chunks of a PNG hold. The `png` crate cannot return them.
pub(crate) fn payload_of(png: &[u8]) -> Vec<u8> {
    const SIGNATURE: usize = 8;
    const CHECKSUM: usize = 4;
    let (mut payload, mut rest) = (Vec::new(), png.get(SIGNATURE..).unwrap_or_default());
    while let Some((&[a, b, c, d, ref kind @ ..], after)) = rest.split_first_chunk::<8>() {
        let length = after.len().min(u32::from_be_bytes([a, b, c, d]) as usize);
        if *kind == PRIVATE.0 {
            payload.extend(&after[..length]);
        }
        rest = after.get(length + CHECKSUM..).unwrap_or_default();
    }
    payload
}
