//! How the cost of a 2D run scales: `cargo bench --bench speed`.

mod process;
mod support;

use std::time::Instant;

use process::this_build;
use rayon::prelude::*;
use support::{finish, medians, start};

const ROUNDS: usize = 5;

fn process_seconds(preset: &str) -> f64 {
    process::seconds(this_build(), &format!("run {preset} --set time.tolerance=off --threads 2"))
}

fn main() {
    let [conservative, paper, ecm] = medians(
        ROUNDS,
        [&|| process_seconds("conservative"), &|| process_seconds("paper"), &|| {
            process_seconds("paper-ecm")
        }],
    );
    println!("conservative {conservative:.2} s, paper {paper:.2} s, paper-ecm {ecm:.2} s");
    println!("paper / conservative: {:.2}", paper / conservative);
    println!("paper-ecm / paper: {:.2}", ecm / paper);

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
