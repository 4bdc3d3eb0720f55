//! From the samples of each pixel to one value.

use super::page::{Page, Storage, no_channel};
use crate::image::plane::Plane;
use crate::image::selection::{Channel, Role, Selection};

pub(super) const MAX_SAMPLES: usize = 16;

/// Whether the sample after the colour or the grey is opacity, and of which kind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alpha {
    None,
    Straight,
    /// The colours have been multiplied by it.
    Premultiplied,
}

/// What the samples of a pixel mean.
#[derive(Clone, Copy)]
pub(super) struct Pixel {
    pub(super) samples: usize,
    /// Whether the first three are red, green and blue.
    pub(super) is_colour: bool,
    pub(super) alpha: Alpha,
    pub(super) storage: Storage,
}

impl Pixel {
    /// Grey or colour, with or without alpha, as the number of samples implies.
    pub(super) fn usual(samples: usize, full: f64) -> Self {
        let alpha = if samples.is_multiple_of(2) { Alpha::Straight } else { Alpha::None };
        Self { samples, is_colour: samples >= 3, alpha, storage: Storage::Counts { full } }
    }

    /// The value of white and of full opacity.
    pub(super) fn full(self) -> f64 {
        if let Storage::Counts { full } = self.storage { full } else { 1.0 }
    }

    pub(super) fn alpha_sample(self) -> usize {
        if self.is_colour { 3 } else { 1 }
    }

    /// Whether some samples are neither colour nor opacity.
    fn has_bands(self) -> bool {
        self.samples > self.alpha_sample() + usize::from(self.alpha != Alpha::None)
    }

    fn channels(self) -> Vec<Channel> {
        let mut channels = vec![Channel::Grey];
        if self.is_colour {
            channels.extend([Channel::Red, Channel::Green, Channel::Blue]);
        }
        channels.extend((self.alpha != Alpha::None).then_some(Channel::Alpha));
        if self.has_bands() {
            channels.extend((1..=self.samples).map(Channel::Number));
        }
        channels
    }

    /// The wanted channel of the pixels whose samples `sample(x, y, index)` gives.
    pub(super) fn page(
        self,
        [width, height]: [usize; 2],
        wanted: &Selection,
        sample: impl Fn(usize, usize, usize) -> f64 + Sync,
    ) -> Result<Page, String> {
        let channels = self.channels();
        let band = |index| Plane::from_fn(width, height, |x, y| sample(x, y, index) as f32);
        // Integer weights give the exact value for a grey that is stored as RGB.
        let luma = |x, y| {
            (299.0 * sample(x, y, 0) + 587.0 * sample(x, y, 1) + 114.0 * sample(x, y, 2)) / 1000.0
        };
        let grey = || match self.is_colour {
            true => Plane::from_fn(width, height, |x, y| luma(x, y) as f32),
            false => band(0),
        };
        let plane = match wanted.channel {
            Channel::Number(number) if (1..=self.samples).contains(&number) => band(number - 1),
            Channel::Red if self.is_colour => band(0),
            Channel::Green if self.is_colour => band(1),
            Channel::Blue if self.is_colour => band(2),
            // The sample after the colour or the grey can be chosen as alpha even if it was not
            // taken for opacity.
            Channel::Alpha if self.samples > self.alpha_sample() => band(self.alpha_sample()),
            Channel::Grey if self.alpha == Alpha::None => grey(),
            Channel::Grey => self.with_opacity(grey(), band(self.alpha_sample()), wanted),
            _ => return Err(no_channel(&wanted.channel, &channels)),
        };
        let mut page = Page::new(plane, self.storage);
        page.contents.channels = channels;
        let count = self.samples;
        match &wanted.channel {
            Channel::Grey if self.has_bands() => {
                let used = if self.is_colour { "channels 1 to 3" } else { "channel 1" };
                page.remarks.push(format!("{used} of {count}"));
                page.warnings.push(format!("it has {count} channels; choose one with channel"));
            }
            Channel::Grey => {}
            Channel::Number(number) => page.remarks.push(format!("channel {number} of {count}")),
            colour => page.remarks.push(format!("{} channel", colour.name())),
        }
        Ok(page)
    }

    /// Combines brightness and opacity, normally by compositing on black. For a tumour whose rim is
    /// mostly transparent, transparent pixels become NaN instead. An all-black picture whose
    /// opacity varies gives that opacity.
    fn with_opacity(self, grey: Plane, alpha: Plane, wanted: &Selection) -> Plane {
        let full = self.full();
        let opaque = alpha.extremes()[1];
        let is_clear = |alpha: f64| alpha < 0.5 * opaque;
        let rim = alpha.rim();
        let clear_rim = rim.iter().filter(|&&value| is_clear(value.into())).count();
        if wanted.is_current() && wanted.role == Role::Tumour && 2 * clear_rim > rim.len() {
            return grey.zip(&alpha, |grey, alpha| match self.alpha {
                _ if is_clear(alpha) => f64::NAN,
                Alpha::Premultiplied => (grey * full / alpha * 255.0).round() / 255.0,
                _ => grey,
            });
        }
        let is_multiplied = self.alpha == Alpha::Premultiplied;
        let on_black =
            grey.zip(&alpha, |grey, alpha| if is_multiplied { grey } else { alpha / full * grey });
        let is_black = on_black.extremes() == [0.0; 2] && alpha.extremes()[0] < opaque;
        if is_black && wanted.is_current() { alpha } else { on_black }
    }
}
