//! What each release stored still opens, and gives the numbers that it gave.
//!
//! The releases wrote everything in `tests/fixtures/release-*`. Never write those files again.

use crate::command::{Row, Scratch, finish, number};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
/// A table is compared in as many of these as it has.
const MEASURES: [&str; 9] =
    ["t", "area", "perimeter", "cancer_mass", "ecm_mass", "o_mass", "n_mass", "volume", "surface"];

/// A scratch folder that holds a copy of the fixtures of one release.
fn fixtures(release: u32) -> Scratch {
    fn copy(from: &std::path::Path, to: &std::path::Path) {
        if from.is_dir() {
            std::fs::create_dir_all(to).unwrap();
            let entries = from.read_dir().unwrap().map(Result::unwrap);
            entries.for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
        } else {
            std::fs::copy(from, to).unwrap();
        }
    }
    let scratch = Scratch::new();
    copy(format!("{FIXTURES}/release-{release}").as_ref(), &scratch.path("."));
    scratch
}

#[track_caller]
fn assert_close(row: &Row, name: &str, stored: f64, tolerance: f64) {
    let found = number(row, name);
    assert!((found - stored).abs() <= tolerance * stored, "{name}: {found}, and was {stored}");
}

/// Runs a stored session, whose last row must start with the `stored` measures.
#[track_caller]
fn assert_session_gives(scratch: &Scratch, options: &[&str], rows: usize, stored: &[f64]) {
    finish(0, scratch.command("run session.oncofront --out again --force").args(options));
    let table = scratch.table("again/metrics.csv");
    assert_eq!(table.len(), rows);
    for (name, &stored) in MEASURES.into_iter().zip(stored) {
        assert_close(&table[rows - 1], name, stored, 0.005);
    }
}

#[track_caller]
fn assert_same_tables(scratch: &Scratch, [found, stored]: [&str; 2]) {
    let header = |name| scratch.read(name).lines().next().unwrap().to_owned();
    assert!(header(found).starts_with(&header(stored)));
    let [found, stored] = [found, stored].map(|name| scratch.table(name));
    assert!(found.len() == stored.len() && !stored.is_empty());
    for (found, stored) in found.iter().zip(&stored) {
        let is_nodal = stored.get("numerics.extension").is_some_and(|name| name == "nodal");
        let tolerance = if is_nodal { 0.03 } else { 0.005 };
        let measures =
            Vec::from_iter(MEASURES.into_iter().filter(|&name| stored.contains_key(name)));
        assert!(measures.len() >= 5);
        measures
            .into_iter()
            .for_each(|name| assert_close(found, name, number(stored, name), tolerance));
    }
}

#[test]
fn a_runs_folder_and_a_figure_repeat_their_run() {
    let scratch = fixtures(1);
    for source in ["run", "figure.png"] {
        scratch.run(0, &format!("run {source} --out again --force"));
        assert_same_tables(&scratch, ["again/metrics.csv", "run/metrics.csv"]);
        let [found, stored] = ["again/metrics.csv", "run/metrics.csv"]
            .map(|name| number(&scratch.table(name)[0], "area_um2"));
        assert!((found / stored - 1.0).abs() < 0.005);
    }
    scratch.run(0, "export figure.png --out again.svg");
    assert!(scratch.read("again.svg").contains("t = 0.75 days"));
}

#[test]
fn a_sweep_is_read_as_it_is_and_computed_again() {
    let scratch = fixtures(1);
    scratch.write("stored.csv", &scratch.read("sweep/sweep.csv"));
    scratch.run(0, "sweep ./sweep --figure sweep.png");
    let [merged, stored] = ["sweep/sweep.csv", "stored.csv"].map(|name| scratch.read(name));
    assert_eq!(merged.lines().count(), stored.lines().count());
    assert!(
        merged.lines().zip(stored.lines()).all(|(now, then)| now.starts_with(&format!("{then},")))
    );
    std::fs::remove_dir_all(scratch.path("sweep/runs")).unwrap();
    scratch.run(0, "sweep ./sweep");
    assert_same_tables(&scratch, ["sweep/sweep.csv", "stored.csv"]);
}

#[test]
fn a_session_replays_its_branches_and_resumes_from_its_checkpoint() {
    let scratch = fixtures(1);
    let painted = [2.0, 10.225_673, 18.178_921, 3.148_307, 3.914_245];
    let first = [2.0, 8.556_578, 10.573_206, 2.603_731, 2.878_495];
    assert_session_gives(&scratch, &[], 21, &painted);
    assert_session_gives(&scratch, &["--resume"], 8, &painted);
    assert_session_gives(&scratch, &["--branch", "conservative"], 21, &first);
}

#[test]
fn a_typed_run_its_figure_and_a_run_in_3d_are_repeated() {
    let scratch = fixtures(2);
    for (source, stored) in [("./typed", "typed"), ("figure.png", "typed"), ("./3d", "3d")] {
        scratch.run(0, &format!("run {source} --out again --force"));
        assert_same_tables(&scratch, ["again/metrics.csv", &format!("{stored}/metrics.csv")]);
    }
    scratch.run(0, "export figure.png --out again.svg");
    assert!(scratch.read("again.svg").contains("Oxygen"));
}

#[test]
fn a_sweep_of_typed_terms_is_read_as_it_is_and_computed_again() {
    let scratch = fixtures(2);
    scratch.write("stored.csv", &scratch.read("sweep/sweep.csv"));
    scratch.run(0, "sweep ./sweep --figure sweep.png");
    assert_eq!(scratch.read("sweep/sweep.csv"), scratch.read("stored.csv"));
    std::fs::remove_dir_all(scratch.path("sweep/runs")).unwrap();
    scratch.run(0, "sweep ./sweep");
    assert_same_tables(&scratch, ["sweep/sweep.csv", "stored.csv"]);
}

#[test]
fn a_session_with_typed_species_replays_and_resumes() {
    let scratch = fixtures(2);
    let stored = [1.5, 9.153_264, 10.775_266, 2.466_338, 3.325_541, 5.588_765, 0.449_535];
    assert_session_gives(&scratch, &[], 31, &stored);
    assert_session_gives(&scratch, &["--resume"], 13, &stored);
}
