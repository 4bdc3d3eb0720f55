//! The stages of the step against exact solutions. `docs/verification.md` tabulates what they print.

mod cubes;
mod level_set;
mod manufactured;
mod quadrature;
mod repeatability;

use super::state::State;
use crate::scenario::Scenario;

/// `preset` with the given keys changed.
pub(super) fn scenario(preset: &str, changes: &[(&str, &str)]) -> Scenario {
    let mut scenario = Scenario::preset(preset).unwrap();
    for (key, value) in changes {
        scenario.set(key, value).unwrap();
    }
    scenario
}

/// The state for `tumour` in a box of 2 × 2.
fn state_of(tumour: &str, cells: usize) -> (Scenario, State) {
    let cells = cells.to_string();
    let changes = [("domain.size", "[2, 2]"), ("domain.cells", &cells), ("initial.tumour", tumour)];
    let scenario = scenario("conservative", &changes);
    let mut state = State::initial(&scenario).unwrap();
    state.update_sources(scenario.model.r_m);
    (scenario, state)
}

/// The greatest magnitude, or NaN if there is a NaN or nothing at all.
fn greatest(values: impl IntoIterator<Item = f64>) -> f64 {
    let magnitudes = values.into_iter().map(f64::abs);
    magnitudes.reduce(|a, b| if a > b || a.is_nan() { a } else { b }).unwrap_or(f64::NAN)
}

/// The order of convergence between each error and the next, when the step is halved.
fn orders(errors: &[f64]) -> Vec<f64> {
    errors.windows(2).map(|pair| (pair[0] / pair[1]).log2()).collect()
}
