//! Names that users choose, as small values that can be copied.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize};

/// The single static copy of `text`. It is never freed, which is acceptable because a program meets
/// only a limited number of names and labels.
pub fn intern(text: &str) -> &'static str {
    static KNOWN: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.get(text).copied().unwrap_or_else(|| {
        let lasting: &str = text.to_owned().leak();
        known.insert(lasting);
        lasting
    })
}

/// What a species is called in formulas.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Name(pub &'static str);

impl Name {
    pub const C: Self = Self("c");
    pub const V: Self = Self("v");

    pub fn new(text: &str) -> Self {
        Self(intern(text))
    }

    /// Whether it is one of the paper's two.
    pub fn is_c_or_v(self) -> bool {
        self == Self::C || self == Self::V
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.0
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from).map(|text| Self::new(&text))
    }
}
