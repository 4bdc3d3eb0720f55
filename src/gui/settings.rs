//! What the window remembers from one start to the next: its size, its theme and recent files.

use std::path::{Path, PathBuf};

use egui::{Theme, ViewportBuilder};
use oncofront_core::files;
use serde::{Deserialize, Serialize};

const FILE: &str = "window.toml";
const MOST_RECENT: usize = 8;
const USUAL_SIZE: [f32; 2] = [1280.0, 720.0];
/// The height that a desktop may take for itself.
const TITLE_AND_TASK_BARS: f32 = 72.0;
const LEAST_SIZE: [f32; 2] = [1024.0, 600.0];

#[derive(Default, PartialEq, Clone, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct WindowSettings {
    /// The window's size when not maximised, in the system's points.
    size: Option<[f32; 2]>,
    maximised: bool,
    /// Whether the theme is dark. `None` follows the system.
    pub(super) dark: Option<bool>,
    /// Recent files, the newest first.
    pub(super) recent: Vec<PathBuf>,
    #[serde(skip)]
    folder: Option<PathBuf>,
}

impl WindowSettings {
    /// Reads the settings in `folder`. A file that is missing or damaged gives the defaults.
    pub(super) fn read(folder: Option<&Path>) -> Self {
        let bytes = folder.and_then(|folder| files::read(&folder.join(FILE), 1 << 20).ok());
        let kept = bytes.and_then(|bytes| toml::from_slice(&bytes).ok());
        Self { folder: folder.map(Path::to_owned), ..kept.unwrap_or_default() }
    }

    /// Changes the stored settings. They are read again first, since another window may have
    /// changed them.
    pub(super) fn update(&mut self, change: impl FnOnce(&mut Self)) {
        let Some(folder) = self.folder.clone() else { return change(self) };
        let before = Self::read(Some(&folder));
        *self = before.clone();
        change(self);
        if *self != before {
            // Failing to store the settings is not worth a message.
            files::create_folder(&folder)
                .and_then(|()| files::write_toml(&folder.join(FILE), self))
                .ok();
        }
    }

    pub(super) fn remember(&mut self, file: &Path) {
        // TOML holds only Unicode.
        let file = std::path::absolute(file).ok().filter(|it| it.exists() && it.to_str().is_some());
        let Some(file) = file else { return };
        self.update(|Self { recent, .. }| {
            recent.retain(|other| *other != file);
            recent.insert(0, file);
            recent.truncate(MOST_RECENT);
        });
    }

    pub(super) fn remember_size(&mut self, ctx: &egui::Context) {
        let size = ctx.viewport_rect().size() * ctx.zoom_factor();
        let viewport = ctx.input(|input| input.viewport().clone());
        let maximised = viewport.maximized == Some(true);
        let is_own = !maximised && viewport.fullscreen != Some(true);
        self.update(|settings| {
            settings.maximised = maximised;
            settings.size = is_own.then(|| size.round().into()).or(settings.size);
        });
    }

    /// Maximises the window if it was left so, or if it would reach past the screen with its title bar.
    pub(super) fn fit_to_the_screen(&self, ctx: &egui::Context) {
        let screen = ctx.input(|input| input.viewport().monitor_size);
        let is_too_tall = screen
            .is_some_and(|screen| ctx.viewport_rect().height() + TITLE_AND_TASK_BARS > screen.y);
        if self.maximised || is_too_tall {
            ctx.send_viewport_cmd(egui::ViewportCommand::Maximized(true));
        }
    }

    pub(super) fn theme(&self) -> Option<Theme> {
        self.dark.map(Theme::from_dark_mode)
    }

    /// The window at its remembered size, which eframe limits to the screen.
    pub(super) fn viewport(&self) -> ViewportBuilder {
        let is_sound =
            |size: &[f32; 2]| (0..2).all(|axis| (LEAST_SIZE[axis]..1e5).contains(&size[axis]));
        ViewportBuilder::default()
            .with_inner_size(self.size.filter(is_sound).unwrap_or(USUAL_SIZE))
            .with_min_inner_size(LEAST_SIZE)
            .with_maximized(self.maximised)
    }
}
