//! Questions that take many runs to answer, all on one runner.

mod accuracy;
pub(crate) mod fit;
mod hypercube;
mod runner;
mod sensitivity;
mod slurm;
mod stored;
pub(crate) mod sweep;

pub(crate) use accuracy::{Accuracy, Refinement};
pub(crate) use runner::Shard;
pub(crate) use sensitivity::Sensitivity;
