//! Treatment in the window: a lane of doses under the timeline, and a panel that lists the same things.
//!
//! Any edit here holds for the whole run, and so starts a what-if.

mod course;
mod lane;
mod marks;
mod panel;
mod recipes;

pub(super) use course::Course;
pub(super) use lane::DoseLane;
pub(super) use panel::TreatmentEditor;

/// Keys of the scenario, with their new values.
type Settings = Vec<(String, toml::Value)>;

/// What an event is called on screen.
fn title(rule: &oncofront_kernels::model::Rule) -> String {
    let name = rule.name;
    if name.parse::<u32>().is_ok() { format!("Event {name}") } else { name.to_string() }
}
