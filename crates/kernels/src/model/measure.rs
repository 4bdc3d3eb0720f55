//! The tumour's sizes and masses, which formulas know by the names of their columns.

use super::{Equations, MAX_SPECIES};
use crate::text::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The area, or the volume.
    Size,
    /// The perimeter, or the surface.
    Front,
    Radius,
    DenseSize,
    Islands,
    MassGrown,
    /// Of a species, by its index.
    Mass(usize),
    Least(usize),
    Greatest(usize),
}

impl Measure {
    const OF_TUMOUR: [Self; 6] =
        [Self::Size, Self::Front, Self::Radius, Self::DenseSize, Self::Islands, Self::MassGrown];
    pub(super) const MOST: usize = Self::OF_TUMOUR.len() + 3 * MAX_SPECIES;
    /// The names that differ between 2D and 3D.
    pub const BY_DIMENSIONS: [[&str; 2]; 3] =
        [["area", "volume"], ["perimeter", "surface"], ["dense_area", "dense_volume"]];

    /// In the order in which they follow the variables among the globals.
    pub(crate) fn all(species: usize) -> impl Iterator<Item = Self> {
        let of_species =
            (0..species).flat_map(|n| [Self::Mass(n), Self::Least(n), Self::Greatest(n)]);
        Self::OF_TUMOUR.into_iter().chain(of_species)
    }

    /// Whether the front alone gives it.
    pub(crate) fn is_of_shape(self) -> bool {
        matches!(self, Self::Size | Self::Front | Self::Radius)
    }

    pub(super) fn names(self, equations: &Equations) -> Vec<String> {
        let of = |n: usize, ending: &str| format!("{}_{ending}", equations.species[n].name);
        let [sizes, fronts, dense] =
            Self::BY_DIMENSIONS.map(|names| names.map(str::to_owned).into());
        match self {
            Self::Size => sizes,
            Self::Front => fronts,
            Self::DenseSize => dense,
            Self::Radius => vec!["radius".to_owned()],
            Self::Islands => vec!["islands".to_owned()],
            Self::MassGrown => vec!["mass_grown".to_owned()],
            Self::Mass(n) => match equations.species[n].name {
                Name::C => vec!["cancer_mass".to_owned(), of(n, "mass")],
                Name::V => vec!["ecm_mass".to_owned(), of(n, "mass")],
                _ => vec![of(n, "mass")],
            },
            Self::Least(n) => vec![of(n, "min")],
            Self::Greatest(n) => vec![of(n, "max")],
        }
    }
}

impl Equations {
    /// Every name under which a formula can read a measure.
    pub fn names_of_measures(&self) -> Vec<String> {
        Measure::all(self.species.len()).flat_map(|measure| measure.names(self)).collect()
    }
}
