//! One formula to type over. What is typed is checked at once, and reaches the run only if it is good.

use std::collections::HashMap;

use egui::text::LayoutJob;
use egui::{Color32, Key, Label, RichText, TextBuffer, TextEdit, TextFormat, TextStyle, Ui};
use oncofront_core::scenario::{Change, Event, Scenario, ScenarioError, name_of};
use oncofront_kernels::formula::{Formula, ParseError};
use oncofront_kernels::model::Term;
use oncofront_kernels::text::{Name, format_number, parse_number, value_text};
use toml::{Table, Value};

use crate::gui::action::Actions;
use crate::gui::shown::{Shown, SolverStatus};
use crate::gui::theme;
use crate::gui::widgets::{sentence, with_control_names};
use crate::session::live::Command;

/// A species from the editor starts at 1, which leaves a product with it as it was.
pub(super) fn new_species() -> Value {
    Table::from_iter([("initial".to_owned(), 1.into())]).into()
}

/// Changes that are made, and undone, together.
#[derive(Default)]
pub(in crate::gui) struct EquationEdits(Vec<Change>);

impl EquationEdits {
    pub(in crate::gui) fn set(&mut self, key: String, value: Value) {
        self.0.push(Change::Set { key, value });
    }

    /// Removes a species, and every taxis up its gradient.
    pub(super) fn remove_species(&mut self, scenario: &Scenario, name: Name) {
        for (term, _) in scenario
            .equations
            .terms()
            .filter(|(term, _)| matches!(term, Term::Taxis(_, up) if *up == name))
        {
            self.set(term.key(), 0.into());
        }
        self.set(format!("species.{name}"), false.into());
    }

    /// The keys and their values, if they must hold for the whole run, as those of the treatment do.
    fn for_the_whole_run(&self) -> Option<Vec<(String, Value)>> {
        let settings = self.0.iter().filter_map(|change| match change {
            Change::Set { key, value } => Some((key.clone(), value.clone())),
            Change::Paint(_) => None,
        });
        let is_of_treatment =
            |key: &str| ["variables.", "outputs.", "events."].iter().any(|it| key.starts_with(it));
        settings.clone().any(|(key, _)| is_of_treatment(&key)).then(|| settings.collect())
    }

    fn check(&self, scenario: &Scenario) -> Result<(), ScenarioError> {
        if let Some(settings) = self.for_the_whole_run() {
            return scenario.with_all_of(&settings).map(drop);
        }
        let mut trial = scenario.clone();
        self.0
            .iter()
            .try_for_each(|change| trial.validate_event(&Event { t: 0.0, change: change.clone() }))
    }

    pub(in crate::gui) fn send(self, scenario: &Scenario, actions: &mut Actions) {
        if self.0.is_empty() {
            return;
        }
        if let Err(error) = self.check(scenario) {
            return actions.error(with_control_names(error.without_place()));
        }
        match self.for_the_whole_run() {
            Some(settings) => actions.send(Command::Replan(settings)),
            None => self.0.into_iter().for_each(|change| actions.send(Command::Change(change))),
        }
        actions.send(Command::EndGesture);
    }
}

/// A formula that has been typed but not yet applied to the run.
struct FormulaDraft {
    text: String,
    /// Parameters and species that it needs, which are added with it.
    additions: Vec<Change>,
    error: Option<FormulaError>,
    /// Whether it is on its way to the run, and is kept only so that the old term does not flash up.
    is_sent: bool,
}

struct FormulaError {
    cause: String,
    parse_error: Option<ParseError>,
}

impl FormulaDraft {
    fn edits(&self, key: &str) -> EquationEdits {
        let mut edits = EquationEdits(self.additions.clone());
        edits.set(
            key.to_owned(),
            if self.removes(key) { false.into() } else { self.text.as_str().into() },
        );
        edits
    }

    /// Any part of an event can be left empty.
    fn removes(&self, key: &str) -> bool {
        key.starts_with("events.") && self.text.trim().is_empty()
    }

