//! Reading arguments, and writing to the terminal.

use std::io::Write;

use oncofront_kernels::text::parse_number;

use crate::job::JobError;

/// A message for the user. If nobody is listening, that is no reason to stop.
pub(super) fn tell(message: &str) {
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// A result. A reader such as `head` may hang up early.
pub(super) fn print(text: &str) -> Result<(), JobError> {
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(JobError::Failed(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn positive(text: &str) -> Result<f64, String> {
    parse_number(text).and_then(|number| {
        if number > 0.0 { Ok(number) } else { Err("it must be above 0".to_owned()) }
    })
}

/// Splits `KEY=VALUE`.
pub(super) fn assignment(text: &str) -> Result<(String, String), String> {
    let (key, value) =
        text.split_once('=').ok_or("write it as KEY=VALUE, with no spaces around the =")?;
    Ok((key.trim().to_owned(), value.to_owned()))
}
