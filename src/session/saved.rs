//! The session file.
//!
//! It is one line of text, `oncofront session 1`, that gives the format, and then a [`SavedSession`]
//! as gzipped CBOR, so field names are part of the format. Each scenario in it is TOML with its
//! images embedded. The gzip checksum is what catches a damaged file.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oncofront_core::files::{self, FileError};
use oncofront_core::scenario::{Change, Scenario, ScenarioError};
use oncofront_core::solver::{Checkpoint, Firings, Metrics, Simulation};
use oncofront_kernels::text::suggest;
use serde::{Deserialize, Serialize};

use super::{Fitting, ReferenceRun, as_toml};
use crate::view::View;

pub(crate) const SESSION_ENDING: &str = "oncofront";
const MAGIC: &str = "oncofront session ";
const FORMAT: u32 = 1;
/// Twice what a checkpoint of the largest mesh takes, packed or not.
const MAX_BYTES: u64 = 2 << 30;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SessionError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("{} is not an oncofront session", .0.display())]
    Foreign(PathBuf),
    #[error(
        "{} has session format {format}, and this oncofront reads up to {FORMAT}; install a newer one",
        path.display()
    )]
    Newer { path: PathBuf, format: u32 },
    #[error("{} is cut short; the copy or download may not have finished", .0.display())]
    Truncated(PathBuf),
    #[error("{} is damaged: {cause}", path.display())]
    Damaged { path: PathBuf, cause: String },
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct SavedSession {
    pub(super) branches: Vec<SavedBranch>,
    /// The indices in `branches` of the active branch and of the compared one.
    pub(super) active: usize,
    pub(super) compared: Option<usize>,
    /// The step on show, and the state of the active branch there.
    pub(super) step: u64,
    pub(super) checkpoint: Option<Checkpoint>,
    /// The x and y of each probe. Their z is stored apart, because the first release had none.
    pub(super) probes: Vec<[f64; 2]>,
    #[serde(default)]
    pub(super) probe_heights: Vec<f64>,
    pub(crate) view: View,
    /// Whether this is an autosave, whose work the user has yet to save.
    pub(super) autosave: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) fitting: Option<Arc<Fitting>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct SavedBranch {
    pub(super) name: String,
    #[serde(with = "as_toml")]
    pub(super) scenario: Scenario,
    /// The indices of the events that came with the scenario.
    pub(super) planned: Vec<usize>,
    /// The last step computed, and metrics by step up to it.
    pub(super) head: u64,
    pub(super) curve: Vec<(u64, Metrics)>,
    /// The name of the preset or the file that the branch descends from.
    #[serde(default)]
    pub(super) source: Option<String>,
    #[serde(default, rename = "ghost")]
    pub(super) reference: Option<Arc<ReferenceRun>>,
    /// The index of the branch that it was made from.
    #[serde(default)]
    pub(super) parent: Option<usize>,
    #[serde(default, skip_serializing_if = "Firings::is_empty")]
    pub(super) firings: Firings,
    /// The step in which an event has ended the run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) stop: Option<u64>,
}

/// Whether `path` is named like a session or begins like one.
pub(crate) fn is_session(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == SESSION_ENDING)
        || files::peek(path).starts_with(MAGIC.as_bytes())
}

impl SavedSession {
    pub(crate) fn read(path: &Path) -> Result<Self, SessionError> {
        Self::from_bytes(&files::read(path, MAX_BYTES)?, path)
    }

