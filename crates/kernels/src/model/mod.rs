//! The equations and nothing else.

mod enzyme;
mod equations;
mod feedback;
mod initial;
mod input;
mod kinetics;
mod names;
mod parameters;
mod proliferation;
mod resolved;
mod scope;
mod structure;
mod thin;

pub use enzyme::Enzyme;
pub use equations::{Boundary, Equations, MAX_SPECIES, OwnParameter, Species, Term};
pub(crate) use input::Input;
pub use parameters::{MAX_DENSITY, Parameters};
pub use proliferation::{ProliferationLaw, TabulatedLaw};
pub use resolved::ResolvedEquations;
pub(crate) use resolved::ResolvedSpecies;
pub use scope::TermError;
pub use structure::Structure;
