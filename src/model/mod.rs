//! The equations and nothing else.

mod law;
mod parameters;

pub use law::{ProliferationLaw, TabulatedLaw};
pub use parameters::Parameters;
