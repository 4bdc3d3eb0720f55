//! Choosing an export, and following it while it is written.

use std::path::PathBuf;

use egui::{Align2, Area, DragValue, Grid, Id, Modal, Order, RadioButton, TextEdit, Ui};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Simulation;

use super::action::{Action, Actions};
use super::action::{FileQuestion, Purpose};
use super::shown::Shown;
use super::task::Task;
use super::widgets::answer;
use crate::export::{Compared, Format, NO_FFMPEG, Request, RunOptions, Size, has_ffmpeg, run_into};
use crate::job::JobError;
use crate::view::solid::Shows;
use crate::view::{View, clock};

#[derive(Clone, Copy, PartialEq)]
enum ExportKind {
    File(Format),
    /// NumPy arrays with many states.
    Series,
    Results,
    Scenario,
}

/// Each with its label, its file's ending and what it is.
#[rustfmt::skip]
const EXPORT_KINDS: [(ExportKind, &str, &[&str], &str); 9] = [
    (ExportKind::File(Format::Png), "PNG figure", &["png"],
        "The fields as shown. Opening it here brings the run back."),
    (ExportKind::File(Format::Svg), "SVG figure", &["svg"],
        "The fields as shown, with lines and text that can be edited."),
    (ExportKind::File(Format::Gif), "GIF film", &["gif"], "This branch from t = 0 to its end."),
    (ExportKind::File(Format::Mp4), "MP4 film", &["mp4"], "The same film in full colour."),
    (ExportKind::File(Format::Npz), "NumPy arrays", &["npz"],
        "c, v, φ and the front at the time on show."),
    (ExportKind::Series, "NumPy series", &["npz"], "The same arrays from t = 0 to the end."),
    (ExportKind::File(Format::Csv), "CSV of the fields", &["csv"],
        "A row for each node at the time on show."),
    (ExportKind::Results, "VTK series and tables", &[],
        "A folder for ParaView, with metrics.csv and front.csv."),
    (ExportKind::Scenario, "Scenario", &["toml"], "This branch with its changes, for oncofront run."),
];

pub(super) struct Exports {
    is_open: bool,
    /// The index of the choice in [`EXPORT_KINDS`].
    chosen: usize,
    title: String,
    size: Size,
    /// Steps between the frames of a film or the states of a series.
    stride: u32,
    frames_a_second: u32,
    /// The degrees by which the camera goes round a 3D tumour in a film.
    turn: f64,
    /// Looks for ffmpeg in the background, each time the dialog opens.
    ffmpeg_search: Option<Task<bool>>,
    has_ffmpeg: bool,
    task: Option<Task<Vec<PathBuf>>>,
}

impl Default for Exports {
    fn default() -> Self {
        Self {
            is_open: false,
            chosen: 0,
            title: String::new(),
            size: Format::Png.default_size(),
            stride: 1,
            frames_a_second: 20,
            turn: 0.0,
            ffmpeg_search: None,
            has_ffmpeg: true,
            task: None,
        }
    }
}

/// Stops the export cleanly, so that closing the window leaves no half-written file.
impl Drop for Exports {
    fn drop(&mut self) {
        self.task.take().into_iter().for_each(Task::stop);
    }
}

impl Exports {
    pub(super) fn open(&mut self, ctx: &egui::Context, actions: &mut Actions) {
        if self.task.is_some() {
            return actions.info("Wait for the export under way, or cancel it.");
        }
        self.is_open = true;
        self.ffmpeg_search = Some(Task::start(ctx, |_| Ok(has_ffmpeg())));
    }

    pub(super) fn start(&mut self, path: PathBuf, shown: &Shown, actions: &mut Actions) {
        let frame = shown.frame.clone();
        let scenario = Scenario::clone(&frame.branch().scenario);
        let compared = frame.compared.as_ref().map(|(other, _)| Compared {
            names: [frame.branch(), other].map(|branch| branch.name.clone()),
            scenario: Scenario::clone(&other.scenario),
            difference: shown.comparison.difference,
        });
        let (kind, every) =
            (EXPORT_KINDS[self.chosen].0, Some(f64::from(self.stride) * scenario.time.step));
        let (title, size, frames_a_second, turn) =
            (self.title.clone(), self.size, self.frames_a_second.into(), self.turn);
        let view = View { panels: shown.fields(), ..shown.view.clone() };
        let is_picture = matches!(kind, ExportKind::File(format) if format.is_picture());
        let beside = compared
            .clone()
            .filter(|_| !is_picture)
            .map(|b| (Compared::path_beside(&path), b.scenario));
        // The file dialog asked about replacing A's file, but not B's.
        if let Some((taken, _)) =
            beside.as_ref().filter(|(beside, _)| beside.exists() && !path.exists())
        {
            return actions
                .error(format!("B would replace {}; choose another name.", taken.display()));
        }
        self.task = Some(Task::start(&shown.ctx, move |progress| {
            let files: Vec<_> =
                std::iter::once((path.clone(), scenario.clone())).chain(beside).collect();
            let request = |format, every| Request {
                path,
                format,
                view,
                title,
                size,
                at: None,
                every,
                frames_a_second,
                turn,
                compared,
            };
            match kind {
                ExportKind::Series => request(Format::Npz, every).run(&scenario, progress)?,
                ExportKind::File(format) => {
                    let mut request = request(format, every.filter(|_| format.is_film()));
                    if format.is_film() {
                        // The arrows' scale at the time on show may not suit the rest of the film.
                        request.view.arrow_key = None;
                        request.run(&scenario, progress)?;
                    } else if frame.seeking || frame.preview.is_some() {
                        // The scene on show is a preview or lags behind, so compute the real state.
                        request.at = Some(scenario.time.after(frame.step));
                        request.run(&scenario, progress)?;
                    } else {
                        let other =
                            frame.compared.as_ref().map(|(_, scene)| &scene.whole().snapshot);
                        request.write_state(&frame.scene.whole().snapshot, &scenario, other)?;
                    }
                }
                ExportKind::Results => {
                    for (folder, scenario) in &files {
                        let options = RunOptions { every, force: false };
                        run_into(folder, &mut Simulation::new(scenario)?, options, progress)?;
                    }
                }
                ExportKind::Scenario => {
                    files.iter().try_for_each(|(path, scenario)| scenario.save(path))?
                }
            }
            Ok(files.into_iter().map(|(path, _)| path).collect())
        }));
    }

