//! The list of events, variables and outputs, with every formula open to typing.

use egui::{Align, Button, Checkbox, CollapsingHeader, Label, Layout, RichText, Ui};
use oncofront_core::scenario::Scenario;
use oncofront_core::solver::Firing;
use oncofront_kernels::model::{Rule, RulePart, Term};
use oncofront_kernels::text::{Name, significant};

use super::recipes::RECIPES;
use super::title;
use crate::gui::action::{Action, Actions};
use crate::gui::equations::{Entries, EquationEdits, grid};
use crate::gui::shown::{Sheet, Shown};
use crate::gui::widgets::{entry, scrolling, short};
use crate::view::{clock, column_of_target};

/// With more events than this, each starts folded.
const FEW_EVENTS: usize = 3;
const MOST_FIRINGS: usize = 100;
const PARTS: [(RulePart, &str, &str); 4] = [
    (
        RulePart::Time,
        "At time",
        "When it first acts. Leave it empty for an event that waits for a condition.",
    ),
    (RulePart::Every, "Then every", "Leave it empty for an event that does not repeat."),
    (RulePart::Times, "Times", "The most times that it acts. Leave it empty for no limit."),
    (
        RulePart::When,
        "When",
        "A condition, such as area > 9. Without a time, the event acts each time that this turns true. With one, it acts only if this holds then.",
    ),
];

#[derive(Default)]
pub(in crate::gui) struct TreatmentEditor {
    entries: Entries,
}

impl TreatmentEditor {
    pub(in crate::gui) fn show(&mut self, shown: &Shown, ui: &mut Ui, actions: &mut Actions) {
        let (scenario, mut edits) = (&shown.model.in_force, EquationEdits::default());
        self.entries.follow(shown);
        ui.add_space(5.0);
        ui.horizontal(|ui| {
            ui.strong("Treatment");
            ui.menu_button("Add…", |ui| {
                for recipe in RECIPES {
                    if ui.button(recipe.label).on_hover_text(recipe.meaning).clicked() {
                        (recipe.settings)(scenario)
                            .into_iter()
                            .for_each(|(key, value)| edits.set(key, value));
                    }
                }
            });
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                if ui.button("Close").accessible_name("Close the treatment").clicked() {
                    actions.push(Action::SetOpen(Sheet::Treatment, false));
                }
            });
        });
        let advice = match scenario.equations.rules.is_empty() {
            true => "Begin with Add…, or double-click the lane under the timeline.",
            false => "A change here holds from t = 0. Undo takes it back.",
        };
        ui.label(RichText::new(advice).small().weak());
        scrolling(ui, |ui| {
            let rules = &scenario.equations.rules;
            for rule in rules.iter() {
                let header =
                    CollapsingHeader::new(RichText::new(summary(rule)).strong()).id_salt(rule.name);
                header
                    .default_open(rules.len() <= FEW_EVENTS)
                    .show_unindented(ui, |ui| self.rule(scenario, rule, ui, &mut edits));
            }
            self.variables(scenario, ui, &mut edits);
            self.outputs(scenario, ui, &mut edits);
            firings(shown, ui);
        });
        edits.send(scenario, actions);
    }

    fn rule(&mut self, scenario: &Scenario, rule: &Rule, ui: &mut Ui, edits: &mut EquationEdits) {
        let (name, key) = (rule.name, format!("events.{}", rule.name));
        grid(&key, ui, |ui| {
            ui.label("Name");
            ui.horizontal(|ui| {
                if let Some(new) =
                    entry(ui, &format!("Name of {}", title(rule)), &name, 130.0).typed
                {
                    edits.set(format!("{key}.name"), new.trim().into());
                }
                remove_button(ui, &title(rule), &key, edits);
            });
            ui.end_row();
            for (part, label, meaning) in PARTS {
                ui.label(label).on_hover_text(meaning);
                self.entries.show(scenario, &Term::Rule(name, part).key(), ui, edits);
                ui.end_row();
            }
            for (target, _) in &rule.assign {
                ui.label(format!("{target} becomes"))
                    .on_hover_text("All from the values before. Leave it empty to remove it.");
                self.entries.show(
                    scenario,
                    &Term::Rule(name, RulePart::Assign(*target)).key(),
                    ui,
                    edits,
                );
                ui.end_row();
            }
            for (kind, change) in &rule.changes {
                ui.label(format!("Also {kind}s"));
                ui.add(Label::new(change.to_string()).truncate());
                ui.end_row();
            }
            ui.label("");
            ui.horizontal(|ui| {
                add_assignment(scenario, rule, ui, edits);
                let mut stops = rule.stops;
                let ends = ui
                    .add(Checkbox::new(&mut stops, "Ends the run"))
                    .accessible_name(format!("{} ends the run", title(rule)));
                if ends.on_hover_text("Its time is then the time to progression.").changed() {
                    edits.set(format!("{key}.stop"), stops.into());
                }
            });
            ui.end_row();
        });
        ui.separator();
    }

    fn variables(&mut self, scenario: &Scenario, ui: &mut Ui, edits: &mut EquationEdits) {
        let meaning =
            "One number for the whole tumour, such as a drug's level. Any formula may use it.";
        section(ui, "Variables", meaning, "variable", edits);
        for variable in &scenario.equations.variables {
            let name = variable.name;
            grid(("variable", name), ui, |ui| {
                ui.strong(name.0);
                remove_button(ui, &name, &format!("variables.{name}"), edits);
                ui.end_row();
                for (label, term) in
                    [("Starts at", Term::Start(name)), ("Rate of change", Term::Rate(name))]
                {
                    ui.label(label);
                    self.entries.show(scenario, &term.key(), ui, edits);
                    ui.end_row();
                }
            });
        }
    }

    fn outputs(&mut self, scenario: &Scenario, ui: &mut Ui, edits: &mut EquationEdits) {
        let meaning = "A measure of your own to plot, sweep or fit, such as total(c > 0.5) / area.";
        section(ui, "Outputs", meaning, "output", edits);
        for output in &scenario.equations.outputs {
            let (name, key) = (output.name, Term::Output(output.name).key());
            grid(("output", name), ui, |ui| {
                ui.strong(name.0);
                remove_button(ui, &name, &key, edits);
                ui.end_row();
                ui.label("Is");
                self.entries.show(scenario, &key, ui, edits);
                ui.end_row();
            });
        }
    }
}

