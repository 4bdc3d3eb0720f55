//! Tests of the program and the library from outside, in one binary because linking is slow.

mod check;
mod cluster;
mod cohorts;
mod command;
mod exports;
mod figures;
mod fits;
mod inputs;
mod library;
mod mirrors;
mod released;
mod run;
mod solids;
mod species;
mod sweeps;
mod treatment;
mod verification;
#[cfg(all(feature = "gui", target_os = "linux"))]
mod window;
