//! Estimates, intervals, verdicts and warnings.

use super::*;
use crate::job::JobError;
use crate::study::fit::{Noise, Verdict};

/// Most fall between steps.
const TIMES: [f64; 10] = [0.3, 0.7, 1.0, 1.4, 1.9, 2.2, 2.6, 3.1, 3.3, 3.9];
const LINE: [&str; 2] = ["parameters.a=-5:5", "parameters.b=0:9"];

fn noisy(seed: u64, sd: f64, truth: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    let mut noise = noise(seed);
    TIMES.iter().map(|&t| [t, truth(t) + sd * noise()]).collect()
}

/// `more` ends the header and each row.
fn table(rows: &[[f64; 2]], more: [&str; 2]) -> String {
    let lines: String = rows.iter().map(|[t, mass]| format!("{t},{mass}{}\n", more[1])).collect();
    format!("t,cancer_mass{}\n{lines}", more[0])
}

fn plain(rows: &[[f64; 2]]) -> String {
    table(rows, ["", ""])
}

#[test]
fn a_straight_line_gets_the_intervals_and_the_band_of_linear_regression() {
    let rows = noisy(1, 0.1, |t| 2.0 + 0.5 * t);
    let [t, y] = [0, 1].map(|axis| rows.iter().map(|row| row[axis]).sum::<f64>() / 10.0);
    let squares: f64 = rows.iter().map(|row| (row[0] - t).powi(2)).sum();
    let slope = rows.iter().map(|row| (row[0] - t) * (row[1] - y)).sum::<f64>() / squares;
    let left: f64 = rows.iter().map(|row| (row[1] - y - slope * (row[0] - t)).powi(2)).sum();
    let error_at = |time: f64| (0.1 + (time - t).powi(2) / squares).sqrt();
    // Student's t for 8 degrees of freedom, and the normal quantile where the noise is given.
    for (text, scale) in
        [(plain(&rows), 2.306 * (left / 8.0).sqrt()), (table(&rows, [",sd", ",0.1"]), 0.196)]
    {
        let findings = fit(&text, &well_mixed("a"), &LINE);
        let expected = [(slope, scale / squares.sqrt()), (y - slope * t, scale * error_at(0.0))];
        for (estimate, (value, half)) in findings.estimates.iter().zip(expected) {
            assert_eq!(estimate.verdict, Verdict::Determined);
            assert_near(estimate.value, value, 0.08 * half);
            assert_near(estimate.interval[0], value - half, 0.02 * half);
            assert_near(estimate.interval[1], value + half, 0.02 * half);
        }
        let series = &findings.charts[0].series[0];
        assert!(series.model[series.fitted - 1][0] == 3.9 && series.model.last().unwrap()[0] > 4.8);
        for &[time, _, low, high] in &series.model {
            assert_near(0.5 * (high - low) / (scale * error_at(time)), 1.0, 0.06);
        }
        assert_eq!(findings.warnings, [""; 0]);
    }
}

#[test]
fn parameters_that_act_only_together_are_not_determined_whatever_their_ranges() {
    let text = plain(&noisy(2, 0.05, |t| 1.0 + 0.8 * t));
    for ranges in [["0.1:10:log", "0.5:2:log"], ["0:4", "0.5:3"]] {
        let free = [format!("parameters.a={}", ranges[0]), format!("parameters.k={}", ranges[1])];
        let findings = fit(&text, &well_mixed("a * k"), &[&free[0], &free[1], LINE[1]]);
        let [a, k, b] = &findings.estimates[..] else { panic!("three are free") };
        assert_near(a.value * k.value, 0.8, 0.05);
        assert_eq!(
            [a.verdict, k.verdict, b.verdict],
            [Verdict::Undetermined, Verdict::Undetermined, Verdict::Determined],
            "{}",
            findings.to_text()
        );
        assert!(
            a.sentence.contains("trades off with k") && k.sentence.contains("trades off with a")
        );
    }
}

#[test]
fn an_effect_that_is_absent_or_saturated_is_bounded_on_one_side() {
    let findings =
        fit(&plain(&noisy(3, 0.02, |t| 1.0 - 0.01 * t)), &well_mixed("a"), &["parameters.a=0:2"]);
    let estimate = &findings.estimates[0];
    assert_eq!(
        (estimate.verdict, estimate.value, estimate.interval[0]),
        (Verdict::AtMost, 0.0, 0.0)
    );
    assert!(estimate.interval[1] < 0.02 && estimate.sentence.contains("lies on the lower bound"));

    let findings = fit(
        &plain(&noisy(3, 0.05, |t| 1.0 + t)),
        &well_mixed("a / (1 + a)"),
        &["parameters.a=0.1:1e4:log"],
    );
    assert_eq!(findings.estimates[0].verdict, Verdict::AtLeast);
    assert!((10.0..1000.0).contains(&findings.estimates[0].interval[0]));
}

