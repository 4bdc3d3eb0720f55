//! The solver thread, with commands in and frames out.

mod branch;
mod engine;
mod forecast;
mod history;
mod message;
mod scene;
mod slicer;
mod step_map;
#[cfg(test)]
mod tests;
mod texels;
mod thread;

pub(crate) use branch::{Branch, BranchId};
pub(crate) use forecast::Forecast;
pub(crate) use message::{Command, Frame, Notice, Preferences};
pub(crate) use scene::{Channels, Scene};
pub(crate) use slicer::Slicer;
pub(crate) use texels::Texels;
pub(crate) use thread::Session;
