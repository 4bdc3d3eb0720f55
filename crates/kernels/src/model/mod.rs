//! The equations and nothing else.

mod enzyme;
mod equations;
mod input;
mod kinetics;
mod parameters;
mod proliferation;
mod resolved;
mod scope;

pub use enzyme::Enzyme;
pub use equations::{Boundary, Equations, MAX_SPECIES, OwnParameter, Species, Term};
pub(crate) use input::Input;
pub use parameters::{MAX_DENSITY, Parameters};
pub use proliferation::{ProliferationLaw, TabulatedLaw};
pub use resolved::ResolvedEquations;
pub(crate) use resolved::ResolvedSpecies;
pub use scope::TermError;
