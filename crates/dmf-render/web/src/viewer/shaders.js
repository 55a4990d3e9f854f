/** @file The GLSL. Light is summed linearly, and blending works on sRGB, as in three.js. */

/** A row of the palette's texture holds this many matrices, of three texels each. Any WebGL2 has 2,048 a side. */
export const BONES_PER_ROW = 512;

const PROJECTION = `
  uniform mat3 axes;
  uniform vec3 eye;
  uniform vec4 lens;
  out vec3 inView;
  void project(vec3 point) {
    inView = (point - eye) * axes;
    gl_Position = vec4(inView.xy * lens.xy, inView.z * lens.z + lens.w, -inView.z);
  }`;

const SKINNING = `${PROJECTION}
  layout(location = 0) in vec3 position;
  layout(location = 1) in vec3 normal;
  layout(location = 2) in uvec4 bones;
  layout(location = 3) in vec4 weights;
  uniform highp sampler2D palette;
  out vec3 posed;
  vec3 turned;
  void skin() {
    mat4x3 m = mat4x3(0.);
    for (int i = 0; i < 4; i++) {
      ivec2 at = ivec2(bones[i] % ${BONES_PER_ROW}u * 3u, bones[i] / ${BONES_PER_ROW}u);
      m += weights[i] * mat4x3(
        texelFetch(palette, at, 0), texelFetch(palette, at + ivec2(1, 0), 0), texelFetch(palette, at + ivec2(2, 0), 0));
    }
    posed = m * vec4(position, 1.);
    // Cofactors keep a normal right under uneven scale, and their sign under a mirror.
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    turned = cofactors * normal * (dot(m[0], cofactors[0]) < 0. ? -1. : 1.);
    turned /= max(length(turned), 1e-30);
  }`;

const SRGB = `
  vec3 toLinear(vec3 c) {
    return mix(pow((c + .055) / 1.055, vec3(2.4)), c / 12.92, lessThanEqual(c, vec3(.04045)));
  }
  vec3 toSrgb(vec3 c) {
    return mix(1.055 * pow(c, vec3(1. / 2.4)) - .055, c * 12.92, lessThanEqual(c, vec3(.0031308)));
  }`;

// The lights are those of `dmf render`, and move with the camera.
const LIGHTS = `
  in vec3 inView;
  const vec3 KEY = vec3(-.36, .48, .8);
  float key(vec3 n) {
    return .66 * max(dot(n, KEY), 0.);
  }
  float diffuse(vec3 n) {
    return .23 + .11 * n.y + key(n) + .12 * max(dot(n, vec3(.8, 0., .6)), 0.);
  }
  vec3 plane() {
    return normalize(cross(normalize(dFdx(inView)), normalize(dFdy(inView))));
  }`;

const PLAIN = `
  uniform vec4 color;
  void main() {
    pixel = color;
  }`;

export const SURFACE = [`${SKINNING}${SRGB}
  layout(location = 4) in vec2 uv;
  layout(location = 5) in vec4 cornerColor;
  uniform bool vertexColors;
  uniform int chosenBone;
  out vec3 facing;
  out vec2 mapped;
  out vec4 tint;
  out float weight;
  void main() {
    skin();
    project(posed);
    facing = turned * axes;
    mapped = uv;
    tint = vertexColors ? vec4(toLinear(cornerColor.rgb), cornerColor.a) : vec4(1.);
    weight = dot(weights, vec4(equal(ivec4(bones), ivec4(chosenBone))));
  }`, `${LIGHTS}${SRGB}
  in vec3 facing;
  in vec2 mapped;
  in vec4 tint;
  in float weight;
  uniform sampler2D map;
  uniform vec4 color;
  uniform vec3 specular, emissive;
  uniform float shininess, alphaTest;
  uniform bool isLit, isFlat, showsWeights;
  vec3 ramp(float t) {
    vec3 low = mix(vec3(.2, .4, 1.), vec3(.07, .8, .73), clamp(3. * t, 0., 1.));
    return mix(mix(low, vec3(1., .87, .2), clamp(3. * t - 1., 0., 1.)), vec3(1., .2, .13), clamp(3. * t - 2., 0., 1.));
  }
  void main() {
    vec4 base = color * tint * texture(map, mapped);
    vec3 n = plane();
    if (!isFlat && dot(facing, facing) > 0.) n = normalize(gl_FrontFacing ? facing : -facing);
    // Interpolation can leave an alpha of 1 just short of it.
    if (base.a + 1e-5 < alphaTest) discard;
    if (showsWeights) {
      base = vec4(toLinear(mix(vec3(.5, .52, .56), ramp(weight), smoothstep(0., .02, weight))) * diffuse(n), 1.);
    } else if (isLit) {
      float highlight = pow(max(dot(n, normalize(KEY - normalize(inView))), 1e-6), shininess);
      base.rgb = base.rgb * diffuse(n) + specular * key(n) * highlight + emissive;
    }
    pixel = vec4(toSrgb(clamp(base.rgb, 0., 1.)), base.a);
  }`];

