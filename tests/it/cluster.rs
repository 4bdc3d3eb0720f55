//! Sweeps as a cluster treats them: moved, divided, stopped and tried again.

use crate::command::{SMALL, Scratch};

#[test]
fn a_sweep_takes_the_images_that_it_varies_with_it() {
    let (home, away) = (Scratch::new(), Scratch::new());
    std::fs::create_dir(home.path("other")).unwrap();
    let tables = [
        ("m.csv", "0.1,0.2\n0.3,0.4"),
        ("other/m.csv", "0.8,0.2\n0.3,0.6"),
        ("n.csv", "0.5,0.2\n0.9,0.4"),
    ];
    tables.into_iter().for_each(|(name, table)| home.write(name, table));
    for (folder, vary) in [
        ("plain", "initial.v=m.csv,other/m.csv,{image='n.csv',smooth=1}"),
        ("option", "initial.v.image=m.csv,other/m.csv,n.csv"),
    ] {
        let sweep = format!("sweep conservative {SMALL} --set initial.v=m.csv --vary {vary} --out");
        home.run(0, &format!("{sweep} whole-{folder}"));
        home.run(0, &format!("{sweep} {folder} --shard 1/3"));
        home.write("n.csv", "0.1,0.1\n0.1,0.2");
        assert!(home.run(2, &format!("{sweep} {folder}")).contains("other images"));
        std::fs::rename(home.path(folder), away.path(folder)).unwrap();
        away.run(0, &format!("sweep ./{folder}"));
        assert_eq!(
            away.read(&format!("{folder}/sweep.csv")),
            home.read(&format!("whole-{folder}/sweep.csv"))
        );
        home.write("n.csv", tables[2].1);
    }
}

#[test]
fn only_the_shard_with_a_failed_run_fails_and_that_run_can_be_retried() {
    let scratch = Scratch::new();
    scratch.write("m.csv", "0.1,0.2\n0.3,0.4");
    scratch
        .run(0, &format!("sweep conservative {SMALL} --vary initial.v=m.csv,0.5 --out s --slurm"));
    std::fs::rename(scratch.path("s/images"), scratch.path("unmounted")).unwrap();
    assert!(scratch.run(1, "sweep ./s --shard 1/2").contains("--retry"));
    scratch.run(0, "sweep ./s --shard 2/2");
    std::fs::rename(scratch.path("unmounted"), scratch.path("s/images")).unwrap();
    scratch.run(1, "sweep ./s");

    // A mark that would not survive the good run being done again.
    let marked = scratch.read("s/runs/0000002.toml").replace("islands = 1", "islands = 77");
    scratch.write("s/runs/0000002.toml", &marked);
    scratch.run(0, "sweep ./s --retry");
    let rows = scratch.table("s/sweep.csv");
    assert_eq!([&rows[0]["status"], &rows[1]["islands"]], ["ok", "77"]);
}

#[test]
fn of_many_runs_only_the_last_shard_merges() {
    let scratch = Scratch::new();
    let sweep =
        "sweep conservative --set domain.cells=8 --set time.end=0 --vary model.mu1=0:1:404 --out s";
    assert!(
        scratch.run(0, &format!("{sweep} --shard 1/2")).contains("202 of 404 runs have finished")
    );
    assert!(!scratch.path("s/sweep.csv").exists());
    scratch.run(0, &format!("{sweep} --shard 2/2"));
    assert_eq!(scratch.table("s/sweep.csv").len(), 404);
}

#[test]
fn an_array_stays_within_slurms_limit_and_keeps_its_logs_in_the_folder() {
    let scratch = Scratch::new();
    let mut command =
        scratch.command("sweep paper --vary model.mu1=0:1:3000 --out 5% --slurm 2000");
    // So that no cluster is asked for its own limit.
    let said = crate::command::finish(0, command.env("PATH", ""));
    let script = scratch.read("5%/sweep.sbatch");
    assert!(said.contains("MaxArraySize of 1001, so 1000 share"), "{said}");
    assert!(script.contains("--array=1-1000\n") && script.contains("}/1000\""), "{script}");
    assert!(
        script.contains("/5%%/logs/%A_%a.log\"\n") && scratch.path("5%/logs").is_dir(),
        "{script}"
    );
}

#[cfg(unix)]
#[test]
fn sigterm_leaves_the_table_of_the_finished_runs_even_if_it_comes_twice() {
    let scratch = Scratch::new();
    let sweep = format!(
        "sweep conservative --out s {SMALL} --set model.c_vel=0 --vary time.end=0.1,0.2,1e5 --threads 1"
    );
    let mut child = scratch.command(&sweep).stderr(std::process::Stdio::null()).spawn().unwrap();
    crate::command::wait_until(|| scratch.path("s/runs/0000002.toml").exists());
    (0..2).for_each(|_| crate::command::signal(&child, "TERM"));
    assert_eq!((child.wait().unwrap().code(), scratch.table("s/sweep.csv").len()), (Some(130), 2));
}
