/** @file The GLSL. Light is summed linearly, and blending works on sRGB, as in three.js. */

import { MAP_ROLES } from './content.js';

/** The texels in a row of a table. Any WebGL2 has 2,048 a side. */
export const TABLE_WIDTH = 2048;
/** The locations of a mesh's vertex inputs. Those of the maps' coordinates follow in the order of their roles. */
export const INPUTS = {
  position: 0, normal: 1, influenceStart: 2, influenceEnd: 3, tangent: 4, uv: 5, color: 6, isShown: 7, firstMapUv: 8,
};
/** The texture units, by the names of their samplers. Those of the maps follow in the order of their roles. */
export const UNITS = { colorMap: 0, palette: 1, influences: 2, firstMap: 3 };

/** @type {(line: (role: string, index: number) => string) => string} */
const forEachMap = (line) => MAP_ROLES.map(line).join('');

const PROJECTION = `
  uniform mat3 axes;
  uniform vec3 eye;
  uniform vec4 lens;
  out vec3 inView;
  void project(vec3 point) {
    inView = (point - eye) * axes;
    gl_Position = vec4(inView.xy * lens.xy, inView.z * lens.z + lens.w, -inView.z);
  }`;

// A vertex may have any number of influences, so they are in a table: a texel each, with the bone, the weight, and the
// bone that the user knows it as. The palette has four texels for each matrix, which are its columns.
const SKINNING = `${PROJECTION}
  layout(location = ${INPUTS.position}) in vec3 position;
  layout(location = ${INPUTS.normal}) in vec3 normal;
  layout(location = ${INPUTS.influenceStart}) in uint influenceStart;
  layout(location = ${INPUTS.influenceEnd}) in uint influenceEnd;
  uniform highp sampler2D palette, influences;
  uniform int chosenBone;
  out vec3 posed;
  out float weight;
  mat4x3 skinning;
  vec3 posedNormal;
  // -1 where the skinning matrix mirrors, and otherwise 1.
  float handedness;
  vec3 entry(highp sampler2D table, int index) {
    return texelFetch(table, ivec2(index % ${TABLE_WIDTH}, index / ${TABLE_WIDTH}), 0).xyz;
  }
  void skin() {
    mat4x3 m = mat4x3(0.);
    float sum = 0., chosen = 0.;
    for (int i = int(influenceStart); i < int(influenceEnd); i++) {
      vec3 influence = entry(influences, i);
      int at = 4 * int(influence.x);
      m += influence.y
        * mat4x3(entry(palette, at), entry(palette, at + 1), entry(palette, at + 2), entry(palette, at + 3));
      sum += influence.y;
      if (int(influence.z) == chosenBone) chosen += influence.y;
    }
    skinning = m = sum > 0. ? m / sum : mat4x3(1.);
    weight = sum > 0. ? chosen / sum : 0.;
    posed = m * vec4(position, 1.);
    // Cofactors keep a normal right under uneven scale, and their sign under a mirror.
    mat3 cofactors = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]));
    handedness = dot(m[0], cofactors[0]) < 0. ? -1. : 1.;
    posedNormal = cofactors * normal * handedness;
    posedNormal /= max(length(posedNormal), 1e-30);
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
  const vec3 KEY = vec3(-.36, .48, .8), FILL = vec3(.8, 0., .6);
  float key(vec3 n) {
    return .66 * max(dot(n, KEY), 0.);
  }
  float fill(vec3 n) {
    return .12 * max(dot(n, FILL), 0.);
  }
  // Occlusion dims only the ambient light.
  float diffuse(vec3 n, float occlusion) {
    return (.23 + .11 * n.y) * occlusion + key(n) + fill(n);
  }
  vec3 plane() {
    return normalize(cross(normalize(dFdx(inView)), normalize(dFdy(inView))));
  }`;

// glTF's metallic-roughness model, from appendix B of its specification: GGX, Smith's height-correlated visibility
// and Schlick's Fresnel term. It reflects a sky over a dark ground. Metal shows nothing else, so its sky is brighter.
const PHYSICAL = `
  // It includes a factor of pi, as the lights' intensities leave that out.
  vec3 ggx(vec3 n, vec3 toEye, vec3 toLight, vec3 f0, float alpha) {
    vec3 halfway = normalize(toEye + toLight);
    float a2 = alpha * alpha, nh = dot(n, halfway), nl = max(dot(n, toLight), 0.), nv = abs(dot(n, toEye));
    float spread = nh * nh * (a2 - 1.) + 1.;
    float shadowing = nl * sqrt(a2 + (1. - a2) * nv * nv) + nv * sqrt(a2 + (1. - a2) * nl * nl);
    vec3 fresnel = mix(f0, vec3(1.), pow(clamp(1. - dot(toEye, halfway), 0., 1.), 5.));
    return fresnel * a2 / max(2. * spread * spread * shadowing, 1e-12);
  }
  vec3 physical(vec3 base, vec3 n, float metalness, float roughness, float occlusion) {
    vec3 toEye = -normalize(inView), f0 = mix(vec3(.04), base, metalness);
    // A perfect mirror would show no highlight from a light that has no size.
    float alpha = pow(max(roughness, .06), 2.);
    vec3 highlights = ggx(n, toEye, KEY, f0, alpha) * key(n) + ggx(n, toEye, FILL, f0, alpha) * fill(n);
    // Roughness blurs the horizon, and weakens the reflection at grazing angles.
    float blur = .15 + 1.5 * roughness, gloss = (1. - roughness) * (1. - roughness);
    float sky = mix(.1, mix(.34, .6, metalness), smoothstep(-blur, blur, reflect(-toEye, n).y));
    vec3 reflectance = mix(f0, max(f0, gloss), pow(clamp(1. - abs(dot(n, toEye)), 0., 1.), 5.));
    return base * (1. - metalness) * (1. - f0) * diffuse(n, occlusion) + highlights + reflectance * sky * occlusion;
  }`;

