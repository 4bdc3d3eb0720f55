//! Small widgets that several panels use.

use egui::text::{CCursor, CCursorRange, LayoutJob};
use egui::{
    Align, Color32, FontId, Key, Label, Modifiers, Response, RichText, TextEdit, TextFormat, Ui,
};
use oncofront_core::scenario::PARAMETERS;
use oncofront_kernels::text::{format_number, significant};

/// How far the wheel scrolls, in points, to magnify by e.
const SCROLL_PER_ZOOM: f32 = 200.0;

/// Text in which `_` lowers the letters that follow it, as in `c_vel`.
pub(super) fn maths(text: &str, size: f32, color: Color32) -> LayoutJob {
    let format = |size, valign| TextFormat {
        valign,
        ..TextFormat::simple(FontId::proportional(size), color)
    };
    let mut job = LayoutJob::default();
    for (index, part) in text.split('_').enumerate() {
        let lowered = part.find(|letter: char| !letter.is_alphabetic()).unwrap_or(part.len());
        let (subscript, rest) = part.split_at(if index == 0 { 0 } else { lowered });
        job.append(subscript, 0.0, format(0.72 * size, Align::BOTTOM));
        job.append(rest, 0.0, format(size, Align::BOTTOM));
    }
    job
}

/// A measured value, to three digits.
pub(super) fn short(number: f64) -> String {
    let rounded = significant(number, 3);
    if rounded.abs() >= 1e6 { format!("{rounded:e}") } else { format_number(rounded) }
        .replace('-', "−")
}

pub(super) struct EntryResponse {
    pub(super) response: Response,
    /// The new text, in the frame in which an edit is confirmed.
    pub(super) typed: Option<String>,
}

/// A text field that shows `text`. An edit is confirmed by Enter or by leaving the field.
pub(super) fn entry(ui: &mut Ui, name: &str, text: &str, width: f32) -> EntryResponse {
    let id = ui.scope_id().with(("entry", name));
    let draft = ui.data_mut(|data| data.remove_temp::<String>(id));
    let was_edited = draft.is_some();
    let mut draft = draft.unwrap_or_else(|| text.to_owned());
    let mut output = TextEdit::singleline(&mut draft).id(id).desired_width(width).show(ui);
    let response = Response::clone(&output.response).accessible_name(name);
    if response.gained_focus() {
        let all = CCursorRange::two(CCursor::default(), CCursor::new(draft.chars().count()));
        output.state.cursor.set_char_range(Some(all));
        output.state.store(ui.ctx(), id);
    }
    let is_edited = was_edited || response.changed();
    if is_edited && response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft));
        return EntryResponse { response, typed: None };
    }
    let cancelled = ui.input(|input| input.key_pressed(Key::Escape));
    let typed = Some(draft).filter(|draft| is_edited && !cancelled && draft != text);
    EntryResponse { response, typed }
}

/// `text` with each key in it replaced by the name that its control has on screen.
pub(super) fn with_control_names(text: impl ToString) -> String {
    let mut rows: Vec<_> = PARAMETERS.iter().collect();
    // One key may begin another.
    rows.sort_by_key(|row| std::cmp::Reverse(row.key.len()));
    rows.iter().fold(text.to_string(), |text, row| text.replace(row.key, row.label))
}

/// Two lines for a dialog's `error`, or else its `advice`, whose size does not depend on either.
pub(super) fn message(ui: &mut Ui, width: f32, error: Option<String>, advice: &str) {
    let text = match error {
        Some(error) => RichText::new(error).color(ui.visuals().error_fg_color),
        None => RichText::new(advice).weak(),
    };
    notice(ui, width, text);
}

/// `text` in the room of two lines. Pointing at it shows what does not fit.
pub(super) fn notice(ui: &mut Ui, width: f32, text: RichText) {
    let (rect, _) = ui.allocate_exact_size(egui::vec2(width, 32.0), egui::Sense::hover());
    let mut job = LayoutJob::default();
    text.append_to(&mut job, ui.style(), egui::FontSelection::Default, Align::Min);
    job.wrap.max_rows = 2;
    ui.new_child(egui::UiBuilder::new().max_rect(rect)).add(Label::new(job).wrap());
}

