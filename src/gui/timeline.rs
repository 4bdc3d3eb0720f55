//! Play, pause and the other buttons of the clock, the timeline, and the choice of branch.

use egui::{
    Align, Button, ComboBox, Key, Layout, Rangef, Rect, Sense, Shape, Stroke, Ui, WidgetInfo, pos2,
    vec2,
};
use oncofront_core::scenario::{Brush, Change, name_of};
use oncofront_kernels::text::value_text;

use super::action::{Action, Actions};
use super::shown::Sheet;
use super::shown::Shown;
use super::theme;
use super::verb::Verb;
use crate::session::live::{Branch, BranchId, Command, Frame, Preferences};
use crate::view::{Unit, clock, ticks};

/// Steps a second.
const PACES: [Option<u32>; 7] = [Some(1), Some(2), Some(5), Some(10), Some(20), Some(50), None];
/// How near the pointer must be to a mark for it to explain itself, in points.
const REACH: f32 = 5.0;
const MENU_WIDTH: f32 = 280.0;
/// A tree of branches is indented by this much for each of its first few generations.
const INDENT: f32 = 11.0;
const MOST_INDENTS: usize = 8;

/// Moves the playback speed up or down its list.
pub(super) fn change_pace(preferences: Preferences, places: isize) -> Action {
    let place = PACES.iter().position(|&pace| pace == preferences.pace).unwrap_or_default();
    let pace = PACES[place.saturating_add_signed(places).min(PACES.len() - 1)];
    Action::Prefer(Preferences { pace, ..preferences })
}

/// Where the times from 0 to `end` lie across the window.
#[derive(Clone, Copy)]
pub(super) struct TimeAxis {
    pub(super) span: Rangef,
    pub(super) end: f64,
}

impl TimeAxis {
    fn across(span: Rangef, frame: &Frame) -> Self {
        let (branch, time) = (frame.branch(), &frame.branch().scenario.time);
        Self { span, end: time.multiple(time.steps().max(branch.head).max(frame.step).max(1)) }
    }

    pub(super) fn x(self, t: f64) -> f32 {
        self.span.min + self.span.span() * (t / self.end) as f32
    }

    pub(super) fn t(self, x: f32) -> f64 {
        f64::from((x - self.span.min) / self.span.span()) * self.end
    }
}

pub(super) fn show(shown: &Shown, ui: &mut Ui, actions: &mut Actions) -> TimeAxis {
    let size = vec2(ui.available_width(), 34.0);
    let row = ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        ui.spacing_mut().interact_size.y = 24.0;
        let (verb, icon, word) = match (shown.is_running(), shown.has_ended()) {
            (true, _) => (Verb::Play, "❚❚", "Pause"),
            (false, true) => (Verb::GoOn, "▶", "Go on"),
            (false, false) => (Verb::Play, "▶", "Play"),
        };
        let play = Button::new((icon, word))
            .min_size(vec2(74.0, 0.0))
            .fill(ui.visuals().selection.bg_fill);
        verb.button_with(shown, ui, actions, play).accessible_name(word);
        Verb::Step.button(shown, ui, actions);
        Verb::Restart.button(shown, ui, actions);
        pace_menu(shown, ui, actions);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let frame = &shown.frame;
            if frame.branches.len() > 1 {
                let menu = branch_menu(ui, "Branch", frame, frame.branch(), |ui| {
                    ui.separator();
                    Verb::Toggle(Sheet::Branches).button(shown, ui, actions);
                });
                menu.into_iter().for_each(|id| actions.send(Command::Activate(id)));
            }
            let axis =
                TimeAxis::across(ui.available_rect_before_wrap().x_range().shrink(14.0), frame);
            scrubber(ui, frame, axis)
                .into_iter()
                .for_each(|step| actions.send(Command::Seek(step)));
            axis
        })
    });
    row.inner.inner
}

fn pace_menu(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let text = |pace| match pace {
        Some(1) => "1 step/s".to_owned(),
        Some(steps) => format!("{steps} steps/s"),
        None => "Full speed".to_owned(),
    };
    let menu = ComboBox::from_id_salt("pace").width(98.0).height(f32::INFINITY);
    let menu = menu.selected_text(text(shown.preferences.pace)).show_ui(ui, |ui| {
        for pace in PACES {
            if ui.selectable_label(shown.preferences.pace == pace, text(pace)).clicked() {
                actions.push(Action::Prefer(Preferences { pace, ..shown.preferences }));
            }
        }
    });
    menu.response.accessible_name("Playback speed").on_hover_text("Playback speed");
}

/// A menu of the branches, with `footer` under them. Returns the one that was chosen.
pub(super) fn branch_menu(
    ui: &mut Ui,
    name: &str,
    frame: &Frame,
    shown: &Branch,
    footer: impl FnOnce(&mut Ui),
) -> Option<BranchId> {
    let mut chosen = shown.id;
    let width = (0.3 * ui.available_width()).clamp(90.0, 190.0);
    ui.allocate_ui_with_layout(
        vec2(width, ui.spacing().interact_size.y),
        Layout::left_to_right(Align::Center),
        |ui| {
            let menu = ComboBox::from_id_salt(name).width(width).height(400.0).truncate();
            let menu = menu.selected_text(&shown.name).show_ui(ui, |ui| {
                ui.set_max_width(MENU_WIDTH);
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
                for (depth, branch) in frame.tree() {
                    ui.horizontal(|ui| {
                        twig(ui, depth);
                        ui.selectable_value(&mut chosen, branch.id, &branch.name);
                    });
                }
                footer(ui);
            });
            menu.response.accessible_name(name);
        },
    );
    Some(chosen).filter(|&chosen| chosen != shown.id)
}

