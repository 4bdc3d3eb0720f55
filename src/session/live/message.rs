//! What passes between a window and the solver thread.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use oncofront_core::scenario::{Change, Scenario};

use super::{Branch, BranchId, Forecast, Scene};
use crate::session::{Fitting, ReferenceRun};
use crate::view::View;

#[derive(Clone, Debug)]
pub(crate) enum Command {
    Play,
    Pause,
    /// Pauses, and moves by this many steps.
    Step(i64),
    /// Pauses at a step that has been computed.
    Seek(u64),
    /// Plays from t = 0 with the values that the user has set.
    Restart,
    SetEnd(f64),
    /// Changes the run at the present step. Before the last computed step, this starts a branch. At
    /// the end of the run, a new value starts a what-if.
    Change(Change),
    /// Sets keys for the whole run, as a dose that is dragged does. This starts a what-if, at any time.
    Replan(Vec<(String, toml::Value)>),
    /// Sets a key that changes no result, such as a species' name, in every branch of this model.
    Relabel {
        key: String,
        value: toml::Value,
    },
    /// The gesture is over: the changes since the last `EndGesture` are undone as one.
    EndGesture,
    Undo,
    Redo,
    /// Starts a new branch from t = 0. If the scenario is no good, the present run goes on.
    Load {
        name: String,
        scenario: Box<Scenario>,
        /// Whether the scenario is the user's own work, which is stored nowhere else.
        unsaved: bool,
    },
    /// As `Load`, but stays at the present time. It is for the same experiment on another mesh or
    /// method.
    Rerun {
        name: String,
        scenario: Box<Scenario>,
        unsaved: bool,
    },
    /// Replaces the session with one that holds only this scenario.
    Begin {
        name: String,
        scenario: Box<Scenario>,
    },
    /// Opens a scenario as a new branch, or a session in place of this one.
    Open(PathBuf),
    Save {
        path: PathBuf,
        view: Box<View>,
        /// An autosave has no checkpoint, and leaves the work unsaved.
        autosave: bool,
    },
    Activate(BranchId),
    Rename(BranchId, String),
    Delete(BranchId),
    Compare(Option<BranchId>),
    /// Compares with the branch that runs a scenario, adding one if there is none.
    CompareWith {
        name: String,
        scenario: Box<Scenario>,
    },
    /// Plays the present values from t = 0 under both μ₁ laws, side by side.
    CompareLaws,
    SetProbes(Vec<[f64; 3]>),
    /// Replaces the measurements and their fit, which are only kept and saved.
    SetFitting(Option<Arc<Fitting>>),
    Configure(Preferences),
    /// Makes every attempt at this step panic, as a bug in the solver would.
    #[cfg(test)]
    PanicAt(u64),
}

impl Command {
    /// Whether the user has gone on to something else, so that an earlier error is stale.
    pub(crate) fn changes_the_run(&self) -> bool {
        matches!(
            self,
            Self::Change(_)
                | Self::Replan(_)
                | Self::Relabel { .. }
                | Self::Undo
                | Self::Restart
                | Self::Load { .. }
                | Self::Rerun { .. }
                | Self::Begin { .. }
                | Self::Open(_)
                | Self::SetEnd(_)
        )
    }

    /// Whether it can come while a slider is held, and so does not end that gesture.
    pub(super) fn continues_a_drag(&self) -> bool {
        matches!(
            self,
            Self::Change(Change::Set { .. })
                | Self::Replan(_)
                | Self::Configure(_)
                | Self::Save { autosave: true, .. }
        )
    }

    /// Whether it neither starts, stops nor moves the run. A run that is playing finishes its step
    /// before such a command.
    pub(super) fn can_wait(&self) -> bool {
        self.continues_a_drag()
            || matches!(
                self,
                Self::Change(_) | Self::EndGesture | Self::SetProbes(_) | Self::SetFitting(_)
            )
    }

