//! What a second thread gains, also while another program keeps a core busy: `cargo bench --bench threads`.

#[allow(dead_code, reason = "it only times whole processes")]
mod process;
#[allow(dead_code, reason = "it only times whole processes")]
mod support;

use std::sync::atomic::{AtomicBool, Ordering};

use process::this_build;
use support::medians;

/// The time with one thread over that with two.
fn gain(run: &str) -> f64 {
    let on =
        |threads: u8| process::seconds(this_build(), &format!("run {run} --threads {threads}"));
    let [one, two] = medians(3, [&|| on(1), &|| on(2)]);
    one / two
}

fn beside_a_busy_core(measure: impl FnOnce() -> f64) -> f64 {
    // The spinning thread is left behind if `measure` panics, so that the process still ends.
    static IS_BUSY: AtomicBool = AtomicBool::new(false);
    IS_BUSY.store(true, Ordering::Relaxed);
    let spinning = std::thread::spawn(|| {
        while IS_BUSY.load(Ordering::Relaxed) {
            std::hint::spin_loop();
        }
    });
    let result = measure();
    IS_BUSY.store(false, Ordering::Relaxed);
    spinning.join().expect("spinning does not panic");
    result
}

fn main() {
    println!("| run | two threads against one | beside a busy core |\n|---|---|---|");
    for run in [
        "conservative --set time.tolerance=off",
        "oxygen",
        "benches/wave.toml",
        "spheroid-core --set time.end=0.5",
    ] {
        println!("| {run} | {:.2} | {:.2} |", gain(run), beside_a_busy_core(|| gain(run)));
    }
}
