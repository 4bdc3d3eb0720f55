//! oncofront beside ngsxfem, and how its cost scales: `cargo bench --bench speed`.
//!
//! The peer needs `pip install xfem`. `ONCOFRONT_PYTHON` names the interpreter that has it.
//! `ONCOFRONT_BASELINE` names the binary of another version to compare with.

mod process;
mod support;

use std::path::Path;
use std::time::Instant;

use process::this_build;
use rayon::prelude::*;
use support::{finish, medians, start};

const ROUNDS: usize = 5;

fn process_seconds(preset: &str, threads: usize) -> f64 {
    process::seconds(
        this_build(),
        &format!("run {preset} --set time.tolerance=off --threads {threads}"),
    )
}

/// Prints how many times as fast as `baseline` this build is, and how much of its memory it takes.
fn compare_with(baseline: &Path) {
    const ROUNDS: usize = 15;
    let works = [
        ("`conservative`, two threads", "run conservative --threads 2"),
        ("128 cells, one thread", "run conservative --threads 1 --set domain.cells=128"),
        ("`paper`, two threads", "run paper --threads 2"),
        ("`oxygen`, two threads", "run oxygen --threads 2"),
        (
            "`spheroid-gel` on 64³ cells, two threads",
            "run spheroid-gel --threads 2 --set domain.cells=64",
        ),
    ];
    println!("| work | baseline, ms | now, ms | times as fast | baseline, MB | now, MB |");
    println!("|---|---|---|---|---|---|");
    for (name, arguments) in works {
        let [before, now] = medians(
            ROUNDS,
            [&|| 1e3 * process::seconds(baseline, arguments), &|| {
                1e3 * process::seconds(this_build(), arguments)
            }],
        );
        let peaks =
            [process::megabytes(baseline, arguments), process::megabytes(this_build(), arguments)];
        println!(
            "| {name} | {before:.0} | {now:.0} | {:.2} | {:.0} | {:.0} |",
            before / now,
            peaks[0],
            peaks[1]
        );
    }
}

fn main() {
    if let Some(baseline) = std::env::var_os("ONCOFRONT_BASELINE") {
        compare_with(baseline.as_ref());
    }
    let peer = process::peer_seconds(&[]);
    let [conservative, alone, paper, ecm] = medians(
        ROUNDS,
        [
            &|| process_seconds("conservative", 2),
            &|| process_seconds("conservative", 1),
            &|| process_seconds("paper", 2),
            &|| process_seconds("paper-ecm", 2),
        ],
    );
    println!("conservative {conservative:.2} s, paper {paper:.2} s, paper-ecm {ecm:.2} s");
    match peer {
        Some(peer) => println!("ngsxfem {peer:.0} s: {:.0} times as long", peer / conservative),
        None => {
            println!("ngsxfem did not run: pip install xfem, and set ONCOFRONT_PYTHON if need be")
        }
    }
    println!("paper / conservative: {:.2}", paper / conservative);
    println!("paper-ecm / paper: {:.2}", ecm / paper);
    println!("one thread / two: {:.2}", alone / conservative);

    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().expect("two threads");
    let whole_run = |_: usize| finish(&mut start("conservative", &["time.end=3"]));
    let seconds = |work: &(dyn Fn() + Sync)| {
        let began = Instant::now();
        pool.install(work);
        began.elapsed().as_secs_f64()
    };
    let [together, in_turn] = medians(
        ROUNDS,
        [&|| seconds(&|| drop((0..4).into_par_iter().map(whole_run).collect::<Vec<_>>())), &|| {
            seconds(&|| drop((0..4).map(whole_run).collect::<Vec<_>>()))
        }],
    );
    println!("four simulations at once on one pool / in turn: {:.2}", together / in_turn);

    let per_cell = |changes: &[&str]| {
        let (seconds, cells) = pool.install(|| finish(&mut start("conservative", changes)));
        seconds / cells
    };
    let [usual, large] = medians(
        ROUNDS,
        [&|| per_cell(&[]), &|| per_cell(&["domain.size=[16, 16]", "domain.cells=1024"])],
    );
    println!("a step in a box of four times the area: {:.2}", large / usual);
    let fine = per_cell(&["domain.cells=2048"]);
    println!(
        "a cell and step at 2048 cells / at 512: {:.2}; {:.0} ns at 512",
        fine / usual,
        1e9 * usual
    );

    for cells in [512, 2048] {
        for preset in ["conservative", "paper"] {
            let arguments = format!(
                "run {preset} --set time.tolerance=off --threads 2 --set domain.cells={cells}"
            );
            let peak = process::megabytes(this_build(), &arguments);
            println!("peak memory of {preset} at {cells} cells: {peak:.0} MB");
        }
    }
}
