//! Indexed colour: pixels that are indices into a colour table.

use super::page::Page;
use super::pixel::Pixel;
use crate::image::selection::{Channel, Selection};

/// Neighbours in a ramp differ by at most this in each of red, green and blue.
const RAMP_STEP: u8 = 12;

pub(super) struct ColourTable {
    /// Red, green, blue and opacity.
    pub(super) colours: Vec<[u8; 4]>,
    /// Whether the file says that the indices are measured values and the colours only display
    /// them, as ImageJ's files do.
    pub(super) is_for_display: bool,
}

impl ColourTable {
    /// Whether the colours form a smooth ramp, as a display table does apart from marker colours at
    /// its ends. The palette of an ordinary picture does not.
    fn is_ramp(&self) -> bool {
        let is_step =
            |pair: &[[u8; 4]]| (0..4).all(|n| pair[0][n].abs_diff(pair[1][n]) <= RAMP_STEP);
        let jumps = self.colours.windows(2).filter(|pair| !is_step(pair)).count();
        // Writers pad a short palette with one colour, which must not pass for a ramp.
        let repeats = self.colours.windows(2).filter(|pair| pair[0] == pair[1]).count();
        self.colours.len() >= 256 && jumps <= 4 && 4 * repeats < self.colours.len()
    }

    /// The measured values if the palette only displays them, and otherwise the colours.
    pub(super) fn page(
        &self,
        size: [usize; 2],
        wanted: &Selection,
        index: impl Fn(usize, usize) -> usize + Sync,
    ) -> Result<Page, String> {
        let colour = |index: usize| self.colours.get(index).copied().unwrap_or([0, 0, 0, u8::MAX]);
        let has_alpha = self.colours.iter().any(|colour| colour[3] < u8::MAX);
        let pixel = Pixel::usual(3 + usize::from(has_alpha), 255.0);
        let mut page =
            pixel.page(size, wanted, |x, y, sample| colour(index(x, y))[sample].into())?;
        let is_measured = self.is_for_display || self.is_ramp();
        if !is_measured || !wanted.is_current() || wanted.channel != Channel::Grey {
            return Ok(page);
        }
        // `invert` and `levels` refer to brightness on screen, so the values are reversed under a
        // table that runs from bright to dark.
        let last = self.colours.len().saturating_sub(1);
        let brightness =
            |index| colour(index)[..3].iter().map(|&part| u32::from(part)).sum::<u32>();
        let is_negative = self.is_ramp() && brightness(1) > brightness(last - 1) + 128;
        let value = |x, y, _| if is_negative { last.saturating_sub(index(x, y)) } else { index(x, y) } as f64;
        let measured = Pixel::usual(1, last as f64).page(size, wanted, value)?;
        if measured.plane != page.plane {
            page.remarks.push("values under a display palette".to_owned());
        }
        Ok(Page { plane: measured.plane, storage: measured.storage, is_negative, ..page })
    }
}
