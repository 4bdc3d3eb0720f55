//! Small widgets that several panels use.

use egui::text::{CCursor, CCursorRange, LayoutJob};
use egui::{Align, Color32, FontId, Key, Response, TextEdit, TextFormat, Ui};

use crate::scenario::{format_number, significant};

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
    format_number(significant(number, 3)).replace('-', "−")
}

/// A field that shows `text`, and returns what was typed over it once Enter is pressed or it is left.
pub(super) fn entry(ui: &mut Ui, name: &str, text: &str, width: f32) -> (Response, Option<String>) {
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
        return (response, None);
    }
    let cancelled = ui.input(|input| input.key_pressed(Key::Escape));
    (response, Some(draft).filter(|draft| is_edited && !cancelled && draft != text))
}

/// A row of buttons under a question. Returns the place of the one that was clicked.
pub(super) fn answer(ui: &mut Ui, answers: &[&str]) -> Option<usize> {
    ui.add_space(6.0);
    let mut chosen = None;
    ui.horizontal(|ui| {
        for (index, answer) in answers.iter().enumerate() {
            chosen = ui.button(*answer).clicked().then_some(index).or(chosen);
        }
    });
    chosen
}
