//! Saving what the window shows as a PNG.

use std::path::{Path, PathBuf};

use crossbeam_channel::{Receiver, Sender, bounded};
use egui::{ColorImage, Rect};
use oncofront_core::files;

use super::action::Actions;
use super::shown::Shown;
use crate::export::Picture;
use crate::session::live::Frame;

/// Frames to wait, so that the menu that asked has closed.
const DELAY: u32 = 2;

struct Shot {
    /// The part to keep; all of the window if `None`.
    crop: Option<Rect>,
    stem: String,
    delay: u32,
}

type Saved = Result<PathBuf, String>;

pub(super) struct Screenshots {
    request: Option<Shot>,
    outcomes: (Sender<Saved>, Receiver<Saved>),
}

impl Default for Screenshots {
    fn default() -> Self {
        Self { request: None, outcomes: bounded(4) }
    }
}

impl Screenshots {
    pub(super) fn shoot(&mut self, crop: Option<Rect>, frame: &Frame) {
        let subject = if crop.is_some() { "fields" } else { "window" };
        let stem = format!("oncofront-{subject}-t{}", frame.scene.snapshot.metrics.t);
        self.request = Some(Shot { crop, stem, delay: DELAY });
    }

    pub(super) fn update(&mut self, shown: &Shown, actions: &mut Actions) {
        let Shown { ctx, folder, .. } = shown;
        for outcome in self.outcomes.1.try_iter() {
            match outcome {
                Ok(path) => actions.saved(&path),
                Err(cause) => actions.error(format!("The screenshot was not saved: {cause}")),
            }
        }
        let Some(Shot { crop, stem, delay }) = self.request.take() else { return };
        ctx.request_repaint();
        if delay > 0 {
            return self.request = Some(Shot { crop, stem, delay: delay - 1 });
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

fn save(image: &ColorImage, folder: &Path, stem: &str) -> Saved {
    let mut bytes = Vec::new();
    let pixels = image.pixels.iter().map(|pixel| pixel.to_array()).collect();
    let picture = Picture { size: image.size.map(|side| side as u32), pixels };
    picture.write_png(&mut bytes, &[]).map_err(|error| error.to_string())?;
    files::write_new(folder, stem, "png", bytes).map_err(|error| error.to_string())
}
