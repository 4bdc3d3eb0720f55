//! How much error a substep may make, so that the error of the result stays near the tolerance.
//!
//! Errors add up, so a substep gets only a share of the tolerance. That share shrinks e-fold with each
//! whole tolerance that has been spent. The sum then grows only as the logarithm of the number of
//! substeps, whatever the end time is, and a run to a later time starts with the same substeps.

use oncofront_kernels::model::MAX_SPECIES;
use oncofront_kernels::tissue::SpeciesChange;
use serde::{Deserialize, Serialize};

/// At the usual tolerance, a first substep may spend this share of it.
const FIRST_SHARE: f64 = 0.02;
/// The share shrinks no further than this, or a long run that forgets its errors would crawl.
const LEAST_SHARE_LEFT: f64 = 0.02;
/// A species that is only fed forgets its errors, so no more tolerances than this count as spent on it.
const MOST_REMEMBERED_OF_FED: f64 = 1.5;
/// The first substep after a start is of first order, and happens once. It may spend this many shares.
const SHARES_OF_A_START: f64 = 5.0;
/// A species that can multiply is followed down to this share of its greatest size,
const FLOOR_OF_MULTIPLYING: f64 = 1e-12;
/// and any other, such as a drug that is cleared, to this.
const FLOOR_OF_FED: f64 = 1e-4;
/// The equations quicken the changes by less than this in a substep. A leap comes from a change of shape.
const MAX_QUICKENING: f64 = 1.2;
/// The size below which a species that starts from nothing is not followed.
const NOTHING: f64 = 1e-12;

/// Saved sessions hold it, so the names of its fields are part of their format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::solver) struct ErrorBudget {
    species: [SpeciesBudget; MAX_SPECIES],
    /// The relative errors in the tumour's size so far, in tolerances.
    spent_on_front: f64,
    /// The errors so far, as the equations have magnified or damped them.
    magnified: f64,
    /// How fast the species changed in the last substep, relative to their greatest sizes.
    pace: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
struct SpeciesBudget {
    /// Its relative errors so far, in tolerances.
    spent: f64,
    greatest_size: f64,
}

/// The error of a substep in one species.
pub(super) struct SpeciesError {
    pub(super) change: SpeciesChange,
    /// Its root mean square.
    pub(super) error: f64,
    /// Whether the species is only fed from outside or by others, so that more of it dilutes old errors.
    pub(super) is_fed: bool,
    /// How much more of it there will be at the next stop, if it has just appeared or is fed.
    pub(super) coming: f64,
}

/// How a substep follows the one before.
#[derive(Clone, Copy)]
pub(super) enum Sequel {
    /// Only then do the equations magnify errors.
    Unchanged,
    /// After any event or change. A dose that removes cells removes their errors too.
    Restarted,
    /// The equations change with time.
    Driven,
}

/// What a substep may spend while nothing has been spent. The error of a second-order method falls as
/// the square of its step, so a tighter tolerance is divided among more substeps.
pub(super) fn first_allowance(tolerance: f64, is_start: bool) -> f64 {
    let usual = FIRST_SHARE
        * tolerance
        * (tolerance / crate::scenario::Time::USUAL_TOLERANCE).sqrt().min(3.0);
    if is_start { SHARES_OF_A_START * FIRST_SHARE * tolerance } else { usual }
}

/// Of the first allowance, once so many tolerances have been `spent`.
fn share_left(spent: f64) -> f64 {
    (-spent).exp().max(LEAST_SHARE_LEFT)
}

impl ErrorBudget {
    pub(super) fn is_valid(&self) -> bool {
        let of_species = self.species.iter().flat_map(|it| [it.spent, it.greatest_size]);
        let mut numbers = of_species.chain([self.spent_on_front, self.magnified, self.pace]);
        numbers.all(|number| (0.0..f64::INFINITY).contains(&number))
    }

    /// Forgets the species, after some have been added or removed.
    pub(in crate::solver) fn forget_species(&mut self) {
        self.species = Default::default();
    }

    pub(in crate::solver) fn greatest_sizes(&self) -> [f64; MAX_SPECIES] {
        self.species.map(|species| species.greatest_size)
    }

    /// Whether there has never been enough of species `n` to follow.
    pub(super) fn is_new(&self, n: usize) -> bool {
        self.species[n].greatest_size == 0.0
    }

    fn relative(&self, n: usize, error: &SpeciesError) -> f64 {
        let SpeciesChange { before, after, .. } = error.change;
        let floor = match self.species[n].greatest_size {
            0.0 if before == 0.0 || error.coming > 0.0 && !error.is_fed => NOTHING,
            0.0 => 0.0,
            size if error.is_fed => FLOOR_OF_FED * size,
            size => FLOOR_OF_MULTIPLYING * size,
        };
        error.error / (before.max(after) + error.coming).max(floor).max(f64::MIN_POSITIVE)
    }

    /// The error in species `n`, over what it may be when the first `allowance` is so.
    pub(super) fn overspending(&self, n: usize, error: &SpeciesError, allowance: f64) -> f64 {
        self.relative(n, error) / (allowance * share_left(self.species[n].spent))
    }

    /// The same for the relative `error` in the tumour's size.
    pub(super) fn overspending_on_front(&self, error: f64, allowance: f64) -> f64 {
        error / (allowance * share_left(self.spent_on_front))
    }

    /// Books a substep of `length`.
    pub(super) fn spend(
        &mut self,
        errors: &[SpeciesError],
        on_front: f64,
        tolerance: f64,
        length: f64,
        sequel: Sequel,
    ) {
        self.spent_on_front += on_front / tolerance;
        let (mut pace, mut greatest_error) = (0.0_f64, 0.0_f64);
        for (n, error) in errors.iter().enumerate() {
            let SpeciesChange { before, after, change, .. } = error.change;
            let relative = self.relative(n, error);
            let budget = &mut self.species[n];
            budget.spent += relative / tolerance;
            if error.is_fed {
                budget.spent = budget.spent.min(MOST_REMEMBERED_OF_FED);
            }
            budget.greatest_size = budget.greatest_size.max(before).max(after);
            if !error.is_fed && budget.greatest_size > 0.0 {
                pace = pace.max(change / (length * budget.greatest_size));
                greatest_error = greatest_error.max(relative * after / budget.greatest_size);
            }
        }
        // An error mostly makes the solution a little early or late, so it grows as the changes quicken.
        let quickening = if self.pace > 0.0 { pace / self.pace } else { 1.0 };
        let factor = match sequel {
            Sequel::Unchanged => quickening.min(MAX_QUICKENING),
            Sequel::Restarted => quickening.min(1.0),
            Sequel::Driven => 1.0,
        };
        self.magnified = (self.magnified * factor + greatest_error).min(1.0);
        self.pace = pace;
    }

    /// The relative error that the species may have now.
    pub(in crate::solver) fn magnified_error(&self) -> f64 {
        self.magnified
    }
}
