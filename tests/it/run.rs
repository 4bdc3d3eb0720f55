//! `oncofront run`.

use crate::command::{SMALL, Scratch, number};

#[test]
fn a_run_writes_its_tables_and_a_scenario_that_repeats_it() {
    let scratch = Scratch::new();
    let messages =
        scratch.run(0, &format!("run paper --out a {SMALL} --set model.mu1=0,5 --threads 1"));
    assert_eq!(messages.matches("too coarse for the enzyme radius").count(), 1, "{messages}");
    assert_eq!(scratch.list("a"), ["front.csv", "metrics.csv", "scenario.toml"]);
    let columns = "t,area,perimeter,cancer_mass,ecm_mass,c_min,c_max,v_min,v_max,speed_mean,speed_max,dense_area,islands";
    assert!(scratch.read("a/metrics.csv").starts_with(columns));
    let rows = scratch.table("a/metrics.csv");
    assert_eq!(
        rows.iter().map(|row| row["t"].as_str()).collect::<Vec<_>>(),
        ["0", "0.1", "0.2", "0.3", "0.4", "0.5"]
    );
    assert!((number(&rows[0], "area") / (std::f64::consts::PI * 2.25) - 1.0).abs() < 0.02);

    assert!(scratch.read("a/front.csv").starts_with("x,y,vx,vy"));
    let front = scratch.table("a/front.csv");
    let outward = |row| {
        (number(row, "x") - 4.0) * number(row, "vx") + (number(row, "y") - 4.0) * number(row, "vy")
    };
    assert!(front.len() > 20 && front.iter().all(|row| outward(row) > 0.0));

    scratch.run(0, "run a/scenario.toml --out b --threads 2");
    for name in scratch.list("a") {
        assert_eq!(scratch.read(&format!("a/{name}")), scratch.read(&format!("b/{name}")));
    }
}

#[test]
fn bad_input_is_named_and_nothing_is_written() {
    let scratch = Scratch::new();
    for (arguments, message) in [
        ("papre", "did you mean paper?"),
        ("gone.toml", "cannot read gone.toml"),
        ("paper --set model.cvel=1", "did you mean model.c_vel?"),
        ("paper --set model.eta=-1", "model.eta: -1 is out of range; use 0 to 10"),
        ("paper --set model.eta", "KEY=VALUE"),
        ("paper --set initial.v=sqrt(-x)", "initial.v: sqrt(-x) gives NaN at x = 0.015625"),
        ("paper --set initial.v=gone.tif", "cannot read gone.tif"),
        ("paper --set time.end=1e6", "pass the limit of 1000000"),
        ("paper --every 0", "above 0"),
        ("paper --threads 0", "--threads"),
    ] {
        let messages = scratch.run(2, &format!("run {arguments} --out out"));
        assert!(messages.contains(message), "{messages}");
    }
    assert!(scratch.list(".").is_empty());
    scratch.write("file", "");
    assert!(
        scratch
            .run(2, &format!("run paper {SMALL} --out file/out"))
            .contains("cannot make the folder file")
    );
}

#[test]
fn results_are_replaced_only_with_force_and_then_wholly() {
    let scratch = Scratch::new();
    scratch.run(0, &format!("run paper --out a {SMALL} --every 0.2"));
    assert_eq!(scratch.read("a/run.pvd").matches(".vti").count(), 4);
    scratch.write("a/notes.txt", "mine");
    let first = scratch.read("a/metrics.csv");
    assert!(scratch.run(2, &format!("run conservative --out a {SMALL}")).contains("--force"));
    scratch.run(2, &format!("run conservative --out a {SMALL} --force --set initial.v=-1"));
    assert_eq!(scratch.read("a/metrics.csv"), first);
    scratch.run(0, &format!("run conservative --out a {SMALL} --force"));
    assert_ne!(scratch.read("a/metrics.csv"), first);
    assert_eq!(scratch.list("a"), ["front.csv", "metrics.csv", "notes.txt", "scenario.toml"]);
}

