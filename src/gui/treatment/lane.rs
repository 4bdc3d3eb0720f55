//! The lane under the timeline, in which doses are added, dragged, resized and deleted.

use std::collections::HashMap;

use egui::{
    Align, Color32, CursorIcon, Key, Layout, Pos2, Rect, Response, Sense, Stroke, Ui, UiBuilder,
    WidgetInfo, pos2, vec2,
};
use oncofront_core::scenario::Scenario;
use oncofront_kernels::text::{Name, round_down, significant};

use super::marks::{Mark, marks, spells};
use super::{Course, Settings, recipes};
use crate::gui::action::{Action, Actions};
use crate::gui::shown::{Sheet, Shown};
use crate::gui::theme;
use crate::gui::timeline::TimeAxis;
use crate::gui::widgets::{short, with_control_names};
use crate::session::live::Command;
use crate::view::clock;

/// In points: the lane, the largest dose, and a mark that has no size.
const HEIGHT: f32 = 44.0;
const TALLEST: f32 = 28.0;
const PLAIN: f32 = 16.0;
const SPELL: f32 = 8.0;
/// How near the pointer must be to a mark.
const REACH: f32 = 7.0;
const HINT: &str =
    "Double-click to add a dose. Drag one sideways to move it, or up and down to resize it.";

#[derive(Default)]
pub(in crate::gui) struct DoseLane {
    grip: Option<Grip>,
    /// The dose that Delete and the context menu act on: its event, and its time.
    chosen: Option<(Name, f64)>,
    /// The time at which the context menu was opened.
    menu_at: f64,
}

/// A dose that is being dragged.
struct Grip {
    /// As they were at the start of the drag, which each move is measured from.
    scenario: Scenario,
    course: Course,
    t: f64,
    /// The amount that is drawn [`TALLEST`].
    scale: f64,
    /// The first move decides this.
    is_resizing: bool,
    sent: Settings,
}

/// Where things are drawn.
struct Geometry<'a> {
    axis: TimeAxis,
    floor: f32,
    courses: &'a [Course],
    /// For each thing that is dosed, the amount that is drawn [`TALLEST`].
    scales: HashMap<Name, f64>,
}

impl Geometry<'_> {
    fn head(&self, mark: &Mark) -> Pos2 {
        let Course { amount, switches, rule, .. } = &self.courses[mark.course];
        let height = match amount {
            _ if rule.stops => HEIGHT - 8.0,
            Some(amount) => (TALLEST * (amount.value.abs() / self.scales[&amount.of]) as f32)
                .clamp(2.0, HEIGHT - 7.0),
            None if switches.is_empty() => PLAIN,
            None => 0.5 * SPELL,
        };
        pos2(self.axis.x(mark.t), self.floor - height)
    }

    fn nearest(&self, marks: &[Mark], pointer: Pos2) -> Option<Mark> {
        let near = marks.iter().filter(|mark| (self.axis.x(mark.t) - pointer.x).abs() < REACH);
        near.min_by(|a, b| {
            self.head(a).distance(pointer).total_cmp(&self.head(b).distance(pointer))
        })
        .copied()
    }

    /// The round time that is nearest to `x`.
    fn time_at(&self, x: f32) -> f64 {
        let grain = round_down(self.axis.end / f64::from(self.axis.span.span()) * 5.0);
        significant((self.axis.t(x).clamp(0.0, self.axis.end) / grain).round() * grain, 12)
    }
}

