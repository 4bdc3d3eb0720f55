//! The window, used through its widgets by their labels, with the real solver on a coarse mesh.

mod equations;
mod experiments;
mod figure;
mod files;
mod fits;
mod models;
mod sessions;
mod solids;
mod steering;
mod tools;
mod treatment;
mod what_if;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Role, vec2};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::{Metrics, Snapshot};
use oncofront_testing::egui_kittest::kittest::{NodeT, Queryable};
use oncofront_testing::egui_kittest::{Harness, Node};
use tempfile::TempDir;

use super::action::Action;
use super::app::{App, Folders};
use crate::session::SavedSession;
use crate::session::live::{Frame, Preferences};

/// Long enough for any machine, however loaded.
const PATIENCE: Duration = Duration::from_secs(120);

pub(super) fn small() -> Scenario {
    let mut scenario = Scenario::preset("conservative").unwrap();
    (scenario.domain.cells, scenario.time.end, scenario.model.r_m) = (48, 1.0, 0.2);
    scenario
}

pub(super) struct Window {
    pub(super) harness: Harness<'static, App>,
    pub(super) folder: Arc<TempDir>,
}

impl Window {
    /// Paused at t = 0, and set to play at full speed.
    pub(super) fn new(scenario: Scenario) -> Self {
        Self::in_folder(scenario, Arc::new(tempfile::tempdir().unwrap()))
    }

    fn in_folder(scenario: Scenario, folder: Arc<TempDir>) -> Self {
        let files = folder.path().to_owned();
        let folders = Folders { data: Some(files.join("autosave")), files };
        let harness = Harness::builder().with_size([1280.0, 720.0]).build_eframe(|creation| {
            let saved = SavedSession::new("first", scenario);
            let mut app = App::new(&creation.egui_ctx, saved, None, folders).unwrap();
            app.actions.push(Action::Prefer(Preferences { pace: None, ..app.shown.preferences }));
            // So that a place on the screen is the same point of the box all along.
            app.actions.push(Action::Do(super::verb::Verb::WholeBox));
            app
        });
        let mut window = Self { harness, folder };
        window.settle();
        window
    }

    pub(super) fn app(&self) -> &App {
        self.harness.state()
    }

    pub(super) fn frame(&self) -> &Frame {
        &self.app().shown.frame
    }

    pub(super) fn snapshot(&self) -> &Snapshot {
        &self.frame().scene.snapshot
    }

    fn metrics(&self) -> Metrics {
        self.snapshot().metrics
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Draws frames until every command has had its effect and `condition` holds.
    #[track_caller]
    pub(super) fn wait_until(&mut self, condition: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        self.harness.run_steps(2);
        while !(self.app().session.is_up_to_date() && condition(self)) {
            assert!(started.elapsed() < PATIENCE, "it never happened");
            std::thread::sleep(Duration::from_millis(2));
            self.harness.step();
        }
        self.harness.step();
        self.harness.check_accessibility();
    }

    #[track_caller]
    pub(super) fn settle(&mut self) {
        self.wait_until(|_| true);
    }

    /// The widget with this label. A menu entry or a dialog's button comes before what it covers.
    #[track_caller]
    pub(super) fn widget<'a>(&'a self, label: &'a str) -> Node<'a> {
        let mut widgets = self.harness.get_all_by_label(label);
        widgets.rfind(|node| node.accesskit_node().role() != Role::Label).unwrap()
    }

    pub(super) fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    #[track_caller]
    pub(super) fn click(&mut self, label: &str) {
        self.widget(label).click();
        self.settle();
    }

    #[track_caller]
    pub(super) fn menu(&mut self, menu: &str, entry: &str) {
        self.click(menu);
        self.click(entry);
    }

    pub(super) fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Types over what a field holds, without Enter.
    #[track_caller]
    pub(super) fn write(&mut self, label: &str, text: &str) {
        self.widget(label).focus();
        self.harness.run_steps(2);
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        match text {
            "" => self.harness.key_press(Key::Backspace),
            _ => self.widget(label).type_text(text),
        }
        self.settle();
    }

    #[track_caller]
    pub(super) fn enter(&mut self, label: &str, text: &str) {
        self.write(label, text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn button(&mut self, pos: Pos2, pressed: bool) {
        let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
        self.harness.hover_at(pos);
        self.harness.event(Event::PointerButton { pos, button, pressed, modifiers });
    }

    fn click_at(&mut self, pos: Pos2) {
        self.button(pos, true);
        self.button(pos, false);
        self.settle();
    }

    /// Presses at `from` and moves to `to`, without letting go.
    fn hold(&mut self, from: Pos2, to: Pos2) {
        self.button(from, true);
        self.harness.hover_at(from.lerp(to, 0.5));
        self.harness.hover_at(to);
        self.settle();
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.hold(from, to);
        self.button(to, false);
        self.settle();
    }

    /// The point `share` of the way along a slider.
    fn along(&self, label: &str, share: f32) -> Pos2 {
        self.widget(label).rect().lerp_inside(vec2(share, 0.45))
    }

    fn drag_slider(&mut self, label: &str, share: f32) {
        self.drag(self.along(label, 0.5), self.along(label, share));
    }

    /// The first field.
    fn pane(&self) -> Rect {
        self.harness.get_all_by_role(Role::Canvas).next().unwrap().rect()
    }

    /// Where the first field shows a point of the paper's box, when not zoomed.
    fn at(&self, [x, y]: [f64; 2]) -> Pos2 {
        self.pane().lerp_inside(vec2(x as f32 / 8.0, 1.0 - y as f32 / 8.0))
    }

    pub(super) fn play_to_the_end(&mut self) {
        self.click("Play");
        self.wait_until(|window| window.frame().is_at_end());
    }

    pub(super) fn drop_file(&mut self, path: &Path) {
        #[derive(Debug)]
        struct Dropped(PathBuf);
        impl egui::DroppedFile for Dropped {
            fn path(&self) -> &Path {
                &self.0
            }
            fn bytes(&self) -> Result<Vec<u8>, String> {
                std::fs::read(&self.0).map_err(|error| error.to_string())
            }
        }
        self.harness.input_mut().dropped_files.push(Arc::new(Dropped(path.to_owned())));
        self.settle();
    }
}
