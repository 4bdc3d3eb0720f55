//! Treatment on the command line: its tables, its studies, and fits with doses.

use std::path::Path;

use crate::command::{Row, Scratch, finish, number};

/// c = exp(growth·t − the drug's exposure), in a box of area 1.
pub const WELL_MIXED: &str = "
numerics.extension = 'conservative'
domain = { size = [1, 1], cells = 8 }
time = { end = 4, step = 0.5 }
parameters = { start = 1, growth = 0.5, kill = 2 }
initial = { tumour = 1, c = 'start' }
species = { v = false, c = { diffusion = 0, reaction = '(growth - kill * drug) * c' } }
variables.drug = { rate = '-2 * drug' }
outputs.burden = 'total(c)'
";

fn burden(start: f64, [growth, kill]: [f64; 2], doses: &[[f64; 2]], t: f64) -> f64 {
    let exposure =
        doses.iter().map(|[at, amount]| -0.5 * amount * (-2.0 * (t - at).max(0.0)).exp_m1());
    start * (growth * t - kill * exposure.sum::<f64>()).exp()
}

#[track_caller]
pub fn assert_near(row: &Row, column: &str, exact: f64, share: f64) {
    assert!(
        (number(row, column) / exact - 1.0).abs() < share,
        "{column} should be {exact}: {row:?}"
    );
}

const COURSE: &str = "[[events]]\nname = 'doses'\nt = 0.7\nevery = 1\ntimes = 2\nassign = { drug = 'drug + 1', c = 'c / 2' }\n";

#[test]
fn a_run_lists_its_variables_outputs_and_firings() {
    let scratch = Scratch::new();
    scratch.write(
        "s.toml",
        &format!("units.time = '2 h'\n{WELL_MIXED}{COURSE}[[events]]\nt = 3.2\nstop = true"),
    );
    assert!(
        scratch
            .run(0, "run s.toml --out a --every 0.15")
            .contains("the time to progression is 3.2")
    );
    let header = scratch.read("a/metrics.csv").lines().next().unwrap().to_owned();
    assert!(
        header.ends_with(
            "radius,drug,burden,mass_removed,progressed,time_to_progression,time_to_progression_h"
        ),
        "{header}"
    );
    let last = scratch.table("a/metrics.csv").pop().unwrap();
    assert_near(
        &last,
        "burden",
        0.25 * burden(1.0, [0.5, 2.0], &[[0.7, 1.0], [1.7, 1.0]], 3.2),
        2e-3,
    );
    assert_eq!(
        ["t", "progressed", "time_to_progression_h"].map(|column| number(&last, column)),
        [3.2, 1.0, 6.4]
    );

    let firings = scratch.table("a/events.csv");
    assert_eq!(
        Vec::from_iter(firings.iter().map(|row| (&*row["event"], number(row, "t_h")))),
        [("doses", 1.4), ("doses", 3.4), ("2", 6.4)]
    );
    assert_near(&firings[1], "drug_after", 1.0 + (-2.0_f64).exp(), 1e-4);
    let removed = firings[..2]
        .iter()
        .map(|row| number(row, "cancer_mass_before") - number(row, "cancer_mass_after"));
    assert_near(&last, "mass_removed", removed.sum(), 1e-12);

    scratch.run(0, "run a --out b");
    assert!(
        ["metrics.csv", "events.csv", "scenario.toml"]
            .iter()
            .all(|name| scratch.read(&format!("a/{name}")) == scratch.read(&format!("b/{name}")))
    );
    scratch.run(0, "run a --out b --force --set events.doses=false --set events.2=false");
    assert_eq!(scratch.list("b"), ["front.csv", "metrics.csv", "scenario.toml"]);
    assert!(
        scratch
            .run(0, "export a --out late.png --at 4 --plots burden,drug")
            .contains("ended the run at t = 3.2")
    );
}

