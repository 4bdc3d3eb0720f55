//! A live experiment: branches of a run, their history, and the thread that computes them.
//!
//! Nothing here draws. A window sends commands to the solver thread and shows the frames that come
//! back. Without a window, all that is left is reading a saved session.

#[cfg(feature = "gui")]
pub(crate) mod live;
mod saved;

#[cfg(feature = "gui")]
pub(crate) use saved::EXTENSION;
pub(crate) use saved::{SavedSession, is_session};
