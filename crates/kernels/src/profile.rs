//! Where the solver's time goes.

use std::time::{Duration, Instant};

use crate::simd::WIDTH;

#[derive(Clone, Copy, Debug)]
pub enum Stage {
    Source,
    Band,
    TransportAssembly,
    TransportSolve,
    Mesh,
    Carry,
    Residual,
    Jacobian,
    Preconditioner,
    LinearSolve,
    Accept,
    Metrics,
}

const NAMES: [&str; 12] = [
    "enzyme source",
    "spreading the velocity, redistancing",
    "level set: assembly",
    "level set: linear solve",
    "cut mesh",
    "carrying the species",
    "species: residual",
    "species: Jacobian",
    "preconditioner set-up",
    "species: linear solve",
    "limiter and mass balance",
    "metrics",
];

/// What one stage of the step has cost so far. The stages and their names may change.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StageCost {
    /// What the stage does.
    pub name: &'static str,
    /// Time on the clock.
    pub time: Duration,
    /// Nodes swept, padding included, counted once for each assembly or linear iteration.
    pub nodes: u64,
}

/// Books all the time since the last entry to the stage that has just ended.
pub struct Stopwatch {
    last_entry: Instant,
    costs: [StageCost; NAMES.len()],
}

impl Default for Stopwatch {
    fn default() -> Self {
        Self {
            last_entry: Instant::now(),
            costs: NAMES.map(|name| StageCost { name, time: Duration::ZERO, nodes: 0 }),
        }
    }
}

impl Stopwatch {
    /// Leaves the time since the last entry unbooked.
    pub fn resume(&mut self) {
        self.last_entry = Instant::now();
    }

    pub fn book(&mut self, stage: Stage, chunks: usize) {
        let (now, cost) = (Instant::now(), &mut self.costs[stage as usize]);
        cost.time += now - std::mem::replace(&mut self.last_entry, now);
        cost.nodes += (chunks * WIDTH) as u64;
    }

    pub fn costs(&self) -> &[StageCost] {
        &self.costs
    }
}
