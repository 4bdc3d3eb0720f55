//! Paths in the commands that are printed for the user to paste.

use std::path::Path;

use super::source::is_preset;

/// `text` as one word of the shell, in quotes only if it needs them.
pub(super) fn word(text: &str) -> String {
    let is_plain = |letter: char| {
        letter.is_alphanumeric() || "_-+./:=".contains(letter) || std::path::is_separator(letter)
    };
    // zsh expands a word that starts with =.
    if !text.is_empty() && !text.starts_with('=') && text.chars().all(is_plain) {
        text.to_owned()
    } else if cfg!(windows) {
        format!("\"{text}\"")
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

/// `path` as an argument that cannot be taken for an option or a preset.
pub(super) fn argument(path: &Path) -> String {
    let text = path.to_string_lossy();
    let here = if text.starts_with('-') || is_preset(&text) { "./" } else { "" };
    word(&format!("{here}{text}"))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_changed_only_if_a_shell_or_the_program_would_misread_it() {
        for (path, printed) in [
            ("runs/größe_1.5", "runs/größe_1.5"),
            ("my sweep", "'my sweep'"),
            ("it's", r"'it'\''s'"),
            ("~", "'~'"),
            ("$HOME;*", "'$HOME;*'"),
            ("-x", "./-x"),
            ("-x y", "'./-x y'"),
            ("paper", "./paper"),
            ("paper/fit.sbatch", "paper/fit.sbatch"),
        ] {
            assert_eq!(argument(Path::new(path)), printed);
        }
    }
}
