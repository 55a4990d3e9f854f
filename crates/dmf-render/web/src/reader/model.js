/** @file What a Dash file holds, whatever its version and encoding. Space is right-handed, with Y up. */

/**
 * @typedef {object} Model
 * @property {'1.5' | '2'} version
 * @property {Texture[]} textures
 * @property {Material[]} materials
 * @property {Vertices} vertices
 * @property {Faces} faces
 * @property {Bone[]} bones In any order, with any number of roots.
 * @property {Clip[]} clips
 * @property {import('./diagnostics.js').Warning[]} warnings What was skipped, or read by a guess.
 */

/**
 * @typedef {object} Texture
 * @property {string} name
 * @property {Uint8Array} image A whole image file, usually QOI or PNG.
 * @property {boolean} flipY False: `v = 0` is the image's top row. True: its bottom row.
 * @property {Wrap} wrapS
 * @property {Wrap} wrapT
 */

/**
 * @typedef {object} Material Colours are sRGB, from 0 to 1.
 * @property {string} name
 * @property {typeof SHADERS[number]} shader `basic` is unlit, as is any version 1.5 material that ignores lights.
 * @property {boolean} visible
 * @property {boolean} transparent
 * @property {boolean} vertexColors
 * @property {boolean} flatShading
 * @property {typeof SIDES[number]} side
 * @property {number} alphaTest
 * @property {number | null} map A texture's index.
 * @property {typeof BLENDINGS[number]} blending
 * @property {Equation} blendEquation Counts only with `custom` blending, as do the two factors.
 * @property {Factor} blendSrc
 * @property {Factor} blendDst
 * @property {number[]} color
 * @property {number} opacity Counts only when `transparent`.
 * @property {number[]} specular
 * @property {number} shininess
 * @property {number[]} emissive
 * @property {number} emissiveIntensity
 */

/**
 * @typedef {object} Vertices
 * @property {number} count
 * @property {Float32Array} positions Three numbers each, in model space.
 * @property {Uint32Array} bones Four each. Weight on an index that is no bone's keeps the vertex still.
 * @property {Float32Array} weights Four each, as stored: the positive ones count, divided by their sum.
 */

/**
 * @typedef {object} Faces Counter-clockwise triangles. All lists but `materials` go by corner.
 * @property {number} count
 * @property {Uint32Array} materials
 * @property {Uint32Array} vertices
 * @property {Uint8Array} colors sRGB and alpha.
 * @property {Float32Array} normals
 * @property {Float32Array} uvs
 */

/**
 * @typedef {object} Bone
 * @property {string} name
 * @property {number | null} parent
 * @property {Trs | {matrix: number[]}} transform The bind pose, relative to the parent. A matrix goes by column.
 */

/**
 * @typedef {object} Clip
 * @property {string} name
 * @property {number} duration Seconds.
 * @property {number | null} fps The frame rate that version 1.5 states.
 * @property {Track[]} tracks
 */

/**
 * @typedef {object} Track
 * @property {number} bone
 * @property {Channel} channel
 * @property {Float32Array} times Seconds, ascending. Of two keys at one time, the later holds from then on.
 * @property {Float32Array} values Four numbers a key for a rotation, and otherwise three.
 */

/** @typedef {{position: number[], rotation: number[], scale: number[]}} Trs A quaternion is `x y z w`. */
/** @typedef {typeof WRAPS[number]} Wrap */
/** @typedef {typeof CHANNELS[number]} Channel */
/** @typedef {typeof EQUATIONS[number]} Equation */
/** @typedef {typeof FACTORS[number]} Factor */

// Each list is in the order of its numbers in version 2.
export const WRAPS = /** @type {const} */ (['repeat', 'clamp', 'mirror']);
export const SHADERS = /** @type {const} */ (['basic', 'lambert', 'phong']);
export const SIDES = /** @type {const} */ (['front', 'back', 'double']);
export const CHANNELS = /** @type {const} */ (['position', 'rotation', 'scale']);
export const BLENDINGS = /** @type {const} */ (['none', 'normal', 'additive', 'subtractive', 'multiply', 'custom']);
export const EQUATIONS = /** @type {const} */ (['add', 'subtract', 'reverseSubtract', 'min', 'max']);
export const FACTORS = /** @type {const} */ ([
  'zero', 'one', 'srcColor', 'oneMinusSrcColor', 'srcAlpha', 'oneMinusSrcAlpha', 'dstAlpha', 'oneMinusDstAlpha',
  'dstColor', 'oneMinusDstColor', 'srcAlphaSaturate',
]);

/** The bone index for weight that keeps a vertex still, which only version 1.5 has. */
export const STILL = 0xffffffff;

/**
 * A model whose vertices and faces are still to be filled in.
 * @param {Model['version']} version
 * @returns {Model}
 */
export function blankModel(version, vertexCount = 0, faceCount = 0) {
  const vertices = {
    count: vertexCount,
    positions: new Float32Array(3 * vertexCount),
    bones: new Uint32Array(4 * vertexCount),
    weights: new Float32Array(4 * vertexCount),
  };
  const faces = {
    count: faceCount,
    materials: new Uint32Array(faceCount),
    vertices: new Uint32Array(3 * faceCount),
    colors: new Uint8Array(12 * faceCount),
    normals: new Float32Array(9 * faceCount),
    uvs: new Float32Array(6 * faceCount),
  };
  return { version, textures: [], materials: [], vertices, faces, bones: [], clips: [], warnings: [] };
}
