//! What the benchmarks share.

use std::time::Instant;

use oncofront::{Scenario, Simulation};

/// `preset` with the given `key=value` changes, at t = 0. The tolerance is off, so that runs which are
/// compared take the same steps.
pub fn start(preset: &str, changes: &[&str]) -> Simulation {
    let changes = [&["time.tolerance=off"], changes].concat();
    let scenario = Scenario::preset_with(preset, &changes).expect("a preset and its changes");
    Simulation::new(&scenario).expect("a valid scenario")
}

/// Steps to the end, and returns the seconds that took and the cells covered, summed over the steps.
pub fn finish(simulation: &mut Simulation) -> (f64, f64) {
    let (grid, began, mut cells) = (simulation.scenario().domain.grid(), Instant::now(), 0.0);
    while !simulation.is_finished() {
        simulation.step().expect("a step");
        cells += simulation.metrics().area / grid.h.powi(if grid.is_solid() { 3 } else { 2 });
    }
    (began.elapsed().as_secs_f64(), cells)
}

/// The median of each measure over `rounds` rounds. Taking them in turn spreads any disturbance evenly.
pub fn medians<const N: usize>(rounds: usize, measures: [&dyn Fn() -> f64; N]) -> [f64; N] {
    let rounds: Vec<[f64; N]> = (0..rounds).map(|_| measures.map(|measure| measure())).collect();
    std::array::from_fn(|n| {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[n]).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    })
}