/// The indent and the corner before a branch that has `depth` ancestors.
pub(super) fn twig(ui: &mut Ui, depth: usize) {
    if depth > 0 {
        let size = vec2(INDENT * depth.min(MOST_INDENTS) as f32, ui.spacing().interact_size.y);
        let (rect, _) = ui.allocate_exact_size(size, Sense::hover());
        let corner = rect.right_center() - vec2(5.0, 0.0);
        let line = vec![pos2(corner.x, rect.top()), corner, corner + vec2(8.0, 0.0)];
        ui.painter().line(line, Stroke::new(1.0, ui.visuals().weak_text_color()));
    }
}

/// The time from 0 to the end, with the part computed and a mark for each change. Returns the step
/// that the user has moved to.
fn scrubber(ui: &mut Ui, frame: &Frame, axis: TimeAxis) -> Option<u64> {
    let (branch, time) = (frame.branch(), &frame.branch().scenario.time);
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), 34.0), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::slider(true, time.after(frame.step), "Timeline"));
    let last = (axis.end / time.step) as f32;
    let (span, y) = (axis.span, rect.top() + 15.0);
    let x = |step: f32| span.min + span.span() * step / last;

    let (painter, visuals) = (ui.painter(), ui.visuals());
    // An event may have ended the run within its last step.
    let limit =
        if branch.stop == Some(branch.head) { axis.x(branch.computed_until()) } else { span.max };
    let rail = |right: f32| Rect::from_x_y_ranges(span.min..=right, y - 2.5..=y + 2.5);
    painter.rect_filled(rail(span.max), 2.5, visuals.widgets.inactive.bg_fill);
    painter.rect_filled(rail(x(branch.head as f32).min(limit)), 2.5, visuals.selection.bg_fill);
    let per_step = time.step * Unit::time(&branch.scenario).factor;
    for tick in ticks([0.0, f64::from(last) * per_step], (span.span() / 48.0) as usize) {
        let at = pos2(x((tick.value / per_step) as f32), y + 6.0);
        let font = egui::FontId::proportional(10.0);
        painter.text(at, egui::Align2::CENTER_TOP, tick.label, font, visuals.weak_text_color());
    }
    let marks = branch.scenario.events.iter().map(|event| (x(branch.step_of(event) as f32), event));
    let marks = marks.filter(|(at, _)| *at <= span.max);
    for (at, event) in marks.clone() {
        let colour =
            theme::series(visuals, if matches!(event.change, Change::Paint(_)) { 2 } else { 1 });
        let corners = vec![pos2(at - 3.5, y - 13.0), pos2(at + 3.5, y - 13.0), pos2(at, y - 6.0)];
        painter.add(Shape::convex_polygon(corners, colour, Stroke::NONE));
    }
    let ring = if response.has_focus() { 2.5 } else { 1.0 };
    let handle = pos2(x(frame.step as f32).min(limit), y);
    let edge = Stroke::new(ring, visuals.selection.bg_fill);
    painter.circle(handle, 6.0, visuals.strong_text_color(), edge);

    let pointer = response.hover_pos().map_or(f32::INFINITY, |pointer| pointer.x);
    let near = marks.filter(|(at, _)| (at - pointer).abs() < REACH).take(8);
    let near = near.map(|(_, event)| (clock(&branch.scenario, event.t), describe(&event.change)));
    let near: Vec<_> = near.map(|(when, what)| format!("{when}: {what}")).collect();
    if !near.is_empty() {
        response.clone().on_hover_text_at_pointer(near.join("\n"));
    }

    if response.has_focus() {
        let arrows = egui::EventFilter { horizontal_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let [back, on] = [Key::ArrowLeft, Key::ArrowRight]
            .map(|key| ui.input(|input| input.num_presses(key)) as u64);
        if back != on {
            return Some((frame.step + on).saturating_sub(back));
        }
    }
    let step =
        ((response.interact_pointer_pos()?.x - span.min) / span.span() * last).round() as u64;
    Some(step.min(branch.head)).filter(|&step| step != frame.step || frame.playing)
}

pub(super) fn describe(change: &Change) -> String {
    match change {
        Change::Set { key, value } => {
            let name = name_of(key);
            format!("{name} = {}", value_text(value))
        }
        Change::Paint(stroke) => match stroke.brush {
            Brush::Seed => "tumour seeded".to_owned(),
            Brush::Cut => "tumour cut out".to_owned(),
            Brush::Matrix if stroke.value > 0.0 => "matrix laid down".to_owned(),
            Brush::Matrix => "matrix cleared".to_owned(),
            Brush::Species(name) => format!("{name} painted"),
        },
    }
}
