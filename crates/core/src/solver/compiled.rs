//! The equations in force, compiled for the stages of the step.

use oncofront_kernels::equation_error::EquationError;
use oncofront_kernels::front::SpeedLaw;
use oncofront_kernels::model::{Parameters, ResolvedEquations};
use oncofront_kernels::tissue::TissueTerms;

use super::error::{SolverError, StepError};
use crate::scenario::{Scenario, ScenarioError};

pub(super) struct CompiledModel {
    pub(super) parameters: Parameters,
    pub(super) equations: ResolvedEquations,
    pub(super) terms: TissueTerms,
    pub(super) speed: SpeedLaw,
}

impl CompiledModel {
    /// `gain` is the enzyme's K.
    pub(super) fn new(scenario: &Scenario, gain: f64) -> Result<Self, ScenarioError> {
        let parameters = scenario.model.clone();
        let equations = ResolvedEquations::new(&scenario.equations, &parameters, gain)?;
        let dimensions = scenario.domain.grid().nodes().dimensions();
        Ok(Self {
            terms: TissueTerms::new(&equations, &parameters, dimensions),
            speed: SpeedLaw::new(&equations, parameters.r_m),
            parameters,
            equations,
        })
    }

    /// The error for species that cannot be followed. With the paper's terms it says which parameters to
    /// change. With typed ones it gives the `particulars`: which species, and where.
    pub(super) fn tissue_error(
        &self,
        particulars: impl FnOnce() -> Option<EquationError>,
    ) -> SolverError {
        let particulars = if self.equations.has_papers_tissue() { None } else { particulars() };
        particulars.map_or(StepError::Tissue.into(), SolverError::Equations)
    }
}
