//! `oncofront [SCENARIO]`: the window.

use std::path::PathBuf;

use clap::Args;

use super::source::Changes;
use crate::job::JobError;

#[derive(Args)]
pub(super) struct WindowArguments {
    /// A preset's name, a TOML file, a saved session, a PNG figure or the folder of a sweep or a fit
    #[arg(default_value = "conservative")]
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

impl WindowArguments {
    #[cfg(feature = "gui")]
    pub(super) fn open(self) -> Result<(), JobError> {
        use crate::gui::{self, OpenError};

        let opening = self.opening().inspect_err(|error| gui::alert(error, false))?;
        gui::open(opening, &self.scenario).map_err(|error| {
            let has_opened = matches!(error, OpenError::DeviceLost { .. } | OpenError::Bug { .. });
            let error = match error {
                OpenError::Scenario(error) => error.into(),
                other => JobError::Failed(other.to_string()),
            };
            gui::alert(&error, has_opened);
            error
        })
    }

    #[cfg(feature = "gui")]
    fn opening(&self) -> Result<crate::gui::Opening, JobError> {
        use super::source::{Opened, read_session};
        use crate::gui::Opening;
        use crate::session::{SavedSession, is_session};

        let path = Some(self.scenario.clone());
        Ok(if is_session(&self.scenario) && self.changes.set.is_empty() {
            Opening { session: read_session(&self.scenario)?, path, plays: false }
        } else if let Some(folder) = crate::study::sweep::Sweep::folder_at(&self.scenario) {
            let scenario = self.changes.applied_to(folder)?.scenario;
            Opening { session: SavedSession::new("sweep", scenario), path, plays: false }
        } else if let Some(folder) = crate::study::fit::Fit::folder_at(&self.scenario) {
            if !self.changes.set.is_empty() {
                let advice = "a fit's folder opens as it was planned; to change its result, give its best.toml";
                return Err(JobError::Refused(advice.to_owned()));
            }
            let scenario = crate::study::fit::Fit::open(folder)?.problem.base;
            Opening { session: SavedSession::new("before the fit", scenario), path, plays: false }
        } else {
            let Opened { scenario, view, t, compared } = self.changes.applied_to(&self.scenario)?;
            let name = self.scenario.file_stem().unwrap_or_default().to_string_lossy();
            let (name, at) =
                (compared.as_ref().map_or(&*name, |pair| &pair.names[0]), t.unwrap_or(0.0));
            let step = scenario.time.step_at(at);
            let mut session = SavedSession::new(name, scenario.landing_on(at)).showing(step, view);
            if let Some(compared) = compared {
                session = session.beside(&compared.names[1], compared.scenario.landing_on(at));
            } else if t.is_none() {
                session = session.with_stated_comparison();
            }
            Opening { session, path: None, plays: t.is_none() }
        })
    }

    #[cfg(not(feature = "gui"))]
    pub(super) fn open(self) -> Result<(), JobError> {
        self.changes.applied_to(&self.scenario)?;
        Err(JobError::Refused(
            "this build has no window; use `oncofront run`, or build with the gui feature"
                .to_owned(),
        ))
    }
}
