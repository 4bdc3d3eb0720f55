//! Saving what the window shows as a PNG.

use std::path::{Path, PathBuf};

use crossbeam_channel::{Receiver, Sender, bounded};
use egui::{ColorImage, Rect};

use super::app::App;
use super::toasts::Toasts;
use crate::files;

/// Frames to wait, so that the menu that asked has closed.
const DELAY: u32 = 2;

struct Request {
    /// The part to keep; all of the window if `None`.
    crop: Option<Rect>,
    stem: String,
    delay: u32,
}

type Outcome = Result<PathBuf, String>;

pub(super) struct Screenshots {
    request: Option<Request>,
    outcomes: (Sender<Outcome>, Receiver<Outcome>),
}

impl Default for Screenshots {
    fn default() -> Self {
        Self { request: None, outcomes: bounded(4) }
    }
}

impl App {
    pub(super) fn shoot(&mut self, crop: Option<Rect>) {
        let subject = if crop.is_some() { "fields" } else { "window" };
        let stem = format!("oncofront-{subject}-t{}", self.frame.scene.snapshot.metrics.t);
        self.screenshots.request = Some(Request { crop, stem, delay: DELAY });
        self.toasts.clear_news();
    }
}

impl Screenshots {
    pub(super) fn update(&mut self, ctx: &egui::Context, folder: &Path, toasts: &mut Toasts) {
        for outcome in self.outcomes.1.try_iter() {
            match outcome {
                Ok(path) => toasts.info(format!("Saved {}", path.display())),
                Err(cause) => toasts.error(format!("The screenshot was not saved: {cause}")),
            }
        }
        let Some(Request { crop, stem, delay }) = self.request.take() else { return };
        ctx.request_repaint();
        if delay > 0 {
            return self.request = Some(Request { crop, stem, delay: delay - 1 });
        }
        let (outcomes, folder, waker) = (self.outcomes.0.clone(), folder.to_owned(), ctx.clone());
        let scale = ctx.pixels_per_point();
        let crop = crop.map(|crop| crop.intersect(ctx.content_rect()));
        ctx.request_screenshot(move |image| {
            std::thread::spawn(move || {
                let cropped = crop.map(|crop| image.region(&crop, Some(scale)));
                outcomes.send(save(cropped.as_ref().unwrap_or(&image), &folder, &stem)).ok();
                waker.request_repaint();
            });
        });
    }
}

fn save(image: &ColorImage, folder: &Path, stem: &str) -> Outcome {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.width() as u32, image.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    let pixels: Vec<u8> =
        image.pixels.iter().flat_map(|pixel| [pixel.r(), pixel.g(), pixel.b()]).collect();
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&pixels));
    written.map_err(|error| error.to_string())?;
    files::write_new(folder, stem, "png", bytes).map_err(|error| error.to_string())
}
