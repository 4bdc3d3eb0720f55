//! GIF with a palette that seldom or never changes, so that colours do not flicker.

use std::borrow::Cow;
use std::io::{self, Write};

use gif::{DisposalMethod, Encoder, Frame, Repeat};

use super::drawing::Picture;
use crate::view::solid::SolidRenderer;
use crate::view::{ColourMap, style};

/// The index of a pixel that stays as it was, which is what keeps a film small.
const UNCHANGED: u8 = 255;
/// Hundredths of a second for which the last frame stays before the film repeats.
const LAST_PAUSE: u16 = 150;

/// A learnt palette is renewed when it fits a frame this many times worse than it did at first.
const WORSE: f64 = 1.3;
/// The number of colours with six bits a channel.
const KEYS: usize = 1 << 18;

pub(super) enum Palette {
    /// One for the whole film, from the colour maps in the 2D panels and those that are lit in 3D.
    OfMaps { maps: Vec<ColourMap>, lit: Vec<ColourMap> },
    /// Taken from the frames, for mixtures of colours that are too many to foresee.
    Learnt,
}

pub(super) struct Gif<W: Write> {
    encoder: Encoder<W>,
    size: [u16; 2],
    /// Hundredths of a second to a frame.
    delay: u16,
    palette: Vec<[u8; 3]>,
    /// The index for each colour of six bits a channel, found when first met.
    nearest: Vec<u8>,
    shown: Vec<u8>,
    /// For a learnt palette, its mean error on the frame that it was learnt from.
    learnt_error: Option<f64>,
}

impl<W: Write> Gif<W> {
    pub(super) fn new(
        out: W,
        size: [u32; 2],
        kind: Palette,
        frames_a_second: f64,
    ) -> io::Result<Self> {
        let (palette, learnt_error) = match kind {
            Palette::OfMaps { maps, lit } => (palette(&maps, &lit), None),
            Palette::Learnt => (plain_colours(), Some(0.0)),
        };
        let size = size.map(|side| side as u16);

        let mut encoder =
            Encoder::new(out, size[0], size[1], &padded(&palette)).map_err(io_error)?;
        encoder.set_repeat(Repeat::Infinite).map_err(io_error)?;
        Ok(Self {
            encoder,
            size,
            // Browsers slow down anything faster than two hundredths.
            delay: (100.0 / frames_a_second).round().max(2.0) as u16,
            palette,
            learnt_error,
            nearest: vec![UNCHANGED; KEYS],
            shown: vec![UNCHANGED; usize::from(size[0]) * usize::from(size[1])],
        })
    }

    pub(super) fn add(&mut self, picture: &Picture, is_last: bool) -> io::Result<()> {
        let learning = self.learnt_error.map(|first| (first, colours_in(picture)));
        if let Some((first, colours)) = learning
            && mean_error(&self.palette, &colours) > WORSE * first + 1.0
        {
            self.palette = learnt_from(&colours);
            self.learnt_error = Some(mean_error(&self.palette, &colours));
            self.nearest.fill(UNCHANGED);
            self.shown.fill(UNCHANGED);
        }
        let indices = picture.pixels.iter().zip(&mut self.shown).map(|(pixel, shown)| {
            let key = key_of(pixel);
            if self.nearest[key] == UNCHANGED {
                self.nearest[key] = nearest(&self.palette, pixel);
            }
            if std::mem::replace(shown, self.nearest[key]) == *shown { UNCHANGED } else { *shown }
        });
        let frame = Frame {
            width: self.size[0],
            height: self.size[1],
            delay: if is_last { self.delay.max(LAST_PAUSE) } else { self.delay },
            dispose: DisposalMethod::Keep,
            transparent: Some(UNCHANGED),
            palette: self.learnt_error.map(|_| padded(&self.palette)),
            buffer: Cow::Owned(indices.collect()),
            ..Frame::default()
        };
        self.encoder.write_frame(&frame).map_err(io_error)
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.encoder.into_inner().map_err(io_error)?.flush()
    }
}

fn io_error(error: gif::EncodingError) -> io::Error {
    match error {
        gif::EncodingError::Io(error) => error,
        other => io::Error::other(other),
    }
}

fn padded(palette: &[[u8; 3]]) -> Vec<u8> {
    let mut bytes = palette.as_flattened().to_vec();
    bytes.resize(3 * 256, 0);
    bytes
}

/// Greys for text, the colours of lines, and the mask.
fn plain_colours() -> Vec<[u8; 3]> {
    const GREYS: u8 = 16;
    let lines = [style::ISOLINE, style::SHORTENED_ARROW, style::OTHER_FRONT];
    let lines = lines.map(|[red, green, blue, _]| [red, green, blue]);
    (0..GREYS).map(|grey| [grey * 17; 3]).chain(lines).chain([style::MASK]).collect()
}

