//! How a sweep scales with cores, and whether its memory grows with the number of runs.

use std::error::Error;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const ROUNDS: usize = 3;

/// The seconds and the peak megabytes of a whole `side` × `side` sweep of `conservative` at 128 cells.
fn sweep(side: usize, threads: usize) -> Result<(f64, f64), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let arguments = format!(
        "sweep conservative --set domain.cells=128 --threads {threads} \
         --vary model.mu1=0:0.5:{side} --vary model.c_vel=1000:10000:{side} --out"
    );
    let start = Instant::now();
    let mut child = Command::new(env!("CARGO_BIN_EXE_oncofront"))
        .args(arguments.split_whitespace())
        .arg(folder.path())
        .stderr(Stdio::null())
        .spawn()?;
    let mut peak = f64::NAN;
    loop {
        peak = peak_megabytes(child.id()).unwrap_or(peak);
        match child.try_wait()? {
            Some(status) if status.success() => return Ok((start.elapsed().as_secs_f64(), peak)),
            Some(status) => return Err(format!("the sweep ended with {status}").into()),
            None => std::thread::sleep(Duration::from_millis(10)),
        }
    }
}

/// Only Linux tells it this way.
fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? / 1024.0)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("| runs | threads | seconds (best of {ROUNDS}) | peak MB |\n|---|---|---|---|");
    let cases = [(10, 1), (10, 2), (3, 2)];
    let mut results = [(f64::INFINITY, 0.0_f64); 3];
    // In turns, so that a slow spell of the machine does not fall on one case.
    for _ in 0..ROUNDS {
        for ((side, threads), result) in cases.into_iter().zip(&mut results) {
            let (seconds, peak) = sweep(side, threads)?;
            *result = (result.0.min(seconds), result.1.max(peak));
        }
    }
    for ((side, threads), (seconds, peak)) in cases.into_iter().zip(results) {
        println!("| {} | {threads} | {seconds:.2} | {peak:.1} |", side * side);
    }
    println!("\nTwo threads against one: {:.2}×", results[0].0 / results[1].0);
    println!("Memory of 100 runs against 9: {:.2}×", results[1].1 / results[2].1);
    Ok(())
}
