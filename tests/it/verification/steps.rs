//! Long steps, and times that fall between steps.

use oncofront::Warning;
use rayon::prelude::*;

use super::{finish, run, start};

const SEED: [&str; 5] =
    ["time.tolerance=off", "domain.cells=96", "initial.v=0.2", "model.mu1=2", "initial.c=0.001"];

#[test]
fn a_step_too_long_for_proliferation_is_divided_and_reported() {
    let resolved = run("conservative", &[&SEED[..], &["time.step=0.005"]].concat());
    assert!(!resolved.warnings().contains(&Warning::LongStep));
    for step in ["time.step=0.4", "time.step=1", "time.step=10"] {
        for solver in ["numerics.solver=iterative", "numerics.solver=direct"] {
            let mut simulation = start("conservative", &[&SEED[..], &[step, solver]].concat());
            let history = finish(&mut simulation);
            assert!(
                history[1].substeps > 1 && history[1..].iter().all(|row| row.cancer_mass > 0.0)
            );
            assert!(simulation.warnings().contains(&Warning::LongStep), "{step}");
            let ratio = simulation.metrics().area / resolved.metrics().area;
            // However long, it does better than whole steps of 0.4, which give 1.32.
            assert!((1.0..1.3).contains(&ratio), "{step}: {ratio}");
        }
    }
}

#[test]
fn a_run_lands_on_its_end_and_can_go_on_from_there() {
    let mut simulation = start("conservative", &["domain.cells=64", "time.end=1", "time.step=0.4"]);
    let times: Vec<_> = finish(&mut simulation).iter().map(|row| row.t).collect();
    assert_eq!(times, [0.0, 0.4, 0.8, 1.0]);
    assert_eq!(simulation.scenario().time.after(3), 1.0);
    let fine = run("conservative", &["domain.cells=64", "time.end=1", "time.step=0.2"]).metrics();
    assert!((simulation.metrics().area / fine.area - 1.0).abs() < 0.01);

    for (end, expected) in [("1.1", &[1.0, 1.1][..]), ("2.1", &[1.1, 1.6, 2.0, 2.1])] {
        simulation.set("time.end", end).unwrap();
        let times: Vec<_> = finish(&mut simulation).iter().map(|row| row.t).collect();
        assert_eq!(times, expected);
    }
    let mut replay = oncofront::Simulation::new(simulation.scenario()).unwrap();
    finish(&mut replay);
    assert!(replay.snapshot() == simulation.snapshot());
}

#[test]
fn simulations_that_share_a_pool_give_what_each_gives_alone() {
    let area = |_| run("conservative", &["domain.cells=320", "time.end=0.5"]).metrics().area;
    assert_eq!((0..5).into_par_iter().map(area).collect::<Vec<_>>(), [area(0); 5]);
}