export const SURFACE = [`${SKINNING}${SRGB}
  layout(location = ${INPUTS.tangent}) in vec4 tangent;
  layout(location = ${INPUTS.uv}) in vec2 uv;
  layout(location = ${INPUTS.color}) in vec4 cornerColor;
  ${forEachMap((role, i) => `layout(location = ${INPUTS.firstMapUv + i}) in vec2 ${role}Set;`)}
  ${forEachMap((role) => `uniform mat3 ${role}Transform; out vec2 ${role}Uv;`)}
  uniform bool vertexColors;
  out vec3 viewNormal;
  out vec4 viewTangent, tint;
  out vec2 colorUv;
  void main() {
    skin();
    project(posed);
    viewNormal = posedNormal * axes;
    vec3 posedTangent = mat3(skinning) * tangent.xyz;
    viewTangent = vec4(posedTangent / max(length(posedTangent), 1e-30) * axes, tangent.w * handedness);
    colorUv = uv;
    ${forEachMap((role) => `${role}Uv = (${role}Transform * vec3(${role}Set, 1.)).xy;`)}
    tint = vertexColors ? vec4(toLinear(cornerColor.rgb), cornerColor.a) : vec4(1.);
  }`, `${LIGHTS}${SRGB}${PHYSICAL}
  in vec3 viewNormal;
  in vec4 viewTangent, tint;
  in vec2 colorUv;
  in float weight;
  ${forEachMap((role) => `in vec2 ${role}Uv; uniform sampler2D ${role}Map; uniform bool ${role}IsMapped;`)}
  uniform sampler2D colorMap;
  uniform vec4 color;
  uniform vec3 specular, emissive, emissionTint;
  uniform float shininess, alphaTest, metalness, roughness, normalStrength, occlusionStrength;
  uniform bool isLit, isFlat, isPhysical, isEdge, showsWeights;
  vec3 ramp(float t) {
    vec3 low = mix(vec3(.2, .4, 1.), vec3(.07, .8, .73), clamp(3. * t, 0., 1.));
    return mix(mix(low, vec3(1., .87, .2), clamp(3. * t - 1., 0., 1.)), vec3(1., .2, .13), clamp(3. * t - 2., 0., 1.));
  }
  vec3 shadingNormal() {
    float side = gl_FrontFacing ? 1. : -1.;
    // A line has no plane.
    vec3 n = isEdge ? vec3(0., 0., 1.) : plane();
    if (!isFlat && dot(viewNormal, viewNormal) > 0.) n = side * normalize(viewNormal);
    if (!normalIsMapped) return n;
    vec3 right = viewTangent.xyz - n * dot(n, viewTangent.xyz);
    right /= max(length(right), 1e-30);
    vec3 bump = (2. * texture(normalMap, normalUv).xyz - 1.) * vec3(normalStrength, normalStrength, 1.);
    return normalize(mat3(side * right, sign(viewTangent.w) * cross(n, right), n) * bump);
  }
  vec3 lit(vec3 base, vec3 n) {
    float occlusion = occlusionIsMapped ? mix(1., texture(occlusionMap, occlusionUv).r, occlusionStrength) : 1.;
    vec3 emitted = emissive;
    if (emissionIsMapped) emitted += emissionTint * texture(emissionMap, emissionUv).rgb;
    if (isPhysical) {
      vec3 factors = metalRoughnessIsMapped ? texture(metalRoughnessMap, metalRoughnessUv).rgb : vec3(1.);
      return physical(base, n, metalness * factors.b, roughness * factors.g, occlusion) + emitted;
    }
    float highlight = pow(max(dot(n, normalize(KEY - normalize(inView))), 1e-6), shininess);
    return base * diffuse(n, occlusion) + specular * key(n) * highlight + emitted;
  }
  void main() {
    vec4 base = color * tint * texture(colorMap, colorUv);
    vec3 n = shadingNormal();
    if (showsWeights) {
      base.rgb = toLinear(mix(vec3(.5, .52, .56), ramp(weight), smoothstep(0., .02, weight))) * diffuse(n, 1.);
    } else if (isLit) {
      base.rgb = lit(base.rgb, n);
    }
    // Interpolation can leave an alpha of 1 just short of it.
    if (base.a + 1e-5 < alphaTest && !isEdge) discard;
    pixel = vec4(toSrgb(clamp(base.rgb, 0., 1.)), base.a);
    // An edge is light on a dark surface, and dark on a light one.
    if (isEdge) pixel = dot(pixel.rgb, vec3(.3, .59, .11)) < .3 ? vec4(.8, .85, .95, .5) : vec4(.04, .05, .07, .6);
  }`];

// One instance for each vertex, and two ends for each instance.
export const NORMALS = [`${SKINNING}
  layout(location = ${INPUTS.isShown}) in float isShown;
  uniform float reach;
  void main() {
    skin();
    project(posed + posedNormal * reach * isShown * float(gl_VertexID));
  }`, `
  uniform vec4 color;
  void main() {
    pixel = color;
  }`];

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
    pixel = vec4(tint * (.3 + .75 * diffuse(plane(), 1.)), 1.);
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
