//! The one place where actions take effect.

use oncofront_kernels::geometry::Axis;
use oncofront_kernels::text::significant;

use super::App;
use crate::gui::accuracy::AccuracyDialog;
use crate::gui::action::{Action, Purpose};
use crate::gui::chooser::Chooser;
use crate::gui::dialogs::InitialEditor;
use crate::gui::shown::{BranchComparison, Sheet, Tool};
use crate::gui::verb::Verb;
use crate::gui::{documents, fields, fit, import, timeline};
use crate::session::live::{Command, Preferences};
use crate::view::solid::{Look, Shows};
use crate::view::{Field, ViewRegion};

const ROOM_FOR_BOTH_PANELS: f32 = 1600.0;

impl App {
    /// Carries out the actions that are waiting, and those that they lead to.
    pub(super) fn apply(&mut self) {
        while let Some(action) = self.actions.0.pop_front() {
            let Self { shown, actions, .. } = self;
            shown.ctx.request_repaint();
            match action {
                Action::Do(verb) => self.perform(verb),
                Action::Send(command) => {
                    if command.changes_the_run() {
                        self.toasts.clear_errors();
                    }
                    self.session.send(command)
                }
                Action::Info(text) => self.toasts.push(&text, false),
                Action::Error(text) => self.toasts.push(&text, true),
                Action::Prefer(preferences) => {
                    shown.preferences = preferences;
                    self.session.send(Command::Configure(preferences));
                }
                Action::SetOpen(sheet, true) => {
                    // Two panels would leave no room for the fields.
                    if Sheet::DOCKED.contains(&sheet)
                        && shown.ctx.content_rect().width() < ROOM_FOR_BOTH_PANELS
                    {
                        shown.sheets.retain(|open| !Sheet::DOCKED.contains(open));
                        shown.tool.take_if(|tool| *tool == Tool::Inspect && sheet != Sheet::Fit);
                    }
                    shown.sheets.insert(sheet);
                }
                Action::SetOpen(sheet, false) => _ = shown.sheets.remove(&sheet),
                Action::SetSteering(is_steering) => shown.is_steering = is_steering,
                Action::SetView(view) => {
                    self.views.note_a_choice();
                    shown.comparison = BranchComparison::of(&view, &shown.model.in_force);
                    shown.view = view;
                }
                Action::SetRegion(region) => shown.view.region = region,
                Action::SetLook(look) => {
                    // A region of one slice means nothing in another.
                    shown.view.region.take_if(|_| look.axis != shown.view.solid.axis);
                    shown.view.solid = look;
                    shown.frame = self.slicer.sliced(self.session.frame(), &look);
                }
                Action::SetArrowKey(speed) => shown.view.arrow_key = Some(speed),
                Action::SetColouring(field, colouring) => {
                    _ = shown.view.colourings.insert(field, colouring)
                }
                Action::SetTogether(overlay) => shown.set_together(overlay),
                Action::SetPlots(names) => shown.view.plots = names,
                Action::OpenFitExample => self.fits.open_example(actions),
                Action::SetDifference(is_shown) => shown.comparison.difference = is_shown,
                Action::Choose(question) => self.chooser = Some(Chooser::new(&shown.ctx, question)),
                Action::Chosen(_, None) | Action::SweepSaved(false) => self.documents.stay(),
                Action::Chosen(purpose, Some(path)) => match purpose {
                    Purpose::Open => {
                        shown.settings.remember(&path);
                        self.documents.open(path, shown, actions)
                    }
                    Purpose::Import => self.imports.add(path, shown),
                    Purpose::Session => documents::write(path, false, shown, actions),
                    Purpose::Export => self.exports.start(path, shown, actions),
                    Purpose::Accuracy => {
                        self.check.iter().for_each(|check| check.save(&path, actions))
                    }
                    Purpose::Measurements => self.fits.add(&path, shown, actions),
                    Purpose::Cohort => self.sweeps.run_cohort(&path, shown, actions),
                    Purpose::FitResults => self.fits.save(path, shown),
                    Purpose::Sweep | Purpose::SweepFigure => self.sweeps.save(purpose, path, shown),
                },
                Action::Offer(path) => {
                    let is_measured = shown.sheets.contains(&Sheet::Fit)
                        || fit::holds_measurements(&path, &shown.frame.scene.scenario);
                    let purpose = if is_measured { Purpose::Measurements } else { Purpose::Import };
                    actions.push(Action::Chosen(purpose, Some(path)));
                }
                Action::SetMeasured(measured) => shown.measured = measured,
                Action::OpenSweep(folder) => self.sweeps.open(&folder, actions),
                Action::OpenFit(folder) => self.fits.open(folder, shown),
                Action::SweepSaved(true) => self.documents.leave_the_session(shown, actions),
            }
        }
    }

