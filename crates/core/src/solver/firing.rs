//! The list of what rules have done.

use std::sync::Arc;

use oncofront_kernels::text::Name;
use serde::{Deserialize, Serialize};

/// The list is kept in blocks of this many, so that its copies share all but the last.
const BLOCK: usize = 64;

/// One time that an event has acted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Firing {
    /// The time.
    pub t: f64,
    pub(super) event: Name,
    pub(super) changes: Vec<(Name, [f64; 2])>,
}

impl Firing {
    /// The event's name, or else its number among the events of its file.
    pub fn event(&self) -> &'static str {
        self.event.0
    }

    /// The value of a variable before and after, if the event assigned to it. For a species, its mass.
    pub fn change_of(&self, name: &str) -> Option<[f64; 2]> {
        self.changes().find(|(own, _)| *own == name).map(|(_, change)| change)
    }

    /// Each variable and species that it changed, with what [`Self::change_of`] gives.
    pub fn changes(&self) -> impl Iterator<Item = (&'static str, [f64; 2])> {
        self.changes.iter().map(|&(name, change)| (name.0, change))
    }
}

/// In order of time. Saved sessions hold it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Firings(Vec<Arc<Vec<Firing>>>);

impl Firings {
    pub(super) fn push(&mut self, firing: Firing) {
        match self.0.last_mut().filter(|block| block.len() < BLOCK) {
            Some(block) => Arc::make_mut(block).push(firing),
            None => self.0.push(Arc::new(vec![firing])),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Firing> + Clone {
        self.0.iter().flat_map(|block| block.iter())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
