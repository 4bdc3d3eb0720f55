//! The window. It draws what the solver thread sends, and never computes the model.

mod accuracy;
mod action;
mod adapter;
mod app;
mod autosave;
mod bars;
pub mod bench;
mod buttons;
mod charts;
mod chooser;
mod controls;
mod dialogs;
mod documents;
mod equations;
mod export;
mod fields;
mod fit;
mod gallery;
mod gpu;
mod import;
mod launch;
mod model;
mod pane;
mod plots;
mod remedy;
mod screenshot;
mod settings;
mod shown;
mod solid;
mod start;
mod sweep;
mod task;
#[cfg(test)]
mod tests;
mod theme;
mod timeline;
mod toasts;
mod tools;
mod treatment;
mod verb;
mod warnings;
mod widgets;

pub(crate) use launch::{OpenError, Opening, alert, open};
