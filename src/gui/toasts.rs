//! Messages that float in a corner, so that nothing moves to make room for them.

use std::time::Duration;

use egui::{Align2, Area, Color32, Id, Order, Rect, Stroke, Ui, vec2};

use super::widgets::{sentence, with_control_names};

const SECONDS: f64 = 6.0;
const MOST: usize = 4;

struct Toast {
    text: String,
    is_error: bool,
    /// When it was first drawn.
    since: Option<f64>,
}

#[derive(Default)]
pub(super) struct Toasts(Vec<Toast>);

impl Toasts {
    pub(super) fn clear_news(&mut self) {
        self.0.retain(|toast| toast.is_error);
    }

    /// Drops the errors that the user has seen.
    pub(super) fn clear_errors(&mut self) {
        self.0.retain(|toast| !toast.is_error || toast.since.is_none());
    }

    /// News goes away by itself. An error stays until it is dismissed, or the run is changed.
    pub(super) fn push(&mut self, text: &str, is_error: bool) {
        let text = sentence(text);
        self.0.retain(|toast| toast.text != text);
        self.0.drain(..self.0.len().saturating_sub(MOST - 1));
        self.0.push(Toast { text, is_error, since: None });
    }

    /// They float over the `fields`, where they cover no button. `failure` is why the run has stopped. It shows for as long as that is so.
    pub(super) fn show(&mut self, ctx: &egui::Context, fields: Rect, failure: Option<&str>) {
        if self.0.is_empty() && failure.is_none() {
            return;
        }
        let now = ctx.input(|input| input.time);
        let area = Area::new(Id::unique("toasts"))
            .pivot(Align2::RIGHT_BOTTOM)
            .fixed_pos(fields.max - vec2(8.0, 8.0));
        area.order(Order::Foreground).show(ctx, |ui| {
            let (red, blue) = (ui.visuals().error_fg_color, ui.visuals().selection.bg_fill);
            if let Some(failure) = failure {
                card(ui, red, |ui| {
                    ui.strong("Paused at the last good state");
                    ui.label(sentence(&with_control_names(failure)));
                });
            }
            self.0.retain_mut(|toast| {
                let left = *toast.since.get_or_insert(now) + SECONDS - now;
                let dismissed = card(ui, if toast.is_error { red } else { blue }, |ui| {
                    ui.label(&toast.text);
                    toast.is_error && ui.button("Dismiss").clicked()
                });
                if !toast.is_error {
                    ctx.request_repaint_after(Duration::from_secs_f64(left.max(0.0)));
                }
                !dismissed && (toast.is_error || left > 0.0)
            });
        });
    }
}

fn card<R>(ui: &mut Ui, edge: Color32, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = egui::Frame::popup(ui.style()).stroke(Stroke::new(1.5, edge)).inner_margin(8);
    let card = frame.show(ui, |ui| {
        ui.set_max_width(340.0);
        contents(ui)
    });
    card.inner
}