/// Whether Enter accepts the dialog that `ui` is in. Call it after the dialog's widgets, so that
/// they can take the key first.
pub(super) fn is_accepted(ui: &Ui) -> bool {
    // The Enter that opened a dialog must not close it.
    let is_open = ui.memory(|memory| memory.top_modal_layer()) == Some(ui.layer_id());
    let is_free = ui.memory(|memory| memory.focused().is_none());
    is_open && is_free && ui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Enter))
}

/// The button that Enter presses.
pub(super) fn default_button(ui: &mut Ui, text: &str, is_enabled: bool) -> bool {
    let button = egui::Button::new(text).fill(ui.visuals().selection.bg_fill);
    ui.add_enabled(is_enabled, button).clicked() || is_enabled && is_accepted(ui)
}

/// A row of buttons under a question. Returns what the clicked one stands for. Enter gives the first.
pub(super) fn answer<T: Copy>(ui: &mut Ui, answers: &[(&str, T)]) -> Option<T> {
    ui.add_space(6.0);
    let row = ui.horizontal(|ui| {
        let clicked = answers.iter().enumerate().filter(|(index, (text, _))| match index {
            0 => default_button(ui, text, true),
            _ => ui.button(*text).clicked(),
        });
        clicked.fold(None, |_, (_, (_, meaning))| Some(*meaning))
    });
    row.inner
}

/// A modal question. Escape gives the last answer.
pub(super) fn ask<T: Copy>(
    ctx: &egui::Context,
    question: &str,
    text: &str,
    answers: &[(&str, T)],
) -> Option<T> {
    let modal = egui::Modal::new(egui::Id::unique(question)).show(ctx, |ui| {
        ui.set_width(340.0);
        ui.heading(question);
        ui.label(text);
        answer(ui, answers)
    });
    modal.inner.or(answers.last().filter(|_| modal.should_close()).map(|(_, meaning)| *meaning))
}

/// Lets Escape close an open menu and nothing else. Call it before anything is drawn.
pub(super) fn keep_escape_for_menus(ctx: &egui::Context) {
    if egui::Popup::is_any_open(ctx)
        && ctx.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape))
    {
        egui::Popup::close_all(ctx);
    }
}

/// Notes whether a text field has the keyboard, which it will have lost by the time that Escape is seen.
pub(super) fn note_typing(ctx: &egui::Context) {
    let is_typing = ctx.text_edit_focused();
    ctx.data_mut(|data| data.insert_temp(egui::Id::unique("typing"), is_typing));
}

/// Whether Escape was pressed with no dialog or text field to take it.
pub(super) fn is_escaped(ctx: &egui::Context) -> bool {
    ctx.memory(|memory| memory.top_modal_layer().is_none())
        && ctx.input(|input| input.key_pressed(Key::Escape))
        && ctx.data(|data| data.get_temp(egui::Id::unique("typing"))) != Some(true)
}

/// Gives a capital to a message that begins with a plain word, and not with a key or a path.
pub(super) fn sentence(text: &str) -> String {
    let word = text.split(' ').next().unwrap_or_default();
    if !word.is_empty() && word.bytes().all(|letter| letter.is_ascii_lowercase()) {
        text[..1].to_uppercase() + &text[1..]
    } else {
        text.to_owned()
    }
}

/// The factor by which the wheel or a pinch has zoomed in this frame.
pub(super) fn zoom_asked(ctx: &egui::Context) -> f64 {
    ctx.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / SCROLL_PER_ZOOM).exp())
        .into()
}

/// A vertical scroll area whose bar has room of its own, and so covers nothing.
pub(super) fn scrolling<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let solid = egui::style::ScrollStyle {
        bar_width: 5.0,
        bar_inner_margin: 3.0,
        ..egui::style::ScrollStyle::solid()
    };
    ui.spacing_mut().scroll = solid;
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, contents).inner
}
