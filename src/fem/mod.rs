//! Q1 finite elements on a cut mesh: weak forms, their assembly, and Newton's method.
//!
//! Lengths are in cells, so a whole cell has size 1 and a gradient is a difference between nodes.

mod assembly;
mod element;
mod form;
mod ghost;
mod newton;
mod pieces;
mod problem;
mod quadrature;
mod scatter;
mod sparse;
mod system;
mod taped;

pub(crate) use assembly::Assembler;
pub(crate) use form::{Arrays, Form, Inputs, Linearised, Mass, Sample, Samples, Slopes, Term};
pub(crate) use ghost::{assemble_ghost_penalty, ghost_unit};
pub(crate) use newton::{Diverged, Newton};
pub(crate) use problem::{Booking, Problem};
pub(crate) use system::{Fused, System, Workspace};
pub(crate) use taped::{Integrand, TapedForm, TapedSystem};