#[test]
fn a_rule_that_fires_without_end_keeps_the_steps_before() {
    let scratch = Scratch::new();
    let rules = "variables.on = 0\n[[events]]\nwhen = 'on == 0 and t > 1.2'\nassign = { on = 1 }\n[[events]]\nwhen = 'on == 1'\nassign = { on = 0 }";
    scratch.write("s.toml", &format!("{WELL_MIXED}{rules}"));
    assert!(scratch.run(1, "run s.toml --out a").contains("events.1 fires without end"));
    assert_eq!((scratch.table("a/metrics.csv").len(), scratch.table("a/events.csv").len()), (3, 0));
}

#[test]
fn outputs_and_schedules_reach_sweeps_sensitivity_and_check() {
    let scratch = Scratch::new();
    scratch.write("s.toml", &format!("{WELL_MIXED}{COURSE}"));
    scratch.run(
        0,
        "sweep s.toml --out sweep --vary events.doses.times=0:2:3 --figure f.svg --metric burden",
    );
    for (count, row) in scratch.table("sweep/sweep.csv").iter().enumerate() {
        assert_near(
            row,
            "burden",
            0.5_f64.powi(count as i32)
                * burden(1.0, [0.5, 2.0], &[[0.7, 1.0], [1.7, 1.0]][..count], 4.0),
            2e-3,
        );
    }
    scratch.run(0, "sensitivity s.toml --out ranking");
    let growth = scratch
        .table("ranking/sensitivity.csv")
        .into_iter()
        .find(|row| row["key"] == "parameters.growth");
    assert_near(&growth.unwrap(), "burden_percent", 100.0 * 0.2_f64.sinh(), 5e-3);
    scratch.run(0, "check s.toml --out check");
    let checked = scratch
        .table("check/accuracy.csv")
        .into_iter()
        .find(|row| row["metric"] == "burden")
        .unwrap();
    assert!(
        checked["converges"] == "true"
            && number(&checked, "step_error") < 2e-3 * number(&checked, "value")
    );
}

/// Three animals, of which the last starts a day late, with growth 0.4 and kill 1.5.
fn animals() -> [String; 2] {
    let [mut sizes, mut doses] = ["ID,Group,Time,Kind,Value\n", "ID,Time,Dose\n"].map(String::from);
    let schedules: [(f64, f64, &[[f64; 2]]); 3] =
        [(0.0, 2.0, &[]), (0.0, 1.0, &[[0.3, 1.0], [2.0, 0.5]]), (1.0, 3.0, &[[0.0, 2.0]])];
    for (id, (origin, start, given)) in schedules.into_iter().enumerate() {
        for t in [0.0, 0.9, 2.0, 3.0] {
            sizes += &format!(
                "{id},{},{},size,{}\n",
                id.min(1),
                origin + t,
                burden(start, [0.4, 1.5], given, t)
            );
        }
        sizes += &format!("{id},{},1,weight,25\n", id.min(1));
        doses.extend(given.iter().map(|[t, amount]| format!("{id}.0,{},{amount}\n", origin + t)));
    }
    [sizes, doses]
}

const FIT: &str = "fit s.toml --data sizes.csv --data doses.csv --column subject=ID --column burden=Value --where Kind=size \
                   --dose drug=Dose --first-into parameters.start --starts 1";

fn with_animals() -> Scratch {
    let (scratch, [sizes, doses]) = (Scratch::new(), animals());
    [("s.toml", WELL_MIXED), ("sizes.csv", &sizes), ("doses.csv", &doses)]
        .into_iter()
        .for_each(|(name, text)| scratch.write(name, text));
    scratch
}

#[test]
fn subjects_have_their_own_doses_and_starts_and_share_the_parameters() {
    let scratch = with_animals();
    let told = scratch.run(
        0,
        &format!(
            "{FIT} --free parameters.growth --free parameters.kill --noise constant --out fit"
        ),
    );
    assert!(
        told.contains("9 values at 9 points, of 3 subjects")
            && told.contains("3 doses given, to 2 of 3"),
        "{told}"
    );
    for (row, exact) in scratch.table("fit/fit.csv").iter().zip([0.4, 1.5]) {
        assert_near(row, "estimate", exact, 2e-3);
    }
    scratch.run(0, "run fit/best-2.toml --out second");
    assert_eq!(scratch.table("second/events.csv").len(), 2);

    // A subject's scenario brings no doses of its own into another fit.
    std::fs::copy(scratch.path("fit/best-2.toml"), scratch.path("s.toml")).unwrap();
    scratch.run(
        0,
        &format!(
            "{FIT} --column condition=Group --each parameters.growth --noise constant --out groups"
        ),
    );
    let groups = scratch.table("groups/fit.csv");
    assert_eq!(groups.len(), 2);
    groups.iter().for_each(|row| assert_near(row, "estimate", 0.4, 2e-3));
}