export const EDGES = [`${SKINNING}
  void main() {
    skin();
    project(posed);
  }`, PLAIN];

// One instance for each vertex, and two ends for each instance.
export const NORMALS = [`${SKINNING}
  uniform float reach;
  void main() {
    skin();
    project(posed + turned * reach * float(gl_VertexID));
  }`, PLAIN];

export const GRID = [`${PROJECTION}
  uniform vec3 center;
  uniform float reach;
  out vec2 ground, fromCenter;
  void main() {
    fromCenter = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2. - 1.;
    ground = center.xz + reach * fromCenter;
    project(vec3(ground.x, 0., ground.y));
  }`, `
  in vec2 ground, fromCenter;
  uniform float side;
  float lines(float apart) {
    vec2 at = ground / apart, width = fwidth(at);
    // Lines fade out before they crowd into a moire.
    vec2 cover = max(1. - abs(fract(at + .5) - .5) / width, 0.) * (1. - smoothstep(.1, .4, width));
    return max(cover.x, cover.y);
  }
  void main() {
    vec2 axis = max(1. - abs(ground) / fwidth(ground) / 1.3, 0.);
    pixel = vec4(.8, .86, 1., max(.14 * lines(side), .3 * lines(10. * side)));
    pixel = mix(mix(pixel, vec4(1., .42, .42, .6), axis.y), vec4(.4, .62, 1., .6), axis.x);
    pixel.a *= 1. - smoothstep(.2, 1., length(fromCenter));
  }`];

// One instance for each bone: an octahedron from its head to its tail.
export const BONES = [`${PROJECTION}
  layout(location = 0) in vec3 head;
  layout(location = 1) in vec3 tail;
  layout(location = 2) in vec4 style;
  out vec3 tint;
  void main() {
    int face = gl_VertexID / 3, corner = gl_VertexID % 3;
    vec3 along = tail - head, u = normalize(along);
    vec3 v = normalize(cross(u, abs(u.y) < .9 ? vec3(0., 1., 0.) : vec3(1., 0., 0.)));
    float angle = float(face + corner) * 1.5707963;
    vec3 waist = head + .18 * along + style.w * (cos(angle) * v + sin(angle) * cross(u, v));
    project(corner < 2 ? waist : face < 4 ? head : tail);
    tint = style.rgb;
  }`, `${LIGHTS}
  in vec3 tint;
  void main() {
    pixel = vec4(tint * (.3 + .75 * diffuse(plane())), 1.);
  }`];

export const JOINTS = [`${PROJECTION}
  layout(location = 0) in vec3 joint;
  layout(location = 2) in vec4 style;
  out vec3 tint;
  void main() {
    project(joint);
    gl_PointSize = style.w;
    tint = style.rgb;
  }`, `
  in vec3 tint;
  void main() {
    float radius = 2. * length(gl_PointCoord - .5);
    pixel = vec4(tint * (1. - .8 * smoothstep(.5, .75, radius)), 1. - smoothstep(.85, 1., radius));
  }`];
