//! The window without a screen, for `benches/window.rs` to time. It is no part of the library's API.

use eframe::egui_wgpu::{RenderState, ScreenDescriptor};
use egui::{RawInput, Rect};
use oncofront_core::scenario::{Change, Scenario, ScenarioError};

use super::app::{App, Folders};
use super::{fields, pane};
use crate::session::SavedSession;
use crate::session::live::{Command, Preferences};

const SIZE: [u32; 2] = [1280, 720];

/// The whole window and its solver thread.
pub struct Offscreen {
    app: App,
    gpu: RenderState,
    /// How many different snapshots have been shown, and the last of them.
    scenes: (u64, Option<u64>),
}

impl Offscreen {
    /// Opens `scenario`, paused.
    pub fn new(scenario: Scenario, gpu: RenderState) -> Result<Self, ScenarioError> {
        let folders = Folders { files: std::env::temp_dir(), data: None };
        let saved = SavedSession::new("benchmark", scenario);
        let app = App::new(&egui::Context::default(), saved, None, folders)?;
        fields::install_pipelines(Some(&gpu));
        Ok(Self { app, gpu, scenes: (0, None) })
    }

    /// Plays at full speed.
    pub fn play(&mut self) {
        self.app
            .session
            .send(Command::Configure(Preferences { pace: None, ..self.app.shown.preferences }));
        self.app.session.send(Command::Play);
    }

    /// Sets a live key, as a slider does.
    pub fn set(&mut self, key: &str, value: f64) {
        self.app
            .session
            .send(Command::Change(Change::Set { key: key.to_owned(), value: value.into() }));
    }

    /// How many bytes of fields have been uploaded.
    pub fn uploaded_bytes(&self) -> u64 {
        pane::uploads(&self.gpu).bytes
    }

    /// Whether the window has asked to be drawn again.
    pub fn wants_frame(&self) -> bool {
        self.app.shown.ctx.has_requested_repaint()
    }

    /// Does all that the UI thread does for a frame, up to where the GPU rasterises it.
    pub fn frame(&mut self) {
        let ctx = self.app.shown.ctx.clone();
        let screen_rect =
            Some(Rect::from_min_size(egui::Pos2::ZERO, SIZE.map(|side| side as f32).into()));
        let mut output = ctx.run_ui(RawInput { screen_rect, ..RawInput::default() }, |ui| {
            self.app.receive();
            self.app.show(ui);
        });
        let primitives = ctx.tessellate(std::mem::take(&mut output.shapes), 1.0);
        // The font atlas is only for rasterising.
        output.drop_without_applying_deltas();
        let RenderState { device, queue, renderer, .. } = &self.gpu;
        let mut encoder = device.create_command_encoder(&Default::default());
        let screen = ScreenDescriptor { size_in_pixels: SIZE, pixels_per_point: 1.0 };
        renderer.write().update_buffers(device, queue, &mut encoder, &primitives, &screen);
        queue.submit([encoder.finish()]);
        let scene = Some(self.app.shown.frame.scene.id);
        self.scenes = (self.scenes.0 + u64::from(scene != self.scenes.1), scene);
    }

    /// The tumour's area at the end time, once the run has reached it.
    pub fn final_area(&self) -> Option<f64> {
        self.app.shown.frame.is_at_end().then_some(self.app.shown.frame.scene.snapshot.metrics.area)
    }

    /// The area at the end time by the forecast, once there is one.
    pub fn forecast_area(&self) -> Option<f64> {
        Some(self.app.shown.frame.forecast.as_ref()?.curve.last()?.area)
    }

    /// The area at the end time by the preview of a what-if, once there is one.
    pub fn preview_area(&self) -> Option<f64> {
        Some(self.app.shown.frame.preview.as_ref()?.curve.last()?.area)
    }

    /// Lets go of the slider.
    pub fn release(&mut self) {
        self.app.session.send(Command::EndGesture);
    }

    /// How many different snapshots have been shown, and how many textures uploaded.
    pub fn snapshots_and_uploads(&self) -> (u64, u64) {
        (self.scenes.0, pane::uploads(&self.gpu).count)
    }
}
