//! A live experiment: branches of a run, their history, and the thread that computes them.
//!
//! Nothing here draws. A window sends commands to the solver thread and shows the frames that come
//! back.

mod as_toml;
mod fitting;
pub(crate) mod live;
mod reference;
mod saved;

pub(crate) use fitting::{Fitted, Fitting};
pub(crate) use reference::ReferenceRun;
pub(crate) use saved::{SESSION_ENDING, SavedSession, is_session};
