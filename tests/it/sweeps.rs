//! `oncofront sweep` and `oncofront sensitivity`.

use std::process::Stdio;

use crate::command::{Row, SMALL, Scratch, number, wait_until};

fn assert_equals_a_run(scratch: &Scratch, row: &Row, keys: &[&str]) {
    let sets: String = keys.iter().map(|&key| format!(" --set {key}={}", row[key])).collect();
    scratch.run(0, &format!("run conservative --out single --force {SMALL}{sets}"));
    for (column, value) in scratch.table("single/metrics.csv").last().unwrap() {
        assert_eq!(row[column], *value, "{column}");
    }
}

#[test]
fn each_row_equals_a_run_with_the_same_values() {
    let scratch = Scratch::new();
    let vary = "--vary model.d1=0.001:0.1:3:log --vary model.mu1_law=constant,ecm";
    scratch.run(0, &format!("sweep conservative --out grid {SMALL} {vary} --figure grid.svg"));
    assert!(scratch.read("grid/sweep.csv").starts_with("model.d1,model.mu1_law,t,area,"));
    let rows = scratch.table("grid/sweep.csv");
    assert_eq!(
        (rows.len(), rows[3]["model.d1"].as_str(), rows[3]["model.mu1_law"].as_str()),
        (6, "0.01", "ecm")
    );
    rows.iter().for_each(|row| assert_equals_a_run(&scratch, row, &["model.d1", "model.mu1_law"]));
    // Six tiles, the heat map and its colour bar.
    assert_eq!(scratch.read("grid.svg").matches("<image").count(), 8);

    for folder in ["samples", "again"] {
        scratch.run(0, &format!("sweep conservative --out {folder} {SMALL} --vary model.mu1=0:1 --vary model.eta=0:0.1 --samples 4 --seed 7"));
    }
    assert_eq!(scratch.read("samples/sweep.csv"), scratch.read("again/sweep.csv"));
    assert_equals_a_run(
        &scratch,
        &scratch.table("samples/sweep.csv")[2],
        &["model.mu1", "model.eta"],
    );
}

#[test]
fn a_failed_run_is_a_row_and_text_stays_text() {
    let scratch = Scratch::new();
    scratch.run(
        1,
        &format!(
            "sweep paper --out s {SMALL} --vary initial.v=-x,+x/8 --vary model.mu1_law=1e200,1/2"
        ),
    );
    let rows = scratch.table("s/sweep.csv");
    assert_eq!(
        rows.iter().map(|row| row["status"].as_str()).collect::<Vec<_>>(),
        ["failed", "failed", "failed", "ok"]
    );
    assert!(rows[0]["reason"].starts_with("initial.v: -x gives") && rows[0]["area"].is_empty());
    assert!(rows[2]["reason"].contains("could not be solved"));
    assert_eq!(
        [&rows[0]["initial.v"], &rows[3]["initial.v"], &rows[3]["model.mu1_law"]],
        ["'-x", "'+x/8", "'1/2"]
    );
}

#[test]
fn bad_plans_and_other_sweeps_are_refused() {
    let scratch = Scratch::new();
    scratch.run(0, &format!("sweep paper --out s {SMALL} --vary model.mu1=0,1"));
    let table = scratch.read("s/sweep.csv");
    for (arguments, message) in [
        ("--vary model.mu1=0,2", "different sweep"),
        ("--vary model.mu1=0,1 --set model.eta=0", "different sweep"),
        ("--vary model.mu=0,1", "did you mean model.mu1?"),
        ("--vary model.mu1=0,-1", "out of range"),
        ("--vary model.mu1=0:1", "--samples"),
        ("--vary model.mu1=0,1 --vary model.mu1=2", "varied twice"),
        ("--vary model.mu1=0:1:9999 --vary model.eta=0:1:9999", "pass the limit"),
        ("--vary model.mu1=0,1 --shard 0/2", "from 1 to N"),
        ("", "needs a key to vary"),
    ] {
        let messages = scratch.run(2, &format!("sweep paper --out s {SMALL} {arguments}"));
        assert!(messages.contains(message), "{messages}");
    }
    assert!(
        scratch.run(2, &format!("run paper --out s {SMALL} --force")).contains("holds a sweep")
    );
    assert_eq!(scratch.read("s/sweep.csv"), table);
}

#[test]
fn a_killed_sweep_resumes_without_redoing_or_losing_a_run() {
    let scratch = Scratch::new();
    let sweep = |folder| {
        format!(
            "sweep conservative --out {folder} {SMALL} --vary time.end=0.1,0.2,0.3,20,0.4 --threads 1"
        )
    };
    let mut child = scratch.command(&sweep("killed")).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| scratch.path("killed/runs/0000002.toml").exists());
    child.kill().unwrap();
    child.wait().unwrap();

    // A mark that would not survive the run being done again, and a file that is no longer whole.
    let marked = scratch.read("killed/runs/0000001.toml").replace("islands = 1", "islands = 77");
    scratch.write("killed/runs/0000001.toml", &marked);
    scratch.write("killed/runs/0000002.toml", &scratch.read("killed/runs/0000002.toml")[..200]);
    scratch.run(0, &sweep("killed"));
    scratch.run(0, &sweep("whole"));
    let mut resumed = scratch.table("killed/sweep.csv");
    assert_eq!(resumed[0].insert("islands".into(), "1".into()).unwrap(), "77");
    assert_eq!(resumed, scratch.table("whole/sweep.csv"));
}

