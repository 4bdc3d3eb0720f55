//! Changes during a run.

use oncofront_kernels::text::{Name, number_value};
use serde::Deserialize;
use toml::{Table, Value};

/// A change made at the first step boundary at or after `t`.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub t: f64,
    pub change: Change,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    /// Gives a live key a new value, as a slider does.
    Set {
        key: String,
        value: Value,
    },
    Paint(Stroke),
}

impl Change {
    pub fn sets(&self, key: &str) -> bool {
        matches!(self, Self::Set { key: own, .. } if own.strip_suffix(".value").unwrap_or(own) == key || own == key)
    }
}

/// Everything within `radius` of the polyline `path`, in the coordinates of the box.
#[derive(Clone, Debug, PartialEq, Deserialize)]
pub struct Stroke {
    pub brush: Brush,
    pub radius: f64,
    /// The density that the brush lays down: c for `Seed`; `Cut` ignores it.
    pub value: f64,
    #[serde(skip)]
    pub path: Vec<[f64; 3]>,
    /// Whether the points have a z of their own. Otherwise they lie halfway up the box.
    #[serde(skip)]
    pub is_solid: bool,
}

impl Stroke {
    /// As it is written after `paint =`.
    pub(super) fn to_value(&self) -> Value {
        let point = |point: &[f64; 3]| {
            Value::Array(point.map(number_value)[..2 + usize::from(self.is_solid)].into())
        };
        let entries = [
            ("brush", self.brush.name().into()),
            ("radius", number_value(self.radius)),
            ("value", number_value(self.value)),
            ("path", Value::Array(self.path.iter().map(point).collect())),
        ];
        Table::from_iter(entries.map(|(key, value)| (key.to_owned(), value))).into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(from = "Name")]
pub enum Brush {
    /// Adds tumour.
    Seed,
    /// Removes tumour, with its cells.
    Cut,
    /// Sets the matrix density; 0 clears it.
    Matrix,
    /// Sets the density of any species. Files call this brush by the species' name.
    Species(Name),
}

impl Brush {
    pub(super) const OWN: [(&str, Self); 3] =
        [("seed", Self::Seed), ("cut", Self::Cut), ("matrix", Self::Matrix)];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Species(name) => name.0,
            _ => Self::OWN.iter().find(|(_, brush)| *brush == self).map_or("", |(name, _)| name),
        }
    }

    /// The species that it sets, leaving the tumour as it is.
    pub fn sets(self) -> Option<Name> {
        match self {
            Self::Seed | Self::Cut => None,
            Self::Matrix => Some(Name::V),
            Self::Species(name) => Some(name),
        }
    }
}

impl From<Name> for Brush {
    fn from(name: Name) -> Self {
        Self::OWN
            .iter()
            .find(|(own, _)| *own == name.0)
            .map_or(Self::Species(name), |&(_, brush)| brush)
    }
}
