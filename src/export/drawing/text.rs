//! Measuring text in the built-in font, which a figure must do before it is laid out.

use std::sync::LazyLock;

use ttf_parser::Face;

use crate::view::FONT;

static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(FONT, 0).expect("the built-in font is whole"));

/// A letter that the font lacks counts as a square, as Chinese, Japanese and Korean ones are.
pub(super) fn width(text: &str, size: f64) -> f64 {
    let em = FACE.units_per_em();
    let advance =
        |letter| FACE.glyph_index(letter).map_or(Some(em), |it| FACE.glyph_hor_advance(it));
    size * text.chars().filter_map(advance).map(f64::from).sum::<f64>() / f64::from(em)
}

pub(super) fn has_every_letter_of(text: &str) -> bool {
    text.chars().all(|letter| letter.is_ascii() || FACE.glyph_index(letter).is_some())
}