/// An event's name, and when it acts.
fn summary(rule: &Rule) -> String {
    let time = match (&rule.t, &rule.when) {
        (Some(t), _) => {
            format!("{} {}", if rule.every.is_some() { "from" } else { "at" }, t.source())
        }
        (None, when) => format!("when {}", when.as_ref().map_or("", |it| it.source())),
    };
    let text = format!("{}, {time}", title(rule));
    if text.chars().count() > 40 { text.chars().take(39).chain(['…']).collect() } else { text }
}

/// A heading, with a field that adds one more of this `kind`.
fn section(ui: &mut Ui, title: &str, meaning: &str, kind: &str, edits: &mut EquationEdits) {
    ui.add_space(8.0);
    ui.horizontal(|ui| {
        ui.strong(title).on_hover_text(meaning);
        ui.weak("New:");
        let field = entry(ui, &format!("Name of a new {kind}"), "", 80.0);
        field.response.on_hover_text("Type a name, and press Enter");
        field
            .typed
            .into_iter()
            .for_each(|name| edits.set(format!("{kind}s.{}", name.trim()), 0.into()));
    });
}

fn remove_button(ui: &mut Ui, name: &str, key: &str, edits: &mut EquationEdits) {
    if ui.add(Button::new("Remove").small()).accessible_name(format!("Remove {name}")).clicked() {
        edits.set(key.to_owned(), false.into());
    }
}

fn add_assignment(scenario: &Scenario, rule: &Rule, ui: &mut Ui, edits: &mut EquationEdits) {
    let menu = ui.menu_button("Also change…", |ui| {
        let variables = scenario.equations.variables.iter().map(|it| it.name);
        let targets = variables.chain(scenario.equations.species.iter().map(|it| it.name));
        for target in
            targets.filter(|target: &Name| rule.assign.iter().all(|(own, _)| own != target))
        {
            if ui.button(target.0).clicked() {
                edits.set(Term::Rule(rule.name, RulePart::Assign(target)).key(), target.0.into());
            }
        }
    });
    menu.response.accessible_name(format!("Let {} change more", title(rule)));
}

/// The latest firings up to the time on show.
fn firings(shown: &Shown, ui: &mut Ui) {
    let (branch, now) = (shown.frame.branch(), shown.frame.scene.snapshot.metrics.t);
    let mut latest =
        branch.firings().rev().filter(|firing| firing.t <= now).take(MOST_FIRINGS).peekable();
    if latest.peek().is_none() {
        return;
    }
    let changes = |firing: &Firing| {
        let change = |(target, [before, after]): (&str, [f64; 2])| {
            format!(
                "{} {} → {}",
                column_of_target(target, &branch.scenario),
                short(before),
                short(after)
            )
        };
        Vec::from_iter(firing.changes().map(change)).join(",  ")
    };
    ui.add_space(8.0);
    CollapsingHeader::new(RichText::new("What has happened").strong())
        .default_open(true)
        .show_unindented(ui, |ui| {
            for firing in latest {
                let event = branch.scenario.equations.rule(firing.event()).map(title);
                let when = clock(&branch.scenario, significant(firing.t, 4));
                ui.label(format!("{when}: {}", event.unwrap_or_default()));
                if firing.changes().next().is_some() {
                    ui.label(RichText::new(changes(firing)).small().weak());
                }
            }
        });
}
