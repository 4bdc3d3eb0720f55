//! Whole runs through the library's public interface. `docs/verification.md` tabulates what they print.

mod claims;
mod exact;
mod extensions;
mod presets;
mod radial;
mod shapes;
mod sliders;
mod solids;
mod steps;
mod typed;

use oncofront::{Metrics, Scenario, Simulation};
use oncofront_testing::greatest;

/// `preset` with the given `key=value` changes, at t = 0.
fn start(preset: &str, changes: &[&str]) -> Simulation {
    let scenario = Scenario::preset_with(preset, changes).unwrap();
    Simulation::new(&scenario).unwrap()
}

/// The metrics of every step from now to the end, the present ones first.
fn finish(simulation: &mut Simulation) -> Vec<Metrics> {
    let mut history = vec![simulation.metrics()];
    while !simulation.is_finished() {
        simulation.step().unwrap();
        history.push(simulation.metrics());
    }
    history
}

fn run(preset: &str, changes: &[&str]) -> Simulation {
    let mut simulation = start(preset, changes);
    finish(&mut simulation);
    simulation
}

/// The greatest distance from any of `points` to the front.
fn distance_to_front(points: impl IntoIterator<Item = [f64; 2]>, simulation: &Simulation) -> f64 {
    let front: Vec<[f64; 2]> =
        simulation.front().iter().flat_map(|point| [point.ends[0], point.position]).collect();
    greatest(points.into_iter().map(|point| distance_to_nearest(point, &front)))
}

fn distance_to_nearest([x, y]: [f64; 2], points: &[[f64; 2]]) -> f64 {
    points
        .iter()
        .map(|point| (point[0] - x).powi(2) + (point[1] - y).powi(2))
        .fold(f64::INFINITY, f64::min)
        .sqrt()
}
