//! Sweeps of virtual subjects.

use std::f64::consts::LN_2;

use crate::command::{Scratch, number};
use crate::treatment::{WELL_MIXED, assert_near};

/// Each subject progresses at ln(2) / growth.
fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "s.toml",
        &format!("{WELL_MIXED}[[events]]\nwhen = 'burden > 2 * start'\nstop = true"),
    );
    scratch
}

#[test]
fn a_table_gives_each_subject_its_values_and_its_whole_curve() {
    let scratch = scratch();
    scratch.write("t.csv", "ID;growth;parameters.start\nslow;0,1;1\nmiddle;0,5;2\nfast;1;3\n");
    scratch.run(0, "sweep s.toml --cohort t.csv --out c");
    let rows = scratch.table("c/sweep.csv");
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| (&*row["subject"], number(row, "progressed")))),
        [("slow", 0.0), ("middle", 1.0), ("fast", 1.0)]
    );
    rows.iter()
        .zip([4.0, 2.0 * LN_2, LN_2])
        .for_each(|(row, t)| assert_near(row, "time_to_progression", t, 2e-3));

    let curves = scratch.table("c/curves.csv");
    assert_eq!(curves.len(), 9 + 4 + 3);
    assert_near(&curves[11], "burden", 2.0 * 0.5_f64.exp(), 1e-3);
    let bands = scratch.table("c/cohort.csv");
    assert_eq!(
        Vec::from_iter(bands[..4].iter().map(|row| (3.0 * number(row, "not_progressed")).round())),
        [3.0, 3.0, 2.0, 1.0]
    );
    assert_near(&bands[8], "burden_median", 4.0, 1e-3);
    assert!(scratch.read("c/cohort.svg").contains("Share not yet progressed"));

    std::fs::remove_file(scratch.path("c/runs/0000002.toml")).unwrap();
    let before = scratch.read("c/curves.csv");
    scratch.run(0, "sweep c");
    assert_eq!(scratch.read("c/curves.csv"), before);
}

#[test]
fn draws_have_their_distributions_and_every_arm_the_same_subjects() {
    let scratch = scratch();
    let draws = "--vary parameters.growth=lognormal:0.5:0.4 --vary parameters.start=normal(10,2) --samples 100";
    scratch.run(0, &format!("sweep s.toml {draws} --vary variables.drug.initial=0,0.2 --set time.tolerance=0.01 --out c"));
    let rows = scratch.table("c/sweep.csv");
    let (untreated, treated) = rows.split_at(100);
    let moments = |value: &dyn Fn(&crate::command::Row) -> f64| {
        let mean = untreated.iter().map(value).sum::<f64>() / 100.0;
        [
            mean,
            (untreated.iter().map(|row| (value(row) - mean).powi(2)).sum::<f64>() / 100.0).sqrt(),
        ]
    };
    let found = [
        moments(&|row| number(row, "parameters.growth").ln()),
        moments(&|row| number(row, "parameters.start")),
    ];
    assert!(
        found
            .as_flattened()
            .iter()
            .zip([-LN_2, 0.4, 10.0, 2.0])
            .all(|(a, b)| (a / b - 1.0).abs() < 0.04),
        "{found:?}"
    );
    let is_later = |(a, b): (&crate::command::Row, &crate::command::Row)| {
        a["parameters.growth"] == b["parameters.growth"] && number(b, "t") >= number(a, "t")
    };
    assert!(untreated.iter().zip(treated).all(is_later));

    // By t = 1, those with a growth above ln(2) have progressed: 1 − Φ(0.8166) of them.
    let bands = scratch.table("c/cohort.csv");
    assert_eq!((bands.len(), &*bands[9]["arm"]), (18, "drug.initial = 0.2"));
    assert_near(&bands[2], "not_progressed", 0.7929, 0.02);
    assert_near(&bands[0], "burden_p95", 10.0 + 1.645 * 2.0, 0.015);
}

#[test]
fn a_table_of_one_column_or_of_formulas_is_a_cohort() {
    for table in ["growth\n0.1\n0.2\n", "id,species.c.reaction\na,0.1 * c\nb,c / 5\n"] {
        let scratch = scratch();
        scratch.write("t.csv", table);
        scratch.run(0, "sweep s.toml --cohort t.csv --out c --set time.end=1");
        let [slow, fast] = &scratch.table("c/sweep.csv")[..] else { panic!("{table}") };
        assert_near(fast, "burden", number(slow, "burden") * 0.1_f64.exp(), 2e-3);
    }
}

#[test]
fn a_faulty_cohort_is_refused_before_any_run() {
    let scratch = scratch();
    for (table, words) in [
        (
            "id,grwth\n1,2\n",
            "the column grwth is no key of the scenario, and has no _ before it to be ignored; did you mean growth?",
        ),
        ("growth,kill\n1,2\n1,\n", "line 3, column kill: every subject needs a value"),
        ("id,growth\na,1\nb,\nc,3\n", "line 3, column growth: every subject needs a value"),
        ("id,growth\na,1\na,2\n", "line 3: every subject needs a name of its own"),
        ("id,growth\na,1,2\n", "line 2 has more cells"),
        ("growth,model.mu1\n1,2\n1,-4\n", "line 3, column model.mu1"),
        (
            "growth,kill\n1,2\n1,2\n1,high\n",
            "line 4, column kill: at character 1, the variable high is unknown",
        ),
    ] {
        scratch.write("t.csv", table);
        let error = scratch.run(2, "sweep s.toml --cohort t.csv --out c");
        assert!(error.contains(words), "{error}");
    }
    for (values, words) in [
        ("normal:1:0.1", "--samples N"),
        ("lognormal:0:1 --samples 3", "above 0"),
        ("normal:1 --samples 3", "normal:MEAN:SD"),
    ] {
        assert!(
            scratch
                .run(2, &format!("sweep s.toml --vary parameters.growth={values} --out c"))
                .contains(words)
        );
    }
    assert!(
        scratch
            .run(0, "sweep s.toml --vary parameters.growth=normal:0.1:0.1 --samples 10 --out c")
            .contains("is negative in")
    );
}