#[test]
fn runs_series_and_exports_land_on_the_times_asked_for() {
    let scratch = Scratch::new();
    let coarse = "conservative --set domain.cells=32 --set time.step=0.4";
    scratch.run(0, &format!("run {coarse} --set time.end=1 --out a"));
    scratch.run(0, &format!("run {coarse} --set time.end=1 --out b --every 0.45"));
    assert_eq!(scratch.table("a/metrics.csv")[3]["t"], "1");
    assert_eq!(scratch.read("a/metrics.csv"), scratch.read("b/metrics.csv"));
    let list = scratch.read("b/run.pvd");
    let times = list.split("timestep=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    assert_eq!(times.collect::<Vec<_>>(), ["0", "0.45", "0.9", "1"]);

    scratch.run(0, &format!("export {coarse} --at 1 --out a.png --size 200"));
    scratch.run(0, "export a.png --out a.vti");
    assert_eq!(scratch.read("a.vti"), scratch.read("b/fields-000004.vti"));
}

#[test]
fn warnings_give_their_figures_once() {
    let scratch = Scratch::new();
    let messages = scratch.run(0, "run paper --set domain.cells=96 --set time.end=3 --out a");
    let last = &scratch.table("a/metrics.csv")[30];
    let share = 100.0 * number(last, "mass_defect") / number(last, "cancer_mass");
    assert!(messages.contains(&format!("has made {share:.1}% of the cancer mass")), "{messages}");
    assert_eq!(messages.matches("has made").count(), 1);

    let seed = "run conservative --force --out b --set domain.cells=48 --set initial.v=0.2 \
                --set model.mu1=2 --set initial.c=0.001 --set time.end=4 --set time.tolerance=off";
    let messages = scratch.run(0, &format!("{seed} --set time.step=0.4"));
    assert!(messages.contains("The time step 0.4 is too long"), "{messages}");
    let advised = messages.split_once("Set ").unwrap().1.split(' ').next().unwrap();
    assert!(!scratch.run(0, &format!("{seed} --set {advised}")).contains("too long"));

    scratch.write("s.toml", "[[events]]\nt = 0.25\nset = { 'model.eta' = 0 }");
    let messages = scratch.run(0, &format!("run s.toml --out c {SMALL}"));
    assert!(
        messages.contains("t = 0.25 fell between two steps, and acted at t = 0.3"),
        "{messages}"
    );
}

#[test]
fn a_failed_step_keeps_what_came_before() {
    let scratch = Scratch::new();
    scratch.write("s.toml", "[[events]]\nt = 0.3\nset = { 'model.mu1_law' = '1e200' }");
    let messages = scratch.run(1, &format!("run s.toml --out a {SMALL}"));
    assert!(messages.contains("at t = 0.3") && messages.contains("model.mu1"), "{messages}");
    assert_eq!(scratch.table("a/metrics.csv").len(), 4);
    assert!(!scratch.table("a/front.csv").is_empty());
}

/// Runs into the folder `a`, and presses Ctrl-C once the file `sign` is there.
#[cfg(unix)]
fn interrupt(scratch: &Scratch, arguments: &str, sign: &str) {
    let mut command = scratch.command(&format!("run {arguments} --out a --every 0.1"));
    let mut child = command.stderr(std::process::Stdio::null()).spawn().unwrap();
    crate::command::wait_until(|| scratch.path(sign).exists());
    crate::command::signal(&child, "INT");
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[cfg(unix)]
#[test]
fn ctrl_c_does_not_wait_for_a_long_step() {
    for solver in ["iterative", "direct"] {
        let scratch = Scratch::new();
        // The first step has two thousand parts.
        let long = format!(
            "--set time.step=10 --set model.mu1=100 --set initial.c=1e-280 --set numerics.solver={solver}"
        );
        interrupt(&scratch, &format!("conservative {long}"), "a/front-000000.vtp");
        assert_eq!(scratch.table("a/metrics.csv").len(), 1);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_whole_files() {
    let scratch = Scratch::new();
    interrupt(&scratch, "paper --set domain.cells=24 --set time.end=1e5", "a/front-000002.vtp");
    let steps = scratch.table("a/metrics.csv").len();
    assert!(steps >= 3 && scratch.read("a/run.pvd").matches(".vti").count() == steps);
    assert_eq!(scratch.list("a").len(), 5 + 2 * steps);
}

#[cfg(unix)]
#[test]
fn running_out_of_room_is_an_error_that_names_the_file() {
    let scratch = Scratch::new();
    // A limit on the size of a file makes writing fail as a full disk does.
    let script =
        format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" run paper --out a {SMALL} --every 1");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_oncofront")]).current_dir(scratch.path("."));
    assert!(crate::command::finish(1, &mut shell).contains("cannot write a/fields-000000.vti"));
    assert!(scratch.list("a").iter().all(|name| !name.starts_with('.') && !name.ends_with(".vti")));
}

#[cfg(windows)]
#[test]
fn a_table_that_excel_has_open_is_left_alone_and_the_new_one_kept() {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_READ: u32 = 1;
    let scratch = Scratch::new();
    let sweep = format!("sweep conservative --out s {SMALL} --vary model.mu1=0,1");
    scratch.run(0, &format!("{sweep} --shard 1/2"));
    let mut options = std::fs::File::options();
    let _excel =
        options.read(true).share_mode(FILE_SHARE_READ).open(scratch.path("s/sweep.csv")).unwrap();
    assert!(scratch.run(1, &sweep).contains("sweep-2.csv"));
    assert_eq!(["s/sweep.csv", "s/sweep-2.csv"].map(|name| scratch.table(name).len()), [1, 2]);
}

#[test]
fn every_shell_gets_completions() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script =
            Scratch::new().command(&format!("completions {shell}")).output().unwrap().stdout;
        let script = String::from_utf8(script).unwrap();
        assert!(script.contains("paper-figures") && script.contains("retry"), "{shell}");
    }
}

#[test]
fn units_add_physical_columns() {
    let scratch = Scratch::new();
    scratch.run(
        0,
        &format!("run paper --out a {SMALL} --set units.length=200um --set units.time=2days"),
    );
    let (last, point) = (&scratch.table("a/metrics.csv")[5], &scratch.table("a/front.csv")[0]);
    assert_eq!(number(last, "t_days"), 1.0);
    assert_eq!(number(last, "area_um2"), 40_000.0 * number(last, "area"));
    assert_eq!(number(point, "vy_um_per_days"), 100.0 * number(point, "vy"));
}

#[test]
fn each_preset_does_what_it_says() {
    let scratch = Scratch::new();
    let run = |preset: &str, end: f64, column: &str| {
        scratch.run(0, &format!("run {preset} --out {preset} --set domain.cells=48 --set time.step=0.25 --set time.end={end}"));
        scratch
            .table(&format!("{preset}/metrics.csv"))
            .iter()
            .map(|row| number(row, column))
            .collect::<Vec<_>>()
    };
    let islands = run("merging", 4.0, "islands");
    assert_eq!([islands[0], islands[16]], [2.0, 1.0]);
    let speed = run("inhibitor", 5.0, "speed_mean");
    assert!(speed[20] < 0.12 * speed[19] && speed[19] > 0.9 * speed[18]);
    let area = run("resection", 5.0, "area");
    assert!(area[12] < 0.3 * area[11] && area[20] > 1.1 * area[12]);
    for preset in ["fibres", "stroma"] {
        let (perimeter, area) = (
            run(preset, 4.0, "perimeter")[16],
            number(&scratch.table(&format!("{preset}/metrics.csv"))[16], "area"),
        );
        assert!(
            perimeter.powi(2) / area > 1.02 * 4.0 * std::f64::consts::PI,
            "{preset} stays round"
        );
    }
    run("membrane", 14.0, "area");
    let beyond: Vec<_> = scratch
        .table("membrane/front.csv")
        .into_iter()
        .filter(|row| number(row, "y") > 4.8)
        .collect();
    assert!(!beyond.is_empty() && beyond.iter().all(|row| (number(row, "x") - 4.0).abs() < 1.6));
}

#[test]
#[ignore = "needs ../shared"]
fn a_real_spheroid_in_real_collagen_runs_to_the_end() {
    let scratch = Scratch::new();
    let images = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/images");
    let text = format!(
        "initial.tumour.image = '{images}/static1_day0_mask.tif'\ninitial.v.image = '{images}/s5part1__cmle050.tif'\nunits.pixel = '0.75488 µm'"
    );
    scratch.write("s.toml", &text);
    for extension in ["nodal", "conservative"] {
        scratch
            .run(0, &format!("run s.toml --out {extension} --set numerics.extension={extension}"));
        let rows = scratch.table(&format!("{extension}/metrics.csv"));
        let ratio = number(&rows[0], "area_um2") / (42_054.0 * 0.75488_f64.powi(2));
        assert!((ratio - 1.0).abs() < 0.02, "{ratio}");
        assert!(rows[100]["t"] == "10" && number(&rows[100], "area") > number(&rows[0], "area"));
    }
}