/// Each colour of the picture once, at six bits a channel. The few pixels of a legend then count as
/// much as a wide patch.
fn colours_in(picture: &Picture) -> Vec<[u8; 4]> {
    let mut is_seen = vec![false; KEYS];
    let is_new = |pixel: &&[u8; 4]| !std::mem::replace(&mut is_seen[key_of(pixel)], true);
    picture.pixels.iter().filter(is_new).copied().collect()
}

fn learnt_from(colours: &[[u8; 4]]) -> Vec<[u8; 3]> {
    const SAMPLES: usize = 100_003;
    let mut palette = plain_colours();
    let samples: Vec<_> =
        colours.iter().cycle().take(SAMPLES.max(colours.len())).copied().collect();
    let learnt = color_quant::NeuQuant::new(
        1,
        usize::from(UNCHANGED) - palette.len(),
        samples.as_flattened(),
    );
    palette.extend(learnt.color_map_rgb().as_chunks::<3>().0);
    palette
}

/// The mean square distance from each of `colours` to the nearest in the palette.
fn mean_error(palette: &[[u8; 3]], colours: &[[u8; 4]]) -> f64 {
    let error =
        |colour| f64::from(distance(&palette[usize::from(nearest(palette, colour))], colour));
    colours.iter().map(error).sum::<f64>() / colours.len() as f64
}

fn key_of(pixel: &[u8; 4]) -> usize {
    pixel[..3].iter().fold(0, |key, &channel| key << 6 | usize::from(channel >> 2))
}

/// The plain colours, each colour map in view, and a few of its colours under a halo and under a line.
/// The maps that are `lit` in the 3D picture, the front's and the cut's, also get their shades.
fn palette(maps: &[ColourMap], lit: &[ColourMap]) -> Vec<[u8; 3]> {
    const BLENDS: usize = 8;
    let mut palette = plain_colours();
    let shades = |map: &ColourMap, levels: u8, shade: f64, haze: f64| -> Vec<_> {
        let colours = (0..levels).map(|level| map.colour(f64::from(level) / f64::from(levels - 1)));
        colours.map(|colour| colour.map(|it| (f64::from(it) * shade + haze) as u8)).collect()
    };
    if let Some(front) = lit.first() {
        palette.extend(
            (0..12_u8).map(|level| [10 + 3 * level, 13 + 3 * level + level / 4, 20 + 4 * level]),
        );
        palette.extend(
            [0.35, 0.48, 0.61, 0.74, 0.88, 1.03]
                .iter()
                .flat_map(|&shade| shades(front, 12, shade, 8.0)),
        );
    }
    if let Some(cut) = lit.get(1) {
        palette.extend(
            SolidRenderer::FACE_SHADES[..2].iter().flat_map(|&shade| shades(cut, 24, shade, 0.0)),
        );
    }
    let maps = if maps.is_empty() { lit } else { maps };
    let each = (usize::from(UNCHANGED) - palette.len()) / maps.len().clamp(1, 4);
    for map in maps.iter().take(4) {
        let spread = |count: usize| {
            (0..count).map(move |level| map.colour(level as f64 / (count - 1) as f64))
        };
        palette.extend(spread(each - 2 * BLENDS));
        palette.extend(spread(BLENDS).map(|colour| colour.map(|channel| channel / 2)));
        palette.extend(spread(BLENDS).map(|colour| colour.map(|channel| channel / 2 + 128)));
    }
    palette
}

fn distance(colour: &[u8; 3], pixel: &[u8; 4]) -> u32 {
    colour.iter().zip(pixel).map(|(a, &b)| u32::from(a.abs_diff(b)).pow(2)).sum()
}

fn nearest(palette: &[[u8; 3]], pixel: &[u8; 4]) -> u8 {
    (0..palette.len()).min_by_key(|&index| distance(&palette[index], pixel)).unwrap_or(0) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shaded_faces_of_a_cut_keep_their_hue() {
        let maps = [ColourMap::Viridis, ColourMap::Inferno];
        let palette = palette(&maps, &maps);
        assert!(palette.len() <= usize::from(UNCHANGED));
        for (shade, level) in
            SolidRenderer::FACE_SHADES.into_iter().flat_map(|it| (0..=100).map(move |n| (it, n)))
        {
            let wanted =
                maps[1].colour(f64::from(level) / 100.0).map(|it| (f64::from(it) * shade) as u8);
            let apart = |colour: &[u8; 3]| (0..3).map(|n| colour[n].abs_diff(wanted[n])).max();
            assert!(palette.iter().filter_map(apart).min().unwrap() < 20, "{wanted:?}");
        }
    }
}
