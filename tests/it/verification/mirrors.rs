//! A part of the box between mirrors, against the whole box.

use std::f64::consts::PI;

use oncofront::{Metrics, Scenario, Simulation, Warning};

use super::{assert_near, error_of, finish, run_typed};

/// `model` in a box from −2 to 2 with `cells` cells along each side, and in the part of that box which
/// the mirrors `axes` leave. Its formulas are in X, Y and Z, which count from the middle.
fn whole_and_part(model: &str, cells: usize, dimensions: usize, axes: &str) -> [Simulation; 2] {
    ["", axes].map(|axes| {
        let names = &["x", "y", "z"][..dimensions];
        let sides: Vec<_> = names.iter().map(|&it| if axes.contains(it) { 2 } else { 4 }).collect();
        let mut text = format!(
            "domain = {{ size = {sides:?}, cells = {}, mirror = '{axes}' }}
            numerics.extension = 'conservative'\n{model}",
            cells * sides[0] / 4
        );
        for (name, side) in names.iter().zip(&sides) {
            text = text.replace(&name.to_uppercase(), &format!("({name} - {})", side - 2));
        }
        let scenario = Scenario::from_toml(&text.replace('Z', "0")).unwrap();
        let mut simulation = Simulation::new(&scenario).unwrap();
        finish(&mut simulation);
        simulation
    })
}

fn assert_alike([whole, part]: &[Simulation; 2], share: f64, what: &str) {
    let measures = |it: Metrics| {
        [it.area, it.perimeter, it.cancer_mass, it.ecm_mass, it.mass_grown, it.speed_mean, it.c_max]
    };
    let [whole_metrics, part_metrics] = [whole.metrics(), part.metrics()];
    for (n, (found, right)) in
        measures(part_metrics).into_iter().zip(measures(whole_metrics)).enumerate()
    {
        assert_near(found, right, share, &format!("measure {n} of {what}"));
    }
    assert_eq!(part_metrics.islands, whole_metrics.islands, "{what}");
    assert!(part_metrics.mass_defect.abs() < 1e-9, "{what}");
    assert_eq!(part.warnings(), whole.warnings(), "{what}");
}

/// The enzyme's discs reach across the mirrors, and the cells are not even within them.
const OVAL: &str = "model = { r_m = 0.4, c_vel = 20000, d1 = 0.02 }
    time.end = 1.5
    initial = { tumour = '1 - sqrt(X^2 + 1.5 * Y^2 + 0.8 * Z^2)', c = '0.3 + 0.4 * X^2', v = '0.3 + 0.05 * Y^2' }";

#[test]
fn a_half_and_a_quarter_give_the_whole_tumour() {
    for (axes, tolerance) in [("x", "1e-3"), ("y", "1e-3"), ("x, y", "1e-3"), ("x, y", "'off'")] {
        let runs = whole_and_part(&format!("time.tolerance = {tolerance}\n{OVAL}"), 64, 2, axes);
        assert!(runs[0].metrics().area > 1.2 * PI / 1.5_f64.sqrt(), "the front has moved");
        assert_alike(&runs, 2e-3, axes);
    }
}

#[test]
fn an_octant_gives_the_whole_spheroid_and_its_picture() {
    let model = format!(
        "{OVAL}\nspecies.o = {{ initial = 1, diffusion = 0.5, reaction = '-c * o', front = {{ value = 1 }} }}
        outputs = {{ used = 'total(c * o)', skin = 'surface', size = 'radius' }}"
    );
    let runs = whole_and_part(&model.replace("end = 1.5", "end = 0.5"), 24, 3, "x, y, z");
    assert_alike(&runs, 5e-3, "an octant");
    for name in ["used", "skin", "size"] {
        let [right, found] = runs.each_ref().map(|run| run.metrics().value(name).unwrap());
        assert_near(found, right, 5e-3, name);
    }

    let [right, found] = runs.each_ref().map(|run| run.snapshot().into_whole());
    assert_eq!((found.grid, found.front.len()), (right.grid, right.front.len()));
    let inside = (0..right.c.len()).filter(|&node| right.phi[node] > 0.0);
    assert!(inside.clone().count() > 500);
    assert!(inside.into_iter().all(|node| (found.c[node] - right.c[node]).abs() < 0.01));
    // By the divergence theorem, which needs every image in its place and facing outward.
    let volume = found.front.iter().map(|it| it.area * it.normal_z * it.z).sum::<f64>();
    assert_near(volume, right.metrics.area, 0.01, "the volume within the pictured front");
    assert_eq!(runs[1].sample_3d([-0.3, 0.2, -0.1]), runs[1].sample_3d([0.3, 0.2, 0.1]));
}

