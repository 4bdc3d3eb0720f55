//! How a sweep scales with cores, and whether its memory grows with the number of runs.

mod process;

use process::this_build;

const ROUNDS: usize = 3;

/// The arguments for a whole `side` × `side` sweep of `conservative` at 128 cells.
fn sweep(side: usize, threads: usize) -> String {
    format!(
        "sweep conservative --set time.tolerance=off --set domain.cells=128 --threads {threads} \
         --vary model.mu1=0:0.5:{side} --vary model.c_vel=1000:10000:{side}"
    )
}

fn main() {
    println!("| runs | threads | seconds (best of {ROUNDS}) | peak MB |\n|---|---|---|---|");
    let cases = [(10, 1), (10, 2), (3, 2)];
    let mut best = [f64::INFINITY; 3];
    // In turns, so that a slow spell of the machine does not fall on one case.
    for _ in 0..ROUNDS {
        for ((side, threads), best) in cases.into_iter().zip(&mut best) {
            *best = process::seconds(this_build(), &sweep(side, threads)).min(*best);
        }
    }
    let peaks =
        cases.map(|(side, threads)| process::megabytes(this_build(), &sweep(side, threads)));
    for (n, (side, threads)) in cases.into_iter().enumerate() {
        println!("| {} | {threads} | {:.2} | {:.1} |", side * side, best[n], peaks[n]);
    }
    println!("\nTwo threads against one: {:.2}×", best[0] / best[1]);
    println!("Memory of 100 runs against 9: {:.2}×", peaks[1] / peaks[2]);
}
