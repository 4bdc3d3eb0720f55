//! `oncofront [SCENARIO]`: the window.

use std::path::PathBuf;

use clap::Args;

use super::source::Changes;
use crate::export::JobError;

#[derive(Args)]
pub(super) struct Window {
    /// A preset's name, a TOML file, a saved session, a PNG figure or a sweep's folder
    #[arg(default_value = "paper")]
    scenario: PathBuf,
    #[command(flatten)]
    changes: Changes,
}

impl Window {
    pub(super) fn open(self) -> Result<(), JobError> {
        self.changes.applied_to(&self.scenario)?;
        Err(JobError::Refused(
            "this build has no window; use `oncofront run`, or build with the gui feature"
                .to_owned(),
        ))
    }
}
