// Brightens a colour. The bug: WGSL does not add an integer to a vector of floats.
#define BRIGHTEN(colour) min(colour + 1u, vec3f(1.0))
