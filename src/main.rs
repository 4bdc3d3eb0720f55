//! The `oncofront` command.

// So that a double click opens no console.
#![cfg_attr(feature = "gui", windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    oncofront::cli::main()
}
