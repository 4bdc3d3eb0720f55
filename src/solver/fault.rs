//! Why a step could not be taken.

use std::fmt;

use crate::geometry::{Grid, Place};
use crate::model::Term;
use crate::scenario::ScenarioError;
use crate::text::Name;

/// A limit on one step, so that a hopeless one ends soon.
pub(super) const MOST_SUBSTEPS: usize = 5000;

/// Why a step could not be taken, even in small parts. It says which parameter to change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StepError {
    /// Newton's method found no c and v.
    #[error(
        "the equations for c and v could not be solved, even in much shorter steps; lower model.eta, \
         model.mu1 or model.alpha, or raise model.d1 or domain.cells"
    )]
    Tissue,
    /// The level set could not be moved.
    #[error(
        "the front could not be moved, even in much shorter steps; lower model.c_vel, or set numerics.delta to 0.5"
    )]
    Transport,
    /// The step would need too many parts.
    #[error(
        "the front is too fast to follow in {MOST_SUBSTEPS} parts of a step; lower time.step, or the speed by model.c_vel or front.speed"
    )]
    TooFast,
    /// The window or the command line gave up waiting. [`crate::Simulation::step`] never returns it.
    #[doc(hidden)]
    #[error("the step was interrupted")]
    Interrupted,
    /// Typed equations broke down. [`crate::Simulation::failure`] says which, and where.
    #[error("a typed equation blew up, or one of its terms left its range")]
    Equations,
}

/// A [`StepError`] with its particulars, which that type has no room for: it can be cast to a number.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Setback {
    #[error(transparent)]
    Step(#[from] StepError),
    #[error(transparent)]
    Equations(#[from] Fault),
}

impl Setback {
    pub(crate) fn kind(self) -> StepError {
        match self {
            Self::Step(error) => error,
            Self::Equations(_) => StepError::Equations,
        }
    }
}

/// Where and how typed equations broke down. It prints as a sentence that names the species.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) struct Fault {
    cause: Cause,
    place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    NotFinite(Term),
    NegativeDiffusion(Name),
    BlowsUp(Name),
    Unsolved(Name),
}

impl Fault {
    /// `cells` is the place in cells.
    pub(super) fn new(cause: Cause, grid: &Grid, cells: [f64; 3]) -> Self {
        Self { cause, place: grid.place(cells.map(|cells| cells * grid.h), 4) }
    }

    pub(super) fn at_node(cause: Cause, grid: &Grid, [i, j]: [usize; 2]) -> Self {
        Self::new(cause, grid, grid.nodes().point(i, j))
    }

    fn key(self) -> String {
        match self.cause {
            Cause::NotFinite(term) => term.key(),
            Cause::NegativeDiffusion(name) => Term::Diffusion(name).key(),
            Cause::BlowsUp(name) | Cause::Unsolved(name) => format!("species.{name}"),
        }
    }

    fn sentence(self) -> String {
        let place = self.place;
        match self.cause {
            Cause::NotFinite(_) => format!("is not a finite number at {place}"),
            Cause::NegativeDiffusion(_) => {
                format!("is negative at {place}, and diffusion cannot be")
            }
            Cause::BlowsUp(_) => format!(
                "blows up at {place}; give its reaction a limit, or lower time.step if it only grows very fast"
            ),
            Cause::Unsolved(_) => format!(
                "could not be solved for at {place}, even in much shorter steps; see that its terms stay finite and have no jumps there, or raise domain.cells"
            ),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.key(), self.sentence())
    }
}

/// Before any step, it is a mistake in the scenario.
impl From<Fault> for ScenarioError {
    fn from(fault: Fault) -> Self {
        Self::invalid(&fault.key(), format!("it {}", fault.sentence()))
    }
}
