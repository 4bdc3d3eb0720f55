//! What a user should know before trusting a state.

use std::fmt::{self, Display};

use oncofront_kernels::text::{format_number, round_down, significant};
use serde::{Deserialize, Serialize};

/// A reason to doubt the results. It does not stop the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Warning {
    /// No node lies inside the tumour.
    #[error(
        "There is no tumour, or it is smaller than a cell. Check initial.tumour, or raise domain.cells."
    )]
    NoTumour,
    /// The front has reached the edge of the box.
    #[error("The tumour touches the wall, which holds it back. Raise domain.size to give it room.")]
    TouchesWall,
    /// No front is left.
    #[error("The tumour fills the box, so there is no front. Raise domain.size to give it room.")]
    FillsBox,
    /// R_m is smaller than a cell.
    #[error("The mesh is too coarse for the enzyme radius R_m. Raise domain.cells or model.r_m.")]
    CoarseForRadius,
    /// The cell Péclet number η·|∇v|·h/(2·D₁) is above 1.
    #[error(
        "The mesh is too coarse for the haptotaxis. Raise domain.cells or model.d1, or lower model.eta."
    )]
    CoarseForHaptotaxis,
    /// At least one step of `nodal` failed, and was taken with `conservative` instead.
    #[error(
        "The nodal extension went unstable, so some steps used the conservative one. Raise domain.cells, or use the conservative extension throughout."
    )]
    NodalRescued,
    /// Over 5% of the cancer mass was made by the method: see [`super::Metrics::mass_defect`].
    #[error("The nodal extension has made over 5% of the cancer mass out of nothing.")]
    MassMade,
    /// The length of the steps has put an estimated error of over 5% into c or v.
    #[error("The time step is too long for how fast the densities change. Lower time.step.")]
    LongStep,
    /// An event fell between two steps, and acted at the end of the second.
    #[error(
        "An event fell between two steps, and acted late. Choose a time.step that lands on it."
    )]
    LateEvent,
    /// The front has retreated until nothing is left.
    #[error("The tumour has vanished.")]
    Vanished,
    /// An island has shrunk to nothing, and what it held of a closed species has gone with it.
    #[error("An island has vanished, and with it what it held of a closed species.")]
    MassLost,
}

/// A [`Warning`] with its figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DetailedWarning {
    NoTumour,
    TouchesWall,
    FillsBox,
    /// Cells are `by` times too wide.
    CoarseForRadius {
        by: f64,
    },
    CoarseForHaptotaxis {
        by: f64,
    },
    NodalRescued,
    MassMade {
        share: f64,
    },
    LongStep {
        step: f64,
        advised: f64,
    },
    LateEvent {
        t: f64,
        acted: f64,
    },
    Vanished,
    MassLost {
        share: f64,
    },
}

impl DetailedWarning {
    pub(super) fn long_step(step: f64, advised: f64) -> Self {
        Self::LongStep { step, advised: round_down(advised).max(1e-6) }
    }

    pub fn kind(self) -> Warning {
        match self {
            Self::NoTumour => Warning::NoTumour,
            Self::TouchesWall => Warning::TouchesWall,
            Self::FillsBox => Warning::FillsBox,
            Self::CoarseForRadius { .. } => Warning::CoarseForRadius,
            Self::CoarseForHaptotaxis { .. } => Warning::CoarseForHaptotaxis,
            Self::NodalRescued => Warning::NodalRescued,
            Self::MassMade { .. } => Warning::MassMade,
            Self::LongStep { .. } => Warning::LongStep,
            Self::LateEvent { .. } => Warning::LateEvent,
            Self::Vanished => Warning::Vanished,
            Self::MassLost { .. } => Warning::MassLost,
        }
    }

    /// Whether its text has a figure that changes as the run goes on.
    pub fn is_running_total(self) -> bool {
        matches!(self, Self::MassMade { .. } | Self::LongStep { .. } | Self::MassLost { .. })
    }
}

/// In the terms of a scenario file.
impl Display for DetailedWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::MassMade { share } => write!(
                f,
                "The nodal extension has made {:.1}% of the cancer mass out of nothing, and those \
                 cells drive the front. Set numerics.extension=conservative to keep the mass.",
                100.0 * share
            ),
            Self::LongStep { step, advised } => write!(
                f,
                "The time step {} is too long for how fast the densities change, and puts an error \
                 of over 5% into them. Set time.step={} or less.",
                format_number(step),
                format_number(advised)
            ),
            Self::LateEvent { t, acted } => write!(
                f,
                "The event at t = {t} fell between two steps, and acted at t = {acted}. Choose a \
                 time.step that lands on it."
            ),
            Self::MassLost { share } => write!(
                f,
                "Islands have vanished, and with them {}% of a closed species.",
                format_number(significant(100.0 * share.min(1.0), 2))
            ),
            _ => self.kind().fmt(f),
        }
    }
}
