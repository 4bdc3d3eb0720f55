//! Seeded random runs over the whole range of the sliders, with jumps in mid-run.

use std::ops::Range;

use fastrand::Rng;
use oncofront::Simulation;
use rayon::prelude::*;

use super::{finish, start};

const SLIDERS: [(&str, f64, f64); 10] = [
    ("model.c_vel", 0.0, 50_000.0),
    ("model.mu1", 0.0, 2.0),
    ("model.mu2", 0.0, 1.0),
    ("model.alpha", 0.0, 10.0),
    ("model.eta", 0.0, 0.3),
    ("model.d1", 0.0005, 0.05),
    ("model.d2", 0.0001, 0.01),
    ("model.epsilon", 0.002, 0.05),
    ("model.delta_t", 0.02, 0.5),
    ("model.r_m", 0.03, 0.3),
];

/// The box, and the fewest and the most cells along it.
type Meshes = (&'static str, [f64; 2]);
const FLAT: &str = "domain.size=8x8";
const SOLID: &str = "domain.size=8x8x8";

/// Puts each slider at one of its ends with the given chance, and anywhere between otherwise.
fn drag(simulation: &mut Simulation, random: &mut Rng, to_an_end: f64) {
    for (key, low, high) in SLIDERS {
        let value = match (random.f64() < to_an_end, random.f64()) {
            (true, share) => [low, high][usize::from(share > 0.5)],
            (false, share) if low > 0.0 => low * (high / low).powf(share),
            (false, share) => high * share,
        };
        simulation.set(key, &value.to_string()).unwrap();
    }
    simulation.set("model.mu1_law", ["constant", "ecm"][random.usize(..2)]).unwrap();
}

/// Returns the least c with `conservative`, and the most parts of a step.
fn random_run(seed: u64, (size, [fewest, most]): Meshes) -> (f64, usize) {
    let (mut random, is_solid) = (Rng::with_seed(seed), size == SOLID);
    let cells = (fewest * (most / fewest).powf((1.2 * random.f64() - 0.1).clamp(0.0, 1.0))).round();
    let mut conservative = is_solid || seed.is_multiple_of(2);
    let mut simulation = start(
        if conservative { "conservative" } else { "paper" },
        &[size, &format!("domain.cells={cells}")],
    );
    drag(&mut simulation, &mut random, 0.5);
    let jumps = [random.u64(1..150), random.u64(1..150)];
    let (mut least_c, mut most_parts) = (0.0, 0);
    while !simulation.is_finished() {
        if jumps.contains(&simulation.steps_taken()) {
            drag(&mut simulation, &mut random, 1.0);
            conservative ^= random.f64() < 0.25 && !is_solid;
            simulation
                .set("numerics.extension", if conservative { "conservative" } else { "nodal" })
                .unwrap();
        }
        let before = simulation.metrics();
        if let Err(error) = simulation.step() {
            panic!("seed {seed}, t = {}: {error}\n{}", before.t, simulation.scenario().to_toml());
        }
        let after = simulation.metrics();
        most_parts = after.substeps.max(most_parts);
        if conservative {
            let made = after.mass_defect - before.mass_defect;
            assert!(
                after.c_min > -0.005 && made.abs() < 1e-6 * after.cancer_mass,
                "seed {seed}: {before:?} {after:?}"
            );
            least_c = after.c_min.min(least_c);
        }
    }
    let snapshot = simulation.snapshot();
    assert!(
        [snapshot.c, snapshot.v, snapshot.phi].concat().iter().all(|value| value.is_finite()),
        "seed {seed}"
    );
    assert_eq!(snapshot.metrics.t, 10.0);
    println!("seed {seed}, {cells} cells: at most {most_parts} parts in a step");
    (least_c, most_parts)
}

fn random_runs(seeds: Range<u64>, meshes: Meshes) {
    let outcomes: Vec<_> = seeds.into_par_iter().map(|seed| random_run(seed, meshes)).collect();
    let least_c = outcomes.iter().map(|outcome| outcome.0).fold(0.0, f64::min);
    let most_parts = outcomes.iter().map(|outcome| outcome.1).max().unwrap();
    println!(
        "{} random runs reached t = 10: least conservative c {least_c}, at most {most_parts} parts in a step",
        outcomes.len()
    );
}

#[test]
fn a_few_random_runs_reach_the_end() {
    random_runs(1000..1008, (FLAT, [64.0, 96.0]));
    random_runs(2000..2002, (SOLID, [16.0, 20.0]));
}

#[test]
#[ignore = "takes minutes"]
fn two_hundred_random_runs_reach_the_end() {
    random_runs(0..200, (FLAT, [64.0, 512.0]));
}

#[test]
#[ignore = "takes minutes"]
fn fifty_random_solids_reach_the_end() {
    random_runs(0..50, (SOLID, [24.0, 48.0]));
}

#[test]
fn conservative_does_not_undershoot_where_plain_galerkin_does() {
    for harsh in ["model.eta=0.3", "model.d1=0.0005"] {
        let mut simulation = start("conservative", &["domain.cells=128", "model.mu1=0", harsh]);
        let history = finish(&mut simulation);
        assert!(history.iter().all(|metrics| metrics.c_min >= 0.0), "{harsh}");
        assert!(simulation.snapshot().c.iter().all(|&c| c > -0.005), "{harsh}");
        assert!((history[100].cancer_mass / history[0].cancer_mass - 1.0).abs() < 1e-6, "{harsh}");
    }
}

#[test]
fn nodal_is_rescued_where_it_goes_unstable_and_says_so() {
    let simulation =
        super::run("paper", &["domain.cells=64", "model.eta=0.3", "model.d1=0.0005", "time.end=2"]);
    assert!(simulation.warnings().contains(&oncofront::Warning::NodalRescued));
    assert!(simulation.metrics().c_min > -0.25);
}

#[test]
fn rescued_runs_end_where_the_first_release_took_them() {
    for (change, released) in [("model.c_vel=9.9", 8.447), ("model.c_vel=10", 8.489)] {
        let simulation = super::run("paper", &[change]);
        assert!(simulation.warnings().contains(&oncofront::Warning::NodalRescued), "{change}");
        let area = simulation.metrics().area;
        assert!((area / released - 1.0).abs() < 0.03, "{change}: {area}");
    }
}
