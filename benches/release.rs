//! This build beside release 0.2.0, whose binary `ONCOFRONT_BASELINE` names: `cargo bench --bench release`.
//!
//! That release has only implicit Euler, which is this build with the tolerance off.

#[allow(dead_code, reason = "it only times whole processes")]
mod process;
#[allow(dead_code, reason = "it only times whole processes")]
mod support;

use std::path::PathBuf;

use process::this_build;
use support::medians;

const OFF: &str = "--set time.tolerance=off";
const BALL: &str =
    "conservative --set domain.size=8x8x8 --set initial.v=0.5 --set domain.cells=128";

fn main() {
    let Some(release) = std::env::var_os("ONCOFRONT_BASELINE").map(PathBuf::from) else {
        return println!("set ONCOFRONT_BASELINE to the binary of release 0.2.0");
    };
    println!("| run | threads | release, s | now, s | times as fast | release, MB | now, MB |");
    println!("|---|---|---|---|---|---|---|");
    for (run, stepping, threads, rounds) in [
        ("conservative --set domain.cells=128", OFF, 1, 21),
        ("conservative", OFF, 2, 7),
        ("conservative", "", 2, 7),
        ("oxygen", "", 2, 5),
        ("spheroid-core", "", 2, 1),
        (BALL, OFF, 2, 1),
    ] {
        let old = format!("run {run} --threads {threads}");
        let new = format!("{old} {stepping}");
        let [before, now] = medians(
            rounds,
            [&|| process::seconds(&release, &old), &|| process::seconds(this_build(), &new)],
        );
        let peaks = [process::megabytes(&release, &old), process::megabytes(this_build(), &new)];
        println!(
            "| {run} {stepping} | {threads} | {before:.2} | {now:.2} | {:.2} | {:.0} | {:.0} |",
            before / now,
            peaks[0],
            peaks[1]
        );
    }
}
