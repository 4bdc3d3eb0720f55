//! How the two extensions differ.

use super::{finish, greatest, run, start};

/// The area at t = 10, and the share of the cancer mass that is gained without any proliferation.
fn area_and_gain(preset: &str, cells: usize, k: f64) -> (f64, f64) {
    let (cells_key, step_key) = (format!("domain.cells={cells}"), format!("time.step={k}"));
    let area = run(preset, &["time.tolerance=off", &cells_key, &step_key]).metrics().area;
    let history =
        finish(&mut start(preset, &["time.tolerance=off", &cells_key, &step_key, "model.mu1=0"]));
    let gain =
        greatest(history.iter().map(|metrics| metrics.cancer_mass / history[0].cancer_mass - 1.0));
    let last = history[history.len() - 1];
    assert!(
        last.mass_grown == 0.0
            && (last.mass_defect - (last.cancer_mass - history[0].cancer_mass)).abs() < 1e-12
    );
    println!("{preset}, {cells} cells, k = {k}: area {area:.2}, mass gained {gain:.1e}");
    (area, gain)
}

#[test]
fn nodal_depends_on_k_over_h_and_gains_mass() {
    let [(short_steps, gain), (long_steps, _)] = [0.1, 0.4].map(|k| area_and_gain("paper", 128, k));
    assert!((1.3..1.55).contains(&(short_steps / long_steps)) && (0.1..0.5).contains(&gain));
    assert!(
        (long_steps / 19.74 - 1.0).abs() < 0.08,
        "the paper's k/h should preview the paper's area"
    );
}

#[test]
fn conservative_does_neither() {
    for k in [0.1, 0.4] {
        let (area, gain) = area_and_gain("conservative", 128, k);
        assert!((area / 13.92 - 1.0).abs() < 0.02 && gain < 1e-6);
    }
}

#[test]
#[ignore = "takes half a minute"]
fn the_same_holds_on_finer_meshes() {
    let meshes = [(256, 0.1), (512, 0.1), (256, 0.025)];
    let nodal = meshes.map(|(cells, k)| area_and_gain("paper", cells, k));
    assert!(nodal.iter().all(|&(_, gain)| gain > 0.1));
    let [coarse, fine, short_steps] = nodal.map(|(area, _)| area);
    assert!((coarse / 26.0 - 1.0).abs() < 0.03 && (fine / 19.7 - 1.0).abs() < 0.03);
    // With steps this short its area moves by 2% with the placing of quadrature points, so only the
    // trend can be held to. The separate implementation's ratio is 1.29.
    assert!((1.15..1.35).contains(&(short_steps / coarse)), "{short_steps} {coarse}");

    for (cells, k) in meshes {
        let (area, gain) = area_and_gain("conservative", cells, k);
        assert!((area / 13.92 - 1.0).abs() < 0.005 && gain < 1e-6);
    }
}

#[test]
#[ignore = "takes minutes"]
fn more_enzyme_means_more_invasion_only_if_mass_is_conserved() {
    let [nodal, conservative] = ["paper", "conservative"].map(|preset| {
        let areas = [0, 10, 30, 100, 300, 1000, 5000, 20_000, 50_000].map(|c_vel| {
            run(preset, &[&format!("model.c_vel={c_vel}"), "time.tolerance=off"]).metrics().area
        });
        println!("{preset}, by c_vel: {areas:.2?}");
        areas
    });
    assert!(conservative.is_sorted() && nodal[3..].iter().rev().is_sorted());
}

#[test]
fn with_proliferation_the_balance_still_closes() {
    let last = run("conservative", &["domain.cells=128", "model.mu1_law=ecm"]).metrics();
    assert!(last.mass_grown > 0.5 && last.mass_defect.abs() < 1e-6 * last.cancer_mass);
}

#[test]
fn holding_the_velocity_for_a_few_steps_changes_little() {
    let [every, third] = ["1", "3"].map(|steps| {
        run(
            "conservative",
            &[
                "domain.cells=128",
                "time.tolerance=off",
                &format!("numerics.coupling_interval={steps}"),
            ],
        )
        .metrics()
        .area
    });
    assert!(every != third && (third / every - 1.0).abs() < 0.02, "{every} {third}");
}
