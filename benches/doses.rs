//! How the cost of a run grows with its doses: `cargo bench --profile dev --bench doses`.

#[expect(dead_code, reason = "no preset is started here")]
mod support;

use oncofront::{Scenario, Simulation};
use support::{finish, medians};

const ROUNDS: usize = 3;

/// A tumour that a dose a day holds at about its size, for `days` days.
fn treated(days: usize, events: &str) -> f64 {
    let text = format!(
        "numerics.extension = 'conservative'\ndomain.cells = 64\ntime = {{ end = {days}, step = 1 }}\n\
         species = {{ v = false, c = {{ initial = 0.5, diffusion = 0.05, reaction = 'c * (1 - c - 0.5 * drug)' }} }}\n\
         front.speed = '0.1 * (3 * mean(c) + 0.5 - radius)'\nvariables.drug = {{ rate = '-drug' }}\n{events}"
    );
    let scenario = Scenario::from_toml(&text).expect("the scenario is sound");
    finish(&mut Simulation::new(&scenario).expect("the run starts")).0
}

fn as_a_course(days: usize) -> f64 {
    treated(days, "[[events]]\nt = 0.5\nevery = 1\nassign = { drug = 'drug + 1' }")
}

fn one_by_one(days: usize) -> f64 {
    let dose = |day| format!("[[events]]\nt = {day}.5\nassign = {{ drug = 'drug + 1' }}\n");
    treated(days, &(0..days).map(dose).collect::<String>())
}

fn main() {
    for (name, run) in
        [("as a course", as_a_course as fn(usize) -> f64), ("one by one", one_by_one)]
    {
        let [few, many] = medians(ROUNDS, [&|| run(100), &|| run(1000)]);
        println!("1,000 doses {name} / 100: {:.1} ({many:.1} s)", many / few);
    }
}