/// Compares the scenario with `tables` that it should fit exactly, and returns what was said.
#[track_caller]
fn told_of_an_exact_fit(tables: &[&str], options: &str) -> String {
    let scratch = Scratch::new();
    scratch.write("s.toml", WELL_MIXED);
    let mut command = format!("fit s.toml --dose drug=Dose --out fit {options}");
    for (n, table) in tables.iter().enumerate() {
        scratch.write(&format!("{n}.csv"), table);
        command += &format!(" --data {n}.csv");
    }
    let told = scratch.run(0, &command);
    let residuals = scratch.table("fit/residuals.csv");
    assert!(residuals.len() >= 2);
    residuals.iter().for_each(|row| assert_near(row, "model", number(row, "measured"), 3e-3));
    told
}

#[test]
fn a_filter_on_animals_leaves_their_doses_out_and_one_on_rows_does_not() {
    let size = |dose: f64, t: f64| burden(1.0, [0.5, 2.0], &[[1.0, dose]], t);
    let rows = |labels: &str, dose: f64, flag: &str| {
        let row = |t: f64| {
            let (dose_cell, flag) =
                if t == 1.0 { (dose.to_string(), flag) } else { (String::new(), "ok") };
            format!("{labels},{t},{},{dose_cell},{flag}\n", size(dose, t))
        };
        [1.0, 2.0, 3.0, 4.0].map(row).concat()
    };
    let heading = "Group,Mouse,Time,burden,Dose,Flag\n";
    let two = heading.to_owned() + &rows("low,1", 0.3, "ok") + &rows("high,1", 1.0, "ok");
    let told = told_of_an_exact_fit(&[&two], "--where Group=low --where Time>=2");
    assert!(told.contains("1 dose given; 1 more") && !told.contains("the filter on"), "{told}");
    let told = told_of_an_exact_fit(&[&two], "--where Group=low --column subject=Mouse");
    assert!(told.contains("its dose is left out too"), "{told}");
    let flagged = heading.to_owned() + &rows("low,1", 0.3, "outlier");
    assert!(told_of_an_exact_fit(&[&flagged], "--where Flag=ok").contains("given all the same"));

    let wide = [2.0, 3.0].map(|t| format!("{t},{},{}\n", size(0.3, t), size(1.0, t))).concat();
    let tables = [
        &format!("Time,Mouse 1,Mouse 2\n{wide}"),
        "Mouse,Time,Dose,Weight\n1,1,0.3,21\n2,1,1,22\n",
    ];
    told_of_an_exact_fit(&tables, "--values burden --column subject=Mouse");
}

#[test]
fn a_sample_in_the_row_above_a_dose_is_a_trough_and_one_below_a_peak() {
    let trough = (-2.0_f64).exp();
    let table = format!(
        "Time,drug,Dose\n0,,1\n1,{trough},\n1,,1\n1,{},\n2,{},\n2,,1\n",
        trough + 1.0,
        (trough + 1.0) * trough
    );
    assert!(!told_of_an_exact_fit(&[&table], "").contains("trough"));
    let in_one_row = format!("Time,drug,Dose\n0,1,1\n1,{},1\n", trough + 1.0);
    assert!(told_of_an_exact_fit(&[&in_one_row], "").contains("if it is a trough"));
}

