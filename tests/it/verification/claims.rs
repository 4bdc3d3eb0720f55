//! What the paper says of its experiment.

use std::f64::consts::PI;

use oncofront::Simulation;

use super::presets::full_size;
use super::{distance_to_front, greatest, run};

#[test]
fn invasion_follows_the_ridges_of_the_matrix() {
    // The ridges are circles about the origin. Where they cross the initial front, it grows fingers.
    let simulation = &full_size("paper").0;
    let far = simulation
        .front()
        .iter()
        .map(|point| point.position)
        .filter(|[x, y]| (x - 4.0).hypot(y - 4.0) > 3.0);
    let matrix: Vec<f64> = far.map(|[x, y]| 0.3 * (2.0 * PI * x.hypot(y)).sin() + 0.5).collect();
    let mean = matrix.iter().sum::<f64>() / matrix.len() as f64;
    println!(
        "mean v₀ where the front has doubled its radius: {mean:.3}, at {} points",
        matrix.len()
    );
    assert!(matrix.len() > 50 && mean > 0.65);
}

#[test]
fn the_matrix_is_degraded_in_the_centre() {
    let simulation = &full_size("paper").0;
    let ring = (0..100)
        .map(|n| f64::from(n) / 100.0)
        .map(|s| [4.0 + 0.5 * s * (40.0 * s).cos(), 4.0 + 0.5 * s * (40.0 * s).sin()]);
    let most = greatest(ring.map(|point| simulation.sample(point)[1]));
    println!("greatest v within 0.5 of the centre: {most:.3}");
    assert!(most < 0.05);
}

#[test]
fn the_ecm_law_keeps_the_outline_and_shrinks_the_dense_core() {
    let (constant, ecm) = (&full_size("paper").0, &full_size("paper-ecm").0);
    let apart =
        |a: &Simulation, b| distance_to_front(a.front().iter().map(|point| point.position), b);
    let (hausdorff, dense) = (
        greatest([apart(constant, ecm), apart(ecm, constant)]),
        [constant, ecm].map(|run| run.metrics().dense_area),
    );
    println!("the two laws: outlines {hausdorff:.3} apart, dense areas {dense:.2?}");
    assert!(hausdorff < 0.2 && (ecm.metrics().area / constant.metrics().area - 1.0).abs() < 0.05);
    assert!((dense[0] - 4.32).abs() < 0.02 && (dense[1] - 0.47).abs() < 0.02);
}

#[test]
fn newton_generally_needs_two_iterations() {
    for name in ["paper", "paper-ecm", "conservative"] {
        let steps = &full_size(name).1[1..];
        let with_two = steps.iter().filter(|metrics| metrics.newton_iterations <= 2).count();
        println!("{name}: {with_two} of 100 steps take two Newton iterations");
        assert!(
            with_two > 50 && steps.iter().all(|metrics| metrics.newton_iterations <= 3),
            "{name}"
        );
    }
}

/// The greatest difference of c, v or φ between mirror images inside the tumour.
fn asymmetry(simulation: &Simulation) -> f64 {
    let snapshot = simulation.snapshot();
    let grid = snapshot.grid;
    let pairs = (0..=grid.ny).flat_map(|j| (0..j).map(move |i| (grid.node(i, j), grid.node(j, i))));
    let inside: Vec<_> =
        pairs.filter(|&(a, b)| snapshot.phi[a] > 0.0 || snapshot.phi[b] > 0.0).collect();
    greatest(
        [&snapshot.c, &snapshot.v, &snapshot.phi]
            .map(|field| greatest(inside.iter().map(|&(a, b)| field[a] - field[b]))),
    )
}

#[test]
fn the_experiment_is_symmetric_about_the_diagonal() {
    let [conservative, nodal] =
        [asymmetry(&full_size("conservative").0), asymmetry(&run("paper", &["time.end=2.5"]))];
    println!("asymmetry: conservative at t = 10 {conservative:.0e}, paper at t = 2.5 {nodal:.0e}");
    assert!(conservative < 1e-6 && nodal < 1e-6);

    // Later, `nodal` amplifies rounding errors at the fingertips until they are a fraction of a cell.
    let simulation = &full_size("paper").0;
    let apart = distance_to_front(
        simulation.front().iter().map(|point| [point.position[1], point.position[0]]),
        simulation,
    );
    println!(
        "paper at t = 10: the front is {apart:.4} from its mirror image, the fields {:.0e}",
        asymmetry(simulation)
    );
    assert!(apart < simulation.snapshot().grid.h);
}
