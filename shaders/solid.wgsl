// The front of a 3D tumour, lit, with an eighth of it cut away.
//
// Each pixel marches a ray through a block of nodes until φ turns positive. src/view/solid/rays.rs does
// the same for figures, and explains the numbers. Lengths are in the block's spacings.

struct Uniforms {
    // Where the middle ray passes the centre, and how far it moves from there to the picture's edges.
    centre: vec4<f32>,
    right: vec4<f32>,
    up: vec4<f32>,
    // The direction of every ray. w is half the picture's height over half its shorter side.
    direction: vec4<f32>,
    // The corner of the cut-away. w is 1 if there is one.
    corner: vec4<f32>,
    // 256 colours for the front, and then 256 for the cut faces.
    palettes: array<vec4<f32>, 512>,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
// φ, and the places along their maps of the front's and the cut's colours.
@group(0) @binding(1) var nodes: texture_3d<f32>;
@group(0) @binding(2) var blend: sampler;
// What `march` has drawn.
@group(0) @binding(3) var picture: texture_2d<f32>;

const LEAST_STEP = 0.4;
const MOST_STEPS = 600;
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

fn sample(point: vec3<f32>) -> vec3<f32> {
    return textureSampleLevel(nodes, blend, (point + 0.5) / vec3<f32>(textureDimensions(nodes)), 0.0).xyz;
}

fn paint(share: f32, palette: u32) -> vec3<f32> {
    return uniforms.palettes[256u * palette + u32(saturate(share) * 255.0 + 0.5)].rgb;
}

fn cut_face(values: vec3<f32>, shade: f32) -> vec3<f32> {
    let reach = length(uniforms.up.xyz) / uniforms.direction.w;
    let rim = max(1.0 - values.x / (0.009 * reach), 0.0);
    return mix(paint(values.z, 1u) * shade, vec3(0.9), min(2.0 * rim, 1.0));
}

fn front(point: vec3<f32>) -> vec3<f32> {
    let by = vec2(0.8, 0.0);
    let normal = normalize(vec3(
        sample(point - by.xyy).x - sample(point + by.xyy).x,
        sample(point - by.yxy).x - sample(point + by.yxy).x,
        sample(point - by.yyx).x - sample(point + by.yyx).x,
    ) - 1e-6 * uniforms.direction.xyz);
    let seen = normal * mat3x3(normalize(uniforms.right.xyz), normalize(uniforms.up.xyz), -uniforms.direction.xyz);
    let open = 0.45 + 0.55 * saturate(-sample(point + 2.5 * normal).x / 2.3);
    let facing = saturate(seen.z);
    let diffuse = 0.26 + 0.16 * facing + 0.66 * max(dot(seen, LIGHT), 0.0);
    let grazing = (1.0 - facing) * (1.0 - facing) * (1.0 - facing);
    let sheen = 0.22 * pow(max(dot(seen, GLINT), 1e-3), 36.0) + 0.2 * grazing;
    return open * (paint(sample(point).y, 0u) * diffuse + sheen + 0.03);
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
        return cut_face(values, select(select(1.0, 0.8, along == faces.y), 0.9, along == faces.x));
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
        return front(start + along * direction);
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
