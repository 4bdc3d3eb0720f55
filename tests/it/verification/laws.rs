//! Species that do not move, the field's standard laws, and the user's own names.

use oncofront::{Scenario, Simulation, Warning};
use oncofront_testing::greatest;

use super::{WELL_MIXED, assert_near, greatest_of, run, run_typed};

#[test]
fn a_species_that_does_not_move_obeys_its_equation_at_each_node() {
    let boxes = ["{ size = [8, 8], cells = 32 }", "{ size = [8, 8, 8], cells = 12 }"];
    for (domain, diffusion) in [(boxes[0], "0"), (boxes[0], "'D'"), (boxes[1], "0")] {
        for tumour in ["1", "'2.9 - hypot(x - 4, y - 4)'"] {
            let (simulation, _) = run_typed(&format!(
                "domain = {domain}\ntime.end = 8\nfront.speed = 0\nparameters.D = 0
                initial = {{ tumour = {tumour}, c = '0.1 * (x < 4.1)' }}
                species.c = {{ diffusion = {diffusion}, reaction = 'c * (1 - c)' }}
                species.w = {{ initial = 'y < 5.1', reaction = 0 }}"
            ));
            let snapshot = simulation.snapshot();
            let grown = 1.0 / (1.0 + 9.0 * (-8.0_f64).exp());
            let inside = || (0..snapshot.c.len()).filter(|&node| snapshot.phi[node] > 0.0);
            let is_below = |node: usize, axis: usize, edge| {
                f64::from(snapshot.grid.position(node)[axis] < edge)
            };
            let of_c = inside().map(|node| snapshot.c[node] - grown * is_below(node, 0, 4.1));
            let of_w =
                inside().map(|node| snapshot.field("w").unwrap()[node] - is_below(node, 1, 5.1));
            assert!(
                greatest(of_c) < 1e-4 && greatest(of_w) < 1e-12,
                "{domain} {diffusion} {tumour}"
            );
        }
    }
}

#[test]
fn such_a_species_starts_to_change_when_the_front_reaches_it() {
    let (simulation, _) = run_typed(
        "domain = { size = [4, 0.5], cells = 64 }\ntime.end = 2\nfront.speed = 1
        initial = { tumour = '1.01 - x', c = 0 }
        species.w = { initial = '1 + (x > 2)', reaction = '-w' }",
    );
    let snapshot = simulation.snapshot();
    let error = |node: usize| {
        let [x, ..] = snapshot.grid.position(node);
        let exact = (1.0 + f64::from(x > 2.0)) * (-(3.01 - x).min(2.0)).exp();
        snapshot.field("w").unwrap()[node] / exact - 1.0
    };
    // The node at which the front started has a kink to itself.
    let errors = Vec::from_iter((0..16).chain(18..47).map(error));
    assert!(greatest(errors.iter().copied()) < 0.005, "{errors:.4?}");
}

#[test]
fn standard_laws_run_as_they_are_written() {
    let exp = f64::exp;
    // The reaction, c at the start, and c at t = 2.
    let laws = [
        ("0.3 * c * log(1 / c)", 1e-9, exp(1e-9_f64.ln() * exp(-0.6))),
        ("-c * log(c / 2)", 0.1, 2.0 * exp(0.05_f64.ln() * exp(-2.0))),
        ("c^(2/3) - c", 1e-6, (1.0 - 0.99 * exp(-2.0 / 3.0)).powi(3)),
        ("-0.5 * sqrt(c)", 1.0, 0.25),
        ("0.3 * c * log(1 / c)", 0.0, 0.0),
        ("c^(2/3)", 0.0, 0.0),
        ("-2 * sqrt(c)", 1.0, 0.0),
        ("-10 * c / (1e-6 + c)", 1.0, 0.0),
    ];
    for (reaction, start, exact) in laws {
        for diffusion in [0.0, 0.01] {
            let (simulation, _) = run_typed(&format!(
                "{WELL_MIXED}time.end = 2\ninitial.c = {start:e}
                species.c = {{ diffusion = {diffusion}, reaction = '{reaction}' }}"
            ));
            let found = greatest_of(&simulation, "c");
            assert!(
                (found - exact).abs() <= 0.005 * exact + 1e-9 * start,
                "{reaction}: {found} for {exact}"
            );
        }
    }
}