    fn perform(&mut self, verb: Verb) {
        let Self { shown, actions, .. } = self;
        let (is_on, frame) = (verb.is_on(shown) == Some(true), shown.frame.clone());
        let look = shown.view.solid;
        match verb {
            Verb::New => self.documents.begin_anew(shown, actions),
            Verb::Open => actions.push(self.documents.ask_to_open(shown)),
            Verb::Save => self.documents.save(shown, actions),
            Verb::SaveAs => actions.push(self.documents.ask_where_to_save(shown)),
            Verb::Import => actions.push(import::ask_for_image(shown)),
            Verb::Export => self.exports.open(shown, actions),
            Verb::ShootWindow | Verb::ShootFields => {
                self.screenshots
                    .shoot(self.fields.rect.filter(|_| verb == Verb::ShootFields), &frame);
                self.toasts.clear_news();
            }
            Verb::Quit => shown.ctx.send_viewport_cmd(egui::ViewportCommand::Close),
            Verb::Undo => actions.send(Command::Undo),
            Verb::Redo => actions.send(Command::Redo),
            Verb::EditInitial => self.initial = Some(InitialEditor::new(shown.restarted())),
            Verb::Play if shown.is_running() => actions.send(Command::Pause),
            Verb::Play if !shown.has_ended() => actions.send(Command::Play),
            Verb::Play | Verb::GoOn if frame.branch().stop.is_some() && shown.has_ended() => {
                actions.info(
                    "An event has ended this run. To go on, change it under Edit → Treatment…",
                )
            }
            Verb::Play | Verb::GoOn => {
                let time = &frame.branch().scenario.time;
                let end = time.end.max(time.after(frame.step));
                actions.send(Command::SetEnd(significant(1.5 * end, 2).max(end + time.step)));
                actions.send(Command::Play);
            }
            Verb::Step => actions.send(Command::Step(1)),
            Verb::StepBack => actions.send(Command::Step(-1)),
            Verb::Rewind => actions.send(Command::Seek(0)),
            Verb::Restart => actions.send(Command::Restart),
            Verb::Faster => actions.push(timeline::change_pace(shown.preferences, 1)),
            Verb::Slower => actions.push(timeline::change_pace(shown.preferences, -1)),
            Verb::Forecast => {
                actions.push(Action::Prefer(Preferences { forecast: !is_on, ..shown.preferences }))
            }
            Verb::Front => shown.view.overlays.front = !is_on,
            Verb::Arrows => shown.view.overlays.arrows = !is_on,
            Verb::Isoline => shown.view.overlays.isoline = !is_on,
            Verb::Mesh => {
                shown.view.overlays.mesh = !is_on;
                if let Some(zoom) = shown.zoom_to_the_mesh().filter(|_| !is_on) {
                    shown.view.region = fields::zoomed(shown, (1.2 * zoom).max(1.0));
                }
            }
            Verb::Together if is_on && shown.fields().len() == 1 => {
                let overlay = shown.together();
                (shown.view.panels, shown.comparison.field) = (overlay.parts(), overlay.first());
                shown.overlay = Some(overlay);
            }
            Verb::Together => {
                let overlay = shown.together();
                shown.toggle_field(overlay);
                // Its species need no panes of their own beside it.
                shown.view.panels.retain(|field| is_on || !overlay.parts().contains(field));
                shown.overlay = Some(overlay);
            }
            Verb::Solid | Verb::Slices => {
                let shows = match (is_on, verb) {
                    (false, _) => Shows::Both,
                    (true, Verb::Solid) => Shows::Slices,
                    (true, _) => Shows::Solid,
                };
                actions.push(Action::SetLook(Look { shows, ..look }));
            }
            Verb::CutAway => actions.push(Action::SetLook(Look { is_cut_away: !is_on, ..look })),
            Verb::NextAxis => {
                let axis = Axis::ALL[(look.axis as usize + 1) % 3];
                actions.push(Action::SetLook(Look { axis, ..look }));
            }
            Verb::SliceUp | Verb::SliceDown => {
                let (mut shares, axis) = (look.shares, look.axis as usize);
                let cells = frame.scene.whole().snapshot.grid.cells()[axis].max(1) as f64;
                let layer =
                    (shares[axis] * cells).round() + if verb == Verb::SliceUp { 1.0 } else { -1.0 };
                shares[axis] = (layer / cells).clamp(0.0, 1.0);
                actions.push(Action::SetLook(Look { shares, ..look }));
            }
            Verb::ZoomIn | Verb::ZoomOut if shown.shows() == Shows::Solid => {
                shown.view.solid = look.zoomed(if verb == Verb::ZoomIn { 1.5 } else { 1.0 / 1.5 })
            }
            Verb::ZoomIn => shown.view.region = fields::zoomed(shown, 1.5),
            Verb::ZoomOut => shown.view.region = fields::zoomed(shown, 1.0 / 1.5),
            Verb::WholeBox => {
                shown.view.region = Some(ViewRegion::whole(&frame.scene.snapshot.grid));
                shown.view.solid.zoom = 1.0;
            }
            Verb::FrameTumour => (shown.view.region, shown.view.solid.zoom) = (None, 1.0),
            Verb::Dark => {
                shown.ctx.set_theme(egui::Theme::from_dark_mode(!is_on));
                shown.settings.update(|settings| settings.dark = Some(!is_on));
            }
            Verb::Compare => {
                shown.comparison.wanted = !is_on;
                let is_solid = frame.branch().scenario.is_solid();
                let alike = frame.branches.iter().filter(|it| it.scenario.is_solid() == is_solid);
                let ids = alike.map(|branch| branch.id);
                let others = ids.filter(|&id| !is_on && id != frame.branch().id);
                // The branch that the user has just left, or else the newest.
                actions.send(Command::Compare(
                    others.max_by_key(|&id| Some(id) == self.previous_branch),
                ));
            }
            Verb::CompareLaws => {
                (shown.comparison.field, shown.view.overlays.isoline) = (Field::named("c"), true);
                actions.send(Command::CompareLaws);
            }
            Verb::Check => self.check = Some(AccuracyDialog::start(shown)),
            Verb::Sensitivity => self.sweeps.rank_parameters(shown, actions),
            Verb::Show(_, field) => shown.toggle_field(field),
            Verb::Toggle(sheet) => actions.push(Action::SetOpen(sheet, !is_on)),
            Verb::Use(tool) => {
                shown.tool = Some(tool).filter(|_| !is_on);
                if shown.tool == Some(Tool::Inspect)
                    && shown.ctx.content_rect().width() < ROOM_FOR_BOTH_PANELS
                {
                    shown
                        .sheets
                        .retain(|open| ![Sheet::Equations, Sheet::Treatment].contains(open));
                }
                if !is_on && shown.shows() == Shows::Solid {
                    shown.view.solid.shows = Shows::Both;
                }
            }
        }
    }
}
