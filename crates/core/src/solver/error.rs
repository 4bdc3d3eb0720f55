//! Why a step could not be taken.

use oncofront_kernels::equation_error::EquationError;
use oncofront_kernels::text::{format_number, intern, significant};

use crate::scenario::ScenarioError;

/// A limit on one step, so that a hopeless one ends soon.
pub(super) const MOST_SUBSTEPS: usize = 5000;

/// Why a step could not be taken, even in short substeps. It says which parameter to change.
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
    /// The step would need too many substeps.
    #[error(
        "the front is too fast to follow in {MOST_SUBSTEPS} parts of a step; lower time.step, or the speed by model.c_vel or front.speed"
    )]
    TooFast,
    /// The window or the command line gave up waiting. [`super::Simulation::step`] never returns it.
    #[doc(hidden)]
    #[error("the step was interrupted")]
    Interrupted,
    /// Typed equations broke down. [`super::Simulation::failure`] says which, and where.
    #[error("a typed equation blew up, or one of its terms left its range")]
    Equations,
}

/// A [`StepError`] with its particulars. That type cannot hold them, because users may cast it to a number.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum SolverError {
    #[error(transparent)]
    Step(#[from] StepError),
    #[error(transparent)]
    Equations(#[from] EquationError),
    /// With the time within the step up to which the equations could be followed.
    #[error("{0} (the solution could be followed up to t = {t})", t = format_number(significant(*.1, 7)))]
    EquationsAt(EquationError, f64),
    /// Each event is valid by itself, but one may undo what another needs.
    #[error("an event could not make its change: {0}")]
    Change(&'static str),
}

impl SolverError {
    pub(crate) fn kind(self) -> StepError {
        match self {
            Self::Step(error) => error,
            Self::Equations(_) | Self::EquationsAt(..) | Self::Change(_) => StepError::Equations,
        }
    }

    /// As it happened at the time `t`, within a step.
    pub(super) fn at(self, t: f64) -> Self {
        match self {
            Self::Equations(error) => Self::EquationsAt(error, t),
            other => other,
        }
    }
}

/// Before any step, it is an error in the scenario.
impl From<EquationError> for ScenarioError {
    fn from(error: EquationError) -> Self {
        Self::invalid(&error.key(), format!("it {}", error.description()))
    }
}

impl From<ScenarioError> for SolverError {
    fn from(error: ScenarioError) -> Self {
        Self::Change(intern(&error.without_place().to_string()))
    }
}

/// Before any step, as when an event at t = 0 fails.
impl From<SolverError> for ScenarioError {
    fn from(error: SolverError) -> Self {
        match error {
            SolverError::Equations(error) | SolverError::EquationsAt(error, _) => error.into(),
            other => Self::new(other),
        }
    }
}
