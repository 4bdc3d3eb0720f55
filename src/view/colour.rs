//! From values to colours.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::ticks::round_up;

/// Perceptually uniform maps, one that diverges from white for signed values, and tints that rise
/// from black, which can be added to one another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum ColourMap {
    Inferno,
    Viridis,
    Magma,
    Plasma,
    Cividis,
    Grey,
    BlueRed,
    Orange,
    Sky,
    Pink,
    Green,
    Yellow,
    Blue,
    Red,
}

impl ColourMap {
    pub(crate) const GRADIENTS: [Self; 6] =
        [Self::Inferno, Self::Viridis, Self::Magma, Self::Plasma, Self::Cividis, Self::BlueRed];

    /// Okabe and Ito's colours, which colour-blind readers tell apart, in the order in which species get them.
    pub(crate) const TINTS: [(Self, [u8; 3]); 8] = [
        (Self::Orange, [230, 159, 0]),
        (Self::Sky, [86, 180, 233]),
        (Self::Pink, [204, 121, 167]),
        (Self::Green, [0, 158, 115]),
        (Self::Yellow, [240, 228, 66]),
        (Self::Blue, [0, 114, 178]),
        (Self::Red, [213, 94, 0]),
        (Self::Grey, [255; 3]),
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
            Self::Orange => "Orange",
            Self::Sky => "Sky",
            Self::Pink => "Pink",
            Self::Green => "Green",
            Self::Yellow => "Yellow",
            Self::Blue => "Blue",
            Self::Red => "Red",
        }
    }

    /// For a map that rises from black, the colour at its top.
    pub(crate) fn tint(self) -> Option<[u8; 3]> {
        Self::TINTS.into_iter().find(|(map, _)| *map == self).map(|(_, tint)| tint)
    }

    /// A tint as the colour of a curve or a word, which must stand out from its ground.
    pub(crate) fn ink(self, is_on_dark: bool) -> [u8; 4] {
        let [red, green, blue] = match (self, is_on_dark) {
            (Self::Blue | Self::Green, true) => {
                self.colour(1.0).map(|part| part.saturating_add(36))
            }
            (Self::Blue | Self::Green | Self::Red, false) | (_, true) => self.colour(1.0),
            (Self::Grey, false) => [85; 3],
            (Self::Yellow, false) => self.colour(0.6),
            (_, false) => self.colour(0.82),
        };
        [red, green, blue, u8::MAX]
    }

    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let name = |map: &Self| Some(map.to_possible_value()?.get_name().to_owned());
        let names: Vec<_> = Self::value_variants().iter().filter_map(name).collect();
        Self::from_str(&text.replace("gray", "grey"), true)
            .map_err(|_| format!("{text} is not one of {}", names.join(", ")))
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

            Self::BlueRed => (colorous::RED_BLUE, 1.0 - share),
            _ => {
                return self
                    .tint()
                    .unwrap_or_default()
                    .map(|full| (f64::from(full) * share).round() as u8);
            }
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
    /// Whether an automatic range suits the whole run, and so holds still.
    #[serde(default)]
    pub(crate) steady: bool,
}

impl Colouring {
    pub(crate) const fn fixed(map: ColourMap, range: [f64; 2]) -> Self {
        Self { map, range, automatic: false, steady: false }
    }
}

/// A round range from 0 that holds `span`, but for an overshoot of a few percent.
pub(super) fn round_range([least, most]: [f64; 2]) -> [f64; 2] {
    let size = most.max(-least);
    let end = |reach: f64| if reach > 0.02 * size { round_up(reach / 1.05) } else { 0.0 };
    [0.0 - end(-least), end(most)]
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