#[test]
fn a_second_fit_that_is_as_good_is_not_passed_over() {
    let mut plan = plan(&plain(&noisy(4, 0.05, |t| 1.0 + t)));
    plan.starts = 6;
    let findings = solve(&freeing(plan, &well_mixed("a * a"), &["parameters.a=-2:2"]));
    let estimate = &findings.estimates[0];
    assert!(
        estimate.holds(-1.0) && estimate.holds(1.0) && estimate.sentence.contains("A second fit"),
        "{estimate:?}"
    );
}

#[test]
fn failed_runs_are_bad_points_and_only_failing_everywhere_is_an_error() {
    let (text, scenario) = (plain(&noisy(5, 0.02, |t| 1.0 + 0.5 * t)), well_mixed("sqrt(2 - a)"));
    let findings = fit(&text, &scenario, &["parameters.a=0:4"]);
    assert_near(findings.estimates[0].value, 1.75, 0.02);
    assert!(
        findings.estimates[0].verdict == Verdict::Determined
            && findings.warns("failed and counted as a bad fit")
    );

    let hopeless = freeing(plan(&text), &scenario, &["parameters.a=2.5:4"]);
    let error = hopeless.fit(&RunCache::default(), Shard::WHOLE, &Progress::default()).unwrap_err();
    assert!(
        matches!(&error, JobError::Failed(cause) if cause.contains("at every start") && cause.contains("sqrt")),
        "{error}"
    );
}

#[test]
fn a_wrong_model_is_told_by_the_given_noise_the_replicates_or_a_trend() {
    let bent = |seed| noisy(seed, 0.02, |t| 1.0 + 0.2 * t * t);
    let dense: Vec<_> =
        (1..40).map(|n| 0.1 * f64::from(n)).map(|t| [t, 1.0 + 0.2 * t * t]).collect();
    for (text, words) in [
        (table(&bent(6), [",sd", ",0.02"]), "as sd allows"),
        (plain(&[bent(6), bent(7)].concat()), "replicates' means"),
        (plain(&dense), "same sign"),
    ] {
        assert!(fit(&text, &well_mixed("a"), &LINE).warns(words), "{words}");
    }
}

#[test]
fn a_step_or_a_mesh_whose_error_rivals_the_noise_is_named() {
    let text = plain(&noisy(8, 0.005, |t| (-t).exp()));
    let mut decay = well_mixed("-a * c");
    assert!(!fit(&text, &decay, &["parameters.a"]).warns("time step's error"));
    decay.time.tolerance = None;
    assert!(fit(&text, &decay, &["parameters.a"]).warns("time step's error"));

    let mut scenario = Scenario::preset("conservative").unwrap();
    (scenario.domain.cells, scenario.time.end) = (16, 1.0);
    let findings = fit("t,area,sd\n0.5,7.2,0.001\n1,7.4,0.001", &scenario, &[]);
    assert!(findings.warns("mesh's error"), "{:?}", findings.warnings);
}

#[test]
fn conditions_share_some_parameters_and_are_tested_for_a_difference_in_others() {
    for (treated, words) in [(0.2, "a differs between"), (0.6, "do not show that a differs")] {
        let rows = |seed, a: f64, k: f64, name| {
            table(
                &noisy(seed, 0.05, |t| 2.0 + a * k * t),
                [",condition,parameters.k", &format!(",{name},{k}")],
            )
        };
        let (text, scenario) =
            (rows(9, 0.6, 1.0, "control") + &rows(10, treated, 2.0, "drug"), well_mixed("a * k"));
        let mut problem = freeing(plan(&text), &scenario, &LINE);
        problem.plan.free[0].each = true;
        let findings = solve(&problem);
        let keys: Vec<_> =
            findings.estimates.iter().map(|estimate| estimate.key.as_str()).collect();
        assert_eq!(
            keys,
            ["parameters.a[control, k = 1]", "parameters.a[drug, k = 2]", "parameters.b"]
        );
        for (estimate, truth) in findings.estimates.iter().zip([0.6, treated, 2.0]) {
            assert_near(estimate.value, truth, 0.06);
        }
        assert!(findings.conclusions[0].contains(words), "{:?}", findings.conclusions);
        let (_, best) = findings.best(&problem).unwrap().remove(1);
        assert_eq!(best.row("parameters.k").unwrap().number(&best), Some(2.0));
    }
}

