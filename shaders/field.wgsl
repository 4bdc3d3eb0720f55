// One field, or the difference of two states of it, in the colours of a map.
//
// A texel holds φ and some fields at a node. Each pixel interpolates them over its cell and takes the
// inner or the outer value by the sign of φ, so the field is cut at the front and not at cell edges.

struct Pane {
    // The part of the box that is shown: lower left corner, then width and height.
    region: vec4<f32>,
    // The size of the box of the first state, then of the second.
    boxes: vec4<f32>,
    // 1 in the channel that holds the field inside the tumour, and in the one that holds it outside.
    inside: vec4<f32>,
    outside: vec4<f32>,
    // The values at the two ends of the colour map.
    range: vec2<f32>,
    // 1 to subtract the first state from the second.
    difference: u32,
    palette: array<vec4<f32>, 256>,
}

@group(0) @binding(0) var<uniform> pane: Pane;
@group(0) @binding(1) var first: texture_2d<f32>;
@group(0) @binding(2) var second: texture_2d<f32>;

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) point: vec2<f32>,
}

// One triangle that covers the viewport.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let unit = 2.0 * vec2<f32>(f32(index & 1u), f32(index >> 1u));
    return Corner(vec4<f32>(2.0 * unit - 1.0, 0.0, 1.0), pane.region.xy + unit * pane.region.zw);
}

// Done by hand because not every adapter can filter 32-bit floats.
fn interpolate(nodes: texture_2d<f32>, unit: vec2<f32>) -> vec4<f32> {
    let cells = vec2<f32>(textureDimensions(nodes)) - 1.0;
    let scaled = saturate(unit) * cells;
    let cell = min(floor(scaled), cells - 1.0);
    let at = vec2<i32>(cell);
    let s = scaled - cell;
    let south = mix(textureLoad(nodes, at, 0), textureLoad(nodes, at + vec2(1, 0), 0), s.x);
    let north = mix(textureLoad(nodes, at + vec2(0, 1), 0), textureLoad(nodes, at + vec2(1, 1), 0), s.x);
    return mix(south, north, s.y);
}

fn value(state: vec4<f32>) -> f32 {
    return dot(state, select(pane.outside, pane.inside, state.x > 0.0));
}

fn colour(point: vec2<f32>) -> vec3<f32> {
    // The box of a compared branch may be smaller than the view.
    if any(point > 1.001 * min(pane.boxes.xy, pane.boxes.zw)) {
        return vec3(0.5);
    }
    var shown = value(interpolate(first, point / pane.boxes.xy));
    if pane.difference == 1u {
        shown = value(interpolate(second, point / pane.boxes.zw)) - shown;
    }
    let share = saturate((shown - pane.range.x) / (pane.range.y - pane.range.x));
    return pane.palette[u32(share * 255.0 + 0.5)].rgb;
}

// The entry points in screen.wgsl call this.
fn screen_colour(corner: Corner) -> vec3<f32> {
    return colour(corner.point);
}
