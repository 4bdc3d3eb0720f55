//! Fits whose right answers are known, mostly of a box that has no front and runs in no time.

mod answers;
mod images;
mod layouts;
mod noises;
mod tables;

use std::path::Path;

use oncofront_core::scenario::Scenario;
use oncofront_core::table::Table;

use super::verdict::ParameterEstimate;
use super::{Findings, FitPlan, FitProblem, FreeParameter, RunCache};
use crate::job::Progress;
use crate::study::Shard;

/// A unit box filled with c = b at first. With the reaction `a`, its mass is b + a·t.
fn well_mixed(reaction: &str) -> Scenario {
    let text = format!(
        "parameters = {{ a = 1, b = 1, k = 1 }}
         species = {{ v = false, c = {{ diffusion = 1, reaction = '{reaction}' }} }}
         initial = {{ tumour = 1, c = 'b' }}
         domain = {{ size = [1, 1], cells = 8 }}
         time = {{ end = 4, step = 0.5 }}
         numerics.extension = 'conservative'"
    );
    Scenario::from_toml(&text).unwrap()
}

fn plan(text: &str) -> FitPlan {
    FitPlan::new(Table::decode("data.csv", text.as_bytes()).unwrap().remove(0), Path::new(""))
}

fn freeing(mut plan: FitPlan, scenario: &Scenario, free: &[&str]) -> FitProblem {
    plan.free.extend(free.iter().map(|text| FreeParameter::parse(scenario, text).unwrap()));
    FitProblem::new(plan, scenario.clone()).unwrap()
}

fn solve(problem: &FitProblem) -> Findings {
    problem.fit(&RunCache::default(), Shard::WHOLE, &Progress::default()).unwrap().unwrap()
}

fn fit(text: &str, scenario: &Scenario, free: &[&str]) -> Findings {
    solve(&freeing(plan(text), scenario, free))
}

/// Standard normal numbers, by Box and Muller's method.
pub(super) fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut random = fastrand::Rng::with_seed(seed);
    move || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

impl ParameterEstimate {
    fn holds(&self, truth: f64) -> bool {
        (self.interval[0]..=self.interval[1]).contains(&truth)
    }
}

impl Findings {
    fn warns(&self, words: &str) -> bool {
        self.warnings.iter().any(|warning| warning.contains(words))
    }
}
