//! Measuring the binary as a whole process.

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

/// The binary that is built with the benchmark.
pub fn this_build() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_oncofront"))
}

/// How long `BINARY ARGUMENTS --out FOLDER` takes, with a temporary folder. Paths start at the
/// top of the repository.
pub fn seconds(binary: &Path, arguments: &str) -> f64 {
    run(binary, arguments, |_| ())
}

/// Its peak resident memory. That is NaN except on Linux, whose /proc tells it.
pub fn megabytes(binary: &Path, arguments: &str) -> f64 {
    let mut megabytes = f64::NAN;
    run(binary, arguments, |child| {
        while child.try_wait().expect("the child can be waited for").is_none() {
            megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
            std::thread::sleep(Duration::from_millis(2));
        }
    });
    megabytes
}

/// The last `N` numbers that the Python `script` in this folder prints. `None` if it fails.
#[allow(dead_code, reason = "not every benchmark has a peer")]
pub fn peer_numbers<const N: usize>(script: &str, options: &[&str]) -> Option<[f64; N]> {
    let python = std::env::var("ONCOFRONT_PYTHON").unwrap_or_else(|_| "python3".into());
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(script);
    let output = Command::new(python).arg(script).args(options).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    let numbers: Result<Vec<_>, _> = text.lines().last()?.split(' ').map(str::parse).collect();
    numbers.ok()?.try_into().ok()
}

fn run(binary: &Path, arguments: &str, watch: impl FnOnce(&mut Child)) -> f64 {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut command = Command::new(binary);
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command.args(arguments.split_whitespace()).arg("--out").arg(folder.path());
    let began = Instant::now();
    let mut child = command.stderr(Stdio::null()).spawn().expect("the binary starts");
    watch(&mut child);
    let status = child.wait().expect("the child can be waited for");
    assert!(status.success(), "oncofront {arguments} ended with {status}");
    began.elapsed().as_secs_f64()
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024e-6)
}