    /// `path` only names the file in errors.
    pub(crate) fn from_bytes(bytes: &[u8], path: &Path) -> Result<Self, SessionError> {
        let truncated = || SessionError::Truncated(path.to_owned());
        let damaged = |cause: String| SessionError::Damaged { path: path.to_owned(), cause };
        let Some(rest) = bytes.strip_prefix(MAGIC.as_bytes()) else {
            let is_start = MAGIC.as_bytes().starts_with(bytes);
            return Err(if is_start {
                truncated()
            } else {
                SessionError::Foreign(path.to_owned())
            });
        };
        let line_end = rest.iter().position(|&byte| byte == b'\n').ok_or_else(truncated)?;
        match String::from_utf8_lossy(&rest[..line_end]).parse() {
            Ok(FORMAT) => {}
            Ok(format) if format > FORMAT => {
                return Err(SessionError::Newer { path: path.to_owned(), format });
            }
            _ => return Err(damaged("its first line gives no format".into())),
        }
        let mut unpacked = Vec::new();
        let mut packed = flate2::read::GzDecoder::new(&rest[line_end + 1..]).take(MAX_BYTES);
        packed.read_to_end(&mut unpacked).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => truncated(),
            _ => damaged(error.to_string()),
        })?;
        let session: Self = ciborium::from_reader(&*unpacked).map_err(|error| match error {
            ciborium::de::Error::Semantic(_, cause) => damaged(cause),
            _ => damaged("its contents cannot be read".into()),
        })?;
        if session.active >= session.branches.len() {
            return Err(damaged("it does not hold the branch that it shows".into()));
        }
        Ok(session)
    }

    /// The scenario of the branch called `name`, or of the one that was on show, with its events.
    pub(crate) fn scenario(&self, name: Option<&str>) -> Result<&Scenario, ScenarioError> {
        let Some(name) = name else { return Ok(&self.branches[self.active].scenario) };
        let branch = self.branches.iter().find(|branch| branch.name == name).ok_or_else(|| {
            let names = self.branches.iter().map(|branch| branch.name.as_str());
            let advice = suggest(name, names);
            ScenarioError::new(format!("the session has no branch called {name}; {advice}"))
        })?;
        Ok(&branch.scenario)
    }

    /// The names of the branch that was on show, and of the one beside it.
    pub(crate) fn names(&self) -> (&str, Option<&str>) {
        let beside = self.compared.and_then(|place| self.branches.get(place));
        (&self.branches[self.active].name, beside.map(|branch| branch.name.as_str()))
    }

    /// The names of the branches that have as many dimensions as `scenario`.
    pub(crate) fn branches_like(&self, scenario: &Scenario) -> Vec<String> {
        let alike =
            self.branches.iter().filter(|branch| branch.scenario.is_solid() == scenario.is_solid());
        alike.map(|branch| branch.name.clone()).collect()
    }

    /// The branch that was on show, at its checkpoint, or at t = 0 if it has none.
    pub(crate) fn resume(&self) -> Result<Simulation, ScenarioError> {
        let scenario = self.scenario(None)?;
        match &self.checkpoint {
            Some(checkpoint) => Simulation::resume(scenario, checkpoint),
            None => Simulation::new(scenario),
        }
    }

    /// A session that has not begun.
    pub(crate) fn new(name: &str, scenario: Scenario) -> Self {
        Self {
            view: View::of(&scenario),
            branches: vec![SavedBranch::new(name, scenario)],
            active: 0,
            compared: None,
            step: 0,
            checkpoint: None,
            probes: Vec::new(),
            probe_heights: Vec::new(),
            autosave: false,
            fitting: None,
        }
    }

    pub(crate) fn showing(self, step: u64, view: View) -> Self {
        Self { step, view, ..self }
    }

    /// Adds a second branch, to be shown beside the first.
    pub(crate) fn beside(mut self, name: &str, scenario: Scenario) -> Self {
        self.compared = Some(self.branches.len());
        self.branches.push(SavedBranch::new(name, scenario));
        self
    }

    /// With the run beside it that its scenario's `view.compare` asks for, if any.
    pub(crate) fn with_stated_comparison(mut self) -> Self {
        if let Some(other) = self.branches[self.active].stated_comparison() {
            self.compared = Some(self.branches.len());
            self.branches.push(SavedBranch { parent: Some(self.active), ..other });
        }
        self
    }

    pub(super) fn write(&self, path: &Path) -> Result<(), FileError> {
        files::write_with(path, |file| {
            writeln!(file, "{MAGIC}{FORMAT}")?;
            let mut unpacked = Vec::new();
            ciborium::into_writer(self, &mut unpacked).map_err(io::Error::other)?;
            let mut packed = flate2::write::GzEncoder::new(file, flate2::Compression::fast());
            packed.write_all(&unpacked)?;
            packed.try_finish()
        })
    }
}

impl SavedBranch {
    /// The branch that its scenario's `view.compare` asks for. A faulty one has had its warning.
    pub(super) fn stated_comparison(&self) -> Option<Self> {
        let stated = self.scenario.presentation.view.compare.as_ref()?;
        let other = stated.of(&self.scenario).ok().filter(|other| *other != self.scenario)?;
        Some(Self { source: Some(self.name.clone()), ..Self::new(&stated.name, other) })
    }

    pub(super) fn new(name: &str, mut scenario: Scenario) -> Self {
        // A branch has a single end time, so events that set it are applied at once.
        for event in std::mem::take(&mut scenario.events) {
            match &event.change {
                Change::Set { key, value } if key == "time.end" => {
                    scenario.set_value(key, value).ok();
                }
                _ => scenario.events.push(event),
            }
        }
        let planned = (0..scenario.events.len()).collect();
        let (head, curve, source, reference) = Default::default();
        Self {
            name: name.to_owned(),
            scenario,
            planned,
            head,
            curve,
            source,
            reference,
            parent: None,
            firings: Firings::default(),
            stop: None,
        }
    }
}
