//! Choosing a file: in the system's dialog, or inside the window over ssh and on a bare X server.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::text::{CCursor, CCursorRange};
use egui::{Align2, Color32, Id, LayerId, Order, TextEdit, Vec2};
use egui_file::{FileDialog, State};
use oncofront_core::files;

use super::action::{Action, Actions, FileQuestion};
use super::task::Task;
use super::widgets::ask;

/// A system dialog that returns no file sooner than this has failed to open.
const FASTEST_CANCEL: Duration = Duration::from_millis(400);

pub(super) struct Chooser {
    question: FileQuestion,
    /// The system's dialog, while it is open.
    system: Option<Task<Option<PathBuf>>>,
    opened_at: Instant,
    own: FileDialog,
    /// An existing file that has been chosen for saving.
    replacing: Option<PathBuf>,
}

pub(super) fn has_system_dialog() -> bool {
    let is_set = |name| std::env::var_os(name).is_some();
    let is_desktop = is_set("XDG_CURRENT_DESKTOP") && !is_set("SSH_CONNECTION");
    !cfg!(test) && (cfg!(any(windows, target_os = "macos")) || is_desktop)
}

fn fits(path: &Path, endings: &[&str]) -> bool {
    endings
        .iter()
        .any(|wanted| path.extension().is_some_and(|has| has.eq_ignore_ascii_case(wanted)))
}

fn own_id() -> Id {
    Id::unique("file dialog")
}

impl Chooser {
    pub(super) fn new(ctx: &egui::Context, question: FileQuestion) -> Self {
        let FileQuestion { title, ref folder, stem, endings, .. } = question;
        let unused =
            stem.map(|stem| files::unused_name(folder, stem, endings.first().unwrap_or(&"")));
        let name = unused.and_then(|path| Some(path.file_name()?.to_str()?.to_owned()));
        // egui_file's dialog for opening ignores a typed name, so its dialog for saving serves for
        // both.
        let mut own = FileDialog::save_file()
            .id(own_id())
            .title(title)
            .initial_path(folder)
            .default_filename(name.clone().unwrap_or_default())
            .save_button_text(if stem.is_some() { "Save" } else { "Open" }.into())
            .show_files_filter(Box::new(move |path| fits(path, endings)))
            .show_new_folder(stem.is_some())
            .new_folder_button_text("New folder".into())
            .show_rename(false)
            .keep_on_top(true)
            .anchor(Align2::CENTER_CENTER, Vec2::ZERO)
            .default_size([520.0, 380.0]);
        own.open();
        let mut dialog = rfd::FileDialog::new().set_title(title).set_directory(folder);
        if !endings.is_empty() {
            dialog = dialog.add_filter(endings.join(", "), endings);
        }
        let system = has_system_dialog().then(|| {
            Task::start(ctx, move |_| match name {
                Some(name) => Ok(dialog.set_file_name(name).save_file()),
                None => Ok(dialog.pick_file()),
            })
        });
        Self { question, system, opened_at: Instant::now(), own, replacing: None }
    }

    /// Draws the dialog, and returns whether it stays open.
    pub(super) fn show(&mut self, ctx: &egui::Context, actions: &mut Actions) -> bool {
        let Some(answer) = self.answer(ctx, actions) else { return true };
        actions.push(Action::Chosen(self.question.purpose, answer));
        false
    }

    /// `None` until the user has chosen or cancelled.
    fn answer(&mut self, ctx: &egui::Context, actions: &mut Actions) -> Option<Option<PathBuf>> {
        if let Some(path) = &self.replacing {
            let text = format!("{} already exists.", path.display());
            let replaces =
                ask(ctx, "Replace it?", &text, &[("Replace", true), ("Go back", false)])?;
            return self.replacing.take().filter(|_| replaces).map(Some);
        }
        let system = &mut self.system;
        match Task::finished(system, ctx) {
            // The system's dialog has already asked whether to replace the file.
            Some(Ok(Some(path))) => return self.accept(path, true, actions),
            Some(Ok(None)) if self.opened_at.elapsed() > FASTEST_CANCEL => return Some(None),
            _ if system.is_some() => {
                let text = "Choose in the system's dialog. It may be behind this window.";
                let answers = [("Choose here", true), ("Cancel", false)];
                let here = ask(ctx, self.question.title, text, &answers)?;
                *system = None;
                return (!here).then_some(None);
            }
            _ => {}
        }
        let state = self.own.show(ctx).state();
        hold_window(ctx);
        let path = self.own.path().filter(|_| state == State::Selected).map(Path::to_owned);
        let Some(path) = path else { return (state != State::Open).then_some(None) };
        let in_home = path.strip_prefix(self.own.directory().join("~")).ok().zip(dirs::home_dir());
        let path = in_home.map(|(rest, home)| home.join(rest)).unwrap_or(path);
        self.own.open();
        self.accept(path, false, actions)
    }

    fn accept(
        &mut self,
        mut path: PathBuf,
        mut may_replace: bool,
        actions: &mut Actions,
    ) -> Option<Option<PathBuf>> {
        let FileQuestion { stem, endings, .. } = self.question;
        if let Some(ending) = endings.first().filter(|_| stem.is_some() && !fits(&path, endings)) {
            path.add_extension(ending);
            may_replace = false;
        }
        match (stem, path.exists()) {
            (Some(_), true) if !may_replace => self.replacing = Some(path),
            (None, false) => actions.error(format!("There is no file {}.", path.display())),
            _ => return Some(Some(path)),
        }
        None
    }
}

/// Makes egui_file's dialog modal, labels its two text fields, and focuses the file name.
fn hold_window(ctx: &egui::Context) {
    let layer = LayerId::new(Order::Middle, own_id());
    ctx.memory_mut(|memory| memory.set_modal_layer(layer));
    let backdrop = ctx.layer_painter(LayerId::background());
    backdrop.rect_filled(ctx.content_rect(), 0, Color32::from_black_alpha(100));
    let widgets = ctx.viewport(|view| view.this_pass.widgets.clone());
    let ids = widgets.get_layer(layer).map(|widget| widget.id);
    let fields = ids.filter_map(|id| Some((id, TextEdit::load_state(ctx, id)?)));
    for ((id, mut state), name) in fields.zip(["Folder", "File name"]) {
        ctx.accesskit_node_builder(id, |node| node.set_label(name));
        if name == "File name" && ctx.memory(|memory| memory.focused().is_none()) {
            ctx.memory_mut(|memory| memory.request_focus(id));
            // Typing replaces the name that is suggested.
            let all = CCursorRange::two(CCursor::default(), CCursor::new(u16::MAX as usize));
            state.cursor.set_char_range(Some(all));
            state.store(ctx, id);
        }
    }
}
