//! Typed equations against exact solutions, published figures and the paper's own terms.

use oncofront::{Metrics, Scenario, Simulation, StepError, Warning};

use super::{finish, greatest};

/// `toml` with the conservative method and the given `key=value` changes.
fn scenario(toml: &str, changes: &[&str]) -> Scenario {
    let mut scenario =
        Scenario::from_toml(&format!("numerics.extension = 'conservative'\n{toml}")).unwrap();
    for change in changes {
        let (key, value) = change.split_once('=').unwrap();
        scenario.set(key, value).unwrap();
    }
    scenario
}

fn history(toml: &str, changes: &[&str]) -> Vec<Metrics> {
    finish(&mut Simulation::new(&scenario(toml, changes)).unwrap())
}

fn last(toml: &str, changes: &[&str]) -> Metrics {
    history(toml, changes).pop().unwrap()
}

/// The position and the value of `name` at each node inside the tumour.
fn inside(simulation: &Simulation, name: &str) -> Vec<([f64; 2], f64)> {
    let snapshot = simulation.snapshot();
    let (h, row) = (snapshot.grid.h, snapshot.grid.nx + 1);
    let nodes = snapshot.field(name).unwrap().iter().enumerate();
    nodes
        .filter(|&(node, _)| snapshot.phi[node] > 0.0)
        .map(|(node, &value)| ([(node % row) as f64 * h, (node / row) as f64 * h], value))
        .collect()
}

const PAPER_TYPED: &str = r#"
    species.c = { diffusion = "d1", taxis = { v = "c * eta" }, reaction = "mu1 * c * (1 - c - v)" }
    species.v.reaction = "mu2 * (1 - c - v) - alpha * c * v"
    front.speed = "K * mean(c)^2"
    domain.cells = 96
"#;

#[test]
fn the_papers_terms_give_the_same_numbers_typed_fused_and_taped() {
    let amounts = |m: Metrics| [m.area, m.perimeter, m.cancer_mass, m.ecm_mass, m.c_max];
    let fused = amounts(last("domain.cells = 96", &[]));
    let mut taped = Simulation::new(&scenario(PAPER_TYPED, &[])).unwrap().without_fused_terms();
    let expanded = ["species.c.reaction=mu1 * (c - c^2 - v * c)"];
    for other in [finish(&mut taped).pop().unwrap(), last(PAPER_TYPED, &expanded)] {
        let error = greatest(amounts(other).iter().zip(fused).map(|(a, b)| a / b - 1.0));
        println!("typed against fused: {error:.1e}");
        assert!(error < 1e-5);
    }
}

/// u = (1 + t)(2 + sin 2x cos y) with diffusion u/4. It is linear in t, so only the mesh errs.
const MANUFACTURED: &str = r#"
    front.speed = 0
    domain.size = [2, 2]
    time = { end = 0.4, step = 0.1 }
    initial.tumour = "0.77 - hypot(x - 1.02, y - 0.97)"
    [parameters]
    wave = "sin(2*x) * cos(y)"
    exact = "(1 + t) * (2 + wave)"
    along_x = "(1 + t) * 2 * cos(2*x) * cos(y)"
    along_y = "-(1 + t) * sin(2*x) * sin(y)"
    outward = "(along_x * (x - 1.02) + along_y * (y - 0.97)) / hypot(x - 1.02, y - 0.97)"
    [species.u]
    initial = "2 + sin(2*x) * cos(y)"
    diffusion = "u / 4"
    reaction = "2 + wave - (along_x^2 + along_y^2 - 5 * (1 + t) * wave * exact) / 4"
"#;

#[test]
fn a_value_or_a_flux_at_the_front_is_imposed_to_second_order() {
    for front in ["{ value = 'exact' }", "{ flux = 'exact * outward / 4 + 3 * (exact - u)' }"] {
        let errors = [32, 64, 128].map(|cells| {
            let changes = [&format!("species.u.front={front}"), &format!("domain.cells={cells}")];
            let scenario = scenario(MANUFACTURED, &changes.map(String::as_str));
            let mut simulation = Simulation::new(&scenario).unwrap();
            finish(&mut simulation);
            let nodes = inside(&simulation, "u");
            let squares = nodes
                .iter()
                .map(|([x, y], u)| (u - 1.4 * (2.0 + (2.0 * x).sin() * y.cos())).powi(2));
            (squares.sum::<f64>() / nodes.len() as f64).sqrt()
        });
        let order = (errors[0] / errors[2]).log2() / 2.0;
        println!("{front}: {errors:?}, order {order:.2}");
        assert!(order > 1.8 && errors[2] < 1e-3);
    }
}

