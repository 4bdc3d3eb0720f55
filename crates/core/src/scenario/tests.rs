use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SAMPLE: &str = r#"# Größe in µm
format = 1

[model]
mu1 = 0.5
c_vel = 4000
mu1_law = "v / (0.2 + v)"

[domain]
size = [8, 6.5]
cells = 16

[initial]
v = "0.4 + x/40"

[units]
length = "250 um"

[[events]]
t = 2
paint = { brush = "matrix", radius = 0.5, value = 0.75, path = [[1, 2], [3.5, 4]] }

[[events]]
t = 1
set = { "model.eta" = 0.01, numerics.extension = "conservative" }
"#;

fn load(bytes: impl AsRef<[u8]>) -> Result<Scenario, ScenarioError> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("s.toml"), bytes).unwrap();
    Scenario::load(folder.path().join("s.toml"))
}

fn config() -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::with_cases(300)
    }
}

#[test]
fn a_file_sets_its_keys_and_orders_its_events() {
    let scenario = load(SAMPLE).unwrap();
    assert_eq!(
        (scenario.model.mu1, scenario.model.d1, scenario.domain.size),
        (0.5, 0.0043, [8.0, 6.5])
    );
    assert_eq!(scenario.events.iter().map(|event| event.t).collect::<Vec<_>>(), [1.0, 1.0, 2.0]);
    let second = Change::Set { key: "numerics.extension".into(), value: "conservative".into() };
    assert_eq!(scenario.events[1].change, second);
    assert_eq!(Scenario::from_toml(&scenario.to_toml()).unwrap(), scenario);

    let oncofront_kernels::model::ProliferationLaw::Formula(law) = scenario.model.mu1_law else {
        panic!("not a formula")
    };
    let [value, slope] = law.value_and_slope(0.3);
    assert!((value - 0.6).abs() < 1e-10 && (slope - 0.8).abs() < 1e-7, "{value} {slope}");
}

#[test]
fn files_as_people_save_them_give_the_clean_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SAMPLE, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(SAMPLE).0.into_owned(),
        encoding_rs::WINDOWS_1252.encode(&SAMPLE.replace("250 um", "250 µm")).0.into_owned(),
        SAMPLE.replace("4000", "'4 × 10³'").into_bytes(),
        SAMPLE.replace('\n', "\r").into_bytes(),
        SAMPLE.replace("4000", "4e3").replace("cells = 16", "cells = 16.0").into_bytes(),
        SAMPLE.replace("mu1 = 0.5", "mu1 = \"0,5\"").into_bytes(),
    ] {
        assert_eq!(load(bytes).unwrap(), load(SAMPLE).unwrap());
    }
}

#[test]
fn a_mistake_is_given_its_file_line_key_and_cause() {
    for (right, wrong, message) in [
        ("mu1 =", "mu_1 =", "5: model.mu_1: there is no such key; did you mean model.mu1?"),
        ("c_vel =", "cells =", "6: model.cells: there is no such key; did you mean domain.cells?"),
        ("[model]", "[modle]", "4: modle: there is no such section; did you mean model?"),
        ("mu1 = 0.5", "mu1 = 0,5", "5: model.mu1: write a number with a decimal point"),
        ("mu1 = 0.5", "mu1 = -1", "5: model.mu1: -1 is out of range; use 0 to 100"),
        ("mu1 = 0.5", "mu1 = nan", "5: model.mu1: nan is not a number"),
        ("c_vel = 4000", "mu1 = 1", "6: model.mu1: duplicate key"),
        ("v / (0.2 + v)", "1 / v", "7: model.mu1_law: 1 / v is not a finite number at v = 0"),
        ("cells = 16", "cells = 16.5", "11: domain.cells: 16.5 is not a whole number"),
        (
            "cells = 16",
            "cells = 1000000",
            "11: domain.cells: 1000000 is out of range; use 8 to 4096",
        ),
        ("[8, 6.5]", "[0.01, 10000]", "10: domain.size: the mesh would have 16 × 16000000 cells"),
        (
            "[initial]",
            "[time]\nstep = 1e-6\n[initial]",
            "14: time.end: 10000000 steps of 1e-6 pass the limit",
        ),
        ("x/40", "x/", "14: initial.v: at character 9, expected a number"),
        ("\"0.4 + x/40\"", "{ image = \"gone.tif\" }", "14: initial.v: cannot read"),
        ("250 um", "250", "17: units.length: \"250\" is not a number and a unit"),
        ("format = 1", "format = 4", "2: format: format 4 needs a newer oncofront"),
        (
            "mu1 = 0.5",
            "mu1 = 5 × 10^–1",
            "5: model.mu1: put a number with a pasted dash or × in quotes",
        ),
        ("0.4 + x/40", "gel.czi", "14: initial.v: cannot read"),
        ("0.4 + x/40", "gels/day0", "14: initial.v: there is no file called gels/day0"),
        ("0.4 + x/40", ".", "14: initial.v: cannot read"),
        ("radius = 0.5", "radius = 0", "21: events.paint.radius: 0 is out of range"),
        ("radius =", "raduis =", "21: events.paint: there is no key raduis; did you mean radius?"),
        ("model.eta", "time.step", "25: time.step: it cannot change during a run"),
        ("t = 1\nset", "set", "23: events: an event needs t"),
    ] {
        let error = load(SAMPLE.replacen(right, wrong, 1)).unwrap_err().to_string();
        assert!(error.contains(&format!("s.toml:{message}")), "{error}");
    }
    assert!(load(" \r\n").unwrap_err().to_string().contains("s.toml: the file is empty"));
}

