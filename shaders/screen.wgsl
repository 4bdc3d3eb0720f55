// The entry points that draw into the window. src/gui/gpu.rs appends this file to field.wgsl and to
// solid.wgsl, which each define `Corner`, and `screen_colour` in sRGB.

@fragment
fn to_gamma_target(corner: Corner) -> @location(0) vec4<f32> {
    return vec4<f32>(screen_colour(corner), 1.0);
}

// For a target that encodes sRGB itself.
@fragment
fn to_linear_target(corner: Corner) -> @location(0) vec4<f32> {
    let gamma = screen_colour(corner);
    let linear = select(pow((gamma + 0.055) / 1.055, vec3(2.4)), gamma / 12.92, gamma < vec3(0.04045));
    return vec4<f32>(linear, 1.0);
}
