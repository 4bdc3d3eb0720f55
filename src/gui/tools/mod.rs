//! What the pointer can do on a field, and the panels that go with it.

mod compare;
mod inspect;
mod inspector_panel;
mod paint;

use egui::Response;

use super::app::App;
use super::field::Canvas;
use crate::solver::FrontPoint;

pub(super) use compare::{Comparison, comparison_bar};
pub(super) use inspect::Inspector;
pub(super) use inspector_panel::inspector_panel;
pub(super) use paint::{Brushes, brush_bar};

/// With no tool the pointer pans, and a click on an arrow starts inspecting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tool {
    Inspect,
    Paint,
}

impl App {
    pub(super) fn toggle_tool(&mut self, tool: Tool) {
        self.tool = Some(tool).filter(|&tool| self.tool != Some(tool));
    }
}

/// Lets the tool in hand answer the pointer on one field, and draw there.
pub(super) fn use_on(app: &mut App, canvas: &Canvas, response: &Response) {
    match app.tool {
        Some(Tool::Paint) => paint::use_on(app, canvas, response),
        Some(Tool::Inspect) => inspect::use_on(app, canvas, response),
        None => {
            if inspect::pick_arrow(app, canvas, response) && response.clicked() {
                app.tool = Some(Tool::Inspect);
            }
        }
    }
}

fn distance(from: [f64; 2], to: [f64; 2]) -> f64 {
    ((to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2)).sqrt()
}

pub(super) fn nearest(front: &[FrontPoint], to: [f64; 2]) -> Option<&FrontPoint> {
    front.iter().min_by(|a, b| distance(a.position, to).total_cmp(&distance(b.position, to)))
}
