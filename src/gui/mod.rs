//! The window. It draws what the solver thread sends, and never computes the model.

mod accuracy;
mod action;
mod app;
mod autosave;
mod bars;
pub mod bench;
mod buttons;
mod charts;
mod chooser;
mod controls;
mod dialogs;
mod documents;
mod export;
mod fields;
mod fit;
mod import;
mod pane;
mod plots;
mod remedy;
mod screenshot;
mod shown;
mod solid;
mod start;
mod sweep;
mod task;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod toasts;
mod tools;
mod verb;
mod warnings;
mod widgets;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::time::Duration;

use crate::job::panic_text;
use crate::scenario::ScenarioError;
use crate::session::SavedSession;
use crate::session::live::{Command, Preferences};
use crate::study::sweep::Sweep;
use action::Action;
use app::{App, Folders};

/// Without a GPU, drawing takes the cores from the solver. A busy one is then shown only this often.
const SOFTWARE_INTERVAL: Duration = Duration::from_millis(250);
const ADVICE: &str = "`oncofront run paper --out results` needs no window.";
const LIBRARIES: &str = "On Debian or Ubuntu, install mesa-vulkan-drivers (which draws without a \
                         GPU), libxkbcommon-x11-0, libxcursor1 and libxi6.";

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(
        "there is no display to open a window on ({0}).\nOver ssh, connect with `ssh -X`. {ADVICE}"
    )]
    NoDisplay(String),
    #[error("the window cannot be drawn ({0}).\n{LIBRARIES}\n{ADVICE}")]
    NoGraphics(String),
}

/// Shows `session` until the window is closed. `path` is the file or the sweep it came from, if any.
///
/// wgpu takes the best adapter there is: a GPU through Vulkan, Metal, Direct3D or OpenGL, or else a
/// software one.
pub(crate) fn open(
    session: SavedSession,
    path: Option<PathBuf>,
    play: bool,
) -> Result<(), OpenError> {
    let ctx = egui::Context::default();
    let folders = Folders {
        files: std::env::current_dir().unwrap_or_default(),
        autosave: dirs::data_local_dir().map(|folder| folder.join("oncofront")),
    };
    let (sweep, path) = match path.as_deref().and_then(Sweep::folder_at) {
        Some(folder) => (Some(folder.to_owned()), None),
        None => (None, path),
    };
    let mut app = App::new(&ctx, session, path, folders)?;
    app.actions.0.extend(sweep.map(Action::OpenSweep));
    let viewport = egui::ViewportBuilder::default()
        .with_title("oncofront")
        .with_app_id("oncofront")
        .with_inner_size([1280.0, 720.0])
        .with_min_inner_size([1024.0, 600.0]);
    let options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };

    // The windowing libraries panic when a system library is missing. That is no bug of ours, so it
    // is reported like any other cause, until the window is up.
    let mut report_bug = Some(std::panic::take_hook());
    std::panic::set_hook(Box::new(|_| {}));
    let create: eframe::AppCreator = Box::new(|creation| {
        report_bug.take().into_iter().for_each(std::panic::set_hook);
        pane::install(creation.wgpu_render_state.as_ref());
        let adapter = creation.wgpu_render_state.as_ref().map(|state| state.adapter.get_info());
        if adapter.is_some_and(|adapter| adapter.device_type == wgpu::DeviceType::Cpu) {
            let preferences =
                Preferences { busy_interval: SOFTWARE_INTERVAL, ..app.shown.preferences };
            app.actions.push(Action::Prefer(preferences));
        }
        if play {
            app.session.send(Command::Play);
        }
        Ok(Box::new(app))
    });
    let run = || eframe::run_native_ext("oncofront", options, Some(ctx), create);
    match (catch_unwind(AssertUnwindSafe(run)), report_bug.map(std::panic::set_hook)) {
        (Ok(Ok(())), _) => Ok(()),
        (Ok(Err(eframe::Error::WinitEventLoop(cause))), _) => {
            // It begins with the place in winit's source that raised it.
            let cause = cause.to_string();
            Err(OpenError::NoDisplay(cause.rsplit(": ").next().unwrap_or_default().to_owned()))
        }
        (Ok(Err(cause)), _) => Err(OpenError::NoGraphics(cause.to_string())),
        (Err(payload), Some(())) => Err(OpenError::NoGraphics(panic_text(&*payload).to_owned())),
        (Err(payload), None) => std::panic::resume_unwind(payload),
    }
}
