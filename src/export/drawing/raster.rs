//! A drawing as pixels, by tiny-skia.

use std::io::{self, Write};

use rayon::prelude::*;
use tiny_skia::{FillRule, LineCap, LineJoin, Mask, PathBuilder, PixmapMut, Stroke, Transform};

use super::{Anchor, Colour, Drawing, Item, Paint, Point, text};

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

    /// Each note is a keyword and its text.
    pub(crate) fn write_png(&self, out: impl Write, notes: &[(&str, String)]) -> io::Result<()> {
        let mut encoder = png::Encoder::new(out, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        for (keyword, text) in notes {
            let mut chunk = png::text_metadata::ITXtChunk::new(*keyword, text.as_str());
            chunk.compressed = true;
            writer.write_text_chunk(&chunk)?;
        }
        let rgb: Vec<_> =
            self.pixels.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
        writer.write_image_data(rgb.as_flattened())?;
        Ok(writer.finish()?)
    }
}

impl Drawing {
    pub(crate) fn to_picture(&self) -> Picture {
        let [width, height] = self.pixels;
        let mut pixels = vec![[u8::MAX; 4]; width as usize * height as usize];
        if let Some(mut page) = PixmapMut::from_bytes(pixels.as_flattened_mut(), width, height) {
            for item in &self.items {
                self.draw(&mut page, item);
            }
        }
        Picture { size: self.pixels, pixels }
    }

    /// `None` if the item is too small or too far away to draw.
    fn draw(&self, page: &mut PixmapMut, item: &Item) -> Option<()> {
        let ([x, y], scale) = (self.offset.map(|pixels| pixels as f32), self.scale as f32);
        let to_pixels = Transform::from_row(scale, 0.0, 0.0, scale, x, y);
        match item {
            Item::Lines { lines, paint, clip } => {
                let mask = clip.and_then(|clip| {
                    let mut mask = Mask::new(page.width(), page.height())?;
                    mask.fill_path(&path(&[clip.corners()])?, FillRule::Winding, false, to_pixels);
                    Some(mask)
                });
                match *paint {
                    Paint::Fill(colour) => {
                        page.fill_path(
                            &path(lines)?,
                            &ink(colour),
                            FillRule::Winding,
                            to_pixels,
                            mask.as_ref(),
                        );
                    }
                    Paint::Stroke(colour, width) => {
                        let (line_cap, line_join) = (LineCap::Round, LineJoin::Round);
                        let stroke = Stroke {
                            width: width as f32,
                            line_cap,
                            line_join,
                            ..Stroke::default()
                        };
                        page.stroke_path(
                            &path(lines)?,
                            &ink(colour),
                            &stroke,
                            to_pixels,
                            mask.as_ref(),
                        );
                    }
                }
            }
            Item::Picture { rect, picture } => {
                let corner = [rect.left, rect.top];
                let [left, top] = [0, 1]
                    .map(|axis| (corner[axis] * self.scale + self.offset[axis]).round() as usize);
                let stride = 4 * page.width() as usize;
                let rows = page.data_mut().chunks_mut(stride).skip(top);
                for (row, source) in rows.zip(picture.pixels.chunks(picture.size[0] as usize)) {
                    row.iter_mut()
                        .skip(4 * left)
                        .zip(source.as_flattened())
                        .for_each(|(to, from)| *to = *from);
                }
            }
            Item::Text { baseline: [x, y], text, size, anchor, colour } => {
                let (before, turn) = match anchor {
                    Anchor::Start => (0.0, 0.0),
                    Anchor::Middle => (0.5, 0.0),
                    Anchor::End => (1.0, 0.0),
                    Anchor::Upward => (0.5, -90.0),
                };
                let start = (-before * text::width(text, *size)) as f32;
                let place = to_pixels
                    .pre_translate(*x as f32, *y as f32)
                    .pre_rotate(turn)
                    .pre_translate(start, 0.0);
                for glyph in text::outlines(text, *size) {
                    page.fill_path(&glyph, &ink(*colour), FillRule::Winding, place, None);
                }
            }
        }
        Some(())
    }
}

fn ink([red, green, blue, alpha]: Colour) -> tiny_skia::Paint<'static> {
    let mut paint = tiny_skia::Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}

fn path(lines: &[Vec<Point>]) -> Option<tiny_skia::Path> {
    let mut builder = PathBuilder::new();
    for line in lines {
        for (index, &[x, y]) in line.iter().enumerate() {
            if index == 0 {
                builder.move_to(x as f32, y as f32)
            } else {
                builder.line_to(x as f32, y as f32)
            }
        }
    }
    builder.finish()
}
