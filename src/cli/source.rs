//! The scenario that a command starts from.

use std::path::{Path, PathBuf};

use clap::Args;

use super::assignment;
use crate::export::{JobError, Provenance};
use crate::scenario::{Change, Image, PRESETS, Scenario, ScenarioError, suggest};
use crate::session::{SavedSession, is_session};
use crate::view::View;

#[derive(Args)]
pub(super) struct Source {
    /// A preset's name, a TOML file, a saved session or a PNG figure
    #[arg(value_name = "SCENARIO")]
    pub(super) name: PathBuf,
    /// The branch of a session, if not the one that was on show
    #[arg(long, value_name = "NAME")]
    pub(super) branch: Option<String>,
    #[command(flatten)]
    pub(super) changes: Changes,
}

#[derive(Args)]
pub(super) struct Changes {
    /// Change a key, as in model.mu1=0.5; `oncofront keys` lists them
    #[arg(long, value_name = "KEY=VALUE", value_parser = assignment)]
    pub(super) set: Vec<(String, String)>,
}

/// A scenario, with the view and the time that were saved with it.
pub(super) struct Opened {
    pub(super) scenario: Scenario,
    pub(super) view: View,
    pub(super) t: Option<f64>,
}

impl Source {
    pub(super) fn open(&self) -> Result<Opened, JobError> {
        match &self.branch {
            None => self.changes.applied_to(&self.name),
            Some(branch) => self.changes.apply(open_session(&self.name, Some(branch))?),
        }
    }
}

impl Changes {
    pub(super) fn applied_to(&self, name: &Path) -> Result<Opened, JobError> {
        self.apply(open(name)?)
    }

    fn apply(&self, mut opened: Opened) -> Result<Opened, JobError> {
        for (key, value) in &self.set {
            opened.scenario.set(key, value)?;
            if key == "time.end" {
                // The end asked for here outranks one that was chosen during the run.
                let sets_end = |change: &Change| matches!(change, Change::Set { key, .. } if key == "time.end");
                opened.scenario.events.retain(|event| !sets_end(&event.change));
                opened.t = None;
            }
        }
        opened.scenario.validate()?;
        Ok(opened)
    }
}

pub(super) fn read_session(path: &Path) -> Result<SavedSession, JobError> {
    SavedSession::read(path).map_err(|error| JobError::Refused(error.to_string()))
}

fn open_session(path: &Path, branch: Option<&str>) -> Result<Opened, JobError> {
    let session = read_session(path)?;
    Ok(Opened { scenario: session.scenario(branch)?.clone(), t: None, view: session.view })
}

fn open(path: &Path) -> Result<Opened, JobError> {
    let plain = |scenario| Opened { scenario, view: View::default(), t: None };
    let name = path.to_string_lossy();
    // A preset wins over a file of its name, which `./paper` still reaches.
    if PRESETS.iter().any(|preset| preset.name == name) {
        return Ok(plain(Scenario::preset(&name)?));
    }
    if !path.exists() && !name.contains(['.', '/', '\\']) {
        let advice = suggest(&name, PRESETS.iter().map(|preset| preset.name));
        return Err(JobError::Refused(format!(
            "there is no preset or file called {name}; {advice}"
        )));
    }
    if is_session(path) {
        return open_session(path, None);
    }
    if let Some(Provenance { scenario, view, t }) = Provenance::read(path)? {
        return Ok(Opened { scenario, view, t: Some(t) });
    }
    let scenario =
        Scenario::load(if path.is_dir() { path.join("scenario.toml") } else { path.to_owned() });
    scenario.map(plain).map_err(|error| {
        let is_picture = Image::is_named_by(path) && path.is_file() && error.key().is_none();
        let advice = format!(
            "it carries no scenario; to start from an image, add --set initial.tumour={name}"
        );
        if is_picture { ScenarioError::new(advice).in_file(path).into() } else { error.into() }
    })
}