#[test]
fn each_measure_is_weighed_by_its_own_noise() {
    let [exact, rough] =
        [(11, 0.002), (12, 0.5)].map(|(seed, sd)| noisy(seed, sd, |t| 1.0 + 0.5 * t));
    let rows: String = exact
        .iter()
        .zip(rough)
        .map(|([t, mass], [_, most])| format!("{t},{mass},{most}\n"))
        .collect();
    let estimate = fit(&format!("t,cancer_mass,c_max\n{rows}"), &well_mixed("a"), &LINE[..1])
        .estimates
        .remove(0);
    assert!(estimate.interval[1] - estimate.interval[0] < 0.002);
    assert_near(estimate.value, 0.5, 0.001);
}

#[test]
fn a_model_that_jumps_by_more_than_the_noise_gets_no_interval() {
    let text = table(&noisy(13, 0.02, |t| 1.0 + 0.5 * t), [",sd", ",0.02"]);
    for (jump, verdict) in [(0.1, Verdict::Undetermined), (1e-4, Verdict::Determined)] {
        let findings =
            fit(&text, &well_mixed(&format!("a + {jump} * sin(1e6 * a * a)")), &["parameters.a"]);
        assert_eq!(findings.estimates[0].verdict, verdict);
        assert_eq!(findings.warns("The model jumps"), verdict == Verdict::Undetermined);
    }
}

#[test]
fn with_very_many_values_the_threshold_is_that_of_chi_squared() {
    let text = "t,cancer_mass\n".to_owned() + &"1,1\n1,3\n".repeat(30_000);
    let problem = freeing(plan(&text), &well_mixed("a"), &[]);
    let misfit = crate::study::fit::misfit::Misfit::new(&problem.data, Noise::Constant, 1);
    assert_near(misfit.threshold(1e4).unwrap() / misfit.variance(1e4), 3.8415, 0.002);
}

#[test]
fn with_as_many_parameters_as_values_no_interval_is_made_up() {
    let findings = fit("t,cancer_mass\n1,2\n3,3", &well_mixed("a"), &LINE);
    assert_near(findings.estimates[0].value, 0.5, 1e-3);
    assert!(
        findings.estimates.iter().all(|it| it.verdict == Verdict::Undetermined)
            && findings.warns("nothing tells the noise")
    );
}

/// The paper's model, and its radius and mass at six times.
fn invasion() -> (Scenario, Vec<(f64, [f64; 2])>) {
    let mut scenario = Scenario::preset("conservative").unwrap();
    (scenario.domain.cells, scenario.time.end, scenario.time.step, scenario.model.r_m) =
        (32, 4.0, 0.25, 0.3);
    let mut truth = scenario.clone();
    (truth.model.c_vel, truth.model.mu1) = (3000.0, 0.5);
    let times = [0.6, 1.25, 2.0, 2.7, 3.3, 4.0];
    let text: String = times.iter().map(|t| format!("{t},1,1\n")).collect();
    let problem = freeing(plan(&format!("t,radius,cancer_mass\n{text}")), &truth, &[]);
    let model = problem.predict(false, &Progress::default()).unwrap();
    (scenario, (0..6).map(|at| (times[at], [model[at], model[6 + at]])).collect())
}

fn measured(truth: &[(f64, [f64; 2])], seed: u64) -> String {
    let mut noise = noise(seed);
    let rows = truth.iter().cycle().take(2 * truth.len());
    let row = |(t, [radius, mass]): &(f64, [f64; 2])| {
        format!("{t},{},{}\n", radius + 0.005 * noise(), mass + 0.05 * noise())
    };
    format!("t,radius,cancer_mass\n{}", rows.map(row).collect::<String>())
}

#[test]
fn two_keys_of_the_gain_are_said_to_trade_off_before_and_after_the_fit() {
    let (scenario, truth) = invasion();
    let mut problem = freeing(plan(&measured(&truth, 0)), &scenario, &["model.c_vel", "model.d2"]);
    problem.plan.starts = 1;
    assert!(problem.check().unwrap()[0].contains("only through the enzyme's gain K"));
    let findings = solve(&problem);
    assert!(findings.estimates.iter().all(|it| it.verdict == Verdict::Undetermined));
    assert!(
        findings.estimates[0].sentence.contains("trades off with D₂")
            && findings.conclusions[0].contains("K = ")
    );
}

#[test]
#[ignore = "it makes 40 fits"]
fn the_intervals_hold_the_truth_in_at_least_34_of_40_data_sets() {
    let ((scenario, truth), mut held) = (invasion(), [0; 2]);
    for seed in 0..40 {
        let findings =
            fit(&measured(&truth, seed), &scenario, &["model.c_vel=300:30000:log", "model.mu1"]);
        for ((estimate, truth), held) in findings.estimates.iter().zip([3000.0, 0.5]).zip(&mut held)
        {
            assert_eq!(estimate.verdict, Verdict::Determined);
            *held += usize::from(estimate.holds(truth));
        }
    }
    println!("of 40 intervals, c_vel and μ₁ lie in {held:?}");
    assert!(held.iter().all(|&held| held >= 34), "{held:?}");
}
