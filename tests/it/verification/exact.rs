//! Seeded random problems whose solutions are known, at any scale of density and of time.

use std::f64::consts::PI;

use fastrand::Rng;
use oncofront::{Simulation, Warning};

use super::{greatest, run};

const CASES: u64 = 60;

struct Case(Rng);

impl Case {
    /// Evenly by ratio.
    fn between(&mut self, least: f64, most: f64) -> f64 {
        least * (most / least).powf(self.0.f64())
    }

    /// Mostly a usual density, or one down to where single precision has long given out.
    fn density(&mut self) -> f64 {
        let least = [1e-2, 1e-12, 1e-200][self.0.usize(..3)];
        self.between(least, 0.7)
    }

    /// By implicit Euler, with either extension and either solver, and a front that stands still.
    fn run(&mut self, numbers: &[(&str, f64)], others: &[&str]) -> Simulation {
        let solver = ["iterative", "iterative", "direct"][self.0.usize(..3)];
        let mut changes = vec![format!("numerics.solver={solver}"), "model.c_vel=0".to_owned()];
        changes.extend(numbers.iter().map(|(key, value)| format!("{key}={value:e}")));
        let changes: Vec<_> = changes.iter().map(String::as_str).collect();
        let mesh = ["domain.size=[2, 2]", "domain.cells=24", "time.tolerance=off"];
        run(["paper", "conservative"][self.0.usize(..2)], &[&mesh, others, &changes].concat())
    }

    fn disc(&mut self) -> String {
        let [x, y, radius] = [(0.9, 1.1), (0.9, 1.1), (0.3, 0.7)].map(|(a, b)| self.between(a, b));
        format!("initial.tumour={radius} - hypot(x - {x}, y - {y})")
    }
}

/// `error` gives a case's relative error, or `None` if the run has warned of its step.
fn within(bound: f64, title: &str, error: impl Fn(&mut Case) -> Option<f64>) {
    let each = |seed| {
        let error = error(&mut Case(Rng::with_seed(seed)))?;
        assert!(error.abs() < bound, "{title}, seed {seed}: {error}");
        Some(error)
    };
    let errors: Vec<_> = (0..CASES).filter_map(each).collect();
    assert!(errors.len() as u64 > CASES / 3, "{title}: nearly every run warns");
    let warned = CASES - errors.len() as u64;
    println!("{title}: error at most {:.0e}; {warned} warned of their step", greatest(errors));
}

fn unwarned(simulation: &Simulation) -> Option<()> {
    let warnings = simulation.warnings();
    assert!(!warnings.contains(&Warning::NodalRescued) && !warnings.contains(&Warning::MassMade));
    (!warnings.contains(&Warning::LongStep)).then_some(())
}

#[test]
fn uniform_growth_follows_implicit_euler_however_small_or_slow() {
    within(1e-3, "logistic growth, against implicit Euler", |case| {
        let (c0, k, disc) = (case.density(), case.between(1e-6, 10.0), case.disc());
        let z = case.between(1e-8, 0.2).min(99.0 * k);
        let numbers =
            [("initial.c", c0), ("time.step", k), ("time.end", 12.0 * k), ("model.mu1", z / k)];
        let still = [&*disc, "initial.v=0.2", "model.alpha=0", "model.mu2=0"];
        let last = case.run(&numbers, &still).metrics();
        let b = 1.0 - 0.8 * z;
        let wanted = (0..12).fold(c0, |c, _| 2.0 * c / (b + (b * b + 4.0 * z * c).sqrt()));
        // Of the change, and not of c itself.
        Some((last.cancer_mass / last.area - wanted) / (wanted - c0))
    });
}

#[test]
fn uniform_growth_is_logistic_or_warns_whatever_the_step() {
    within(0.07, "logistic growth, against its closed form", |case| {
        let (c0, rate, disc) = (case.density(), case.between(0.1, 50.0), case.disc());
        let end = case.between(0.3, 6.0) / rate;
        let k = (end / case.between(0.7, 150.0)).min(10.0);
        let numbers = [("initial.c", c0), ("time.step", k), ("time.end", end), ("model.mu1", rate)];
        let still = [&*disc, "initial.v=0.2", "model.alpha=0", "model.mu2=0"];
        let simulation = case.run(&numbers, &still);
        let (last, growth) = (simulation.metrics(), (0.8 * rate * end).exp());
        assert!(last.t == end && last.c_min > 0.0 && last.c_max < 0.81, "{last:?}");
        let wanted = c0 * growth / (1.0 + c0 / 0.8 * (growth - 1.0));
        unwarned(&simulation).map(|()| last.cancer_mass / last.area / wanted - 1.0)
    });
}

#[test]
fn uniform_matrix_settles_exponentially_or_warns() {
    within(0.09, "the matrix's reactions", |case| {
        let (c, v0, alpha) = (case.between(0.05, 3.0), case.density(), case.between(0.1, 100.0));
        let mu2 = if case.0.bool() { 0.0 } else { case.between(0.01, 10.0) };
        let (rate, disc) = (alpha * c + mu2, case.disc());
        let end = case.between(0.1, 4.0) / rate;
        let k = (end / case.between(0.7, 60.0)).min(10.0);
        let numbers = [
            ("initial.c", c),
            ("initial.v", v0),
            ("model.alpha", alpha),
            ("model.mu2", mu2),
            ("time.step", k),
            ("time.end", end),
        ];
        let simulation = case.run(&numbers, &[&disc, "model.mu1=0", "model.eta=0"]);
        let (last, rest) = (simulation.metrics(), mu2 * (1.0 - c) / rate);
        let wanted = rest + (v0 - rest) * (-rate * end).exp();
        unwarned(&simulation).map(|()| (last.ecm_mass / last.area - wanted) / (v0 - rest))
    });
}

