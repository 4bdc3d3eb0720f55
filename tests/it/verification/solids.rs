//! Three dimensions: against exact solutions, a radial solver and two dimensions.

use std::f64::consts::PI;

use oncofront::{Metrics, Scenario, Simulation, Warning};

use super::{finish, greatest};

fn start(toml: &str, changes: &[&str]) -> Simulation {
    let mut scenario = Scenario::from_toml(toml).unwrap();
    for change in changes {
        let (key, value) = change.split_once('=').unwrap();
        scenario.set(key, value).unwrap();
    }
    Simulation::new(&scenario).unwrap()
}

fn last(toml: &str, changes: &[&str]) -> Metrics {
    finish(&mut start(toml, changes)).pop().unwrap()
}

/// Each mesh is twice as fine as the last.
#[track_caller]
fn assert_second_order(title: &str, errors: &[f64], last_error: f64) {
    let orders: Vec<f64> = errors.windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect();
    println!("{title}: errors {errors:?}, orders {orders:.2?}");
    assert!(orders.iter().all(|&order| (1.8..2.6).contains(&order)), "{title}: {orders:?}");
    assert!(errors[errors.len() - 1].abs() < last_error, "{title}: {errors:?}");
}

#[test]
fn volume_surface_and_dense_volume_are_of_second_order() {
    // c passes ½ at half the radius.
    let toml = r#"
        domain.size = [2, 2, 2]
        initial.tumour = "0.6 - (x - 1.02)^2 - (y - 0.97)^2 - (z - 1.01)^2"
        initial.c = "max(0, 0.575 - ((x - 1.02)^2 + (y - 0.97)^2 + (z - 1.01)^2) / 2)"
    "#;
    let radius = 0.6_f64.sqrt();
    let all = [16, 32, 64].map(|cells| start(toml, &[&format!("domain.cells={cells}")]).metrics());
    let volume = 4.0 / 3.0 * PI * radius.powi(3);
    assert_second_order("volume", &all.map(|it| it.volume().unwrap() / volume - 1.0), 2e-3);
    assert_second_order(
        "surface",
        &all.map(|it| it.surface().unwrap() / (4.0 * PI * 0.6) - 1.0),
        2e-3,
    );
    assert_second_order(
        "dense",
        &all.map(|it| 8.0 * it.dense_volume().unwrap() / volume - 1.0),
        1e-2,
    );
}

/// u = (1 + t)(2 + sin 2x cos y cos z) with diffusion u/4. It is linear in t, so only the mesh errs.
const MANUFACTURED: &str = r#"
    front.speed = 0
    domain.size = [2, 2, 2]
    time = { end = 0.2, step = 0.1 }
    initial.tumour = "0.77 - sqrt((x - 1.02)^2 + (y - 0.97)^2 + (z - 1.01)^2)"
    [parameters]
    wave = "sin(2*x) * cos(y) * cos(z)"
    exact = "(1 + t) * (2 + wave)"
    along_x = "(1 + t) * 2 * cos(2*x) * cos(y) * cos(z)"
    along_y = "-(1 + t) * sin(2*x) * sin(y) * cos(z)"
    along_z = "-(1 + t) * sin(2*x) * cos(y) * sin(z)"
    outward = "(along_x * (x - 1.02) + along_y * (y - 0.97) + along_z * (z - 1.01)) / sqrt((x - 1.02)^2 + (y - 0.97)^2 + (z - 1.01)^2)"
    [species]
    v = false
    c = { diffusion = 0, taxis = {}, reaction = 0 }
    [species.u]
    initial = "2 + sin(2*x) * cos(y) * cos(z)"
    diffusion = "u / 4"
    reaction = "2 + wave - (along_x^2 + along_y^2 + along_z^2 - 6 * (1 + t) * wave * exact) / 4"
"#;

