//! The equations and nothing else.

mod enzyme;
mod kinetics;
mod law;
mod parameters;

pub(crate) use enzyme::Enzyme;
pub use law::{ProliferationLaw, TabulatedLaw};
pub use parameters::Parameters;
