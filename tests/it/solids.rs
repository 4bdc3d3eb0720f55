//! Three dimensions on the command line.

use std::f64::consts::PI;
use std::process::Command;

use crate::command::{Scratch, finish, number};

/// Nothing in it is symmetric, so a flip or a transpose shows.
const LOPSIDED: &str = r#"
domain = { size = [6, 5, 4], cells = 24 }
time.end = 0.2
model = { c_vel = 20, r_m = 0.25 }
units.length = "100 µm"
[initial]
tumour = "1.2 - sqrt((x - 2.5)^2 + (y - 3)^2 + (z - 1.6)^2)"
c = "0.1 * x + 0.02 * y + 0.05 * z"
v = "0.05 * x + 0.1 * y - 0.03 * z + 0.2"
"#;

fn lopsided() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("s.toml", LOPSIDED);
    scratch
}

#[test]
fn a_third_side_is_all_that_it_takes_and_what_is_spelled_out_stays() {
    let scratch = Scratch::new();
    let said = scratch.run(0, "run paper --set domain.size=8x8x8 --set time.end=0 --out a");
    let (stored, row) = (scratch.read("a/scenario.toml"), &scratch.table("a/metrics.csv")[0]);
    assert!(
        said.contains("volume 14.1")
            && stored.contains("cells = 96")
            && stored.contains("\"conservative\"")
    );
    assert!(scratch.read("a/metrics.csv").starts_with("t,volume,surface,cancer_mass,"));
    assert!(
        (number(row, "radius") - 1.5).abs() < 0.002
            && (number(row, "dense_volume") / (0.5625 * PI) - 1.0).abs() < 0.01
    );
    let front = scratch.table("a/front.csv");
    assert!(
        (front.iter().map(|it| number(it, "area")).sum::<f64>() / number(row, "surface") - 1.0)
            .abs()
            < 1e-9
    );
    assert!(front.iter().all(|it| (number(it, "nz") - (number(it, "z") - 4.0) / 1.5).abs() < 0.03));

    scratch.run(0, "run a --set domain.size=8x8 --set time.end=0 --out flat");
    assert!(
        (number(&scratch.table("flat/metrics.csv")[0], "area") / (2.25 * PI) - 1.0).abs() < 1e-3
    );
    scratch.write("nodal.toml", "numerics.extension = 'nodal'\ndomain.size = [8, 8, 8]");
    for (arguments, cause) in [
        ("nodal.toml", "only two dimensions"),
        ("paper --set numerics.extension=nodal --set domain.size=8x8x8", "only two dimensions"),
        ("a --set numerics.solver=direct", "cannot factorise"),
        ("a --set domain.size=8x8x0.1", "fewer than 4"),
        ("a --set domain.size=8x8x8x8", "two numbers or three"),
        ("a --set domain.cells=4096", "would fit"),
        ("paper --set initial.v=z/8", "needs three dimensions"),
        ("a --set initial.v=2*z", "z = 5.08333"),
    ] {
        let said = scratch.run(2, &format!("run {arguments} --out refused"));
        assert!(said.contains(cause) && scratch.list("refused").is_empty(), "{said}");
    }
}

#[test]
fn a_figure_of_a_solid_brings_its_view_back_and_a_film_turns() {
    let scratch = lopsided();
    let bytes = |name: &str| std::fs::read(scratch.path(name)).unwrap();
    scratch.run(0, "export s.toml --out a.png --size 400 --slice z=1.6,x=2.5 --orbit -20,40 --surface v --zoom 1.2");
    scratch.run(0, "export a.png --out b.png --size 400");
    scratch.run(0, "export a.png --out c.png --size 400 --cut-away false");
    assert!(bytes("a.png") == bytes("b.png") && bytes("a.png") != bytes("c.png"));
    scratch.run(0, "export a.png --out a.svg --size 300 --compare s.toml");
    assert!(
        scratch.read("a.svg").contains("at x = 250 µm")
            && scratch.read("a.svg").contains(">z (µm)<")
    );
    scratch.run(0, "export s.toml --out a.gif --size 200 --view 3d --turn 90");
    assert!(scratch.run(2, "export s.toml --out d.png --slice z=5").contains("outside the box"));
    assert!(scratch.run(2, "export s.toml --out d.png --compare paper").contains("two dimensions"));
    assert!(scratch.run(2, "export paper --out d.png --view 3d").contains("three dimensions"));
}

