//! Variables, outputs and totals against closed forms.

use std::f64::consts::PI;

use oncofront::Warning;

use super::{WELL_MIXED, assert_near, error_of, run_typed, value};

const DISC: &str =
    "domain = { size = [4, 4], cells = 64 }\ninitial.tumour = '1 - hypot(x - 2, y - 2)'\n";
const BALL: &str = "domain = { size = [4, 4, 4], cells = 24 }\ninitial.tumour = '1 - hypot(hypot(x - 2, y - 2), z - 2)'\n";

fn well_mixed(text: &str) -> oncofront::Simulation {
    run_typed(&format!("{WELL_MIXED}initial.c = 1\n{text}")).0
}

#[test]
fn robertsons_stiff_reactions_have_their_known_values() {
    let end = well_mixed(
        "species.c.reaction = 0\ntime = { end = 40, step = 10 }\n[variables]\n\
         a = { initial = 1, rate = '-0.04 * a + 1e4 * b * p' }\n\
         b = { rate = '0.04 * a - 1e4 * b * p - 3e7 * b^2' }\np = { rate = '3e7 * b^2' }",
    );
    for (name, exact) in [("a", 0.715_827_07), ("b", 9.185_535e-6), ("p", 0.284_163_75)] {
        assert_near(value(&end, name), exact, 1e-4, name);
    }
}

#[test]
fn a_chain_of_forty_compartments_is_poissons_distribution() {
    let links = (1..40).map(|n| format!("q{n} = {{ rate = '10 * (q{} - q{n})' }}\n", n - 1));
    let end = well_mixed(&format!(
        "species.c.reaction = 0\ntime = {{ end = 2, step = 1 }}\n[variables]\nq0 = {{ initial = 1, rate = '-10 * q0' }}\n{}",
        String::from_iter(links)
    ));
    for n in [10, 20, 39] {
        let exact = (1..=n).fold((-20.0_f64).exp(), |share, k| share * 20.0 / f64::from(k));
        assert_near(value(&end, &format!("q{n}")), exact, 1e-3, "a compartment");
    }
}

#[test]
fn a_drug_has_its_whole_effect_however_fast_it_comes_and_goes() {
    for rate in [0.7_f64, 30.0, 1e4, 1e7] {
        // Half of the exposure is by way of a second compartment, whose peak lies within a step.
        let end = well_mixed(&format!(
            "time = {{ end = 3, step = 1 }}\nparameters.k = {rate}\n\
             species.c.reaction = '0.2 * c - k * (gut + blood) * c'\n\
             variables = {{ gut = {{ rate = '-k * gut' }}, blood = {{ rate = 'k * (gut - blood)' }} }}\n\
             [[events]]\nt = 0.37\nassign = {{ gut = 'gut + 0.5' }}"
        ));
        let kt = rate * 2.63;
        let exposure = 0.5 * (2.0 - (2.0 + kt) * (-kt).exp());
        assert_near(end.metrics().c_max, (0.6 - exposure).exp(), 2e-3, &format!("rate {rate}"));
    }
}

#[test]
fn fields_and_variables_that_drive_each_other_oscillate_in_time() {
    // c = 2 + cos(t), through its mass and again through a total that holds the variable.
    for reading in ["cancer_mass - 2", "total(c - 2 + 0 * x)", "total(c + pull) - 2 - pull"] {
        let (end, _) = run_typed(&format!(
            "{WELL_MIXED}initial.c = 3\nspecies.c.reaction = '-pull'\ntime = {{ end = 8, step = 2 }}\n\
             variables.pull = {{ rate = '{reading}' }}"
        ));
        assert_near(end.metrics().c_max, 2.0 + 8.0_f64.cos(), 2e-3, reading);
        assert_near(value(&end, "pull"), 8.0_f64.sin(), 3e-3, reading);
    }
}

#[test]
fn a_term_may_read_the_tumours_mass() {
    let end = well_mixed(
        "species.c.reaction = '3 * c * (1 - cancer_mass / 5)'\ntime = { end = 1, step = 0.5 }",
    );
    assert_near(end.metrics().cancer_mass, 5.0 / (1.0 + 4.0 * (-3.0_f64).exp()), 1e-3, "logistic");
}

#[test]
fn a_stiff_sensor_and_a_sum_follow_a_growing_disc_and_ball() {
    for (start, size, power, factor, share) in
        [(DISC, "area", 2, PI, 2e-3), (BALL, "volume", 3, 4.0 / 3.0 * PI, 0.02)]
    {
        let (end, warnings) = run_typed(&format!(
            "{start}species.c = {{ diffusion = 1, reaction = 0 }}\nfront.speed = '0.2 * radius'\ntime = {{ end = 2, step = 0.5 }}\n\
             variables = {{ sum = {{ rate = '{size}' }}, sensor = {{ rate = '1e6 * ({size} - sensor)' }} }}"
        ));
        let rate = 0.2 * f64::from(power);
        assert_near(value(&end, "sum"), factor * ((2.0 * rate).exp() - 1.0) / rate, share, size);
        assert_near(value(&end, "sensor"), end.metrics().area, 1e-5, size);
        assert_eq!(warnings, []);
    }
}

