//! Opening the system's window, and ending well when that or its graphics device fails.

use std::io::IsTerminal;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use oncofront_core::scenario::ScenarioError;
use wgpu::rwh::{HasWindowHandle, RawWindowHandle};

use super::action::Action;
use super::app::{App, Folders};
use super::fields;
use crate::job::{JobError, panic_text};
use crate::session::SavedSession;
use crate::session::live::{Command, Preferences};
use crate::study::fit::Fit;
use crate::study::sweep::Sweep;

/// Without a GPU, drawing takes cores from the solver, so a busy solver's frames are shown only
/// this often.
const SOFTWARE_INTERVAL: Duration = Duration::from_millis(250);
const ICON: &[u8] = include_bytes!("../../assets/icon.png");
const ADVICE: &str = "`oncofront run paper --out results` needs no window.";
const REMEDY: &str = if cfg!(target_os = "linux") {
    "On Debian or Ubuntu, install mesa-vulkan-drivers (which draws without a GPU), \
     libxkbcommon-x11-0, libxcursor1 and libxi6."
} else {
    "Updating the system and its graphics driver may help."
};

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpenError {
    #[error(transparent)]
    Scenario(#[from] ScenarioError),
    #[error(
        "there is no display to open a window on ({0}).\nOver ssh, connect with `ssh -X`. {ADVICE}"
    )]
    NoDisplay(String),
    #[error(
        "the window needs a system library that is missing ({0}).\nOn Debian or Ubuntu, install libx11-6, \
         libx11-xcb1, libxcursor1, libxi6 and libxkbcommon-x11-0. {ADVICE}"
    )]
    NoLibrary(String),
    #[error("the window cannot be drawn ({0}).\n{REMEDY}\n{ADVICE}")]
    NoGraphics(String),
    #[error("the graphics device was lost ({cause}), as when a driver restarts.\n{rescue}")]
    DeviceLost { cause: String, rescue: String },
    #[error("the window hit a bug ({cause}).\n{rescue}")]
    Bug { cause: String, rescue: String },
}

/// What the window opens with.
pub(crate) struct Opening {
    pub(crate) session: SavedSession,
    /// The session file or the sweep's folder that is being opened, if any.
    pub(crate) path: Option<PathBuf>,
    pub(crate) plays: bool,
}

/// Why the graphics device was lost, once it has been.
type Loss = Arc<OnceLock<String>>;

/// Shows `opening`, which was read from `source`, until the window is closed.
pub(crate) fn open(opening: Opening, source: &Path) -> Result<(), OpenError> {
    let Opening { session, path, plays } = opening;
    let folders = Folders {
        files: std::env::current_dir().unwrap_or_default(),
        data: dirs::data_local_dir().map(|folder| folder.join("oncofront")),
    };
    let study = path.as_deref().and_then(|path| {
        let sweep = Sweep::folder_at(path).map(|folder| Action::OpenSweep(folder.to_owned()));
        sweep.or(Fit::folder_at(path).map(|folder| Action::OpenFit(folder.to_owned())))
    });
    let path = path.filter(|_| study.is_none());
    let mut app = App::new(&egui::Context::default(), session, path, folders)?;
    app.actions.0.extend(study);
    app.actions.0.extend(plays.then_some(Action::Send(Command::Play)));
    app.shown.settings.remember(source);
    run(&mut app)
}

fn run(app: &mut App) -> Result<(), OpenError> {
    let (ctx, options, loss) = (app.shown.ctx.clone(), options(app), Loss::default());
    // The windowing libraries panic when a system library is missing, and egui when the device is
    // lost. Neither is a bug of ours, so they are reported like any other cause.
    let (report_bug, is_up) = (std::panic::take_hook(), Arc::new(OnceLock::new()));
    let seen = (is_up.clone(), loss.clone());
    std::panic::set_hook(Box::new(move |panic| {
        if seen.0.get().is_some() && seen.1.get().is_none() {
            report_bug(panic);
        }
    }));
    let create: eframe::AppCreator = Box::new(|creation| {
        is_up.set(()).ok();
        adapt(app, creation, &loss);
        Ok(Box::new(Native { app: &mut *app, loss: loss.clone(), frames: 0 }))
    });
    let ended = catch_unwind(AssertUnwindSafe(|| {
        eframe::run_native_ext("oncofront", options, Some(ctx), create)
    }));
    match (ended, loss.get()) {
        (_, Some(cause)) => {
            Err(OpenError::DeviceLost { cause: cause.clone(), rescue: app.rescue() })
        }
        (Ok(Ok(())), _) => {
            app.shown.settings.remember_size(&app.shown.ctx);
            Ok(())
        }
        (Ok(Err(cause)), _) if is_up.get().is_some() => {
            Err(OpenError::NoGraphics(format!("{cause}. {}", app.rescue())))
        }
        (Ok(Err(eframe::Error::WinitEventLoop(cause))), _) => {
            // The message begins with a location in winit's source, which is dropped.
            let cause = cause.to_string();
            let brief = cause.rsplit(": ").next().unwrap_or_default().to_owned();
            Err(if cause.contains("librar") {
                OpenError::NoLibrary(brief)
            } else {
                OpenError::NoDisplay(brief)
            })
        }
        (Ok(Err(cause)), _) => Err(OpenError::NoGraphics(cause.to_string())),
        (Err(panic), _) => {
            let cause = panic_text(&*panic).to_owned();
            Err(match is_up.get() {
                Some(()) => OpenError::Bug { cause, rescue: app.rescue() },
                None => OpenError::NoGraphics(cause),
            })
        }
    }
}

