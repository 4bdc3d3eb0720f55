//! A Slurm job array with one shard to a task.

use std::path::{Path, PathBuf};

use crate::files;
use crate::job::JobError;

/// Writes the script of a `subcommand` into its study's folder, from which the tasks read everything else.
pub(super) fn write_script(
    folder: &Path,
    subcommand: &str,
    tasks: usize,
    advice: &str,
) -> Result<PathBuf, JobError> {
    let path = folder.join(format!("{subcommand}.sbatch"));
    let program = quoted(std::env::current_exe())?;
    let folder = quoted(std::path::absolute(folder))?;
    let script = format!(
        "#!/bin/sh\n\
         #SBATCH --job-name=oncofront\n\
         #SBATCH --array=1-{tasks}\n\
         #SBATCH --cpus-per-task=1\n\
         #\n\
         # Options given to sbatch, such as --time or --partition, add to these.\n\
         # {advice}\n\
         exec {program} {subcommand} {folder} \\\n    \
         --shard \"${{SLURM_ARRAY_TASK_ID:?submit this with sbatch}}/{tasks}\" \\\n    \
         --threads \"${{SLURM_CPUS_PER_TASK:-1}}\"\n"
    );
    files::write(&path, script)?;
    Ok(path)
}

/// A path as one word of the shell, whatever it holds.
fn quoted(path: std::io::Result<impl AsRef<Path>>) -> Result<String, JobError> {
    let path = path
        .map_err(|error| JobError::Failed(format!("cannot find a path for the script: {error}")))?;
    let text = path.as_ref().to_str().ok_or_else(|| {
        JobError::Refused(format!("{} is not valid UTF-8", path.as_ref().display()))
    })?;
    Ok(format!("'{}'", text.replace('\'', r"'\''")))
}
