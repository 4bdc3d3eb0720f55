//! How a sweep scales with cores, and whether its memory grows with the number of runs.

mod process;

const ROUNDS: usize = 3;

/// A whole `side` × `side` sweep of `conservative` at 128 cells.
fn sweep(side: usize, threads: usize) -> process::Cost {
    process::measure(&format!(
        "sweep conservative --set domain.cells=128 --threads {threads} \
         --vary model.mu1=0:0.5:{side} --vary model.c_vel=1000:10000:{side}"
    ))
}

fn main() {
    println!("| runs | threads | seconds (best of {ROUNDS}) | peak MB |\n|---|---|---|---|");
    let cases = [(10, 1), (10, 2), (3, 2)];
    let mut results = [(f64::INFINITY, 0.0_f64); 3];
    // In turns, so that a slow spell of the machine does not fall on one case.
    for _ in 0..ROUNDS {
        for ((side, threads), result) in cases.into_iter().zip(&mut results) {
            let cost = sweep(side, threads);
            *result = (result.0.min(cost.seconds), result.1.max(cost.megabytes));
        }
    }
    for ((side, threads), (seconds, peak)) in cases.into_iter().zip(results) {
        println!("| {} | {threads} | {seconds:.2} | {peak:.1} |", side * side);
    }
    println!("\nTwo threads against one: {:.2}×", results[0].0 / results[1].0);
    println!("Memory of 100 runs against 9: {:.2}×", results[1].1 / results[2].1);
}
