//! Saving, opening, and never losing work.

use oncofront_core::solver::Simulation;

use super::experiments::two_branches;
use super::*;

impl Window {
    /// Asks to close, as the window's own button does, and says whether the request was held back.
    pub(super) fn close_is_refused(&mut self) -> bool {
        let viewport =
            self.harness.input_mut().viewports.entry(egui::ViewportId::ROOT).or_default();
        viewport.events.push(egui::ViewportEvent::Close);
        self.harness.step();
        let commands = &self.harness.output().viewport_output[&egui::ViewportId::ROOT].commands;
        let refused =
            commands.iter().any(|command| matches!(command, egui::ViewportCommand::CancelClose));
        self.settle();
        refused
    }

    fn autosaves(&self) -> Vec<PathBuf> {
        let files = std::fs::read_dir(self.path("autosave")).into_iter().flatten();
        files
            .map(|file| file.unwrap().path())
            .filter(|path| path.extension() == Some("oncofront".as_ref()))
            .collect()
    }
}

#[test]
fn a_saved_session_opens_as_it_was_and_replays_to_the_same_numbers() {
    let mut window = two_branches();
    window.click("Paint");
    window.drag(window.at([1.0, 1.0]), window.at([2.0, 1.5]));
    window.enter("End time value", "1.3");
    window.click("Step");
    window.click("c = 0.5");
    window.click("Compare");
    window.menu("File", "Save session");
    window.enter("File name", "trial");
    assert!(window.shows("trial.oncofront") && window.frame().unsaved.is_none());

    let mut again = Window::in_folder(small(), Arc::clone(&window.folder));
    again.menu("File", "Open…");
    again.click("🗋 trial.oncofront");
    again.click("Open");
    assert!(
        again.snapshot() == window.snapshot() && again.app().shown.view == window.app().shown.view
    );
    assert!(again.frame().branches.len() == 2 && again.shows("B: first: t = 1.1"));

    window.play_to_the_end();
    let saved = SavedSession::read(&window.path("trial.oncofront")).unwrap();
    let from_the_start = Simulation::new(saved.scenario(None).unwrap()).unwrap();
    for (mut simulation, first) in [(from_the_start, 0), (saved.resume().unwrap(), 11)] {
        assert_eq!(simulation.steps_taken(), first);
        (first..13).for_each(|_| simulation.step().unwrap());
        assert!(simulation.snapshot() == *window.snapshot());
    }

    again.menu("File", "Save session as…");
    again.enter("File name", "trial");
    assert!(again.shows("already exists") && again.shows("Replace"));
}

#[test]
fn a_session_of_format_1_still_opens_when_dropped() {
    let mut window = Window::new(small());
    window.drop_file(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1.oncofront"),
    );
    let (frame, saved) = (window.frame(), window.metrics());
    assert_eq!(
        (frame.branches.len(), frame.probes.len(), frame.branch().scenario.events.len()),
        (2, 1, 1)
    );
    assert!(saved.t > 0.0 && saved.islands == 2 && window.app().shown.view.overlays.isoline);
    window.press(Modifiers::NONE, Key::Home);
    window.play_to_the_end();
    assert_eq!(window.metrics().islands, 2);
}

#[test]
fn a_dropped_scenario_starts_a_branch() {
    let mut window = Window::new(small());
    std::fs::write(window.path("mine.toml"), "domain.cells = 40\nmodel.mu1 = 1").unwrap();
    window.drop_file(&window.path("mine.toml"));
    let frame = window.frame();
    assert_eq!((frame.branches.len(), &*frame.branch().name), (2, "mine"));
    assert!(window.snapshot().parameters.mu1 == 1.0 && frame.unsaved.is_none());
}

#[test]
fn a_bad_file_or_an_unwritable_folder_is_an_error_and_the_run_goes_on() {
    let mut window = Window::new(small());
    std::fs::write(window.path("cut.oncofront"), "oncofront session 1\n\x1f").unwrap();
    window.drop_file(&window.path("cut.oncofront"));
    assert!(window.shows("cut.oncofront is cut short"));
    std::fs::write(window.path("typo.toml"), "[model]\nmu = 1").unwrap();
    window.drop_file(&window.path("typo.toml"));
    assert!(window.shows("typo.toml:2: model.mu"));

    // A file where a folder should be stops even root from writing.
    std::fs::remove_dir_all(window.path("autosave")).unwrap();
    std::fs::write(window.path("autosave"), "").unwrap();
    window.enter("Proliferation value", "1");
    window.wait_until(|window| window.shows("Autosave is off"));
    window.menu("File", "Save session");
    window.enter("File name", "autosave/trial");
    assert!(
        window.shows("The session was not saved: cannot write") && window.frame().unsaved.is_some()
    );
    window.play_to_the_end();
}

#[test]
fn closing_or_opening_asks_about_unsaved_work() {
    assert!(!Window::new(small()).close_is_refused());
    let mut window = Window::new(small());
    window.enter("Proliferation value", "1");
    window.wait_until(|window| window.autosaves().len() == 1);
    assert!(window.close_is_refused() && window.shows("Save this session?"));
    window.click("Cancel");
    window.drop_file(&window.path("other.oncofront"));
    window.click("Cancel");
    assert!(window.close_is_refused());
    window.click("Save");
    window.click("Save");
    assert!(window.path("experiment.oncofront").exists() && window.autosaves().is_empty());
}

#[test]
fn work_that_a_crash_left_is_offered_back_but_not_that_of_a_running_window() {
    let mut window = two_branches();
    let has_it_all = |path: &PathBuf| {
        SavedSession::read(path).unwrap().scenario(None).unwrap().events.len() == 1
    };
    window.wait_until(|window| window.autosaves().iter().any(has_it_all));
    let (folder, scenario) =
        (Arc::clone(&window.folder), Arc::clone(&window.frame().branch().scenario));
    assert!(!Window::in_folder(small(), Arc::clone(&folder)).shows("Recover unsaved work?"));
    drop(window);

    let mut window = Window::in_folder(small(), folder);
    window.click("Recover");
    assert!(window.frame().branch().scenario == scenario && window.frame().branches.len() == 2);
    assert!(window.close_is_refused());
    window.click("Discard");
    assert!(window.autosaves().is_empty());
}

#[test]
fn the_theme_and_recent_files_are_remembered() {
    let mut window = Window::new(small());
    std::fs::write(window.path("mine.toml"), "domain.cells = 40").unwrap();
    window.drop_file(&window.path("mine.toml"));
    let before = window.app().shown.ctx.theme();
    window.menu("View", "Dark theme");

    let mut again = Window::in_folder(small(), Arc::clone(&window.folder));
    again.menu("File", "Open recent");
    again.click("mine.toml");
    assert_eq!(
        (again.snapshot().grid.nx, again.app().shown.settings.dark),
        (40, Some(before == egui::Theme::Light))
    );

    std::fs::write(window.path("autosave/window.toml"), "recent = 3").unwrap();
    assert!(
        Window::in_folder(small(), Arc::clone(&window.folder))
            .app()
            .shown
            .settings
            .recent
            .is_empty()
    );
}

#[test]
fn quit_is_heard_while_a_field_has_the_keyboard() {
    let mut window = Window::new(small());
    window.write("Proliferation value", "1");
    window.harness.input_mut().events.push(Event::Key {
        key: Key::Q,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::COMMAND,
    });
    window.harness.step();
    let commands = &window.harness.output().viewport_output[&egui::ViewportId::ROOT].commands;
    assert!(commands.contains(&egui::ViewportCommand::Close));
}
