//! Two branches side by side.

use egui::{Label, RichText, Ui};
use oncofront_core::scenario::{Change, ParameterKind, Scenario};

use crate::gui::action::{Action, Actions};
use crate::gui::shown::Shown;
use crate::gui::theme;
use crate::gui::timeline::branch_menu;
use crate::gui::verb::Verb;
use crate::session::live::Command;

pub(in crate::gui) fn comparison_bar(shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
    let frame = &shown.frame;
    let Some((other, scene)) = &frame.compared else {
        ui.horizontal_wrapped(|ui| {
            ui.label("There is one branch so far. Drag the timeline back and move a slider to start another, or:");
            Verb::CompareLaws.button(shown, ui, actions);
        });
        return;
    };
    ui.horizontal(|ui| {
        ui.label(RichText::new("A").strong().color(theme::series(ui.visuals(), 0)));
        if let Some(id) = branch_menu(ui, "Branch A", frame, frame.branch(), |_| {}) {
            actions.send(Command::Activate(id));
        }
        ui.label(RichText::new("B").strong().color(theme::series(ui.visuals(), 1)));
        match branch_menu(ui, "Branch B", frame, other, |_| {}) {
            Some(id) if id == frame.branch().id => actions.send(Command::Activate(other.id)),
            Some(id) => actions.send(Command::Compare(Some(id))),
            None => {}
        }
        let mut difference = shown.comparison.difference;
        if ui.checkbox(&mut difference, "Difference").changed() {
            actions.push(Action::SetDifference(difference));
        }
        Verb::CompareLaws.button(shown, ui, actions);
    });
    let mut differences = differences(&frame.scene.scenario, &scene.scenario);
    let strokes = [(frame.branch(), &frame.scene), (other, scene)].map(|(branch, scene)| {
        let events = branch.scenario.events.iter();
        let past = events.filter(|event| branch.step_of(event) <= scene.snapshot.step);
        past.filter(|event| matches!(event.change, Change::Paint(_))).collect::<Vec<_>>()
    });
    if strokes[0] != strokes[1] {
        let [a, b] = strokes.map(|strokes| strokes.len());
        differences.push(format!("brush strokes: {a} in A, {b} in B"));
    }
    let text = if differences.is_empty() {
        "no parameter differs at this time".to_owned()
    } else {
        differences.join(";  ")
    };
    ui.add(
        Label::new(format!("Pink is the other branch's front.  Differences:  {text}")).truncate(),
    );
}

/// The values that differ, as "μ₁: 0.25 in A, 1 in B".
fn differences(first: &Scenario, second: &Scenario) -> Vec<String> {
    let only_second = second.rows().into_iter().filter(|row| first.row(row.key).is_err());
    let rows = first.rows().into_iter().chain(only_second).filter(|row| row.key != "time.end");
    let described =
        rows.filter(|row| row.get(first) != row.get(second)).map(|row| match row.kind {
            ParameterKind::Initial => format!("the initial {}", row.label.to_lowercase()),
            _ => format!("{}: {} in A, {} in B", row.name(), row.text(first), row.text(second)),
        });
    described
        .chain((first.equations.rules != second.equations.rules).then(|| "the events".to_owned()))
        .collect()
}
