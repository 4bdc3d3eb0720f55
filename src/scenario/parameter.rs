//! One row of the table of keys.

use toml::Value;

use super::Scenario;
use crate::text::{number, value_text};

/// One key of a scenario.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parameter {
    pub(crate) key: &'static str,
    /// Empty where the equations have none.
    pub(crate) symbol: &'static str,
    pub(crate) label: &'static str,
    pub(crate) meaning: &'static str,
    pub(crate) group: Group,
    /// Whether it can change during a run.
    pub(crate) live: bool,
    pub(crate) kind: Kind,
    /// `None` for the keys that come and go with a scenario's species and parameters.
    pub(super) access: Option<Access>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Access {
    pub(super) read: fn(&Scenario) -> Value,
    pub(super) write: fn(&mut Scenario, &Value) -> Result<(), String>,
}

/// The scale or the part of the method that a parameter belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Group {
    Tissue,
    Enzyme,
    Front,
    Domain,
    Numerics,
    Initial,
    Units,
    /// The user's own parameters.
    Own,
    Terms,
}

impl Group {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Tissue => "Tissue",
            Self::Enzyme => "Enzyme",
            Self::Front => "Front",
            Self::Domain => "Mesh and time",
            Self::Numerics => "Numerics",
            Self::Initial => "Initial state",
            Self::Units => "Units",
            Self::Own => "Your parameters",
            Self::Terms => "Terms",
        }
    }
}

/// What values a key takes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Real(Scale),
    Whole(Scale),
    Choice(&'static [Choice]),
    /// One of the choices, or a formula in v.
    Law(&'static [Choice]),
    Formula,
    /// Two sides, or three.
    Size,
    /// A number, a formula or an image.
    Initial,
    /// A number with a unit, or nothing.
    Quantity,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) valid: [f64; 2],
    /// Where the key has its effect: what its slider spans, and a sweep at first.
    pub(crate) useful: [f64; 2],
    pub(crate) spacing: Spacing,
}

/// How a slider spreads its values, so that each part of it has about as much effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spacing {
    Even,
    Log,
    /// With 0 at the slider's very end.
    LogFromZero,
}

impl Scale {
    pub(crate) fn is_log(self) -> bool {
        self.spacing != Spacing::Even
    }

    /// The values at the slider's ends.
    pub(crate) fn slider(self) -> [f64; 2] {
        [if self.spacing == Spacing::LogFromZero { 0.0 } else { self.useful[0] }, self.useful[1]]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub(crate) name: &'static str,
    pub(crate) label: &'static str,
    pub(crate) meaning: &'static str,
}

impl Parameter {
    /// The symbol, or the label where there is none.
    pub(crate) fn name(&self) -> &'static str {
        if self.symbol.is_empty() { self.label } else { self.symbol }
    }

    pub(crate) fn get(&self, scenario: &Scenario) -> Value {
        self.access.map_or_else(|| scenario.typed_value(self.key), |access| (access.read)(scenario))
    }

    /// The value, if it is a number.
    pub(crate) fn number(&self, scenario: &Scenario) -> Option<f64> {
        number(&self.get(scenario)).ok()
    }

    /// The value as a user would type it.
    pub(crate) fn text(&self, scenario: &Scenario) -> String {
        value_text(&self.get(scenario))
    }

    /// Whether it has any effect on `scenario`.
    pub(crate) fn matters_to(&self, scenario: &Scenario) -> bool {
        match self.key.split_once('.') {
            Some(("model", name)) => scenario.equations.uses(name),
            Some(("parameters", name)) => scenario.uses_parameter(name),
            Some(("initial", "v")) => scenario.equations.species("v").is_some(),
            _ => true,
        }
    }

    /// The paper's, or the empty string if it has no such key.
    pub(crate) fn default_value(&self) -> Value {
        use std::sync::LazyLock;
        static DEFAULT: LazyLock<Scenario> = LazyLock::new(Scenario::default);
        self.get(&DEFAULT)
    }
}
