//! The figure that an export would write, drawn small in the background.

use std::path::PathBuf;

use egui::{
    Align2, ColorImage, FontId, Image, Rect, Sense, TextureHandle, Ui, Vec2, WidgetInfo, vec2,
};

use super::Choices;
use crate::export::{Picture, Size};
use crate::gui::shown::Shown;
use crate::gui::task::Task;

const ROOM: Vec2 = vec2(620.0, 400.0);

#[derive(Default)]
pub(super) struct Preview {
    /// The choices and the id of the scene that were last drawn.
    subject: Option<(Choices, u64)>,
    task: Option<Task<Picture>>,
    picture: Option<TextureHandle>,
}

impl Preview {
    pub(super) fn follow(&mut self, choices: &Choices, shown: &Shown) {
        let ctx = &shown.ctx;
        if let Some(Ok(Picture { size, pixels })) = Task::finished(&mut self.task, ctx) {
            let image = ColorImage::from_rgba_unmultiplied(
                size.map(|side| side as usize),
                pixels.as_flattened(),
            );
            self.picture = Some(ctx.load_texture("preview", image, egui::TextureOptions::LINEAR));
        }
        let subject = Some((choices.clone(), shown.frame.scene.id));
        if self.task.is_some() || self.subject == subject || !choices.is_picture() {
            return;
        }
        self.subject = subject;
        let (mut request, frame) = (choices.request(PathBuf::new(), shown), shown.frame.clone());
        let room = ROOM * ctx.pixels_per_point();
        request.size = match request.size {
            Size { height: None, .. } => Size::wide(room.x as u32),
            Size { width, height: Some(height) } => {
                let own = vec2(width as f32, height as f32);
                let small = (own * (room / own).min_elem()).max(Vec2::splat(1.0));
                Size { width: small.x as u32, height: Some(small.y as u32) }
            }
        };
        self.task = Some(Task::start(ctx, move |_| {
            let other = frame.compared.as_ref().map(|(_, scene)| &scene.whole().snapshot);
            Ok(request.picture(&frame.scene.whole().snapshot, &frame.branch().scenario, other))
        }));
    }

    pub(super) fn show(&self, is_picture: bool, ui: &mut Ui) {
        let (rect, response) = ui.allocate_exact_size(ROOM, Sense::hover());
        ui.painter().rect_filled(rect, 3.0, ui.visuals().widgets.inactive.bg_fill);
        let Some(picture) = self.picture.as_ref().filter(|_| is_picture) else {
            let text = if is_picture { "Drawing…" } else { "Numbers have no preview." };
            ui.painter().text(
                rect.center(),
                Align2::CENTER_CENTER,
                text,
                FontId::proportional(12.0),
                ui.visuals().weak_text_color(),
            );
            return;
        };
        let size = picture.size_vec2() * (ROOM / picture.size_vec2()).min_elem();
        Image::new(picture).paint_at(ui, Rect::from_center_size(rect.center(), size));
        response
            .widget_info(|| WidgetInfo::labeled(egui::Role::Image, true, "Preview of the figure"));
    }
}
