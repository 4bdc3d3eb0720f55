//! What panels ask for. `App::apply` alone carries it out.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use oncofront_core::scenario::Scenario;

use super::shown::{Measured, Sheet};
use super::verb::Verb;
use crate::session::live::{Command, Preferences};
use crate::view::solid::Look;
use crate::view::{Colouring, Field, View, ViewRegion};

pub(super) enum Action {
    Do(Verb),
    Send(Command),
    Info(String),
    Error(String),
    Prefer(Preferences),
    SetOpen(Sheet, bool),
    SetSteering(bool),
    SetView(View),
    SetRegion(Option<ViewRegion>),
    SetArrowKey(f64),
    SetLook(Look),
    SetColouring(Field, Colouring),
    /// Chooses the species that share a picture.
    SetTogether(Field),
    SetPlots(Vec<String>),
    SetDifference(bool),
    Choose(FileQuestion),
    /// The path is `None` if the user has cancelled.
    Chosen(Purpose, Option<PathBuf>),
    /// A table or an image was dropped or opened. It may be measurements or an initial state.
    Offer(PathBuf),
    SetMeasured(Option<Measured>),
    OpenSweep(PathBuf),
    OpenFit(PathBuf),
    OpenFitExample,
    /// Whether saving the sweep's runs has succeeded.
    SweepSaved(bool),
}

/// What a file is chosen for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Open,
    Import,
    Session,
    Export,
    Accuracy,
    Sweep,
    SweepFigure,
    Cohort,
    Measurements,
    FitResults,
}

#[derive(Clone)]
pub(super) struct FileQuestion {
    pub(super) purpose: Purpose,
    pub(super) title: &'static str,
    pub(super) folder: PathBuf,
    /// The start of the name to suggest. `None` if the file is to be read.
    pub(super) stem: Option<&'static str>,
    /// The file endings that the dialog lists. When saving, the first is added to a name that has
    /// none of them.
    pub(super) endings: &'static [&'static str],
}

/// The actions that are waiting, in the order in which they were asked for.
#[derive(Default)]
pub(super) struct Actions(pub(super) VecDeque<Action>);

impl Actions {
    pub(super) fn push(&mut self, action: Action) {
        self.0.push_back(action);
    }

    pub(super) fn send(&mut self, command: Command) {
        self.push(Action::Send(command));
    }

    /// Plays `scenario` as a new branch. It is `unsaved` if no preset or file holds it.
    pub(super) fn load(&mut self, name: &str, scenario: Scenario, unsaved: bool) {
        self.send(Command::Load { name: name.to_owned(), scenario: Box::new(scenario), unsaved });
    }

    pub(super) fn info(&mut self, text: impl ToString) {
        self.push(Action::Info(text.to_string()));
    }

    pub(super) fn saved(&mut self, path: &Path) {
        self.info(format!("Saved {}", path.display()));
    }

    pub(super) fn error(&mut self, text: impl ToString) {
        self.push(Action::Error(text.to_string()));
    }
}