impl DoseLane {
    pub(in crate::gui) fn show(
        &mut self,
        shown: &Shown,
        axis: TimeAxis,
        ui: &mut Ui,
        actions: &mut Actions,
    ) {
        let (scenario, courses) = (&shown.model.in_force, &shown.model.courses);
        if courses.is_empty()
            && scenario.equations.variables.is_empty()
            && !shown.sheets.contains(&Sheet::Treatment)
        {
            return;
        }
        let (row, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
        let lane = Rect::from_x_y_ranges(axis.span.expand(REACH), row.y_range());
        let response = ui.interact(lane, ui.scope_id().with("doses"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, "Lane of doses"));

        let mut scales = HashMap::new();
        for amount in courses.iter().filter_map(|course| course.amount.as_ref()) {
            let scale = scales.entry(amount.of).or_insert(0.0);
            *scale = amount.value.abs().max(*scale);
        }
        scales.values_mut().filter(|scale| **scale == 0.0).for_each(|scale| *scale = 1.0);
        scales.extend(
            self.grip.iter().filter_map(|grip| Some((grip.course.amount.as_ref()?.of, grip.scale))),
        );
        let geometry = Geometry { axis, floor: row.bottom() - 4.0, courses, scales };
        let marks = marks(shown, axis.end);
        let pointed = response.hover_pos().and_then(|pointer| geometry.nearest(&marks, pointer));
        self.paint(shown, &geometry, &marks, pointed, ui);

        let words = match (&self.grip, pointed) {
            (Some(grip), _) => grip
                .sent
                .iter()
                .map(|(key, value)| {
                    format!(
                        "{} = {}",
                        key.rsplit('.').next().unwrap_or(key),
                        value.as_str().map_or(value.to_string(), str::to_owned)
                    )
                })
                .collect::<Vec<_>>()
                .join(", "),
            (None, Some(mark)) => describe(&courses[mark.course], mark.t, scenario),
            (None, None) => HINT.to_owned(),
        };
        let beside = Rect::from_x_y_ranges(row.left()..=lane.left() - 4.0, row.y_range());
        let mut beside = ui.new_child(
            UiBuilder::new().max_rect(beside).layout(Layout::left_to_right(Align::Center)),
        );
        beside.add(egui::Label::new(egui::RichText::new(words).small().weak()).wrap());

        self.drag(shown, &geometry, &marks, &response, actions);
        self.click(shown, &geometry, pointed, &response, actions);
        if pointed.is_some_and(|mark| courses[mark.course].schedule.is_some()) {
            response.on_hover_cursor(CursorIcon::Grab);
        }
    }

    fn is_chosen(&self, course: &Course, t: f64) -> bool {
        self.chosen
            .is_some_and(|(name, own)| name == course.rule.name && (own - t).abs() <= 1e-9 * t)
    }

    fn paint(
        &self,
        shown: &Shown,
        geometry: &Geometry,
        marks: &[Mark],
        pointed: Option<Mark>,
        ui: &Ui,
    ) {
        let (painter, visuals, Geometry { axis, floor, courses, .. }) =
            (ui.painter(), ui.visuals(), geometry);
        let variables = &shown.model.in_force.equations.variables;
        let colour_of = |name: Option<Name>| {
            theme::series(
                visuals,
                1 + variables
                    .iter()
                    .position(|it| Some(it.name) == name)
                    .unwrap_or(variables.len()),
            )
        };
        painter.hline(axis.span, *floor, Stroke::new(1.0, visuals.widgets.inactive.bg_fill));
        for spell in spells(shown, marks, axis.end) {
            let [from, to] = spell.times.map(|t| axis.x(t));
            let bar = Rect::from_x_y_ranges(from..=to, floor - SPELL..=*floor);
            painter.rect_filled(bar, 1.0, colour_of(Some(spell.switch)).gamma_multiply(0.55));
        }
        let mut last = Pos2::ZERO;
        for mark in marks {
            let (course, head) = (&courses[mark.course], geometry.head(mark));
            let is_lit = self.is_chosen(course, mark.t)
                || pointed.is_some_and(|it| (it.course, it.t) == (mark.course, mark.t));
            // Thousands of doses would be drawn over one another.
            if !is_lit && head.distance(last) < 1.0 {
                continue;
            }
            last = head;
            let colour = match course.rule.stops {
                true => visuals.error_fg_color,
                false => colour_of(
                    course
                        .amount
                        .as_ref()
                        .map(|it| it.of)
                        .or(course.switches.first().map(|it| it.0)),
                ),
            };
            let edge = Stroke::new(1.5, if is_lit { visuals.strong_text_color() } else { colour });
            painter.vline(head.x, head.y..=*floor, edge);
            let fill = if mark.has_acted { colour } else { visuals.panel_fill };
            match course.schedule {
                Some(_) => painter.circle(head, 3.5, fill, edge),
                None => painter.rect(
                    Rect::from_center_size(head, vec2(5.0, 5.0)),
                    0.0,
                    fill,
                    edge,
                    egui::StrokeKind::Middle,
                ),
            };
        }
        let now = axis.x(shown.frame.scene.snapshot.metrics.t);
        painter.vline(
            now,
            floor - HEIGHT..=*floor,
            Stroke::new(1.0, Color32::GRAY.gamma_multiply(0.4)),
        );
    }

    fn drag(
        &mut self,
        shown: &Shown,
        geometry: &Geometry,
        marks: &[Mark],
        response: &Response,
        actions: &mut Actions,
    ) {
        let (origin, pointer) =
            shown.ctx.input(|input| (input.pointer.press_origin(), input.pointer.latest_pos()));
        let Some((origin, pointer)) =
            origin.zip(pointer).filter(|_| response.dragged_by(egui::PointerButton::Primary))
        else {
            self.grip = None;
            return;
        };
        let moved = pointer - origin;
        if response.drag_started() {
            let scenario = shown.model.in_force.clone();
            self.grip = geometry.nearest(marks, origin).and_then(|mark| {
                let course = Course::all(&scenario).into_iter().nth(mark.course)?;
                let scale =
                    course.amount.as_ref().map_or(1.0, |amount| geometry.scales[&amount.of]);
                let is_resizing = course.amount.is_some()
                    && (moved.y.abs() > moved.x.abs() || course.schedule.is_none());
                Some(Grip { scenario, course, t: mark.t, scale, is_resizing, sent: Vec::new() })
            });
            self.chosen = None;
        }
        let Some(Grip { scenario, course, t, scale, is_resizing, sent }) = &mut self.grip else {
            return;
        };
        let settings = match course.amount.as_ref().filter(|_| *is_resizing) {
            Some(amount) => {
                let grain = round_down(*scale / f64::from(TALLEST));
                let size = (amount.value.abs() - *scale * f64::from(moved.y / TALLEST)).max(0.0);
                course.resized(
                    significant((size / grain).round() * grain, 12).copysign(amount.value),
                    scenario,
                )
            }
            None => course.moved(
                course.turn_at(*t),
                geometry.time_at(geometry.axis.x(*t) + moved.x),
                scenario,
            ),
        };
        if settings != *sent {
            sent.clone_from(&settings);
            actions.send(Command::Replan(settings));
            // As with a slider, letting go then ends the gesture.
            actions.push(Action::SetSteering(true));
        }
    }

    fn click(
        &mut self,
        shown: &Shown,
        geometry: &Geometry,
        pointed: Option<Mark>,
        response: &Response,
        actions: &mut Actions,
    ) {
        let (scenario, courses) = (&shown.model.in_force, geometry.courses);
        if let Some(pointer) = response
            .interact_pointer_pos()
            .filter(|_| response.clicked() || response.secondary_clicked())
        {
            self.chosen = pointed.map(|mark| (courses[mark.course].rule.name, mark.t));
            self.menu_at = geometry.time_at(pointer.x);
        } else if response.clicked_elsewhere() && !response.context_menu_opened() {
            self.chosen = None;
        }
        let chosen = self.chosen.and_then(|(name, t)| {
            Some((courses.iter().find(|course| course.rule.name == name)?, t))
        });
        let without = |(course, t): (&Course, f64)| course.without(course.turn_at(t), scenario);
        let add = || recipes::dose_at(self.menu_at, courses, scenario);
        let is_deleting = !shown.ctx.text_edit_focused()
            && shown
                .ctx
                .input(|input| input.key_pressed(Key::Delete) || input.key_pressed(Key::Backspace));

        let mut settings = chosen.filter(|_| is_deleting).map(without);
        if response.double_clicked() {
            match chosen {
                Some(_) => actions.push(Action::SetOpen(Sheet::Treatment, true)),
                None => settings = Some(add()),
            }
        }
        response.context_menu(|ui| {
            let mut entry = |label: &str, change: &dyn Fn() -> Settings| {
                if ui.button(label).clicked() {
                    settings = Some(change());
                }
            };
            match chosen {
                Some((course, t)) if course.repeats() => {
                    entry("Delete this dose", &|| without((course, t)));
                    entry("Delete the whole course", &|| course.deleted());
                    entry("Split into single doses", &|| course.split(scenario));
                }
                Some((course, _)) => entry("Delete this event", &|| course.deleted()),
                None => entry("Add a dose here", &add),
            }
            if ui.button("List the treatment…").clicked() {
                actions.push(Action::SetOpen(Sheet::Treatment, true));
            }
        });
        let Some(settings) = settings else { return };
        self.chosen = None;
        match scenario.with_all_of(&settings) {
            Ok(_) => [Command::Replan(settings), Command::EndGesture]
                .into_iter()
                .for_each(|command| actions.send(command)),
            Err(error) => actions.error(with_control_names(error.without_place())),
        }
    }
}

/// What a mark is, and what can be done with it.
fn describe(course: &Course, t: f64, scenario: &Scenario) -> String {
    let what = match (&course.amount, course.switches.first()) {
        _ if course.rule.stops => ": the run ends".to_owned(),
        (Some(amount), _) => format!(": {} {}", amount.of, short(amount.value)),
        (None, Some((switch, is_on))) => format!(": {switch} = {}", u8::from(*is_on)),
        (None, None) => String::new(),
    };
    let advice = match course.rule.awaited() {
        Some(condition) => format!("It acts when {}.", condition.source()),
        None if !course.repeats() => "Drag it, or right-click to delete it.".to_owned(),
        None if course.turn_at(t) == 0 => "Dragging it moves the whole course.".to_owned(),
        None => "Dragging it stretches the course. Right-click to split it.".to_owned(),
    };
    format!(
        "{} at {}{what}\n{advice}",
        super::title(&course.rule),
        clock(scenario, significant(t, 4))
    )
}
