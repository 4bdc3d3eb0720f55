//! Kinds of noise, censored values, and intervals that hold the truth.

use super::*;
use crate::study::fit::Noise;

const GROWTH: [&str; 2] = ["parameters.a=0.1:2", "parameters.b=0.2:5"];

/// The cell at a time, given the noise there.
type Cell<'a> = &'a dyn Fn(f64, f64) -> String;

/// A table of `value(t, noise)` at six times.
fn table(seed: u64, replicates: usize, value: impl Fn(f64, f64) -> String) -> String {
    let mut noise = noise(seed);
    let times =
        [0.0, 1.0, 1.5, 2.0, 3.0, 4.0].into_iter().flat_map(|t| std::iter::repeat_n(t, replicates));
    times.fold("t,cancer_mass\n".to_owned(), |text, t| {
        text + &format!("{t},{}\n", value(t, noise()))
    })
}

fn growing(t: f64, noise: f64) -> String {
    (0.8 * t + 0.2 * noise).exp().to_string()
}

#[test]
fn proportional_noise_is_chosen_and_gives_the_regression_of_logarithms() {
    let text = table(1, 3, growing);
    let pairs = text.lines().skip(1).map(|line| line.split_once(',').unwrap());
    let rows: Vec<[f64; 2]> =
        pairs.map(|(t, mass)| [t.parse().unwrap(), mass.parse::<f64>().unwrap().ln()]).collect();
    let [t, y] = [0, 1].map(|axis| rows.iter().map(|row| row[axis]).sum::<f64>() / 18.0);
    let squares: f64 = rows.iter().map(|row| (row[0] - t).powi(2)).sum();
    let slope = rows.iter().map(|row| (row[0] - t) * (row[1] - y)).sum::<f64>() / squares;
    let left: f64 = rows.iter().map(|row| (row[1] - y - slope * (row[0] - t)).powi(2)).sum();
    let half = 2.120 * (left / 16.0 / squares).sqrt();
    let findings = fit(&text, &well_mixed("a * c"), &GROWTH);
    assert!(findings.noise.starts_with("The data favour proportional"), "{}", findings.noise);
    assert_near(findings.estimates[0].value, slope, 0.03 * half);
    assert_near(findings.estimates[0].interval[1], slope + half, 0.04 * half);

    let with_zero = FitPlan { noise: Some(Noise::Proportional), ..plan("t,cancer_mass\n1,0\n2,1") };
    let error = freeing(with_zero, &well_mixed("a"), &[]).check().unwrap_err().to_string();
    assert!(error.contains("line 2: proportional noise needs values above 0"), "{error}");
}

#[test]
fn censored_values_are_fitted_by_their_likelihood() {
    // With sd = 1, the likelihood of a constant b is Φ(5 − b) φ(b − 5), whose peak is 0.5061 below 5.
    let findings = fit("t,cancer_mass,sd\n1,<5,1\n2,5,1", &well_mixed("0"), &["parameters.b=1:9"]);
    assert_near(findings.estimates[0].value, 5.0 - 0.5061, 0.01);
}

#[test]
fn an_error_of_the_step_that_is_small_beside_the_noise_still_widens_a_narrow_interval() {
    let mut scenario = well_mixed("-a * c");
    (scenario.time.tolerance, scenario.time.step) = (None, 0.05);
    let text = table(2, 100, |t, noise| ((-t).exp() + 0.03 * noise).to_string());
    let findings = fit(&text, &scenario, &["parameters.a=0.1:3"]);
    let estimate = &findings.estimates[0];
    assert!(estimate.holds(1.0) && estimate.sentence.contains("numerical error"), "{estimate:?}");
    assert!(
        findings.warns("time step's error makes a about 0.02") && findings.warns("too high"),
        "{:?}",
        findings.warnings
    );
}

#[test]
fn very_many_times_get_the_values_that_each_would_get_alone() {
    let times = Vec::from_iter((1..2000).map(|n| 0.002 * f64::from(n)));
    let problem = |scenario: &Scenario, every: usize| {
        let rows: String = times.iter().step_by(every).map(|t| format!("{t},1\n")).collect();
        freeing(plan(&format!("t,cancer_mass\n{rows}")), scenario, &[])
    };
    let mut switched = well_mixed("a").to_toml();
    switched += "[[events]]\nt = 1.7\nset = { 'parameters.a' = 3 }";
    for scenario in [well_mixed("a"), well_mixed("a * c"), Scenario::from_toml(&switched).unwrap()]
    {
        let [dense, sparse] = [1, 70]
            .map(|every| problem(&scenario, every).predict(false, &Progress::default()).unwrap());
        for (dense, sparse) in dense.iter().step_by(70).zip(sparse) {
            assert_near(dense / sparse, 1.0, 2e-4);
        }
    }
}

#[test]
#[ignore = "it makes 160 fits"]
fn with_each_kind_of_data_the_intervals_hold_the_truth_in_at_least_34_of_40_sets() {
    let even = |t: f64, noise: f64| (0.8 * t).exp() + 0.3 * noise;
    // A fifth of the values lie below this limit.
    let censored = |t, noise| {
        Some(even(t, noise))
            .filter(|value| *value > 2.0)
            .map_or("<2".to_owned(), |it| it.to_string())
    };
    let kinds: [(&str, usize, Cell); 4] = [
        ("constant noise", 2, &|t, noise| even(t, noise).to_string()),
        ("proportional noise", 2, &growing),
        ("50 replicates", 50, &|t, noise| even(t, noise).to_string()),
        ("a fifth censored", 4, &censored),
    ];
    for (kind, replicates, value) in kinds {
        let mut held = [0; 2];
        for seed in 0..40 {
            let findings = fit(&table(seed, replicates, value), &well_mixed("a * c"), &GROWTH);
            for ((estimate, truth), held) in
                findings.estimates.iter().zip([0.8, 1.0]).zip(&mut held)
            {
                assert_eq!(estimate.verdict, crate::study::fit::Verdict::Determined);
                *held += usize::from(estimate.holds(truth));
            }
        }
        println!("with {kind}, of 40 intervals the rate and the start lie in {held:?}");
        assert!(held.iter().all(|&held| held >= 34), "{kind}: {held:?}");
    }
}
