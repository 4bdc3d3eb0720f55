//! From values to colours.

use serde::{Deserialize, Serialize};

use super::ticks::round_up;

/// Perceptually uniform maps, and one that diverges from white for signed values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ColourMap {
    Inferno,
    Viridis,
    Magma,
    Plasma,
    Cividis,
    Grey,
    BlueRed,
}

impl ColourMap {
    pub(crate) const ALL: [Self; 7] = [
        Self::Inferno,
        Self::Viridis,
        Self::Magma,
        Self::Plasma,
        Self::Cividis,
        Self::Grey,
        Self::BlueRed,
    ];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Inferno => "Inferno",
            Self::Viridis => "Viridis",
            Self::Magma => "Magma",
            Self::Plasma => "Plasma",
            Self::Cividis => "Cividis",
            Self::Grey => "Grey",
            Self::BlueRed => "Blue to red",
        }
    }

    /// The sRGB colour at `share` of the way along the map.
    pub(crate) fn colour(self, share: f64) -> [u8; 3] {
        let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
        let (gradient, share) = match self {
            Self::Inferno => (colorous::INFERNO, share),
            Self::Viridis => (colorous::VIRIDIS, share),
            Self::Magma => (colorous::MAGMA, share),
            Self::Plasma => (colorous::PLASMA, share),
            Self::Cividis => (colorous::CIVIDIS, share),
            Self::Grey => return [(255.0 * share).round() as u8; 3],
            Self::BlueRed => (colorous::RED_BLUE, 1.0 - share),
        };
        gradient.eval_continuous(share).into_array()
    }

    /// Evenly spaced opaque sRGB colours from one end of the map to the other.
    pub(crate) fn table(self) -> [[u8; 4]; 256] {
        std::array::from_fn(|index| {
            let [red, green, blue] = self.colour(index as f64 / 255.0);
            [red, green, blue, u8::MAX]
        })
    }
}

/// How one field is coloured.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Colouring {
    pub(crate) map: ColourMap,
    /// The values at the two ends of the map, unless `automatic`.
    pub(crate) range: [f64; 2],
    /// Whether the range follows the values.
    pub(crate) automatic: bool,
}

/// Whether the `extremes` of a field lie visibly below and above the `range` of its colours.
pub(crate) fn beyond([least, most]: [f64; 2], extremes: [f64; 2]) -> [bool; 2] {
    let margin = 0.01 * (most - least);
    [extremes[0] < least - margin, extremes[1] > most + margin]
}

/// A round range, symmetric about 0, that holds `difference` at sample points across a box of
/// `size`.
pub(crate) fn range_of_difference(
    size: [f64; 2],
    difference: impl Fn([f64; 2]) -> f64,
) -> [f64; 2] {
    const SAMPLES: usize = 96;
    let at = |sample: usize| {
        let share =
            [sample % SAMPLES, sample / SAMPLES].map(|at| (at as f64 + 0.5) / SAMPLES as f64);
        difference([share[0] * size[0], share[1] * size[1]]).abs()
    };
    let most = round_up((0..SAMPLES * SAMPLES).map(at).fold(0.01, f64::max));
    [-most, most]
}

/// The least and the greatest of `values`.
pub(crate) fn span(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[least, most]: [f64; 2], value| [least.min(value), most.max(value)];
    values.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}
