//! `oncofront fit`: its files, stopping and sharing it, and other people's measurements.

use std::path::Path;

use crate::command::{Row, Scratch, number};

const EXAMPLE: &str = "fit spheroid.toml --data synthetic-radii.csv --column condition=Treatment";
const QUICK: &str =
    "--set domain.cells=24 --set time.step=0.5 --where Treatment=control --free parameters.growth";

fn with_the_example() -> Scratch {
    let scratch = Scratch::new();
    for name in ["spheroid.toml", "synthetic-radii.csv"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/example").join(name);
        std::fs::copy(path, scratch.path(name)).unwrap();
    }
    scratch
}

/// With `../shared` as `shared`.
#[cfg(unix)]
fn with_the_shared_files() -> Scratch {
    let (scratch, shared) =
        (Scratch::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared"));
    std::os::unix::fs::symlink(shared, scratch.path("shared")).unwrap();
    scratch
}

#[cfg(unix)]
fn misfit(rows: &[Row]) -> f64 {
    let squares: f64 =
        rows.iter().map(|row| (number(row, "model") - number(row, "measured")).powi(2)).sum();
    (squares / rows.len() as f64).sqrt()
}

#[test]
fn a_fit_writes_its_tables_and_a_scenario_that_gives_its_model_again() {
    let scratch = with_the_example();
    scratch.run(0, &format!("{EXAMPLE} {QUICK} --out fit"));
    assert!(
        scratch
            .read("fit/fit.csv")
            .starts_with("key,estimate,low,high,verdict\nparameters.growth,")
    );
    assert!(
        scratch
            .read("fit/residuals.csv")
            .starts_with("Treatment,Well,Day,Radius (µm),measured,model\n")
    );
    assert!(scratch.read("fit/fit.svg").contains("growth is determined"));
    let residuals = scratch.table("fit/residuals.csv");
    assert!(residuals.iter().all(|row| number(row, "measured") == number(row, "Radius (µm)")));

    scratch.run(0, "run fit/best.toml --out best --set time.end=8");
    let (last, end) = (residuals.last().unwrap(), scratch.table("best/metrics.csv").pop().unwrap());
    assert!(last["Day"] == "8" && (number(last, "model") - number(&end, "radius_um")).abs() < 1e-6);

    let other = format!("{EXAMPLE} {QUICK} --out fit --seed 1");
    assert!(scratch.run(2, &other).contains("holds a different fit"));
    scratch.run(0, &format!("{other} --force --slurm"));
    assert_eq!(scratch.list("fit"), ["fit-plan.toml", "fit.sbatch", "logs"]);
}

#[test]
fn bad_input_is_refused_before_anything_is_made() {
    let scratch = with_the_example();
    for (options, words) in [
        ("--column t=Tag", "there is no column Tag"),
        ("--set time.end=5", "beyond the end of the run"),
        (
            "--where Day=1 --where Treatment=drug --free parameters.growth --free parameters.start",
            "fewer points than parameters",
        ),
        ("--free parameters.groth", "did you mean parameters.growth?"),
    ] {
        let messages = scratch.run(2, &format!("{EXAMPLE} --out fit {options}"));
        assert!(messages.contains(words) && !scratch.path("fit").exists(), "{messages}");
    }
}

#[test]
fn workbooks_and_wide_tables_are_read_together_as_the_flags_say() {
    let scratch = with_the_example();
    for name in ["merged_condition.xlsx", "excel_duration.xlsx"] {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/inputs").join(name);
        std::fs::copy(path, scratch.path(name)).unwrap();
    }
    scratch.write("wide.csv", "Well,02/01/2024,03/01/2024\nA1,\"0,125\",\"0,150\"");
    let fit = "fit spheroid.toml --set domain.cells=16 --set time.step=1 --force --out fit";
    let read = |options: &str, column: &str| {
        scratch.run(0, &format!("{fit} {options}"));
        Vec::from_iter(scratch.table("fit/residuals.csv").iter().map(|row| row[column].clone()))
    };
    let groups = read("--data merged_condition.xlsx", "condition");
    assert_eq!(groups.chunk_by(|a, b| a == b).map(<[_]>::len).collect::<Vec<_>>(), [3, 3]);
    let flags = "--values radius_mm --decimal comma --dates day-first --time-zero 2024-01-01 --noise proportional";
    let files = read(&format!("--data excel_duration.xlsx --data wide.csv {flags}"), "file");
    assert_eq!(files.iter().filter(|file| *file == "wide").count(), 2);
    assert!(scratch.read("fit/fit-plan.toml").contains("noise = \"proportional\""));
    assert!(
        scratch.run(2, &format!("{fit} --data wide.csv --values radius_mm")).contains("--dates")
    );
}

#[test]
#[cfg(unix)]
fn threads_shards_and_a_stop_on_the_way_change_no_number() {
    let scratch = with_the_example();
    let fit = |out: &str| format!("{EXAMPLE} {QUICK} --free parameters.start --out {out}");
    scratch.run(0, &(fit("whole") + " --threads 1"));

    scratch.run(0, &(fit("planned") + " --slurm 2"));
    std::fs::rename(scratch.path("planned"), scratch.path("shared")).unwrap();
    assert!(scratch.read("shared/fit.sbatch").contains("--array=1-2"));
    for shard in [1, 2, 1] {
        assert!(!scratch.path("shared/fit.csv").exists());
        scratch.run(0, &format!("fit shared --shard {shard}/2"));
    }

    let mut child =
        scratch.command(&fit("stopped")).stderr(std::process::Stdio::null()).spawn().unwrap();
    let kept = || {
        scratch
            .list("stopped/fit-runs")
            .into_iter()
            .filter(|name| name.ends_with(".toml"))
            .collect::<Vec<_>>()
    };
    crate::command::wait_until(|| kept().len() > 3);
    child.kill().and_then(|()| child.wait()).unwrap();
    let [damaged, whole] =
        [0, 1].map(|at| scratch.path(&format!("stopped/fit-runs/{}", kept()[at])));
    std::fs::write(damaged, "found = [").unwrap();
    let written = || whole.metadata().unwrap().modified().unwrap();
    let before = written();
    scratch.run(0, &fit("stopped"));
    assert_eq!(written(), before);
    for name in ["fit.csv", "residuals.csv", "prediction.csv"] {
        let [whole, shared, stopped] =
            ["whole", "shared", "stopped"].map(|out| scratch.read(&format!("{out}/{name}")));
        assert!(whole == shared && whole == stopped, "{name}");
    }
}

#[test]
#[ignore = "it takes ten seconds"]
fn the_example_finds_the_values_that_it_was_made_with() {
    let scratch = with_the_example();
    scratch
        .run(0, &format!("{EXAMPLE} --each parameters.growth --free parameters.start --out fit"));
    for (row, truth) in scratch.table("fit/fit.csv").iter().zip([1.2, 0.6, 0.35]) {
        assert!(
            row["verdict"] == "determined"
                && (number(row, "low")..number(row, "high")).contains(&truth),
            "{row:?}"
        );
    }
    assert!(
        scratch.read("fit/fit.txt").contains("growth differs")
            && !scratch.read("fit/fit.txt").contains("warning")
    );
}

#[test]
#[cfg(unix)]
#[ignore = "it reads ../shared"]
fn scratch_assays_give_the_reference_values_and_intervals() {
    let scratch = with_the_shared_files();
    for reference in scratch.table("shared/reference/scratch.csv") {
        scratch.run(0, &format!(
            "fit shared/cases/scratch.toml --data shared/data/scratch/{} --out fit --force --start-from-data \
             --column t=Time --column x=Position --column c=AvgDens --free parameters.D --free parameters.lambda",
            reference["file"]
        ));
        for (row, name) in scratch.table("fit/fit.csv").iter().zip(["D", "lambda"]) {
            for (column, ending) in [("estimate", ""), ("low", "_low"), ("high", "_high")] {
                let ratio = number(row, column) / number(&reference, &format!("{name}{ending}"));
                assert!(
                    (ratio - 1.0).abs() < 0.03 && row["verdict"] == "determined",
                    "{row:?} {reference:?}"
                );
            }
        }
    }
}

#[test]
#[cfg(unix)]
#[ignore = "it reads ../shared"]
fn a_spheroids_masks_are_met_as_closely_as_by_scipy_in_at_most_60_runs() {
    let scratch = with_the_shared_files();
    for name in ["static_1", "static_3"] {
        let image = |day| format!("shared/data/spheroids/{name}_day{day}.tif");
        scratch
            .write(&format!("{name}.csv"), &format!("t,image\n0,{}\n10,{}\n", image(0), image(2)));
    }
    let messages = scratch.run(0,
        "fit conservative --data static_1.csv --start-from-data --out fit --free model.d1=1e-5:0.05:log --free model.mu1 \
         --set initial.c=1 --set initial.v=0.5 --set model.c_vel=500 --set domain.cells=128",
    );
    let runs: usize =
        messages.split("Took ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    let found = misfit(&scratch.table("fit/residuals.csv"));
    assert!(runs <= 60 && found <= 0.054, "{found} in {runs} runs");

    scratch.run(0, "fit fit/best.toml --data static_3.csv --start-from-data --out predicted");
    let predicted = misfit(&scratch.table("predicted/residuals.csv"));
    println!("static_1: {found} in {runs} runs; static_3: {predicted}");
    assert!(predicted > 0.0 && scratch.table("predicted/fit.csv").is_empty());
}

#[test]
#[cfg(unix)]
#[ignore = "it reads ../shared"]
fn melanoma_spheroids_radii_are_met_within_10_micrometres() {
    let scratch = with_the_shared_files();
    std::fs::copy(with_the_example().path("spheroid.toml"), scratch.path("spheroid.toml")).unwrap();
    scratch.run(0,
        "fit spheroid.toml --data shared/data/growth/IncucyteData.csv --column radius_um=R --out fit --set time.end=24 --set time.step=0.25 \
         --where CellLine=793b --where InitialCondition=5000 --free parameters.growth --free parameters.start",
    );
    let residuals = scratch.table("fit/residuals.csv");
    println!("{} radii: {} µm", residuals.len(), misfit(&residuals));
    assert!(residuals.len() > 1700 && misfit(&residuals) < 10.0, "{}", misfit(&residuals));
}

/// Never write these files again: later releases must open them as they are.
#[test]
fn a_plan_and_a_session_of_the_first_format_are_fitted_as_they_were() {
    let (scratch, stored) =
        (Scratch::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/fit-1"));
    for name in ["fit-plan.toml", "session.oncofront"] {
        std::fs::copy(stored.join(name), scratch.path(name)).unwrap();
    }
    scratch.run(0, "fit .");
    let then = csv::Reader::from_path(stored.join("fit.csv"))
        .unwrap()
        .deserialize::<Row>()
        .next()
        .unwrap()
        .unwrap();
    for column in ["estimate", "low", "high"] {
        assert!(
            (number(&scratch.table("fit.csv")[0], column) / number(&then, column) - 1.0).abs()
                < 0.005
        );
    }
    assert!(
        scratch
            .run(0, "fit session.oncofront --out again --slurm")
            .contains("35 values at 12 points")
    );
    assert!(scratch.read("again/fit-plan.toml").contains("each = true"));
}
