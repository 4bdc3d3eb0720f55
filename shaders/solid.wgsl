// The front of a 3D tumour, lit, with an eighth of it cut away.
//
// Each pixel marches a ray through a block of nodes until φ turns positive. src/view/solid/rays.rs does
// the same for figures, and explains the numbers. Lengths are in the block's spacings.

struct Uniforms {
    // Where the middle ray passes the centre, and how far it moves from there to the picture's edges.
    centre: vec4<f32>,
    // w is 1 if the cut takes its colours from `mixed`.
    right: vec4<f32>,
    up: vec4<f32>,
    // The direction of every ray. w is half the picture's height over half its shorter side.
    direction: vec4<f32>,
    // The corner of the cut-away. w is 1 if there is one.
    corner: vec4<f32>,
    // The colour of the inner surface. w is 1 if there is one.
    inner: vec4<f32>,
    // 256 colours for the front, and then 256 for the cut faces.
    palettes: array<vec4<f32>, 512>,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
// φ, the places along their maps of the front's and the cut's colours, and the depth within the inner surface.
@group(0) @binding(1) var nodes: texture_3d<f32>;
@group(0) @binding(2) var blend: sampler;
// What `march` has drawn.
@group(0) @binding(3) var picture: texture_2d<f32>;
// The colours of a cut that shows several species.
@group(0) @binding(4) var mixed: texture_3d<f32>;

const LEAST_STEP = 0.4;
const MOST_STEPS = 600;
const INNER_STEP = 0.75;
const OPACITY = vec2(0.2, 0.6);
const LIGHT = vec3(-0.42, 0.6, 0.68);
const GLINT = vec3(-0.229, 0.327, 0.917);

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) place: vec2<f32>,
}

// One triangle that covers the viewport.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let place = 4.0 * vec2<f32>(f32(index & 1u), f32(index >> 1u)) - 1.0;
    return Corner(vec4<f32>(place, 0.0, 1.0), place);
}

fn in_texture(point: vec3<f32>) -> vec3<f32> {
    return (point + 0.5) / vec3<f32>(textureDimensions(nodes));
}

fn sample(point: vec3<f32>) -> vec4<f32> {
    return textureSampleLevel(nodes, blend, in_texture(point), 0.0);
}

fn paint(share: f32, palette: u32) -> vec3<f32> {
    return uniforms.palettes[256u * palette + u32(saturate(share) * 255.0 + 0.5)].rgb;
}

fn cut_face(point: vec3<f32>, values: vec4<f32>, shade: f32) -> vec3<f32> {
    let reach = length(uniforms.up.xyz) / uniforms.direction.w;
    let rim = max(1.0 - values.x / (0.009 * reach), 0.0);
    var unlit = paint(values.z, 1u);
    if uniforms.right.w == 1.0 {
        unlit = textureSampleLevel(mixed, blend, in_texture(point), 0.0).rgb;
    }
    return mix(unlit * shade, vec3(0.9), min(2.0 * rim, 1.0));
}

// The outward normal of the surface within which the channel that `picks` is positive.
fn normal_at(point: vec3<f32>, picks: vec4<f32>) -> vec3<f32> {
    let by = vec2(0.8, 0.0);
    return normalize(vec3(
        dot(sample(point - by.xyy) - sample(point + by.xyy), picks),
        dot(sample(point - by.yxy) - sample(point + by.yxy), picks),
        dot(sample(point - by.yyx) - sample(point + by.yyx), picks),
    ) - 1e-6 * uniforms.direction.xyz);
}

fn lit(unlit: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    let seen = normal * mat3x3(normalize(uniforms.right.xyz), normalize(uniforms.up.xyz), -uniforms.direction.xyz);
    let facing = saturate(seen.z);
    let diffuse = 0.26 + 0.16 * facing + 0.66 * max(dot(seen, LIGHT), 0.0);
    let grazing = (1.0 - facing) * (1.0 - facing) * (1.0 - facing);
    let sheen = 0.22 * pow(max(dot(seen, GLINT), 1e-3), 36.0) + 0.2 * grazing;
    return unlit * diffuse + sheen + 0.03;
}

