//! Drawing the 3D picture with `shaders/solid.wgsl`.
//!
//! Rays are marched into a texture of the pane's own, and only when its picture has changed. Without a
//! GPU that texture is small while the picture moves.

use std::collections::HashMap;
use std::sync::Arc;

use eframe::egui_wgpu::{
    Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor,
};
use egui::{Id, PaintCallback, PaintCallbackInfo, Rect};
use half::f16;
use oncofront_kernels::geometry::vector::{Vector, scaled};

use crate::gui::gpu;
use crate::view::solid::{SolidRenderer, Volume};

/// The most rays in a picture: in software while it moves, in software at rest, and on a GPU.
const MAX_RAYS_MOVING: f32 = 40_000.0;
const MAX_RAYS_AT_REST: f32 = 1_000_000.0;
const MAX_RAYS_ON_GPU: f32 = 6_000_000.0;
/// Rays along each side of a pixel. More than one smooths the edges.
const RAYS_A_PIXEL: f32 = 2.0;
const PICTURE: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

struct SolidPaneResources {
    /// The id of the volume that `nodes` holds: its numbers, and the colours of its cut.
    volume: u64,
    nodes: [wgpu::TextureView; 2],
    /// The uniforms that `picture` was drawn with.
    uniforms: Vec<[f32; 4]>,
    picture: wgpu::TextureView,
    bindings: wgpu::BindGroup,
}

struct SolidResources {
    march: wgpu::RenderPipeline,
    copy: wgpu::RenderPipeline,
    sampler: wgpu::Sampler,
    is_software: bool,
    panes: HashMap<Id, SolidPaneResources>,
}

/// Builds the pipelines.
pub(in crate::gui) fn install(state: &RenderState) {
    let RenderState { adapter, device, renderer, .. } = state;
    let module = gpu::shader(device, "solid", include_str!("../../../shaders/solid.wgsl"));
    let linear = wgpu::FilterMode::Linear;
    let sampler =
        wgpu::SamplerDescriptor { mag_filter: linear, min_filter: linear, ..Default::default() };
    renderer.write().callback_resources.insert(SolidResources {
        march: gpu::pipeline(device, &module, "march", PICTURE),
        copy: gpu::screen_pipeline(device, state.target_format, &module),
        sampler: device.create_sampler(&sampler),
        is_software: adapter.get_info().device_type == wgpu::DeviceType::Cpu,
        panes: HashMap::new(),
    });
}

pub(super) fn callback(
    rect: Rect,
    id: Id,
    renderer: &SolidRenderer,
    volume: Arc<Volume>,
    is_at_rest: bool,
) -> PaintCallback {
    let half = [rect.width(), rect.height()].map(|side| f64::from(side / rect.size().min_elem()));
    let across = |axis: usize| {
        scaled(renderer.camera.axes[axis], half[axis] * renderer.camera.reach / volume.spacing)
    };
    let with = |[x, y, z]: Vector, last: f64| [x, y, z, last].map(|number| number as f32);
    // The shader's `Uniforms`.
    let mut uniforms = vec![
        with(volume.in_block(renderer.camera.centre), 0.0),
        with(across(0), f64::from(!volume.mixed.is_empty())),
        with(across(1), 0.0),
        with(renderer.direction(), half[1]),
        renderer.corner().map_or([0.0; 4], |corner| with(corner, 1.0)),
        renderer
            .inner
            .map_or([0.0; 4], |[red, green, blue]| gpu::shader_colour([red, green, blue, u8::MAX])),
    ];
    uniforms.extend(renderer.palettes.as_flattened().iter().copied().map(gpu::shader_colour));
    Callback::new_paint_callback(
        rect,
        SolidCallback { id, points: rect.size(), uniforms, volume, is_at_rest },
    )
}

struct SolidCallback {
    id: Id,
    points: egui::Vec2,
    uniforms: Vec<[f32; 4]>,
    volume: Arc<Volume>,
    is_at_rest: bool,
}

/// Uploads the numbers of `volume` in half precision, which every adapter can interpolate, and the
/// colours of its cut.
fn upload(device: &wgpu::Device, queue: &wgpu::Queue, volume: &Volume) -> [wgpu::TextureView; 2] {
    let texture = |size: [usize; 3], format, bytes: &[u8]| {
        let [width, height, depth_or_array_layers] = size.map(|nodes| nodes as u32);
        let extent = wgpu::Extent3d { width, height, depth_or_array_layers };
        let view = gpu::texture(
            device,
            "solid",
            extent,
            wgpu::TextureDimension::D3,
            format,
            wgpu::TextureUsages::COPY_DST,
        );
        let bytes_per_row = Some((bytes.len() / (size[1] * size[2])) as u32);
        let layout =
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: Some(height) };
        queue.write_texture(view.texture().as_image_copy(), bytes, layout, extent);
        view
    };
    let numbers: Vec<_> = volume
        .nodes
        .iter()
        .map(|node| node.map(|number| f16::from_f32(number).to_bits()))
        .collect();
    let colours: Vec<_> =
        volume.mixed.iter().map(|&[red, green, blue]| [red, green, blue, u8::MAX]).collect();
    let (size, colours) = if colours.is_empty() {
        ([1; 3], &[0; 4][..])
    } else {
        (volume.size, colours.as_flattened())
    };
    [
        texture(volume.size, wgpu::TextureFormat::Rgba16Float, bytemuck::cast_slice(&numbers)),
        texture(size, wgpu::TextureFormat::Rgba8Unorm, colours),
    ]
}

