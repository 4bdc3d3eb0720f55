//! Opening and saving sessions, and making sure that no work is dropped in silence.

use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use egui::ViewportCommand;
use oncofront_core::files;
use oncofront_core::image::Image;
use oncofront_core::scenario::Scenario;

use super::action::{Action, Actions, FileQuestion, Purpose};
use super::autosave::Slot;
use super::shown::{Sheet, Shown};
use super::sweep;
use super::widgets::ask;
use crate::export::{Compared, Provenance};
use crate::session::live::Command;
use crate::session::{SESSION_ENDING, is_session};
use crate::study::fit::Fit;
use crate::study::sweep::Sweep;

const AUTOSAVE_SECONDS: f64 = 2.0;
const NEW_MODEL: &str = include_str!("../../assets/new-model.toml");

/// Something that would end the present session.
enum Leaving {
    Quit,
    Open(PathBuf),
    New,
}

enum Dialog {
    Unsaved,
    UnsavedSweep,
    Recover(Slot, SystemTime),
}

#[derive(Clone, Copy)]
enum DialogAnswer {
    Keep,
    Discard,
    Cancel,
}

pub(super) struct Documents {
    /// The file that the session was opened from or last saved to.
    path: Option<PathBuf>,
    dialog: Option<Dialog>,
    /// The quitting or opening that is waiting for the work to be saved.
    leaving: Option<Leaving>,
    may_close: bool,
    autosave_folder: Option<PathBuf>,
    slot: Option<Slot>,
    /// The count of edits at the last autosave, and its time in egui's seconds.
    autosaved_edit: Option<u64>,
    autosaved_at: f64,
    title: String,
}

impl Documents {
    pub(super) fn new(path: Option<PathBuf>, autosave_folder: Option<PathBuf>) -> Self {
        let abandoned = autosave_folder.as_deref().and_then(Slot::abandoned);
        Self {
            path,
            dialog: abandoned.map(|(slot, written)| Dialog::Recover(slot, written)),
            leaving: None,
            may_close: false,
            autosave_folder,
            slot: None,
            autosaved_edit: None,
            autosaved_at: f64::NEG_INFINITY,
            title: String::new(),
        }
    }

    pub(super) fn ask_to_open(&self, shown: &Shown) -> Action {
        let (title, endings) = ("Open a session or a scenario", &[SESSION_ENDING, "toml", "png"]);
        let (purpose, folder) = (Purpose::Open, self.folder(shown));
        Action::Choose(FileQuestion { purpose, title, folder, stem: None, endings })
    }

    pub(super) fn ask_where_to_save(&self, shown: &Shown) -> Action {
        let (title, stem, endings) = ("Save the session", Some("experiment"), &[SESSION_ENDING]);
        let (purpose, folder) = (Purpose::Session, self.folder(shown));
        Action::Choose(FileQuestion { purpose, title, folder, stem, endings })
    }

    fn folder(&self, shown: &Shown) -> PathBuf {
        self.path.as_deref().map_or(&*shown.folder, files::folder_of).to_owned()
    }

    pub(super) fn begin_anew(&mut self, shown: &Shown, actions: &mut Actions) {
        self.leaving = Some(Leaving::New);
        self.leave_the_session(shown, actions);
    }

