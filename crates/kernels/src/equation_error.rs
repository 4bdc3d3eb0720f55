//! Where and how typed equations broke down.

use std::fmt;

use crate::geometry::{DisplayPoint, Grid};
use crate::model::Term;
use crate::text::Name;

/// It prints as a sentence that names the term and the place.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub struct EquationError {
    kind: EquationErrorKind,
    place: DisplayPoint,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum EquationErrorKind {
    NotFinite(Term),
    NegativeDiffusion(Name),
    BlowsUp(Name),
    Unsolved(Name),
    TooQuick(Name),
}

impl EquationError {
    /// `cells` is the position, in cells.
    pub(crate) fn new(kind: EquationErrorKind, grid: &Grid, cells: [f64; 3]) -> Self {
        Self { kind, place: grid.place(cells.map(|cells| cells * grid.h), 4) }
    }

    pub(crate) fn at_node(kind: EquationErrorKind, grid: &Grid, [i, j]: [usize; 2]) -> Self {
        Self::new(kind, grid, grid.nodes().point(i, j))
    }

    /// The scenario's key for the term or the species.
    pub fn key(self) -> String {
        use EquationErrorKind::{BlowsUp, NegativeDiffusion, NotFinite, TooQuick, Unsolved};
        match self.kind {
            NotFinite(term) => term.key(),
            NegativeDiffusion(name) => Term::Diffusion(name).key(),
            BlowsUp(name) | TooQuick(name) | Unsolved(name) => format!("species.{name}"),
        }
    }

    /// The rest of a sentence that starts with the key.
    pub fn description(self) -> String {
        use EquationErrorKind::{BlowsUp, NegativeDiffusion, NotFinite, TooQuick, Unsolved};
        let place = self.place;
        match self.kind {
            NotFinite(_) => format!("is not a finite number at {place}"),
            NegativeDiffusion(_) => format!("is negative at {place}, and diffusion cannot be"),
            BlowsUp(_) => format!(
                "blows up at {place}; give its reaction a limit, or lower time.step if it only \
                 grows very fast"
            ),
            TooQuick(_) => format!(
                "changes too quickly at {place} for time.tolerance to be met; see that its terms \
                 stay finite and do not switch back and forth there, or raise time.tolerance"
            ),
            Unsolved(_) => format!(
                "could not be solved for at {place}, even in much shorter steps; see that its \
                 terms stay finite and have no jumps there, or raise domain.cells"
            ),
        }
    }
}

impl fmt::Display for EquationError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.key(), self.description())
    }
}