#[test]
fn those_laws_also_run_where_a_species_has_run_out() {
    let on_a_disc = |species: &str| {
        let text = "domain.cells = 64\ntime.end = 2\nfront.speed = 0\ninitial.tumour = '2 - hypot(x - 4, y - 4)'";
        run_typed(&format!("{text}\n{species}")).0.metrics()
    };
    let gompertz = "species.c = { diffusion = 0.02, reaction = '0.3 * c * log(1 / c)' }";
    let metrics = on_a_disc(&format!("initial.c = 'max(0, depth - 1)'\n{gompertz}"));
    assert_near(metrics.cancer_mass, 1.884, 0.04, "Gompertz");

    let oxygen = |uptake: &str| {
        let metrics = on_a_disc(&format!(
            "initial.c = 1\nspecies.c = {{ diffusion = 0.01, reaction = 'sqrt(o) * c * (1 - c)' }}
            species.o = {{ initial = 0, diffusion = 1, reaction = '{uptake}', front = {{ value = 1 }} }}"
        ));
        let oxygen = metrics.species("o").unwrap();
        assert!(oxygen.min >= 0.0 && oxygen.min < 1e-6, "{uptake}: {oxygen:?}");
        oxygen.mass
    };
    assert_near(oxygen("-10 * o / (0.001 + o)"), 1.89, 0.04, "Monod");
    assert_near(oxygen("-10 * o / (1e-9 + o)"), 1.89, 0.04, "Monod with a tiny half constant");
    assert!(oxygen("-20 * sqrt(o)") > 1.0);
}

#[test]
fn a_name_of_the_users_leaves_the_default_terms_alone() {
    let changes = |extra: &[&'static str]| [&["domain.cells=48", "time.end=1"], extra].concat();
    let plain = run("conservative", &changes(&[])).metrics();
    for name in [
        "parameters.K={value=0.8}",
        "parameters.F={value=2}",
        "parameters.alpha={value=0.3}",
        "species.F=true",
    ] {
        let named = run("conservative", &changes(&[name]));
        assert_near(named.metrics().area, plain.area, 1e-5, name);
        assert_near(named.metrics().ecm_mass, plain.ecm_mass, 1e-5, name);
        assert_eq!(
            named.warnings().contains(&Warning::HiddenParameter),
            name.starts_with("parameters")
        );
        assert_eq!(Scenario::from_toml(&named.scenario().to_toml()).as_ref(), Ok(named.scenario()));
    }

    // In a term that is typed, the user's name wins, also after saving.
    let typed = run(
        "conservative",
        &changes(&[
            "parameters.K=0",
            "front.speed=K * F^2",
            "parameters.eta={value=1}",
            "species.c.diffusion=0.01",
        ]),
    );
    let saved = Scenario::from_toml(&typed.scenario().to_toml()).unwrap();
    assert!(saved == *typed.scenario() && typed.metrics().speed_max == 0.0);
    // Format 2 wrote the default speed out, whatever K was.
    let older = "format = 2\ndomain.cells = 48\nparameters.K = 0\nfront.speed = 'K * F^2'";
    assert!(
        Simulation::new(&Scenario::from_toml(older).unwrap()).unwrap().metrics().speed_max > 0.0
    );
}

#[test]
fn initial_values_take_definitions_and_max_takes_any_number_of_arguments() {
    let text = format!(
        "{WELL_MIXED}time.end = 0\ninitial.c = 'min(ramp, 5, 4, 3)'\nspecies.c.reaction = 0
        parameters = {{ dose = 8, weight = 4, start = 'dose / weight', ramp = 'start * x + t + mu1' }}
        species.u.initial = 'max(1, start, -3)'"
    );
    let (simulation, _) = run_typed(&text);
    assert_eq!([greatest_of(&simulation, "u"), greatest_of(&simulation, "c")], [2.0, 2.25]);
    let circular = Scenario::from_toml("parameters.room = '1 - v'\ninitial.c = 'room'").unwrap();
    let error = Simulation::new(&circular).unwrap_err();
    assert!(
        error.key() == Some("initial.c") && error.to_string().contains("the species v"),
        "{error}"
    );
}