#[test]
#[ignore = "slow"]
fn a_manufactured_solution_on_a_ball_is_of_second_order() {
    for front in ["{ value = 'exact' }", "{ flux = 'exact * outward / 4' }"] {
        let errors = [12, 24, 48].map(|cells| {
            let mut simulation = start(
                MANUFACTURED,
                &[&format!("domain.cells={cells}"), &format!("species.u.front={front}")],
            );
            finish(&mut simulation);
            let snapshot = simulation.snapshot();
            let inside = (0..snapshot.phi.len()).filter(|&node| snapshot.phi[node] > 0.0);
            let squares = inside.clone().map(|node| {
                let [x, y, z] = snapshot.grid.position(node);
                (snapshot.field("u").unwrap()[node]
                    - 1.2 * (2.0 + (2.0 * x).sin() * y.cos() * z.cos()))
                .powi(2)
            });
            (squares.sum::<f64>() / inside.count() as f64).sqrt()
        });
        assert_second_order(front, &errors, 1e-3);
    }
}

#[test]
fn slow_and_fast_diffusion_need_no_divided_steps() {
    let toml = "front.speed = 0\ndomain = { size = [2, 2, 2], cells = 24 }\ntime = { end = 0.1, tolerance = 'off' }\nspecies.u.initial = 'x'";
    for front in ["{ value = 1 }", "{ flux = 1 }"] {
        for diffusion in [0.01, 1.0, 100.0] {
            let laws =
                [format!("species.u.front={front}"), format!("species.u.diffusion={diffusion}")];
            let end = last(
                toml,
                &["initial.tumour=0.77 - sqrt((x-1.02)^2 + (y-1)^2 + (z-1)^2)", &laws[0], &laws[1]],
            );
            assert!(end.substeps == 1 && end.newton_iterations <= 5, "{laws:?}: {end:?}");
        }
    }
}

#[test]
fn mass_is_kept_as_two_balls_merge() {
    let toml = r#"
        domain = { size = [5, 3, 3], cells = 40 }
        model = { mu1 = 0, r_m = 0.2 }
        time.end = 2
        initial.tumour = "0.8 - sqrt((abs(x - 2.52) - 0.95)^2 + (y - 1.51)^2 + (z - 1.47)^2)"
        initial.c = 0.5
    "#;
    let history = finish(&mut start(toml, &[]));
    let drift = greatest(history.iter().map(|it| it.cancer_mass / history[0].cancer_mass - 1.0));
    println!("two balls merge: the mass drifts by {drift:.0e}");
    assert_eq!([history[0].islands, history[20].islands], [2, 1]);
    assert!(drift < 1e-6 && history.iter().all(|it| it.c_min >= 0.0));
}

#[test]
#[ignore = "slow"]
fn a_ball_grows_and_shrinks_by_its_speed_law_and_keeps_its_cells() {
    let toml = "domain = { size = [3, 3, 3], cells = 32 }\nmodel.mu1 = 0\nmodel.d1 = 0.1\ntime = { end = 1, step = 0.05 }";
    let first =
        start(toml, &["initial.tumour=1 - sqrt((x-1.5)^2 + (y-1.5)^2 + (z-1.5)^2)"]).metrics();
    // Under tension σ, R² falls by 4σt.
    for (speed, radius) in [("0.3", 1.3), ("-0.3", 0.7), ("-0.1 * curvature", 0.6_f64.sqrt())] {
        let end = last(
            toml,
            &[
                "initial.tumour=1 - sqrt((x-1.5)^2 + (y-1.5)^2 + (z-1.5)^2)",
                &format!("front.speed={speed}"),
            ],
        );
        println!("speed {speed}: radius {} for {radius}", end.radius());
        assert!((end.radius() / radius - 1.0).abs() < 0.02, "{speed}: {}", end.radius());
        assert!((end.cancer_mass / first.cancer_mass - 1.0).abs() < 1e-6, "{speed}");
    }
}