#[test]
fn a_mean_across_a_mirror_counts_the_tumour_beyond_it() {
    // A strip of half width 0.1 along the mirror. A disc of radius 0.5 on its edge spans it.
    let (strip, _) = run_typed(
        "domain = { size = [2, 4], cells = 64, mirror = ['x'] }\nmodel.r_m = 0.5\ntime.end = 0
        initial = { tumour = '0.1 - x', c = 1 }",
    );
    let (width, radius) = (0.2_f64, 0.5_f64);
    let covered =
        width * (radius.powi(2) - width.powi(2)).sqrt() + radius.powi(2) * (width / radius).asin();
    let middle = strip.front().iter().find(|point| point.position[1] > 2.0).unwrap();
    assert_near(
        middle.source,
        covered / (PI * radius * radius),
        1e-6,
        "F, whose disc has chords for a rim",
    );
}

#[test]
fn islands_are_counted_with_their_images() {
    for (tumour, islands, misses) in [
        ("1 - hypot(x, y)", 1, false),
        ("0.3 - abs(hypot(x, y) - 2)", 1, false),
        ("0.5 - hypot(x - 2, y)", 2, true),
        ("0.5 - hypot(x - 2, y - 2)", 4, true),
        ("max(0.5 - hypot(x, y), 0.5 - hypot(x, y - 2))", 3, false),
    ] {
        let (run, warnings) = run_typed(&format!(
            "domain = {{ size = [4, 4], cells = 48, mirror = ['x', 'y'] }}\ntime.end = 0\ninitial.tumour = '{tumour}'"
        ));
        assert_eq!(run.metrics().islands, islands, "{tumour}");
        assert_eq!(warnings, Vec::from_iter(misses.then_some(Warning::MissesMirror)), "{tumour}");
    }
}

#[test]
fn only_the_other_walls_hold_the_tumour_back_and_only_they_move_in_a_wider_box() {
    let (run, warnings) = run_typed(
        "domain = { size = [2, 4], cells = 32, mirror = ['x'] }\ntime.end = 0
        initial.tumour = '1.2 - hypot(x, y - 1)'",
    );
    assert_eq!(warnings, [Warning::TouchesWall]);
    let wide = Simulation::new(&run.scenario().widened().unwrap()).unwrap();
    assert_eq!((wide.scenario().domain.size, wide.warnings()), ([3.0, 6.0], Vec::new()));
    assert_near(wide.metrics().radius(), 1.2, 1e-3, "the radius");
}

#[test]
fn a_brush_acts_on_either_side_of_a_mirror() {
    for x in [-1.0, 1.0] {
        let (run, _) = run_typed(&format!(
            "domain = {{ size = [3, 3], cells = 96, mirror = ['x', 'y'] }}\ntime.end = 0
            initial.tumour = '2 - hypot(x, y)'
            events = [{{ t = 0, paint = {{ brush = 'cut', radius = 0.5, path = [[{x}, 0]] }} }}]"
        ));
        assert_near(run.metrics().area, PI * (4.0 - 2.0 * 0.25), 1e-3, "the area");
    }
}

#[test]
fn mirrors_are_stored_and_bad_ones_are_refused() {
    let mut scenario = Scenario::default();
    assert!(!scenario.to_toml().contains("mirror"));
    scenario.set("domain.mirror", "y,x").unwrap();
    assert_eq!(
        Scenario::from_toml(&scenario.to_toml()).unwrap().domain.mirror,
        [true, true, false]
    );
    scenario.set("domain.mirror", "[]").unwrap();
    assert_eq!(scenario.domain.mirror, [false; 3]);
    for (text, cause) in [
        ("domain.mirror = ['z']", "three dimensions"),
        ("domain.mirror = ['r']", "list of the axes"),
        ("domain.mirror = true", "list of the axes"),
        ("domain = { cells = 4096, mirror = ['x'] }", "lower domain.cells"),
    ] {
        let error = error_of(text);
        assert!(error.contains("domain.mirror") && error.contains(cause), "{error}");
    }
}
