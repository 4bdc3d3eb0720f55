//! The `oncofront` command.

fn main() -> std::process::ExitCode {
    oncofront::cli::main()
}