#[test]
fn a_cylinder_along_any_axis_follows_the_disc() {
    let toml =
        "front.speed = 0.2\ntime.end = 1\nmodel.d1 = 0.02\nnumerics.extension = 'conservative'";
    let across = |a: &str, b: &str| {
        [
            format!("initial.tumour=1 - hypot({a} - 1.6, {b} - 1.4)"),
            format!("initial.v=0.5 + 0.3 * sin(3 * {a} + {b})"),
        ]
    };
    let run = |size: &str, cells: usize, [tumour, v]: [String; 2]| {
        last(toml, &[&format!("domain.size={size}"), &format!("domain.cells={cells}"), &tumour, &v])
    };
    let disc = run("4x4", 32, across("x", "y"));
    for solid in [
        run("4x4x1", 32, across("x", "y")),
        run("1x4x4", 8, across("y", "z")),
        run("4x1x4", 32, across("z", "x")),
    ] {
        let pairs = [
            (solid.area, disc.area),
            (solid.cancer_mass, disc.cancer_mass),
            (solid.ecm_mass, disc.ecm_mass),
        ];
        let error = greatest(pairs.map(|(solid, flat)| solid / flat - 1.0));
        assert!(error < 0.01, "{pairs:?}");
    }
}

#[test]
fn a_full_box_a_speck_and_nothing_all_run_and_both_solvers_agree() {
    let toml = "domain = { size = [2, 2, 2], cells = 12 }\ntime.end = 0.3\nmodel.r_m = 0.2";
    let full = last(toml, &["initial.tumour=1", "initial.c=0.2 + 0.1 * z", "model.mu1=0"]);
    assert!((full.area - 8.0).abs() < 1e-12 && (full.cancer_mass - 2.4).abs() < 1e-6);
    assert_eq!(last(toml, &["initial.tumour=1e-3 - (x-1)^2 - (y-1)^2 - (z-1)^2"]).islands, 1);
    let mut nothing = start(toml, &["initial.tumour=-1"]);
    finish(&mut nothing);
    assert!(nothing.warnings().contains(&Warning::NoTumour));
    assert!(
        start(toml, &["initial.tumour=0.5 - hypot(hypot(x-1, y-1), z-2)"])
            .warnings()
            .contains(&Warning::TouchesWall)
    );
    let [iterative, direct] =
        ["iterative", "direct"].map(|it| last(toml, &[&format!("numerics.solver={it}")]));
    assert!(
        (iterative.area / direct.area - 1.0).abs() < 1e-5
            && (iterative.c_max - direct.c_max).abs() < 1e-5
    );
}

#[test]
fn the_papers_terms_give_the_same_numbers_fused_and_taped() {
    let toml = "domain = { size = [4, 4, 4], cells = 20 }\ntime.end = 0.5\nmodel.r_m = 0.2";
    let taped = finish(&mut start(toml, &[]).without_fused_terms()).pop().unwrap();
    let fused = last(toml, &[]);
    let pairs = [
        (taped.area, fused.area),
        (taped.cancer_mass, fused.cancer_mass),
        (taped.ecm_mass, fused.ecm_mass),
    ];
    assert!(greatest(pairs.map(|(a, b)| a / b - 1.0)) < 1e-5, "{pairs:?}");
}

#[test]
#[ignore = "slow"]
fn an_eighth_of_a_ball_meets_the_radial_solver() {
    // The walls are mirrors, so this is the whole ball on 128 cells.
    let toml = "domain = { size = [2.5, 2.5, 2.5], cells = 40 }\ninitial = { tumour = '1.5 - sqrt(x^2 + y^2 + z^2)', v = 0.5 }";
    let end = last(toml, &[]);
    let errors =
        [2.0 * end.radius() / 2.0430, 8.0 * end.cancer_mass / 9.189, 8.0 * end.ecm_mass / 11.44]
            .map(|it| it - 1.0);
    println!("an eighth of a ball: errors of the radius and the masses {errors:.4?}");
    assert!(errors[0].abs() < 0.01 && greatest(errors) < 0.04);
}
