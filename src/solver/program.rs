//! The equations in force, compiled for the stages of the step.

use super::motion::SpeedProgram;
use super::tissue::TissueProgram;
use crate::model::{Laws, Parameters};
use crate::scenario::{Scenario, ScenarioError};

pub(super) struct Program {
    pub(super) model: Parameters,
    pub(super) laws: Laws,
    /// `None` for the paper's terms, which have kernels of their own.
    pub(super) tissue: Option<TissueProgram>,
    pub(super) speed: SpeedProgram,
    dimensions: usize,
}

impl Program {
    /// `gain` is the enzyme's K.
    pub(super) fn new(scenario: &Scenario, gain: f64) -> Result<Self, ScenarioError> {
        let laws = Laws::new(&scenario.equations, &scenario.model, gain)?;
        let dimensions = scenario.domain.grid().nodes().dimensions();
        let tissue = (!laws.has_papers_tissue()).then(|| TissueProgram::new(&laws, dimensions));
        Ok(Self {
            dimensions,
            model: scenario.model.clone(),
            speed: SpeedProgram::new(&laws),
            tissue,
            laws,
        })
    }

    /// With tapes even for the paper's terms.
    pub(super) fn taped(self) -> Self {
        Self { tissue: Some(TissueProgram::new(&self.laws, self.dimensions)), ..self }
    }
}
