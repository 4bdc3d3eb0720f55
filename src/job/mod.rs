//! What long jobs have in common: stepping, progress, cancelling and failure.

mod error;
mod progress;
mod stepping;

pub(crate) use error::{JobError, guarded, panic_text, refuse_to_replace};
pub(crate) use progress::Progress;
pub(crate) use stepping::{
    advance, advance_counting, follow, frames_due, is_within_a_step, look_at,
};