#[test]
fn an_exported_solid_starts_another_run() {
    let scratch = lopsided();
    scratch.run(0, "run s.toml --out first");
    let said = scratch.run(2, "run s.toml --set initial.tumour=first/front.csv --out refused");
    assert!(said.contains("points of a surface"), "{said}");
    let end = scratch.table("first/metrics.csv").pop().unwrap();
    for (file, folder) in [("a.npz", "from-npz"), ("a.csv", "from-csv")] {
        scratch.run(0, &format!("export s.toml --out {file}"));
        let roles =
            ["tumour", "v", "c"].map(|role| format!("--set initial.{role}={file}")).join(" ");
        let said = scratch.run(0, &format!("run s.toml {roles} --set time.end=0 --out {folder}"));
        assert!(said.contains("level set") && !said.contains("set spacing"), "{said}");
        let start = scratch.table(&format!("{folder}/metrics.csv")).remove(0);
        for name in ["volume", "cancer_mass", "ecm_mass", "c_min", "c_max"] {
            let ratio = number(&start, name) / number(&end, name);
            assert!((ratio - 1.0).abs() < 0.03, "{name} from {file}: {ratio}");
        }
    }
}

#[test]
fn a_flat_export_keeps_its_cells_on_any_mesh() {
    let scratch = Scratch::new();
    let first = "conservative --set initial.c=0.6 --set domain.cells=64 --set time.end=0";
    scratch.run(0, &format!("export {first} --out a.npz"));
    for cells in [32, 64, 100] {
        let start =
            format!("--set initial.tumour=a.npz --set initial.c=a.npz --set domain.cells={cells}");
        scratch.run(0, &format!("run {first} {start} --out {cells}"));
        let row = &scratch.table(&format!("{cells}/metrics.csv"))[0];
        assert!((number(row, "cancer_mass") / number(row, "area") - 0.6).abs() < 1e-6, "{row:?}");
    }
}

#[test]
fn sweeps_checks_and_fits_speak_of_volume() {
    let scratch = lopsided();
    scratch.run(0, "sweep s.toml --vary model.c_vel=10,40 --out sweep --figure sweep.png");
    let rows = scratch.table("sweep/sweep.csv");
    assert!(
        number(&rows[1], "volume_um3") > number(&rows[0], "volume_um3")
            && number(&rows[0], "volume_um3") > 7e6
    );
    assert!(
        scratch
            .run(2, "sweep s.toml --vary domain.size=6x5,6x5x4 --out mixed")
            .contains("dimensions")
    );
    scratch.run(0, "check s.toml --set domain.cells=12 --set time.end=0.1 --out check");
    assert_eq!(scratch.table("check/accuracy.csv")[0]["metric"], "volume");

    scratch.run(0, "run s.toml --set model.c_vel=30 --out truth");
    let rows = scratch.table("truth/metrics.csv");
    let data: String = rows
        .iter()
        .map(|it| format!("{},{},0.001\n", it["t"], number(it, "volume_um3") / 1e9))
        .collect();
    scratch
        .write("data.csv", &format!("t,volume (mm3),sd\n{}", data.replace(",0.001\n", ",1e-6\n")));
    scratch.run(0, "fit s.toml --data data.csv --free model.c_vel=5:100 --out fit");
    assert!((number(&scratch.table("fit/fit.csv")[0], "estimate") / 30.0 - 1.0).abs() < 0.01);
    scratch.write("flat.csv", "t,area\n0.1,5\n0.2,6\n");
    assert!(
        scratch.run(2, "fit s.toml --data flat.csv --free model.c_vel --out flat").contains("area")
    );
}

#[test]
#[ignore = "needs Python with numpy and vtk"]
fn numpy_and_vtk_read_a_solid_back() {
    let scratch = lopsided();
    for ending in ["npz", "vti", "vtp", "csv"] {
        scratch.run(0, &format!("export s.toml --at 0 --out a.{ending}"));
    }
    scratch.run(0, "run s.toml --every 0.1 --out run");
    let python = std::env::var("ONCOFRONT_PYTHON").unwrap_or_else(|_| "python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/read_solid.py");
    finish(0, Command::new(python).arg(script).current_dir(scratch.path("")));
}
