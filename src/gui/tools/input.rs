//! What a tool is given for one pane in one frame.

use egui::Response;

use crate::gui::pane::Canvas;
use crate::gui::shown::Shown;

#[derive(Clone, Copy)]
pub(in crate::gui) struct ToolInput<'a> {
    pub(in crate::gui) shown: &'a Shown,
    /// Where the tool draws.
    pub(in crate::gui) canvas: &'a Canvas,
    /// What the pointer has done on the pane.
    pub(in crate::gui) response: &'a Response,
}