    pub(super) fn show(&mut self, shown: &Shown, actions: &mut Actions) {
        let ctx = &shown.ctx;
        if let Some(Ok(found)) = Task::finished(&mut self.ffmpeg_search, ctx) {
            self.has_ffmpeg = found;
        }
        if self.is_open {
            let time = clock(&shown.frame.scene.scenario, shown.frame.scene.snapshot.metrics.t);
            let subject =
                if shown.frame.compared.is_some() { "both branches" } else { "this branch" };
            let title = format!("Export {subject}, at {time}");
            let modal =
                Modal::new(Id::unique("export")).show(ctx, |ui| self.choices(ui, &title, shown));
            self.is_open = modal.inner.is_none() && !modal.should_close();
            if modal.inner == Some(true) {
                let ((_, title, endings, _), stem) = (EXPORT_KINDS[self.chosen], Some("invasion"));
                let (purpose, folder) = (Purpose::Export, shown.folder.clone());
                let question = FileQuestion { purpose, title, folder, stem, endings };
                actions.push(Action::Choose(question));
            }
        }
        match Task::finished(&mut self.task, ctx) {
            Some(Ok(paths)) => paths.iter().for_each(|path| actions.saved(path)),
            Some(Err(JobError::Cancelled)) => actions.info("The export was cancelled."),
            Some(Err(cause)) => actions.error(format!("The export failed: {cause}")),
            None => {}
        }
        if let Some(task) = &self.task {
            let area = Area::new(Id::unique("exporting"))
                .anchor(Align2::CENTER_TOP, [0.0, 64.0])
                .order(Order::Foreground);
            area.show(ctx, |ui| {
                egui::Frame::popup(ui.style()).show(ui, |ui| {
                    ui.horizontal(|ui| task.show(ui, Some("steps exported"), "Cancel the export"))
                });
            });
        }
    }

    /// Draws the dialog. Once a button is clicked, returns whether to export.
    fn choices(&mut self, ui: &mut Ui, title: &str, shown: &Shown) -> Option<bool> {
        ui.set_width(560.0);
        ui.heading(title);
        Grid::new("products").spacing([14.0, 6.0]).show(ui, |ui| {
            for (place, (kind, label, _, meaning)) in EXPORT_KINDS.into_iter().enumerate() {
                let is_possible = kind != ExportKind::File(Format::Mp4) || self.has_ffmpeg;
                if ui
                    .add_enabled(is_possible, RadioButton::new(self.chosen == place, label))
                    .clicked()
                {
                    self.chosen = place;
                    (self.size, self.stride) = match kind {
                        ExportKind::File(format) => (format.default_size(), 1),
                        _ => (self.size, 10),
                    };
                }
                ui.weak(if is_possible { meaning } else { NO_FFMPEG });
                ui.end_row();
            }
        });
        ui.separator();
        self.options(ui, shown.shows() != Shows::Slices);
        answer(ui, &[("Export", true), ("Cancel", false)])
    }

    fn options(&mut self, ui: &mut Ui, shows_a_solid: bool) {
        let kind = EXPORT_KINDS[self.chosen].0;
        let is_film = matches!(kind, ExportKind::File(format) if format.is_film());
        let is_picture = matches!(kind, ExportKind::File(format) if format.is_picture());
        let side = |pixels| {
            DragValue::new(pixels).range(Size::MIN_SIDE..=Size::MAX_SIDE).speed(10).suffix(" px")
        };
        ui.add_enabled_ui(is_picture, |ui| {
            let title = TextEdit::singleline(&mut self.title)
                .hint_text("A title, if you like")
                .desired_width(f32::INFINITY);
            ui.add(title).accessible_name("Title");
        });
        let mut height = self.size.height.unwrap_or(self.size.width / 2).max(Size::MIN_SIDE);
        let mut has_height = self.size.height.is_some();
        ui.horizontal(|ui| {
            if !is_picture {
                ui.disable();
            }
            ui.label("Width");
            ui.add(side(&mut self.size.width)).accessible_name("Width in pixels");
            ui.checkbox(&mut has_height, "Fixed height");
            ui.add_enabled(has_height, side(&mut height)).accessible_name("Height in pixels");
        });
        self.size.height = has_height.then_some(height);
        ui.horizontal(|ui| {
            if !is_film && !matches!(kind, ExportKind::Series | ExportKind::Results) {
                ui.disable();
            }
            ui.label("Steps between frames");
            ui.add(DragValue::new(&mut self.stride).range(1..=100_000).speed(0.1))
                .accessible_name("Steps between frames");
            ui.add_enabled(
                is_film,
                DragValue::new(&mut self.frames_a_second).range(1..=120).suffix(" frames a second"),
            )
            .accessible_name("Frame rate");
            if shows_a_solid {
                let turn = DragValue::new(&mut self.turn).range(-3600..=3600);
                ui.add_enabled(is_film, turn.prefix("turning by ").suffix("°"))
                    .accessible_name("Turn of the camera");
            }
        });
    }
}
