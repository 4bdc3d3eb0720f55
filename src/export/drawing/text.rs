//! Measuring and outlining text in the built-in font.

use std::sync::LazyLock;

use tiny_skia::{Path, PathBuilder, Transform};
use ttf_parser::{Face, GlyphId, OutlineBuilder};

use crate::view::FONT;

static FACE: LazyLock<Face> =
    LazyLock::new(|| Face::parse(FONT, 0).expect("the built-in font is whole"));

/// Each glyph with its advance, at size 1.
fn glyphs(text: &str) -> impl Iterator<Item = (GlyphId, f64)> {
    text.chars().map(|character| {
        let glyph = FACE.glyph_index(character).unwrap_or_default();
        (
            glyph,
            f64::from(FACE.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(FACE.units_per_em()),
        )
    })
}

pub(super) fn width(text: &str, size: f64) -> f64 {
    size * glyphs(text).map(|(_, advance)| advance).sum::<f64>()
}

/// The outline of each glyph, with the baseline starting at the origin and y pointing down.
pub(super) fn outlines(text: &str, size: f64) -> impl Iterator<Item = Path> {
    let scale = size as f32 / f32::from(FACE.units_per_em());
    let mut x = 0.0;
    glyphs(text).filter_map(move |(glyph, advance)| {
        let place = Transform::from_row(scale, 0.0, 0.0, -scale, x as f32, 0.0);
        x += size * advance;
        let mut pen = Pen(PathBuilder::new());
        FACE.outline_glyph(glyph, &mut pen)?;
        pen.0.finish()?.transform(place)
    })
}

struct Pen(PathBuilder);

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.0.quad_to(x1, y1, x, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.0.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
