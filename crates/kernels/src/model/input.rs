//! The variables of the equations.

use super::MAX_SPECIES;

/// A species is given by its index among those that are solved for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    /// Along an axis, in the box.
    Position(usize),
    Time,
    /// Of the front.
    Curvature,
    Density(usize),
    /// Of a species, over the disc or ball of radius R_m.
    Mean(usize),
    /// Of a species, along the front's outward normal.
    NormalSlope(usize),
}

impl Input {
    /// A tree numbers its variables. Those that the method adds to the model's start here.
    pub(crate) const END: usize = 5 + 3 * MAX_SPECIES;
}

impl From<Input> for usize {
    #[inline(always)]
    fn from(input: Input) -> Self {
        let of_species = |kind: usize, species: usize| 5 + kind * MAX_SPECIES + species;
        match input {
            Input::Position(axis) => axis,
            Input::Time => 3,
            Input::Curvature => 4,
            Input::Density(n) => of_species(0, n),
            Input::Mean(n) => of_species(1, n),
            Input::NormalSlope(n) => of_species(2, n),
        }
    }
}
