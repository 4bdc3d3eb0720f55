//! Text as editors and spreadsheets save it.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n`.
/// Bytes that are not UTF-8 are taken for Windows-1252.
pub fn decode_text(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (_, [0, second, ..]) if *second != 0 => UTF_16BE,
        (_, [first, 0, ..]) if *first != 0 => UTF_16LE,
        _ => UTF_8,
    };
    let mut text = String::new();
    if encoding == UTF_8 {
        for chunk in bytes.utf8_chunks() {
            text += chunk.valid();
            text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        }
    } else {
        text += &encoding.decode(bytes).0;
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\n", "\n").replace('\r', "\n")
}