// What a ray sees that goes on for `left` spacings from `start`, where the front has `normal`.
fn behind_the_front(start: vec3<f32>, left: f32, normal: vec3<f32>, backdrop: vec3<f32>) -> vec3<f32> {
    var along = 0.0;
    var stride = INNER_STEP;
    var depth = sample(start).w;
    var is_hit = false;
    for (var step = 0; step < MOST_STEPS && along < left; step++) {
        let there = sample(start + (along + stride) * uniforms.direction.xyz);
        if there.x > 0.0 && there.w > 0.0 {
            along += select(0.0, stride * depth / (depth - there.w), depth < 0.0);
            is_hit = true;
            break;
        }
        along += stride;
        stride = max(INNER_STEP, -0.8 * there.x);
        depth = there.w;
    }
    if !is_hit {
        return backdrop;
    }
    let point = start + along * uniforms.direction.xyz;
    return lit(uniforms.inner.rgb, select(normal_at(point, vec4(0.0, 0.0, 0.0, 1.0)), normal, sample(point).x < 0.1));
}

fn front(point: vec3<f32>, left: f32, backdrop: vec3<f32>) -> vec3<f32> {
    let normal = normal_at(point, vec4(1.0, 0.0, 0.0, 0.0));
    let open = 0.45 + 0.55 * saturate(-sample(point + 2.5 * normal).x / 2.3);
    let own = open * lit(paint(sample(point).y, 0u), normal);
    if uniforms.inner.w != 1.0 {
        return own;
    }
    let aslant = 1.0 - saturate(-dot(normal, uniforms.direction.xyz));
    return mix(behind_the_front(point, left, normal, backdrop), own, OPACITY.x + OPACITY.y * aslant * aslant);
}

fn colour(place: vec2<f32>) -> vec3<f32> {
    let backdrop = mix(vec3(0.04, 0.05, 0.08), vec3(0.17, 0.19, 0.25), saturate(0.5 + 0.5 * place.y * uniforms.direction.w));
    let start = uniforms.centre.xyz + place.x * uniforms.right.xyz + place.y * uniforms.up.xyz;
    let direction = uniforms.direction.xyz;
    let first = -start / direction;
    let last = (vec3<f32>(textureDimensions(nodes)) - 1.0 - start) / direction;
    let far = max(first, last);
    let end = min(far.x, min(far.y, far.z));
    var faces = min(first, last);
    var along = max(faces.x, max(faces.y, faces.z));
    let exits = (uniforms.corner.xyz - start) / direction;
    let exit = min(exits.x, min(exits.y, exits.z));
    if uniforms.corner.w == 1.0 && exit > along {
        faces = exits;
        along = exit;
    }
    if along >= end {
        return backdrop;
    }
    let values = sample(start + along * direction);
    if values.x > 0.0 {
        return cut_face(start + along * direction, values, select(select(1.0, 0.8, along == faces.y), 0.9, along == faces.x));
    }
    var depth = values.x;
    var is_hit = false;
    for (var step = 0; step < MOST_STEPS && along < end; step++) {
        let next = min(along + max(LEAST_STEP, -0.8 * depth), end);
        let there = sample(start + next * direction).x;
        if there > 0.0 {
            along += (next - along) * depth / (depth - there);
            is_hit = true;
            break;
        }
        along = next;
        depth = there;
    }
    if is_hit {
        return front(start + along * direction, end - along, backdrop);
    }
    return backdrop;
}

@fragment
fn march(corner: Corner) -> @location(0) vec4<f32> {
    return vec4<f32>(colour(corner.place), 1.0);
}

fn drawn(place: vec2<f32>) -> vec3<f32> {
    return textureSampleLevel(picture, blend, 0.5 + vec2(0.5, -0.5) * place, 0.0).rgb;
}

// The entry points in screen.wgsl call this.
fn screen_colour(corner: Corner) -> vec3<f32> {
    return drawn(corner.place);
}