#[test]
#[cfg(unix)]
fn a_sweep_whose_folder_is_deleted_fails_and_does_not_make_it_again() {
    let scratch = Scratch::new();
    let sweep = format!("sweep conservative --out s {SMALL} --vary model.mu1=0:1:2000 --threads 1");
    let child = scratch.command(&sweep).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| scratch.path("s/runs/0000001.toml").exists());
    std::fs::rename(scratch.path("s"), scratch.path("gone")).unwrap();
    let output = child.wait_with_output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && !scratch.path("s").exists(), "{messages}");
}

#[test]
fn shards_started_together_merge_into_the_whole_table() {
    let scratch = Scratch::new();
    let sweep = format!("sweep conservative {SMALL} --vary model.mu1=0:1:7");
    scratch.run(0, &format!("{sweep} --out whole"));
    let start = |shard| {
        scratch
            .command(&format!("{sweep} --out parts --shard {shard}/3"))
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    assert!([1, 2, 3].map(start).iter_mut().all(|child| child.wait().unwrap().success()));
    assert_eq!(scratch.read("parts/sweep.csv"), scratch.read("whole/sweep.csv"));
}

#[cfg(unix)]
#[test]
fn the_slurm_script_survives_an_awkward_folder_and_gives_the_same_table() {
    let scratch = Scratch::new();
    let folder = "it's a $HOME `x` \"sweep\"";
    scratch.write("m.csv", "0.1,0.2\n0.3,0.4");
    let sweep = format!("sweep conservative {SMALL} --vary initial.v=m.csv,max(x,y)/8,0.5 --out");
    scratch.run(0, &format!("{sweep} whole"));
    crate::command::finish(0, scratch.command(&sweep).args([folder, "--slurm", "2"]));
    let script = format!("{folder}/sweep.sbatch");
    assert!(scratch.read(&script).contains("#SBATCH --array=1-2\n"));
    for (task, rows) in [("2", 1), ("1", 3)] {
        let mut shell = std::process::Command::new("sh");
        crate::command::finish(
            0,
            shell.arg(scratch.path(&script)).env("SLURM_ARRAY_TASK_ID", task).current_dir("/"),
        );
        assert_eq!(scratch.table(&format!("{folder}/sweep.csv")).len(), rows);
    }
    assert_eq!(scratch.read(&format!("{folder}/sweep.csv")), scratch.read("whole/sweep.csv"));
}

#[test]
fn sensitivity_is_a_ranked_central_difference() {
    let scratch = Scratch::new();
    scratch.run(
        0,
        &format!("sensitivity conservative --out s {SMALL} --keys model.mu2,model.mu1,model.c_vel"),
    );
    let ranking = scratch.table("s/sensitivity.csv");
    assert_eq!((ranking.len(), ranking[2]["key"].as_str()), (3, "model.mu2"));
    let [below, middle, above] = [4500, 5000, 5500].map(|c_vel| {
        scratch
            .run(0, &format!("run conservative --out {c_vel} {SMALL} --set model.c_vel={c_vel}"));
        number(&scratch.table(&format!("{c_vel}/metrics.csv"))[5], "area")
    });
    let row = ranking.iter().find(|row| row["key"] == "model.c_vel").unwrap();
    assert!((number(row, "area_percent") - 100.0 * (above - below) / 2.0 / middle).abs() < 1e-9);
    assert!(scratch.read("s/sensitivity.svg").contains(">c_vel</text>"));
}

#[test]
fn sensitivity_ranks_what_a_typed_model_uses_by_its_own_species() {
    let scratch = Scratch::new();
    let model = "numerics.extension = 'conservative'\ndomain.cells = 8\ntime.end = 1\ninitial.tumour = 1\nparameters = { decay = 2, idle = 1 }\n\
                 species.w = { initial = 1, reaction = '-decay * w' }";
    scratch.write("s.toml", model);
    scratch.run(0, "sensitivity s.toml --out s");
    let ranking = scratch.table("s/sensitivity.csv");
    let row = |key: &str| ranking.iter().find(|row| row["key"] == key);
    assert!(row("parameters.idle").is_none() && row("model.c_vel").is_none());
    let found = number(row("parameters.decay").unwrap(), "w_mass_percent");
    assert!((found + 100.0 * 0.2_f64.sinh()).abs() < 0.1, "{found}");
}
