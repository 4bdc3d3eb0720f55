//! Error control against implicit Euler: `cargo bench --bench stepping`.
//!
//! Implicit Euler is this build's, or that of the release whose binary `ONCOFRONT_BASELINE` names.

#[allow(dead_code, reason = "it only times whole processes")]
mod process;
#[allow(dead_code, reason = "it only times whole processes")]
mod support;

use std::path::PathBuf;

use process::this_build;
use support::medians;

/// A Fisher–KPP wave. Implicit Euler needs steps of 0.003 to get its mass within about 0.3%.
const WAVE: &str = "run conservative --set domain.cells=256 --set species.v=false --set initial.tumour=1 \
    --set species.c.diffusion=0.02 --set species.c.reaction=c*(1-c) \
    --set initial.c=0.5*exp(-((x-4)^2+(y-4)^2)/0.25)";

fn main() {
    let (euler, off) = match std::env::var_os("ONCOFRONT_BASELINE") {
        Some(baseline) => (PathBuf::from(baseline), ""),
        None => (this_build().to_owned(), " --set time.tolerance=off"),
    };
    println!("| run | implicit Euler, s | error control, s | ratio |\n|---|---|---|---|");
    for (name, rounds, run, step) in [
        ("`conservative`", 7, "run conservative", ""),
        ("`oxygen`", 3, "run oxygen", ""),
        ("`spheroid-gel`", 1, "run spheroid-gel", ""),
        ("a Fisher–KPP wave", 1, WAVE, " --set time.step=0.003"),
    ] {
        let [fixed, controlled] = medians(
            rounds,
            [&|| process::seconds(&euler, &format!("{run}{off}{step}")), &|| {
                process::seconds(this_build(), run)
            }],
        );
        println!("| {name} | {fixed:.2} | {controlled:.2} | {:.2} |", controlled / fixed);
    }
}
