//! A drawing as pixels: its SVG, rendered by resvg.

use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{PixmapMut, Transform};
use resvg::usvg::{Options, Tree, fontdb};

use super::{Drawing, Item, Picture, text};
use crate::view::FONT;

/// The built-in font and the system's, for letters that the built-in one lacks. They are slow to
/// load.
static ALL_FONTS: LazyLock<Arc<fontdb::Database>> = LazyLock::new(|| {
    let mut fonts = built_in_font();
    fonts.load_system_fonts();
    fonts.into()
});

fn built_in_font() -> fontdb::Database {
    let mut fonts = fontdb::Database::new();
    fonts.load_font_source(fontdb::Source::Binary(Arc::new(FONT)));
    fonts
}

impl Drawing {
    pub(crate) fn to_picture(&self) -> Picture {
        let [width, height] = self.pixels;
        let mut pixels = vec![[u8::MAX; 4]; width as usize * height as usize];
        // resvg takes a picture only as an encoded file, which would slow every frame of a film.
        for item in &self.items {
            let Item::Picture { rect, picture } = item else { continue };
            let corner = [rect.left, rect.top];
            let [left, top] =
                [0, 1].map(|axis| (corner[axis] * self.scale + self.offset[axis]).round() as usize);
            let rows = pixels.chunks_mut(width as usize).skip(top);
            for (row, source) in rows.zip(picture.pixels.chunks(picture.size[0] as usize)) {
                row.iter_mut().skip(left).zip(source).for_each(|(to, from)| *to = *from);
            }
        }
        let mut svg = Vec::new();
        self.write_svg(&mut svg, false).expect("memory can be written to");
        let is_plain = text::has_every_letter_of(&String::from_utf8_lossy(&svg));
        let fontdb = if is_plain { built_in_font().into() } else { ALL_FONTS.clone() };
        let options = Options { fontdb, ..Options::default() };
        let tree = Tree::from_data(&svg, &options).expect("our SVG is well formed");
        if let Some(mut page) = PixmapMut::from_bytes(pixels.as_flattened_mut(), width, height) {
            resvg::render(&tree, Transform::identity(), &mut page);
        }
        Picture { size: self.pixels, pixels }
    }
}
