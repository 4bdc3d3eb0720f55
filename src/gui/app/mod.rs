//! The window's parts, and the order in which a frame is drawn.

mod apply;
mod rescue;
mod views;

use std::path::PathBuf;
use std::time::Duration;

use egui::{CentralPanel, Event, Panel, Ui};
use oncofront_core::scenario::ScenarioError;

use super::accuracy::AccuracyDialog;
use super::action::{Action, Actions};
use super::chooser::Chooser;
use super::controls::Controls;
use super::dialogs::{Dialogs, InitialEditor};
use super::documents::Documents;
use super::equations::{self, EquationEditor};
use super::export::Exports;
use super::fields::{Fields, Surveyor};
use super::fit::Fits;
use super::gallery::Gallery;
use super::import::Imports;
use super::model::Model;
use super::screenshot::Screenshots;
use super::settings::WindowSettings;
use super::shown::{BranchComparison, Sheet, Shown, SolverStatus, Tool};
use super::sweep::Sweeps;
use super::toasts::Toasts;
use super::tools::Tools;
use super::treatment::{DoseLane, TreatmentEditor};
use super::verb::Verb;
use super::{bars, buttons, plots, start, theme, timeline, widgets};
use crate::session::SavedSession;
use crate::session::live::{BranchId, Notice, Preferences, Session, Slicer};
use views::Views;

/// The seconds that the solver may take over a command before it counts as busy.
const BUSY_AFTER: f64 = 0.7;

/// Where the window reads and writes.
pub(super) struct Folders {
    pub(super) files: PathBuf,
    /// The folder for autosaves and the window's settings.
    pub(super) data: Option<PathBuf>,
}

pub(super) struct App {
    pub(super) session: Session,
    pub(super) shown: Shown,
    pub(super) actions: Actions,
    slicer: Slicer,
    controls: Controls,
    fields: Fields,
    views: Views,
    surveyor: Surveyor,
    gallery: Gallery,
    dialogs: Dialogs,
    tools: Tools,
    documents: Documents,
    imports: Imports,
    exports: Exports,
    sweeps: Sweeps,
    fits: Fits,
    screenshots: Screenshots,
    toasts: Toasts,
    check: Option<AccuracyDialog>,
    equations: EquationEditor,
    treatment: TreatmentEditor,
    lane: DoseLane,
    initial: Option<InitialEditor>,
    chooser: Option<Chooser>,
    /// The branch that was on show before this one.
    previous_branch: Option<BranchId>,
    /// Since when a command has been waiting for the solver.
    waiting: Option<f64>,
    /// Input that waits for the next frame.
    deferred: Vec<Event>,
}

impl App {
    /// Opens `saved`, paused. `path` is the file it came from, if any.
    pub(super) fn new(
        ctx: &egui::Context,
        saved: SavedSession,
        path: Option<PathBuf>,
        folders: Folders,
    ) -> Result<Self, ScenarioError> {
        theme::install(ctx);
        let settings = WindowSettings::read(folders.data.as_deref());
        settings.theme().into_iter().for_each(|theme| ctx.set_theme(theme));
        let (view, preferences, waker) = (saved.view.clone(), Preferences::default(), ctx.clone());
        // With no delay at all, egui would draw each snapshot twice.
        let wake = move || waker.request_repaint_after(Duration::from_nanos(1));
        let session = Session::start(saved, preferences, wake)?;
        let mut slicer = Slicer::default();
        let frame = slicer.sliced(session.frame(), &view.solid);
        let model = Model::of(&frame);
        // What a bare launch shows needs no caption.
        let caption = model
            .preset
            .is_none_or(|preset| preset.name != "conservative")
            .then_some(Sheet::Caption);
        let shown = Shown {
            ctx: ctx.clone(),
            comparison: BranchComparison::of(&view, &model.in_force),
            frame,
            model,
            viewport: None,
            overlay: None,
            solver: SolverStatus::UpToDate,
            preferences,
            view,
            measured: None,
            tool: None,
            sheets: caption.into_iter().chain([Sheet::Plots]).collect(),
            is_steering: false,
            folder: folders.files,
            settings,
            takes_drops: true,
        };
        Ok(Self {
            session,
            shown,
            actions: Actions::default(),
            slicer,
            controls: Controls::default(),
            fields: Fields::default(),
            views: Views::default(),
            surveyor: Surveyor::default(),
            gallery: Gallery::default(),
            dialogs: Dialogs::default(),
            tools: Tools::default(),
            documents: Documents::new(path, folders.data),
            imports: Imports::default(),
            exports: Exports::default(),
            sweeps: Sweeps::default(),
            fits: Fits::default(),
            screenshots: Screenshots::default(),
            toasts: Toasts::default(),
            check: None,
            equations: EquationEditor::default(),
            treatment: TreatmentEditor::default(),
            lane: DoseLane::default(),
            initial: None,
            chooser: None,
            previous_branch: None,
            waiting: None,
            deferred: Vec::new(),
        })
    }

