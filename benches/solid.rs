//! Three dimensions beside two and beside ngsxfem, and how the cost scales: `cargo bench --bench solid`.
//!
//! The peer needs `pip install xfem`. `ONCOFRONT_PYTHON` names the interpreter that has it.

mod process;
mod support;

use process::this_build;
use support::{finish, medians, start};

/// The paper's model on a ball in uniform matrix.
const BALL: [&str; 2] = ["domain.size=8x8x8", "initial.v=0.5"];
const SCALING_STEPS: f64 = 10.0;

fn arguments(changes: &[&str]) -> String {
    let changes: String = changes.iter().map(|change| format!(" --set {change}")).collect();
    format!("run conservative --set time.tolerance=off --threads 2{changes}")
}

fn main() {
    rayon::ThreadPoolBuilder::new().num_threads(2).build_global().expect("two threads");
    let ball = arguments(&[BALL[0], BALL[1], "domain.cells=128"]);
    let in_two = || medians(5, [&|| process::seconds(this_build(), &arguments(&[]))])[0];
    let [flat, solid] = medians(3, [&in_two, &|| process::seconds(this_build(), &ball)]);
    println!("2D {flat:.2} s, a ball on 128³ cells {solid:.1} s: {:.1} times", solid / flat);
    println!("its peak memory: {:.0} MB", process::megabytes(this_build(), &ball));

    println!("| box | cells | ms a step | µs a cell of tumour | MB |\n|---|---|---|---|---|");
    for (side, cells) in [(8, 64), (8, 128), (8, 256), (16, 256)] {
        let changes = [
            format!("domain.size={side}x{side}x{side}"),
            format!("domain.cells={cells}"),
            "time.end=1".into(),
        ];
        let changes = changes.each_ref().map(String::as_str);
        let (seconds, covered) =
            finish(&mut start("conservative", &[&changes, &BALL[1..]].concat()));
        let peak = process::megabytes(this_build(), &arguments(&[&BALL[1..], &changes].concat()));
        let [a_step, a_cell] = [1e3 * seconds / SCALING_STEPS, 1e6 * seconds / covered];
        println!("| {side}³ | {cells}³ | {a_step:.0} | {a_cell:.2} | {peak:.0} |");
    }
    match process::peer_numbers("ngsxfem_macro.py", &["dimensions=3", "cells=128", "stride=100"]) {
        Some([peer]) => println!("ngsxfem {peer:.0} s: {:.0} times as long", peer / solid),
        None => {
            println!("ngsxfem did not run: pip install xfem, and set ONCOFRONT_PYTHON if need be")
        }
    }
}