#[test]
fn closed_species_keep_their_mass_as_the_front_advances_retreats_and_splits() {
    let dumbbell = r#"
        model.mu1 = 0
        domain.cells = 96
        time = { end = 4, step = 0.1 }
        initial.tumour = "max(1 - hypot(abs(x - 4) - 1.5, y - 4), min(0.25 - abs(y - 4), 1.5 - abs(x - 4)))"
        species.u = { initial = "1 + 0.5 * sin(3*x)", diffusion = "0.02 * (1 + u)", taxis = { c = "0.01 * u" } }
    "#;
    for (speed, islands) in [("0.1", 1), ("-0.1", 2), ("0.1 * sin(3*x + t) * cos(2*y)", 1)] {
        let run = history(dumbbell, &[&format!("front.speed={speed}")]);
        let masses = |m: &Metrics| [m.cancer_mass, m.species("u").unwrap().mass];
        let drift = greatest(
            run.iter().flat_map(|m| [0, 1].map(|n| masses(m)[n] / masses(&run[0])[n] - 1.0)),
        );
        println!("speed {speed}: mass drifts by {drift:.1e}");
        assert!(drift < 1e-6);
        assert_eq!(run.last().unwrap().islands, islands, "{speed}");
    }
}

#[test]
fn surface_tension_shrinks_a_disc_by_its_law_in_long_steps_until_it_vanishes() {
    let disc =
        "front.speed = '-0.5 * curvature'\ndomain.cells = 128\ntime = { end = 1.5, step = 0.25 }";
    let mut simulation = Simulation::new(&scenario(disc, &[])).unwrap();
    let run = finish(&mut simulation);
    for m in &run[..3] {
        assert!((m.radius() / (run[0].radius().powi(2) - m.t).sqrt() - 1.0).abs() < 0.01, "{m:?}");
    }
    let mut longer = Simulation::new(&scenario(disc, &["time.end=3"])).unwrap();
    assert_eq!(finish(&mut longer).pop().unwrap().area, 0.0);
    assert!(longer.warnings().contains(&Warning::Vanished));
}

const FISHER_STEFAN: &str = r#"
    parameters.kappa = 1
    species.v = false
    species.c = { diffusion = 1, reaction = "c * (1 - c)", front = { value = 0 } }
    front.speed = "-kappa * dn(c)"
    initial.c = 0.5
"#;

#[test]
fn fisher_stefan_waves_have_their_published_speeds() {
    for (kappa, expected) in [(0.5, 0.2215), (1.0, 0.3644), (10.0, 1.0129)] {
        let kappa = format!("parameters.kappa={kappa}");
        let strip = ["domain.size=[64, 1]", "domain.cells=1024", "initial.tumour=10.01 - x"];
        let run = history(
            FISHER_STEFAN,
            &[&strip[..], &[&kappa, "time.end=40", "time.step=0.05"]].concat(),
        );
        let speed = (run[800].area - run[600].area) / 10.0;
        println!("{kappa}: speed {speed:.4}");
        assert!((speed / expected - 1.0).abs() < 0.02);
    }
}

#[test]
fn a_fisher_stefan_disc_lives_only_above_the_critical_radius() {
    // In a disc that all but stands still, a thin population grows at the rate 1 − (critical / R)².
    let still = [
        "parameters.kappa=1e-6",
        "initial.c=1e-4",
        "initial.tumour=2.3 - hypot(x - 4, y - 4)",
        "domain.cells=96",
        "time.step=0.05",
    ];
    let run = history(FISHER_STEFAN, &still);
    let rate = (run[200].cancer_mass / run[100].cancer_mass).ln() / 5.0;
    let critical = 2.3 * (1.0 - rate).sqrt();
    println!("critical radius {critical:.4}");
    assert!((critical / 2.4048 - 1.0).abs() < 0.02);
}

#[test]
fn a_stefan_front_gains_the_ground_that_the_lost_cells_pay_for() {
    let run = history(
        FISHER_STEFAN,
        &["species.c.reaction=0", "domain.cells=128", "time.end=1", "time.step=0.02"],
    );
    let (gained, lost) = (run[50].area - run[0].area, run[0].cancer_mass - run[50].cancer_mass);
    println!("ground gained over cells lost: {:.4}", gained / lost);
    assert!((gained / lost - 1.0).abs() < 0.01);
}

#[test]
#[ignore = "takes 5000 steps"]
fn acid_invades_at_the_published_speed() {
    let gatenby = r#"
        front.speed = 0
        domain = { size = [1, 0.01], cells = 800 }
        time = { end = 50, step = 0.01 }
        initial = { tumour = 1, c = "x < 0.1" }
        [species]
        v = false
        c = { diffusion = "4e-5 * (1 - n)", reaction = "c * (1 - c)" }
        n = { initial = "x >= 0.1", reaction = "n * (1 - n) - 12.5 * a * n" }
        a = { diffusion = 1, reaction = "70 * (c - a)" }
    "#;
    let run = history(gatenby, &[]);
    let speed = (run[5000].cancer_mass - run[4000].cancer_mass) / 0.01 / 10.0;
    println!("Gatenby and Gawlinski: speed {speed:.5}");
    assert!((speed / 0.0124 - 1.0).abs() < 0.05);
}

