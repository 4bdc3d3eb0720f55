//! From the bytes of a file to one plane of values.

mod jpeg;
mod matrix;
mod png;
mod tiff;
mod tiff_codec;

use std::fmt;

use rayon::prelude::*;
use toml::Value;

use crate::scenario::error::suggest;
use crate::scenario::initial::MAX_DENSITY;
use crate::scenario::parameter::value_text;

const MAX_SIDE: usize = 8192;
const MAX_SAMPLES: usize = 16;

/// Values row by row from the top.
#[derive(Clone, PartialEq)]
pub(crate) struct Plane {
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) values: Vec<f32>,
}

impl Plane {
    pub(super) fn from_fn(
        width: usize,
        height: usize,
        value: impl Fn(usize, usize) -> f32 + Sync,
    ) -> Self {
        let mut values = vec![0.0; width * height];
        values.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
            row.iter_mut().enumerate().for_each(|(x, pixel)| *pixel = value(x, y));
        });
        Self { width, height, values }
    }

    pub(crate) fn at(&self, x: usize, y: usize) -> f32 {
        self.values[y * self.width + x]
    }

    pub(super) fn map(&self, change: impl Fn(f64) -> f64 + Sync) -> Self {
        Self::from_fn(self.width, self.height, |x, y| change(self.at(x, y).into()) as f32)
    }

    pub(super) fn mean(&self) -> f64 {
        self.values.iter().map(|&value| f64::from(value)).sum::<f64>() / self.values.len() as f64
    }

    /// The least and the greatest value.
    pub(crate) fn extremes(&self) -> [f64; 2] {
        let widen = |[least, most]: [f32; 2], &value: &f32| [least.min(value), most.max(value)];
        self.values.iter().fold([f32::MAX, f32::MIN], widen).map(f64::from)
    }

    /// Turned the right way up, given the orientation tag of TIFF and Exif.
    fn upright(self, orientation: u16) -> Self {
        if !(2..=8).contains(&orientation) {
            return self;
        }
        let turned = orientation > 4;
        let (width, height) =
            if turned { (self.height, self.width) } else { (self.width, self.height) };
        Self::from_fn(width, height, |x, y| {
            let (x, y) = if turned { (y, x) } else { (x, y) };
            let x = if matches!(orientation, 2 | 3 | 7 | 8) { self.width - 1 - x } else { x };
            let y = if matches!(orientation, 3 | 4 | 6 | 7) { self.height - 1 - y } else { y };
            self.at(x, y)
        })
    }
}

impl fmt::Debug for Plane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} × {} pixels", self.width, self.height)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channel {
    /// Brightness, on black where the image is transparent.
    Grey,
    Red,
    Green,
    Blue,
    Alpha,
    /// One band of a file with several that are not colours, counted from 1.
    Band(usize),
}

impl Channel {
    const NAMED: [(&str, Self); 5] = [
        ("grey", Self::Grey),
        ("red", Self::Red),
        ("green", Self::Green),
        ("blue", Self::Blue),
        ("alpha", Self::Alpha),
    ];

    pub(crate) fn name(self) -> String {
        match self {
            Self::Band(band) => band.to_string(),
            _ => Self::NAMED.iter().filter(|named| named.1 == self).map(|named| named.0).collect(),
        }
    }

    pub(super) fn from_value(value: &Value) -> Result<Self, String> {
        let text = value_text(value).to_lowercase().replace("gray", "grey");
        let named = Self::NAMED.iter().find(|named| named.0 == text).map(|named| named.1);
        named.or(text.parse().ok().map(Self::Band)).ok_or_else(|| {
            format!(
                "there is no such channel; {}",
                suggest(&text, Self::NAMED.iter().map(|named| named.0))
            )
        })
    }
}

/// What the samples of a pixel mean.
#[derive(Clone, Copy)]
struct Layout {
    samples: usize,
    /// Whether the first three are red, green and blue.
    colour: bool,
    /// Whether the one after the colour or the grey is opacity.
    alpha: bool,
    /// The value of white and of full opacity.
    full: f64,
}

impl Layout {
    /// Grey or colour, with or without alpha, as the number of samples implies.
    fn usual(samples: usize, full: f64) -> Self {
        Self { samples, colour: samples >= 3, alpha: samples.is_multiple_of(2), full }
    }

    fn channels(self) -> Vec<Channel> {
        let mut channels = vec![Channel::Grey];
        if self.colour {
            channels.extend([Channel::Red, Channel::Green, Channel::Blue]);
        }
        channels.extend(self.alpha.then_some(Channel::Alpha));
        if self.samples > self.alpha_sample() + usize::from(self.alpha) {
            channels.extend((1..=self.samples).map(Channel::Band));
        }
        channels
    }