    fn check(&mut self, scenario: &Scenario, key: &str) {
        let marked = |parse_error: ParseError| FormulaError {
            cause: parse_error.cause.clone(),
            parse_error: Some(parse_error),
        };
        let syntax = Formula::parse(self.text.trim())
            .err()
            .filter(|_| parse_number(&self.text).is_err() && !self.removes(key));
        self.error = syntax.map(marked).or_else(|| {
            let error = self.edits(key).check(scenario).err()?;
            Some(match (error.key() == Some(key), error.parse_error.clone()) {
                (true, Some(parse_error)) => marked(*parse_error),
                (true, None) => FormulaError { cause: error.cause().to_owned(), parse_error: None },
                (false, _) => {
                    FormulaError { cause: error.without_place().to_string(), parse_error: None }
                }
            })
        });
    }
}

#[derive(Default)]
pub(in crate::gui) struct Entries {
    /// By key.
    drafts: HashMap<String, FormulaDraft>,
    /// The preset or the file that they were typed for.
    source: String,
    /// Why the run has stopped, which may name a term.
    failure: Option<String>,
    /// Whether all that was sent has reached the terms in force.
    is_settled: bool,
}

impl Entries {
    pub(in crate::gui) fn follow(&mut self, shown: &Shown) {
        if self.source != shown.frame.branch().source {
            (self.source, self.drafts) = (shown.frame.branch().source.clone(), HashMap::new());
        }
        self.failure.clone_from(&shown.frame.failure);
        self.is_settled = shown.solver == SolverStatus::UpToDate;
    }

    pub(in crate::gui) fn show(
        &mut self,
        scenario: &Scenario,
        key: &str,
        ui: &mut Ui,
        edits: &mut EquationEdits,
    ) {
        let in_force =
            scenario.row(key).map(|row| value_text(&row.get(scenario))).unwrap_or_default();
        let kept = self.drafts.remove(key).filter(|draft| !(draft.is_sent && self.is_settled));
        let mut draft = kept.unwrap_or_else(|| FormulaDraft {
            text: in_force.clone(),
            additions: Vec::new(),
            error: None,
            is_sent: false,
        });
        ui.vertical(|ui| {
            let parse_error = draft.error.as_ref().and_then(|error| error.parse_error.as_ref());
            let column = parse_error.map(|parse_error| {
                parse_error.column + draft.text.chars().take_while(|c| c.is_whitespace()).count()
            });
            let mut layouter = |ui: &Ui, text: &dyn TextBuffer, _| {
                ui.fonts_mut(|fonts| fonts.layout_job(marked(ui, text.as_str(), column)))
            };
            let field = TextEdit::singleline(&mut draft.text)
                .id_salt(key)
                .desired_width(f32::INFINITY)
                .layouter(&mut layouter);
            let response = ui.add(field).accessible_name(name_of(key));
            if response.changed() {
                draft.is_sent = false;
                draft.check(scenario, key);
            }
            if response.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape)) {
                return;
            }
            let has_added = offer_remedies(&mut draft, ui);
            if has_added {
                draft.check(scenario, key);
            }
            let is_new = draft.text.trim() != in_force;
            if is_new
                && draft.error.is_none()
                && !draft.is_sent
                && (has_added || !response.has_focus())
            {
                edits.0.extend(draft.edits(key).0);
                draft.is_sent = true;
            }
            let failure = self.failure.as_ref().filter(|failure| failure.contains(key));
            let in_words = if in_force.is_empty() { "nothing" } else { &in_force };
            let (colour, note) = match (is_new && !draft.is_sent, failure) {
                (true, _) if draft.error.is_some() => {
                    (ui.visuals().error_fg_color, Some(format!("In force: {in_words}")))
                }
                (true, _) => (
                    ui.visuals().warn_fg_color,
                    Some(format!("Enter applies it. In force: {in_words}")),
                ),
                (false, Some(_)) => (
                    ui.visuals().error_fg_color,
                    Some("In force, but the run stops on this term. Mend it, or undo.".to_owned()),
                ),
                (false, None) => Default::default(),
            };
            if let Some(note) = note {
                ui.painter().rect_stroke(
                    response.rect,
                    2.0,
                    (1.0, colour),
                    egui::StrokeKind::Inside,
                );
                ui.add(Label::new(RichText::new(note).small().strong()).wrap());
            } else {
                say_with_values(scenario, &draft.text, ui);
            }
            if is_new {
                self.drafts.insert(key.to_owned(), draft);
            }
        });
    }
}