#[test]
#[ignore = "needs the cases in ../shared"]
fn round_tumours_meet_the_reference() {
    let shared = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let mut reference = csv::Reader::from_path(shared.join("reference/round.csv")).unwrap();
    let rows = reference.deserialize::<(String, [Option<f64>; 7])>().map(Result::unwrap);
    let rows: Vec<_> = rows.collect();
    assert_eq!(rows.len(), 9);
    for (case, [_, radius, c, v, o, radius_within, masses_within]) in rows {
        let scenario = Scenario::load(shared.join(format!("cases/{case}.toml"))).unwrap();
        let m = finish(&mut Simulation::new(&scenario).unwrap()).pop().unwrap();
        let oxygen = m.species("o").map_or(f64::NAN, |o| o.mass);
        let masses = [(m.cancer_mass, c), (m.ecm_mass, v), (oxygen, o)];
        let of_radius = m.radius() / radius.unwrap() - 1.0;
        let of_masses =
            greatest(masses.iter().filter_map(|&(ours, right)| Some(ours / right? - 1.0)));
        println!("{case}: radius {of_radius:.1e}, masses {of_masses:.1e}");
        assert!(of_radius.abs() < radius_within.unwrap() && of_masses < masses_within.unwrap());
    }
}

#[test]
fn a_mistake_names_its_term() {
    let nine: String = (0..7).map(|n| format!("species.s{n}.reaction = 0\n")).collect();
    for (toml, words) in [
        ("parameters = { a = 'b', b = '2 * a' }", &["parameters.", "cycle"][..]),
        ("species.c.reaction = 'c * oxygen'", &["species.c.reaction", "oxygen"]),
        ("species.o.diffusion = -1", &["species.o.diffusion", "negative"]),
        ("species.o.diffusion = 'c - 0.5'", &["species.o.diffusion", "negative"]),
        ("species.o.reaction = 'log(o)'", &["species.o.reaction", "finite"]),
        ("species.o.reaction = 'curvature'", &["species.o.reaction", "curvature"]),
        ("species.c.taxis = { w = 1 }", &["species.c.taxis", "w"]),
        ("front.speed = 'sqrt(-F)'", &["front.speed", "finite"]),
        (&nine, &["species", "8"]),
    ] {
        let text = format!("numerics.extension = 'conservative'\ndomain.cells = 32\n{toml}");
        let error = Scenario::from_toml(&text).and_then(|scenario| Simulation::new(&scenario));
        let error = error.expect_err(toml).to_string();
        assert!(words.iter().all(|word| error.contains(word)), "{toml}: {error}");
    }
    let nodal = Scenario::from_toml("species.o.diffusion = 1").unwrap_err().to_string();
    assert!(nodal.contains("conservative"), "{nodal}");
}

#[test]
fn a_species_that_blows_up_stops_the_run_at_its_last_good_state() {
    let toml = "species.u = { initial = 1, diffusion = 0.1, reaction = 'u^2' }\ndomain.cells = 32";
    let mut simulation = Simulation::new(&scenario(toml, &["time.step=0.02"])).unwrap();
    let error = (0..100).find_map(|_| simulation.step().err());
    assert_eq!(error, Some(StepError::Equations));
    let failure = simulation.failure().unwrap();
    assert!(failure.contains("species.u blows up at x = "), "{failure}");
    assert!((0.8..1.3).contains(&simulation.time()));
    assert!(inside(&simulation, "u").iter().all(|(_, u)| (1.0..1e6).contains(u)));
}

#[test]
fn a_term_and_a_species_can_be_added_while_it_runs() {
    let mut simulation = Simulation::new(&scenario("domain.cells = 32", &[])).unwrap();
    simulation.step().unwrap();
    let changes = [
        ("parameters.rate.value", "2"),
        ("species.u", "{ initial = 1 }"),
        ("species.u.reaction", "rate"),
    ];
    changes.iter().for_each(|(key, value)| simulation.set(key, value).unwrap());
    assert!(simulation.set("species.u.reaction", "rat").is_err());
    simulation.step().unwrap();
    assert!((simulation.metrics().species("u").unwrap().max - 1.2).abs() < 1e-6);

    let again = Scenario::from_toml(&simulation.scenario().to_toml()).unwrap();
    let mut replay = Simulation::new(&again).unwrap();
    (0..2).for_each(|_| replay.step().unwrap());
    assert_eq!(replay.snapshot().field("u").unwrap(), simulation.snapshot().field("u").unwrap());
}