#[test]
fn totals_are_integrals_over_a_disc_and_a_ball() {
    let outputs = "time.end = 0\ninitial.c = '1 + depth'\n[outputs]\n\
        cells = 'total(c)'\nall = 'total(1)'\ncore = 'total(c > 1.4) / all'\nmiddle = 'total(x) / all'\n\
        spread = 'total((x - middle)^2) / all'\nnone = 'total((0 * c) * log(c)) + total(c > 9)'";
    for (start, dimensions, share) in [(DISC, 2, 5e-3), (&*BALL.replace("24", "48"), 3, 0.02)] {
        let (start, _) = run_typed(&format!("{start}{outputs}"));
        assert_near(value(&start, "cells"), start.metrics().cancer_mass, 1e-10, "the mass");
        assert_near(value(&start, "all"), start.metrics().area, 1e-12, "the size");
        assert_near(value(&start, "middle"), 2.0, 1e-6, "the centroid");
        assert_near(value(&start, "core"), 0.6_f64.powi(dimensions), share, "the core");
        assert_near(
            value(&start, "spread"),
            1.0 / f64::from(dimensions + 2),
            share,
            "the variance",
        );
        assert_eq!(value(&start, "none"), 0.0);
    }
}

#[test]
fn a_total_follows_a_jump_smoothly_across_a_cell() {
    let (end, _) = run_typed(&format!(
        "{WELL_MIXED}time.end = 0\ninitial.c = 'x'\noutputs = {{ a = 'total(c < 0.51)', b = 'total(c < 0.53)' }}"
    ));
    assert_near(value(&end, "a"), 0.51, 1e-3, "a");
    assert_near(value(&end, "b"), 0.53, 1e-3, "b");
}

#[test]
fn a_short_infusion_is_not_stepped_over_with_either_method() {
    for tolerance in ["0.001", "'off'"] {
        let end = well_mixed(&format!(
            "species.c.reaction = 0\ntime = {{ end = 3, step = 1, tolerance = {tolerance} }}\n\
             variables.given = {{ rate = '1000 * (0.4 < mod(t, 1) < 0.401)' }}"
        ));
        assert_near(value(&end, "given"), 3.0, 1e-8, tolerance);
    }
}

#[test]
fn an_output_of_no_tumour_is_warned_of_and_stops_nothing() {
    let (end, warnings) = run_typed(&format!(
        "{DISC}front.speed = -1\nspecies.c = {{ diffusion = 0, taxis = {{}}, reaction = 0 }}\ntime.end = 1.5\n\
         outputs.mean = 'total(c) / area'\nvariables.girth = {{ rate = 'sqrt(area)' }}\n\
         [[events]]\nwhen = 'mean > 5'\nstop = true"
    ));
    assert!(value(&end, "mean").is_nan() && end.metrics() == end.metrics() && end.time() == 1.5);
    assert!(warnings.contains(&Warning::OutputNotFinite));
    assert_near(value(&end, "girth"), 0.5 * PI.sqrt(), 0.01, "the girth");
}

#[test]
fn each_mistake_is_named() {
    for (text, words) in [
        (
            "outputs = { a = 'b + 1', b = 'k' }\nparameters.k = '2 * a'",
            "there is a cycle: k → a → b → k",
        ),
        ("outputs.a = 'total(a * c)'", "outputs.a: at character 7, there is a cycle: a → a"),
        (
            "variables.drug = { rate = '-drgu' }",
            "variables.drug.rate: at character 2, the variable drgu is unknown; did you mean drug?",
        ),
        ("outputs.a = 'raduis'", "did you mean radius?"),
        ("variables.drug = { rate = '-c * drug' }", "integrate it with total(…)"),
        ("outputs.a = 'volume'", "in two dimensions there is area in place of volume"),
        ("outputs.area = 'radius'", "outputs.area: area is a column"),
        ("variables = { a = 1, b = 'a' }", "variables.b.initial: a reads a variable"),
        ("variables.a = 1\noutputs.a = 2", "a is a variable already"),
        ("variables.a = { rat = 1 }", "did you mean rate?"),
        ("variables.a = 1\nparameters.k = '2 * a'\ninitial.c = 'k'", "k depends on a variable"),
        ("initial.c = 'total(x)'", "total(…) cannot be used here"),
        ("front.speed = 'total(curvature)'", "what only the front has"),
        ("variables.a = { initial = 1, rate = 'a^2' }", "variables.a blows up"),
        ("variables.a = { rate = 'log(0.55 - t)' }", "variables.a"),
    ] {
        let error = error_of(&format!("{WELL_MIXED}{text}"));
        assert!(error.contains(words), "{text}\n{error}");
    }
}
