//! A drawing as SVG: fields are embedded pictures, and lines and text stay editable.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Anchor, Colour, Drawing, Item, PagePoint, Paint, Rect};

impl Drawing {
    /// Without `ground`, the white page and the pictures are left out.
    pub(super) fn write_svg(&self, out: &mut impl Write, ground: bool) -> io::Result<()> {
        let ([width, height], [x, y], scale) = (self.pixels, self.offset, self.scale);
        let page = if ground { "#fff" } else { "none" };
        writeln!(
            out,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
             <svg xmlns=\"http://www.w3.org/2000/svg\" xmlns:xlink=\"http://www.w3.org/1999/xlink\" \
             width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
             <rect width=\"{width}\" height=\"{height}\" fill=\"{page}\"/>\n\
             <g transform=\"translate({x} {y}) scale({scale})\" font-family=\"'DejaVu Sans', Verdana, sans-serif\" \
             stroke-linecap=\"round\" stroke-linejoin=\"round\">"
        )?;
        for (index, item) in self.items.iter().enumerate() {
            if ground || !matches!(item, Item::Picture { .. }) {
                write_item(out, index, item)?;
            }
        }
        writeln!(out, "</g>\n</svg>")
    }
}

fn write_item(out: &mut impl Write, index: usize, item: &Item) -> io::Result<()> {
    match item {
        Item::Lines { lines, paint, clip } => {
            let mut style = match *paint {
                Paint::Fill(colour) => painted("fill", colour),
                Paint::Stroke(colour, width) => {
                    format!("fill=\"none\" {} stroke-width=\"{width}\"", painted("stroke", colour))
                }
            };
            // Clipping is slow to draw, so lines that stay well inside go without.
            let is_inside = |rect: &Rect, &[x, y]: &PagePoint| {
                (x - rect.left).min(rect.right() - x).min(y - rect.top).min(rect.bottom() - y) > 2.0
            };
            let is_needed = |rect: &&Rect| !lines.iter().flatten().all(|at| is_inside(rect, at));
            if let Some(clip) = clip.as_ref().filter(is_needed) {
                writeln!(out, "<clipPath id=\"clip{index}\"><rect {}/></clipPath>", placed(clip))?;
                style += &format!(" clip-path=\"url(#clip{index})\"");
            }
            let points = |line: &Vec<PagePoint>| {
                line.iter().map(|[x, y]| format!(" {x:.2},{y:.2}")).collect::<String>()
            };
            let path: String = lines.iter().map(|line| format!("M{}", points(line))).collect();
            writeln!(out, "<path {style} d=\"{path}\"/>")
        }
        Item::Picture { rect, picture } => {
            let mut png = Vec::new();
            picture.write_png(&mut png, &[])?;
            let (place, data) = (placed(rect), BASE64_STANDARD.encode(png));
            writeln!(
                out,
                "<image {place} preserveAspectRatio=\"none\" xlink:href=\"data:image/png;base64,{data}\"/>"
            )
        }
        Item::Text { baseline: [x, y], text, size, anchor, colour } => {
            let anchor = match anchor {
                Anchor::Start => String::new(),
                Anchor::Middle => " text-anchor=\"middle\"".to_owned(),
                Anchor::End => " text-anchor=\"end\"".to_owned(),
                Anchor::Upward => {
                    format!(" text-anchor=\"middle\" transform=\"rotate(-90 {x:.2} {y:.2})\"")
                }
            };
            let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
            let fill = painted("fill", *colour);
            writeln!(
                out,
                "<text x=\"{x:.2}\" y=\"{y:.2}\" font-size=\"{size:.2}\" {fill}{anchor}>{text}</text>"
            )
        }
    }
}

fn placed(Rect { left, top, width, height }: &Rect) -> String {
    format!("x=\"{left:.3}\" y=\"{top:.3}\" width=\"{width:.3}\" height=\"{height:.3}\"")
}

fn painted(property: &str, [red, green, blue, alpha]: Colour) -> String {
    let colour = format!("{property}=\"#{red:02x}{green:02x}{blue:02x}\"");
    match alpha {
        u8::MAX => colour,
        _ => format!("{colour} {property}-opacity=\"{:.3}\"", f64::from(alpha) / 255.0),
    }
}