    /// Opens a file that was chosen or dropped.
    pub(super) fn open(&mut self, path: PathBuf, shown: &Shown, actions: &mut Actions) {
        if is_session(&path) {
            self.leaving = Some(Leaving::Open(path));
            return self.leave_the_session(shown, actions);
        }
        if let Some(folder) = Sweep::folder_at(&path) {
            return actions.push(Action::OpenSweep(folder.to_owned()));
        } else if let Some(folder) = Fit::folder_at(&path) {
            return actions.push(Action::OpenFit(folder.to_owned()));
        }
        match Provenance::read(&path) {
            Ok(Some(Provenance { scenario, view, t, compared })) => {
                let (scenario, stem) =
                    (scenario.landing_on(t), path.file_stem().unwrap_or_default());
                let steps = scenario.time.step_at(t).min(scenario.time.steps());
                let name = compared.as_ref().map(|pair| pair.names[0].as_str().into());
                actions.load(&name.unwrap_or(stem.to_string_lossy()), scenario, false);
                actions.send(Command::Step(steps as i64));
                actions.push(Action::SetView(view));
                if let Some(Compared { names: [_, name], scenario, difference }) = compared {
                    let scenario = Box::new(scenario.landing_on(t));
                    actions.send(Command::CompareWith { name, scenario });
                    actions.push(Action::SetDifference(difference));
                }
            }
            Ok(None) if Image::is_in(&path) => actions.push(Action::Offer(path)),
            Ok(None) => actions.send(Command::Open(path)),
            Err(error) => actions.error(error),
        }
    }

    pub(super) fn save(&self, shown: &Shown, actions: &mut Actions) {
        match self.path.clone() {
            Some(path) => write(path, false, shown, actions),
            None => actions.push(self.ask_where_to_save(shown)),
        }
    }

    pub(super) fn saved(&mut self, path: PathBuf, shown: &Shown, actions: &mut Actions) {
        actions.saved(self.path.insert(path));
        self.carry_on_leaving(shown, actions);
    }

    pub(super) fn not_saved(&mut self, cause: &str, actions: &mut Actions) {
        actions.error(format!("The session was not saved: {cause}. Try another folder."));
        (self.leaving, self.path) = (None, None);
    }

    pub(super) fn opened(&mut self, path: Option<PathBuf>) {
        self.path = path.filter(|path| self.slot.as_ref().is_none_or(|slot| slot.path != *path));
    }

    /// Autosaves, and holds back a request to close while there is unsaved work.
    pub(super) fn keep_work(
        &mut self,
        is_sweep_unsaved: bool,
        shown: &Shown,
        actions: &mut Actions,
    ) {
        let ctx = &shown.ctx;
        if ctx.input(|input| input.viewport().close_requested()) && !self.may_close {
            self.leaving = Some(Leaving::Quit);
            if is_sweep_unsaved {
                self.dialog = Some(Dialog::UnsavedSweep);
            } else {
                self.leave_the_session(shown, actions);
            }
            if !self.may_close {
                ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            }
        }
        let name = self.path.as_deref().and_then(Path::file_stem);
        let name = name.map_or(String::new(), |name| format!("{} – ", name.display()));
        let title =
            format!("{}{name}oncofront", if shown.frame.unsaved.is_some() { "• " } else { "" });
        if title != self.title {
            ctx.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }

        let now = ctx.input(|input| input.time);
        let due = self.autosaved_at + AUTOSAVE_SECONDS;
        if shown.frame.unsaved == self.autosaved_edit || self.may_close {
            return;
        }
        if shown.frame.unsaved.is_some() && now < due {
            return ctx.request_repaint_after(Duration::from_secs_f64(due - now));
        }
        self.autosaved_edit = shown.frame.unsaved;
        self.autosaved_at = now;
        if shown.frame.unsaved.is_some() {
            self.autosave(shown, actions);
        } else if let Some(slot) = self.slot.take() {
            slot.clear();
        }
    }

    pub(super) fn show(&mut self, shown: &Shown, actions: &mut Actions) {
        for file in shown.ctx.input(|input| input.raw.dropped_files.clone()) {
            actions.push(Action::Chosen(Purpose::Open, Some(file.path().to_owned())));
        }
        let Some(answer) = self.dialog.as_ref().and_then(|dialog| dialog.show(&shown.ctx)) else {
            return;
        };
        match (self.dialog.take(), answer) {
            (Some(Dialog::Unsaved), DialogAnswer::Keep) => self.save(shown, actions),
            (Some(Dialog::Unsaved), DialogAnswer::Discard) => self.carry_on_leaving(shown, actions),
            (Some(Dialog::UnsavedSweep), DialogAnswer::Keep) => {
                actions.push(sweep::ask_where(Purpose::Sweep, shown))
            }
            (Some(Dialog::UnsavedSweep), DialogAnswer::Discard) => {
                self.leave_the_session(shown, actions)
            }
            (Some(Dialog::Recover(slot, _)), DialogAnswer::Keep) => {
                actions.send(Command::Open(self.slot.insert(slot).path.clone()))
            }
            (Some(Dialog::Recover(slot, _)), DialogAnswer::Discard) => slot.clear(),
            _ => self.stay(),
        }
    }

