//! Fitting a scenario's parameters to measurements, and saying what those can tell.
//!
//! A [`Plan`] is what was asked for, and `data` turns it into a [`Problem`]: points, each with a probe
//! that `observe` applies to a run. `search` finds the best values and `profile` their intervals.
//! Both are deterministic and every run is kept, so a fit resumes by starting again.

mod bounds;
mod checks;
mod curves;
mod data;
mod descent;
mod figure;
mod findings;
mod folder;
mod landscape;
mod linear;
mod misfit;
mod observe;
mod plan;
mod profile;
mod runs;
mod search;
mod space;
mod tables;
#[cfg(test)]
mod tests;
mod uncertainty;
mod verdict;

pub(crate) use curves::{Chart, Series};
pub(crate) use data::{Data, Problem, guessed_names, names};
pub(crate) use findings::Findings;
pub(crate) use folder::Fit;
pub(crate) use observe::centre_of;
pub(crate) use plan::{Comparison, Filter, Free, Plan};
pub(crate) use runs::Runs;
pub(crate) use verdict::Verdict;
