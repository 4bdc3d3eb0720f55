//! `domain.mirror` on the command line.

use crate::command::{Scratch, number};

/// Half of a disc that lies off the middle along y.
const HALF: &str = "domain = { size = [2, 4], cells = 24, mirror = ['x'] }
time.end = 1
model = { c_vel = 20000, r_m = 0.2 }
numerics.extension = 'conservative'
initial = { tumour = '1 - hypot(x, y - 1.8)', v = 0.5 }";

fn half_and_whole() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("half.toml", HALF);
    let whole = HALF.replace("[2, 4], cells = 24, mirror = ['x']", "[4, 4], cells = 48");
    scratch.write("whole.toml", &whole.replace("(x,", "(x - 2,"));
    scratch
}

#[test]
fn pictures_show_the_whole_tumour_and_arrays_hold_what_was_computed() {
    let scratch = half_and_whole();
    scratch.run(0, "export half.toml --out a.svg --region -2:0,0:4");
    assert!(scratch.read("a.svg").replace('−', "-").contains(">-1"));
    scratch.run(0, "export half.toml --out a.vti");
    assert!(scratch.read("a.vti").contains(r#"WholeExtent="0 48 0 48 0 0" Origin="-2 0 0""#));
    scratch.run(0, "export half.toml --out a.csv");
    let nodes = scratch.table("a.csv");
    assert!(nodes.len() == 25 * 49 && number(&nodes[0], "x") == 0.0);
}

#[test]
fn a_fit_of_the_half_finds_the_speed_of_the_whole() {
    let scratch = half_and_whole();
    scratch.run(0, "run whole.toml --out whole");
    let rows = scratch.table("whole/metrics.csv");
    let rows = rows.iter().step_by(2).map(|row| format!("{},{}\n", row["t"], row["radius"]));
    scratch.write("radii.csv", &format!("t,radius\n{}", rows.collect::<String>()));
    scratch.run(0, "fit half.toml --data radii.csv --free model.c_vel=5000:50000 --set model.c_vel=10000 --out fit");
    let best = oncofront::Scenario::from_toml(&scratch.read("fit/best.toml")).unwrap();
    assert!((best.model.c_vel / 20000.0 - 1.0).abs() < 0.02, "{}", best.model.c_vel);
}