#[test]
fn a_formula_that_fails_on_the_mesh_is_pointed_at() {
    let scenario = load(SAMPLE.replace("0.4 + x/40", "sqrt(1.2 - x)")).unwrap();
    let error =
        scenario.initial_values(crate::image::Role::Matrix.name(), &[]).unwrap_err().to_string();
    assert!(
        error.contains("s.toml:14: initial.v: sqrt(1.2 - x) gives NaN at x = 1.5, y = 0"),
        "{error}"
    );
}

#[test]
fn typed_values_need_no_quotes_and_a_bad_one_changes_nothing() {
    let mut typed = Scenario::default();
    for (key, text) in [
        ("model.mu1", "0,5"),
        ("model.mu1_law", "ecm"),
        ("initial.v", "0.5"),
        ("domain.size", "8x4"),
    ] {
        typed.set(key, text).unwrap();
    }
    let error = typed.set("numerics.extension", "nodle").unwrap_err().to_string();
    assert_eq!(error, "numerics.extension: \"nodle\" is not allowed; use nodal or conservative");
    let written = "model = { mu1 = 0.5, mu1_law = 'ecm' }\ninitial.v = 0.5\ndomain.size = [8, 4]";
    assert_eq!(typed, Scenario::from_toml(written).unwrap());
}

#[test]
fn fields_assigned_directly_are_checked_too() {
    let mut scenario = Scenario::default();
    scenario.model.d1 = f64::NAN;
    assert_eq!(scenario.validate().unwrap_err().key(), Some("model.d1"));
}

#[test]
fn sliders_hold_the_default_and_stay_within_the_valid_range() {
    for row in PARAMETERS {
        if let ParameterKind::Real(scale) | ParameterKind::Whole(scale) = row.kind {
            let default = row.number(&Scenario::default()).unwrap();
            let [least, most] = scale.valid;
            let [low, high] = scale.useful;
            assert!(
                [least, scale.slider()[0], low, default, high, most].is_sorted(),
                "{}",
                row.key
            );
        }
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_number_survives_a_file_exactly(row in 0..PARAMETERS.len(), share in 0.0..1.0_f64) {
        if let ParameterKind::Real(scale) = PARAMETERS[row].kind {
            let mut scenario = Scenario::default();
            let [least, most] = scale.slider();
            scenario.set_value(PARAMETERS[row].key, &(least + share * (most - least)).into()).unwrap();
            prop_assert_eq!(Scenario::from_toml(&scenario.to_toml()).unwrap(), scenario);
        }
    }

    #[test]
    fn a_damaged_file_is_valid_or_is_refused_with_its_line(
        at in 0..SAMPLE.len(), removed in 0..6_usize, inserted in "[-=,.\"\\[\\]{}\n0-9a-zµ ]{0,4}",
    ) {
        let mut bytes = SAMPLE.as_bytes().to_vec();
        bytes.splice(at..(at + removed).min(bytes.len()), inserted.bytes());
        match load(bytes) {
            Ok(scenario) => prop_assert_eq!(Scenario::from_toml(&scenario.to_toml()).unwrap(), scenario),
            Err(error) => prop_assert!(error.line().is_some(), "{}", error),
        }
    }

    #[test]
    fn whatever_is_typed_is_kept_whole_or_refused_with_its_key(
        row in 0..PARAMETERS.len(), text in "[-+,.\"'\\[\\]{}=0-9exvµ ]{0,8}",
    ) {
        let mut scenario = Scenario::default();
let row = &PARAMETERS[row];
        match scenario.set(row.key, &text) {
            Ok(()) => {
                let mut again = Scenario::default();
                again.set(row.key, &row.text(&scenario)).unwrap();
                prop_assert_eq!(row.get(&again), row.get(&scenario));
            }
            Err(error) => prop_assert!(error.key() == Some(row.key) && scenario == Scenario::default()),
        }
    }
}