impl SolidResources {
    /// Binds the sampler and `others` for `pipeline`.
    fn bind(
        &self,
        device: &wgpu::Device,
        pipeline: &wgpu::RenderPipeline,
        others: Vec<(u32, wgpu::BindingResource)>,
    ) -> wgpu::BindGroup {
        let all = others.into_iter().chain([(2, wgpu::BindingResource::Sampler(&self.sampler))]);
        gpu::bind_group(device, "solid", pipeline, all)
    }
}

impl SolidCallback {
    /// How many rays there are across the pane and down it.
    fn rays(&self, is_software: bool, pixels_per_point: f32, longest: u32) -> wgpu::Extent3d {
        let fine = self.points * pixels_per_point * RAYS_A_PIXEL;
        let most = match (is_software, self.is_at_rest) {
            (true, false) => MAX_RAYS_MOVING,
            (true, true) => MAX_RAYS_AT_REST,
            (false, _) => MAX_RAYS_ON_GPU,
        };
        let rays = fine * (most / (fine.x * fine.y)).sqrt().min(1.0);
        let [width, height] = [rays.x, rays.y].map(|side| (side.round() as u32).clamp(1, longest));
        wgpu::Extent3d { width, height, depth_or_array_layers: 1 }
    }
}

impl CallbackTrait for SolidCallback {
    fn prepare(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        screen: &ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        resources: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let Some(resources) = resources.get_mut::<SolidResources>() else { return Vec::new() };
        let size = self.rays(
            resources.is_software,
            screen.pixels_per_point,
            device.limits().max_texture_dimension_2d,
        );
        let last = resources.panes.get(&self.id);
        let nodes =
            last.filter(|last| last.volume == self.volume.id).map(|last| last.nodes.clone());
        let picture = last
            .map(|last| last.picture.clone())
            .filter(|picture| picture.texture().size() == size);
        if nodes.is_some()
            && picture.is_some()
            && last.is_some_and(|last| last.uniforms == self.uniforms)
        {
            return Vec::new();
        }
        let nodes = nodes.unwrap_or_else(|| upload(device, queue, &self.volume));
        let picture = picture.unwrap_or_else(|| {
            let usage = wgpu::TextureUsages::RENDER_ATTACHMENT;
            gpu::texture(device, "solid", size, wgpu::TextureDimension::D2, PICTURE, usage)
        });
        let uniforms = wgpu::util::DeviceExt::create_buffer_init(
            device,
            &wgpu::util::BufferInitDescriptor {
                label: Some("stage"),
                contents: bytemuck::cast_slice(&self.uniforms),
                usage: wgpu::BufferUsages::UNIFORM,
            },
        );
        let inputs = vec![
            (0, uniforms.as_entire_binding()),
            (1, wgpu::BindingResource::TextureView(&nodes[0])),
            (4, wgpu::BindingResource::TextureView(&nodes[1])),
        ];
        let target = wgpu::RenderPassColorAttachment {
            view: &picture,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("rays"),
            color_attachments: &[Some(target)],
            ..Default::default()
        });
        let march_bindings = resources.bind(device, &resources.march, inputs);
        gpu::fill_viewport(&mut pass, &resources.march, &march_bindings);
        drop(pass);

        let bindings = resources.bind(
            device,
            &resources.copy,
            vec![(3, wgpu::BindingResource::TextureView(&picture))],
        );
        let (volume, uniforms) = (self.volume.id, self.uniforms.clone());
        resources
            .panes
            .insert(self.id, SolidPaneResources { volume, nodes, uniforms, picture, bindings });
        Vec::new()
    }

    fn paint(
        &self,
        _: PaintCallbackInfo,
        pass: &mut wgpu::RenderPass<'static>,
        resources: &CallbackResources,
    ) {
        let Some(resources) = resources.get::<SolidResources>() else { return };
        let Some(pane) = resources.panes.get(&self.id) else { return };
        gpu::fill_viewport(pass, &resources.copy, &pane.bindings);
    }
}