    /// This window's own autosave.
    pub(super) fn autosave_path(&mut self) -> Result<PathBuf, String> {
        let folder = self.autosave_folder.as_ref().ok_or("there is no folder for autosaves")?;
        let slot = self.slot.take().map_or_else(|| Slot::create(folder), Ok);
        let slot =
            slot.map_err(|cause| format!("cannot write in {}: {cause}", folder.display()))?;
        Ok(self.slot.insert(slot).path.clone())
    }

    fn autosave(&mut self, shown: &Shown, actions: &mut Actions) {
        match self.autosave_path() {
            Ok(path) => write(path, true, shown, actions),
            Err(cause) => {
                if self.autosave_folder.take().is_some() {
                    actions.error(format!("Autosave is off: {cause}"));
                }
            }
        }
    }

    /// Cancels the quitting or opening that was waiting.
    pub(super) fn stay(&mut self) {
        self.leaving = None;
    }

    /// Goes on with quitting or opening, but asks first if the session is unsaved.
    pub(super) fn leave_the_session(&mut self, shown: &Shown, actions: &mut Actions) {
        if self.leaving.is_some() && shown.frame.unsaved.is_some() {
            self.dialog = Some(Dialog::Unsaved);
        } else {
            self.carry_on_leaving(shown, actions);
        }
    }

    fn carry_on_leaving(&mut self, shown: &Shown, actions: &mut Actions) {
        match self.leaving.take() {
            // The autosave stays until the other session has really opened.
            Some(Leaving::Open(path)) => actions.send(Command::Open(path)),
            Some(Leaving::New) => {
                let scenario =
                    Box::new(Scenario::from_toml(NEW_MODEL).expect("the built-in model is whole"));
                actions.send(Command::Begin { name: "new model".to_owned(), scenario });
                actions.push(Action::SetOpen(Sheet::Equations, true));
                actions.push(Action::SetOpen(Sheet::Caption, true));
            }
            Some(Leaving::Quit) => {
                self.may_close = true;
                self.slot.take().inspect(Slot::clear);
                shown.ctx.send_viewport_cmd(ViewportCommand::Close);
            }
            None => {}
        }
    }
}

pub(super) fn write(path: PathBuf, autosave: bool, shown: &Shown, actions: &mut Actions) {
    actions.send(Command::Save { path, view: Box::new(shown.view.clone()), autosave });
}

impl Dialog {
    fn show(&self, ctx: &egui::Context) -> Option<DialogAnswer> {
        let answers = |keep, cancel| {
            [
                (keep, DialogAnswer::Keep),
                ("Discard", DialogAnswer::Discard),
                (cancel, DialogAnswer::Cancel),
            ]
        };
        let (question, text) = match self {
            Self::Unsaved => {
                ("Save this session?", "Its branches and changes are lost unless you save them.")
            }
            Self::UnsavedSweep => ("Save the sweep?", "Its runs are lost unless you save them."),
            Self::Recover(_, written) => {
                let minutes = written.elapsed().unwrap_or_default().as_secs() / 60;
                let age = match minutes {
                    0..2 => "a moment".to_owned(),
                    2..120 => format!("{minutes} minutes"),
                    120..2880 => format!("{} hours", minutes / 60),
                    _ => format!("{} days", minutes / 1440),
                };
                let text = format!("A session that was never saved was last changed {age} ago.");
                return ask(ctx, "Recover unsaved work?", &text, &answers("Recover", "Not now"));
            }
        };
        ask(ctx, question, text, &answers("Save", "Cancel"))
    }
}
