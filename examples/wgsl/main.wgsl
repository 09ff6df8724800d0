#include "lighting.wgsl"

@fragment
fn main(@location(0) base: vec3f) -> @location(0) vec4f {
    return vec4f(BRIGHTEN(base), 1.0);
}