/// `text`, with the word or the sign at `column` in red. A mistake at the very end marks what is before it.
fn marked(ui: &Ui, text: &str, column: Option<usize>) -> LayoutJob {
    let plain = TextFormat::simple(
        TextStyle::Monospace.resolve(ui.style()),
        ui.visuals().strong_text_color(),
    );
    let start =
        column.and_then(|column| text.char_indices().nth(column).or(text.char_indices().last()));
    let Some((start, first)) = start else {
        return LayoutJob::single_section(text.to_owned(), plain);
    };
    let word = text[start..]
        .find(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .unwrap_or(text.len() - start);
    let end = start + word.max(first.len_utf8());
    let wrong = TextFormat {
        color: Color32::WHITE,
        background: Color32::from_rgb(190, 40, 40),
        ..plain.clone()
    };
    let mut job = LayoutJob::default();
    for (part, format) in
        [(&text[..start], plain.clone()), (&text[start..end], wrong), (&text[end..], plain)]
    {
        job.append(part, 0.0, format);
    }
    job
}

/// Shows the error, with buttons that define an unknown name. Returns whether one was clicked.
fn offer_remedies(draft: &mut FormulaDraft, ui: &mut Ui) -> bool {
    let Some(FormulaError { cause, parse_error }) = &draft.error else { return false };
    let text = format!(
        "{}. The run keeps the last good term.",
        sentence(&with_control_names(cause)).trim_end_matches('?')
    );
    ui.add(Label::new(RichText::new(text).small().color(ui.visuals().error_fg_color)).wrap());
    let Some(name) = parse_error.as_ref().and_then(|parse_error| parse_error.unknown.as_ref())
    else {
        return false;
    };
    let offers = [
        (
            "parameter",
            format!("parameters.{name}.value"),
            1.into(),
            "It gets a slider, and starts at 1.",
        ),
        (
            "species",
            format!("species.{name}"),
            new_species(),
            "It starts at 1 everywhere, with every term 0.",
        ),
        (
            "variable",
            format!("variables.{name}"),
            0.into(),
            "It is one number for the whole tumour, such as a drug's level, and starts at 0. Edit → Treatment… gives it a rate and doses.",
        ),
    ];
    let row = ui.horizontal_wrapped(|ui| {
        let clicked = offers.map(|(kind, key, value, meaning)| {
            ui.button(format!("Make {name} a {kind}"))
                .on_hover_text(meaning)
                .clicked()
                .then_some(Change::Set { key, value })
        });
        clicked.into_iter().flatten().next()
    });
    row.inner.map(|addition| draft.additions.push(addition)).is_some()
}

/// Shows the formula with each parameter replaced by its value, if it has any parameters.
fn say_with_values(scenario: &Scenario, source: &str, ui: &mut Ui) {
    let value = |name: &str| match scenario.equations.parameter(name) {
        Some(parameter) => parameter.value.number().map(format_number),
        None if scenario.equations.is_users(name) => None,
        None if name == "mu1_law" => Some(scenario.model.mu1_law.formula())
            .map(|law| law.number().map_or(format!("({})", law.source()), format_number)),
        None => scenario
            .model
            .by_name()
            .into_iter()
            .find(|(own, _)| *own == name)
            .map(|(_, value)| format_number(value)),
    };
    let with_values = Formula::renamed(source, value);
    if with_values != source {
        ui.add(
            Label::new(RichText::new(with_values).small().color(theme::series(ui.visuals(), 0)))
                .truncate(),
        );
    }
}
