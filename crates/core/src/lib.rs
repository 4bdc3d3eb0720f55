//! Scenarios, the images and tables that they read, and the solver that runs them. It knows nothing
//! of windows or the command line.
//!
//! Nothing here is promised, except what the `oncofront` crate re-exports. Members of those types
//! that are public only for that crate are hidden from the documentation.

pub mod files;
pub mod image;
pub mod scenario;
pub mod solver;
pub mod table;