fn options(app: &App) -> eframe::NativeOptions {
    let icon = eframe::icon_data::from_png_bytes(ICON).expect("the built-in icon is whole");
    let viewport = app.shown.settings.viewport().with_title("oncofront").with_app_id("oncofront");
    eframe::NativeOptions {
        viewport: viewport.with_icon(icon),
        wgpu_options: super::adapter::configuration(),
        dithering: false,
        // The default menu's Quit would take Cmd-Q, and end the process without asking to save.
        #[cfg(target_os = "macos")]
        event_loop_builder: Some(Box::new(|builder| {
            winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(builder, false);
        })),
        ..Default::default()
    }
}

/// Fits `app` to the window and the device that it has got.
fn adapt(app: &mut App, creation: &eframe::CreationContext, loss: &Loss) {
    let window = creation.window_handle().map(|handle| handle.as_raw());
    app.shown.takes_drops = !matches!(window, Ok(RawWindowHandle::Wayland(_)));
    let Some(state) = &creation.wgpu_render_state else { return };
    watch(&state.device, loss, &creation.egui_ctx);
    fields::install_pipelines(Some(state));
    if state.adapter.get_info().device_type == wgpu::DeviceType::Cpu {
        let preferences = Preferences { busy_interval: SOFTWARE_INTERVAL, ..app.shown.preferences };
        app.actions.0.push_front(Action::Prefer(preferences));
    }
}

/// Sets `loss` when `device` is lost, or has no memory left.
fn watch(device: &wgpu::Device, loss: &Loss, ctx: &egui::Context) {
    let (on_loss, on_error, ctx) = (loss.clone(), loss.clone(), ctx.clone());
    device.set_device_lost_callback(move |reason, cause| {
        if reason != wgpu::DeviceLostReason::Destroyed {
            on_loss.set(cause).ok();
            ctx.request_repaint();
        }
    });
    device.on_uncaptured_error(Arc::new(move |error| match error {
        wgpu::Error::OutOfMemory { .. } => drop(on_error.set("it has no memory left".to_owned())),
        // Errors are expected after the device is lost. Before that they are bugs.
        _ => assert!(on_error.get().is_some(), "{error}"),
    }));
}

/// Shows `error` in a system dialog if nobody would see it printed, as after a double click. A
/// script that redirects the output must not be held up by a dialog, unless a window has opened
/// anyway.
pub(crate) fn alert(error: &JobError, has_opened: bool) {
    let is_unread = if cfg!(windows) {
        !has_standard_error()
    } else {
        has_opened && !std::io::stderr().is_terminal()
    };
    if is_unread && super::chooser::has_system_dialog() {
        let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error);
        dialog.set_title("oncofront").set_description(format!("Error: {error}")).show();
    }
}

fn has_standard_error() -> bool {
    #[cfg(windows)]
    return !std::os::windows::io::AsRawHandle::as_raw_handle(&std::io::stderr()).is_null();
    #[cfg(not(windows))]
    true
}

/// The app in the system's window. It is only borrowed, so that its work can be saved if the window
/// fails.
struct Native<'a> {
    app: &'a mut App,
    loss: Loss,
    /// How many frames have been drawn.
    frames: u64,
}

impl eframe::App for Native<'_> {
    fn raw_input_hook(&mut self, ctx: &egui::Context, input: &mut egui::RawInput) {
        self.app.raw_input_hook(ctx, input);
    }

    fn logic(&mut self, ctx: &egui::Context, _: &mut eframe::Frame) {
        match self.loss.get() {
            None => self.app.receive(),
            Some(_) => ctx.send_viewport_cmd(egui::ViewportCommand::Close),
        }
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        if self.loss.get().is_none() {
            self.app.show(ui);
            // The window is shown after its first frame, and until then a window manager may ignore its size.
            self.frames += 1;
            match self.frames {
                1 => ui.ctx().request_repaint(),
                2 => self.app.shown.settings.fit_to_the_screen(ui.ctx()),
                _ => {}
            }
        }
    }
}
