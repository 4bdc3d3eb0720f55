//! What a user asks for: parameters, the initial state and changes along the way.

mod event;
mod settings;

pub use settings::{Domain, Extension, LinearSolver, Numerics, Scenario, Time};
