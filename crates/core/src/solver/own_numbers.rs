//! The values of the user's variables and outputs, in a form that can be copied.

use std::fmt;

use oncofront_kernels::model::MAX_NUMBERS;
use oncofront_kernels::text::Name;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "Vec<(String, f64)>", into = "Vec<(String, f64)>")]
pub(crate) struct OwnNumbers {
    /// All of them as one, each followed by a space. Every row of a run shares it.
    names: Name,
    values: [f64; MAX_NUMBERS],
}

impl OwnNumbers {
    pub(super) fn new<'a>(numbers: impl Iterator<Item = (&'a str, f64)>) -> Self {
        let (mut names, mut values) = (String::new(), [0.0; MAX_NUMBERS]);
        for (place, (name, value)) in values.iter_mut().zip(numbers) {
            names.extend([name, " "]);
            *place = value;
        }
        Self { names: Name::new(&names), values }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.names.0.split_terminator(' ').zip(self.values.iter().copied())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

impl Default for OwnNumbers {
    fn default() -> Self {
        Self { names: Name::default(), values: [0.0; MAX_NUMBERS] }
    }
}

/// An output may have no value, as when it is divided by the area of no tumour. That equals itself.
impl PartialEq for OwnNumbers {
    fn eq(&self, other: &Self) -> bool {
        let is_same = |((_, a), b): ((_, f64), &f64)| a == *b || a.is_nan() && b.is_nan();
        self.names == other.names && self.iter().zip(&other.values).all(is_same)
    }
}

impl fmt::Debug for OwnNumbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl From<Vec<(String, f64)>> for OwnNumbers {
    fn from(numbers: Vec<(String, f64)>) -> Self {
        Self::new(numbers.iter().map(|(name, value)| (name.as_str(), *value)))
    }
}

impl From<OwnNumbers> for Vec<(String, f64)> {
    fn from(numbers: OwnNumbers) -> Self {
        numbers.iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }
}
