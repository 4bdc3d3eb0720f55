//! The presets at full size against an independent implementation, and the two solvers against each other.

use std::path::Path;
use std::sync::OnceLock;

use oncofront::{Metrics, Simulation, Warning};

use super::{distance_to_front, distance_to_nearest, finish, greatest, run, start};

/// Area, cancer mass and matrix mass at t = 2.5, 5, 7.5 and 10.
type Reference = [[f64; 3]; 4];
const PAPER: Reference = [
    [9.7824, 2.8399, 3.4671],
    [12.781, 3.6289, 4.4534],
    [16.145, 4.6205, 5.5241],
    [19.741, 5.8218, 6.6288],
];
const PAPER_ECM: Reference = [
    [9.7277, 2.5673, 3.529],
    [12.666, 2.8092, 4.7323],
    [15.896, 3.0968, 6.1194],
    [19.313, 3.4309, 7.6338],
];
const CONSERVATIVE: Reference = [
    [8.6577, 2.7136, 2.782],
    [10.312, 3.3724, 3.0516],
    [12.051, 4.1968, 3.2482],
    [13.923, 5.1891, 3.4354],
];

const NAMES: [&str; 3] = ["paper", "paper-ecm", "conservative"];

/// A preset at its end, and its history. Each is run once for all tests, by implicit Euler as
/// the references were.
pub(super) fn full_size(name: &str) -> &'static (Simulation, Vec<Metrics>) {
    static RUNS: [OnceLock<(Simulation, Vec<Metrics>)>; 3] = [const { OnceLock::new() }; 3];
    RUNS[NAMES.iter().position(|&known| known == name).unwrap()].get_or_init(|| {
        let mut simulation = start(name, &["time.tolerance=off"]);
        let history = finish(&mut simulation);
        (simulation, history)
    })
}

#[test]
fn the_presets_match_the_reference_metrics() {
    for (name, reference, tolerance) in [
        ("paper", PAPER, 0.03),
        ("paper-ecm", PAPER_ECM, 0.03),
        ("conservative", CONSERVATIVE, 0.005),
    ] {
        let history = &full_size(name).1;
        let errors =
            reference.iter().zip(history[25..].iter().step_by(25)).flat_map(|(wanted, found)| {
                [
                    found.area / wanted[0] - 1.0,
                    found.cancer_mass / wanted[1] - 1.0,
                    found.ecm_mass / wanted[2] - 1.0,
                ]
            });
        let (error, last) = (greatest(errors), history[100]);
        println!(
            "{name}: area {:.3}, masses {:.4} and {:.4}, within {:.3}% of the reference",
            last.area,
            last.cancer_mass,
            last.ecm_mass,
            100.0 * error
        );
        assert!(error < tolerance, "{name}");
        assert!(history[1..].iter().all(|metrics| metrics.substeps == 1), "{name} divided a step");
        let makes_mass = (name != "conservative").then_some(Warning::MassMade);
        assert_eq!(full_size(name).0.warnings(), makes_mass.as_slice());
    }
}

#[test]
#[ignore = "needs the reference fronts in ../shared"]
fn the_presets_match_the_reference_fronts() {
    for (name, tolerance) in NAMES.into_iter().zip([0.1, 0.1, 0.02]) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join(format!("../shared/reference/{name}-front.csv"));
        let reference: Vec<[f64; 2]> =
            csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect();
        let simulation = &full_size(name).0;
        let from_ours = greatest(
            simulation.front().iter().map(|point| distance_to_nearest(point.position, &reference)),
        );
        let hausdorff = greatest([from_ours, distance_to_front(reference, simulation)]);
        println!("{name}: Hausdorff distance {hausdorff:.4}");
        assert!(hausdorff < tolerance, "{name}");
    }
}

#[test]
fn the_direct_and_the_iterative_solver_agree() {
    for name in NAMES {
        let changes = |solver| ["domain.size=[6, 6]", "domain.cells=192", "time.end=0.5", solver];
        let [direct, iterative] = ["numerics.solver=direct", "numerics.solver=iterative"]
            .map(|solver| run(name, &changes(solver)).snapshot());
        let inside = || (0..direct.c.len()).filter(|&node| direct.phi[node] > 0.0);
        let pairs =
            [(&direct.c, &iterative.c), (&direct.v, &iterative.v), (&direct.phi, &iterative.phi)];
        let difference =
            greatest(pairs.map(|(a, b)| greatest(inside().map(|node| a[node] - b[node]))));
        println!("{name}: the solvers differ by {difference:.0e}");
        assert!(difference < 1e-5, "{name}");
    }
}

#[test]
#[ignore = "takes ten seconds"]
fn the_assumed_radius_matters() {
    let usual = full_size("conservative").0.metrics().area;
    for (radius, reference) in [("0.05", -0.04), ("0.2", 0.08)] {
        let change = run("conservative", &[&format!("model.r_m={radius}"), "time.tolerance=off"])
            .metrics()
            .area
            / usual
            - 1.0;
        println!("R_m = {radius}: the area changes by {:+.1}%", 100.0 * change);
        assert!((change - reference).abs() < 0.01);
    }
}