    /// Whether `earlier`, sent just before this, need not be carried out.
    pub(super) fn supersedes(&self, earlier: &Self) -> bool {
        match (self, earlier) {
            (Self::Change(Change::Set { key, .. }), Self::Change(Change::Set { key: old, .. })) => {
                key == old
            }
            (Self::Replan(new), Self::Replan(old)) => {
                new.iter().map(|it| &it.0).eq(old.iter().map(|it| &it.0))
            }
            (Self::Seek(_), Self::Seek(_)) | (Self::SetEnd(_), Self::SetEnd(_)) => true,
            _ => false,
        }
    }
}

/// Choices that change no result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Preferences {
    /// The most steps a second, or `None` for as many as can be computed.
    pub(crate) pace: Option<u32>,
    pub(crate) forecast: bool,
    /// The memory that history may take, in bytes.
    pub(crate) budget: usize,
    /// The least time between frames while the solver has no time to spare.
    pub(crate) busy_interval: Duration,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            pace: Some(10),
            forecast: true,
            budget: 1_000_000_000,
            busy_interval: Duration::ZERO,
        }
    }
}

/// Everything that a window shows, at one moment.
#[derive(Clone)]
pub(crate) struct Frame {
    /// How many commands have been carried out.
    pub(super) acknowledged: u64,
    /// The state to draw. While there is a `preview`, this is its scene.
    pub(crate) scene: Arc<Scene>,
    /// A coarse run that stands in for a what-if until its full run has been computed.
    pub(crate) preview: Option<Arc<Forecast>>,
    /// The scenario of a what-if whose slider is still held.
    pub(crate) held_what_if: Option<Arc<Scenario>>,
    /// The run that a what-if is drawn against.
    pub(crate) reference: Option<Arc<ReferenceRun>>,
    pub(crate) branches: Vec<Branch>,
    pub(super) active: usize,
    /// The branch shown beside the active one, and its state at the same time.
    pub(crate) compared: Option<(Branch, Arc<Scene>)>,
    /// The step asked for. The scene lags behind it while `seeking`.
    pub(crate) step: u64,
    pub(crate) seeking: bool,
    pub(crate) playing: bool,
    /// Why the run has stopped, and what to change.
    pub(crate) failure: Option<String>,
    pub(crate) steps_per_second: f64,
    pub(crate) forecast: Option<Arc<Forecast>>,
    pub(crate) probes: Vec<[f64; 3]>,
    pub(crate) fitting: Option<Arc<Fitting>>,
    pub(crate) can_undo: bool,
    pub(crate) can_redo: bool,
    /// Counts the user's edits, while some are unsaved.
    pub(crate) unsaved: Option<u64>,
    pub(crate) history_bytes: usize,
}

impl Frame {
    /// The branch that is played and steered.
    pub(crate) fn branch(&self) -> &Branch {
        &self.branches[self.active]
    }

    /// Every branch after the one that it was made from, with the number of its ancestors.
    pub(crate) fn tree(&self) -> Vec<(usize, &Branch)> {
        let children = |of: Option<BranchId>, depth: usize| {
            self.branches
                .iter()
                .rev()
                .filter(move |branch| branch.parent == of)
                .map(move |branch| (depth, branch))
        };
        let (mut tree, mut waiting) = (Vec::new(), Vec::from_iter(children(None, 0)));
        while let Some((depth, branch)) = waiting.pop() {
            tree.push((depth, branch));
            waiting.extend(children(Some(branch.id), depth + 1));
        }
        tree
    }

    /// The earliest ancestor of the active branch.
    pub(crate) fn root(&self) -> &Branch {
        let parent =
            |branch: &&Branch| self.branches.iter().find(|other| Some(other.id) == branch.parent);
        std::iter::successors(Some(self.branch()), parent).last().unwrap_or(self.branch())
    }

    pub(crate) fn is_what_if_held(&self) -> bool {
        self.held_what_if.is_some()
    }

    pub(crate) fn is_at_end(&self) -> bool {
        !self.playing
            && !self.seeking
            && !self.is_what_if_held()
            && self.step >= self.branch().end()
    }
}

/// Something to tell the user once.
#[derive(Debug)]
pub(crate) enum Notice {
    Saved(PathBuf),
    Opened {
        /// `None` for a new session.
        path: Option<PathBuf>,
        view: Box<View>,
    },
    Branched(String),
    NotSaved(String),
    /// A warning about a file that was opened.
    Warning(String),
    Error(String),
}