    /// Takes in what the solver thread has sent. This goes on while the window is hidden.
    pub(super) fn receive(&mut self) {
        let Self { session, shown, actions, documents, waiting, .. } = self;
        let notices = session.poll();
        let frame = self.slicer.sliced(session.frame(), &shown.view.solid);
        let before = std::mem::replace(&mut shown.frame, frame);
        if before.branch().id != shown.frame.branch().id {
            self.previous_branch = Some(before.branch().id);
        }
        shown.model.follow(&shown.frame);
        self.views.follow(before.branch(), shown, session.is_up_to_date());
        if let Some(spans) = self.surveyor.update(shown) {
            shown.view.spans = spans;
        }
        for notice in notices {
            match notice {
                Notice::Saved(path) => {
                    shown.settings.remember(&path);
                    documents.saved(path, shown, actions);
                }
                Notice::NotSaved(cause) => documents.not_saved(&cause, actions),
                Notice::Opened { path, view } => {
                    documents.opened(path);
                    actions.push(Action::SetView(*view));
                }
                Notice::Branched(name) => {
                    actions.info(format!("New branch “{name}”. The old one stays."))
                }
                Notice::Warning(cause) | Notice::Error(cause) => actions.error(cause),
            }
        }
        let now = shown.ctx.input(|input| input.time);
        *waiting = waiting.or(Some(now)).filter(|_| !session.is_up_to_date() && !shown.is_steering);
        waiting.inspect(|_| shown.ctx.request_repaint_after_secs(BUSY_AFTER as f32));
        shown.solver = match waiting {
            _ if !session.is_alive() => SolverStatus::Lost,
            _ if session.is_up_to_date() => SolverStatus::UpToDate,
            Some(since) if now - *since > BUSY_AFTER => SolverStatus::Busy,
            _ => SolverStatus::Behind,
        };
        self.apply();
        self.documents.keep_work(self.sweeps.is_unsaved(), &self.shown, &mut self.actions);
        self.apply();
    }

    pub(super) fn show(&mut self, ui: &mut Ui) {
        widgets::keep_escape_for_menus(&self.shown.ctx);
        buttons::shortcuts(&self.shown, &mut self.actions);
        self.apply();

        let Self { shown, actions, tools, .. } = self;
        Panel::top("menus").show(ui, |ui| bars::menus(shown, ui, actions));
        Panel::bottom("status").show(ui, |ui| bars::status(shown, ui, actions));
        let side = |panel: Panel| panel.resizable(false).exact_size(272.0);
        side(Panel::left("controls")).show(ui, |ui| self.controls.show(shown, ui, actions));
        if shown.tool == Some(Tool::Inspect) {
            side(Panel::right("inspector"))
                .show(ui, |ui| tools.inspector.panel(shown, ui, actions));
        }
        if shown.sheets.contains(&Sheet::Fit) {
            side(Panel::right("fit"))
                .exact_size(330.0)
                .show(ui, |ui| self.fits.panel(shown, ui, actions));
        }
        if shown.sheets.contains(&Sheet::Equations) {
            let panel =
                Panel::right("equations").default_size(equations::WIDTH).size_range(330.0..=720.0);
            panel.resizable(true).show(ui, |ui| self.equations.show(shown, ui, actions));
        }
        if shown.sheets.contains(&Sheet::Treatment) {
            let panel = Panel::right("treatment").default_size(360.0).size_range(330.0..=720.0);
            panel.resizable(true).show(ui, |ui| self.treatment.show(shown, ui, actions));
        }
        let has_plots = shown.sheets.contains(&Sheet::Plots);
        let beside = plots::width_beside(shown, ui.available_size()).filter(|_| has_plots);
        if has_plots && beside.is_none() {
            let panel = Panel::bottom("plots").default_size(146.0).size_range(110.0..=360.0);
            panel.resizable(true).show(ui, |ui| plots::show(shown, ui, actions));
        }
        Panel::bottom("timeline").show(ui, |ui| {
            let axis = timeline::show(shown, ui, actions);
            self.lane.show(shown, axis, ui, actions);
        });
        let caption = Verb::Toggle(Sheet::Caption);
        if caption.suits(shown) && caption.is_on(shown) == Some(true) {
            Panel::top("caption").show(ui, |ui| start::caption(shown, ui, actions));
        }
        Panel::top("toolbar").show(ui, |ui| bars::toolbar(shown, &mut tools.brushes, ui, actions));
        if let Some(width) = beside {
            let panel = Panel::right("plots beside").resizable(false).exact_size(width);
            panel.show(ui, |ui| plots::show(shown, ui, actions));
        }
        let canvas = egui::Frame::new().fill(theme::canvas(ui.visuals())).inner_margin(6);
        let canvas = CentralPanel::default()
            .frame(canvas)
            .show(ui, |ui| self.fields.show(shown, tools, ui, actions));
        shown.viewport = self.fields.viewport;

        self.dialogs.show(shown, actions);
        self.gallery.show(shown, actions);
        self.initial.take_if(|editor| !editor.show(shown, actions));
        self.check.take_if(|check| !check.show(shown, actions));
        self.sweeps.show(shown, actions);
        self.fits.update(shown, actions);
        self.imports.show(shown, actions);
        self.exports.show(shown, actions);
        self.documents.show(shown, actions);
        self.chooser.take_if(|chooser| !chooser.show(&shown.ctx, actions));
        self.screenshots.update(shown, actions);
        self.toasts.show(&shown.ctx, canvas.response.rect, shown.frame.failure.as_deref());
        widgets::note_typing(&shown.ctx);
        self.apply();
    }
}

impl eframe::App for App {
    /// Holds back, until the next frame, the events that follow a press or a release.
    ///
    /// Otherwise a slider would miss a click that begins and ends within one frame, as a tap on a
    /// touchpad does, or any click under software rendering. And a drag would end wherever the
    /// pointer went after it.
    fn raw_input_hook(&mut self, ctx: &egui::Context, input: &mut egui::RawInput) {
        input.events.splice(..0, self.deferred.drain(..));
        let is_button = |event: &Event| matches!(event, Event::PointerButton { .. });
        if let Some(button) = input.events.iter().position(is_button) {
            self.deferred = input.events.split_off(button + 1);
            ctx.request_repaint();
        }
    }

    fn logic(&mut self, _: &egui::Context, _: &mut eframe::Frame) {
        self.receive();
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
