//! Pulses, events and other things that happen between two rows.

use oncofront::{Scenario, Simulation, StepError, Warning};

use super::{WELL_MIXED, assert_near, greatest_of, run_typed, typed_scenario};

/// What `rate` adds up to by t = 5, and the warnings on the way.
fn dose(rate: &str, tolerance: &str) -> (f64, Vec<Warning>) {
    let (simulation, warnings) = run_typed(&format!(
        "{WELL_MIXED}time = {{ end = 5, tolerance = {tolerance} }}
        species.c = {{ diffusion = 0.01, reaction = 0 }}
        initial.c = 1
        species.d = {{ initial = 0, reaction = '{rate}' }}"
    ));
    (greatest_of(&simulation, "d"), warnings)
}

/// Rates that steps of 0.1 get wrong, with their integrals to t = 5.
const PULSES: [(&str, f64); 9] = [
    ("24 * (mod(t, 1) < 1/24)", 5.0),
    ("if(0.41 < t < 0.49, 10, 0)", 0.8),
    ("1e9 * (t > 2.53 and t < 2.53 + 1e-9)", 1.0),
    ("100 * (t - floor(t) > 0.99)", 5.0),
    ("50 * heaviside(t - 1.03) * heaviside(1.05 - t)", 1.0),
    ("sin(40 * t) > 0.5", 32.0 * std::f64::consts::PI / 60.0),
    ("exp(-((t - 0.537) / 0.001)^2) / 0.001", 1.772_453_851),
    ("1 + cos(20 * pi * t)", 5.0),
    ("1e4 * max(0, 1 - abs(t - 3.33) / 1e-4)", 1.0),
];

#[test]
fn a_pulse_is_given_whole_however_short() {
    for (rate, exact) in PULSES {
        let (found, warnings) = dose(rate, "0.001");
        assert_near(found, exact, 0.005, rate);
        assert_eq!(warnings, [], "{rate}");
    }
}

#[test]
fn with_the_tolerance_off_a_pulse_that_is_missed_is_reported_and_no_other() {
    for (rate, _) in PULSES {
        assert!(dose(rate, "'off'").1.contains(&Warning::MissedPulse), "{rate}");
    }
    for rate in ["t > 2.03", "1 + sin(t)", "(t - 1)^2", "1.05 < t < 3.05", "exp(-t)"] {
        assert!(!dose(rate, "'off'").1.contains(&Warning::MissedPulse), "{rate}");
    }
}

#[test]
fn steps_land_on_events_and_rows_stay_where_they_were() {
    let mut text = format!(
        "{WELL_MIXED}initial.c = 1\ntime.end = 3\nparameters.kill = 0
        species.c = {{ diffusion = 0.01, reaction = '-kill * c' }}\n"
    );
    for (t, width) in [(0.0, 0.1), (0.53, 0.01), (1.2, 1e-8), (2.29, 0.02)] {
        for (t, kill) in [(t, 1.0 / width), (t + width, 0.0)] {
            text += &format!("[[events]]\nt = {t:e}\nset = {{ 'parameters.kill' = {kill:e} }}\n");
        }
    }
    let (simulation, warnings) = run_typed(&text);
    assert_near(simulation.metrics().c_max, (-4.0_f64).exp(), 0.005, "the cells left");
    assert_eq!((simulation.steps_taken(), simulation.time(), warnings), (30, 3.0, vec![]));
}

#[test]
fn a_pulse_of_speed_moves_the_front() {
    for speed in ["if(0.41 < t < 0.49, 10, 0)", "0.8 * exp(-((t - 0.45) / 0.01)^2) / 0.01772454"] {
        let (simulation, _) = run_typed(&format!(
            "domain.cells = 64\ntime.end = 1\ninitial = {{ tumour = '1 - hypot(x - 4, y - 4)', c = 1 }}
            species.c = {{ diffusion = 1, reaction = 0 }}\nfront.speed = '{speed}'"
        ));
        assert_near(simulation.metrics().radius(), 1.8, 0.005, speed);
    }
}

#[test]
fn a_test_for_one_instant_is_refused_and_an_older_file_is_warned() {
    let with = |format: u32, rate: &str| {
        let text =
            format!("format = {format}\ndomain.cells = 16\nnumerics.extension = 'conservative'");
        Scenario::from_toml(&format!("{text}\nspecies.d.reaction = '{rate}'"))
    };
    for rate in ["t == 0.3", "2 * (mod(t, 1) == 0)", "t - 1 != 0"] {
        let error = with(3, rate).unwrap_err();
        assert!(
            error.key() == Some("species.d.reaction") && error.to_string().contains("[[events]]")
        );
        let warnings = Simulation::new(&with(2, rate).unwrap()).unwrap().warnings();
        assert!(warnings.contains(&Warning::MissedPulse));
    }
    assert!(with(3, "floor(t) == 3").is_ok() && with(3, "(t > 1) == (t < 2)").is_ok());
}

#[test]
fn a_blow_up_stops_at_the_last_row_before_it_and_says_where_and_when() {
    let text = format!(
        "{WELL_MIXED}initial.c = 0.8\nspecies.c = {{ diffusion = 0.01, reaction = 'c^2' }}"
    );
    let mut simulation = Simulation::new(&typed_scenario(&text)).unwrap();
    let error = (0..100).find_map(|_| simulation.step().err());
    assert_eq!((error, simulation.time()), (Some(StepError::Equations), 1.2));
    assert_near(simulation.metrics().c_max, 20.0, 0.02, "c before it blows up at t = 1.25");
    let said = simulation.failure().unwrap();
    assert!(said.contains("species.c blows up at x = ") && said.contains("t = 1.249"), "{said}");
}