    fn alpha_sample(self) -> usize {
        if self.colour { 3 } else { 1 }
    }

    /// One channel of the pixels whose samples `sample(x, y, index)` gives.
    fn page(
        self,
        [width, height]: [usize; 2],
        channel: Channel,
        sample: impl Fn(usize, usize, usize) -> f64 + Sync,
    ) -> Result<Page, String> {
        let channels = self.channels();
        let numbered = matches!(channel, Channel::Band(band) if (1..=self.samples).contains(&band));
        if !numbered && !channels.contains(&channel) {
            let names: Vec<_> = channels.iter().map(|channel| channel.name()).collect();
            return Err(format!("it has no channel {}, only {}", channel.name(), names.join(", ")));
        }
        let plane = Plane::from_fn(width, height, |x, y| {
            let at = |index| sample(x, y, index);
            let value = match channel {
                Channel::Grey => {
                    // Whole weights keep a grey that is stored as colour exact.
                    let luma = || (299.0 * at(0) + 587.0 * at(1) + 114.0 * at(2)) / 1000.0;
                    let opacity =
                        if self.alpha { at(self.alpha_sample()) / self.full } else { 1.0 };
                    opacity * if self.colour { luma() } else { at(0) }
                }
                Channel::Red => at(0),
                Channel::Green => at(1),
                Channel::Blue => at(2),
                Channel::Alpha => at(self.alpha_sample()),
                Channel::Band(band) => at(band - 1),
            };
            value as f32
        });
        if let Some(pixel) = plane.values.iter().position(|value| !value.is_finite()) {
            let (column, row) = (pixel % width + 1, pixel / width + 1);
            return Err(format!("the value in row {row}, column {column} is not a finite number"));
        }
        let natural_levels = match plane.extremes() {
            [least, most] if least < most => [least, most],
            [only, _] => [only.min(0.0), only.max(self.full)],
        };
        Ok(Page {
            plane,
            natural_levels,
            natural_range: [0.0, 1.0],
            #[cfg(feature = "gui")]
            channels,
            page_count: 1,
        })
    }
}

/// One channel of one page, and what else the file holds.
#[derive(Debug)]
pub(super) struct Page {
    pub(super) plane: Plane,
    /// The values that count as 0 and 1 unless the user says otherwise.
    pub(super) natural_levels: [f64; 2],
    /// The densities that those stand for.
    pub(super) natural_range: [f64; 2],
    #[cfg(feature = "gui")]
    pub(super) channels: Vec<Channel>,
    pub(super) page_count: usize,
}

/// Decodes a file by what it holds, whatever its name.
pub(super) fn page(bytes: &[u8], number: usize, channel: Channel) -> Result<Page, String> {
    let page = match bytes {
        [] => return Err("the file is empty".to_owned()),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
            tiff::decode(bytes, number, channel)?
        }
        [0x89, b'P', b'N', b'G', ..] => png::decode(bytes, channel)?,
        [0xff, 0xd8, ..] => jpeg::decode(bytes, channel)?,
        _ => {
            let plane = matrix::decode(bytes)?;
            let size = [plane.width, plane.height];
            let page =
                Layout::usual(1, 1.0).page(size, channel, |x, y, _| plane.at(x, y).into())?;
            // A matrix of densities keeps its values; one of intensities is stretched like an image.
            let [least, most] = plane.extremes();
            if least > -0.01 && most <= MAX_DENSITY {
                let densities = [0.0, most.max(1.0)];
                Page { natural_levels: densities, natural_range: densities, ..page }
            } else {
                page
            }
        }
    };
    check_page(number, page.page_count)?;
    Ok(page)
}

fn check_page(number: usize, count: usize) -> Result<(), String> {
    if number <= count { Ok(()) } else { Err(format!("it has no page {number}, only {count}")) }
}

/// Refuses an image by its stated size, before memory is set aside for it.
fn check_size([width, height]: [usize; 2]) -> Result<(), String> {
    match width.saturating_mul(height) {
        0 => Err("it has no pixels".to_owned()),
        pixels if pixels > MAX_SIDE * MAX_SIDE => Err(format!(
            "its {width} × {height} pixels pass the limit of {MAX_SIDE} × {MAX_SIDE}; crop it or scale it down"
        )),
        _ => Ok(()),
    }
}

fn damaged(cause: impl fmt::Display) -> String {
    format!("the file is damaged or cut short ({})", cause.to_string().trim().trim_end_matches('.'))
}
