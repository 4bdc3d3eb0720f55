//! The order of the second-order method, in time and in h, on domains that move.

use oncofront::{Metrics, Simulation};
use oncofront_testing::{greatest, orders};

use super::{assert_near, finish, run_typed, typed_scenario};

/// c diffuses, reacts, and drives
/// the front. `o` has a value at the front, and `w` does not move.
fn moving_front(dimensions: usize, cells: usize, speed: &str) -> String {
    let (size, z) = if dimensions == 3 { ("[4, 4, 4]", "z - 2.02") } else { ("[4, 4]", "0") };
    format!(
        "domain = {{ size = {size}, cells = {cells} }}
        model.r_m = 0.4
        initial = {{ tumour = '1.1 - hypot(hypot(x - 2.03, y - 1.98), {z})', c = 0.5 }}
        species.c = {{ diffusion = 0.5, reaction = 'c * (2 * o - c)' }}
        species.o = {{ initial = 1, diffusion = 0.5, reaction = '-6 * t^2 * c * o', front = {{ value = 1 }} }}
        species.w = {{ initial = 1, reaction = '-2 * c * w' }}
        front.speed = '{speed}'
        "
    )
}

fn amounts(metrics: &Metrics) -> [f64; 4] {
    let mass = |name| metrics.species(name).unwrap().mass;
    [metrics.area, metrics.cancer_mass, mass("o"), mass("w")]
}

/// At t = 1. With `parts`, the tolerance is too loose to matter, and each step is divided by them.
fn amounts_after(text: &str, tolerance: f64, parts: u32) -> [f64; 4] {
    let time = format!("time = {{ end = 1, step = 0.1, tolerance = {tolerance} }}\n");
    let mut simulation = Simulation::new(&typed_scenario(&(time + text))).unwrap();
    simulation.refine_steps(parts);
    amounts(finish(&mut simulation).last().unwrap())
}

fn error_against(exact: [f64; 4]) -> impl Fn([f64; 4]) -> f64 {
    move |found| greatest(found.iter().zip(exact).map(|(found, exact)| found / exact - 1.0))
}

#[test]
fn the_species_and_a_moving_front_are_of_second_order_in_time() {
    let cases = [
        ("advancing", 2, 64, "mean(c)"),
        ("retreating", 2, 64, "-0.4 * mean(c) * (1 + t)"),
        ("Stefan", 2, 64, "0.4 * dn(o) + 0.1"),
        ("advancing in 3D", 3, 16, "mean(c)"),
    ];
    for (name, dimensions, cells, speed) in cases {
        let text = moving_front(dimensions, cells, speed);
        let error = error_against(amounts_after(&text, 0.1, 32));
        let errors = [2, 4, 8].map(|parts| error(amounts_after(&text, 0.1, parts)));
        let order = (errors[0] / errors[2]).log2() / 2.0;
        println!("{name}: errors {errors:.6?}, order {order:.2}");
        assert!(order > 1.7, "{name}: {errors:?}");
    }
}

#[test]
fn a_tenth_of_the_tolerance_leaves_under_a_fifth_of_the_error() {
    let text = moving_front(2, 48, "mean(c)");
    let error = error_against(amounts_after(&text, 1e-5, 1));
    let errors = [1e-2, 1e-3, 1e-4].map(|tolerance| error(amounts_after(&text, tolerance, 1)));
    println!("tolerances 0.01, 0.001 and 0.0001 on a moving front: errors {errors:.6?}");
    assert!(errors[1] < 1e-3 && errors[1] < errors[0] / 5.0 && errors[2] < errors[1] / 5.0);
}

#[test]
fn a_circle_and_a_ball_move_with_second_order_in_h() {
    for (size, z, meshes) in [("[4, 4]", "0", [64, 128]), ("[4, 4, 4]", "z - 2.01", [24, 48])] {
        for (radius, speed) in [(0.8, 0.8), (1.6, -0.8)] {
            let error = |cells: usize| {
                let (simulation, _) = run_typed(&format!(
                    "domain = {{ size = {size}, cells = {cells} }}
                    time = {{ end = 1, step = 0.1 }}
                    initial = {{ tumour = '{radius} - hypot(hypot(x - 2.013, y - 1.971), {z})', c = 0 }}
                    species.c = {{ diffusion = 1, reaction = 0 }}
                    front.speed = {speed}"
                ));
                (simulation.metrics().radius() - radius - speed).abs()
            };
            let errors = meshes.map(error);
            println!("{size}, speed {speed}: errors {errors:.5?}, orders {:.2?}", orders(&errors));
            assert!(orders(&errors).iter().all(|&order| order > 1.8), "{errors:?}");
        }
    }
}

#[test]
fn a_closed_species_keeps_its_mass_and_its_sign_while_the_front_goes_to_and_fro() {
    for (size, z, cells) in [("[4, 4]", "0", 48), ("[4, 4, 4]", "z - 2", 16)] {
        let scenario = typed_scenario(&format!(
            "domain = {{ size = {size}, cells = {cells} }}
            time.end = 2
            initial = {{ tumour = '1.2 - hypot(hypot(x - 2, y - 2), {z})', c = 'x < 2' }}
            species.c = {{ diffusion = 0.02, reaction = 0 }}
            front.speed = '0.6 * sin(5 * t + 2 * y) - (0.51 < t < 0.62)'"
        ));
        let history = finish(&mut Simulation::new(&scenario).unwrap());
        for metrics in &history {
            assert_near(metrics.cancer_mass, history[0].cancer_mass, 1e-9, "the mass");
            assert!(metrics.c_min >= 0.0);
        }
    }
}

#[test]
fn a_coefficient_that_reaches_zero_does_not_change_the_method() {
    for tolerance in ["0.001", "'off'"] {
        let area = |sigma: f64| {
            let text = format!(
                "domain.cells = 48\nmodel.r_m = 0.6\ntime = {{ end = 2, step = 0.5, tolerance = {tolerance} }}
                initial.c = 0.6\nparameters.sigma = {sigma}\nfront.speed = 'K * F^2 - sigma * curvature'"
            );
            run_typed(&text).0.metrics().area
        };
        assert_near(area(0.0), area(1e-12), 1e-6, tolerance);
    }
}

#[test]
fn the_papers_built_in_terms_take_the_same_substeps_as_typed_ones() {
    let changes = ["domain.cells=64", "time.end=1", "model.mu1=2"];
    let [fused, taped] = [|it| it, Simulation::without_fused_terms].map(|choose: fn(_) -> _| {
        *finish(&mut choose(super::start("conservative", &changes))).last().unwrap()
    });
    assert!(fused.substeps == taped.substeps && fused.substeps > 1);
    assert_near(fused.cancer_mass, taped.cancer_mass, 1e-8, "the mass");
}
