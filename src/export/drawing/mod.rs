//! A page of lines, pictures and text that becomes either SVG or pixels, so that the two agree.

mod picture;
mod raster;
mod svg;
mod text;

use std::path::Path;
use std::str::FromStr;

use oncofront_core::files;

use super::Provenance;
use crate::job::JobError;

pub(crate) use picture::{Picture, payload_of};

/// In points from the top left corner.
pub(crate) type PagePoint = [f64; 2];
/// sRGB with straight alpha.
pub(crate) type Colour = [u8; 4];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rect {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) width: f64,
    pub(crate) height: f64,
}

impl Rect {
    pub(crate) fn right(&self) -> f64 {
        self.left + self.width
    }

    pub(crate) fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub(crate) fn corners(&self) -> Vec<PagePoint> {
        let (left, top, right, bottom) = (self.left, self.top, self.right(), self.bottom());
        vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
    }
}

/// A size in pixels. Without a height, the contents decide it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Size {
    pub(crate) width: u32,
    pub(crate) height: Option<u32>,
}

impl Size {
    pub(crate) const MAX_SIDE: u32 = 16_384;
    pub(crate) const MIN_SIDE: u32 = 16;

    pub(crate) const fn wide(width: u32) -> Self {
        Self { width, height: None }
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (least, most) = (Self::MIN_SIDE, Self::MAX_SIDE);
        let side = |text: &str| {
            let side = text.trim().parse().ok().filter(|side| (least..=most).contains(side));
            side.ok_or(format!("give WIDTH or WIDTHxHEIGHT, each {least} to {most} pixels"))
        };
        match text.split_once(['x', '×']) {
            Some((width, height)) => Ok(Self { width: side(width)?, height: Some(side(height)?) }),
            None => side(text).map(Self::wide),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Paint {
    Fill(Colour),
    /// A line's colour and width.
    Stroke(Colour, f64),
}

/// Which part of a text lies at its position. Across the line, text is always centred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
    /// The middle of a text that reads upward.
    Upward,
}

enum Item {
    Lines { lines: Vec<Vec<PagePoint>>, paint: Paint, clip: Option<Rect> },
    Picture { rect: Rect, picture: Picture },
    Text { baseline: PagePoint, text: String, size: f64, anchor: Anchor, colour: Colour },
}

pub(crate) struct Drawing {
    pixels: [u32; 2],
    /// Pixels to a point.
    scale: f64,
    /// The margin, in whole pixels, that centres the page.
    offset: [f64; 2],
    items: Vec<Item>,
}

impl Drawing {
    /// A white page of `points`, scaled to fit `size` and centred in it.
    pub(crate) fn new(points: [f64; 2], size: Size) -> Self {
        let width = f64::from(size.width);
        let natural_height = (width * points[1] / points[0]).ceil() as u32;
        let height = size.height.unwrap_or(natural_height.min(Size::MAX_SIDE));
        let scale = (width / points[0]).min(f64::from(height) / points[1]);
        let pixels = [size.width, height];
        let offset = [0, 1]
            .map(|axis| ((f64::from(pixels[axis]) - scale * points[axis]) / 2.0).floor().max(0.0));
        Self { pixels, scale, offset, items: Vec::new() }
    }

    /// The nearest rectangle of whole pixels, and their number across and down.
    pub(crate) fn snap(&self, rect: Rect) -> (Rect, [u32; 2]) {
        let [left, top] =
            [rect.left, rect.top].map(|edge| (edge * self.scale).round() / self.scale);
        let pixels = [rect.width, rect.height].map(|side| (side * self.scale).round().max(1.0));
        let [width, height] = pixels.map(|side| side / self.scale);
        (Rect { left, top, width, height }, pixels.map(|side| side as u32))
    }

    pub(crate) fn lines(&mut self, lines: Vec<Vec<PagePoint>>, paint: Paint, clip: Option<Rect>) {
        if !lines.is_empty() {
            self.items.push(Item::Lines { lines, paint, clip });
        }
    }

    pub(crate) fn line(&mut self, line: Vec<PagePoint>, paint: Paint) {
        self.lines(vec![line], paint, None);
    }

    /// Fills `rect`, snapped to pixels, with `colour(across, up)`, each from 0 to 1.
    pub(crate) fn picture(&mut self, rect: Rect, colour: impl Fn(f64, f64) -> [u8; 3] + Sync) {
        let (rect, pixels) = self.snap(rect);
        self.items.push(Item::Picture { rect, picture: Picture::from_fn(pixels, colour) });
    }

    pub(crate) fn text(
        &mut self,
        [x, y]: PagePoint,
        text: &str,
        size: f64,
        anchor: Anchor,
        colour: Colour,
    ) {
        // Half the height of a digit.
        let drop = 0.36 * size;
        let baseline = if anchor == Anchor::Upward { [x + drop, y] } else { [x, y + drop] };
        // XML cannot hold these even when escaped.
        let text =
            text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
        self.items.push(Item::Text { baseline, text, size, anchor, colour });
    }

    pub(crate) fn text_width(text: &str, size: f64) -> f64 {
        text::width(text, size)
    }

    /// The greatest size up to `size` at which `text` is no wider than `width`.
    pub(crate) fn fitting_size(text: &str, size: f64, width: f64) -> f64 {
        size.min(width / text::width(text, 1.0))
    }

    /// Writes SVG if `path` ends in `.svg`, and PNG otherwise.
    pub(crate) fn save(
        &self,
        path: &Path,
        provenance: Option<&Provenance>,
    ) -> Result<(), JobError> {
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
            return Ok(files::write_with(path, |out| self.write_svg(out, true))?);
        }
        let picture = self.to_picture();
        Ok(files::write_with(path, |out| {
            let payload = provenance.map(Provenance::payload).transpose()?;
            picture.write_png(out, &payload.unwrap_or_default())
        })?)
    }
}

/// Cuts `line` into dashes of one length, with gaps of another.
pub(crate) fn dashes(line: &[[f64; 2]], [dash, gap]: [f64; 2]) -> Vec<Vec<[f64; 2]>> {
    let (mut pieces, mut begun) = (Vec::new(), 0.0);
    for ends in line.windows(2) {
        let length = (ends[1][0] - ends[0][0]).hypot(ends[1][1] - ends[0][1]);
        let at = |along: f64| {
            [0, 1].map(|axis| {
                ends[0][axis] + (ends[1][axis] - ends[0][axis]) * (along - begun) / length
            })
        };
        for number in (begun / (dash + gap)) as usize..=((begun + length) / (dash + gap)) as usize {
            let [from, to] = [0.0, dash]
                .map(|end| ((dash + gap) * number as f64 + end).clamp(begun, begun + length));
            pieces.extend((from < to).then(|| vec![at(from), at(to)]));
        }
        begun += length;
    }
    pieces
}
