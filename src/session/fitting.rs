//! The measurements that a session holds, and the last fit to them.

use oncofront_core::scenario::Scenario;
use serde::{Deserialize, Serialize};

use super::as_toml;
use crate::job::JobError;
use crate::study::fit::{Findings, FitPlan, FitProblem, FreeParameter, Noise};

/// The data and the options of a fit, with the last result if there is one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fitting {
    pub(crate) plan: FitPlan,
    pub(crate) fitted: Option<Fitted>,
}

/// A finished fit, with the scenario and the options that it started from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fitted {
    #[serde(with = "as_toml")]
    pub(crate) scenario: Scenario,
    pub(crate) free: Vec<FreeParameter>,
    pub(crate) starts: usize,
    /// `None` in sessions that knew only the plan's.
    #[serde(default)]
    pub(crate) seed: Option<u32>,
    #[serde(default)]
    pub(crate) noise: Option<Noise>,
    pub(crate) findings: Findings,
}

impl Fitted {
    pub(crate) fn new(problem: &FitProblem, findings: Findings) -> Self {
        let FitPlan { ref free, starts, seed, noise, .. } = problem.plan;
        Self {
            scenario: problem.base.clone(),
            free: free.clone(),
            starts,
            seed: Some(seed),
            noise,
            findings,
        }
    }
}

impl Fitting {
    /// The last fit, with the problem that it solved.
    pub(crate) fn result(&self) -> Result<(FitProblem, &Findings), JobError> {
        let none = || JobError::Refused("nothing has been fitted yet".to_owned());
        let Fitted { scenario, free, starts, seed, noise, findings } =
            self.fitted.as_ref().ok_or_else(none)?;
        let plan = FitPlan {
            free: free.clone(),
            starts: *starts,
            seed: seed.unwrap_or(self.plan.seed),
            noise: *noise,
            ..self.plan.clone()
        };
        let problem = FitProblem::new(plan, scenario.clone())?;
        if findings.model.len() != problem.data.points.len() {
            return Err(JobError::Refused("the fit was made to other data; fit again".to_owned()));
        }
        Ok((problem, findings))
    }
}
