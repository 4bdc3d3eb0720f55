//! Treatments that one click adds to any model, with values that suit the length of its run.

use oncofront_core::scenario::Scenario;
use oncofront_kernels::model::Term;
use oncofront_kernels::text::{Name, format_number, number_value, round_down, significant};
use toml::{Table, Value};

use super::course::free_names;
use super::{Course, Settings};

pub(super) struct Recipe {
    pub(super) label: &'static str,
    pub(super) meaning: &'static str,
    pub(super) settings: fn(&Scenario) -> Settings,
}

pub(super) const RECIPES: [Recipe; 5] = [
    Recipe {
        label: "A drug, in doses",
        meaning: "A level that each dose raises and that then clears. It kills the cells c in proportion.",
        settings: |scenario| drug(scenario, Some(beat(scenario))),
    },
    Recipe {
        label: "Radiation, in fractions",
        meaning: "Each fraction leaves the share exp(−αd − βd²) of the cells c alive.",
        settings: radiation,
    },
    Recipe {
        label: "A drug that answers the tumour",
        meaning: "It is given from when the cancer mass has grown by half until it is back where it began.",
        settings: adaptive,
    },
    Recipe {
        label: "An end at progression",
        meaning: "The run ends when the tumour has twice its first size.",
        settings: progression,
    },
    Recipe {
        label: "An event to fill in",
        meaning: "It acts once, and does nothing until you type what.",
        settings: blank,
    },
];

/// A round time of which the run holds five to twelve.
fn beat(scenario: &Scenario) -> f64 {
    round_down(scenario.time.end.max(scenario.time.step) / 5.0)
}

/// `stem`, with a number if that is taken.
fn free(stem: &str, scenario: &Scenario) -> String {
    let mut names =
        std::iter::once(stem.to_owned()).chain((2..).map(|number| format!("{stem}{number}")));
    names.find(|name| !scenario.equations.is_users(name)).expect("the names never end")
}

fn table<const N: usize>(entries: [(&str, Value); N]) -> Value {
    Table::from_iter(entries.map(|(key, value)| (key.to_owned(), value))).into()
}

fn parameter(name: &str, label: &str, value: f64) -> (String, Value) {
    (
        format!("parameters.{name}"),
        table([("value", number_value(significant(value, 2))), ("label", label.into())]),
    )
}

fn event<const N: usize>(
    stem: &str,
    scenario: &Scenario,
    entries: [(&str, Value); N],
) -> (String, Value) {
    (
        format!("events.{}", free_names(stem, scenario).next().expect("the names never end")),
        table(entries),
    )
}

/// The reaction of c, less `rate` times c.
fn killing(rate: &str, scenario: &Scenario) -> (String, Value) {
    let reaction = scenario.equations.species[0].reaction.source();
    // A comparison binds less tightly than the minus.
    let is_loose = reaction.contains(['<', '>', '='])
        || reaction.contains(" and ")
        || reaction.contains(" or ");
    let reaction = if is_loose { format!("({reaction})") } else { reaction.to_owned() };
    (Term::Reaction(Name::C).key(), format!("{reaction} - {rate} * c").into())
}

/// With three doses from the time `first` on, or with none.
fn drug(scenario: &Scenario, first: Option<f64>) -> Settings {
    let [drug, dose, kill, clearance] =
        ["drug", "dose", "kill", "clearance"].map(|stem| free(stem, scenario));
    let beat = beat(scenario);
    let mut settings = vec![
        parameter(&dose, "Dose", 1.0),
        parameter(&kill, "Drug's potency", 2.0 / beat),
        parameter(&clearance, "Clearance", 3.0 / beat),
        (format!("variables.{drug}"), table([("rate", format!("-{clearance} * {drug}").into())])),
        killing(&format!("{kill} * {drug}"), scenario),
    ];
    let assign = table([(&drug, format!("{drug} + {dose}").into())]);
    let course = |t| {
        [
            ("t", number_value(t)),
            ("every", number_value(beat)),
            ("times", 3.into()),
            ("assign", assign),
        ]
    };
    settings.extend(first.map(|t| event("doses", scenario, course(t))));
    settings
}

fn radiation(scenario: &Scenario) -> Settings {
    let [dose, alpha, beta] =
        ["fraction_dose", "lq_alpha", "lq_beta"].map(|stem| free(stem, scenario));
    let assign = table([("c", format!("c * exp(-{alpha} * {dose} - {beta} * {dose}^2)").into())]);
    let beat = beat(scenario);
    vec![
        parameter(&dose, "Dose of a fraction (Gy)", 2.0),
        parameter(&alpha, "α (per Gy)", 0.1),
        parameter(&beta, "β (per Gy²)", 0.01),
        event(
            "radiation",
            scenario,
            [
                ("t", number_value(beat)),
                ("every", number_value(0.5 * beat)),
                ("times", 5.into()),
                ("assign", assign),
            ],
        ),
    ]
}

fn adaptive(scenario: &Scenario) -> Settings {
    let [on, first, kill] = ["on", "first_mass", "kill"].map(|stem| free(stem, scenario));
    let turning = |value: i64| table([(&on, value.into())]);
    vec![
        parameter(&kill, "Drug's potency", 2.0 / beat(scenario)),
        (format!("variables.{on}"), 0.into()),
        (format!("variables.{first}"), "cancer_mass".into()),
        killing(&format!("{kill} * {on}"), scenario),
        event(
            "start",
            scenario,
            [("when", format!("cancer_mass > 1.5 * {first}").into()), ("assign", turning(1))],
        ),
        event(
            "pause",
            scenario,
            [("when", format!("cancer_mass < {first}").into()), ("assign", turning(0))],
        ),
    ]
}

fn progression(scenario: &Scenario) -> Settings {
    let first = free("first_size", scenario);
    let size = match (scenario.has_front(), scenario.is_solid()) {
        (false, _) => "cancer_mass",
        (true, false) => "area",
        (true, true) => "volume",
    };
    vec![
        (format!("variables.{first}"), size.into()),
        event(
            "progression",
            scenario,
            [("when", format!("{size} > 2 * {first}").into()), ("stop", true.into())],
        ),
    ]
}

fn blank(scenario: &Scenario) -> Settings {
    let target = scenario.equations.variables.first().map_or("c", |variable| variable.name.0);
    vec![event(
        "event",
        scenario,
        [("t", number_value(beat(scenario))), ("assign", table([(target, target.into())]))],
    )]
}

/// One dose at the time `t`: like the nearest that there is, or else of the first drug, or of a new one.
pub(super) fn dose_at(t: f64, courses: &[Course], scenario: &Scenario) -> Settings {
    let distance = |course: &Course| {
        course.planned(scenario.time.end).map(|own| (own - t).abs()).fold(f64::MAX, f64::min)
    };
    let doses = courses
        .iter()
        .filter(|it| it.schedule.is_some() && !it.rule.stops && it.switches.is_empty());
    if let Some(nearest) = doses.min_by(|a, b| distance(a).total_cmp(&distance(b))) {
        return nearest.copied_to([t].into_iter(), scenario);
    }
    let known = scenario.equations.variables.iter().find(|variable| !variable.is_still());
    let (mut settings, name, amount) = match known {
        Some(variable) => (Vec::new(), variable.name.to_string(), format_number(1.0)),
        None => (drug(scenario, None), free("drug", scenario), free("dose", scenario)),
    };
    settings.push(event(
        "dose",
        scenario,
        [("t", number_value(t)), ("assign", table([(&name, format!("{name} + {amount}").into())]))],
    ));
    settings
}