#[test]
fn a_progression_that_has_not_come_is_neither_ranked_nor_checked() {
    let scratch = Scratch::new();
    scratch.write("s.toml", &format!("{WELL_MIXED}[[events]]\nwhen = 'burden > 2'\nstop = true"));
    let told = scratch.run(0, "sensitivity s.toml --out early --set time.end=1.4");
    assert!(told.contains("time_to_progression is left out"), "{told}");
    scratch.run(0, "sensitivity s.toml --out late --keys parameters.growth");
    let effect = &scratch.table("late/sensitivity.csv")[0];
    assert_near(effect, "time_to_progression_percent", 50.0 * (1.0 / 1.1 - 1.0 / 0.9), 0.01);
    assert!(!scratch.run(0, "check s.toml --out check --set time.end=1").contains("progression"));
}

#[test]
fn the_time_of_a_dose_can_be_fitted() {
    let scratch = Scratch::new();
    scratch.write(
        "s.toml",
        &format!("{WELL_MIXED}[[events]]\nt = 1\nassign = {{ drug = 'drug + 1' }}"),
    );
    let rows = (1..=8)
        .map(|n| 0.5 * f64::from(n))
        .map(|t| format!("{t},{}\n", burden(1.0, [0.5, 2.0], &[[1.7, 1.0]], t)));
    scratch.write("data.csv", &format!("t,burden\n{}", String::from_iter(rows)));
    scratch.run(0, "fit s.toml --data data.csv --free events.1.t=0:3 --out fit");
    assert_near(&scratch.table("fit/fit.csv")[0], "estimate", 1.7, 2e-3);
}

#[test]
fn doses_that_cannot_be_given_are_refused() {
    let scratch = with_animals();
    for (doses, words) in [
        (
            "ID,Time,Dose\n2,0.5,1\n",
            "line 2, column Dose: this dose, at t = 0.5, comes before its run starts, at 1",
        ),
        ("ID,Time,Dose\n1,1,1\n2,,1\n", "line 3, column Time: a dose needs a time"),
        ("ID,Time,Dose\n1,1,1\n1,2,1\n1,3,much\n", "\"much\" is not a number"),
        ("ID,Time,Dose,Dose unit\n1,1,1,mg\n1,2,1,g\n", "this dose is in g and others in mg"),
        ("ID,Time,Dose\n1,1,1\n1,2,-1\n", "a dose cannot be negative"),
        ("ID,Time,Dose,CMT\n1,1,1,1\n1,2,1,2\n", "CMT says that this dose goes elsewhere"),
        ("ID,Time,Dose,EVID\n1,1,1,1\n1,2,1,4\n", "a run cannot be reset"),
        ("ID,Time,Dose,ADDL\n1,1,1,4\n", "ADDL says that this dose lasts or repeats"),
    ] {
        scratch.write("doses.csv", doses);
        let error = scratch.run(2, &format!("{FIT} --out fit"));
        assert!(error.contains(words), "{error}");
    }
    assert!(
        scratch
            .run(2, &format!("{} --out fit", FIT.replace("drug=", "drgu=")))
            .contains("no variable drgu for the doses; did you mean drug?")
    );
}

#[test]
#[ignore = "needs the data in ../shared, and takes a minute"]
fn thirty_mice_give_what_an_ode_fit_does() {
    let (scratch, shared) =
        (Scratch::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared"));
    let mut command = scratch.command(
        "fit --column subject=ID --column size=Value --dose drug=Dose --first-into parameters.start --noise constant \
         --free parameters.speed --free parameters.kill --out fit",
    );
    command.arg(shared.join("cases/mice.toml")).args(["--where", "Observable=Tumour volume"]);
    for name in
        ["control_growth", "low_erlotinib_dose", "medium_erlotinib_dose", "high_erlotinib_dose"]
    {
        command.arg("--data").arg(shared.join(format!("data/mice/lxf_{name}.csv")));
    }
    finish(0, &mut command);
    let estimates = scratch.table("fit/fit.csv");
    println!("{estimates:?}");
    assert_near(&estimates[0], "estimate", 0.01458, 0.03);
    assert_near(&estimates[1], "estimate", 0.0771, 0.03);
    assert!(
        scratch.table("fit/residuals.csv").len() == 367
            && scratch.read("fit/fit.txt").contains("RMS misfit 0.317")
    );
}