#[test]
fn a_wave_diffuses_away_at_its_rate_however_faint_or_slow() {
    within(0.005, "pure diffusion", |case| {
        let (scale, k) = (case.density(), case.between(1e-6, 10.0));
        let decay = PI * PI / 2.0;
        let d1 = case.between(1e-6, 10.0).min(0.02 / (decay * k));
        let wave = format!("initial.c={scale:e} * (1 + 0.4 * cos(pi*x/2) * cos(pi*y/2))");
        let numbers = [("model.d1", d1), ("time.step", k), ("time.end", 10.0 * k)];
        let inert = ["model.mu1=0", "model.mu2=0", "model.alpha=0", "model.eta=0"];
        let last = case.run(&numbers, &[&[&*wave, "initial.tumour=1"], &inert[..]].concat());
        let Some(()) = unwarned(&last) else { panic!("a short step was called long") };
        let last = last.metrics();
        assert!((last.cancer_mass / (4.0 * scale) - 1.0).abs() < 1e-6);
        let lost = 1.0 - (last.c_max - last.c_min) / (0.8 * scale);
        Some(lost / (1.0 - (1.0 + decay * d1 * k).powi(-10)) - 1.0)
    });
}

#[test]
fn behind_a_fixed_front_cells_settle_on_the_matrix_at_any_scale() {
    // At rest c is proportional to exp(η v/D₁).
    within(0.01, "haptotaxis at rest", |case| {
        let (c0, slope, disc) = (case.density(), case.between(1e-2, 0.4), case.disc());
        let (d1, pull) = (case.between(0.1, 1.0), case.between(0.2, 0.4));
        let matrix = format!("initial.v={slope:e} * x");
        let numbers =
            [("initial.c", c0), ("model.d1", d1), ("model.eta", (pull * d1 / slope).min(10.0))];
        let inert = ["model.mu1=0", "model.mu2=0", "model.alpha=0", "time.step=1", "time.end=20"];
        let simulation = case.run(&numbers, &[&[&*disc, &*matrix], &inert[..]].concat());
        let (last, eta) = (simulation.metrics(), simulation.scenario().model.eta);
        assert!((last.cancer_mass / last.area / c0 - 1.0).abs() < 1e-4);
        let [left, right] = [0.9, 1.1].map(|x| simulation.sample([x, 1.0])[0]);
        Some((right / left).ln() / (0.2 * eta * slope / d1) - 1.0)
    });
}

#[test]
fn a_moving_front_does_not_depend_on_the_scale_of_c() {
    // With no proliferation, c enters only as α·c and c_vel·c².
    for preset in ["paper", "conservative"] {
        let [usual, faint] = [1.0, 0.025].map(|scale: f64| {
            let changes = [
                format!("initial.c={scale} * depth / max_depth"),
                format!("model.alpha={}", 1.5 / scale),
                format!("model.c_vel={}", 5000.0 / (scale * scale)),
            ];
            let changes: Vec<_> = changes.iter().map(String::as_str).collect();
            let common = ["domain.cells=96", "time.end=3", "model.mu1=0", "model.mu2=0"];
            run(preset, &[&common[..], &changes].concat()).metrics().area
        });
        assert!((faint / usual - 1.0).abs() < 2e-3, "{preset}: {usual} {faint}");
    }
}

#[test]
fn a_faint_tumour_grows_beside_a_dense_one() {
    let changes = [
        "domain.cells=96",
        "initial.tumour=max(1 - hypot(x - 2, y - 4), 1 - hypot(x - 6, y - 4))",
        "initial.c=1e-9 + (x < 4) * 0.5 * depth",
        "initial.v=0.2",
        "model.mu2=0",
    ];
    let grown = run("conservative", &changes).sample([6.0, 4.0])[0] / 1e-9;
    assert!((grown / 2_f64.exp() - 1.0).abs() < 1e-3, "{grown}");
}

#[test]
fn a_few_cells_grow_as_many_would() {
    let changes = ["domain.cells=96", "initial.v=0.2", "model.mu2=0", "initial.c=1e-5"];
    let last = run("conservative", &changes).metrics();
    assert!((last.cancer_mass / last.area / 1e-5 - 2_f64.exp()).abs() < 0.01, "{last:?}");
}

#[test]
fn crowded_cells_behind_a_still_front_are_no_instability() {
    let changes = [
        "domain.cells=128",
        "model.alpha=0",
        "model.mu2=1",
        "model.eta=0",
        "initial.c=1.5",
        "time.end=3",
    ];
    for speed in ["model.c_vel=0", "model.c_vel=0.1"] {
        let simulation = run("paper", &[&changes[..], &[speed]].concat());
        assert!(simulation.metrics().v_min < -0.25, "the equations make v negative here");
        assert_eq!(simulation.warnings(), [], "{speed}");
    }
}
