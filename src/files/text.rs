//! Text as editors and spreadsheets save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
///
/// Bytes of any other encoding become U+FFFD: harmless in a comment or a label, and an error with
/// its line anywhere else.
pub(crate) fn decode_text(bytes: &[u8]) -> String {
    let encoding: &Encoding = match bytes {
        [0, second, ..] if *second != 0 => UTF_16BE,
        [first, 0, ..] if *first != 0 => UTF_16LE,
        _ => UTF_8,
    };
    // A byte-order mark overrides the guess.
    let (text, _, _) = encoding.decode(bytes);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\n", "\n").replace('\r', "\n")
}
