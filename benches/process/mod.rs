//! Measuring the binary as a whole process.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// What `oncofront ARGUMENTS --out FOLDER` costs, with a temporary folder.
pub struct Cost {
    pub seconds: f64,
    /// Peak resident memory. It is NaN except on Linux, whose /proc tells it.
    pub megabytes: f64,
}

pub fn measure(arguments: &str) -> Cost {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut command = Command::new(env!("CARGO_BIN_EXE_oncofront"));
    command.args(arguments.split_whitespace()).arg("--out").arg(folder.path());
    let began = Instant::now();
    let mut child = command.stderr(Stdio::null()).spawn().expect("the binary starts");
    let mut megabytes = f64::NAN;
    loop {
        megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
        if let Some(status) = child.try_wait().expect("the child can be waited for") {
            assert!(status.success(), "oncofront {arguments} ended with {status}");
            return Cost { seconds: began.elapsed().as_secs_f64(), megabytes };
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024e-6)
}
